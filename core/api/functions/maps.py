"""Images on the map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ...analysis.chip_files import write_chips
from ...base.projection import WGS84
from ...imaging.geocoding import geocode as geocoding
from ...io.files import PathLike
from ...rasters.map_grid import Bounds
from ..declarations import maps as declared
from ..kinds import PointsInput, ScenesInput
from ..public import public
from ..run import Run
from ..terrain import dem_of


@public(declared.CHIPS)
def chips(
    run: Run,
    /,
    scenes: ScenesInput,
    points: PointsInput,
    folder: PathLike,
    *,
    size_m: float = 65.0,
    pixel_m: float = 1.0,
    resampling: str = "sinc",
    **options: Any,
) -> list[Path]:
    """Write a GeoTIFF around each point in each scene, and return each scene's mosaic of them.

    mosaics = chips(scenes, points, "chips/", size_m=100)
    """
    written = write_chips(
        run.scenes(),
        run.points(points),
        folder,
        run.corrections(),
        size_m=size_m,
        pixel_m=pixel_m,
        resampling=resampling,
        monitor=run.monitor,
        executor=run.executor,
    )
    return [each.mosaic for each in written]


@public(declared.GEOCODE)
def geocode(
    run: Run,
    /,
    scenes: ScenesInput,
    folder: PathLike,
    *,
    crs: str | None = None,
    epoch: float | None = None,
    extent: Bounds | str | None = None,
    extent_crs: str | None = None,
    pixel_m: float | None = None,
    resampling: str = "bilinear",
    radiometry: str = "amplitude",
    average: bool = True,
    mask: bool = False,
    incidence: bool = False,
    lookup: bool = False,
    resume: bool = False,
    **options: Any,
) -> list[Path]:
    """Write `<scene>.tif` for each scene, on a DEM or at a constant height, and return the files.

    `extent` is west, south, east and north in `extent_crs`, else in `crs`, else in degrees; or
    text as in the Toolbox, "xmin,xmax,ymin,ymax [CRS]".

        geocode(scenes, "maps/", dem="dem.tif", pixel_m=5)
    """
    bounds, own_crs = run["EXTENT"] or (None, None)
    extent_crs = (own_crs or extent_crs) if bounds else None
    results = geocoding.geocode(
        run.scenes(),
        dem_of(run, bounds, extent_crs or crs or WGS84),
        folder,
        run.corrections(),
        crs=crs,
        epoch=epoch,
        extent=bounds,
        extent_crs=extent_crs,
        pixel_m=pixel_m,
        resampling=resampling,
        radiometry=radiometry,
        average=average,
        mask=mask,
        incidence=incidence,
        lookup=lookup,
        resume=resume,
        monitor=run.monitor,
        executor=run.executor,
    )
    return [result.path for result in results if result.path]
