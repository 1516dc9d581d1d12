"""RADARSAT Constellation products in slant range (SLC) and in ground range (GRD, GRC)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ....base.arrays import Floats
from ....base.limits import MAX_BURSTS
from ....base.times import add_seconds, seconds_between
from ....geometry.grid import ImageGrid
from ....io.entry import Entry
from ....io.xml import Node, read_xml
from ...calibrations import mda_gain
from ...pixels.tiff import open_tiff
from ...radiometry import Radiometry
from ...scene import Scene
from ...steering import Steering, centre_of_burst_s
from ..common import UNCONFIRMED_BURSTS, folder_name, image_size, map_projected
from ..seam import Image
from . import mda

TITLE = "RADARSAT Constellation (RCM)"
OWNS_FOLDER = True

_MANIFEST = "manifest.safe"
_ANNOTATION = "metadata", "product.xml"
_REFERENCE = "imageReferenceAttributes"
_PARTS = "sceneAttributes/imageAttributes"
_HEIGHT = "geographicInformation/ellipsoidParameters/geodeticTerrainHeight"


@dataclass(frozen=True)
class _BurstGain:
    """The table's columns are those of the whole product."""

    table: Radiometry
    first_col: int

    def gain(self, row: Floats, col: Floats) -> Floats:
        return self.table.gain(row, col + self.first_col)


def is_main_file(file: Entry) -> bool:
    """The manifest or, where there is none, the annotation."""
    if file.name == _MANIFEST:
        return _is_annotation(file.parent.child(*_ANNOTATION))
    if not _is_annotation(file):
        return False
    return file.parent.name != _ANNOTATION[0] or not _top(file).child(_MANIFEST).is_file()


def _is_annotation(file: Entry) -> bool:
    if file.name != _ANNOTATION[1] or not file.is_file():
        return False
    return b"rcmGsProductSchema" in file.read(0, 4096) or _top(file).name.startswith("RCM")


def _top(annotation: Entry) -> Entry:
    folder = annotation.parent
    return folder.parent if folder.name == _ANNOTATION[0] else folder


def images(main_file: Entry) -> list[Image]:
    file = main_file.parent.child(*_ANNOTATION) if main_file.name == _MANIFEST else main_file
    root, top = read_xml(file), _top(file)
    kind = root.text(mda.PRODUCT_TYPE)[:20]
    if kind in ("GCD", "GCC") or root.first(f"{_REFERENCE}/geographicInformation/mapProjection"):
        raise map_projected(file, f"RCM {kind}", "SLC or GRD")
    if kind not in ("SLC", "GRD", "GRC"):
        raise file.error(f"is an RCM {kind} product, which is not read. Use the SLC or GRD.")
    if root.optional(f"{_REFERENCE}/productFormat").startswith("NITF"):
        raise file.error("is a NITF product. Order it as GeoTIFF.")
    parts = root.all(_PARTS)
    if len(parts) > MAX_BURSTS or (len(parts) > 1 and kind != "SLC"):
        raise file.error(f"is a {kind} product of {len(parts):,} images, which is not read.")
    found = []
    for index, part in enumerate(parts):
        burst = f"B{part.attribute('burst') or index}" if len(parts) > 1 else ""
        for node in part.all("ipdf"):
            pol, tiff = node.attribute("pole"), top.child(node.text().removeprefix("../"))
            name = "_".join(filter(None, (folder_name(top), burst, pol)))
            read = partial(_scene, root, part, name, burst, pol, tiff)
            found.append(Image(name, burst, pol, read, (tiff,)))
    return found


def _scene(root: Node, part: Node, name: str, burst: str, pol: str, tiff: Entry) -> Scene:
    reference = root.one(_REFERENCE)
    first = part.integer("lineOffset"), part.integer("pixelOffset")
    if not burst:
        first = 0, 0
    grid = _grid(root, part, first[0], bool(burst))
    is_complex = root.text(mda.PRODUCT_TYPE) != "GRD"
    is_steered = is_complex and (burst or mda.is_spotlight(root))
    scene = mda.bare_scene(root, name, pol, grid)
    return replace(
        scene,
        swath=burst or scene.swath,
        height_m=reference.number(_HEIGHT),
        pixels=open_tiff(tiff, (grid.rows, grid.cols)),
        carrier=_steering(root, grid) if is_steered else None,
        radiometry=_radiometry(reference, pol, is_complex, first[1]),
        tie_points=mda.tie_points(reference, first),
        cautions=((UNCONFIRMED_BURSTS,) if burst else ()) + _processing_cautions(root),
    )


def _grid(root: Node, part: Node, first_line: int, is_burst: bool) -> ImageGrid:
    """A ScanSAR burst is a part of one raster, whose first and last lines have the times."""
    rows, cols = image_size(root.file, part.integer("numLines"), part.integer("samplesPerLine"))
    lines = rows
    if is_burst:
        lines = max(
            each.integer("lineOffset") + each.integer("numLines") for each in root.all(_PARTS)
        )
    start, interval_s = mda.line_times(root, lines)
    epoch = add_seconds(start, first_line * interval_s)
    axis = mda.range_axis(root, root.one(f"{_REFERENCE}/rasterAttributes"), part, epoch, cols)
    return ImageGrid(epoch, rows, cols, interval_s, axis)


def _steering(root: Node, grid: ImageGrid) -> Steering:
    centre_s = centre_of_burst_s(grid)

    def nearest(kind: str) -> Node:
        nodes = root.all(f"doppler{kind}/doppler{kind}Estimate")
        times = np.array([node.time(f"timeOfDoppler{kind}Estimate") for node in nodes], "M8[ns]")
        if not nodes:
            raise ValueError("its Doppler centroid or FM rate is missing")
        return nodes[np.abs(seconds_between(grid.epoch, times) - centre_s).argmin()]

    estimates = nearest("Centroid"), nearest("Rate")
    return mda.one_aperture(grid, centre_s, *estimates, "dopplerRateCoefficients")


def _radiometry(reference: Node, pol: str, is_complex: bool, first_col: int) -> Radiometry | None:
    for node in reference.all("lookupTableFileName"):
        if node.attribute("sarCalibrationType") == "Beta Nought" and node.attribute("pole") == pol:
            table = mda_gain(node.file.parent.child("calibration", node.text()), is_complex)
            return _BurstGain(table, first_col) if table and first_col else table
    return None


def _processing_cautions(root: Node) -> tuple[str, ...]:
    processing, found = root.one(mda.PROCESSING), []
    if processing.optional("atmosphericCorrection") == "true":
        found.append(
            "its processor corrected for the atmosphere (atmosphericCorrection). Set `TROPOSPHERE` "
            "to none, or about 3 m of range may be corrected twice."
        )
    if processing.optional("bistaticCorrectionApplied") == "false":
        found.append(
            "its processor left out the satellite's motion during the echo "
            "(bistaticCorrectionApplied), so positions may be 20 m off in azimuth. Try "
            "line_time = receive in the scenes layer, on a surveyed reflector."
        )
    return tuple(found)
