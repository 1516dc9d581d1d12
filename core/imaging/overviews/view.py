"""A scene geocoded for one view of a map, by `geocode`'s own engine but from overviews."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import Floats, length, within
from ...base.monitor import Monitor, cancellable_by
from ...base.parallel import run_each
from ...base.projection import WGS84
from ...corrections.chain import Corrections
from ...geodesy.ellipsoid import to_ecef
from ...geodesy.frames import frame_of
from ...products.footprint import outline_on_terrain
from ...products.scene import Scene
from ...rasters.dem import Dem
from ...rasters.map_grid import MapGrid, Tile
from ...rasters.resampling import bilinear
from ...rasters.writing import TILE_SIDE
from ...survey.points import Points
from ..geocoding.geocoder import Geocoder
from ..geocoding.lookup import Lookup, Positions
from ..geocoding.scene_grid import bounds_in, part_within, places_around
from .choice import size_m
from .heights import TerrainOverview
from .image import ImageOverview, Strip

_SLACK_A_PIXEL = 5.0  # the lookup then errs by under 0.02 of a screen's pixel
_FEWEST_DEM_CELLS = 500  # across the scene, so that a view of the world reads no DEM far from it


@dataclass(frozen=True, eq=False)
class SceneView:
    """Any thread may use it."""

    scene: Scene
    corrections: Corrections
    image: ImageOverview
    terrain: TerrainOverview
    frame: str | None = None
    """By default that of each view's CRS, as in `geocode`."""
    epoch: float | None = None

    @cached_property
    def places(self) -> tuple[Floats, Floats]:
        """Longitudes and latitudes whose bounds hold the image."""
        return places_around(self.scene, _dem_for(self.scene, self.terrain, math.inf, Monitor()))

    @cached_property
    def has_heights(self) -> bool:
        """Whether the terrain reaches the image's surroundings at all."""
        dem, places = self.terrain.dem, self.places
        return not dem.tile_sets or len(dem.places(around=places)[0]) > 0

    def draw(
        self,
        grid: MapGrid,
        monitor: Monitor,
        missing: set[Strip] | None = None,
        finish: Callable[[Floats], Any] = np.asarray,
        executor: Executor | None = None,
    ) -> Iterator[tuple[Tile, Any]]:
        """The tiles of the grid that may show the image, each with its amplitude, NaN for none.

        `missing` is as in `ImageOverview.window`. `finish` converts it, on the tile's own thread.
        """
        west, _, east, _ = grid.bounds
        part = part_within(grid, bounds_in(grid.crs, WGS84, *self.places, (west + east) / 2))
        if part is None or (geocoder := self.geocoder(part.grid, monitor, missing)) is None:
            return

        def compute(tile: MapGrid, own: Monitor) -> Any:
            with cancellable_by(own):  # so that it does not wait for a server
                return finish(geocoder.compute(tile, own)[0])

        tiles = _tiles(part)
        for index, done in run_each(compute, [tile.grid for tile in tiles], monitor, executor):
            yield tiles[index], done

    def geocoder(
        self, grid: MapGrid, monitor: Monitor, missing: set[Strip] | None = None
    ) -> Geocoder | None:
        """For pixels as large as this grid's. None if its middle is not on the Earth."""
        small = 0.01
        probes = np.array(grid.shape)[:, None] / 2 - 0.5 + [[0, small, 0], [0, 0, small]]
        middle, *beside = to_ecef(*grid.lon_lat(*probes), 0)
        pixel_m = math.sqrt(length(np.array(beside) - middle).prod()) / small
        if not pixel_m > 0:
            return None
        level = self.image.level_for(pixel_m)
        like = Points.at(0, 0, 0, crs=self.frame or frame_of(grid.crs), epoch=self.epoch)
        slack = max(_SLACK_A_PIXEL * pixel_m / float(self.scene.ground_spacing_m.max()), 1.0)
        looks = math.prod(self.image.looks(level))
        return _OverviewGeocoder(
            Lookup(self.scene, self.corrections, like, slack=slack, looks=looks),
            _dem_for(self.scene, self.terrain, pixel_m, monitor),
            "bilinear",
            image=self.image,
            level=level,
            missing=missing,
        )


def footprint_on(scene: Scene, terrain: TerrainOverview, monitor: Monitor) -> tuple[Floats, Floats]:
    """Longitudes and latitudes of the image's edge on the terrain, as an open ring."""
    return outline_on_terrain(scene, _dem_for(scene, terrain, math.inf, monitor).height_m)


def _tiles(part: Tile) -> list[Tile]:
    """Of equal size, for threads; and few, since the corrections are solved for each."""

    def spans(size: int) -> list[range]:
        step = math.ceil(size / math.ceil(size / TILE_SIDE))
        return [range(size)[start : start + step] for start in range(0, size, step)]

    return [
        Tile(part.row + rows.start, part.col + cols.start, part.grid.window(rows, cols))
        for rows in spans(part.grid.rows)
        for cols in spans(part.grid.cols)
    ]


def _dem_for(scene: Scene, terrain: TerrainOverview, pixel_m: float, monitor: Monitor) -> Dem:
    return terrain.for_pixels(min(pixel_m, size_m(scene) / _FEWEST_DEM_CELLS), monitor)


@dataclass(frozen=True, eq=False, kw_only=True)
class _OverviewGeocoder(Geocoder):
    image: ImageOverview
    level: int
    missing: set[Strip] | None = field(repr=False)

    def power_at(self, at: Positions, rows: range, cols: range, monitor: Monitor) -> Floats:
        spans, margins, places = [], [], []
        for values, origin, pixels, valid, looks, count in zip(
            (at.row, at.col),
            (at.top, at.left),
            (rows, cols),
            self.lookup.scene.grid.valid_area(at.burst),
            self.image.looks(self.level),
            self.image.shape(at.burst, self.level),
            strict=True,
        ):
            first, last = ((pixel - valid.start) // looks for pixel in (pixels[0], pixels[-1]))
            wanted = range(first - 1, last + 3)
            spans.append(held := within(wanted, range(count)))
            margins.append((held.start - wanted.start, wanted.stop - held.stop))
            first_centre = valid.start + wanted.start * looks + (looks - 1) / 2
            kept = values if at.keep is None else values[at.keep][:, None]
            places.append((kept - np.float32(first_centre - origin)) / np.float32(looks))
        cells = self.image.window(at.burst, self.level, spans[0], spans[1], monitor, self.missing)
        power = bilinear(np.pad(cells, margins, "edge"), *places)
        return power if at.keep is None else power[:, 0]
