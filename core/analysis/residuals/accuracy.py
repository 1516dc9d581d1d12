"""The horizontal accuracy of each scene's map, as it is and after a constant shift."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.table import Table, texts
from ...base.wording import listing
from .check_points import Names, held_back
from .statistics import ce90_m, inliers, measured

FEWEST_TO_TRUST = 5

_IS_CHECK = "is a check point"
_NEEDED = ("id", "scene", "status", "az_m", "rg_m", "east_m", "north_m", "incidence_deg")
_FIGURES = ("east_m", "north_m", "rmse_m", "ce90_m", "rmse_fitted_m")
_CHECK_FIGURES = ("rmse_check_m", "rmse_check_fitted_m")


def accuracy(residuals: Table, monitor: Monitor, check_points: Names = None) -> Table:
    """A record for each scene, without its outliers. Figures are NaN for too few points.

    Check points count only in their own figures.
    """
    residuals.require(_NEEDED, "a table of residuals")
    is_check = held_back(residuals, check_points, monitor)
    marked = residuals.with_columns({_IS_CHECK: is_check})
    scenes = {name: own for name, own in marked.groups("scene").items() if name}
    good = [inliers(own) for own in scenes.values()]
    if not any(map(len, good)):
        raise GeolocError(
            f"{residuals.source or '`RESIDUALS`'} holds no measured point. Pick some."
        )
    used, checks = ([own.take(own[_IS_CHECK] == held) for own in good] for held in (False, True))
    if few := [
        x for x, own in zip(scenes, used, strict=True) if len(set(own["id"])) < FEWEST_TO_TRUST
    ]:
        monitor.warn(
            f"Fewer than {FEWEST_TO_TRUST} points tell little of the accuracy of {listing(few)}."
        )
    all_counts = np.array([len(measured(own)) for own in scenes.values()])
    check_figures = [_check_figures(*pair) for pair in zip(checks, used, strict=True)]
    return Table(
        {
            "scene": texts(scenes),
            "n": np.array([len(own) for own in used]),
            "n_outliers": all_counts - [len(own) for own in good],
            **dict(zip(_FIGURES, np.array([_figures(own) for own in used]).T, strict=True)),
            "n_check": np.array([len(own) for own in checks]),
            **dict(zip(_CHECK_FIGURES, np.array(check_figures).T, strict=True)),
        }
    )


def _figures(records: Table) -> list[float]:
    if not len(records):
        return [np.nan] * len(_FIGURES)
    east_m, north_m = records.numbers("east_m"), records.numbers("north_m")
    rmse_m = _rms(np.hypot(east_m, north_m))
    return [
        float(east_m.mean()),
        float(north_m.mean()),
        rmse_m,
        ce90_m(records),
        _rms(_left_out_m(records)),
    ]


def _check_figures(checks: Table, used: Table) -> list[float]:
    if not len(checks):
        return [np.nan] * len(_CHECK_FIGURES)
    shift_m = _in_radar_m(used).mean(axis=0) if len(used) else np.full(2, np.nan)
    now_m = np.hypot(checks.numbers("east_m"), checks.numbers("north_m"))
    return [_rms(now_m), _rms(_miss_m(checks, shift_m))]


def _left_out_m(records: Table) -> Floats:
    """Each record's miss on the ground, under the shift that the other points give."""
    found_m = _in_radar_m(records)
    _, point, counts = np.unique(records.values("id"), return_inverse=True, return_counts=True)
    if len(counts) < 2:
        return np.array([np.nan])
    sums_m = np.column_stack([np.bincount(point, axis) for axis in found_m.T])
    others_m = (found_m.sum(axis=0) - sums_m[point]) / (len(point) - counts[point])[:, None]
    return _miss_m(records, others_m)


def _in_radar_m(records: Table) -> Floats:
    return np.column_stack([records.numbers("az_m"), records.numbers("rg_m")])


def _miss_m(records: Table, shift_m: Floats) -> Floats:
    """The shift is in slant range, as `calibrate` fits it: on the ground it varies over a swath."""
    az_m, rg_m = (_in_radar_m(records) - shift_m).T
    return np.hypot(az_m, rg_m / np.sin(np.radians(records.numbers("incidence_deg"))))


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
