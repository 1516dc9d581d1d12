"""Points that are held back from a fit, so that they can test it."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable

import numpy as np

from ...base.arrays import Bools
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.table import Table
from ...base.wording import listing
from ...survey.reading.cells import as_text

Names = str | Iterable[object] | None
"""Ids or groups: several, or one text with commas between them, quoted as in CSV."""


def names_as_text(names: Iterable[str]) -> str:
    csv.writer(line := io.StringIO(), lineterminator="").writerow(names)
    return line.getvalue()


def held_back(residuals: Table, names: Names, monitor: Monitor) -> Bools:
    """The records whose id is named or, for a name that is no id, whose group is."""
    if isinstance(names, str):
        lines = csv.reader(names.splitlines(), skipinitialspace=True)
        names = [name for line in lines for name in line]
    elif not isinstance(names, Iterable):
        names = [names]
    if not (wanted := set(map(as_text, names)) - {""}):
        return np.zeros(len(residuals), bool)
    ids, groups = (
        [as_text(x) for x in residuals.values(name)] if name in residuals else [""] * len(residuals)
        for name in ("id", "group")
    )
    of_groups = wanted - set(ids)
    if unknown := sorted(of_groups - set(groups)):
        problem = f"`CHECK_POINTS` names {listing(unknown)}, but no point has such an id or group."
        if len(unknown) == len(wanted):
            raise GeolocError(f"{problem} Put commas between the names.")
        monitor.warn(problem)
    return np.array([x in wanted or y in of_groups for x, y in zip(ids, groups, strict=True)], bool)
