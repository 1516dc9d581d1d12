"""The chance that clutter would give a peak, measured on the pixels around it.

Towns are not speckle: their brightest pixels stand far higher over the mean than any law of
speckle allows. So a peak is ranked among search areas like its own, laid all over its surroundings.
"""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Floats, Ints, where_3d
from .clutter import sidelobe_ceiling
from .lobes import Cell
from .maxima import NEIGHBOURS, Maxima

_RADII = 9  # the surroundings then hold a hundred search areas
_LEAST_PIXELS, _MOST_PIXELS = 48, 256
_TAIL_EXPONENT = 2  # of the power law that ranks a peak against the next brightest clutter
_SPECKLE_PEAK = 10.0  # over its mean, about the brightest of such surroundings
_CASTS_SIDELOBES = 10.0  # over that; the sidelobes of a weaker peak drown
_MOST_SOURCES = 32


def surroundings_pixels(radius: Floats) -> Ints:
    """How many rows and columns to each side a peak is ranked among."""
    wanted = np.clip(_RADII * radius, _LEAST_PIXELS, _MOST_PIXELS)
    return np.ceil(np.maximum(wanted, radius + _LEAST_PIXELS / 2)).astype(int)


class Surroundings:
    """The clutter of a stack of windows."""

    def __init__(self, amplitude: Floats, radius: Floats, cell: Cell, mean: Floats) -> None:
        self._amplitude, self._cell, self._speckle_peak = amplitude, cell, _SPECKLE_PEAK * mean
        self._area = math.pi * radius[0] * radius[1]
        self._sides = np.rint(math.sqrt(math.pi) * radius).astype(int)  # a box of that area
        self._radius, self._is_clutter = radius, amplitude > 0

    def leave_out(self, windows: Ints, places: Floats) -> None:
        """The search areas of surveyed targets."""
        radius = self._radius
        boxes = np.column_stack([windows, np.rint(places - radius), np.rint(places + radius) + 1])
        boxes = boxes.clip(0).astype(int)
        keys = np.ravel_multi_index(tuple(boxes.T), boxes.max(axis=0, initial=0) + 1)
        _, once = np.unique(keys, return_index=True)
        for window, top, left, bottom, right in boxes[once].tolist():
            self._is_clutter[window, top:bottom, left:right] = False

    def chances(self, places: Floats) -> Floats:
        """For a place in each window, the share of search areas with clutter as bright."""
        # Pixels against pixels: an interpolated peak would have an edge over the clutter.
        count, last = len(places), np.array(self._amplitude.shape[1:]) - 1
        pixels = np.floor(places).astype(int).clip(0)[:, None] + ((0, 0), (0, 1), (1, 0), (1, 1))
        levels = self._power(np.arange(count), np.minimum(pixels, last)).max(axis=1)
        is_dark = levels == 0
        levels[is_dark] = np.inf
        peaks = self._peaks(np.minimum(levels, self._speckle_peak))
        is_weaker = peaks.powers < levels[peaks.windows]
        runner_up = np.maximum(peaks.highest(count, is_weaker), self._speckle_peak)
        own = self._area * np.minimum(runner_up / levels, 1) ** _TAIL_EXPONENT
        brighter = peaks.take(~is_weaker)
        for window in set(brighter.windows.tolist()):
            own[window] += self._areas_holding(brighter.places[brighter.windows == window])
        areas = self._is_clutter.sum(axis=(1, 2), dtype=np.int32) + self._area
        return np.where(is_dark, 1, np.minimum(own / areas, 1))

    def _areas_holding(self, places: Floats) -> int:
        centres = np.zeros(self._amplitude.shape[1:], dtype=bool)
        height, width = self._sides.tolist()
        for top, left in (places.astype(int) - (self._sides - 1) // 2).tolist():
            centres[max(top, 0) : top + height, max(left, 0) : left + width] = True
        return int(np.count_nonzero(centres))

    def _power(self, windows: Ints, pixels: Ints) -> Floats:
        """At (n, m, 2) pixels: m in each of n windows."""
        found = self._amplitude[windows[:, None], pixels[..., 0], pixels[..., 1]]
        return np.square(found, dtype=float)

    def _peaks(self, least: Floats) -> Maxima:
        """The clutter's peaks of at least these powers, without the sidelobes of brighter ones."""
        floor = (0.999 * np.sqrt(least)).astype(self._amplitude.dtype)[:, None, None]
        windows, places = where_3d(self._amplitude[:, 1:-1, 1:-1] >= floor)
        places += 1
        around = self._power(windows, places[:, None] + NEIGHBOURS)
        is_top = around[:, 4] >= np.maximum(around.max(axis=1), least[windows])
        peaks = Maxima(windows, places.astype(float), around[:, 4]).take(is_top)
        kept = peaks.take(self._is_clutter[windows, places[:, 0], places[:, 1]][is_top])

        sources, strongest = (each[kept.windows] for each in self._sources(peaks))
        cells = self._cell.take(kept.windows[:, None]).in_cells(kept.places[:, None] - sources)
        ceiling = np.minimum(sidelobe_ceiling(strongest, cells), strongest)
        return kept.take((kept.powers[:, None] >= ceiling).all(axis=1))

    def _sources(self, peaks: Maxima) -> tuple[Floats, Floats]:
        """By window, the places and powers of those that cast sidelobes, then zeros."""
        peaks = peaks.take(peaks.powers >= _CASTS_SIDELOBES * self._speckle_peak[peaks.windows])
        peaks = peaks.take(np.lexsort([-peaks.powers, peaks.windows]))
        rank = np.arange(len(peaks.windows)) - np.searchsorted(peaks.windows, peaks.windows)
        peaks, rank = peaks.take(rank < _MOST_SOURCES), rank[rank < _MOST_SOURCES]
        powers = np.zeros((len(self._amplitude), rank.max(initial=0) + 1))
        places = np.zeros((*powers.shape, 2))
        places[peaks.windows, rank], powers[peaks.windows, rank] = peaks.places, peaks.powers
        return places, powers
