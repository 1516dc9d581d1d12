"""The sensor's path as a polynomial over a window around the scene, with a check of the fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Times, length
from ..base.errors import GeolocError, file_error
from ..base.times import add_seconds, format_utc, seconds_between
from .smoothing import DEGREE, Window, scaled

MIN_VECTORS = 4
MAX_GAP_S = 180.0
VELOCITY_AGREEMENT_M_S = 0.002
POSITION_WARNING_M = 0.02

# A wide window averages rounding out of the velocity; a winding path needs a narrow one.
_MARGINS_S = (80.0, 40.0, 15.0, 0.0)
_GOOD_FIT_M = 0.003
_MAX_POSITION_ERROR_M = 2.0
_MAX_VELOCITY_MISMATCH_M_S = 1.0
_MAX_EXTRAPOLATION_S = 1.0
_CHANCE_DEVIATIONS = 5.0


@dataclass(frozen=True, eq=False)
class StateVectors:
    """Earth-fixed positions and velocities as a file gives them, in any order."""

    times: Times
    position_m: Floats
    velocity_m_s: Floats | None
    source: str
    """The file, for messages."""
    velocities_rule: bool = False
    """Whether the processor took zero Doppler from these velocities, however well the two agree."""


@dataclass(frozen=True, eq=False)
class Orbit:
    """Chebyshev series in seconds from the scene's epoch, valid from first_s to last_s."""

    first_s: float
    last_s: float
    position_series: Floats
    velocity_series: Floats
    position_error_m: float
    """The larger of the misfit at the vectors and what their spacing leaves open between them."""
    velocity_mismatch_m_s: Floats | None
    """Annotated minus derived velocity, where they disagree and the annotated one is used."""
    velocity_noise_m_s: float = 0.0
    """The deviation that noisy vectors leave in each axis of the velocity during the scene."""
    is_noisy: bool = False
    """Whether the positions' noise chose the degree."""

    def position_m(self, time_s: ArrayLike) -> Floats:
        return self._evaluate(self.position_series, time_s)

    def velocity_m_s(self, time_s: ArrayLike) -> Floats:
        return self._evaluate(self.velocity_series, time_s)

    def acceleration_m_s2(self, time_s: ArrayLike) -> Floats:
        per_second = 2 / (self.last_s - self.first_s)
        return self._evaluate(chebyshev.chebder(self.velocity_series, scl=per_second), time_s)

    def _evaluate(self, series: Floats, time_s: ArrayLike) -> Floats:
        at = scaled(np.asarray(time_s, dtype=float), self.first_s, self.last_s)
        basis = chebyshev.chebvander(at.ravel(), len(series) - 1)
        return (basis @ series).reshape(*at.shape, 3)


def fit_orbit(vectors: StateVectors, epoch: np.datetime64, first_s: float, last_s: float) -> Orbit:
    """The orbit for a scene that runs from first_s to last_s after its epoch."""
    times_s, position_m, velocity_m_s = _in_order(vectors, epoch)
    _check_coverage(vectors.source, times_s, epoch, first_s, last_s)
    during_scene_s = np.linspace(first_s, last_s, 17)
    away_s = np.maximum(first_s - times_s, times_s - last_s)
    nearest_s = np.sort(away_s)[: DEGREE + 1][-1]
    before, after = np.searchsorted(times_s, [first_s, last_s])
    smoothing, exact = [], None
    for margin_s in _MARGINS_S:
        chosen = away_s <= max(margin_s, nearest_s)
        chosen[max(before - 1, 0) : after + 1] = True
        velocities = None if velocity_m_s is None else velocity_m_s[chosen]
        orbit = _fit(
            times_s[chosen], position_m[chosen], velocities, during_scene_s, vectors.velocities_rule
        )
        if chosen.sum() <= DEGREE + 1:
            exact = None if orbit.is_noisy else orbit
            break
        smoothing.append(orbit)
        if orbit.position_error_m < _GOOD_FIT_M:
            break
    orbit = _best(smoothing, exact) if smoothing else orbit
    _check_fit(vectors.source, orbit)
    return orbit


def _best(smoothing: list[Orbit], exact: Orbit | None) -> Orbit:
    """The widest fit that is about as good as any; they come widest first.

    A fit through every vector would hide a damaged one and amplify rounding. It is taken only
    where the path is too winding for the others, and the annotated velocities bear it out.
    """
    least_m = min(orbit.position_error_m for orbit in smoothing)
    if exact and least_m > POSITION_WARNING_M and exact.velocity_mismatch_m_s is None:
        return exact
    # Of many noisy vectors, the worst lies farther out.
    return next(o for o in smoothing if not o.position_error_m > (3 if o.is_noisy else 2) * least_m)


def _in_order(vectors: StateVectors, epoch: np.datetime64) -> tuple[Floats, Floats, Floats | None]:
    times_s = np.asarray(seconds_between(epoch, vectors.times), dtype=float)
    states = np.asarray(vectors.position_m, dtype=float).reshape(-1, 3)
    if vectors.velocity_m_s is not None:
        states = np.hstack([states, np.reshape(vectors.velocity_m_s, (-1, 3))])
    if not (np.isfinite(times_s).all() and (np.abs(states) < 1e9).all()):
        raise _refusal(vectors.source, "a state vector holds an impossible number")
    unique_s, first, inverse = np.unique(times_s, return_index=True, return_inverse=True)
    if len(unique_s) < MIN_VECTORS:
        raise _refusal(
            vectors.source, f"it has {len(unique_s)} state vectors, and {MIN_VECTORS} are needed"
        )
    if np.abs(states[first][inverse] - states).max() > 0.01:
        raise _refusal(vectors.source, "two state vectors share a time but differ")
    states = states[first]
    if length(states[:, :3]).min() < 6.3e6:
        raise _refusal(vectors.source, "a state vector lies inside the Earth")
    return unique_s, states[:, :3], None if vectors.velocity_m_s is None else states[:, 3:]


def _check_coverage(
    source: str, times_s: Floats, epoch: np.datetime64, first_s: float, last_s: float
) -> None:
    def span(start_s: float, end_s: float) -> str:
        return " to ".join(format_utc(add_seconds(epoch, t), "s") for t in (start_s, end_s))

    if (
        not times_s[0] - _MAX_EXTRAPOLATION_S
        <= first_s
        <= last_s
        <= times_s[-1] + _MAX_EXTRAPOLATION_S
    ):
        raise _refusal(
            source,
            f"it runs from {span(times_s[0], times_s[-1])} and does not cover the scene, "
            f"{span(first_s, last_s)}",
        )
    gaps_s = np.diff(times_s)[(times_s[1:] >= first_s) & (times_s[:-1] <= last_s)]
    if gaps_s.max(initial=0) > MAX_GAP_S:
        raise _refusal(source, f"it has a gap of {gaps_s.max():.0f} s during the scene")


def _fit(
    times_s: Floats,
    position_m: Floats,
    velocity_m_s: Floats | None,
    during_scene_s: Floats,
    velocities_rule: bool,
) -> Orbit:
    first_s = float(times_s[0]) - _MAX_EXTRAPOLATION_S
    last_s = float(times_s[-1]) + _MAX_EXTRAPOLATION_S
    radius_m = float(length(position_m).mean())
    window = Window(times_s, during_scene_s, first_s, last_s, radius_m)
    positions = window.fit(position_m, are_velocities=False)
    velocities = positions._replace(terms=window.derivative(positions.terms))
    derived_m_s = window.at(velocities.terms, during_scene_s)
    misfit_m = length(window.at(positions.terms, times_s) - position_m).max()

    # Few vectors are fitted exactly whatever lies between them, so try their spacing on a circle.
    rate = length(derived_m_s).mean() / radius_m
    circle = window.fitter(len(positions.terms) - 1) @ np.exp(1j * rate * times_s)
    off_circle = window.at(circle, during_scene_s) - np.exp(1j * rate * during_scene_s)
    error_m = float(max(misfit_m, radius_m * np.abs(off_circle).max()))

    mismatch = None
    if velocity_m_s is not None:
        annotated = window.fit(velocity_m_s, are_velocities=True)
        differences = window.at(annotated.terms, during_scene_s) - derived_m_s
        chance_m_s = _CHANCE_DEVIATIONS * np.hypot(positions.noise_m_s, annotated.noise_m_s)
        agreement_m_s = np.clip(chance_m_s, VELOCITY_AGREEMENT_M_S, _MAX_VELOCITY_MISMATCH_M_S)
        if length(differences).max() > agreement_m_s:
            velocities, mismatch = annotated, differences[length(differences).argmax()]
        elif velocities_rule or (positions.is_noisy and annotated.noise_m_s < positions.noise_m_s):
            velocities = annotated
    series, noise = (positions.terms, velocities.terms), (velocities.noise_m_s, positions.is_noisy)
    return Orbit(first_s, last_s, *series, error_m, mismatch, *noise)


def _check_fit(source: str, orbit: Orbit) -> None:
    if not orbit.position_error_m <= _MAX_POSITION_ERROR_M:
        raise _refusal(
            source,
            f"its state vectors fix the path only to {orbit.position_error_m:.1f} m: "
            "one is damaged, or they are too few",
        )
    mismatch = orbit.velocity_mismatch_m_s
    if mismatch is not None and length(mismatch) > _MAX_VELOCITY_MISMATCH_M_S:
        raise _refusal(
            source,
            f"its velocities differ from its positions by {length(mismatch):.1f} m/s: "
            "a state vector is damaged, or they are not Earth-fixed",
        )


def _refusal(source: str, reason: str) -> GeolocError:
    return file_error(source, f"the orbit cannot be used: {reason}. Use another orbit file.")
