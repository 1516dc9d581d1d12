"""The terrain that the user chose: their DEM, one height, or else a downloaded DEM."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..base.errors import GeolocError
from ..base.monitor import Monitor
from ..products.scene import Scene
from ..rasters.dem import Dem
from ..rasters.map_grid import Bounds
from . import copernicus_dem
from .copernicus_dem import Tile
from .downloader import Downloader
from .geoids import with_geoid


class Terrain(NamedTuple):
    """With neither a DEM nor a height, one is downloaded."""

    path: str | None = None
    heights: str = "auto"
    height_m: float | None = None
    height_crs: str | None = None


def open_terrain(
    terrain: Terrain,
    geoid: str | None,
    downloader: Downloader | None,
    tiles: Callable[[], list[Tile]],
    monitor: Monitor,
) -> Dem:
    """`tiles` are those to download; it is called only then."""
    if path := terrain.path:
        return with_geoid(
            downloader,
            lambda grids: Dem.open(path, terrain.heights, grids, monitor, terrain.height_crs),
            geoid,
        )
    if terrain.height_m is not None:
        return Dem.constant(terrain.height_m)
    if downloader is None:
        raise GeolocError("Choose a DEM, type a height, or switch downloads on.")
    return copernicus_dem.downloaded_dem(downloader, tiles(), geoid)


def tiles_under(
    scenes: Sequence[Scene], bounds: Bounds | None = None, crs: str | None = None
) -> list[Tile]:
    """With bounds and their CRS, only those within."""
    tiles = copernicus_dem.tiles_of_scenes(scenes)
    return copernicus_dem.within_extent(tiles, bounds, crs) if bounds and crs else tiles
