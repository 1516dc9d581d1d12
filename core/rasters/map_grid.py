"""North-up pixel grids in any coordinate system."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, length
from ..base.errors import GeolocError, present
from ..base.limits import MAX_OUTPUT_PIXELS, MAX_RASTER_SIDE
from ..base.projection import WGS84, on_proj_thread, parse_crs, transform_xy
from ..geodesy.ellipsoid import to_ecef
from ..geodesy.frames import geographic_3d

Bounds = tuple[float, float, float, float]
"""West, south, east, north."""


class MapUnits(NamedTuple):
    metres: float | None
    """In one unit of a projected system."""
    turn: float | None
    """The units in a full circle of longitude, in a geographic system."""


@lru_cache(maxsize=64)
@on_proj_thread
def map_units(crs: str) -> MapUnits:
    parsed = parse_crs(crs)
    if not (parsed.is_geographic or parsed.is_projected):
        raise GeolocError(f"{parsed.name} is neither geographic nor projected, as a map must be.")
    factor = parsed.axis_info[0].unit_conversion_factor
    if parsed.is_geographic:
        return MapUnits(None, round(2 * math.pi / factor, 9))
    return MapUnits(factor, None)


@on_proj_thread
def map_crs(crs: str) -> str:
    """A CRS without its vertical part. Refuses one that no map can be in."""
    map_units(crs)
    parsed = parse_crs(crs)
    return crs if len(parsed.axis_info) == 2 else str(_without_heights(parsed).to_wkt())


def near_longitude(x: Floats, centre: float, turn: float | None = 360.0) -> Floats:
    """Longitudes within half a turn of `centre`; projected x, with no turn, as it is."""
    return x if turn is None else x - turn * np.round((x - centre) / turn)


def pixel_steps(crs: str, x: float, y: float, pixel_m: float) -> tuple[float, float]:
    """Metres in the units of a CRS; in a geographic one, as they are on the ground at x, y."""
    if not 0 < pixel_m < math.inf:
        raise GeolocError(f"`PIXEL_M` is {pixel_m:g}; give a size above zero.")
    metres, turn = map_units(crs)
    if metres:
        return pixel_m / metres, pixel_m / metres
    turn = present(turn)
    small = 1e-4
    lat = min(abs(y) * 360 / turn, 89.9)
    here, east, north = to_ecef([0, small, 0], [lat, lat, lat + small], 0)
    per_step = pixel_m * small * turn / 360
    return per_step / float(length(east - here)), per_step / float(length(north - here))


@dataclass(frozen=True)
class MapGrid:
    """Rows run south and columns east from the outer corner (west, north), in the CRS's units."""

    crs: str
    west: float
    north: float
    step_x: float
    step_y: float
    rows: int
    cols: int

    @classmethod
    def covering(cls, crs: str, bounds: Bounds, step_x: float, step_y: float) -> MapGrid:
        """With edges at multiples of the steps, so that grids align. Refuses an absurd size."""
        west, south, east, north = bounds
        wide, high = (east - west) / step_x, (north - south) / step_y
        if not (max(wide, high) <= MAX_RASTER_SIDE and wide * high <= MAX_OUTPUT_PIXELS):
            raise GeolocError(
                f"The output would be {wide:,.0f} x {high:,.0f} pixels; the limits are "
                f"{MAX_RASTER_SIDE:,} a side and {MAX_OUTPUT_PIXELS:,} in all. "
                "Raise `PIXEL_M` or set a smaller `EXTENT`."
            )
        slack = 1e-6  # an edge that is a multiple but for rounding gains no pixel
        left, right = math.floor(west / step_x + slack), math.ceil(east / step_x - slack)
        bottom, top = math.floor(south / step_y + slack), math.ceil(north / step_y - slack)
        rows, cols = max(top - bottom, 1), max(right - left, 1)
        return cls(crs, left * step_x, top * step_y, step_x, step_y, rows, cols)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rows, self.cols

    @property
    def geotransform(self) -> tuple[float, ...]:
        return self.west, self.step_x, 0.0, self.north, 0.0, -self.step_y

    @property
    def bounds(self) -> Bounds:
        south, east = self.north - self.rows * self.step_y, self.west + self.cols * self.step_x
        return self.west, south, east, self.north

    def xy(self, row: ArrayLike, col: ArrayLike) -> tuple[Floats, Floats]:
        """Map coordinates; a whole row and column is a pixel's centre."""
        return (
            self.west + (np.asarray(col, dtype=float) + 0.5) * self.step_x,
            self.north - (np.asarray(row, dtype=float) + 0.5) * self.step_y,
        )

    def pixel(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """Row and column of map coordinates."""
        west, _, east, _ = self.bounds
        near = near_longitude(np.asarray(x), (west + east) / 2, map_units(self.crs).turn)
        return (self.north - np.asarray(y)) / self.step_y - 0.5, (near - west) / self.step_x - 0.5

    def lon_lat(self, row: ArrayLike, col: ArrayLike, frame: str = WGS84) -> tuple[Floats, Floats]:
        """Rows and columns broadcast."""
        return transform_xy(self.crs, frame, *self.xy(row, col))

    def window(self, rows: range, cols: range) -> MapGrid:
        west, north = self.west + cols.start * self.step_x, self.north - rows.start * self.step_y
        return replace(self, west=west, north=north, rows=len(rows), cols=len(cols))

    def tiles(self, side: int) -> list[Tile]:
        """Row by row; those at the far edges are smaller."""
        return [
            Tile(top, left, self.window(range(top, bottom), range(left, right)))
            for top, bottom in _runs(self.rows, side)
            for left, right in _runs(self.cols, side)
        ]

    def quarters(self) -> list[Tile]:
        return self.tiles((max(self.shape) + 1) // 2)

    def finer(self, down: int, across: int) -> MapGrid:
        """The same area with each pixel cut into down x across."""
        steps = self.step_x / across, self.step_y / down
        return MapGrid(
            self.crs, self.west, self.north, *steps, self.rows * down, self.cols * across
        )


class Tile(NamedTuple):
    """A window of a grid, and where it starts there."""

    row: int
    col: int
    grid: MapGrid

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.row, self.row + self.grid.rows), slice(
            self.col, self.col + self.grid.cols
        )


def _without_heights(crs: Any) -> Any:
    if crs.sub_crs_list:
        return crs.sub_crs_list[0]
    return geographic_3d(crs, dimensions=2) if crs.is_geographic else crs


def _runs(count: int, side: int) -> list[tuple[int, int]]:
    return [(start, min(start + side, count)) for start in range(0, count, side)]
