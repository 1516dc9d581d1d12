"""The findings: which causes explain the residuals, how much, and what to set."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....base import status
from ....base.arrays import Bools, Floats
from ....base.grouping import distinct, numbered
from ....base.monitor import Monitor
from ....base.table import Table, texts
from ....base.wording import listing, with_parameters_named
from ....io.files import PathLike
from ....products.scene import Scene
from ....survey.points import Points
from .causes import ionosphere_causes, point_causes, sensor_causes, troposphere_causes
from .datums import frame_causes, height_causes
from .evidence import Advice, Evidence, Fit
from .noise import Noise, noise_of, strays
from .sample import Sample, sample_of

FALSE_PEAKS = "false peaks"
_WIDE_SCATTER_M = 0.3  # surveys and delays give less
_FAR_ABOVE_STATED = 5.0
_FEW_FOUND = 0.25
_MOST_POINTS, _WORST_POINTS = 300, 24
_CHECK_PEAKS = (
    "Look at their chips; reject or pick them, lower `SEARCH_M` or `MAX_CHANCE`, or raise "
    "`MIN_SCR_DB`."
)


class Finding(NamedTuple):
    cause: str
    subject: str
    size_m: float
    explained: float
    advice: Advice
    strays: tuple[tuple[str, str], ...] = ()


class Tie(NamedTuple):
    """One finding, or several that the geometry cannot tell apart."""

    weight: float
    findings: list[Finding]


def diagnose(
    scenes: Sequence[Scene],
    points: Points,
    residuals: Table,
    geoid: PathLike | None,
    monitor: Monitor,
) -> Table:
    """The `findings` table.

    Its `extras` are `advice`, with the parameters still in backticks, and `strays`: for each
    finding, the ids and scenes of the records that it takes for false peaks.
    """
    whole = sample_of(scenes, points, residuals, monitor.part(0, 0.5))
    is_stray = strays(whole, noise_of(whole))
    if is_stray.any() and not is_stray.all():  # neighbouring strays hide one another
        rest = whole.take(~is_stray)
        is_stray[~is_stray] = strays(rest, noise_of(rest))
    ties = [*_few_found(whole, residuals), *_stray_ties(whole, is_stray)]
    if not is_stray.all():
        sample = whole.take(~is_stray)
        noise = noise_of(sample)
        ties += _scatter_ties(sample, noise)
        if (fewer := _few_enough(sample, monitor)) is not sample:
            sample, noise = fewer, noise_of(fewer)
        ties += _fitted_ties(sample, noise, geoid, monitor)
    ties.sort(key=lambda tie: -tie.weight)
    return _table(ties or [_nothing(whole)], monitor)


def _few_enough(sample: Sample, monitor: Monitor) -> Sample:
    """The fit's memory grows with the square of the points, so a large survey gives only some."""
    ids, point = distinct(sample.points.ids)
    if len(ids) <= _MOST_POINTS:
        return sample
    off_m = sample.residual_m - np.median(sample.residual_m, axis=0)
    spread_m = np.maximum(np.median(np.abs(off_m), axis=0), 1e-3)
    misfit = np.bincount(point, ((off_m / spread_m) ** 2).sum(axis=1)) / np.bincount(point)
    worst = np.argsort(-misfit)[:_WORST_POINTS]
    others = np.setdiff1d(np.arange(len(ids)), worst)
    spread = others[np.linspace(0, len(others) - 1, _MOST_POINTS - _WORST_POINTS).astype(int)]
    monitor.info(
        f"Causes are fitted to {_MOST_POINTS} of the {len(ids):,} points: the {_WORST_POINTS} "
        "farthest off, and others spread evenly through the list."
    )
    return sample.take(np.isin(point, [*worst, *spread]))


def _fitted_ties(
    sample: Sample, noise: Noise, geoid: PathLike | None, monitor: Monitor
) -> Iterator[Tie]:
    causes = [
        *frame_causes(sample),
        *height_causes(sample, geoid, monitor),
        *ionosphere_causes(sample),
        *troposphere_causes(sample),
        *sensor_causes(sample),
        *point_causes(sample),
    ]
    evidence = Evidence(sample, noise, causes)
    best = evidence.best(monitor)
    for place, cause in enumerate(best.causes):
        findings = [_finding(sample, noise, best, place)]
        findings += [_finding(sample, noise, fit, -1) for fit in evidence.rivals(best, cause)]
        if len(cause.pattern.entries) == 1 < len(sample):
            text = f"One record alone may be another target's peak. {_CHECK_PEAKS}"
            (entry,) = cause.pattern.entries
            keys = ((sample.points.ids[entry], sample.scene[entry]),)
            other = findings[0]._replace(cause=FALSE_PEAKS, advice=Advice(text), strays=keys)
            findings.append(other)
        yield Tie(findings[0].explained, findings)


def _finding(sample: Sample, noise: Noise, fit: Fit, place: int) -> Finding:
    effects = np.array([fit.effect_m(each, len(sample)) for each in range(len(fit.causes))])
    weights = 1 / (noise.record_m**2 + noise.scene_m**2)
    left = sample.residual_m - effects.sum(axis=0)
    without, within, total = (
        np.sum(weights * x**2) for x in (left + effects[place], left, sample.residual_m)
    )
    cause = fit.causes[place]
    advice = cause.advise(fit.unknowns[place]) or Advice("")
    size_m = _rms_m(effects[place][cause.pattern.entries])
    return Finding(cause.name, cause.subject, size_m, _share(without - within, total), advice)


def _stray_ties(sample: Sample, is_stray: Bools) -> Iterator[Tie]:
    if not is_stray.any():
        return
    own = sample.take(is_stray)
    names = listing(map("{} in {}".format, own.points.ids, own.scene))
    text = (
        f"{len(own)} of {len(sample)} records agree neither with their scene nor with their "
        f"point's other passes: {names}. {_CHECK_PEAKS}"
    )
    others = sample.residual_m[~is_stray]
    off_m = own.residual_m - (np.median(others, axis=0) if len(others) else 0)
    explained = _share(float(np.sum(off_m**2)), float(np.sum(sample.residual_m**2)))
    keys = tuple(zip(own.points.ids, own.scene, strict=True))
    subject = _one(own.points.ids)
    findings = [Finding(FALSE_PEAKS, subject, _rms_m(off_m), explained, Advice(text), keys)]
    if len(set(own.scene)) == len(own) and not set(own.scene) & set(sample.scene[~is_stray]):
        advice = Advice(
            f"No other point checks {listing(own.scene)}, so the whole image may be shifted. Give "
            "it a precise orbit and its day's weather."
        )
        other = findings[0]._replace(cause="scene shift", subject=_one(own.scene), advice=advice)
        findings.append(other)
    # A few wild records hold most of the squares, but matter less than what moves all the others.
    yield Tie(min(explained, np.sqrt(len(own) / len(sample))), findings)


def _few_found(sample: Sample, residuals: Table) -> Iterator[Tie]:
    missed = residuals["status"] == status.NO_TARGET
    if (brightness := residuals.result_name("peak_db")) in residuals:
        missed &= np.isfinite(residuals.numbers(brightness))  # empty pixels hold no clutter
    found = (residuals["status"] == status.OK) & np.isfinite(residuals.numbers("scr_db"))
    # A reflector that stood for only some of the passes is found again and again.
    repeats = np.bincount(numbered(residuals["id"][found]))
    is_few = 0 < found.sum() < _FEW_FOUND * (found | missed).sum()
    if is_few and np.median(repeats) < 3 and found.sum() >= len(sample) / 2:
        advice = Advice(
            f"Only {found.sum()} of {(found | missed).sum()} searches found a target, as clutter "
            "alone can give. Check `HEIGHTS` and `CRS`, and assess again with "
            "`SEARCH_M=100`.",
            "SEARCH_M=100",
        )
        yield Tie(2.0, [Finding(FALSE_PEAKS, "", _rms_m(sample.residual_m), 1.0, advice)])


def _scatter_ties(sample: Sample, noise: Noise) -> Iterator[Tie]:
    """Noise that is itself too large: no one point or scene stands out, since all are off."""

    def finding(cause: str, size_m: float, text: str) -> Finding:
        explained = _share(size_m**2, _rms_m(sample.residual_m) ** 2)
        return Finding(cause, "", size_m, explained, Advice(text.format(f"{size_m:.2f} m")))

    surveys = (
        "The points are each off in their own way, by about {}. The survey may be that coarse."
    )
    groups = []
    if noise.survey_m > _WIDE_SCATTER_M:
        groups.append([finding("survey", noise.survey_m, surveys)])
    usual_m = _WIDE_SCATTER_M + np.outer(sample.per_tecu_m, [0, 5])
    if (noise.scene_m > usual_m).any():
        text = "Each scene is off in its own way, by about {}. Use precise orbits, or calibrate."
        groups.append([finding("scene shift", _rms_m(noise.scene_m), text)])
    limit_m = np.maximum(_FAR_ABOVE_STATED * sample.pair("sigma_{}_m"), usual_m)
    # The noise of a few records is set high, to be safe. A finding must not claim that much.
    record_m = np.minimum(noise.record_m, np.ptp(sample.residual_m, axis=0) / 2)
    if (record_m > limit_m).any(axis=1).mean() > 0.5:
        size_m = _rms_m(record_m)
        text = f"The peaks scatter by {{}}, far more than their contrast allows. {_CHECK_PEAKS}"
        groups.append([finding(FALSE_PEAKS, size_m, text)])
        if not noise.is_from_repeats:
            groups[-1].insert(0, finding("survey", size_m, surveys))
        elif len(set(sample.scene)) == len(sample):
            text = "With one point, whole images may be what scatters by {}. Use precise orbits."
            groups[-1].append(finding("scene shift", size_m, text))
    yield from (Tie(findings[0].explained, findings) for findings in groups)


def _nothing(sample: Sample) -> Tie:
    size_m = _rms_m(sample.residual_m)
    counts = [len(set(each)) for each in (sample.points.ids, sample.scene, sample.track)]
    text = (
        f"Nothing stands out from the scatter in residuals of {size_m:.2f} m RMS "
        "(points: {}, scenes: {}, tracks: {}).".format(*counts)
    )
    if len(set(sample.direction)) == 1:
        text += " Passes in the other direction would test more."
    return Tie(0.0, [Finding("none", "", size_m, 0.0, Advice(text))])


def _table(ties: list[Tie], monitor: Monitor) -> Table:
    rows = []
    for rank, tie in enumerate(ties, 1):
        for finding in tie.findings:
            others = [f"{x.cause} {x.subject}".strip() for x in tie.findings if x is not finding]
            text = finding.advice.text
            if others:
                text += f" These views cannot tell this from: {listing(others)}."
            monitor.info(f"Finding {rank}, {finding.cause}: {text}")
            rows.append((finding, rank, text))
    findings, ranks, advice = zip(*rows, strict=True)
    return Table(
        {
            "rank": np.array(ranks),
            "cause": texts(x.cause for x in findings),
            "subject": texts(x.subject or None for x in findings),
            "size_m": np.array([x.size_m for x in findings]),
            "explained": np.array([x.explained for x in findings]),
            "advice": texts(map(with_parameters_named, advice)),
            "setting": texts(x.advice.setting or None for x in findings),
        },
        extras={"advice": advice, "strays": [x.strays for x in findings]},
    )


def _rms_m(pairs_m: Floats) -> float:
    return float(np.sqrt(np.mean(np.sum(pairs_m**2, axis=1))))


def _share(part: float, total: float) -> float:
    return float(np.clip(part / total, 0, 1)) if total else 0.0


def _one(names: Sequence[str] | np.ndarray) -> str:
    return str(names[0]) if len(set(names)) == 1 else ""
