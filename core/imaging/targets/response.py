"""A window of pixels as a continuous surface of power, on which peaks are found.

A stack of windows adds a first axis to every array. numpy then works long enough in each call for
another thread to run meanwhile.
"""

from __future__ import annotations

import copy
import functools
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ...base.arrays import Array, Floats, Ints, product
from ..centroid import centroid_rad
from .lobes import STRAIGHT, Cell, pixel_offsets
from .maxima import Maxima, local_maxima, nearby_maximum

HALF_POWER_WIDTH = 0.886  # of sinc², in resolution cells

_OFF_PIXEL = 1e-11  # keeps 0 / 0 out of the sinc
_PROFILE_STEP = 1 / 8
_PROFILE = np.arange(-48, 49) * _PROFILE_STEP


class Response(ABC):
    power: Floats
    maxima_tolerance: float
    """How far, in pixels, `maxima` may lie from the true ones."""
    sampling_error: float
    """The error in pixels that is left without any clutter."""

    @abstractmethod
    def power_at(self, rows: Floats, cols: Floats) -> Floats:
        """On the grid of these rows and columns."""

    @abstractmethod
    def maxima(self) -> Maxima:
        """Of a stack, the rough place and power of every local maximum."""

    @abstractmethod
    def refine(self, place: Floats) -> tuple[Floats, Floats]: ...

    @abstractmethod
    def power_on(self, rows: Floats, cols: Floats) -> Floats:
        """At each pair of a row and a column."""

    def take(self, index: Ints | int) -> Response:
        """Some of a stack's windows, or one."""
        part = copy.copy(self)
        vars(part).update({name: values[index] for name, values in vars(self).items()})
        return part

    def power_along(self, place: Floats, direction: Floats, steps: Floats) -> Floats:
        row, col = place[..., :1], place[..., 1:]
        rows, cols = row + steps * direction[0], col + steps * direction[1]
        if not direction[1]:
            return self.power_at(rows, col)[..., 0]
        return self.power_on(rows, cols) if direction[0] else self.power_at(row, cols)[..., 0, :]

    def resolution(self, place: Floats, directions: Floats = STRAIGHT) -> Cell:
        """The target's resolution cell, from its half-power widths."""
        profiles = np.stack([self.power_along(place, x, _PROFILE) for x in directions.T], axis=-2)
        middle = len(_PROFILE) // 2
        sides = np.stack([profiles[..., middle:], profiles[..., middle::-1]])
        widths = _steps_to_half(sides).sum(axis=0) * _PROFILE_STEP
        least = 1 / np.abs(directions).sum(axis=0)  # what pixels can resolve along each
        return Cell(directions, np.maximum(widths / HALF_POWER_WIDTH, least))

    def _power_at_place(self, place: Floats) -> Floats:
        return self.power_at(place[..., :1], place[..., 1:])[..., 0, 0]


class ComplexResponse(Response):
    """Sinc interpolation at baseband, which is exact for band-limited pixels."""

    maxima_tolerance = 0.25
    sampling_error = 0.001

    def __init__(self, window: Array, expected: Floats, radius: Floats) -> None:
        amplitude = np.abs(window)
        self.power = np.square(amplitude, dtype=float)
        brightest = amplitude.max(axis=(-2, -1), keepdims=True)
        scale = brightest + (brightest == 0)  # so that any product's units fit single precision
        scaled = (window * (1 / scale)).astype(np.complex64, copy=False)
        self._unit_power = np.square(scale, dtype=float)

        @functools.cache
        def taper() -> Floats:
            """About the brightest pixel in reach."""
            down, across = pixel_offsets(window.shape, expected)
            near = (abs(down) <= radius[0] + 1) & (abs(across) <= radius[1] + 1)
            best = (amplitude * near).reshape(*window.shape[:-2], -1).argmax(axis=-1)
            place = np.stack(np.divmod(best, window.shape[-1]), axis=-1)
            down, across = (_gaussian(x, 3.0) for x in pixel_offsets(window.shape, place))
            # Subnormal numbers are slow.
            return (down + 1e-6).astype(np.float32) * (across + 1e-6).astype(np.float32)

        down = centroid_rad(scaled, taper)
        across = centroid_rad(_turned(scaled), lambda: _turned(taper()))
        self._centroid_rad = np.stack([down, across], axis=-1)
        scaled *= _ramp(down, window.shape[-2])[..., :, None]
        scaled *= _ramp(across, window.shape[-1])[..., None, :]
        self._parts = np.stack([scaled.real, scaled.imag], axis=-3)

    @property
    def baseband(self) -> Array:
        real, imaginary = np.moveaxis(self._parts, -3, 0)
        return (real + 1j * imaginary) * np.sqrt(self._unit_power)

    def power_at(self, rows: Floats, cols: Floats) -> Floats:
        return np.square(self._parts_at(rows, cols), dtype=float).sum(axis=-3) * self._unit_power

    def power_on(self, rows: Floats, cols: Floats) -> Floats:
        down, across = self._weights(rows, cols)
        parts = _pairwise(down, self._parts, across)
        return np.square(parts, dtype=float).sum(axis=-2) * self._unit_power[..., 0]

    def phase_rad(self, place: Floats) -> float:
        """Of one window as it was given, not at baseband."""
        real, imaginary = self._parts_at(place[:1], place[1:]).ravel().tolist()
        return float(np.arctan2(imaginary, real) + self._centroid_rad @ place)

    def maxima(self) -> Maxima:
        count, height, width = self.power.shape
        wide = np.empty((count, 2, height, 2 * width - 1), np.float32)
        wide[..., ::2], wide[..., 1::2] = self._parts, product(self._parts, _midway(width).T)
        doubled = np.empty((count, 2 * height - 1, 2 * width - 1), np.float32)
        for first, parts in ((1, product(_midway(height), wide)), (0, wide)):
            np.square(parts, out=parts)
            np.add(parts[:, 0], parts[:, 1], out=doubled[:, first::2])
        windows, places, powers = local_maxima(doubled)
        return Maxima(windows, places / 2, powers * self._unit_power[:, 0, 0][windows])

    def refine(self, place: Floats) -> tuple[Floats, Floats]:
        place = nearby_maximum(self.power_at, place)
        return place, self._power_at_place(place)

    def _parts_at(self, rows: Floats, cols: Floats) -> Floats:
        down, across = self._weights(rows, cols)
        if rows.shape[-1] <= cols.shape[-1]:
            return (down @ self._parts) @ _turned(across)
        return down @ (self._parts @ _turned(across))

    def _weights(self, rows: Floats, cols: Floats) -> tuple[Floats, Floats]:
        down, across = _sincs(rows, cols, self.power.shape, np.float32)
        return down[..., None, :, :], across[..., None, :, :]


class DetectedResponse(Response):
    """Detection doubles the bandwidth, so these pixels are mostly aliased.

    The low frequencies escape that, and the peak is placed by them: it is the maximum of the
    power smoothed over a pixel.
    """

    maxima_tolerance = 0.5
    sampling_error = 0.03

    def __init__(self, window: Array) -> None:
        self.power = np.square(window, dtype=float)

    def power_at(self, rows: Floats, cols: Floats) -> Floats:
        down, across = _sincs(rows, cols, self.power.shape, float)
        return down @ self.power @ _turned(across)

    def power_on(self, rows: Floats, cols: Floats) -> Floats:
        down, across = _sincs(rows, cols, self.power.shape, float)
        return _pairwise(down, self.power, across)

    def maxima(self) -> Maxima:
        return local_maxima(self.power)

    def refine(self, place: Floats) -> tuple[Floats, Floats]:
        height, width = self.power.shape[-2:]

        def smoothed(rows: Floats, cols: Floats) -> Floats:
            down = _gaussian(rows[..., None] - np.arange(height), 1.0)
            return down @ self.power @ _turned(_gaussian(cols[..., None] - np.arange(width), 1.0))

        pixel = (np.rint(place) @ (width, 1))[..., None].astype(int)
        sampled = np.take_along_axis(self.power.reshape(*place.shape[:-1], -1), pixel, -1)
        place = nearby_maximum(smoothed, place, first_reach=1.0)
        return place, np.maximum(self._power_at_place(place), sampled[..., 0])


def response_of(window: Array, expected: Floats, radius: Floats) -> Response:
    if np.iscomplexobj(window):
        return ComplexResponse(window, expected, radius)
    return DetectedResponse(window)


def _steps_to_half(sides: Floats) -> Floats:
    """Of powers that run outwards from a peak; all the steps if they stay above half."""
    sides = np.minimum.accumulate(sides, axis=-1)
    half = sides[..., :1] / 2
    after = (sides[..., :-1] >= half).sum(axis=-1, keepdims=True).clip(1)
    above, below = (np.take_along_axis(sides, index, -1) for index in (after - 1, after))
    share = (above >= half).astype(float)  # interpolated power can be negative
    np.divide(above - half, above - below, out=share, where=(above >= half) & (below < half))
    return (after - 1 + share)[..., 0]


def _turned(matrices: Array) -> Array:
    return matrices.swapaxes(-2, -1)


def _ramp(step_rad: Floats, count: int) -> Array:
    return np.exp(-1j * step_rad[..., None] * np.arange(count)).astype(np.complex64)


def _pairwise(down: Floats, values: Floats, across: Floats) -> Floats:
    return np.einsum("...ij,...ji->...i", down, product(values, _turned(across)))


def _gaussian(offset: Array, sigma: float) -> Floats:
    return np.exp(-0.5 * (offset / sigma) ** 2)


def _sincs(rows: Floats, cols: Floats, shape: tuple[int, ...], dtype: Any) -> tuple[Floats, Floats]:
    """The weights of a window's rows and of its columns, for a grid of positions."""
    return _sinc(rows, shape[-2], dtype), _sinc(cols, shape[-1], dtype)


def _sinc(positions: Floats, size: int, dtype: Any) -> Floats:
    """np.sinc of each position's distance from each pixel, with one sine a position."""
    nearest = np.rint(positions)[..., None]
    rest = positions[..., None] - nearest + _OFF_PIXEL
    sine = np.sin(np.pi * rest) * (0.5 - nearest % 2) * (2 / np.pi)
    # Whole pixels first, which is exact also in single precision.
    weights = nearest.astype(dtype) - np.arange(size, dtype=dtype)
    weights += rest.astype(dtype)
    np.divide(sine.astype(dtype), weights, out=weights)
    weights *= _alternating(size)
    return weights


@functools.lru_cache(maxsize=16)
def _alternating(size: int) -> Floats:
    return 1 - 2 * (np.arange(size, dtype=np.float32) % 2)


@functools.lru_cache(maxsize=16)
def _midway(size: int) -> Floats:
    """The weights for the positions midway between pixels."""
    return _sinc(np.arange(size - 1) + 0.5, size, np.float32)
