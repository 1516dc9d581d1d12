"""The Doppler centroid that sweeps along a TOPS burst, a ScanSAR burst or a spotlight image."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from ..base.arrays import Floats
from ..geometry.grid import ImageGrid

_DEGREE = 4
_SAMPLES = 9


@dataclass(frozen=True)
class Sweep:
    """A centroid that is linear in line time. The polynomials take slant range."""

    centre_s: float
    centre_hz: Polynomial
    rate_hz_s: Polynomial

    @classmethod
    def through(cls, centre_s: float, range_m: Floats, hz: Floats, hz_s: Floats) -> Sweep:
        """From the centroid at centre_s and its rate, at `ranges_across` the image."""
        if not np.isfinite([hz, hz_s]).all():
            raise ValueError("its Doppler centroid or FM rate is impossible")
        return cls(centre_s, *(Polynomial.fit(range_m, values, _DEGREE) for values in (hz, hz_s)))

    @classmethod
    def steered(
        cls, centre_s: float, range_m: Floats, hz: Floats, fm_rate_hz_s: Floats, beam_hz_s: Floats
    ) -> Sweep:
        """Under a beam whose own centroid changes at `beam_hz_s`: rising in TOPS, else falling."""
        rate_hz_s = fm_rate_hz_s * beam_hz_s / (fm_rate_hz_s - beam_hz_s)
        beam_centre_s = -hz / fm_rate_hz_s
        reference_s = beam_centre_s - beam_centre_s[len(range_m) // 2]
        return cls.through(centre_s, range_m, hz - rate_hz_s * reference_s, rate_hz_s)

    def doppler_hz(self, time_s: Floats, range_m: Floats) -> Floats:
        return self.centre_hz(range_m) + self.rate_hz_s(range_m) * (time_s - self.centre_s)


@dataclass(frozen=True)
class Steering:
    """A Carrier with one sweep for each burst of a slant-range grid, or one for the image."""

    grid: ImageGrid
    sweeps: Sequence[Sweep]

    def phase_rad(self, row: Floats, col: Floats, burst: int) -> Floats:
        sweep = self.sweeps[burst]
        time_s, range_m = self.grid.from_image(row, col, burst)
        from_centre_s = time_s - sweep.centre_s
        mean_hz = sweep.centre_hz(range_m) + sweep.rate_hz_s(range_m) / 2 * from_centre_s
        return 2 * np.pi * from_centre_s * mean_hz


def ranges_across(grid: ImageGrid, burst: int = 0) -> Floats:
    """Evenly spread slant ranges; the middle one is the swath's."""
    return grid.from_image(np.zeros(_SAMPLES), np.linspace(0, grid.cols, _SAMPLES), burst)[1]


def centre_of_burst_s(grid: ImageGrid, burst: int = 0) -> float:
    block = grid.blocks[burst]
    return block.start_s + (block.rows - 1) / 2 * grid.line_interval_s
