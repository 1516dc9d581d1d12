"""Warnings for residuals whose statistics would mislead."""

from __future__ import annotations

import numpy as np

from ...base import status
from ...base.grouping import distinct, numbered
from ...base.monitor import Monitor
from ...base.table import Table
from .outliers import tracks_of
from .statistics import inliers, is_outlier

_LEAST_SHARE_FOUND = 0.5
_FAR_ABOVE = 5.0
_USUAL_SCATTER_M = 0.3  # surveys and uncorrected delays give this much, however sharp the peaks
_LEAST_FREEDOM = 2
_NAMES_SHOWN = 5


def report_doubts(residuals: Table, monitor: Monitor) -> None:
    _report_outliers(residuals, monitor)
    _report_few_found(residuals, monitor)
    _report_scatter(inliers(residuals), monitor)


def _report_outliers(residuals: Table, monitor: Monitor) -> None:
    if len(apart := residuals.take(is_outlier(residuals))):
        names = [
            f"{id_} in {scene}" for id_, scene in zip(apart["id"], apart["scene"], strict=True)
        ]
        monitor.warn(
            f"Outliers, left out of the statistics: {len(apart)} of "
            f"{(residuals['status'] == status.OK).sum()} measured records ({_some(names)})."
        )


def _report_few_found(residuals: Table, monitor: Monitor) -> None:
    found = (residuals["status"] == status.OK) & (residuals["source"] == "peak")
    sought = found | (residuals["status"] == status.NO_TARGET)
    scenes, number = distinct(residuals["scene"][sought])
    tried, hits = np.bincount(number), np.bincount(number, found[sought])
    if found.sum() < _LEAST_SHARE_FOUND * sought.sum():
        where = ""
    elif (poor := (hits < _LEAST_SHARE_FOUND * tried) & (tried > _LEAST_FREEDOM)).any():
        where, tried, hits = f" in {_some(scenes[poor].tolist())}", tried[poor], hits[poor]
    else:
        return
    doubt = ", and those may be clutter or other targets" if hits.any() else ""
    monitor.warn(
        f"Few targets were found{where}: {hits.sum():.0f} of {tried.sum()}{doubt}. Check the "
        "survey's heights and CRS, and that `SEARCH_M` covers the scene's offset. For points that "
        "are no reflectors, pick them and switch `SEEK_PEAKS` off."
    )


def _report_scatter(kept: Table, monitor: Monitor) -> None:
    peaks = kept.take(np.isfinite(kept["sigma_az_m"] + kept["sigma_rg_m"]))
    scene = numbered(peaks["scene"])
    # A scene's bias is no scatter. A record that is alone in its scene goes with its track.
    fellows = np.where(np.bincount(scene)[scene] > 1, scene, -1 - tracks_of(peaks))
    groups, group = np.unique(fellows, return_inverse=True)
    if (freedom := len(peaks) - len(groups)) < _LEAST_FREEDOM:
        return
    for axis, name in (("az", "azimuth"), ("rg", "range")):
        values = peaks[f"{axis}_m"]
        off = values - (np.bincount(group, values) / np.bincount(group))[group]
        scatter_m = np.sqrt(np.sum(off**2) / freedom)
        stated_m = np.sqrt(np.mean(peaks[f"sigma_{axis}_m"] ** 2))
        if scatter_m > max(_FAR_ABOVE * stated_m, _USUAL_SCATTER_M):
            monitor.warn(
                f"The peaks scatter by {scatter_m:.2f} m in {name}, far above their stated "
                f"{stated_m:.3f} m. The survey or its heights may be wrong, or the peaks not "
                "those of its targets."
            )


def _some(names: list[str]) -> str:
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(names[:_NAMES_SHOWN]) + more
