"""The parts of product.xml that RADARSAT-2 and the RADARSAT Constellation share."""

from __future__ import annotations

import numpy as np

from ....base.times import seconds_between
from ....geometry.grid import ImageGrid, RangeAxis, SlantRange
from ....io.xml import Node
from ...closure import TiePoints
from ...scene import Scene
from ...steering import Steering, Sweep, ranges_across
from ..common import (
    MDA_STATE_TAGS,
    ground_range,
    in_range_m,
    look_side,
    number_columns,
    rough_orbit,
    spread,
    state_vectors,
)

PROCESSING = "imageGenerationParameters/sarProcessingInformation"
PRODUCT_TYPE = "imageGenerationParameters/generalProcessingInformation/productType"

_TIE_POINT_TOLERANCE_M = 1.0
_TIE_POINT_TOLERANCE_PIXELS = 0.25


def bare_scene(root: Node, name: str, pol: str, grid: ImageGrid) -> Scene:
    """With what `sourceAttributes` gives."""
    source = root.one("sourceAttributes")
    radar, orbit = source.one("radarParameters"), source.one("orbitAndAttitude/orbitInformation")
    kind = orbit.optional("orbitDataSource").lower()
    caution = rough_orbit(kind, "Order the product with the definitive orbit.")
    return Scene(
        name=name,
        path=root.file.path,
        mission=source.text("satellite"),
        mode=f"{radar.optional('acquisitionType')} {root.text(PRODUCT_TYPE)}".strip(),
        processor=root.optional(".//generalProcessingInformation/softwareVersion"),
        swath=source.optional("beamModeMnemonic"),
        pol=pol,
        frequency_hz=radar.number("radarCenterFrequency"),
        look=look_side(root.file, radar.text("antennaPointing")),
        grid=grid,
        vectors=state_vectors(root.file, orbit.all("stateVector"), "timeStamp", MDA_STATE_TAGS),
        orbit_cautions=(caution,) if kind in ("predicted", "downlinked") else (),
    )


def is_spotlight(root: Node) -> bool:
    return "spotlight" in root.optional("sourceAttributes/radarParameters/acquisitionType").lower()


def line_times(root: Node, rows: int) -> tuple[np.datetime64, float]:
    """The first stored line's time and the step to the next, whichever way the lines run."""
    first, last = (root.time(f"{PROCESSING}/zeroDopplerTime{e}Line") for e in ("First", "Last"))
    return first, float(seconds_between(first, last)) / (rows - 1)


def range_axis(root: Node, raster: Node, edges: Node, epoch: np.datetime64, cols: int) -> RangeAxis:
    """`raster` holds the spacing and order of the columns, and `edges` their near range."""
    spacing_m = raster.number("sampledPixelSpacing")
    far_first = raster.text("pixelTimeOrdering").lower() == "decreasing"
    if root.text(PRODUCT_TYPE) != "SLC":
        records = root.all("imageGenerationParameters/slantRangeToGroundRange")
        tags = "zeroDopplerAzimuthTime", "groundRangeOrigin", "groundToSlantRangeCoefficients"
        return ground_range(records, tags, epoch, cols, spacing_m, far_first)
    near_m = edges.number("slantRangeNearEdge")
    if far_first:
        return SlantRange(near_m + (cols - 1) * spacing_m, -spacing_m)
    return SlantRange(near_m, spacing_m)


def one_aperture(
    grid: ImageGrid, centre_s: float, centroid: Node, rate: Node, rate_tag: str
) -> Steering:
    """Where all targets share one aperture, the centroid rises at minus the FM rate."""
    range_m = ranges_across(grid)
    centroid_hz, fm_rate_hz_s = (
        in_range_m(node.numbers(tag), node.number(reference))(range_m)
        for node, tag, reference in (
            (centroid, "dopplerCentroidCoefficients", "dopplerCentroidReferenceTime"),
            (rate, rate_tag, "dopplerRateReferenceTime"),
        )
    )
    return Steering(grid, (Sweep.through(centre_s, range_m, centroid_hz, -fm_rate_hz_s),))


def tie_points(attributes: Node, first: tuple[int, int] = (0, 0)) -> TiePoints | None:
    """`first` is the product's line and pixel at which the image starts."""
    points = spread(attributes.all("geographicInformation/geolocationGrid/imageTiePoint"))
    if not points:
        return None
    row, col = number_columns([p.one("imageCoordinate") for p in points], "line", "pixel")
    places = [point.one("geodeticCoordinate") for point in points]
    lon, lat, h = number_columns(places, "longitude", "latitude", "height")
    spacing_m = attributes.number("rasterAttributes/sampledPixelSpacing")
    tolerance_m = max(_TIE_POINT_TOLERANCE_M, _TIE_POINT_TOLERANCE_PIXELS * spacing_m)
    return TiePoints(row - first[0], col - first[1], lon, lat, h, tolerance_m, "its own tie points")
