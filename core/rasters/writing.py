"""Writing map rasters: whole or not at all, and in memory that follows the tile."""

from __future__ import annotations

import os
import shutil
import unicodedata
import uuid
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import closing, suppress
from functools import partial
from itertools import chain, count
from pathlib import Path

import numpy as np

from ..base.arrays import Floats
from ..base.monitor import Monitor
from ..base.parallel import run_each
from ..io.files import PathLike, replacing, safe_file_name
from ..io.gdal_access import gdal, gdal_errors
from .geotiff import Bands, Staged, create_geotiff, halved, put_values
from .map_grid import MapGrid, Tile

__all__ = [
    "TILE_SIDE",
    "Bands",
    "MapGrid",
    "distinct_file_names",
    "forget_statistics",
    "write_cog",
    "write_geotiff",
]

TILE_SIDE = 1024
_COMPUTING_SHARE = 0.85
_LONGEST_STEM = 120  # Windows allows 260 characters for the whole path

TileWork = Callable[[MapGrid, Monitor], "Floats | None"]


def distinct_file_names(
    texts: Sequence[str], prefix: str = "", taken: set[str] | None = None
) -> list[str]:
    """Safe names that differ from each other and from `taken`, also where case does not count."""
    taken = set() if taken is None else taken
    names = []
    for text in texts:
        stem = prefix + safe_file_name(text)
        stem = safe_file_name(stem) if len(stem) > _LONGEST_STEM else stem
        for name in chain([stem], (f"{stem}-{number}" for number in count(2))):
            if (folded := unicodedata.normalize("NFD", name.casefold())) not in taken:
                taken.add(folded)
                names.append(name)
                break
    return names


def forget_statistics(path: PathLike) -> None:
    """Removes what QGIS noted beside an earlier file of this name, which would set the stretch."""
    with suppress(OSError):
        Path(f"{path}.aux.xml").unlink()


def write_geotiff(path: PathLike, grid: MapGrid, bands: Bands, values: Floats) -> None:
    """A small raster that is in memory, as (rows, cols) or (bands, rows, cols)."""
    # Made in memory, because GDAL may say nothing of a last write that a full disk cuts short.
    name = f"/vsimem/{uuid.uuid4().hex}.tif"
    with replacing(path) as scratch, gdal_errors(path):
        dataset = create_geotiff(name, grid, bands, ["COMPRESS=DEFLATE"] if bands.compress else [])
        put_values(dataset, 0, 0, values.astype(bands.dtype).reshape(-1, *grid.shape))
        del dataset  # closes it
        for suffix in ("", ".aux.xml"):  # the second holds a CRS that GeoTIFF cannot
            if found := gdal.VSIStatL(name + suffix):
                file = gdal.VSIFOpenL(name + suffix, "rb")
                content = gdal.VSIFReadL(1, found.size, file)
                gdal.VSIFCloseL(file)
                gdal.Unlink(name + suffix)
                Path(f"{scratch}{suffix}").write_bytes(content)
        forget_statistics(path)


def write_cog(
    path: PathLike,
    grid: MapGrid,
    bands: Bands,
    work: TileWork,
    monitor: Monitor,
    executor: Executor | None = None,
    *,
    tile_side: int = TILE_SIDE,
    check: Callable[[Sequence[int]], None] = lambda counts: None,
) -> None:
    """A cloud-optimised GeoTIFF, whose tiles `work(tile's grid, monitor)` computes in parallel.

    `work` gives (rows, cols) or (bands, rows, cols), or None for no data. For an executor of other
    processes it must pickle. `check` is given the number of pixels with data in each band, and
    may raise to keep the file from being written.
    """
    staged_name = staged_name_of(path)
    for left_by_a_kill in Path(path).parent.glob(f".partial-*/{staged_name}"):
        shutil.rmtree(left_by_a_kill.parent, ignore_errors=True)
    with replacing(path) as scratch:
        staged = Staged(scratch.with_name(staged_name), grid, bands)
        with closing(staged):
            tiles, counts = grid.tiles(tile_side), np.zeros(len(bands.names), int)
            # A tile can be halved by itself while it starts on an even pixel.
            halvings = min((tile_side & -tile_side).bit_length() - 1, staged.overviews, 2)
            pyramid = partial(_pyramid, work, bands, halvings)
            computing = monitor.part(0, _COMPUTING_SHARE)
            for index, (levels, known) in run_each(pyramid, tiles, computing, executor):
                staged.put(tiles[index], levels)
                counts += known
            check(counts.tolist())
            for level in range(halvings, staged.overviews):
                staged.halve(level, monitor)
            staged.copy_to_cog(scratch, monitor.part(_COMPUTING_SHARE, 1))
        forget_statistics(path)


def staged_name_of(path: PathLike) -> str:
    return f"staged-{zlib.crc32(os.fsencode(Path(path).name)):08x}.tif"


def _pyramid(
    work: TileWork, bands: Bands, halvings: int, tile: Tile, monitor: Monitor
) -> tuple[list[Floats], list[int]]:
    """A tile with its first overviews, and how many pixels of each band hold data."""
    values = work(tile.grid, monitor)
    if values is None:
        return [], [0] * len(bands.names)
    levels = [np.asarray(values, bands.dtype).reshape(-1, *tile.grid.shape)]
    for _ in range(halvings):
        levels.append(halved(levels[-1], bands))
    return levels, [plane.size - int(np.count_nonzero(np.isnan(plane))) for plane in levels[0]]
