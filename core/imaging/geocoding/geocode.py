"""Whole scenes on the map, one cloud-optimised GeoTIFF each."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base import status
from ...base.arrays import Floats
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.parallel import Failure, attempt_each
from ...base.projection import WGS84, crs_name, transform_xy
from ...corrections.chain import Corrections
from ...geodesy.frames import frame_of
from ...io.files import PathLike
from ...io.fingerprint import fingerprint
from ...io.open_files import writable_path
from ...products.scene import Scene
from ...rasters.dem import Dem
from ...rasters.geotiff import whole_raster_metadata
from ...rasters.map_grid import Bounds, MapGrid, map_crs, pixel_steps
from ...rasters.writing import Bands, distinct_file_names, write_cog
from ...survey.points import Points
from .calibration import AMPLITUDE, SIGMA0, check_radiometry, require_calibration
from .geocoder import COL, INCIDENCE, MASK, ROW, Geocoder, samples_per_pixel
from .lookup import Lookup
from .power import check_resampling
from .scene_grid import part_within, scene_grid

_SETTINGS_KEY = "SETTINGS_SHA256"
_FLOAT32_PIXELS = 2**17  # up to here float32 holds a row or column to 0.004


class Geocoded(NamedTuple):
    scene: str
    path: Path | None
    """None where the scene failed."""
    status: str
    message: str = ""


@dataclass(frozen=True)
class _Choices:
    crs: str | None
    epoch: float | None
    extent: Bounds | None
    extent_crs: str | None
    pixel_m: float | None
    resampling: str
    average: bool
    bands: tuple[str, ...]


def geocode(
    scenes: Sequence[Scene],
    dem: Dem,
    folder: PathLike,
    corrections: Corrections | None = None,
    *,
    crs: str | None = None,
    epoch: float | None = None,
    extent: Bounds | None = None,
    extent_crs: str | None = None,
    pixel_m: float | None = None,
    resampling: str = "bilinear",
    radiometry: str = AMPLITUDE,
    average: bool = True,
    mask: bool = False,
    incidence: bool = False,
    lookup: bool = False,
    resume: bool = False,
    monitor: Monitor | None = None,
    executor: Executor | None = None,
) -> list[Geocoded]:
    """Writes `<scene>.tif` for each scene. One that fails is warned of; if all do, it raises.

    `extent` is west, south, east and north in `extent_crs`, or else in `crs`, or else in degrees.
    `resume` keeps a whole file that was made from the same inputs and settings.
    """
    corrections, monitor = corrections or Corrections(), monitor or Monitor()
    check_resampling(resampling)
    check_radiometry(radiometry)
    if not scenes:
        raise GeolocError("There is no scene to geocode.")
    if epoch is not None and not 1900 <= epoch <= 2200:
        raise GeolocError(f"`EPOCH` is {epoch:g}; give a decimal year, such as 2020.5.")
    if pixel_m is not None:
        pixel_steps(WGS84, 0, 0, pixel_m)
    if crs:
        frame_of(map_crs(crs), monitor)
    wanted = {radiometry: True, MASK: mask, INCIDENCE: incidence, ROW: lookup, COL: lookup}
    bands = tuple(name for name, on in wanted.items() if on)
    choices = _Choices(crs, epoch, extent, extent_crs, pixel_m, resampling, average, bands)

    def write(task: tuple[Scene, str], own: Monitor) -> Geocoded:
        scene, path = task[0], Path(folder, f"{task[1]}.tif")
        return _one_scene(scene, dem, path, corrections, choices, resume, own, executor)

    tasks = list(zip(scenes, distinct_file_names([scene.name for scene in scenes]), strict=True))
    outcomes = attempt_each(write, tasks, monitor, lambda task: f"{task[0].name} is not geocoded")
    return [
        Geocoded(scene.name, None, status.FAILED, each.text) if isinstance(each, Failure) else each
        for scene, each in zip(scenes, outcomes, strict=True)
    ]


def _one_scene(
    scene: Scene,
    dem: Dem,
    path: Path,
    corrections: Corrections,
    choices: _Choices,
    resume: bool,
    monitor: Monitor,
    executor: Executor | None,
) -> Geocoded:
    radiometry, only_image = choices.bands[0], len(choices.bands) == 1
    if scene.pixels is None and only_image:
        raise GeolocError(
            "it has no pixels, only annotation. `MASK`, `INCIDENCE` and `LOOKUP` need none."
        )
    if scene.pixels is not None:
        require_calibration(scene, radiometry)
    grid, imaged = scene_grid(
        scene, dem, choices.crs, choices.pixel_m, choices.extent, choices.extent_crs
    )
    made_from = fingerprint(scene, dem.inputs, corrections.inputs(scene), choices, grid)
    if resume and (whole_raster_metadata(path) or {}).get(_SETTINGS_KEY) == made_from:
        monitor.info(message := f"{scene.name} was geocoded before with these settings.")
        return Geocoded(scene.name, path, status.OK, message)

    like = Points.at(0, 0, 0, crs=frame_of(grid.crs), epoch=choices.epoch)
    lookup, centre = Lookup(scene, corrections, like), scene.centre
    row, col = grid.pixel(*transform_xy(WGS84, grid.crs, centre.lon, centre.lat))
    samples = (1, 1)
    if choices.average and scene.pixels:
        samples = samples_per_pixel(lookup, grid, float(row), float(col), centre.h)
    precise = ROW in choices.bands and max(scene.grid.rows, scene.grid.cols) > _FLOAT32_PIXELS
    dtype = "float64" if precise else "float32"
    geocoder = Geocoder(lookup, dem, choices.resampling, samples, choices.bands, dtype)
    monitor.info(_describe(grid, samples))
    if radiometry == SIGMA0:
        monitor.info("Sigma0 is for level ground: slopes are not flattened, nor is noise removed.")

    def check(counts: Sequence[int]) -> None:
        if not any(counts):
            raise GeolocError("no pixel of it has both data and a height in the area asked for.")
        if not counts[0]:
            monitor.warn(f"{scene.name} has no pixels here, so its {radiometry} band is empty.")

    metadata = {
        "SCENE": scene.name,
        "TERRAIN": dem.name,
        "RESAMPLING": choices.resampling,
        "CORRECTIONS": "; ".join(f"{k}: {v.text}" for k, v in corrections.plans(scene).items()),
        **({} if choices.epoch is None else {"EPOCH": str(choices.epoch)}),
        _SETTINGS_KEY: made_from,
    }
    classes = [name for name in choices.bands if name == MASK]
    bands = Bands(choices.bands, metadata, classes, compress=not only_image, dtype=dtype)
    work = partial(_tile, geocoder, imaged)
    path = writable_path(path, monitor)
    write_cog(path, grid, bands, work, monitor, executor, tile_side=geocoder.tile_side, check=check)
    return Geocoded(scene.name, path, status.OK, "")


def _tile(geocoder: Geocoder, imaged: Bounds, grid: MapGrid, monitor: Monitor) -> Floats | None:
    """Computes only the part within the scene's bounds: an EXTENT may be far larger."""
    if (part := part_within(grid, imaged)) is None:
        return None
    values = geocoder.compute(part.grid, monitor)
    if part.grid.shape == grid.shape:
        return values
    padding = [(at.start, size - at.stop) for at, size in zip(part.slices, grid.shape, strict=True)]
    return np.pad(values, [(0, 0), *padding], constant_values=np.nan)


def _describe(grid: MapGrid, samples: tuple[int, int]) -> str:
    text = (
        f"The map is in {crs_name(grid.crs)}, with pixels of {grid.step_x:.6g} x {grid.step_y:.6g}"
    )
    if samples == (1, 1):
        return f"{text}."
    return f"{text}, each the mean power of {samples[1]} x {samples[0]} samples."
