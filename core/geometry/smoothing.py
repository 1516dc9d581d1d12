"""A polynomial through state vectors, of the degree that their noise allows.

A high degree amplifies noise, and a low one cannot follow the orbit. The noise is measured on the
vectors, and what a degree cannot follow on waves like those that a low orbit is made of. The degree
with the least error in velocity is taken, since 1 mm/s is 10 cm in azimuth.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..base.arrays import Floats, length

DEGREE = 7

_QUIET_M_S = 3e-4  # noise that costs less changes nothing
_LOWEST_ORBIT_M = 6.5e6
_GM_M3_S2 = 3.986e14
_RIPPLES = ((3.0, 2000.0), (25.0, 0.05))  # cycles an orbit, and metres: flattening; finer gravity
_NOISE_OVER_SHAPE = 3.0
_NOISE_OVER_LEAST = 50.0
_STIFFEST = 2


class Series(NamedTuple):
    terms: Floats
    """Chebyshev's, a column for each axis."""
    noise_m_s: float
    """The deviation that noise leaves in each axis of the scene's velocity; 0 if none shows."""
    is_noisy: bool
    """Whether the noise chose the degree."""


@dataclass(frozen=True, eq=False)
class Window:
    """The times of some state vectors, and some times of the scene."""

    times_s: Floats
    during_scene_s: Floats
    first_s: float
    last_s: float
    radius_m: float
    _fitters: dict[int, Floats] = field(default_factory=dict)

    @property
    def highest_degree(self) -> int:
        return min(DEGREE, len(self.times_s) - 1)

    def basis(self, time_s: Floats, degree: int) -> Floats:
        return chebyshev.chebvander(scaled(time_s, self.first_s, self.last_s), degree)

    def fitter(self, degree: int) -> Floats:
        if degree not in self._fitters:
            self._fitters[degree] = np.linalg.pinv(self.basis(self.times_s, degree))
        return self._fitters[degree]

    def at(self, terms: Floats, time_s: Floats) -> Floats:
        return self.basis(time_s, len(terms) - 1) @ terms

    def derivative(self, terms: Floats) -> Floats:
        return np.asarray(chebyshev.chebder(terms, scl=2 / (self.last_s - self.first_s)))

    def fit(self, values: Floats, are_velocities: bool) -> Series:
        noise = self._noise(values, are_velocities)
        degree = self.highest_degree
        noise_m_s = self._errors_m_s(degree, noise, are_velocities)[0] if noise else 0.0
        if is_noisy := noise_m_s > _QUIET_M_S:
            degrees = range(_STIFFEST, degree + 1)
            errors = {each: self._errors_m_s(each, noise, are_velocities) for each in degrees}
            degree = min(errors, key=lambda each: np.hypot(*errors[each]))
            noise_m_s = errors[degree][0]
        return Series(self.fitter(degree) @ values, noise_m_s, is_noisy)

    def _noise(self, values: Floats, are_velocities: bool) -> float:
        """Each number's deviation; 0 where the path's own shape could leave such a misfit.

        An aircraft's path may have any shape.
        """
        degree, highest = (min(DEGREE, len(values) - 1 - spare) for spare in (2, 1))
        if highest < 3 or self.radius_m < _LOWEST_ORBIT_M:
            return 0.0
        degree = max(degree, 3)
        noise = self._scatter(values, degree)
        shape = self._scatter(self._waves(self.times_s, are_velocities), degree)
        # Vectors that were sampled from a polynomial fit one degree more almost exactly.
        is_noise = noise < _NOISE_OVER_LEAST * self._scatter(values, highest)
        return noise if is_noise and noise > _NOISE_OVER_SHAPE * shape else 0.0

    def _scatter(self, values: Floats, degree: int) -> float:
        misfit = self.at(self.fitter(degree) @ values, self.times_s) - values
        return float(np.linalg.norm(misfit) / np.sqrt(3 * (len(values) - degree - 1)))

    def _errors_m_s(self, degree: int, noise: float, are_velocities: bool) -> tuple[float, float]:
        """The scene's worst errors in velocity: from noise, and from too stiff a polynomial."""
        fitter = self.fitter(degree)
        weights = self.at(
            fitter if are_velocities else self.derivative(fitter), self.during_scene_s
        )
        missed = weights @ self._waves(self.times_s, are_velocities)
        missed -= self._waves(self.during_scene_s, True)
        gain = float(np.linalg.norm(weights, axis=1).max())
        return noise * gain, float(length(np.abs(missed)).max())

    def _waves(self, time_s: Floats, are_velocities: bool) -> Floats:
        """The circle and its ripples, as complex columns."""
        cycles, size_m = np.array([(1.0, self.radius_m), *_RIPPLES]).T
        rate = cycles * np.sqrt(_GM_M3_S2 / self.radius_m**3)
        waves = size_m * np.exp(1j * rate * (time_s[:, None] - self.first_s))
        return np.asarray(waves * 1j * rate if are_velocities else waves)


def scaled(time_s: Floats, first_s: float, last_s: float) -> Floats:
    return np.asarray((2 * time_s - (first_s + last_s)) / (last_s - first_s))
