"""The strongest peak in each search area of a stack, and the other peaks that may contest it."""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Bools, Floats
from .clutter import clutter_power, sidelobe_ceiling
from .damage import around
from .response import response_of
from .windows import Windows

_MIRRORED_SHARE = 0.25  # a sidelobe has its like on the peak's other side
_MAX_SCR_DB = 100.0
_OWN_CELLS = 0.75


class Candidates:
    """Its arrays have an entry for each window, which holds only where `is_found`."""

    def __init__(self, windows: Windows, directions: Floats) -> None:
        count, expected = len(windows.expected), windows.expected
        self.response = response = response_of(windows.pixels, expected, windows.radius)
        maxima = response.maxima()
        apart = (maxima.places - expected[maxima.windows]) / (
            windows.radius + response.maxima_tolerance
        )
        off = np.sqrt(apart[:, 0] ** 2 + apart[:, 1] ** 2)
        self._rough_power = maxima.highest(count, off <= 1)
        self.is_found = self._rough_power > 0
        highest = self._rough_power[maxima.windows]
        matters = (highest > 0) & ((off <= 1) | (maxima.powers > highest))
        self._others, self._off = others, off = maxima.take(matters), off[matters]

        best = np.flatnonzero((off <= 1) & (others.powers == highest[matters]))[::-1]  # first wins
        rough, self._best_off = expected.copy(), np.zeros(count)
        rough[others.windows[best]] = others.places[best]
        self._best_off[others.windows[best]] = off[best]
        self.place, power = response.refine(rough)
        self.power = np.where(self.is_found, power, 1)
        self.cell = response.resolution(self.place, directions)
        least = self.power * 10 ** (-_MAX_SCR_DB / 10)
        self.clutter = np.maximum(clutter_power(response.power, self.place, self.cell), least)
        self.scr_db = 10 * np.log10(self.power / self.clutter)
        self._cells = self.cell.take(others.windows).in_cells(others.places - rough[others.windows])

    def sigma(self) -> Floats:
        """In steps along the cell's sides."""
        of_clutter = self.cell.sides * np.sqrt(1.5 * self.clutter / self.power)[:, None] / math.pi
        return np.hypot(of_clutter, self.response.sampling_error)

    def are_sidelobes(self) -> Bools:
        """Of a brighter target beyond the search radius."""
        others = self._others
        casts = self._rough_power[others.windows] < sidelobe_ceiling(others.powers, self._cells)
        return others.highest(len(self.place), casts & (self._off > 1)) > 0

    def rivals(self, min_scr_db: float) -> tuple[Floats, dict[int, list[tuple[Floats, float]]]]:
        """How many dB weaker the next clear peak in reach is, or infinity.

        And by window, the place and those dB of each that lies much nearer to the prediction and
        is no side lobe.
        """
        (windows, places, powers), best = self._others, self._rough_power[self._others.windows]
        is_clear = powers > self.clutter[windows] * 10 ** (min_scr_db / 10)
        rivals = (self._off <= 1) & is_clear & (np.hypot(*self._cells.T) > _OWN_CELLS)
        weaker_db, least_db = 10 * np.log10(best / powers), np.full(len(self.place), np.inf)
        np.minimum.at(least_db, windows[rivals], weaker_db[rivals])

        rivals &= self._off < self._best_off[windows] / 2
        nearer: dict[int, list[tuple[Floats, float]]] = {}
        for rival in np.flatnonzero(rivals & (powers > sidelobe_ceiling(best, self._cells))):
            at, place = int(windows[rival]), places[rival]
            mirrored = self.response.power[at][around(2 * self.place[at] - place, 1)].max(initial=0)
            if mirrored <= _MIRRORED_SHARE * powers[rival]:
                nearer.setdefault(at, []).append((place, float(weaker_db[rival])))
        return least_db, nearer
