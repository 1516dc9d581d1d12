"""Causes in the air, in a satellite or a scene, and at one point."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from ....base.arrays import Floats, Ints
from ....base.grouping import members
from ..series import steps
from .datums import offset_text
from .evidence import Advice, Cause, Pattern, in_range
from .sample import Sample

_ZENITH_M, _SCALE_HEIGHT_M = 2.4, 8000.0
_LEAST_YEARS_FOR_SEASONS, _LEAST_PASSES_FOR_SEASONS = 0.4, 6
_LEAST_PASSES_FOR_MOTION = 6
_TECU = 1.0, 150.0


def ionosphere_causes(sample: Sample) -> Iterator[Cause]:
    applied_m, everywhere = sample.applied("iono_m"), np.arange(len(sample))
    if (left_m := sample.per_tecu_m * (applied_m == 0)).any():
        # The two directions pass at different hours of the day.
        by_hour = [left_m * (sample.direction == x) for x in ("ascending", "descending")]
        pattern = Pattern(everywhere, in_range(left_m, *by_hour))
        shares = np.array([1, *(each.sum() / left_m.sum() for each in by_hour)])
        advise = partial(_ionosphere_left_in, shares)
        yield Cause("ionosphere", pattern, (15, 0, 0), (18, 4, 4), -2.0, advise, is_expected=True)
    elif applied_m.any():
        pattern = Pattern(everywhere, in_range(applied_m))
        yield Cause("ionosphere", pattern, 0.0, 0.4, -3.5, _ionosphere_scaled)


def _ionosphere_left_in(shares: Floats, found: Floats) -> Advice | None:
    if not _TECU[0] <= (tecu := shares @ found) <= _TECU[1]:
        return None
    return Advice(
        f"The ionosphere was not corrected, and the ranges fit {tecu:.0f} TECU of it. Assess "
        "again with `IONEX`."
    )


def _ionosphere_scaled(found: Floats) -> Advice | None:
    if not -1.1 < found[0] < 3:
        return None
    return Advice(
        f"The ionosphere's delay fits {1 + found[0]:.2f} times what was applied. Use `IONEX` maps "
        "rather than `VTEC`, and check `TEC_FRACTION`: some of it lies above the satellite."
    )


def troposphere_causes(sample: Sample) -> Iterator[Cause]:
    everywhere, slant = np.arange(len(sample)), sample.per_zenith
    if (is_off := sample.records.numbers("tropo_m") == 0).any():
        usual_m = _ZENITH_M * np.exp(-sample.points.h / _SCALE_HEIGHT_M) * slant * is_off
        advice = Advice(
            "The troposphere was not corrected. Assess again with `TROPOSPHERE=auto`.",
            "TROPOSPHERE=auto",
        )
        pattern = Pattern(everywhere, in_range(usual_m))
        deviation = 0.05 if sample.per_tecu_m.any() else 0.4  # an aircraft flies within it
        yield Cause("troposphere", pattern, 1, deviation, -2.0, lambda _: advice, is_expected=True)
    else:
        yield Cause("troposphere", Pattern(everywhere, in_range(slant)), 0.0, 0.08, -3.5, _wet)
    passes = len(np.unique(sample.years.round(3)))
    if np.ptp(sample.years) >= _LEAST_YEARS_FOR_SEASONS and passes >= _LEAST_PASSES_FOR_SEASONS:
        angle = 2 * np.pi * sample.years
        pattern = Pattern(everywhere, in_range(slant * np.cos(angle), slant * np.sin(angle)))
        yield Cause("troposphere", pattern, 0.0, 0.08, -3.0, _seasons, part="seasons")


def _wet(found: Floats) -> Advice | None:
    if abs(found[0]) > 0.25:
        return None
    return Advice(
        f"The zenith delay fits {found[0]:+.2f} m more than was applied, as water vapour can give. "
        "Assess again with `WEATHER`."
    )


def _seasons(found: Floats) -> Advice | None:
    if (size_m := np.hypot(*found)) > 0.4:
        return None
    day = np.arctan2(found[1], found[0]) / (2 * np.pi) % 1 * 365
    month = (np.datetime64("2001-01-01") + np.timedelta64(int(day), "D")).item().month
    return Advice(
        f"Range follows the seasons, by ±{size_m:.2f} m at the zenith, and is longest in month "
        f"{month}. Water vapour does that: assess again with `WEATHER`."
    )


def sensor_causes(sample: Sample) -> Iterator[Cause]:
    missions, scenes = list(members(sample.mission)), list(members(sample.scene))
    for own in missions:
        if len(set(sample.scene[own])) > 1:
            name = sample.mission[own[0]]
            # With no other satellite to compare, a bias is the explanation of last resort.
            log_odds = -3.0 - np.log(len(missions)) if len(missions) > 1 else -5.0
            yield from _shifts("satellite", name, own, log_odds)
    for own in scenes:
        yield from _shifts("scene shift", sample.scene[own[0]], own, -3.5 - np.log(len(scenes)))


def _shifts(kind: str, subject: str, own: Ints, log_odds: float) -> Iterator[Cause]:
    def advise(found: Floats) -> Advice:
        size = f"off by {found[0]:+.2f} m in azimuth and {found[1]:+.2f} m in range"
        if kind == "satellite":
            return Advice(
                f"The scenes of {subject} are {size}, as its instrument's timing can give. Check "
                "that `TIMING` is on; then run calibrate with `GROUP_BY=mission`.",
                "GROUP_BY=mission",
            )
        return Advice(
            f"{subject} is {size}. Give it a precise orbit and its day's weather, or run calibrate."
        )

    pattern = Pattern(own, np.tile(np.eye(2), (len(own), 1, 1)))
    for deviation_m, rarer in ((0.5, 0), (10.0, 1)):
        yield Cause(kind, pattern, 0.0, deviation_m, log_odds - rarer, advise, subject)


def point_causes(sample: Sample) -> Iterator[Cause]:
    points = list(members(sample.points.ids))
    log_odds = -3.5 - np.log(len(points))
    for own in points:
        name, view, years = sample.points.ids[own[0]], sample.per_metre[own], sample.years[own]
        # One track leaves a direction unseen, in which the fit stays at zero.
        least = "" if len(set(sample.track[own])) > 1 else "at least "
        pattern = Pattern(own, view)
        for deviation_m, rarer in ((0.7, 0), (15.0, 1)):
            advise = partial(_survey, name, least)
            yield Cause("survey", pattern, 0.0, deviation_m, log_odds - rarer, advise, name)
        if len(np.unique(years.round(3))) < _LEAST_PASSES_FOR_MOTION:
            continue
        drift = view * (years - years[0])[:, None, None]
        pattern = Pattern(own, np.concatenate([drift, view], axis=2))
        for speed, rarer in ((0.3, 0), (5.0, 2)):
            advise = partial(_drift, name, least)
            yield Cause(
                "motion", pattern, 0.0, speed, log_odds - rarer, advise, name, extends="survey"
            )
        for at in _step_entries(sample, own):
            after = years >= sample.years[at]
            for part in (after, ~after):  # the survey may be of either time
                advise = partial(_step, name, least, sample.scene[at], part is after)
                pattern = Pattern(own[part], view[part])
                yield Cause("motion", pattern, 0.0, 2.0, log_odds - 2, advise, name)


def _step_entries(sample: Sample, own: Ints) -> list[int]:
    """Each pass, of any track, that may be the first after a step in one of them."""
    found: set[int] = set()
    for track in members(sample.track[own]):
        years = sample.years[own[track]]
        for axis in sample.residual_m[own[track]].T:
            for step in steps(years, axis):
                found.update(own[track[step.at - 1] + 1 : track[step.at] + 1].tolist())
    return sorted(found)


def _survey(name: str, least: str, found: Floats) -> Advice:
    return Advice(
        f"The images put {name} {least}{offset_text(found)} of its survey. Check its coordinates, "
        "and that they are the reflector's apex; stereo gives its position from two tracks."
    )


def _drift(name: str, least: str, found: Floats) -> Advice:
    return Advice(
        f"{name} moves, by {least}{offset_text(found[:3], 'm/yr')}. Give it an epoch and "
        "ve_m_yr, vn_m_yr and vu_m_yr, or leave it out."
    )


def _step(name: str, least: str, scene: str, is_after: bool, found: Floats) -> Advice:
    return Advice(
        f"{name} was moved: {'from' if is_after else 'before'} {scene} it lies "
        f"{least}{offset_text(found)} of its survey. Give it a survey for each time, with "
        "valid_from and valid_to."
    )
