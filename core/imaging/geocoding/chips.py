"""Chips: the image around a point, on the map, flat at the point's height and in its own frame.

The corrections move the image, not the point, so a perfect point's target is at the exact centre.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Floats, unit
from ...base.errors import GeolocError
from ...base.limits import MAX_CHIP_SIDE
from ...base.monitor import Monitor
from ...base.projection import transform_xy
from ...corrections.chain import Corrections
from ...corrections.seam import Targets
from ...geodesy.frames import local_map_crs
from ...io.files import PathLike
from ...products.scene import Scene
from ...rasters.dem import Dem
from ...rasters.map_grid import MapGrid
from ...rasters.writing import Bands, write_geotiff
from ...survey.points import Points
from .calibration import AMPLITUDE
from .geocoder import Geocoder, samples_per_pixel
from .lookup import Lookup
from .power import check_resampling

SIZE_M = 65.0
PIXEL_M = 1.0


@dataclass(frozen=True, eq=False)
class Chip:
    grid: MapGrid
    amplitude: Floats
    """float32; NaN beyond the image."""
    lookup: Lookup

    def to_image(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        """The image's row and column that the chip shows at map coordinates, such as a click's."""
        row, col = np.broadcast_arrays(*self.grid.pixel(x, y))
        targets = self.lookup.targets(self.grid, row, col, self.lookup.like.h[0])
        in_image = self.lookup.corrections.image_position(targets, Monitor())
        return in_image[0].reshape(row.shape), in_image[1].reshape(row.shape)

    def directions(self) -> Floats:
        """Unit vectors in the map's x and y: along the flight, and away from the sensor."""
        row, col = np.array(self.grid.shape)[:, None] / 2 - 0.5 + [[0, 0, -1], [0, 1, 0]]
        targets = self.lookup.targets(self.grid, row, col, self.lookup.like.h[0])
        in_space = np.array([targets.sight.along_track[0], -targets.sight.to_sensor[0]])
        return unit(in_space @ np.linalg.pinv(targets.xyz[1:] - targets.xyz[0]))

    def write(self, path: PathLike) -> None:
        point = self.lookup.like
        metadata = {
            "SCENE": self.lookup.scene.name,
            "POINT": str(point.ids[0]),
            "HEIGHT_M": f"{point.h[0]:.4f}",
        }
        write_geotiff(path, self.grid, Bands([AMPLITUDE], metadata, compress=False), self.amplitude)


def chip_side(size_m: float, pixel_m: float) -> int:
    """In pixels. Refuses what makes no chip, or an absurd one."""
    for name, value in (("`SIZE_M`", size_m), ("`PIXEL_M`", pixel_m)):
        if not 0 < value < math.inf:
            raise GeolocError(f"{name} is {value:g}; give a size above zero.")
    if not 1 <= size_m / pixel_m <= MAX_CHIP_SIDE:
        raise GeolocError(
            f"`SIZE_M` over `PIXEL_M` is {size_m / pixel_m:g} pixels; "
            f"a chip may have 1 to {MAX_CHIP_SIDE} a side."
        )
    return round(size_m / pixel_m)


def make_chip(
    scene: Scene,
    point: Points,
    corrections: Corrections,
    size_m: float = SIZE_M,
    pixel_m: float = PIXEL_M,
    monitor: Monitor | None = None,
    *,
    resampling: str = "sinc",
    burst: int | None = None,
    crs: str | None = None,
) -> Chip:
    """The chip of one entry of Points, from the nearest burst unless one is given.

    `crs` is a metric projection of the point's frame; by default, its UTM zone.
    """
    side = chip_side(size_m, pixel_m)
    check_resampling(resampling)
    (lon,), (lat,), (h,) = point.lon, point.lat, point.h
    if scene.pixels is None:
        raise GeolocError(f"{scene.name} has no pixels: {scene.path} holds only annotation.")
    if not np.isfinite(h):
        raise GeolocError(f"Point {point.ids[0]} has no height, which its chip needs.")
    crs = crs or local_map_crs(point.crs, lon, lat)
    x, y = transform_xy(point.crs, crs, lon, lat)
    half_m = side * pixel_m / 2
    grid = MapGrid(crs, float(x - half_m), float(y + half_m), pixel_m, pixel_m, side, side)
    if burst is None:
        burst = int(Targets.of(scene, point).burst[0]) if scene.grid.bursts else 0
    lookup = Lookup(scene, corrections, point, burst)
    samples = samples_per_pixel(lookup, grid, (side - 1) / 2, (side - 1) / 2, h)
    geocoder = Geocoder(lookup, Dem("the point's height", constant_m=h), resampling, samples)
    return Chip(grid, geocoder.compute(grid, monitor or Monitor())[0], lookup)
