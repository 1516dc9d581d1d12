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

_SIDE = 256
_READ_UP_TO_STEP = 4
_GEOID_EVERY = 8
_BUDGET_BYTES = 96 * 2**20
_FEW_DEM_PIXELS = 8  # with more screen pixels than this to one of the DEM's, reading it is quick


class TerrainOverview:
    """Any thread may use it."""

    def __init__(self, dem: Dem) -> None:
        self.dem = dem
        self._blocks: Lru[Floats] = Lru(_BUDGET_BYTES)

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

    def block(self, index: int, step: int, top: int, left: int, monitor: Monitor) -> Floats | None:
        """Of a tile set, from that cell on; None where it has no file."""
        key, fine = (index, step, top, left), self.dem.tile_sets[index]
        if (heights := self._blocks.get(key)) is not None:
            return heights
        monitor.check()
        rows, cols = (range(start * step, (start + _SIDE) * step) for start in (top, left))
        if not _reaches(fine, rows, cols):
            return None
        if step <= _READ_UP_TO_STEP:
            heights = block_means(fine.read_m(rows, cols), step, step)
            if fine.datum != "ellipsoid":
                nodes = np.arange(0, _SIDE + 1, _GEOID_EVERY) * step + (step - 1) / 2
                geoid_m = self.dem.geoid_m(fine, rows.start + nodes[:, None], cols.start + nodes)
                between = np.arange(_SIDE) / _GEOID_EVERY
                heights += bilinear_on_grid(geoid_m.astype(np.float32), between, between)
        else:
            rows, cols = (range(2 * start, 2 * (start + _SIDE)) for start in (top, left))
            heights = block_means(self.window(index, step // 2, rows, cols, monitor), 2, 2)
        self._blocks.put(key, heights, heights.nbytes)
        return heights

    def window(self, index: int, step: int, rows: range, cols: range, monitor: Monitor) -> Floats:
        heights = np.full((len(rows), len(cols)), np.nan, np.float32)
        for top in range(rows.start // _SIDE * _SIDE, rows.stop, _SIDE):
            for left in range(cols.start // _SIDE * _SIDE, cols.stop, _SIDE):
                if (block := self.block(index, step, top, left, monitor)) is not None:
                    (down, own_down), (across, own_across) = _shared(rows, top), _shared(cols, left)
                    heights[down, across] = block[own_down, own_across]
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


def _shared(span: range, start: int) -> tuple[slice, slice]:
    """What a window shares with the block that starts there, as a slice of each."""
    both = within(span, range(start, start + _SIDE))
    in_window = slice(both.start - span.start, both.stop - span.start)
    return in_window, slice(both.start - start, both.stop - start)
