"""What can be searched, by the names that `MISSIONS` takes. It imports no numpy."""

from __future__ import annotations

import re
from collections.abc import Sequence

from ...base.errors import GeolocError
from ...base.wording import suggestion

TITLES = {
    "sentinel-1": "Sentinel-1 SLC",
    "sentinel-1-grd": "Sentinel-1 GRD",
    "nisar": "NISAR",
    "umbra": "Umbra",
    "capella": "Capella",
    "iceye": "ICEYE",
}
USUAL = tuple(name for name in TITLES if name != "sentinel-1-grd")
"""A GRD shows the same pass as its SLC, so it would count that pass twice."""

_SENTINEL_1 = re.compile(r"\b(?:s|sentinel)[ _-]?1(?:[ _-]?(slc|grd))?\b|\b(slc|grd)\b")


def chosen_missions(typed: str | Sequence[str] | None) -> list[str]:
    text = (typed if isinstance(typed, str) else ",".join(map(str, typed or ()))).lower()
    text = _SENTINEL_1.sub(lambda x: "sentinel-1" + "-grd" * ("grd" in x.groups()), text)
    words = re.findall(r"[^\s,;，]+", text)
    for word in words:
        if word not in (*TITLES, "all"):
            raise GeolocError(
                f"`MISSIONS` has {word!r}; use any of {', '.join(TITLES)}, or all."
                + suggestion(word, TITLES)
            )
    return [name for name in TITLES if name in (words or USUAL) or "all" in words]
