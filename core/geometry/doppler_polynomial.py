"""The zero-Doppler solution for many targets at once, over the span of one scene.

With the orbit as a polynomial in time, the Doppler equation V·(X − P) = 0 and the squared range
are polynomials whose coefficients are linear in the target X. One matrix product gives them for a
block of targets, and Newton's method then works on plain arrays.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev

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

        def rows(vector: Floats, scalar: Floats, tolerance: float) -> Floats:
            """vector·X + scalar in rising powers of u, cut where the rest is negligible."""
            series = chebyshev.chebfit(u, np.column_stack([vector, scalar]), _NODES - 1)
            size = length(series[:, :3]) * horizon_m + np.abs(series @ np.append(origin, 1))
            kept = max(3, int(np.count_nonzero(np.cumsum(size[::-1]) > tolerance)))
            powers = np.zeros((kept, kept))
            for degree in range(kept):
                powers[: degree + 1, degree] = chebyshev.cheb2poly(np.eye(kept)[degree])
            return powers @ series[:kept]

        # Each tolerance is a length times the function's slope along that length.
        doppler = rows(velocity, -dot(velocity, position), _TRUNCATION_M * speed)
        height_m = max(radius_m - 6.38e6, 1e3)
        range2 = rows(-2 * position, dot(position, position), _TRUNCATION_M * 2 * height_m)
        across = look_sign(look) * np.cross(velocity, position)
        # Bernstein's form: where all three of its terms are positive, so is the parabola.
        side = np.array([[1, -1, 1], [1, 0, -1], [1, 1, 1]]) @ rows(
            across, np.zeros(_NODES), np.inf
        )
        self._matrix = np.vstack([doppler, range2, side])
        self._cuts = len(doppler), len(doppler) + len(range2)
        self._radius2 = length(position).min() ** 2
        # After a Newton step of this size the error is its square times the curvature, which
        # comes from the change of speed and of acceleration.
        at_horizon = length(doppler[2:, :3]) * horizon_m + np.abs(
            doppler[2:] @ np.append(origin, 1)
        )
        degrees = np.arange(2, len(doppler))
        curvature = (at_horizon * degrees * (degrees - 1) / 2).sum() / speed
        self._last_step = min(float(np.sqrt(_TRUNCATION_M / max(curvature, 1e-30))), 0.01)

    def solve(self, block: Floats) -> tuple[Floats, Floats]:
        """Time and range for targets given as rows x, y, z and 1.

        The time is NaN for targets beyond the span or not plainly in view: `solvers.zero_doppler`
        decides on those.
        """
        with np.errstate(all="ignore"):
            terms, (first, second) = product(self._matrix, block), self._cuts
            doppler, range2, side = terms[:first], terms[first:second], terms[second:]
            u = doppler[0] / doppler[1]
            u *= -1
            if not _are_within(u, 2):
                np.clip(u, -2, 2, out=u)
            for _ in range(_MAX_STEPS):
                step, slope = _horner_with_slope(doppler, u)
                step /= slope
                u -= step
                if is_settled := _are_within(step, self._last_step):
                    break
                if not ((np.abs(step) > self._last_step) & (np.abs(u) < 1.5)).any():
                    break
            radius2 = np.einsum("ij,ij->j", block[:3], block[:3])
            square = _horner(range2, u)
            square += radius2
            # The block's extremes mostly settle it, and cost less than a verdict on each.
            if not (
                is_settled
                and _are_within(u, 1)
                and side.min(initial=np.inf) > 0
                and square.max(initial=0) + radius2.max(initial=0) < self._radius2
                and radius2.min(initial=np.inf) > LOWEST_RADIUS_M**2
            ):
                plain = (
                    (np.abs(u) <= 1) & (np.abs(step) <= self._last_step) & (side > 0).all(axis=0)
                )
                plain &= (square + radius2 < self._radius2) & (radius2 > LOWEST_RADIUS_M**2)
                u[~plain] = np.nan
            u *= self._half_s
            u += self._middle_s
            return u, np.sqrt(square, out=square)


def _are_within(values: Floats, limit: float) -> bool:
    return bool(-limit <= values.min(initial=0) and values.max(initial=0) <= limit)


def _horner(coefficients: Floats, u: Floats) -> Floats:
    value = coefficients[-1] * u
    for coefficient in coefficients[-2:0:-1]:
        value += coefficient
        value *= u
    value += coefficients[0]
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
