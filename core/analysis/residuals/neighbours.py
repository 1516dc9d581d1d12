"""The other surveyed targets in the surroundings of a point, which are no clutter."""

from __future__ import annotations

import numpy as np

from ...base.monitor import Monitor
from ...corrections.chain import Corrections
from ...geodesy.ellipsoid import to_ecef
from ...imaging.targets.chance import surroundings_pixels
from ...imaging.targets.peaks import PeakSearch, search_radius
from ...imaging.targets.windows import Sought, Surveyed
from ...survey.points import Points
from ..prediction import Prediction, predict

_GROUND_PER_SLANT = 4  # enough for an incidence of 15 degrees


class Neighbours:
    """Where a scene images the surveyed targets. Without a `survey`, those of `own` are all."""

    def __init__(
        self, own: Prediction, survey: Points | None, corrections: Corrections, search: PeakSearch
    ) -> None:
        scene = own.targets.scene
        radius = search_radius(scene, search)
        self._reach = surroundings_pixels(radius) + radius
        known = own
        if survey is not None and len(own.row):
            az_m, rg_m = np.abs(scene.pixel_steps_m) @ self._reach
            near = _near(
                survey, own.targets.points, float(np.hypot(az_m, _GROUND_PER_SLANT * rg_m))
            )
            if len(near):
                known = predict(scene, near, corrections, Monitor())
        order = np.argsort(known.row)
        self._rows, self._cols = known.row[order], known.col[order]
        self._bursts = known.targets.burst[order]

    def near(self, sought: Sought) -> Surveyed:
        (rows, cols), (reach_rows, reach_cols) = sought.places.T, self._reach
        first, stop = np.searchsorted(self._rows, [rows - reach_rows, rows + reach_rows])
        windows = np.repeat(np.arange(len(rows)), stop - first)
        known = np.arange(len(windows)) - (np.cumsum(stop - first) - stop)[windows]
        is_near = np.abs(self._cols[known] - cols[windows]) <= reach_cols
        is_near &= self._bursts[known] == sought.bursts[windows]
        known = known[is_near]
        return Surveyed(windows[is_near], np.column_stack([self._rows[known], self._cols[known]]))


def _near(survey: Points, points: Points, reach_m: float) -> Points:
    """The surveyed points within reach of any of `points`. Correcting all would take time."""
    from scipy.spatial import KDTree

    survey = survey.take(np.flatnonzero(np.isfinite(survey.lon + survey.lat)))
    tree = KDTree(to_ecef(points.lon, points.lat, 0))
    away_m, _ = tree.query(to_ecef(survey.lon, survey.lat, 0))
    return survey.take(np.flatnonzero(away_m <= reach_m))
