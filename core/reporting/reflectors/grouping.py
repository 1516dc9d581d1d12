"""What records are grouped and coloured by."""

from __future__ import annotations

from ...base.arrays import Array
from ...base.table import Table, texts

GROUPINGS = {"track": "track", "mission": "satellite", "swath": "swath", "pol": "polarisation"}
"""Each field, and its usual name."""
UNNAMED = "(none)"


def labels_of(residuals: Table, field: str) -> Array:
    """Residuals of release 1.0.0 have no track, and the direction of pass stands in for it."""
    name = residuals.result_name(field)
    if name not in residuals:
        is_track = field == "track"
        return labels_of(residuals, "pass") if is_track else texts(UNNAMED, len(residuals))
    return texts(str(value or UNNAMED) for value in residuals[name])
