"""A simulated survey that is off, and how far a map's targets lie from it."""

import numpy as np

from sar_geoloc.core import open_scenes
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.projection import WGS84, transform_xy
from support.rasters import read_raster


def moved_survey(campaign, path, north_m):
    rows = [x | {"lat": x["lat"] + north_m / 111_000} for x in campaign.points.records()]
    lines = ["{id},{lon},{lat},{h}".format(**row) for row in rows]
    path.write_text("\n".join(["id,lon,lat,h", *lines]))
    return path, rows


def miss_along_track_m(campaign, path, rows):
    """The median, in a map of the reference scene. Across the track the DEM's error would show."""
    (scene,) = open_scenes(campaign.reference.path, monitor=Monitor())
    heading = np.radians(scene.centre.heading_deg)
    raster, misses_m = read_raster(path), []
    for point in rows:
        x, y = transform_xy(WGS84, raster.crs, point["lon"], point["lat"])
        row, col = np.rint(raster.pixel(x, y)).astype(int) - 6
        power = np.nan_to_num(raster.values[0, row : row + 13, col : col + 13]) ** 4
        centre = (np.indices(power.shape) * power).sum(axis=(1, 2)) / power.sum() + [row, col]
        misses_m.append(
            np.subtract(raster.xy(*centre), (x, y)) @ (np.sin(heading), np.cos(heading))
        )
    return np.median(misses_m)
