"""Ellipsoidal heights from a DEM, or from one constant height."""

from __future__ import annotations

import math
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, length
from ..base.errors import GeolocError, file_error
from ..base.monitor import Monitor
from ..base.options import HEIGHTS
from ..base.projection import WGS84, transform_xy
from ..geodesy.ellipsoid import from_local, to_ecef, to_geodetic
from ..geodesy.frames import frame_of
from ..geodesy.height_paths import HeightPath, height_path
from ..geodesy.heights import (
    declared_heights,
    geoid_height_m,
    height_system,
    system_name,
    system_parameter,
    system_unit_m,
)
from ..io.files import PathLike
from .dem_files import HIGHEST_M, LOWEST_M, DemFile, TileSet, join_files, open_files
from .dem_names import datum_hint, named_datum
from .dem_overlaps import warn_of_disagreement
from .lattice import Lattice
from .map_grid import Bounds, MapGrid, near_longitude
from .resampling import bilinear, bilinear_around_voids, nearest

_WINDOW_SIDE = 2048
_POINT_BLOCK_SIDE = 256
_LATTICE_TOLERANCE_PIXELS = 1e-4
_MIN_LATTICE_SIDE = 32
_GEOID_STEP_M = 100.0


@dataclass(frozen=True, eq=False)
class Dem:
    """Bilinear between pixel centres. It holds no open file, pickles, and serves any thread."""

    name: str
    tile_sets: tuple[TileSet, ...] = ()
    geoid: str | None = None
    constant_m: float | None = None
    height_paths: dict[tuple[str, str], HeightPath] = field(default_factory=dict)
    """For the tile sets in a national height system, by that and their CRS."""

    @classmethod
    def open(
        cls,
        path: PathLike,
        heights: str = "auto",
        geoid: PathLike | None = None,
        monitor: Monitor | None = None,
        height_crs: str | None = None,
    ) -> Dem:
        """A raster that GDAL reads, or a folder or archive of tiles.

        Their datum is `height_crs`, a vertical CRS, if that is given; else `heights`.
        """
        heights = height_system(heights, height_crs)
        monitor = monitor or Monitor()
        source = os.path.abspath(path) if os.path.exists(path) else os.fspath(path)
        name = Path(source).name if os.path.isdir(source) else Path(source).stem
        return cls._of_files(name, open_files(source, heights, monitor), heights, geoid, monitor)

    @classmethod
    def of_tiles(
        cls, name: str, paths: Sequence[Path], heights: str, geoid: str | None, monitor: Monitor
    ) -> Dem:
        """Where they overlap, the earlier wins."""
        files = [file for path in paths for file in open_files(str(path), heights, monitor)]
        return cls._of_files(name, files, heights, geoid, monitor)

    @classmethod
    def _of_files(
        cls, name: str, files: list[DemFile], heights: str, geoid: PathLike | None, monitor: Monitor
    ) -> Dem:
        files = [_in_unit_of(heights, file, name, monitor) for file in files]
        if any(file.crs_is_assumed for file in files):
            monitor.info(f"{name} has axes in degrees and no CRS, and is taken as EPSG:4326.")
        tile_sets = join_files(files, [_datum(file, heights, name, monitor) for file in files])
        paths = _height_paths(tile_sets, geoid, name, monitor)
        dem = cls(name, tile_sets, os.fspath(geoid) if geoid else None, height_paths=paths)
        for tile_set in (each for each in tile_sets if each.datum in HEIGHTS):
            dem.geoid_m(tile_set, np.zeros(1), np.zeros(1))  # a missing geoid is refused now
            above = (
                "the ellipsoid" if tile_set.datum == "ellipsoid" else f"the {tile_set.datum} geoid"
            )
            monitor.info(f"The heights of {name} are taken as above {above}.")
        warn_of_disagreement(tile_sets, partial(dem._at_points, alone=True), monitor)
        return dem

    @classmethod
    def constant(cls, h: float) -> Dem:
        if not LOWEST_M < h < HIGHEST_M:
            raise GeolocError(f"`HEIGHT` is {h:g}; give metres from {LOWEST_M:g} to {HIGHEST_M:g}.")
        return cls(f"{h:g} m above the ellipsoid", constant_m=float(h))

    @property
    def paths(self) -> list[str]:
        """For a tile in an archive, the archive."""
        return list(
            dict.fromkeys(file.path for tile_set in self.tile_sets for file in tile_set.files)
        )

    @property
    def inputs(self) -> tuple[object, ...]:
        """All that decides its heights, for `fingerprint`."""
        files = [Path(path) for path in (*self.paths, self.geoid) if path]
        files += [file for path in self.height_paths.values() for file in path.files]
        return self.constant_m, [tile_set.datum for tile_set in self.tile_sets], files

    @cached_property
    def spacing_m(self) -> float:
        """The size of a pixel, as the mean of its sides; infinite for a constant height."""
        return min((tile_set.first.spacing_m for tile_set in self.tile_sets), default=math.inf)

    def places(self, around: tuple[Floats, Floats] | None = None) -> tuple[Floats, Floats]:
        """Longitudes and latitudes spread over the files, to their edges; none if constant.

        Given other places, only over the parts of the files that a box around those takes in.
        """
        found = [np.empty((2, 0))]
        for tile_set in self.tile_sets:
            boxes = tile_set.boxes - 0.5
            if around is not None:
                boxes = tile_set.boxes_around(*transform_xy(WGS84, tile_set.first.crs, *around))
            found.append(np.reshape(tile_set.lattice(boxes), (2, -1)))
        lon, lat = np.hstack(found)
        return lon[np.isfinite(lon)], lat[np.isfinite(lon)]

    @property
    def bounds(self) -> Bounds:
        """In degrees. Across the antimeridian, west or east lies beyond 180."""
        lon, lat = self.places()
        if not len(lon):
            return -180.0, -90.0, 180.0, 90.0
        if np.ptp(near := near_longitude(lon, lon[0])) < 180:
            lon = near
        return float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max())

    def height_m(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """Ellipsoidal heights at degrees of any shape; NaN in voids and outside."""
        lons, lats = np.broadcast_arrays(np.asarray(lon, float), np.asarray(lat, float))
        heights = np.full(lons.shape, np.nan if self.constant_m is None else self.constant_m)
        self._fill(heights, lons, lats, self.tile_sets)
        return heights

    def _fill(
        self,
        heights: Floats,
        lon: Floats,
        lat: Floats,
        tile_sets: Sequence[TileSet],
        alone: bool = False,
    ) -> None:
        """Each NaN takes the height of the first tile set that has one."""
        for tile_set in tile_sets:
            if (open_ := np.isnan(heights)).any():
                x, y = transform_xy(WGS84, tile_set.first.crs, lon[open_], lat[open_])
                heights[open_] = self._at_points(tile_set, *tile_set.pixel(x, y), alone)

    def slope_deg(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """The steepest slope, from heights one pixel to each side, or to one side at a void."""
        centre_m = self.height_m(lon, lat)
        if self.constant_m is not None:
            return np.zeros_like(centre_m)
        lons, lats = (np.broadcast_to(v, centre_m.shape)[..., None] for v in (lon, lat))
        steps = self.spacing_m * np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
        around = to_geodetic(to_ecef(lons, lats, 0) + from_local(steps, lons, lats))
        rises = (self.height_m(*around[:2]) - centre_m[..., None]) / self.spacing_m
        ahead, behind = rises[..., :2], -rises[..., 2:]
        gradient = (np.fmin(ahead, behind) + np.fmax(ahead, behind)) / 2
        return np.degrees(np.arctan(length(gradient)))

    def on_grid(self, grid: MapGrid) -> Floats:
        """`height_m` at every pixel of a tile, as float32, and far faster."""
        if self.constant_m is not None:
            return np.full(grid.shape, self.constant_m, np.float32)
        heights = self._set_on_grid(self.tile_sets[0], grid)
        for tile_set in self.tile_sets[1:]:
            if (open_ := np.isnan(heights)).any():
                np.copyto(heights, self._set_on_grid(tile_set, grid), where=open_)
        return heights

    def _set_on_grid(self, tile_set: TileSet, grid: MapGrid) -> Floats:
        def set_pixel(row: Any, col: Any) -> tuple[Floats, Floats]:
            return tile_set.pixel(*transform_xy(grid.crs, tile_set.first.crs, *grid.xy(row, col)))

        lattice = Lattice(*grid.shape)
        at_nodes = set_pixel(*lattice.points[:2])
        heights = np.full(grid.shape, np.nan, np.float32)
        if np.isnan(at_nodes).all():
            return heights
        down, across = map(lattice.fit, at_nodes)
        smooth = down.error + across.error < _LATTICE_TOLERANCE_PIXELS
        if smooth and np.ptp(at_nodes, axis=1).max() < _WINDOW_SIDE:
            row, col = down.at_pixels(), across.at_pixels()
            return self._in_window(tile_set, row, col, int(down.offset), int(across.offset))
        if max(grid.shape) <= _MIN_LATTICE_SIDE:
            row, col = set_pixel(*np.indices(grid.shape).reshape(2, -1))
            return self._at_points(tile_set, row, col).reshape(grid.shape).astype(np.float32)
        for part in grid.quarters():
            heights[part.slices] = self._set_on_grid(tile_set, part.grid)
        return heights

    def _at_points(
        self, tile_set: TileSet, row: Floats, col: Floats, alone: bool = False
    ) -> Floats:
        """Scattered points, read in one small window for each block that has any."""
        heights = np.full(len(row), np.nan)
        known = np.flatnonzero(np.abs(row) + np.abs(col) < 2**30)
        blocks = np.floor(row[known] / _POINT_BLOCK_SIDE) * 2**24
        blocks += np.floor(col[known] / _POINT_BLOCK_SIDE)
        order = np.argsort(blocks, kind="stable")
        for group in np.split(known[order], np.flatnonzero(np.diff(blocks[order])) + 1):
            if len(group):
                at = row[group, None], col[group, None]
                heights[group] = self._in_window(tile_set, *at, alone=alone)[:, 0]
        return heights

    def _in_window(
        self,
        tile_set: TileSet,
        row: Floats,
        col: Floats,
        top: int = 0,
        left: int = 0,
        alone: bool = False,
    ) -> Floats:
        """At rows and columns counted from (top, left). It overwrites both.

        Unless the tile set is to stand `alone`, the others supply the pixels just beyond its edge.
        """
        rows = range(top + math.floor(row.min()), top + math.floor(row.max()) + 2)
        cols = range(left + math.floor(col.min()), left + math.floor(col.max()) + 2)
        window = tile_set.read_m(rows, cols)
        if np.isnan(window).all():
            return np.full(row.shape, np.nan, np.float32)
        if tile_set.datum != "ellipsoid":
            window += self._window_geoid_m(tile_set, rows, cols)
        row -= rows.start - top
        col -= cols.start - left
        if alone or len(self.tile_sets) == 1 or not (void := np.isnan(window)).any():
            return bilinear_around_voids(window, row, col)
        from scipy.ndimage import (
            maximum_filter,  # slow to import, and one tile_set does not need it
        )

        rim = np.nonzero(void & maximum_filter(~void, 3))
        beyond_m = window[rim]
        places = tile_set.first.lon_lat(rim[0] + rows.start, rim[1] + cols.start)
        self._fill(beyond_m, *places, [s for s in self.tile_sets if s is not tile_set], alone=True)
        window[rim] = beyond_m
        return np.where(nearest(void, row, col), np.nan, bilinear_around_voids(window, row, col))

    def _window_geoid_m(self, tile_set: TileSet, rows: range, cols: range) -> Floats:
        """From every few pixels of the tile set: the same ones in any window, so windows agree."""
        step = max(int(_GEOID_STEP_M / self.spacing_m), 1)
        nodes = [step * np.arange(r.start // step, (r.stop - 1) // step + 2) for r in (rows, cols)]
        geoid_m = self.geoid_m(tile_set, nodes[0][:, None], nodes[1]).astype(np.float32)
        down, across = (
            (np.arange(r.start, r.stop) - at[0]).astype(np.float32) / step
            for r, at in zip((rows, cols), nodes, strict=True)
        )
        return bilinear(geoid_m, *np.broadcast_arrays(down[:, None], across))

    def geoid_m(self, tile_set: TileSet, row: Any, col: Any) -> Floats:
        lon, lat = tile_set.first.lon_lat(row, col)
        if tile_set.datum == "ellipsoid":
            return np.zeros(lon.shape)
        lon, lat = near_longitude(lon, 0), np.clip(lat, -90, 90)
        if tile_set.datum not in HEIGHTS:
            return self.height_paths[tile_set.datum, tile_set.first.crs].separation_m(lon, lat)
        return geoid_height_m(tile_set.datum, lon, lat, self.geoid)


def _in_unit_of(system: str, file: DemFile, name: str, monitor: Monitor) -> DemFile:
    if (unit_m := system_unit_m(system)) is None:
        return file
    if file.unit_is_assumed:
        return replace(file, scale_m=file.scale_m * unit_m, offset_m=file.offset_m * unit_m)
    if declared_heights(file.crs) != system:
        monitor.warn(f"{name} declares the unit of its heights, which goes before `HEIGHT_CRS`'s.")
    return file


def _height_paths(
    tile_sets: Sequence[TileSet], geoid: PathLike | None, name: str, monitor: Monitor
) -> dict[tuple[str, str], HeightPath]:
    """One for all tiles of a national height system and a CRS, so that they meet without a step."""
    places = defaultdict(list)
    for tile_set in tile_sets:
        if tile_set.datum not in HEIGHTS:
            over_it = np.reshape(tile_set.lattice(tile_set.boxes - 0.5), (2, -1))
            places[tile_set.datum, tile_set.first.crs].append(over_it)
    paths = {}
    for (system, crs), parts in places.items():
        lon, lat = np.hstack(parts)
        try:
            path = height_path(system, frame_of(crs), near_longitude(lon, 0), lat, geoid)
        except GeolocError as error:
            error.args = (f"{name}: its heights are {system_name(system)}. {error}",)
            raise
        path.report(f"The heights of {name}", monitor)
        if np.isnan(path.separation_m(near_longitude(lon, 0), lat)[np.isfinite(lon)]).any():
            monitor.warn(
                f"{name} reaches beyond the grid of {system_name(system)}, and ends there."
            )
        paths[system, crs] = path
    return paths


def _datum(file: DemFile, heights: str, name: str, monitor: Monitor) -> str:
    datum = _given_datum(file, heights, name, monitor)
    if (named := named_datum(file.name)) not in (None, datum):
        monitor.warn(
            f"{name} has heights that are {named} by their file's name, but they are taken as "
            f"{system_name(datum)}. If the name is right, set `HEIGHTS` to {named}."
        )
    return datum


def _given_datum(file: DemFile, heights: str, name: str, monitor: Monitor) -> str:
    declared = declared_heights(file.crs)
    if heights != "auto":
        if declared and declared != heights:
            monitor.warn(
                f"{name} declares {system_name(declared)}, but {system_parameter(heights)} says "
                f"{system_name(heights)}, which is used."
            )
        return heights
    if declared:
        return declared
    raise file_error(
        str(file),
        "does not say what its heights are above, which matters by up to 100 m. Set `HEIGHTS` to "
        "ellipsoid, EGM96 or EGM2008, or `HEIGHT_CRS` to a national system. "
        + datum_hint(file.name, name),
    )
