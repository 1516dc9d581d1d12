"""Image positions to the ground, at a height or on a DEM, with the corrections taken out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...base import status
from ...base.arrays import Floats
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.parallel import run_each
from ...base.projection import WGS84
from ...base.table import Table, texts
from ...corrections.chain import Corrections
from ...corrections.seam import Targets
from ...geodesy.ellipsoid import to_geodetic
from ...geodesy.frames import frame_of
from ...products.scene import Scene
from ...rasters.dem import Dem
from ...survey.picks import Picks
from ...survey.points import Points
from ..placing import placed

# The heights at which a range circle is tried against a DEM: all land, every 20 m.
_TRIAL_HEIGHTS_M = np.arange(-500.0, 9001.0, 20.0)
_BISECTIONS = 18
_CORRECTION_STEPS = 3
_BLOCK = 256


def picks_to_ground(
    scenes: Sequence[Scene],
    picks: Picks,
    dem: Dem,
    corrections: Corrections,
    monitor: Monitor,
    *,
    crs: str | None = None,
    epoch: float | None = None,
    executor: Executor | None = None,
) -> Table:
    """A point for each pick, in the frame of `crs` at `epoch`, with ellipsoidal heights."""
    frame, count = frame_of(crs or WGS84, monitor), len(picks)
    places = np.full((count, 3), np.nan)
    statuses = texts(status.FAILED, count)
    messages = texts(f"There is no scene named {name} in this run." for name in picks.scenes)
    blocks = []
    for scene in scenes:
        own = np.flatnonzero((picks.scenes == scene.name) & ~picks.rejected)
        row, col = picks.row[own], picks.col[own]
        held = own[scene.grid.holds(row, col, scene.grid.burst_of_row(row))]
        statuses[own], messages[own] = status.OUTSIDE, "The pick is not in the image."
        blocks += [(scene, held[at : at + _BLOCK]) for at in range(0, len(held), _BLOCK)]
    tasks = [
        (scene, picks.row[block], picks.col[block], picks.carried(block)) for scene, block in blocks
    ]
    work = partial(_block_to_ground, dem, corrections, frame, epoch)
    for index, found in run_each(work, tasks, monitor, executor):
        block = blocks[index][1]
        places[block], statuses[block], messages[block] = found
    statuses[picks.rejected] = status.REJECTED
    messages[picks.rejected] = "The pick is marked as rejected."
    failures = list(dict.fromkeys(messages[statuses == status.FAILED]))
    if count and (statuses == status.FAILED).all():
        raise GeolocError(failures[0])
    for failure in failures:
        monitor.warn(failure)

    columns = {"id": picks.ids, "scene": picks.scenes, "status": statuses}
    columns |= {"row": picks.row, "col": picks.col}
    columns |= dict(zip(("lon", "lat", "h"), places.T, strict=True))
    columns |= {"epoch": np.full(count, np.nan if epoch is None else epoch), "message": messages}
    return Table(columns, placed(places, frame, crs))


def _block_to_ground(
    dem: Dem,
    corrections: Corrections,
    frame: str,
    epoch: float | None,
    task: tuple[Scene, Floats, Floats, dict[str, Any]],
    monitor: Monitor,
) -> tuple[Any, Any, Any]:
    try:
        return _to_ground(*task, dem, corrections, monitor, frame, epoch)
    except GeolocError as error:
        return np.nan, status.FAILED, str(error)


def _to_ground(
    scene: Scene,
    row: Floats,
    col: Floats,
    carried: dict[str, Any],
    dem: Dem,
    corrections: Corrections,
    monitor: Monitor,
    frame: str,
    epoch: float | None,
) -> tuple[Floats, np.ndarray, np.ndarray]:
    model, burst = scene.model, scene.grid.burst_of_row(row)
    statuses, messages = texts(status.OK, len(row)), texts(None, len(row))
    places, crossings = _on_terrain(partial(model.to_ground, row, col, burst=burst), dem)
    for _ in range(_CORRECTION_STEPS):
        points = replace(Points.at(*places.T, crs=frame, epoch=epoch), extra=carried)
        targets = Targets.of(scene, points).in_burst(burst)
        total = corrections.shifts(targets, monitor).total
        failed = np.isnan(total.az_m + total.rg_m) & (crossings > 0)
        statuses[failed], messages[failed] = status.FAILED, total.problem
        left_m = np.subtract(targets.shift_to(row, col)[:2], total[:2])
        ground = partial(model.shifted_ground, targets.seen, tuple(left_m))
        places, crossings = _on_terrain(ground, dem)
    for which, name, message in (
        (crossings == 0, status.NO_HEIGHT, f"{dem.name} gives no height that this range reaches."),
        (crossings > 1, status.AMBIGUOUS, "Layover: several places share this pixel."),
    ):
        which = which & (statuses == status.OK)
        statuses[which], messages[which] = name, message
    return np.where((statuses == status.OK)[:, None], places, np.nan), statuses, messages


def _on_terrain(ground: Callable[[Floats], Floats], dem: Dem) -> tuple[Floats, np.ndarray]:
    """The lowest place (lon, lat, h) where each range circle meets the terrain, and how many do.

    `ground` gives the circles' Earth-fixed positions at heights whose last axis is the circle's.
    """

    def place_at(h: Floats) -> tuple[Floats, Floats, Floats]:
        return to_geodetic(ground(h))

    def above_terrain_m(h: Floats) -> Floats:
        return h - dem.height_m(*place_at(h)[:2])

    if dem.constant_m is not None:
        places = np.column_stack(place_at(np.array(dem.constant_m)))
        return places, np.isfinite(places[:, 0]).astype(int)
    above_m = above_terrain_m(_TRIAL_HEIGHTS_M[:, None])
    crosses = np.isfinite(above_m[1:] + above_m[:-1]) & np.diff(above_m > 0, axis=0)
    first = crosses.argmax(axis=0)
    low, high = _TRIAL_HEIGHTS_M[first], _TRIAL_HEIGHTS_M[first + 1]
    starts_above = above_m[first, np.arange(len(first))] > 0
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        passed = (above_terrain_m(middle) > 0) != starts_above
        low, high = np.where(passed, low, middle), np.where(passed, middle, high)
    h = np.where(crosses.any(axis=0), (low + high) / 2, np.nan)
    return np.column_stack(place_at(h)), crosses.sum(axis=0)
