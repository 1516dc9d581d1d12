"""The sensor model of an image whose pixel is a range and a range rate at a time of its own."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, dot, length, product, unit
from ..base.errors import GeolocError
from ..geodesy.ellipsoid import local_axes, to_geodetic
from .blocks import in_blocks
from .contours import Contours, FlightPath, Pair, State, evaluate_2d
from .grid import PixelGrid
from .sensor_model import Observation, Offset, SensorModel, Sight
from .solvers import LOWEST_RADIUS_M, Look, ground_on_contour, look_sign
from .viewing import Viewing

_MAX_STEPS = 20
_TOLERANCE_M = 5e-5
_GUESSED_RELIEF_M = 1000.0


class Adjustment(NamedTuple):
    """What was learnt after the image was formed: the true path, and an error of all ranges."""

    path: FlightPath
    range_m: float


@dataclass(frozen=True, eq=False)
class RangeRateGrid(PixelGrid):
    """Pixels lie at metres x, down the rows, and y from a reference point, as in `contours`."""

    epoch: np.datetime64
    rows: int
    cols: int
    reference: Floats
    """Earth-fixed."""
    first_m: Floats
    """The x and y of the first pixel."""
    spacing_m: Floats
    bounds_m: Floats
    """(2, 2): the least x and y at which the polynomials hold, and the greatest."""
    aperture_time_s: Floats
    """The centre of the aperture, as a polynomial in x and y."""
    path: FlightPath
    contours: Contours
    adjustment: Adjustment | None = None
    valid_outline: Floats | None = None
    """(n, 2): the rows and columns of a polygon around the fully focused pixels."""

    @cached_property
    def span_s(self) -> tuple[float, float]:
        row, col = np.meshgrid(np.linspace(0, self.rows - 1, 9), np.linspace(0, self.cols - 1, 9))
        time_s = evaluate_2d(self.aperture_time_s, *self.offsets_m(row, col))
        return float(time_s.min()), float(time_s.max())

    @property
    def true_path(self) -> FlightPath:
        return self.adjustment.path if self.adjustment else self.path

    def sensor_model(self, viewing: Viewing) -> SensorModel:
        if viewing.transmitter or viewing.stamped_on_receive:
            raise GeolocError(
                "A scene whose pixels are placed by range and range rate, as in SICD, takes no "
                "transmitter, and no line_time but zero-doppler. Clear them in the scenes layer."
            )
        return RangeRateModel(self, viewing.look)

    def overview(self, looks: Ints) -> RangeRateGrid:
        rows, cols = ((np.array([self.rows, self.cols]) - 1) // looks + 1).tolist()
        outline = None if self.valid_outline is None else self.valid_outline / looks
        spacing_m = self.spacing_m * looks
        return replace(self, rows=rows, cols=cols, spacing_m=spacing_m, valid_outline=outline)

    @cached_property
    def valid_spans(self) -> Ints | None:
        if self.valid_outline is None:
            return None
        low, high = np.full(self.rows, np.inf), np.full(self.rows, -np.inf)
        for edge in np.stack([self.valid_outline, np.roll(self.valid_outline, 1, axis=0)], axis=1):
            ends, sides = edge[edge[:, 0].argsort()].T
            crossed = np.arange(max(math.ceil(ends[0]), 0), min(math.floor(ends[1]) + 1, self.rows))
            col = np.interp(crossed, ends, sides)  # along a row, the next edges give both ends
            low[crossed], high[crossed] = np.fmin(low[crossed], col), np.fmax(high[crossed], col)
        spans = np.clip([np.ceil(low - 0.5), np.floor(high + 0.5) + 1], 0, self.cols).astype(int)
        return None if ((0, self.cols) == spans.T).all() else spans

    def valid_area(self, burst: int = 0) -> tuple[range, range]:
        return self._valid_box or super().valid_area(burst)

    @cached_property
    def _valid_box(self) -> tuple[range, range] | None:
        if (spans := self.valid_spans) is None or not len(held := np.flatnonzero(np.less(*spans))):
            return None
        return range(held[0], held[-1] + 1), range(spans[0, held].min(), spans[1, held].max())

    def offsets_m(self, row: Floats, col: Floats) -> Pair:
        return self.first_m[0] + row * self.spacing_m[0], self.first_m[1] + col * self.spacing_m[1]

    def pixel(self, x: Floats, y: Floats) -> Pair:
        return (x - self.first_m[0]) / self.spacing_m[0], (y - self.first_m[1]) / self.spacing_m[1]

    def within_bounds(self, x: Floats, y: Floats) -> Pair:
        return np.clip(x, *self.bounds_m[:, 0]), np.clip(y, *self.bounds_m[:, 1])


@dataclass(frozen=True, eq=False)
class RangeRateModel(SensorModel):
    """A shift in range leaves the range rate as it is, and one in azimuth leaves the range."""

    grid: RangeRateGrid
    look: Look

    def observe(self, xyz: Floats) -> Observation:
        flat = xyz.reshape(-1, 3)

        def work(part: slice) -> Pair:
            found, unseen = self._solve(flat[part].T)
            state = self._states(self.grid.within_bounds(*found))[1]
            range_m = length(flat[part] - self.grid.reference - state.position_m.T)
            return state.time_s + unseen, range_m + unseen

        time_s, range_m = in_blocks(work, xyz.shape[:-1])
        return Observation(self, xyz, time_s, range_m, np.zeros(xyz.shape[:-1], int))

    def sight(self, xyz: Floats, time_s: Floats) -> Sight:
        path, times_s = self.grid.true_path, np.broadcast_to(time_s, xyz.shape[:-1]).ravel()
        sensor, velocity = self._earth_fixed(path.state(times_s), xyz.shape[:-1])
        acceleration = path.acceleration_m_s2(times_s).T.reshape(xyz.shape)
        range_m, to_sensor = length(sensor - xyz), unit(sensor - xyz)
        across = velocity - dot(velocity, to_sensor)[..., None] * to_sensor
        up = local_axes(*to_geodetic(xyz)[:2])[..., 2, :]
        level_m_s = np.abs(dot(across, unit(np.cross(up, to_sensor))))
        bend = dot(across, across) / range_m + dot(acceleration, to_sensor)
        gradient = across / level_m_s[..., None]
        ground_m_s = bend * range_m / level_m_s
        return Sight(sensor, to_sensor, unit(velocity), ground_m_s, bend, gradient, velocity)

    def to_image(self, seen: Observation, shift: Offset | None = None) -> Pair:
        moves = (0.0, 0.0) if shift is None else (shift[1], shift[0] * _rate_per_azimuth(seen))
        shape, (*xyz, farther_m, faster_m_s) = _flat(*np.moveaxis(seen.xyz, -1, 0), *moves)

        def work(part: slice) -> Pair:
            targets = np.array([each[part] for each in xyz])
            (x, y), unseen = self._solve(targets, farther_m[part], faster_m_s[part])
            return self.grid.pixel(x + unseen, y + unseen)

        return in_blocks(work, shape)

    def block_to_image(self, block: Floats) -> Pair:
        (x, y), unseen = self._solve(block[:3])
        return self.grid.pixel(x + unseen, y + unseen)

    def shift_to(self, seen: Observation, row: Floats, col: Floats) -> Pair:
        from_reference = np.moveaxis(seen.xyz - self.grid.reference, -1, 0)
        shape, (*targets, rows, cols) = _flat(*from_reference, row, col)
        state, range_m, rate_m_s = self._contour(rows, cols)
        target_m, target_m_s = state.range_and_rate(np.array(targets))
        az_m = (rate_m_s - target_m_s).reshape(shape) / _rate_per_azimuth(seen)
        return az_m, (range_m - target_m).reshape(shape) + 0 * seen.range_m

    def to_ground(
        self, row: Floats, col: Floats, h: Floats, burst: Ints | int | None = None
    ) -> Floats:
        shape, (rows, cols, heights) = _flat(row, col, h)
        state, range_m, rate_m_s = self._contour(rows, cols)
        sensor, velocity = self._earth_fixed(state, state.time_s.shape)
        xyz = ground_on_contour(sensor, velocity, self.look, range_m, rate_m_s, heights)
        return xyz.reshape(*shape, 3)

    def sensor_state(self, xyz: Floats) -> Pair:
        near = self.grid.within_bounds(*self._solve(xyz.reshape(-1, 3).T)[0])
        time_s = evaluate_2d(self.grid.aperture_time_s, *near) + np.zeros(xyz.size // 3)
        time_s[np.isnan(time_s)] = sum(self.grid.span_s) / 2
        return self._earth_fixed(self.grid.true_path.state(time_s), xyz.shape[:-1])

    def _earth_fixed(self, state: State, shape: tuple[int, ...]) -> Pair:
        sensor = state.position_m.T + self.grid.reference
        return sensor.reshape(*shape, 3), state.velocity_m_s.T.reshape(*shape, 3)

    def _states(self, near: Pair) -> tuple[State, State, float]:
        """The sensor as the processor took it, and as it was; and what its ranges lacked."""
        grid = self.grid
        assumed = grid.path.state(evaluate_2d(grid.aperture_time_s, *near))
        if grid.adjustment is None:
            return assumed, assumed, 0.0
        return assumed, grid.adjustment.path.state(assumed.time_s), grid.adjustment.range_m

    def _contour(self, row: Floats, col: Floats) -> tuple[State, Floats, Floats]:
        with np.errstate(all="ignore"):
            x, y = self.grid.offsets_m(row, col)
            near = self.grid.within_bounds(x, y)
            assumed, state, lacking_m = self._states(near)
            range_m, rate_m_s = self.grid.contours.range_and_rate(x, y, assumed, near)
        return state, range_m + lacking_m, rate_m_s

    def _solve(
        self, xyz: Floats, farther_m: Floats | float = 0.0, faster_m_s: Floats | float = 0.0
    ) -> tuple[Pair, Floats]:
        """The x and y of positions given as (3, n); and 0, or NaN for those out of view.

        A guess of the pixel gives a time, and that a better pixel. A focused target's pixel hardly
        depends on the time, so each step gains several digits.
        """
        grid, targets = self.grid, xyz - self.grid.reference[:, None]
        shift = farther_m, faster_m_s
        with np.errstate(all="ignore"):
            if grid.aperture_time_s.size == 1 and not grid.contours.uses_near:
                found, state, range_m = self._step(targets, (np.zeros(1), np.zeros(1)), *shift)
                usable = self._in_view(state, xyz, range_m)
            else:
                cubic, gain = self._first_guess
                near = grid.within_bounds(*product(cubic, _cubic_terms(targets)))
                last_m = None
                for _ in range(_MAX_STEPS):
                    found, state, range_m = self._step(targets, near, *shift)
                    before, near = near, grid.within_bounds(*found)
                    step_m = np.abs(near[0] - before[0]) + np.abs(near[1] - before[1])
                    next_m = step_m * (gain if last_m is None else step_m / last_m)
                    if not (unsettled := next_m > _TOLERANCE_M).any():
                        break
                    last_m = np.maximum(step_m, _TOLERANCE_M)
                usable = ~unsettled
                if not max(targets.max(initial=0), -targets.min(initial=0)) < self._surely_seen_m:
                    usable &= self._in_view(state, xyz, range_m)
        return found, np.where(usable, 0.0, np.nan)

    def _step(
        self, targets: Floats, near: Pair, farther_m: Floats | float, faster_m_s: Floats | float
    ) -> tuple[Pair, State, Floats]:
        """The x and y of positions from the reference point, as seen at the time of `near`."""
        assumed, state, lacking_m = self._states(near)
        range_m, rate_m_s = state.range_and_rate(targets)
        imaged = range_m + (farther_m - lacking_m), rate_m_s + faster_m_s
        return self.grid.contours.offsets_m(*imaged, assumed, near), state, range_m

    @cached_property
    def _first_guess(self) -> tuple[Floats, float]:
        """x and y as a cubic in position, and the most of a guess's error that one step leaves."""
        grid, shares = self.grid, np.linspace(0, 1, 6)
        heights = to_geodetic(grid.reference)[2] + np.linspace(-1, 1, 5) * _GUESSED_RELIEF_M
        row, col, h = np.meshgrid(shares * grid.rows, shares * grid.cols, heights)
        from_reference = self.to_ground(row, col, h) - grid.reference
        reached = np.isfinite(from_reference).all(axis=-1)
        targets, offsets = from_reference[reached].T, np.array(grid.offsets_m(row, col))[:, reached]
        cubic = np.linalg.lstsq(_cubic_terms(targets).T, offsets.T, rcond=1e-12)[0].T
        left_m = [
            np.abs(self._step(targets, (x, y), 0.0, 0.0)[0] - offsets).sum(axis=0).max(initial=0)
            for x, y in offsets + np.eye(2)[..., None]
        ]
        return cubic, float(max(left_m))

    @cached_property
    def _surely_seen_m(self) -> float:
        """How far a position may lie from the reference point on each axis, and be in view."""
        reference = self.grid.reference
        state = self.grid.true_path.state(np.linspace(*self.grid.span_s, 9))
        sensor, velocity = self._earth_fixed(state, (9,))
        to_right_m = unit(np.cross(velocity, sensor)) @ reference
        margins_m = (
            to_right_m * look_sign(self.look),
            (sensor - reference) @ reference / (length(sensor) + 2 * length(reference)),
            np.atleast_1d(length(reference) - LOWEST_RADIUS_M),
        )
        return float(np.concatenate(margins_m).min()) / 3  # 2 would cover a cube's diagonal

    def _in_view(self, state: State, xyz: Floats, range_m: Floats) -> Bools:
        """`solvers.in_view`, in the layout and with the ranges at hand."""
        (a, b, c), (u, v, w) = state.position_m + self.grid.reference[:, None], state.velocity_m_s
        to_right = (v * c - w * b) * xyz[0] + (w * a - u * c) * xyz[1] + (u * b - v * a) * xyz[2]
        radius2 = np.einsum("ij,ij->j", xyz, xyz)
        above_horizon = range_m * range_m + radius2 < a * a + b * b + c * c
        facing = to_right > 0 if self.look == "right" else to_right < 0
        return np.asarray(facing & above_horizon & (radius2 > LOWEST_RADIUS_M**2))


def _cubic_terms(position_m: Floats) -> Floats:
    """(20, n): the products of up to three coordinates, in kilometres."""
    terms = np.empty((20, position_m.shape[1]))
    terms[0] = 1
    np.multiply(position_m, 1e-3, out=terms[1:4])
    # Each coordinate times the terms, one degree lower, that hold no earlier coordinate.
    lower = (1, 4), (2, 4), (3, 4), (4, 10), (7, 10), (9, 10)
    filled = 4
    for index, (first, end) in enumerate(lower):
        np.multiply(
            terms[first:end], terms[1 + index % 3], out=terms[filled : filled + end - first]
        )
        filled += end - first
    return terms


def _rate_per_azimuth(seen: Observation) -> Floats:
    """The change of range rate for a metre of azimuth."""
    return -seen.sight.range_acceleration_m_s2 / seen.sight.ground_speed_m_s


def _flat(*arrays: Floats | float) -> tuple[tuple[int, ...], list[Floats]]:
    alike = np.broadcast_arrays(*arrays)
    return alike[0].shape, [each.reshape(-1) for each in alike]
