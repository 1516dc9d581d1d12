"""The chance that clutter would give a peak, measured on the pixels around it.

Towns are not speckle: their brightest pixels stand far higher over the mean than any law of
speckle allows. So a peak is ranked among search areas like its own, laid all over its surroundings.
"""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Floats, Ints, where_2d
from .lobes import Cell
from .response import sidelobe_ceiling

_RADII = 9  # the surroundings then hold a hundred search areas
_LEAST_PIXELS, _MOST_PIXELS = 48, 256
_TAIL_EXPONENT = 2  # of the power law that ranks a peak against the next brightest clutter
_SPECKLE_PEAK = 10.0  # over its mean, about the brightest of such surroundings
_CASTS_SIDELOBES = 10.0  # over that; the sidelobes of a weaker peak drown
_MOST_SOURCES = 32
_AROUND = np.argwhere(np.ones((3, 3))) - 1


def surroundings_pixels(radius: Floats) -> Ints:
    """How many rows and columns to each side a peak is ranked among."""
    wanted = np.clip(_RADII * radius, _LEAST_PIXELS, _MOST_PIXELS)
    return np.ceil(np.maximum(wanted, radius + _LEAST_PIXELS / 2)).astype(int)


class Surroundings:
    """The clutter of a window: its pixels, without the search areas of the surveyed `places`."""

    def __init__(
        self, amplitude: Floats, places: Floats, radius: Floats, cell: Cell, mean: float
    ) -> None:
        self._amplitude, self._cell, self._speckle_peak = amplitude, cell, _SPECKLE_PEAK * mean
        self._area = math.pi * radius[0] * radius[1]
        self._sides = np.rint(math.sqrt(math.pi) * radius).astype(int)  # a box of that area
        self._is_clutter = amplitude > 0
        starts = np.maximum(np.rint(places - radius), 0).astype(int).tolist()
        stops = np.maximum(np.rint(places + radius) + 1, 0).astype(int).tolist()
        for (top, left), (bottom, right) in zip(starts, stops, strict=True):
            self._is_clutter[top:bottom, left:right] = False

    def chance(self, place: Floats) -> float:
        """The share of search areas that hold a peak of clutter as bright as the one here."""
        # Pixels against pixels: an interpolated peak would have an edge over the clutter.
        row, col = np.floor(place).astype(int).clip(0)
        level = float(self._amplitude[row : row + 2, col : col + 2].max(initial=0)) ** 2
        if not level:
            return 1.0
        places, powers = self._peaks(min(level, self._speckle_peak))
        centres = np.zeros(self._amplitude.shape, dtype=bool)  # of the areas that hold such a peak
        height, width = self._sides.tolist()
        for top, left in (places[powers >= level] - (self._sides - 1) // 2).tolist():
            centres[max(top, 0) : top + height, max(left, 0) : left + width] = True
        as_bright = np.count_nonzero(centres)
        runner_up = float(powers[powers < level].max(initial=self._speckle_peak))
        own = self._area * min(runner_up / level, 1) ** _TAIL_EXPONENT
        return float(min((as_bright + own) / (np.count_nonzero(self._is_clutter) + self._area), 1))

    def _peaks(self, least: float) -> tuple[Ints, Floats]:
        """The clutter's peaks of at least this power, without the sidelobes of brighter ones."""
        places = where_2d(self._amplitude[1:-1, 1:-1] >= 0.999 * math.sqrt(least)) + 1
        neighbours = places[:, :1] + _AROUND[:, 0], places[:, 1:] + _AROUND[:, 1]
        around = self._amplitude[neighbours].astype(float) ** 2
        is_top = around[:, 4] >= around.max(axis=1, initial=least)
        places, powers = places[is_top], around[is_top, 4]
        sources = np.argsort(-powers)[:_MOST_SOURCES]
        sources = sources[powers[sources] >= _CASTS_SIDELOBES * self._speckle_peak]
        kept = np.flatnonzero(self._is_clutter[places[:, 0], places[:, 1]])
        cells = self._cell.in_cells(places[kept] - places[sources, None])
        strongest = powers[sources, None]
        ceiling = np.minimum(sidelobe_ceiling(strongest, cells), strongest)
        kept = kept[(powers[kept] >= ceiling).all(axis=0)]
        return places[kept], powers[kept]
