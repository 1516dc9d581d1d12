"""How much the residuals scatter when nothing is wrong, and which of them are strays.

Levels come from differences between neighbours, in time or across the swath. A bias, a drift or
the seasons barely enter those, so a cause cannot hide in the noise that it would otherwise raise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....base.arrays import Bools, Floats, Ints
from ....base.grouping import members, numbered
from ..series import running_median
from .sample import Sample

_PICK_PIXELS = 0.3  # where too few picks tell their own scatter
_LEAST_RECORD_M = 0.01
_USUAL_SCENE_M = np.array([0.04, 0.04])  # orbits, and the day's weather
_DAILY_TECU, _MAP_ERROR_TECU = 5.0, 2.0
_WET_ZENITH_M = 0.1  # from day to day, where the troposphere is not corrected at all
_USUAL_SURVEY_M = 0.03
_FEWEST, _ENOUGH = 3, 8
_STRAY_DEVIATIONS, _LEAST_STRAY_M = 5.5, 0.3
_MOSTLY_STRAYS = 0.4


class Noise(NamedTuple):
    """Deviations in metres; (n, 2) but for the last."""

    record_m: Floats
    scene_m: Floats
    """Shared by the points of a scene."""
    survey_m: float
    """Of each point's coordinates."""
    is_from_repeats: bool
    """Else `record_m` holds the surveys' errors too."""


def noise_of(sample: Sample) -> Noise:
    stated_m = sample.pair("sigma_{}_m")
    is_stated = np.isfinite(stated_m)
    guess_m = np.fmax(np.where(is_stated, stated_m, _PICK_PIXELS * sample.pixel_m), _LEAST_RECORD_M)
    values, scenes = sample.residual_m, numbered(sample.scene)

    before, after = _neighbours(_series(sample))
    change, change_guess = values[after] - values[before], np.hypot(guess_m[after], guess_m[before])
    same_scenes = list(members(scenes[before], scenes[after])) if len(after) else []
    one, other = _neighbours(same_scenes)
    across = [own[np.argsort(sample.per_zenith[own])] for own in members(scenes)]
    left, right = _neighbours(across)
    if len(one) >= _ENOUGH:
        ratios = (change[one] - change[other]) / np.hypot(change_guess[one], change_guess[other])
    elif len(after) >= _FEWEST:
        ratios = change / change_guess
    else:
        ratios = (values[left] - values[right]) / np.hypot(guess_m[left], guess_m[right])
    factor = _scale(ratios) if len(ratios) >= _FEWEST else np.ones(2)
    record_m = np.fmax(guess_m * factor, np.where(is_stated, guess_m, _LEAST_RECORD_M))

    scene_m = np.tile(_USUAL_SCENE_M, (len(sample), 1))
    tecu = np.where(sample.applied("iono_m") == 0, _DAILY_TECU, _MAP_ERROR_TECU)
    wet_m = _WET_ZENITH_M * sample.per_zenith * (sample.records.numbers("tropo_m") == 0)
    scene_m[:, 1] = np.linalg.norm([scene_m[:, 1], tecu * sample.per_tecu_m, wet_m], axis=0)
    if len(one) >= _ENOUGH and len(same_scenes) >= _ENOUGH:
        shared = np.array([np.median(change[own], axis=0) for own in same_scenes])
        own_share = np.mean(
            [(record_m[after[x]] ** 2).mean(axis=0) / len(x) for x in same_scenes], 0
        )
        scene_m = np.fmax(scene_m, np.sqrt(np.fmax(_scale(shared) ** 2 / 2 - own_share, 0)))
    is_from_repeats = len(after) >= _FEWEST
    return Noise(record_m, scene_m, _survey_m(sample, record_m), is_from_repeats)


def _survey_m(sample: Sample, record_m: Floats) -> float:
    points = list(members(sample.points.ids, sample.track))
    first = np.array([own[0] for own in points])
    means = np.array([np.median(sample.residual_m[own], axis=0) for own in points])
    variance = np.mean([(record_m[own] ** 2).mean(axis=0) / len(own) for own in points], axis=0)
    tracks = [
        own[np.argsort(sample.per_zenith[first[own]])] for own in members(sample.track[first])
    ]
    left, right = _neighbours(tracks)
    if len(set(sample.points.ids)) < _ENOUGH or len(left) < _FEWEST:
        return _USUAL_SURVEY_M
    # The medians' own noise is taken off generously, lest a noisy axis speak for both.
    beyond = _scale(means[left] - means[right]) ** 2 / 2 - 3 * variance
    return float(np.sqrt(max(beyond.max(), _USUAL_SURVEY_M**2)))


def strays(sample: Sample, noise: Noise) -> Bools:
    """Records that agree neither with their scene nor with their point's other passes."""
    values, scenes, series = sample.residual_m, list(members(sample.scene)), _series(sample)
    of_scene, of_point = np.zeros_like(values), np.zeros_like(values)
    limit_m = noise.record_m.copy()
    for own in scenes:
        if len(own) >= _FEWEST:
            of_scene[own] = np.median(values[own], axis=0)
        limit_m[own] = np.hypot(limit_m[own], noise.scene_m[own] * (len(own) < _FEWEST))
    is_judged = np.zeros(len(sample), dtype=bool)
    for own in series:
        rest = values[own] - of_scene[own]
        is_judged[own] = len(own) > 1
        of_point[own] = _lesser(rest) if len(own) == 2 else _course(sample.years[own], rest)
    left = values - of_scene - of_point
    for own in scenes:
        if len(own) > 1:
            left[own] -= _lesser(left[own]) if len(own) == 2 else np.median(left[own], axis=0)
    is_far = np.abs(left) > np.fmax(_STRAY_DEVIATIONS * limit_m, _LEAST_STRAY_M)
    found: Bools = is_judged & is_far.any(axis=1)
    for own in members(sample.points.ids):
        if found[own].sum() >= max(_MOSTLY_STRAYS * len(own), _FEWEST):
            found[own] = True  # there is no target, and the rest agree by chance
    return found


def _course(years: Floats, values: Floats) -> Floats:
    """A running median or, where it fits better, a robust line: a median lags at a drift's ends."""
    smooth = np.column_stack([running_median(axis) for axis in values.T])
    half = len(years) // 2
    if half < 2 or not (spans := years[half:] - years[:-half]).all():
        return smooth
    slope = np.median((values[half:] - values[:-half]) / spans[:, None], axis=0)
    line = np.outer(years - years[0], slope)
    line += np.median(values - line, axis=0)
    return np.where(np.abs(values - line) < np.abs(values - smooth), line, smooth)


def _lesser(two: Floats) -> Floats:
    """Of two values that disagree, the one nearer to zero is believed."""
    return two[np.abs(two).argmin(axis=0), [0, 1]]


def _series(sample: Sample) -> list[Ints]:
    return list(members(sample.points.ids, sample.track, sample.mission, sample.pol))


def _neighbours(groups: list[Ints]) -> tuple[Ints, Ints]:
    none = np.zeros(0, dtype=int)
    return (
        np.concatenate([none, *(own[:-1] for own in groups)]),
        np.concatenate([none, *(own[1:] for own in groups)]),
    )


def _scale(differences: Floats) -> Floats:
    """Their deviation about zero, without the wild ones; raised where few tell it."""
    size = np.abs(differences)
    is_tame = size <= 4 * 1.4826 * np.median(size, axis=0)
    count = is_tame.sum(axis=0)
    return np.asarray(np.sqrt((is_tame * size**2).sum(axis=0) / count) * (1 + 3 / count))
