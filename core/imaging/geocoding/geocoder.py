"""Geocoding of scenes and chips, one tile of a map grid at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.monitor import Monitor
from ...rasters.dem import Dem
from ...rasters.map_grid import MapGrid
from ...rasters.resampling import block_means
from ...rasters.writing import TILE_SIDE
from .calibration import AMPLITUDE, gain_at
from .lookup import Lookup, Positions
from .power import on_valid_pixels, power_at
from .terrain import terrain_view

MASK = "layover (1) and shadow (2)"
INCIDENCE = "local incidence (degrees)"
ROW, COL = "row", "col"

_AVERAGING_FROM = 1.5  # image pixels in an output pixel; below it, interpolation uses them all


@dataclass(frozen=True, eq=False)
class Geocoder:
    lookup: Lookup
    dem: Dem
    resampling: str
    samples: tuple[int, int] = (1, 1)
    """How many samples of power, down and across, an output pixel is the mean of."""
    bands: tuple[str, ...] = (AMPLITUDE,)
    """The first is the image, and is named after its radiometry."""
    dtype: str = "float32"

    @property
    def tile_side(self) -> int:
        """The side of a tile that holds about as many samples as a plain one."""
        side = int(TILE_SIDE / math.sqrt(math.prod(self.samples)))
        return side - side % 4 or side

    def compute(self, grid: MapGrid, monitor: Monitor) -> Floats:
        """(bands, rows, cols), NaN for no data."""
        values = np.full((len(self.bands), *grid.shape), np.nan, self.dtype)
        for tile in grid.tiles(self.tile_side):
            planes = dict(zip(self.bands, values[:, tile.slices[0], tile.slices[1]], strict=True))
            self._fill(tile.grid, planes, monitor)
        return values

    def power_at(self, at: Positions, rows: range, cols: range, monitor: Monitor) -> Floats:
        """At the kept positions, which lie in these rows and columns."""
        return power_at(self.lookup.scene, at, rows, cols, self.resampling)

    def _fill(self, grid: MapGrid, planes: dict[str, Floats], monitor: Monitor) -> None:
        image = planes.pop(self.bands[0])
        power = image if self.lookup.scene.pixels else None
        if power is not None and self.samples != (1, 1):
            fine = grid.finer(*self.samples)
            samples = np.full(fine.shape, np.nan, np.float32)
            self._sample(fine, samples, None, monitor)
            image[:], power = block_means(samples, *self.samples), None
        if planes:
            position = np.full((2, *grid.shape), np.nan, self.dtype)
            h = self._sample(grid, power, position, monitor)
            found = {ROW: position[0], COL: position[1]}
            imaged = ~np.isnan(position[0])
            if imaged.any() and (MASK in planes or INCIDENCE in planes):
                view = terrain_view(self.lookup.scene, self.dem, grid, float(h[imaged].mean()))
                found[MASK], found[INCIDENCE] = view
            for name in planes.keys() & found.keys():
                np.copyto(planes[name], found[name], where=imaged)
        elif power is not None:
            self._sample(grid, power, None, monitor)
        if self.bands[0] == AMPLITUDE:
            np.sqrt(image, out=image)

    def _sample(
        self, grid: MapGrid, power: Floats | None, position: Floats | None, monitor: Monitor
    ) -> Floats:
        """Fills the arrays that are given, and returns the heights."""
        scene, h = self.lookup.scene, self.dem.on_grid(grid)
        void: Bools | None = None
        if np.isnan(h.min()):
            if (void := np.isnan(h)).all():
                return h
            h[void] = np.nanmean(h)
        for at in self.lookup.positions(grid, h, monitor):
            found = on_valid_pixels(scene, at)
            if found and void is not None:
                inside = np.ones(at.row.shape, bool) if found[0].keep is None else found[0].keep
                if (inside & void[at.part.slices]).any():
                    monitor.warn(f"Where {self.dem.name} has voids or ends, the map is left empty.")
                    found = on_valid_pixels(scene, at._replace(keep=inside & ~void[at.part.slices]))
            if not found:
                continue
            at, rows, cols = found
            kept = np.s_[...] if at.keep is None else at.keep
            if power is not None:
                values = self.power_at(at, rows, cols, monitor)
                if not values.min() > 0:
                    values[values <= 0] = np.nan  # products fill their margins with zero
                if self.bands[0] != AMPLITUDE:
                    values *= gain_at(self.lookup, at, h[at.part.slices], self.bands[0])
                power[at.part.slices][kept] = values
            if position is not None:
                position[0][at.part.slices][kept] = at.row[kept].astype(self.dtype) + at.top
                position[1][at.part.slices][kept] = at.col[kept].astype(self.dtype) + at.left
        return h


def samples_per_pixel(
    lookup: Lookup, grid: MapGrid, row: float, col: float, h: float
) -> tuple[int, int]:
    """Enough samples, down and across, to meet every image pixel near this place of the grid."""
    step = 0.01
    probes = lookup.targets(grid, row + np.array([0, step, 0]), col + np.array([0, 0, step]), h)
    position = np.stack(lookup.scene.model.to_smooth(probes.seen.in_burst(0)))
    crossed = np.abs(position[:, 1:] - position[:, :1]).max(axis=0) / step
    down, across = (
        min(math.ceil(count - 0.05), TILE_SIDE) if count >= _AVERAGING_FROM else 1
        for count in crossed
    )
    return down, across
