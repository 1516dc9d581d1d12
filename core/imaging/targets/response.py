"""A window of pixels as a continuous surface of power, on which peaks are found."""

from __future__ import annotations

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from ...base.arrays import Array, Floats, product, quick_median, where_2d
from ..centroid import centroid_rad
from .lobes import STRAIGHT, Cell

Surface = Callable[[Floats, Floats], Floats]

HALF_POWER_WIDTH = 0.886  # of sinc², in resolution cells
SURROUND_PIXELS = 24

_SIDELOBE_MARGIN = 4.0  # in power, for clutter that adds to a sidelobe
_OFF_PIXEL = 1e-11  # keeps 0 / 0 out of the sinc
_ZOOM = np.linspace(-1, 1, 9)
_MOST_MOVES = 4
_PROFILE = np.arange(-48, 49) / 8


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
    def maxima(self) -> tuple[Floats, Floats]:
        """The rough place (n, 2) and power of every local maximum."""

    @abstractmethod
    def refine(self, place: Floats) -> tuple[Floats, float]: ...

    @abstractmethod
    def power_on(self, rows: Floats, cols: Floats) -> Floats:
        """At each pair of a row and a column."""

    def power_along(self, place: Floats, direction: Floats, steps: Floats) -> Floats:
        rows, cols = place[0] + steps * direction[0], place[1] + steps * direction[1]
        if not direction[1]:
            return self.power_at(rows, place[1:])[:, 0]
        return self.power_on(rows, cols) if direction[0] else self.power_at(place[:1], cols)[0]

    def resolution(self, place: Floats, directions: Floats = STRAIGHT) -> Cell:
        """The target's resolution cell, from its half-power widths."""
        middle, widths = len(_PROFILE) // 2, []
        for direction in directions.T:
            profile = self.power_along(place, direction, _PROFILE)
            sides = (np.minimum.accumulate(s) for s in (profile[middle:], profile[middle::-1]))
            widths.append(
                sum(np.interp(-profile[middle] / 2, -s, _PROFILE[middle:]) for s in sides)
            )
        least = 1 / np.abs(directions).sum(axis=0)  # what pixels can resolve along each
        return Cell(directions, np.maximum(np.array(widths) / HALF_POWER_WIDTH, least))


class ComplexResponse(Response):
    """Sinc interpolation at baseband, which is exact for band-limited pixels."""

    maxima_tolerance = 0.25
    sampling_error = 0.001

    def __init__(self, window: Array, expected: Floats, radius: Floats) -> None:
        self.power = np.abs(window).astype(float) ** 2
        rows, cols = (np.arange(size) for size in window.shape)

        def taper() -> Floats:
            """About the brightest pixel in reach."""
            near = (
                abs(rows - expected[0]) <= radius[0] + 1,
                abs(cols - expected[1]) <= radius[1] + 1,
            )
            row, col = np.unravel_index((self.power * np.outer(*near)).argmax(), window.shape)
            return np.outer(_gaussian(rows - row, 3.0), _gaussian(cols - col, 3.0))

        self.baseband = window.astype(complex)
        down, across = (
            centroid_rad(self.baseband, taper),
            centroid_rad(self.baseband.T, lambda: taper().T),
        )
        self._centroid_rad = np.array([down, across])
        self.baseband *= np.exp(-1j * down * rows)[:, None]
        self.baseband *= np.exp(-1j * across * cols)
        self._parts = np.array([self.baseband.real, self.baseband.imag])

    def power_at(self, rows: Floats, cols: Floats) -> Floats:
        down, across = _sincs(rows, cols, self.power.shape)
        if len(down) <= len(across):
            real, imaginary = (down @ self._parts) @ across.T
        else:
            real, imaginary = down @ (self._parts @ across.T)
        return real**2 + imaginary**2

    def power_on(self, rows: Floats, cols: Floats) -> Floats:
        down, across = _sincs(rows, cols, self.power.shape)
        real, imaginary = (_pairwise(down, part, across) for part in self._parts)
        return real**2 + imaginary**2

    def phase_rad(self, place: Floats) -> float:
        """Of the window as it was given, not at baseband."""
        down, across = _sincs(place[:1], place[1:], self.power.shape)
        real, imaginary = (down @ self._parts @ across.T).ravel()
        return float(np.arctan2(imaginary, real) + self._centroid_rad @ place)

    def maxima(self) -> tuple[Floats, Floats]:
        height, width = self.power.shape
        scale = self.power.max()  # so that any product's units fit single precision
        doubled = np.zeros((2 * height - 1, 2 * width - 1), np.float32)
        for part in (self._parts / np.sqrt(scale)).astype(np.float32):
            wide = np.empty((height, 2 * width - 1), np.float32)
            wide[:, ::2], wide[:, 1::2] = part, product(_midway(width), part.T).T
            doubled[1::2] += np.square(product(_midway(height), wide))
            doubled[::2] += np.square(wide, out=wide)
        places, powers = _local_maxima(doubled)
        return places / 2, powers.astype(float) * scale

    def refine(self, place: Floats) -> tuple[Floats, float]:
        place = _nearby_maximum(self.power_at, place)
        return place, float(self.power_at(place[:1], place[1:])[0, 0])


class DetectedResponse(Response):
    """Detection doubles the bandwidth, so these pixels are mostly aliased.

    The low frequencies escape that, and the peak is placed by them: it is the maximum of the
    power smoothed over a pixel.
    """

    maxima_tolerance = 0.5
    sampling_error = 0.03

    def __init__(self, window: Array) -> None:
        self.power = window.astype(float) ** 2

    def power_at(self, rows: Floats, cols: Floats) -> Floats:
        down, across = _sincs(rows, cols, self.power.shape)
        return down @ self.power @ across.T

    def power_on(self, rows: Floats, cols: Floats) -> Floats:
        down, across = _sincs(rows, cols, self.power.shape)
        return _pairwise(down, self.power, across)

    def maxima(self) -> tuple[Floats, Floats]:
        return _local_maxima(self.power)

    def refine(self, place: Floats) -> tuple[Floats, float]:
        height, width = self.power.shape

        def smoothed(rows: Floats, cols: Floats) -> Floats:
            down = _gaussian(rows[:, None] - np.arange(height), 1.0)
            return down @ self.power @ _gaussian(cols[:, None] - np.arange(width), 1.0).T

        sampled = self.power[round(place[0]), round(place[1])]
        place = _nearby_maximum(smoothed, place, first_reach=1.0)
        return place, float(max(self.power_at(place[:1], place[1:])[0, 0], sampled))


def response_of(window: Array, expected: Floats, radius: Floats) -> Response:
    if np.iscomplexobj(window):
        return ComplexResponse(window, expected, radius)
    return DetectedResponse(window)


def sidelobe_ceiling(power: Floats | float, cells: Floats) -> Floats:
    """The most that a peak gives at (..., 2) distances in resolution cells: 1 / (π x)² each way."""
    falls = np.maximum(np.pi * np.abs(cells), 1)
    return np.asarray(_SIDELOBE_MARGIN * power / (falls[..., 0] * falls[..., 1]) ** 2)


def clutter_power(power: Floats, place: Floats, cell: Cell) -> float:
    """The mean power around the target, clear of its sidelobe cross."""
    rows, cols = (np.abs(np.arange(n) - at) for n, at in zip(power.shape, place, strict=True))
    near = (rows <= SURROUND_PIXELS)[:, None] & (cols <= SURROUND_PIXELS)
    one, other = cell.distances(power.shape, place)
    return mean_clutter(power[near & (one > 2) & (other > 2)])


def mean_clutter(power: Floats) -> float:
    """Of these pixels, without empty ones and other targets."""
    power = power[power > 0]
    return float(power[power <= 15 * quick_median(power)].mean()) if power.size else 0.0


def _pairwise(down: Floats, values: Floats, across: Floats) -> Floats:
    return np.einsum("ij,ji->i", down, product(values, across.T))


def _gaussian(offset: Array, sigma: float) -> Floats:
    return np.exp(-0.5 * (offset / sigma) ** 2)


def _sincs(rows: Floats, cols: Floats, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """The weights of a window's rows and of its columns, for a grid of positions."""
    weights = _sinc(np.concatenate([rows, cols]), max(shape))
    return weights[: len(rows), : shape[0]], weights[len(rows) :, : shape[1]]


def _sinc(positions: Floats, size: int) -> Floats:
    """np.sinc of each position's distance from each pixel, with one sine a position."""
    nearest, (signs, signed_pixels) = np.rint(positions), _alternating(size)
    positions = positions + _OFF_PIXEL * (positions == nearest)
    sine = np.sin(np.pi * (positions - nearest)) * (0.5 - nearest % 2) * (2 / np.pi)
    weights = positions[:, None] * signs
    weights -= signed_pixels
    return np.divide(sine[:, None], weights, out=weights)


@functools.lru_cache(maxsize=16)
def _alternating(size: int) -> tuple[Floats, Floats]:
    """1, -1, 1 and so on, and the pixels' numbers times that."""
    signs = 1.0 - 2 * (np.arange(size) % 2)
    return signs, signs * np.arange(size)


@functools.lru_cache(maxsize=16)
def _midway(size: int) -> Floats:
    """The weights for the positions midway between pixels."""
    return _sinc(np.arange(size - 1) + 0.5, size).astype(np.float32)


def _local_maxima(power: Floats) -> tuple[Floats, Floats]:
    across = np.maximum(np.maximum(power[:, :-2], power[:, 2:]), power[:, 1:-1])
    around = np.maximum(np.maximum(across[:-2], across[2:]), across[1:-1])
    inner = power[1:-1, 1:-1]
    places = where_2d((inner >= around) & (inner > 0))
    return places + 1.0, inner[places[:, 0], places[:, 1]]


def _nearby_maximum(surface: Surface, place: Floats, first_reach: float = 0.5) -> Floats:
    """The nearby maximum: two ever finer grids, then a paraboloid."""
    row_at, col_at = place.tolist()
    reach, moves = first_reach, 0
    while True:
        rows, cols = row_at + reach * _ZOOM, col_at + reach * _ZOOM
        values = surface(rows, cols)
        best = divmod(int(values.argmax()), len(_ZOOM))
        row, col = (min(max(index, 1), len(_ZOOM) - 2) for index in best)
        row_at, col_at = rows[row], cols[col]
        # On a slanting ridge, the coarse grid's best node may lie far from the top.
        if moves == _MOST_MOVES or (moves and (row, col) == best):
            break
        reach, moves = first_reach / 4, moves + 1
    vertex = _vertex(values[row - 1 : row + 2, col - 1 : col + 2])
    return np.array([row_at, col_at]) + vertex * reach * (_ZOOM[1] - _ZOOM[0])


def _vertex(values: Floats) -> Floats:
    """Of the paraboloid through 3 by 3 values, in steps from the middle one, and at most a few."""
    (a, up, b), (left, at, right), (c, down, d) = (values / (abs(values[1, 1]) or 1)).tolist()
    bend_down, bend_across, twist = 2 * at - up - down, 2 * at - left - right, (a - b - c + d) / 4
    slope_down, slope_across = (down - up) / 2, (right - left) / 2
    determinant = bend_down * bend_across - twist**2
    if not (bend_down > 0 and determinant > 0):
        return np.sign([slope_down, slope_across])
    steps = (
        bend_across * slope_down + twist * slope_across,
        bend_down * slope_across + twist * slope_down,
    )
    return np.array([min(max(step / determinant, -4.0), 4.0) for step in steps])
