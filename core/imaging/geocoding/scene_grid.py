"""The map grid for a scene: where it lies on the terrain, and how fine its pixels are."""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Floats
from ...base.errors import GeolocError
from ...base.projection import WGS84, crs_name, transform_xy
from ...geodesy.frames import local_map_crs
from ...products.scene import Scene
from ...rasters.dem import Dem
from ...rasters.map_grid import (
    Bounds,
    MapGrid,
    Tile,
    map_crs,
    map_units,
    near_longitude,
    pixel_steps,
)

_PER_SIDE = 48
_TERRAIN_M = (-100.0, 2000.0, 6000.0)
_UNSEEN_RELIEF_M = 50.0
_CORRECTIONS_M = 30.0
_ROUND_SIZES = np.array([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10])


def natural_pixel_m(scene: Scene) -> float:
    """The coarser of the image's two spacings on the ground, as a round number."""
    spacing_m = scene.ground_spacing_m.max()
    sizes = _ROUND_SIZES * 10.0 ** math.floor(math.log10(spacing_m))
    return round(float(sizes[np.abs(np.log(sizes / spacing_m)).argmin()]), 6)


def scene_grid(
    scene: Scene,
    dem: Dem,
    crs: str | None = None,
    pixel_m: float | None = None,
    extent: Bounds | None = None,
    extent_crs: str | None = None,
) -> tuple[MapGrid, Bounds]:
    """A grid over `extent`, or else over the scene where it has heights; and that area's bounds.

    The CRS is by default the scene's UTM zone on WGS 84. `extent` is in `extent_crs`, or else in
    `crs`, or in degrees if neither is given.
    """
    centre = scene.centre
    extent_crs = extent_crs or crs or WGS84
    crs = map_crs(crs) if crs else local_map_crs(WGS84, centre.lon, centre.lat)
    x, y = (float(value) for value in transform_xy(WGS84, crs, centre.lon, centre.lat))
    if math.isnan(x):
        raise GeolocError(f"it lies outside what {crs_name(crs)} can show. Choose another CRS.")
    if extent is not None:
        extent = _extent_in(crs, extent, extent_crs, x)
        x = float(near_longitude(np.array(x), (extent[0] + extent[2]) / 2, map_units(crs).turn))
    lon, lat = places_around(scene, dem)
    imaged = bounds_in(crs, WGS84, lon, lat, x)
    if dem.tile_sets:
        covered = _common(imaged, bounds_in(crs, WGS84, *dem.places(around=(lon, lat)), x))
        if covered is None:
            raise GeolocError(f"the DEM {dem.name} does not reach it.")
        imaged = covered
    if extent is not None and _common(extent, imaged) is None:
        raise GeolocError(
            f"`EXTENT` holds no part of it{' that the DEM covers' * bool(dem.tile_sets)}."
        )
    steps = pixel_steps(crs, x, y, natural_pixel_m(scene) if pixel_m is None else pixel_m)
    return MapGrid.covering(crs, extent or imaged, *steps), imaged


def part_within(grid: MapGrid, bounds: Bounds) -> Tile | None:
    """The pixels that reach into the bounds; None if none do, or if the bounds are NaN."""
    west, south, east, north = bounds
    if math.isnan(west):
        return None
    top, bottom = ((grid.north - y) / grid.step_y for y in (north, south))
    left, right = ((x - grid.west) / grid.step_x for x in (west, east))
    rows = range(max(math.floor(top), 0), min(math.ceil(bottom), grid.rows))
    cols = range(max(math.floor(left), 0), min(math.ceil(right), grid.cols))
    return Tile(rows.start, cols.start, grid.window(rows, cols)) if rows and cols else None


def places_around(scene: Scene, dem: Dem) -> tuple[Floats, Floats]:
    """The image's outlines at the lowest and highest terrain along them, and a margin."""

    def outlines(*heights: float) -> tuple[Floats, Floats]:
        lon, lat = np.hstack([scene.outline(h, _PER_SIDE) for h in heights])
        if 0 < len(lon) < 4 * _PER_SIDE * len(heights):
            # The nearest ranges do not reach the ground, so the image starts at nadir.
            below_lon, below_lat = scene.nadir_track(_PER_SIDE)
            lon, lat = np.append(lon, near_longitude(below_lon, lon[0])), np.append(lat, below_lat)
        return lon, lat

    if dem.constant_m is not None:
        lon, lat = outlines(dem.constant_m)
    else:
        lon, lat = outlines(scene.height_m, *_TERRAIN_M)
        inland = dem.height_m(*dem.places(around=(lon, lat)))
        for _ in range(2):
            heights = dem.height_m(lon, lat)
            if np.isnan(heights).any():  # the DEM ends inside the image
                heights = np.append(heights, inland)
            if not np.isnan(heights).all():
                low_m, high_m = float(np.nanmin(heights)), float(np.nanmax(heights))
                more_m = _UNSEEN_RELIEF_M + 0.1 * (high_m - low_m)
                lon, lat = outlines(low_m - more_m, (low_m + high_m) / 2, high_m + more_m)
    if not len(lon):
        raise GeolocError(f"its ranges do not reach the ground at {dem.name}.")
    sine = math.sin(math.radians(scene.centre.incidence_deg))
    margin_m = _CORRECTIONS_M + abs(scene.az_shift_m) + abs(scene.rg_shift_m) / sine
    east, north = pixel_steps(WGS84, scene.centre.lon, scene.centre.lat, margin_m)
    return (
        np.concatenate([lon - east, lon + east, lon, lon]),
        np.clip(np.concatenate([lat, lat, lat - north, lat + north]), -90, 90),
    )


def _extent_in(crs: str, extent: Bounds, extent_crs: str, near_x: float) -> Bounds:
    west, south, east, north = extent
    if (turn := map_units(extent_crs).turn) and east < west:
        east += turn
    if not (-math.inf < west < east < math.inf and -math.inf < south < north < math.inf):
        raise GeolocError(f"`EXTENT` {extent} is empty; give west, south, east and north.")
    if extent_crs == crs:
        return west, south, east, north
    x, y = np.meshgrid(np.linspace(west, east, 21), np.linspace(south, north, 21))
    bounds = bounds_in(crs, extent_crs, x, y, near_x)
    if math.isnan(bounds[0]):
        raise GeolocError(f"`EXTENT` {extent} is not in the units of {crs_name(extent_crs)}.")
    return bounds


def bounds_in(crs: str, source: str, x: Floats, y: Floats, near_x: float) -> Bounds:
    x, y = transform_xy(source, crs, x, y)
    if np.isnan(x).all():
        return (math.nan,) * 4
    x = near_longitude(x, near_x, map_units(crs).turn)
    return float(np.nanmin(x)), float(np.nanmin(y)), float(np.nanmax(x)), float(np.nanmax(y))


def _common(first: Bounds, second: Bounds) -> Bounds | None:
    west, south = np.maximum(first[:2], second[:2]).tolist()
    east, north = np.minimum(first[2:], second[2:]).tolist()
    return (west, south, east, north) if west < east and south < north else None
