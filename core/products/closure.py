"""A scene's check of itself: its geometry against the positions that its product states."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..geodesy.ellipsoid import to_ecef
from ..geometry.sensor_model import SensorModel

_LAND_HEIGHTS_M = (-500.0, 9000.0)
_HEIGHT_STEP_M = 10.0
_HEIGHT_STEPS = 3


class TiePoints(NamedTuple):
    """Where the product itself says that some pixels lie: its grid, corners, RPC or centre."""

    row: Floats
    col: Floats
    """By geometry alone: the reader takes out any delay or shift that the product put in."""
    lon: Floats
    lat: Floats
    h: Floats
    """Above the ellipsoid. NaN if the product gives none, so that only azimuth is checked."""
    tolerance_m: float
    """The miss that the format's rounding and approximations explain."""
    source: str
    """For messages, as in "its geolocation grid"."""
    remedy: str = "Check it on a surveyed reflector."


class Closure(NamedTuple):
    """Each tie point's stated place in the image minus the computed one; NaN if out of view."""

    az_m: Floats
    rg_m: Floats

    @property
    def largest_m(self) -> float | None:
        miss_m = np.hypot(self.az_m, self.rg_m)
        seen_m = miss_m[np.isfinite(miss_m)]
        return float(seen_m.max()) if seen_m.size else None

    def warnings(self, ties: TiePoints) -> list[str]:
        if not np.isfinite(self).all():
            return [
                f"its orbit does not see all of {ties.source}, so its annotation may be damaged "
                f"and positions far wrong. {ties.remedy}"
            ]
        if (miss_m := self.largest_m or 0.0) <= ties.tolerance_m:
            return []
        return [
            f"its geometry and {ties.source} disagree by {miss_m:,.2f} m (up to "
            f"{np.abs(self.az_m).max():,.2f} m in azimuth and {np.abs(self.rg_m).max():,.2f} m in "
            f"range), where the format explains {ties.tolerance_m:.2f} m. Positions may be that "
            f"far wrong. {ties.remedy}"
        ]


def closure_of(model: SensorModel, ties: TiePoints, height_m: float) -> Closure:
    """A point without a height gets the one on land that fits its range, from `height_m` on."""
    row, col, lon, lat, h = np.broadcast_arrays(
        *(np.ravel(v).astype(float) for v in (ties.row, ties.col, ties.lon, ties.lat, ties.h))
    )
    burst = model.grid.burst_of_row(row)

    def at(heights_m: Floats) -> Closure:
        seen = model.observe(to_ecef(lon, lat, heights_m)).in_burst(burst)
        return Closure(*model.shift_to(seen, row, col))

    is_free = np.isnan(h)
    h = np.where(is_free, height_m, h)
    with np.errstate(all="ignore"):
        for _ in range(_HEIGHT_STEPS if is_free.any() else 0):
            miss_m = at(h).rg_m
            slope = (at(h + _HEIGHT_STEP_M).rg_m - miss_m) / _HEIGHT_STEP_M
            h = np.where(is_free, np.clip(h - miss_m / slope, *_LAND_HEIGHTS_M), h)
        return at(h)
