"""Places on the terrain for matching windows, spread evenly over what images and DEM share."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...base.arrays import Array, Bools, Floats
from ...base.errors import GeolocError
from ...corrections.seam import Targets
from ...products.scene import Scene
from ...rasters.dem import Dem
from ...survey.points import Points
from .patches import fits

_TRIAL_SIDE = 48
_HEIGHT_STEPS = 3


def window_places(
    scene: Scene,
    dem: Dem,
    window_px: Array,
    reach_px: Floats,
    most: int,
    other: Scene | None = None,
) -> Points:
    """At most `most` places, at least half a window apart and `reach_px` from the image's edges."""
    edges = np.array([reach_px, np.array([scene.grid.rows, scene.grid.cols]) - 1 - reach_px])
    if (edges[0] > edges[1]).any():
        raise GeolocError(
            f"{scene.name} is smaller than a window. Lower `WINDOW_PX` or `SEARCH_M`."
        )
    covers = [dem.places(around=scene.outline())] if dem.tile_sets else []
    covers += [other.outline()] if other else []
    for lon, lat in covers:
        corners = np.column_stack(scene.to_radar(lon, lat, scene.height_m))
        if len(corners) and np.isfinite(corners).all():
            edges = np.clip([corners.min(axis=0), corners.max(axis=0)], *edges)

    def usable(counts: Sequence[int]) -> Points:
        rows, cols = (
            low + (np.arange(count) + 0.5) / count * (high - low)
            for low, high, count in zip(*edges, counts, strict=True)
        )
        places = _on_terrain(scene, dem, rows[:, None], cols)
        keep = _fitting(Targets.of(scene, places), reach_px)
        if other:
            there = Targets.of(other, places)
            keep &= there.in_image()
            # A window may lie askew in the other image, and then needs more room there.
            stretch = np.linalg.solve(other.pixel_steps_m, scene.pixel_steps_m)
            if (roomy := keep & _fitting(there, np.abs(stretch) @ reach_px)).any():
                keep = roomy
        return places.take(keep)

    densest = np.ptp(edges, axis=0) // (window_px / 2) + 1
    trial = np.minimum(densest, _TRIAL_SIDE).astype(int)
    places = usable(trial.tolist())
    if len(places):
        thinning = math.sqrt(most / (densest.prod() * len(places) / trial.prod()))
        places = (
            usable(np.clip(np.round(densest * thinning), 1, densest).astype(int).tolist()) or places
        )
    return places.take(np.linspace(0, len(places) - 1, min(most, len(places))).astype(int))


def _fitting(seen: Targets, reach_px: Floats) -> Bools:
    centres = zip(seen.burst, np.column_stack(seen.image_position()), strict=True)
    return np.array([fits(seen.scene, *each, reach_px) for each in centres], bool)


def _on_terrain(scene: Scene, dem: Dem, row: Floats, col: Floats) -> Points:
    """Places exactly on the DEM and roughly at these image positions; none in voids."""
    h = np.full(np.broadcast(row, col).shape, scene.height_m)
    for _ in range(_HEIGHT_STEPS):
        lon, lat, _ = scene.to_ground(row, col, h)
        terrain_m = dem.height_m(lon, lat)
        if (void := np.isnan(terrain_m)).all():
            break
        h = np.where(void, np.median(terrain_m[~void]), terrain_m)
    return Points.at(lon[~void], lat[~void], terrain_m[~void])
