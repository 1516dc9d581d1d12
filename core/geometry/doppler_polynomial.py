"""The zero-Doppler solution for many targets at once, over the span of one scene.

With the orbit as a polynomial in time, the Doppler equation V·(X − P) = 0 and the squared range
are polynomials whose coefficients are linear in the target X. One matrix product gives them for a
block of targets, and Newton's method then works on plain arrays. Each row of that product costs as
much as several steps of arithmetic, so the squared range reuses those of its slope, the Doppler.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from ..base.arrays import Floats, dot, length, product
from .orbit import Orbit
from .solvers import LOWEST_RADIUS_M, Look, look_sign

_MARGIN_S = 2.0
_NODES = 16  # products of two orbit polynomials have degree 14
_TRUNCATION_M = 1e-5
_MAX_STEPS = 8


class DopplerPolynomial:
    """In a time u that runs from -1 to 1 over the scene and a margin."""

    def __init__(self, orbit: Orbit, look: Look, span_s: tuple[float, float]) -> None:
        first_s = max(span_s[0] - _MARGIN_S, orbit.first_s)
        last_s = min(span_s[1] + _MARGIN_S, orbit.last_s)
        self._middle_s, self._half_s = (first_s + last_s) / 2, (last_s - first_s) / 2
        u = chebyshev.chebpts1(_NODES)
        time_s = self._middle_s + self._half_s * u
        position, velocity = orbit.position_m(time_s), orbit.velocity_m_s(time_s)
        speed, radius_m = float(length(velocity).mean()), float(length(position).mean())
        origin = position.mean(axis=0)
        horizon_m = np.sqrt(radius_m**2 - LOWEST_RADIUS_M**2)

        def size(series: Floats) -> Floats:
            """The most that each row gives for a target within the horizon."""
            return length(series[:, :3]) * horizon_m + np.abs(series @ np.append(origin, 1))

        def fit(vector: Floats, scalar: Floats) -> Floats:
            """vector·X + scalar as a Chebyshev series."""
            return np.array(chebyshev.chebfit(u, np.column_stack([vector, scalar]), _NODES - 1))

        def rows(series: Floats, tolerance: float, fewest: int) -> Floats:
            """In rising powers of u, cut where the rest is negligible."""
            kept = max(fewest, int(np.count_nonzero(np.cumsum(size(series)[::-1]) > tolerance)))
            powers = np.zeros((kept, kept))
            for degree in range(kept):
                powers[: degree + 1, degree] = chebyshev.cheb2poly(np.eye(kept)[degree])
            return powers @ series[:kept]

        # Each tolerance is a length times the function's slope along that length.
        doppler = rows(fit(velocity, -dot(velocity, position)), _TRUNCATION_M * speed, 3)
        slope2 = -2 * self._half_s * doppler
        # What its integral leaves: a constant, unless the velocities are not those of the path.
        integral = polynomial.polyval(u, polynomial.polyint(slope2)).T
        left = fit(-2 * position - integral[:, :3], dot(position, position) - integral[:, 3])
        rest2 = rows(left, _TRUNCATION_M * 2 * max(radius_m - 6.38e6, 1e3), 1)
        # Positive only on the side that is looked at, all through the span.
        across = fit(look_sign(look) * np.cross(velocity, position), np.zeros(_NODES))
        side = across[0] - (0, 0, 0, size(across[1:]).sum())
        self._matrix, self._cut = np.vstack([slope2, rest2, side]), len(slope2)
        self._radius2 = length(position).min() ** 2
        # After a Newton step of this size the error is its square times the curvature, which
        # comes from the change of speed and of acceleration.
        degrees = np.arange(2, len(doppler))
        curvature = (size(doppler[2:]) * degrees * (degrees - 1) / 2).sum() / speed
        self._last_step = min(float(np.sqrt(_TRUNCATION_M / max(curvature, 1e-30))), 0.01)

    def solve(self, block: Floats) -> tuple[Floats, Floats]:
        """Time and range for targets given as rows x, y, z and 1.

        The time is NaN for targets beyond the span or not plainly in view: `solvers.zero_doppler`
        decides on those.
        """
        with np.errstate(all="ignore"):
            terms = product(self._matrix, block)
            slope2, rest2, side = terms[: self._cut], terms[self._cut : -1], terms[-1]
            u = slope2[0] / slope2[1]
            u *= -1
            for _ in range(_MAX_STEPS):
                step, slope = _horner_with_slope(slope2, u)
                step /= slope
                u -= step
                if is_settled := _are_within(step, self._last_step):
                    break
                if not ((np.abs(step) > self._last_step) & (np.abs(u) < 1.5)).any():
                    break
            radius2 = np.einsum("ij,ij->j", block[:3], block[:3], out=slope)
            square = _integral_in_place(slope2, u)
            square += _horner_in_place(rest2, u)
            square += radius2
            # The block's extremes mostly settle it, and cost less than a verdict on each.
            if not (
                is_settled
                and _are_within(u, 1)
                and side.min(initial=np.inf) > 0
                and square.max(initial=0) + radius2.max(initial=0) < self._radius2
                and radius2.min(initial=np.inf) > LOWEST_RADIUS_M**2
            ):
                plain = (np.abs(u) <= 1) & (np.abs(step) <= self._last_step) & (side > 0)
                plain &= (square + radius2 < self._radius2) & (radius2 > LOWEST_RADIUS_M**2)
                u[~plain] = np.nan
            u *= self._half_s
            u += self._middle_s
            return u, np.sqrt(square, out=radius2)


def _are_within(values: Floats, limit: float) -> bool:
    return bool(-limit <= values.min(initial=0) and values.max(initial=0) <= limit)


def _horner_in_place(coefficients: Floats, u: Floats) -> Floats:
    value: Floats = coefficients[-1]
    for coefficient in coefficients[-2::-1]:
        value *= u
        value += coefficient
    return value


def _integral_in_place(coefficients: Floats, u: Floats) -> Floats:
    """From 0 to u."""
    value: Floats = coefficients[-1]
    for degree in range(len(coefficients) - 1, 0, -1):
        value *= degree / (degree + 1)
        value *= u
        value += coefficients[degree - 1]
    value *= u
    return value


def _horner_with_slope(coefficients: Floats, u: Floats) -> tuple[Floats, Floats]:
    value = coefficients[-1] * u
    slope = value.copy()
    for index, coefficient in enumerate(coefficients[-2:0:-1]):
        value += coefficient
        if index:
            slope *= u
        slope += value
        value *= u
    value += coefficients[0]
    return value, slope
