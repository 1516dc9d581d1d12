"""How each kind of SICD grid gives a pixel its range and range rate, and the way back.

The equations are those of SICD volume 3 (NGA.STND.0024-3). x and y are a pixel's metres from the
scene's reference point, down the rows and across the columns. Arrays are flat, vectors are (3, n),
and what all points share has length 1. Polynomials are coefficients in rising powers.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.polynomial import polynomial

from ..base.arrays import Floats, product, unit

Pair = tuple[Floats, Floats]


def evaluate(coefficients: Floats, x: Floats) -> Floats:
    """`polyval` without its temporary arrays. A constant gives an array of length 1."""
    if len(coefficients) == 1:
        return coefficients
    value = coefficients[-1] * x
    for coefficient in coefficients[-2:0:-1]:
        value += coefficient
        value *= x
    value += coefficients[0]
    return value


def evaluate_2d(coefficients: Floats, x: Floats, y: Floats) -> Floats:
    """Likewise `polyval2d`. x and y broadcast."""
    if coefficients.shape[1] == 1:
        return evaluate(coefficients[:, 0], x)
    value = evaluate(coefficients[-1], y)
    for in_y in coefficients[-2::-1]:
        value = value * x
        value += evaluate(in_y, y)
    return value


def _dot(a: Floats, b: Floats) -> Floats:
    return np.einsum("i...,i...->...", a, b)


class State(NamedTuple):
    """The sensor at the centre of each aperture."""

    time_s: Floats
    position_m: Floats
    """From the reference point."""
    velocity_m_s: Floats

    def range_and_rate(self, target_m: Floats | None = None) -> Pair:
        """Of positions that count from the reference point; by default, of that point."""
        sight = self.position_m if target_m is None else self.position_m - target_m
        range_m = np.sqrt(_dot(sight, sight))
        return range_m, _dot(sight, self.velocity_m_s) / range_m


@dataclass(frozen=True, eq=False)
class FlightPath:
    coefficients: Floats
    """(n, 3), n > 1: Earth-fixed metres from the reference point, in powers of time."""

    @cached_property
    def _position_and_velocity(self) -> Floats:
        velocity = np.vstack([polynomial.polyder(self.coefficients), np.zeros(3)])
        return np.hstack([self.coefficients, velocity]).T.copy()

    def state(self, time_s: Floats) -> State:
        powers = np.empty((len(self.coefficients), len(time_s)))
        powers[0] = 1
        for degree in range(1, len(powers)):
            np.multiply(powers[degree - 1], time_s, out=powers[degree])
        both = product(self._position_and_velocity, powers)
        return State(time_s, both[:3], both[3:])

    def acceleration_m_s2(self, time_s: Floats) -> Floats:
        return polynomial.polyval(time_s, polynomial.polyder(self.coefficients, 2))

    @cached_property
    def speed_squared(self) -> Floats:
        """As a polynomial in time."""
        return np.sum([np.convolve(v, v) for v in polynomial.polyder(self.coefficients).T], axis=0)


class Contours(Protocol):
    """`near` is the x and y at which to evaluate polynomials that hold only around the image."""

    uses_near: ClassVar[bool]

    def range_and_rate(self, x: Floats, y: Floats, state: State, near: Pair) -> Pair: ...

    def offsets_m(self, range_m: Floats, rate_m_s: Floats, state: State, near: Pair) -> Pair:
        """The x and y for which `range_and_rate` gives these."""
        ...


@dataclass(frozen=True, eq=False)
class PolarFormat:
    """`RGAZIM`, formed by the polar format algorithm."""

    angle_rad: Floats
    """The polar angle, in time."""
    scale: Floats
    """The spatial frequencies' scale factor, in the polar angle."""

    uses_near: ClassVar[bool] = False

    def range_and_rate(self, x: Floats, y: Floats, state: State, near: Pair) -> Pair:
        cosine, sine, turn, scale, slope = self._terms(state.time_s)
        along, across = x * cosine + y * sine, y * cosine - x * sine
        range_m, rate_m_s = state.range_and_rate()
        return range_m + scale * along, rate_m_s + (slope * along + scale * across) * turn

    def offsets_m(self, range_m: Floats, rate_m_s: Floats, state: State, near: Pair) -> Pair:
        cosine, sine, turn, scale, slope = self._terms(state.time_s)
        reference_m, reference_m_s = state.range_and_rate()
        along = (range_m - reference_m) / scale
        across = ((rate_m_s - reference_m_s) / turn - slope * along) / scale
        return along * cosine - across * sine, along * sine + across * cosine

    def _terms(self, time_s: Floats) -> tuple[Floats, Floats, Floats, Floats, Floats]:
        angle = evaluate(self.angle_rad, time_s)
        turn, slope = evaluate(self._slopes[0], time_s), evaluate(self._slopes[1], angle)
        sine = np.sin(angle)  # the polar angle is far below a right angle
        return np.sqrt(1 - sine * sine), sine, turn, evaluate(self.scale, angle), slope

    @cached_property
    def _slopes(self) -> Pair:
        return polynomial.polyder(self.angle_rad), polynomial.polyder(self.scale)


@dataclass(frozen=True, eq=False)
class RangeAzimuthCompression:
    """`RGAZIM`, formed by simple compression: x is range, and y the Doppler cone's cosine."""

    cosine_per_m: float

    uses_near: ClassVar[bool] = False

    def range_and_rate(self, x: Floats, y: Floats, state: State, near: Pair) -> Pair:
        range_m, rate_m_s = state.range_and_rate()
        return range_m + x, rate_m_s + self._rate_per_m(state) * y

    def offsets_m(self, range_m: Floats, rate_m_s: Floats, state: State, near: Pair) -> Pair:
        reference_m, reference_m_s = state.range_and_rate()
        return range_m - reference_m, (rate_m_s - reference_m_s) / self._rate_per_m(state)

    def _rate_per_m(self, state: State) -> Floats:
        return -self.cosine_per_m * np.sqrt(_dot(state.velocity_m_s, state.velocity_m_s))


@dataclass(frozen=True, eq=False)
class ClosestApproach:
    """`RGZERO`: x and y are the range and time of closest approach, on a hyperbola."""

    path: FlightPath
    reference_range_m: float
    time_s: Floats
    """Of closest approach, in y."""
    rate_scale: Floats
    """The Doppler rate's scale factor, in x and y."""

    uses_near: ClassVar[bool] = True

    def range_and_rate(self, x: Floats, y: Floats, state: State, near: Pair) -> Pair:
        near_s, s_per_m, speed2 = self._terms(near)
        past_s = state.time_s - near_s - s_per_m * (y - near[1])
        range_m = np.sqrt((self.reference_range_m + x) ** 2 + speed2 * past_s**2)
        return range_m, speed2 * past_s / range_m

    def offsets_m(self, range_m: Floats, rate_m_s: Floats, state: State, near: Pair) -> Pair:
        near_s, s_per_m, speed2 = self._terms(near)
        sweep = range_m * rate_m_s
        past_s = sweep / speed2
        x = np.sqrt(range_m * range_m - sweep * past_s) - self.reference_range_m
        return x, near[1] + (state.time_s - past_s - near_s) / s_per_m

    def _terms(self, near: Pair) -> tuple[Floats, Floats, Floats]:
        time_s = evaluate(self.time_s, near[1])
        speed2 = evaluate_2d(self.rate_scale, *near) * evaluate(self.path.speed_squared, time_s)
        return time_s, evaluate(polynomial.polyder(self.time_s), near[1]), speed2


@dataclass(frozen=True, eq=False)
class ImagePlane:
    """`XRGYCR`, `XCTYAT` and `PLANE`: a pixel is a point of a plane through the reference point."""

    axes: Floats
    """(2, 3): the unit vectors of x and y, which need not be square to each other."""

    uses_near: ClassVar[bool] = False

    def range_and_rate(self, x: Floats, y: Floats, state: State, near: Pair) -> Pair:
        return state.range_and_rate(np.outer(self.axes[0], x) + np.outer(self.axes[1], y))

    def offsets_m(self, range_m: Floats, rate_m_s: Floats, state: State, near: Pair) -> Pair:
        # In the plane, range is a circle about the sensor's foot, and range rate a line.
        foot_a, foot_b, height = product(self._frame, state.position_m)
        speed_a, speed_b, climb = product(self._frame, state.velocity_m_s)
        speed2 = speed_a**2 + speed_b**2
        ahead_s = (climb * height - range_m * rate_m_s) / speed2
        aside_s = np.sqrt((range_m**2 - height**2) / speed2 - ahead_s**2)
        aside_s *= np.sign(foot_a * speed_b - foot_b * speed_a)  # the reference point's side
        a = foot_a + ahead_s * speed_a - aside_s * speed_b
        b = foot_b + ahead_s * speed_b + aside_s * speed_a
        (x_a, _), (y_a, y_b) = self.axes @ self._frame[:2].T
        y = b / y_b
        return (a - y * y_a) / x_a, y

    @cached_property
    def _frame(self) -> Floats:
        """Square unit vectors: along x, across it, and the plane's normal."""
        first, normal = unit(self.axes[0]), unit(np.cross(*self.axes))
        return np.array([first, np.cross(normal, first), normal])
