"""Maps of the slant delay over a DEM, and of the difference between two ways to find it.

Each raster holds the heights too, and says how it was made, so that a report needs nothing else.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...base.arrays import Floats
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.parallel import attempt_each, successes
from ...base.times import format_utc
from ...corrections.chain import Corrections
from ...corrections.ionosphere.correction import Ionosphere
from ...corrections.troposphere.correction import Troposphere
from ...corrections.troposphere.methods import FromSource, Method
from ...corrections.troposphere.source import Places
from ...imaging.geocoding.scene_grid import scene_grid
from ...io.files import PathLike
from ...io.open_files import writable_path
from ...products.scene import Scene
from ...rasters.dem import Dem
from ...rasters.map_grid import MapGrid
from ...rasters.writing import Bands, distinct_file_names, write_cog
from .delay_field import DelayField

DELAY_BANDS = ("tropo_m", "iono_m", "height_m")
DIFFERENCE_BANDS = ("difference_m", "first_m", "second_m", "height_m")

_TILE_SIDE = 512
_PROFILE_HEIGHTS_M = np.r_[0:3000:100, 3000:12001:500].astype(float)
_PROFILE_COLUMNS_A_SIDE = 7
_PROFILE_SLAB_M = 100.0

E = TypeVar("E")


def delay_maps(
    scenes: Sequence[Scene],
    dem: Dem,
    folder: PathLike,
    corrections: Corrections | None = None,
    *,
    pixel_m: float | None = None,
    monitor: Monitor | None = None,
    executor: Executor | None = None,
) -> list[Path]:
    """Writes `<scene>_delay.tif`, with DELAY_BANDS, on the DEM's own pixels by default."""
    chosen = corrections or Corrections()
    if chosen.settings.troposphere == "none":
        raise GeolocError("`TROPOSPHERE` is none, which leaves no delay to map. Set it to auto.")

    def describe(scene: Scene, grid: MapGrid, monitor: Monitor) -> Bands:
        troposphere = _effect(chosen, Troposphere, scene)
        profile = _refractivity(troposphere.method(scene, monitor), scene, grid, monitor)
        metadata = {"METHOD": troposphere.plan(scene).text, "REFRACTIVITY": json.dumps(profile)}
        return Bands(DELAY_BANDS, metadata)

    compute = partial(_delays, chosen)
    return _write(scenes, dem, folder, "delay", describe, compute, pixel_m, monitor, executor)


def compare_delays(
    scenes: Sequence[Scene],
    dem: Dem,
    folder: PathLike,
    first: Corrections,
    second: Corrections,
    *,
    pixel_m: float | None = None,
    monitor: Monitor | None = None,
    executor: Executor | None = None,
) -> list[Path]:
    """Writes `<scene>_difference.tif`, with DIFFERENCE_BANDS: the first minus the second."""

    def describe(scene: Scene, grid: MapGrid, monitor: Monitor) -> Bands:
        texts = [_effect(each, Troposphere, scene).plan(scene).text for each in (first, second)]
        if texts[0] == texts[1] and first.settings.weather == second.settings.weather:
            monitor.warn("Both choices come to the same. Change `TROPOSPHERE_2` or `WEATHER_2`.")
        return Bands(DIFFERENCE_BANDS, {"METHOD": texts[0], "METHOD_2": texts[1]})

    compute = partial(_differences, first, second)
    return _write(scenes, dem, folder, "difference", describe, compute, pixel_m, monitor, executor)


def _effect(corrections: Corrections, kind: type[E], scene: Scene) -> E:
    return next(
        effect for effect in corrections.for_scene(scene).effects if isinstance(effect, kind)
    )


def _tropospheric_m(corrections: Corrections, field: DelayField) -> Floats:
    method = _effect(corrections, Troposphere, field.scene).method(field.scene, field.monitor)
    return field.tropospheric_m(method)


def _delays(corrections: Corrections, field: DelayField) -> list[Floats]:
    ionosphere = _effect(corrections, Ionosphere, field.scene)
    iono_m = field.smooth_m(lambda targets, monitor: ionosphere.shift(targets, monitor).rg_m)
    return [_tropospheric_m(corrections, field), iono_m]


def _differences(first: Corrections, second: Corrections, field: DelayField) -> list[Floats]:
    first_m, second_m = _tropospheric_m(first, field), _tropospheric_m(second, field)
    return [first_m - second_m, first_m, second_m]


def _tile(
    compute: Callable[[DelayField], list[Floats]],
    scene: Scene,
    dem: Dem,
    grid: MapGrid,
    monitor: Monitor,
) -> Floats | None:
    h = dem.on_grid(grid)
    if np.isnan(h).all():
        return None
    return np.stack([*compute(DelayField(scene, grid, h, monitor)), h])


def _write(
    scenes: Sequence[Scene],
    dem: Dem,
    folder: PathLike,
    suffix: str,
    describe: Callable[[Scene, MapGrid, Monitor], Bands],
    compute: Callable[[DelayField], list[Floats]],
    pixel_m: float | None,
    monitor: Monitor | None,
    executor: Executor | None,
) -> list[Path]:
    """A scene that fails is warned of; if all do, it raises."""

    def write(task: tuple[Scene, str], own: Monitor) -> Path:
        scene, path = task[0], writable_path(Path(folder, f"{task[1]}_{suffix}.tif"), own)
        grid = _grid(scene, dem, pixel_m)
        bands = describe(scene, grid, own)
        facts = {"SCENE": scene.name, "TIME_UTC": str(format_utc(scene.mid_time, "s"))}
        bands = replace(bands, metadata={**bands.metadata, **facts, "TERRAIN": dem.name})
        work, check = partial(_tile, compute, scene, dem), partial(_check, own)
        write_cog(path, grid, bands, work, own, executor, tile_side=_TILE_SIDE, check=check)
        return path

    tasks = list(zip(scenes, distinct_file_names([scene.name for scene in scenes]), strict=True))
    return successes(
        attempt_each(write, tasks, monitor or Monitor(), lambda task: f"{task[0].name} has no map")
    )


def _check(monitor: Monitor, counts: Sequence[int]) -> None:
    if not counts[-1]:
        raise GeolocError("the DEM has only voids under it.")
    if not counts[0]:
        raise GeolocError("`WEATHER` covers no part of it that the DEM does.")
    if counts[0] < counts[-1]:
        monitor.warn("Some terrain lies outside `WEATHER` or out of view, and has no delay.")


def _grid(scene: Scene, dem: Dem, pixel_m: float | None) -> MapGrid:
    """Around the scene, where the DEM reaches."""
    if not dem.tile_sets:
        return scene_grid(scene, dem, pixel_m=pixel_m)[0]
    file = dem.tile_sets[0].first
    grid, (west, south, east, north) = scene_grid(scene, dem, file.crs, pixel_m or dem.spacing_m)
    x, step_x, skew_x, y, skew_y, step_y = file.geotransform
    if pixel_m or skew_x or skew_y:
        return grid
    from_corner = west - x, south - y, east - x, north - y
    grid = MapGrid.covering(grid.crs, from_corner, abs(step_x), abs(step_y))
    return replace(grid, west=grid.west + x, north=grid.north + y)


def _refractivity(method: Method, scene: Scene, grid: MapGrid, monitor: Monitor) -> dict[str, Any]:
    """The least, mean and greatest over the area, by height above the geoid; if it is known."""
    if not (isinstance(method, FromSource) and method.source.has_profile):
        return {}
    share = np.linspace(0, 1, _PROFILE_COLUMNS_A_SIDE)
    lon, lat = grid.lon_lat(share[:, None] * (grid.rows - 1), share * (grid.cols - 1))
    faces_m = _PROFILE_HEIGHTS_M + _PROFILE_SLAB_M * np.array([[-0.5], [0.5]])
    nodes = np.broadcast_arrays(lon.ravel(), lat.ravel(), faces_m[..., None], 0.0)
    quiet = Monitor(is_cancelled=monitor.is_cancelled)
    zenith = method.source.zenith(Places(*(v.ravel() for v in nodes)), scene.mid_time, quiet)
    under_m, over_m = zenith.total_m.reshape(nodes[0].shape)
    values = 1e6 * (under_m - over_m) / _PROFILE_SLAB_M
    if not (values := values[:, np.isfinite(values).all(axis=0)]).size:
        return {}
    spread = {"least": values.min(1), "mean": values.mean(1), "greatest": values.max(1)}
    return {k: v.round(1).tolist() for k, v in {"height_m": _PROFILE_HEIGHTS_M, **spread}.items()}
