"""Which set of causes the residuals favour.

Each cause is linear in a few unknowns with normal priors, and the noise is normal, so the
probability of the residuals under any set of causes has a closed form. A cause with more freedom
pays for it there, and one that predicts its size gains.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....base.arrays import Floats, Ints
from ....base.grouping import members
from ....base.monitor import Monitor
from .noise import Noise
from .sample import Sample

# What good corrections still leave on all passes: of the frame, at the zenith, and in a track.
_FRAME_FLOOR_M, _ZENITH_FLOOR_M, _TRACK_FLOOR_M = 0.03, 0.02, (0.05, 0.02)
_MOST_CAUSES = 12
_RIVAL_LOG_ODDS, _RIVAL_MISFIT = 5.0, 5.0
_ALIKE = 0.9  # the cosine between two causes' residuals


class Pattern(NamedTuple):
    """The residuals that one unit of each unknown gives."""

    entries: Ints
    values: Floats
    """(entries, 2, unknowns)"""


class Advice(NamedTuple):
    text: str
    setting: str = ""


@dataclass(frozen=True, eq=False)
class Cause:
    name: str
    pattern: Pattern
    mean: ArrayLike
    deviation: ArrayLike
    log_odds: float
    """Before the residuals are seen."""
    advise: Callable[[Floats], Advice | None]
    """From the fitted unknowns. None if this cause cannot have such values."""
    subject: str = ""
    part: str = ""
    """Causes with the same name, subject and part exclude one another."""
    is_expected: bool = False
    """A correction that was left out."""
    extends: str = ""
    """The cause that this one can imitate, by leaving some unknowns at zero."""

    @property
    def key(self) -> tuple[str, str, str]:
        return self.name, self.subject, self.part


class Fit(NamedTuple):
    causes: tuple[Cause, ...]
    log_odds: float
    """Against no cause at all."""
    misfit: float
    """Chi squared, less that of no cause."""
    unknowns: list[Floats]

    def effect_m(self, place: int, count: int) -> Floats:
        """What one of the causes gives in all of the sample's entries."""
        effect, pattern = np.zeros((count, 2)), self.causes[place].pattern
        effect[pattern.entries] = pattern.values @ self.unknowns[place]
        return effect


class Evidence:
    def __init__(self, sample: Sample, noise: Noise, causes: Sequence[Cause]) -> None:
        from scipy import linalg

        self.causes, self._record_m = causes, noise.record_m
        patterns = list({id(cause.pattern): cause.pattern for cause in causes}.values())
        ends = np.cumsum([pattern.values.shape[2] for pattern in patterns])
        self._columns = {
            id(pattern): np.arange(end - pattern.values.shape[2], end)
            for pattern, end in zip(patterns, ends, strict=True)
        }
        self._priors = {
            cause: np.broadcast_arrays(cause.mean, cause.deviation, self._of(cause))[:2]
            for cause in causes
        }
        measured = Pattern(np.arange(len(sample)), sample.residual_m[:, :, None])
        design = _whitened([*patterns, measured], noise)
        shared = _whitened(_shared_errors(sample, noise), noise)
        # Woodbury's identity takes the shared errors out, whatever the number of records.
        root = linalg.cholesky((shared.T @ shared).toarray() + np.eye(shared.shape[1]), lower=True)
        overlap = linalg.solve_triangular(root, (shared.T @ design).toarray(), lower=True)
        self._products = (design.T @ design).toarray() - overlap.T @ overlap

    def _of(self, cause: Cause) -> Ints:
        return self._columns[id(cause.pattern)]

    def fit(self, causes: Sequence[Cause]) -> Fit:
        if not causes:
            return Fit((), 0.0, 0.0, [])
        parts = [self._of(cause) for cause in causes]
        columns = np.concatenate(parts)
        mean, deviation = np.concatenate([self._priors[cause] for cause in causes], axis=1)
        normal, right = self._products[np.ix_(columns, columns)], self._products[columns, -1]
        scaled = normal * np.outer(deviation, deviation) + np.eye(len(columns))
        away = np.linalg.solve(scaled, deviation * (right - normal @ mean))
        found = mean + deviation * away
        misfit = found @ normal @ found - 2 * found @ right
        log_odds = -(misfit + away @ away + np.linalg.slogdet(scaled)[1]) / 2
        log_odds += sum(cause.log_odds for cause in causes)
        unknowns = np.split(found, np.cumsum([len(part) for part in parts])[:-1])
        return Fit(tuple(causes), float(log_odds), float(misfit), unknowns)

    def best(self, monitor: Monitor) -> Fit:
        """Adds, drops and swaps causes while that gains.

        It also starts from the corrections that were left out, lest one free cause pass for the
        sum of those and another.
        """
        starts = [self.fit([]), self.fit([x for x in self.causes if x.is_expected])]
        fits = [self._improved(start, monitor) for start in starts[: 1 + bool(starts[1].causes)]]
        return max(fits, key=lambda fit: fit.log_odds)

    def _improved(self, fit: Fit, monitor: Monitor) -> Fit:
        if not _is_possible(fit):  # the others must come first, to give these their true sizes
            fit = self._likeliest(self._with_one_more(fit.causes)) or self.fit([])
        while True:
            monitor.check()
            trials = self._with_one_more(fit.causes) if len(fit.causes) < _MOST_CAUSES else []
            for cause in fit.causes:
                rest = [other for other in fit.causes if other is not cause]
                trials += [self.fit(rest), *self._with_one_more(rest, like=cause)]
            better = self._likeliest([x for x in trials if x.log_odds > fit.log_odds + 1e-3])
            if better is None:
                return fit
            fit = better

    def _with_one_more(self, chosen: Sequence[Cause], like: Cause | None = None) -> list[Fit]:
        """With `like`, only causes of the whole campaign or of that one's subject are tried."""
        taken = {cause.key for cause in chosen}
        return [
            self.fit([*chosen, cause])
            for cause in self.causes
            if cause.key not in taken and (like is None or cause.subject in ("", like.subject))
        ]

    @staticmethod
    def _likeliest(fits: list[Fit]) -> Fit | None:
        return next(filter(_is_possible, sorted(fits, key=lambda x: -x.log_odds)), None)

    def rivals(self, best: Fit, cause: Cause) -> list[Fit]:
        """Fits about as good, whose last cause gives the same residuals in this one's place."""
        rest = [other for other in best.causes if other is not cause]
        own = self._effect(best, best.causes.index(cause))

        def is_alike(fit: Fit) -> bool:
            effect = self._effect(fit, -1)
            sizes = np.linalg.norm(own) * np.linalg.norm(effect)
            return bool(np.sum(own * effect) > _ALIKE * sizes)

        fits = sorted(self._with_one_more(rest), key=lambda x: -x.log_odds)
        likeliest = {fit.causes[-1].key[:2]: fit for fit in reversed(fits)}
        found: dict[tuple[str, str], Fit] = {}
        for fit in fits:
            if fit.log_odds < best.log_odds - _RIVAL_LOG_ODDS:
                break
            rival = fit.causes[-1]
            simpler = likeliest.get((rival.extends, rival.subject))
            if rival.key[:2] == cause.key[:2] or (simpler and is_alike(simpler)):
                continue
            if fit.misfit < best.misfit + _RIVAL_MISFIT and is_alike(fit) and _is_possible(fit):
                found.setdefault(rival.key[:2], fit)
        return list(found.values())

    def _effect(self, fit: Fit, place: int) -> Floats:
        return fit.effect_m(place, len(self._record_m)) / self._record_m


def _is_possible(fit: Fit) -> bool:
    return all(x.advise(found) for x, found in zip(fit.causes, fit.unknowns, strict=True))


def in_range(*delays_m: Floats) -> Floats:
    """A pattern's values, for unknowns that move nothing in azimuth."""
    ranges = np.column_stack(delays_m)
    return np.stack([np.zeros_like(ranges), ranges], axis=1)


def _shared_errors(sample: Sample, noise: Noise) -> list[Pattern]:
    """Errors that several records have in common, and that are nobody's fault."""
    everywhere = np.arange(len(sample))
    return [
        Pattern(everywhere, _FRAME_FLOOR_M * sample.per_metre),
        Pattern(everywhere, in_range(_ZENITH_FLOOR_M * sample.per_zenith)),
        *(
            Pattern(own, np.tile(np.diag(_TRACK_FLOOR_M), (len(own), 1, 1)))
            for own in members(sample.track)
        ),
        *(Pattern(own, noise.scene_m[own, :, None] * np.eye(2)) for own in members(sample.scene)),
        *(
            Pattern(own, noise.survey_m * sample.per_metre[own])
            for own in members(sample.points.ids)
        ),
    ]


def _whitened(patterns: Sequence[Pattern], noise: Noise) -> Any:
    """A sparse matrix: a column an unknown, and two rows an entry, in the records' deviations."""
    from scipy import sparse

    rows, values, counts = [], [], [0]
    for entries, block in patterns:
        unknowns = block.shape[2]
        rows.append(np.tile((2 * entries[:, None] + [0, 1]).ravel(), unknowns))
        values.append(np.moveaxis(block / noise.record_m[entries, :, None], 2, 0).ravel())
        counts += [2 * len(entries)] * unknowns
    parts = np.concatenate(values), np.concatenate(rows), np.cumsum(counts)
    return sparse.csc_matrix(parts, shape=(noise.record_m.size, len(counts) - 1))
