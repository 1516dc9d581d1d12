"""Which measured records lie too far from their fellows to belong in the statistics.

Scenes differ in their bias, so a record is compared with the others of its scene. Scenes with few
records borrow their scatter, or their centre too, from the rest of their track.
"""

from __future__ import annotations

from statistics import NormalDist

import numpy as np

from ...base import status
from ...base.arrays import Bools, Floats, Ints
from ...base.grouping import members, numbered
from ...base.table import Table

_FALSE_ALARM = 0.001  # for a whole sample of normal errors, along one axis
_HARMLESS_M = 0.1
_HARMLESS_DEVIATIONS = 5.0
_HARMLESS_PIXELS = 0.5  # for picks, which state no deviation
_SAME_PIXEL = 1.2
_ENOUGH_FOR_SCATTER = 8
_ENOUGH_FOR_CENTRE = 3
_TRACK_GAP_DEG = 1.0


def flag_outliers(residuals: Table) -> Table:
    """The table with its `outlier` field judged anew."""
    flags = np.zeros(len(residuals), dtype=bool)
    scenes, tracks = numbered(residuals["scene"]), tracks_of(residuals)
    is_measured = residuals["status"] == status.OK
    for axis, of_picks_m in zip(("az", "rg"), pick_tolerance_m(residuals).T, strict=True):
        values, harmless = residuals.numbers(f"{axis}_m"), _harmless_m(residuals, axis, of_picks_m)
        usable = np.flatnonzero(is_measured & np.isfinite(values))
        flags[usable] |= _along_axis(
            values[usable], harmless[usable], scenes[usable], tracks[usable]
        )
    return residuals.with_columns({residuals.result_name("outlier"): flags})


def _along_axis(values: Floats, harmless: Floats, scenes: Ints, tracks: Ints) -> Bools:
    flags, centred = np.zeros(len(values), dtype=bool), values.copy()
    for own in members(scenes):
        flags[own] = _stand_apart(values[own], harmless[own])
        centred[own] -= np.median(values[own])
    fellows = np.bincount(scenes)[scenes]
    for own in members(tracks):
        # A scene's middle record is its centre, and says nothing of the scatter.
        few = own[(fellows[own] >= _ENOUGH_FOR_CENTRE) & (centred[own] != 0)]
        if (small := fellows[few] < _ENOUGH_FOR_SCATTER).any():
            flags[few] |= small & _stand_apart(centred[few], harmless[few])
        if (lone := fellows[own] < _ENOUGH_FOR_CENTRE).any():
            apart = _stand_apart(values[own], harmless[own])
            confirmed = (fellows[own] > 1) & ~np.isin(scenes[own], scenes[own][~apart])
            flags[own] |= lone & apart & ~confirmed
    return flags


def _stand_apart(values: Floats, harmless: Floats) -> Bools:
    """Rosner's test: from the median outwards, each value against all the nearer ones.

    Blunders cannot hide one another, and Student's t asks much of a small sample.
    """
    count, flags = len(values), np.zeros(len(values), dtype=bool)
    if count < _ENOUGH_FOR_CENTRE:
        return flags
    off = values - np.median(values)
    order = np.argsort(np.abs(off), kind="stable")
    off = off[order]
    nearer = np.arange(count // 2 + 1, count)
    mean = np.cumsum(off)[nearer - 1] / nearer
    squares = np.maximum(np.cumsum(off**2)[nearer - 1] - nearer * mean**2, 0)
    deviation = np.sqrt(squares / (nearer - 1) * (1 + 1 / nearer))
    tail, away = _FALSE_ALARM / (2 * (nearer + 1)), np.abs(off[nearer] - mean)
    # Student's t cuts farther out than the normal law, so clean data need no slow import.
    beyond = away > -NormalDist().inv_cdf(tail.max(initial=1e-300)) * deviation
    beyond &= np.abs(off[nearer]) > harmless[order][nearer]
    if beyond.any():
        from scipy.special import stdtrit

        beyond &= away > -stdtrit(nearer - 1, tail) * deviation
    if beyond.any():
        flags[order[nearer[beyond.argmax()] :]] = True
        flags[order] &= np.abs(off) > harmless[order]
    return flags


def _harmless_m(residuals: Table, axis: str, of_picks_m: Floats) -> Floats:
    """How far off each record may lie by its own precision, however well the others agree."""
    stated = _HARMLESS_DEVIATIONS * residuals.numbers(f"sigma_{axis}_m")
    return np.fmax(np.where(np.isnan(stated), of_picks_m, stated), _HARMLESS_M)


def pick_tolerance_m(residuals: Table) -> Floats:
    """(n, 2): half a pixel in azimuth and range, from residuals in both units. NaN if unknown."""
    metres = np.column_stack([residuals.numbers(f"{axis}_m") for axis in ("az", "rg")])
    pixels = np.column_stack(
        [residuals.numbers(f"{x}_measured") - residuals.numbers(x) for x in ("row", "col")]
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        sizes_m = np.abs(metres / pixels)
    sizes_m[np.isinf(sizes_m)] = np.nan
    known = np.flatnonzero(np.isfinite(sizes_m).all(axis=1))
    for of_scene in members(residuals["scene"][known]):
        own = known[of_scene]
        # The ratios disagree where rows do not run along the flight, as in SICD.
        if (sizes_m[own].max(axis=0) > _SAME_PIXEL * sizes_m[own].min(axis=0)).any():
            steps_m = np.linalg.lstsq(pixels[own], metres[own], rcond=None)[0]
            sizes_m[own] = np.linalg.norm(steps_m, axis=0)
    return np.asarray(_HARMLESS_PIXELS * sizes_m)


def tracks_of(residuals: Table) -> Ints:
    """A number for each viewing geometry: a direction of pass, and a run of like incidences."""
    incidence = np.nan_to_num(residuals.numbers("incidence_deg"))
    passes = numbered(residuals["pass"]) if "pass" in residuals else 0
    view = incidence + 360 * passes
    order = np.argsort(view)
    tracks = np.zeros(len(view), dtype=int)
    tracks[order[1:]] = np.cumsum(np.diff(view[order]) > _TRACK_GAP_DEG)
    return tracks
