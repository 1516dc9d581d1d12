"""RADARSAT-2 products in slant range (SLC) and in ground range (SGF, SGX, SGC and ScanSAR)."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from ....geometry.grid import ImageGrid
from ....io.entry import Entry
from ....io.xml import Node, read_xml
from ...calibrations import radarsat2_gain
from ...pixels.tiff import open_tiff
from ...scene import Scene
from ...steering import Steering, centre_of_burst_s
from ..common import folder_name, image_size, map_projected
from ..seam import Image
from . import mda

TITLE = "RADARSAT-2"
OWNS_FOLDER = True

_GEOGRAPHY = "imageAttributes/geographicInformation"


def is_main_file(file: Entry) -> bool:
    if file.name.lower() != "product.xml":
        return False
    head = file.read(0, 4096).upper()
    return b"RADARSAT-2" in head or b"/RS2/" in head or file.parent.name.startswith("RS2_")


def images(main_file: Entry) -> list[Image]:
    root = read_xml(main_file)
    kind = root.text(mda.PRODUCT_TYPE)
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
    raster = root.one("imageAttributes/rasterAttributes")
    rows, cols = image_size(
        root.file, raster.integer("numberOfLines"), raster.integer("numberOfSamplesPerLine")
    )
    epoch, interval_s = mda.line_times(root, rows)
    axis = mda.range_axis(root, raster, root.one(mda.PROCESSING), epoch, cols)
    grid = ImageGrid(epoch, rows, cols, interval_s, axis)
    is_complex = root.text(mda.PRODUCT_TYPE) == "SLC"
    return replace(
        mda.bare_scene(root, name, pol, grid),
        height_m=root.number(f"{_GEOGRAPHY}/referenceEllipsoidParameters/geodeticTerrainHeight"),
        pixels=open_tiff(tiff, (rows, cols)),
        carrier=_spotlight(root, grid) if is_complex and mda.is_spotlight(root) else None,
        radiometry=radarsat2_gain(root, is_complex),
        tie_points=mda.tie_points(root.one("imageAttributes")),
    )


def _spotlight(root: Node, grid: ImageGrid) -> Steering:
    generation = root.one("imageGenerationParameters")
    nodes = generation.one("dopplerCentroid"), generation.one("dopplerRateValues")
    return mda.one_aperture(grid, centre_of_burst_s(grid), *nodes, "dopplerRateValuesCoefficients")
