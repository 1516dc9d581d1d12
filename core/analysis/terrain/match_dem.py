"""Offsets between scenes and the amplitude simulated from a DEM.

Li and Zeng (2024), figures 17 and 18.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from ...base import status
from ...base.arrays import Floats, Ints
from ...base.errors import GeolocError
from ...base.limits import MAX_MATCH_PIXELS
from ...base.monitor import Monitor
from ...base.parallel import map_each
from ...base.table import Table, concatenate, texts
from ...corrections.chain import Corrections
from ...corrections.seam import Targets
from ...corrections.settings import NO_CORRECTIONS
from ...imaging.geocoding.geocode import geocode
from ...imaging.geocoding.scene_grid import scene_grid
from ...imaging.matching.coarse_windows import Cells
from ...imaging.matching.correlation import MARGIN, Match, correlate
from ...imaging.matching.patches import fits
from ...imaging.matching.simulated import looks_for, simulated_scene
from ...imaging.matching.window_places import window_places
from ...imaging.matching.windows import AT_EDGE, NO_DATA, Matching
from ...io.files import PathLike
from ...products.scene import Scene
from ...rasters.dem import Dem
from ..residuals.statistics import measured
from ..stacks.offsets import judge, median, no_windows, window_table

SEARCH_M = 30.0

_CELLS_A_DEM_PIXEL = 3
_SAMPLES = np.array([2, 2])  # the simulation is smooth, so that two cells make one detail
_MAX_LOOKS = 24
_FEWEST_WINDOWS = 5
_LEAST_SHARE = 0.25
_WIDEST_SCATTER_CELLS = 0.5
_MAX_MAP_SIDE = 2048


def match_dem(
    scenes: Sequence[Scene],
    dem: Dem,
    corrections: Corrections,
    monitor: Monitor,
    *,
    matching: Matching | None = None,
    executor: Executor | None = None,
) -> Table:
    """A record for each window, which also holds its scene's offset and whether to trust it.

    The sizes in `matching` count cells: blocks of pixels about a third of the DEM's pixel across.
    """
    if not dem.tile_sets:
        raise GeolocError("A constant height gives nothing to match. Give a DEM.")
    if not scenes:
        raise GeolocError("There are no scenes to work on.")
    matching = matching or Matching(search_m=SEARCH_M)
    work = partial(_in_scene, dem, corrections, matching)
    table = concatenate(map_each(work, scenes, monitor, executor))
    if (table["status"] == status.FAILED).all():
        raise GeolocError(table["message"][0])
    return table


def _in_scene(
    dem: Dem, corrections: Corrections, matching: Matching, scene: Scene, monitor: Monitor
) -> Table:
    looks = _looks(scene, dem)
    try:
        windows = _windows(scene, dem, looks, corrections, matching, monitor)
    except GeolocError as error:
        windows = no_windows(scene.name, status.FAILED, str(error))
    return _with_verdict(windows, scene, dem, looks, matching, monitor)


def write_simulated(
    scenes: Sequence[Scene], dem: Dem, folder: PathLike, monitor: Monitor
) -> list[Path]:
    """Each scene's simulated amplitude on the map, as `<scene>_simulated.tif`, to be looked at."""
    sizes_m = {}
    for scene in scenes:
        with suppress(GeolocError):  # matching has said that the DEM misses it
            west, south, east, north = scene_grid(scene, dem)[1]
            coarsest_m = max(east - west, north - south) / _MAX_MAP_SIDE
            finest_m = max(dem.spacing_m / _CELLS_A_DEM_PIXEL, *scene.ground_spacing_m)
            sizes_m[scene] = max(coarsest_m, finest_m)
    if not sizes_m:
        return []
    pixel_m = math.ceil(round(max(sizes_m.values()), 1))
    simulated = [simulated_scene(scene, dem, pixel_m) for scene in sizes_m]
    # Its notes would say that corrections are off, which is true only of this picture.
    quiet = Monitor(on_progress=monitor.progress, is_cancelled=monitor.is_cancelled)
    options = {"pixel_m": pixel_m, "average": False, "monitor": quiet}
    results = geocode(simulated, dem, folder, Corrections(NO_CORRECTIONS), **options)
    for result in results:
        if not result.path:
            monitor.warn(result.message)
    return [result.path for result in results if result.path]


def best_window(
    scenes: Sequence[Scene], dem: Dem, windows: Table, side: int
) -> tuple[str, Floats, Floats] | None:
    """A title, the image and the simulation for the window of highest SNR, to be looked at."""
    if np.isnan(windows["snr"]).all():
        return None
    best = next(windows.take([np.nanargmax(windows["snr"])]).records())
    scene = next(scene for scene in scenes if scene.name == best["scene"])
    centre, burst = np.array([best["row"], best["col"]]), scene.grid.burst_of_row(best["row"])
    window = Cells.around(scene, int(burst), centre, _looks(scene, dem), np.array([side, side]))
    if (image := window.amplitude()) is None:
        return None
    return f"{scene.name}, SNR {best['snr']:.1f}", image, window.simulated(dem, side)


def _looks(scene: Scene, dem: Dem) -> Ints:
    return np.minimum(looks_for(scene, dem.spacing_m / _CELLS_A_DEM_PIXEL), _MAX_LOOKS)


def _windows(
    scene: Scene,
    dem: Dem,
    looks: Ints,
    corrections: Corrections,
    matching: Matching,
    monitor: Monitor,
) -> Table:
    if scene.pixels is None:
        return no_windows(scene.name, status.NO_PIXELS, "The product holds no pixels.")
    area = matching.window_px + 2 * (matching.search_px(scene, looks) + MARGIN)
    if (area * looks).prod() > MAX_MATCH_PIXELS:
        raise GeolocError("The window is too large: lower `WINDOW_PX` or `SEARCH_M`.")
    window_px = matching.window_px * looks
    places = window_places(scene, dem, window_px, (area / 2 + 1) * looks, matching.max_windows)
    if not len(places):
        return no_windows(scene.name, status.OUTSIDE, f"{dem.name} covers no window of it.")
    targets = Targets.of(scene, places)
    shift = corrections.shifts(targets, monitor).total
    centres = np.column_stack(targets.image_position(shift))

    def match(index: int, _: Monitor) -> Match:
        if np.isnan(centres[index]).any():
            return Match(status.FAILED, shift.problem)
        burst, moved = targets.burst[index], (shift.az_m[index], shift.rg_m[index])
        if not fits(scene, burst, centres[index], area * looks / 2):
            return AT_EDGE
        try:
            window = Cells.around(scene, burst, centres[index], looks, area)
            if (image := window.amplitude()) is None:
                return NO_DATA
            simulated = window.simulated(dem, matching.window_px, moved)
        except GeolocError as error:
            return Match(status.FAILED, str(error))
        if np.isnan(simulated).any():
            return Match(status.NO_HEIGHT, "The DEM has a void in the window, or ends there.")
        return correlate(simulated, image, _SAMPLES, matching.min_snr, is_aliased=True)

    matches = map_each(match, range(len(targets)), monitor)
    found = centres + np.array([(m.down, m.across) for m in matches]) * _SAMPLES * looks
    return window_table(targets, matches, centres, found)


def _with_verdict(
    windows: Table, scene: Scene, dem: Dem, looks: Ints, matching: Matching, monitor: Monitor
) -> Table:
    widest_px = _WIDEST_SCATTER_CELLS * looks[scene.azimuth_range_axes]
    verdict = judge(windows, matching.window_px * looks, _FEWEST_WINDOWS, _LEAST_SHARE, widest_px)
    trusted, ok = verdict.status == status.OK, measured(windows)
    az_m, rg_m = (median(ok[name]) if trusted else np.nan for name in ("az_m", "rg_m"))
    sigma_az_m, sigma_rg_m = verdict.sigma_m if trusted else (np.nan, np.nan)
    if trusted:
        text = (
            f"{verdict.matched} of {verdict.tried} windows match and agree: {az_m:+.2f} ± "
            f"{sigma_az_m:.2f} m in azimuth, {rg_m:+.2f} ± {sigma_rg_m:.2f} m in range. That "
            "includes any shift or height bias of the DEM itself."
        )
        monitor.info(f"{scene.name}: {text}")
    else:
        text = f"The offsets cannot be trusted. {verdict.message}"
        monitor.warn(f"{scene.name}: {text}")
    whole = {
        "trusted": trusted,
        "scene_az_m": az_m,
        "scene_rg_m": rg_m,
        "sigma_az_m": sigma_az_m,
        "sigma_rg_m": sigma_rg_m,
        "min_snr": float(matching.min_snr),
    }
    columns = {name: np.full(len(windows), value) for name, value in whole.items()}
    words = {"verdict": texts(text, len(windows)), "dem": texts(dem.name, len(windows))}
    return windows.with_columns(columns | words)
