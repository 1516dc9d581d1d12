"""The DEM, or several, from an algorithm's parameters."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial

from ..base.errors import GeolocError
from ..base.options import HEIGHTS
from ..rasters.dem import Dem
from ..rasters.map_grid import Bounds
from ..services.copernicus_dem import Tile, near_places
from ..services.terrain import Terrain, open_terrain, tiles_under
from ..survey.points import Points
from .run import Run


def dem_of(run: Run, bounds: Bounds | None = None, crs: str | None = None) -> Dem:
    """From whichever of DEM, DEM_FOLDER and HEIGHT is given, or else downloaded within bounds."""
    offered = [name for name in ("DEM", "DEM_FOLDER", "HEIGHT") if name in run.values]
    chosen = [name for name in offered if run[name] is not None]
    if len(chosen) > 1 or not (chosen or run.downloader):
        names = ", ".join(f"`{name}`" for name in offered)
        raise GeolocError(
            f"Give exactly one of {names}" + ("." if chosen else ", or switch `DOWNLOAD` on.")
        )
    terrain = Terrain(
        run["DEM"] or run["DEM_FOLDER"], run["HEIGHTS"], run["HEIGHT"], run["HEIGHT_CRS"]
    )
    return _opened(run, terrain, lambda: tiles_under(run.scenes(), bounds, crs))


def dems_of(run: Run, points: Points | None = None) -> list[Dem]:
    """Each of DEM, and DEM_FOLDER as one more; with neither, one downloaded for the points."""
    tiles = partial(tiles_at, run, points)
    if not (paths := [*(run["DEM"] or ()), *filter(None, [run["DEM_FOLDER"]])]):
        if not run.downloader:
            raise GeolocError("Give `DEM` or `DEM_FOLDER`, or switch `DOWNLOAD` on.")
        return [_opened(run, Terrain(), tiles)]
    return [
        _opened(run, Terrain(path, heights, height_crs=height_crs), tiles)
        for path, (heights, height_crs) in zip(paths, _datums(run, len(paths)), strict=True)
    ]


def tiles_at(run: Run, points: Points | None) -> list[Tile]:
    """Under the scenes, and of those only the ones with points."""
    tiles = tiles_under(run.scenes())
    return tiles if points is None else near_places(tiles, points.lon, points.lat)


def _opened(run: Run, terrain: Terrain, tiles: Callable[[], list[Tile]]) -> Dem:
    return open_terrain(terrain, run["GEOID"], run.downloader, tiles, run.monitor.part(0, 0))


def _datums(run: Run, count: int) -> list[tuple[str, str | None]]:
    """HEIGHTS and HEIGHT_CRS for each DEM."""
    each = run["HEIGHTS_EACH"] or [""] * count
    typed = re.split("[,;，]", each) if isinstance(each, str) else each
    known = {name.lower(): (name, None) for name in HEIGHTS}
    words = [str(word).strip().lower() for word in typed]
    if len(words) != count or not all(x in known or ":" in x for x in words if x):
        raise GeolocError(
            f"`HEIGHTS_EACH` is {each!r}. Give as many as there are DEMs ({count}), with "
            f"commas between, each one of {', '.join(HEIGHTS)}, or a code such as EPSG:5703."
        )
    usual = run["HEIGHTS"], run["HEIGHT_CRS"]
    return [known.get(word, ("auto", word.upper())) if word else usual for word in words]
