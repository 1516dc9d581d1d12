"""A DEM's ellipsoidal heights in cells of several pixels, kept in memory from view to view."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, within
from ...base.monitor import Monitor
from ...io.cache import Lru
from ...rasters.dem import Dem
from ...rasters.dem_files import DemFile, TileSet
from ...rasters.resampling import bilinear_on_grid, block_means

_READ_SIDE, _LEAST_SIDE = 1024, 256
_GEOID_EVERY = 16
_FINE_BYTES, _COARSE_BYTES = 96 * 2**20, 32 * 2**20
_FEW_DEM_PIXELS = 8  # with more screen pixels than this to one of the DEM's, reading it is quick


class TerrainOverview:
    """Any thread may use it."""

    def __init__(self, dem: Dem) -> None:
        self.dem = dem
        # Apart, so that reading a large DEM does not push out the few blocks that sum it up.
        self._fine: Lru[Floats] = Lru(_FINE_BYTES)
        self._coarse: Lru[Floats] = Lru(_COARSE_BYTES)

    def for_pixels(self, pixel_m: float, monitor: Monitor) -> Dem:
        """The DEM, averaged in cells that are no larger than a map's pixel."""
        if pixel_m * _FEW_DEM_PIXELS < self.dem.spacing_m:
            return self.dem
        coarse = []
        for index, fine in enumerate(self.dem.tile_sets):
            step = 2 ** max(math.floor(math.log2(pixel_m / fine.first.spacing_m)), 0)
            files = [_coarser(file, step) for file in fine.files]
            starts = [(row // step, col // step) for row, col in fine.starts]
            coarse.append(_CoarseTileSet(files, starts, "ellipsoid", self, index, step, monitor))
        return replace(self.dem, tile_sets=tuple(coarse))

    def window(self, index: int, step: int, rows: range, cols: range, monitor: Monitor) -> Floats:
        """Cells of `step` pixels a side, of one of the DEM's tile sets."""
        heights, side = np.full((len(rows), len(cols)), np.nan, np.float32), _side(step)
        for top in range(rows.start // side * side, rows.stop, side):
            for left in range(cols.start // side * side, cols.stop, side):
                if (block := self._block(index, step, top, left, monitor)) is not None:
                    down, own_down = _shared(rows, range(top, top + side))
                    across, own_across = _shared(cols, range(left, left + side))
                    heights[down, across] = block[own_down, own_across]
        return heights

    def _block(self, index: int, step: int, top: int, left: int, monitor: Monitor) -> Floats | None:
        """From that cell on; None where there is no file."""
        key, fine, side = (index, step, top, left), self.dem.tile_sets[index], _side(step)
        blocks = self._fine if side > _LEAST_SIDE else self._coarse
        if (heights := blocks.get(key)) is not None:
            return heights
        monitor.check()
        rows, cols = (range(start * step, (start + side) * step) for start in (top, left))
        if not _reaches(fine, rows, cols):
            return None
        if step == 1:
            heights = fine.read_m(rows, cols)
            if fine.datum != "ellipsoid":
                nodes = np.arange(0, side + 1, _GEOID_EVERY)
                geoid_m = self.dem.geoid_m(fine, top + nodes[:, None], left + nodes)
                between = np.arange(side) / _GEOID_EVERY
                heights += bilinear_on_grid(geoid_m.astype(np.float32), between, between)
        else:
            rows, cols = (range(2 * start, 2 * (start + side)) for start in (top, left))
            heights = block_means(self.window(index, step // 2, rows, cols, monitor), 2, 2)
        blocks.put(key, heights, heights.nbytes)
        return heights


@dataclass(frozen=True, eq=False)
class _CoarseTileSet(TileSet):
    overview: TerrainOverview
    index: int
    step: int
    monitor: Monitor

    def read_m(self, rows: range, cols: range) -> Floats:
        return self.overview.window(self.index, self.step, rows, cols, self.monitor)


def _coarser(file: DemFile, step: int) -> DemFile:
    x, x_col, x_row, y, y_col, y_row = file.geotransform
    geotransform = x, x_col * step, x_row * step, y, y_col * step, y_row * step
    rows, cols = math.ceil(file.rows / step), math.ceil(file.cols / step)
    return replace(file, geotransform=geotransform, rows=rows, cols=cols)


def _reaches(tile_set: TileSet, rows: range, cols: range) -> bool:
    top, left, bottom, right = tile_set.boxes.T
    turns = np.array([[0], [1], [-1]]) * tile_set.cols_a_turn
    across = (left + turns < cols.stop) & (right + turns > cols.start)
    return bool((across & (top < rows.stop) & (bottom > rows.start)).any())


def _side(step: int) -> int:
    """A block's, in cells."""
    return max(_READ_SIDE // step, _LEAST_SIDE)


def _shared(window: range, block: range) -> tuple[slice, slice]:
    """What the two share, as a slice of each."""
    both = within(window, block)
    first, second = (slice(both.start - x.start, both.stop - x.start) for x in (window, block))
    return first, second
