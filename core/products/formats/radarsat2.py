"""RADARSAT-2 products in slant range (SLC) and in ground range (SGF, SGX, SGC and ScanSAR)."""

from __future__ import annotations

from functools import partial

from ...base.times import seconds_between
from ...geometry.grid import ImageGrid, RangeAxis, SlantRange
from ...io.entry import Entry
from ...io.xml import Node, read_xml
from ..calibrations import radarsat2_gain
from ..closure import TiePoints
from ..pixels.tiff import open_tiff
from ..scene import Scene
from ..steering import Steering, Sweep, centre_of_burst_s, ranges_across
from .common import (
    MDA_STATE_TAGS,
    folder_name,
    ground_range,
    image_size,
    in_range_m,
    look_side,
    map_projected,
    number_columns,
    rough_orbit,
    spread,
    state_vectors,
)
from .seam import Image

TITLE = "RADARSAT-2"
OWNS_FOLDER = True

_GENERATION = "imageGenerationParameters"
_PRODUCT_TYPE = f"{_GENERATION}/generalProcessingInformation/productType"
_PIXEL_SPACING = "imageAttributes/rasterAttributes/sampledPixelSpacing"
_GEOGRAPHY = "imageAttributes/geographicInformation"
_TIE_POINT_TOLERANCE_M = 1.0
_TIE_POINT_TOLERANCE_PIXELS = 0.25


def is_main_file(file: Entry) -> bool:
    if file.name.lower() != "product.xml":
        return False
    head = file.read(0, 4096).upper()
    return b"RADARSAT-2" in head or b"/RS2/" in head or file.parent.name.startswith("RS2_")


def images(main_file: Entry) -> list[Image]:
    root = read_xml(main_file)
    kind = root.text(_PRODUCT_TYPE)
    if kind in ("SSG", "SPG") or root.first(f"{_GEOGRAPHY}/mapProjection"):
        raise map_projected(main_file, f"RADARSAT-2 {kind}", "SLC, SGF or SGX")
    if root.optional("imageAttributes/productFormat").startswith("NITF"):
        raise main_file.error("is a NITF product. Order it as GeoTIFF.")
    found = []
    for node in root.all("imageAttributes/fullResolutionImageData"):
        pol, tiff = node.attribute("pole"), main_file.parent.child(node.text())
        name = f"{folder_name(main_file.parent)}_{pol}"
        found.append(Image(name, "", pol, partial(_scene, root, name, pol, tiff), (tiff,)))
    return found


def _scene(root: Node, name: str, pol: str, tiff: Entry) -> Scene:
    source = root.one("sourceAttributes")
    radar = source.one("radarParameters")
    grid = _grid(root)
    kind = root.text(_PRODUCT_TYPE)
    is_steered = kind == "SLC" and "spotlight" in radar.optional("acquisitionType").lower()
    orbit = source.all("orbitAndAttitude/orbitInformation/stateVector")
    return Scene(
        name=name,
        path=root.file.path,
        mission=source.text("satellite"),
        mode=f"{radar.optional('acquisitionType')} {kind}".strip(),
        processor=root.optional(".//generalProcessingInformation/softwareVersion"),
        swath=source.optional("beamModeMnemonic"),
        pol=pol,
        frequency_hz=radar.number("radarCenterFrequency"),
        look=look_side(root.file, radar.text("antennaPointing")),
        grid=grid,
        vectors=state_vectors(root.file, orbit, "timeStamp", MDA_STATE_TAGS),
        height_m=root.number(f"{_GEOGRAPHY}/referenceEllipsoidParameters/geodeticTerrainHeight"),
        pixels=open_tiff(tiff, (grid.rows, grid.cols)),
        carrier=_spotlight(root.one(_GENERATION), grid) if is_steered else None,
        radiometry=radarsat2_gain(root, kind == "SLC"),
        orbit_cautions=_orbit_cautions(source),
        tie_points=_tie_points(root.one(_GEOGRAPHY), root.number(_PIXEL_SPACING)),
    )


def _orbit_cautions(source: Node) -> tuple[str, ...]:
    kind = source.optional("orbitAndAttitude/orbitInformation/orbitDataSource").lower()
    if kind not in ("predicted", "downlinked"):
        return ()
    return (rough_orbit(kind, "Order the product with the definitive orbit."),)


def _grid(root: Node) -> ImageGrid:
    raster = root.one("imageAttributes/rasterAttributes")
    processing = root.one(f"{_GENERATION}/sarProcessingInformation")
    rows, cols = image_size(
        root.file, raster.integer("numberOfLines"), raster.integer("numberOfSamplesPerLine")
    )
    # These are the times of the first and last stored lines, whichever way the lines run.
    epoch = processing.time("zeroDopplerTimeFirstLine")
    duration_s = float(seconds_between(epoch, processing.time("zeroDopplerTimeLastLine")))
    spacing_m = raster.number("sampledPixelSpacing")
    far_first = raster.text("pixelTimeOrdering").lower() == "decreasing"
    axis: RangeAxis
    if root.text(_PRODUCT_TYPE) == "SLC":
        near_m = processing.number("slantRangeNearEdge")
        axis = SlantRange(near_m, spacing_m)
        if far_first:
            axis = SlantRange(near_m + (cols - 1) * spacing_m, -spacing_m)
    else:
        records = root.all(f"{_GENERATION}/slantRangeToGroundRange")
        tags = "zeroDopplerAzimuthTime", "groundRangeOrigin", "groundToSlantRangeCoefficients"
        axis = ground_range(records, tags, epoch, cols, spacing_m, far_first)
    return ImageGrid(epoch, rows, cols, duration_s / (rows - 1), axis)


def _spotlight(generation: Node, grid: ImageGrid) -> Steering:
    """All targets share one aperture, so the centroid rises at minus the FM rate."""
    range_m = ranges_across(grid)
    centroid_hz, fm_rate_hz_s = (
        in_range_m(node.numbers(f"{node.element.tag}Coefficients"), node.number(reference))(range_m)
        for node, reference in (
            (generation.one("dopplerCentroid"), "dopplerCentroidReferenceTime"),
            (generation.one("dopplerRateValues"), "dopplerRateReferenceTime"),
        )
    )
    sweep = Sweep.through(centre_of_burst_s(grid), range_m, centroid_hz, -fm_rate_hz_s)
    return Steering(grid, (sweep,))


def _tie_points(geography: Node, spacing_m: float) -> TiePoints | None:
    points = spread(geography.all("geolocationGrid/imageTiePoint"))
    if not points:
        return None
    row, col = number_columns([p.one("imageCoordinate") for p in points], "line", "pixel")
    places = [point.one("geodeticCoordinate") for point in points]
    lon, lat, h = number_columns(places, "longitude", "latitude", "height")
    tolerance_m = max(_TIE_POINT_TOLERANCE_M, _TIE_POINT_TOLERANCE_PIXELS * spacing_m)
    return TiePoints(row, col, lon, lat, h, tolerance_m, "its own tie points")
