"""TerraSAR-X, TanDEM-X and PAZ level 1b products (SSC and MGD), and TanDEM-X CoSSC pairs."""

from __future__ import annotations

import re
from functools import partial
from typing import NamedTuple

from ....io.entry import Entry
from ....io.xml import Node, read_xml, root_tag
from ...calibrations import terrasar_gain
from ...pixels.cosar import open_cosar
from ...pixels.raw import require_shape
from ...pixels.tiff import open_tiff
from ...scene import Pixels, Scene
from ..common import look_side, map_projected, rough_orbit, state_vectors
from ..seam import Image
from . import grids
from .doppler import steering
from .georef import corner_points, read_georeference

TITLE = "TerraSAR-X, TanDEM-X and PAZ"
OWNS_FOLDER = True

_IMAGE_ROOT, _PAIR_ROOT = "level1Product", "cossc_product"
_PRODUCT_NAME = re.compile(r"(TSX|TDX|PAZ)\d_SAR__\w+_\d{8}T\d{6}\.xml")
_RECEIVE_ONLY, _PRIMARY = "_BRX", "_BTX1"
_PAIR_PROCESSOR = "ITP"
_VARIANT = "productInfo/productVariantInfo/productVariant"
_ROUGH_ORBITS = {"REFE": "the reference orbit", "PRED": "a prediction", "QUKL": "a quick look"}
_PROBLEM_NOTE = "SUPPORT", "GEOLOCATION_AND_TIMING_PROBLEM.txt"
_LOW_QUALITY_FLAGS = "geolocationQualityLowFlag", "orbitDataQualityLowFlag"
_STATE_TAGS = ("posX", "posY", "posZ", "velX", "velY", "velZ")


class _Layer(NamedTuple):
    pol: str
    beam: str
    """Empty except in a complex ScanSAR product, which has an image for each beam."""
    file: Entry


def is_main_file(file: Entry) -> bool:
    return bool(_PRODUCT_NAME.fullmatch(file.name)) or root_tag(file) in (_IMAGE_ROOT, _PAIR_ROOT)


def images(main_file: Entry) -> list[Image]:
    root = read_xml(main_file)
    if root.element.tag == _PAIR_ROOT:
        return [
            image._replace(swath=f"{satellite}{image.swath}")
            for satellite, folder in _pair_members(root).items()
            for file in _annotation_in(folder)
            for image in images(file)
        ]
    if root.text(_VARIANT) not in ("SSC", "MGD"):
        raise map_projected(main_file, f"TerraSAR-X {root.text(_VARIANT)[:20]}", "SSC or MGD")
    found = []
    for layer in _layers(root):
        name = "_".join(filter(None, (main_file.name[: -len(".xml")], layer.beam, layer.pol)))
        read = partial(_scene, root, name, layer)
        found.append(Image(name, layer.beam, layer.pol, read, (layer.file,)))
    return found


def _layers(root: Node) -> list[_Layer]:
    has_beams = _mode(root) == "SC" and root.text(_VARIANT) == "SSC"
    layers = []
    for node in root.all("productComponents/imageData"):
        location = node.one("file/location")
        file = root.file.parent.child(location.optional("path"), location.text("filename"))
        layers.append(_Layer(node.text("polLayer"), node.text("beamID") if has_beams else "", file))
    return layers


def _mode(root: Node) -> str:
    return root.text("productInfo/acquisitionInfo/imagingMode")


def _scene(own: Node, name: str, layer: _Layer) -> Scene:
    root, cautions = _geometry_source(own)
    info = root.one("productInfo")
    is_complex = root.text(_VARIANT) == "SSC"
    pixels: Pixels | None = None
    if not is_complex:
        grid, doubts = grids.detected(root)
        pixels = open_tiff(layer.file, (grid.rows, grid.cols))
    elif layer.beam:
        beams = {other.beam: other.file for other in _layers(own) if other.pol == layer.pol}
        grid, pixels, doubts = grids.scansar(root, beams, layer.beam)
    else:
        grid, doubts = grids.single_look(root), []
        if layer.file.has_content():
            pixels = cosar = open_cosar(layer.file)
            require_shape(layer.file, cosar.shape, (grid.rows, grid.cols))
    georef = read_georeference(root.file.parent, grid)
    if georef is None:
        doubts.append(
            "ANNOTATION/GEOREF.xml is missing or lacks signalPropagationEffects, so the annotated "
            "azimuth shift (over a metre in early products) and range delays are not known."
        )
    is_steered = is_complex and _mode(root) != "SM"
    if is_steered and not (root.first(".//dopplerEstimate") and root.first(".//dopplerRate")):
        is_steered = False
        doubts.append("it annotates no Doppler centroid, so its pixels cannot be deramped.")
    orbit = root.all("platform/orbit/stateVec")
    return Scene(
        name=name,
        path=own.file.path,
        mission=own.text("productInfo/missionInfo/mission"),
        mode=f"{_mode(root)} {root.text(_VARIANT)}",
        processor=_processor(own),
        swath=layer.beam or info.optional("acquisitionInfo/elevationBeamConfiguration"),
        pol=layer.pol,
        frequency_hz=root.number("instrument/radarParameters/centerFrequency"),
        look=look_side(root.file, info.text("acquisitionInfo/lookDirection")),
        grid=grid,
        vectors=state_vectors(root.file, orbit, "timeUTC", _STATE_TAGS),
        height_m=info.number("sceneInfo/sceneAverageHeight"),
        pixels=pixels,
        carrier=steering(root, grid, _mode(root), layer.beam) if is_steered else None,
        radiometry=terrasar_gain(own, layer.pol, layer.beam),
        tie_points=georef.tie_points if georef else corner_points(root, grid),
        timing=georef.timing if georef else None,
        product_delays=georef.delays if georef else None,
        cautions=(*cautions, *doubts, *_reported_problems(own, root)),
        orbit_cautions=_orbit_cautions(root),
    )


def _processor(annotation: Node) -> str:
    system = annotation.first("generalHeader/generationSystem")
    return f"{system.optional('.')} {system.attribute('version')}".strip() if system else ""


def _reported_problems(*annotations: Node) -> list[str]:
    """DLR's quality warnings for an image, and for the one whose geometry it uses."""
    remedy = "Check it on a surveyed reflector before you rely on its positions."
    found = []
    if any(root.file.parent.child(*_PROBLEM_NOTE).is_file() for root in annotations):
        found.append(
            f"DLR reports a geolocation and timing problem: read {'/'.join(_PROBLEM_NOTE)}. "
            f"Nothing is corrected for it. {remedy}"
        )
    for flag in _LOW_QUALITY_FLAGS:
        states = {root.optional(f"productQuality/*/{flag}").lower() for root in annotations}
        if states & {"true", "1"}:
            found.append(f"its processor reports low quality ({flag}). {remedy}")
    return found


def _orbit_cautions(root: Node) -> tuple[str, ...]:
    accuracy = root.optional("platform/orbit/orbitHeader/accuracy")
    if accuracy not in _ROUGH_ORBITS:
        return ()
    kind = f"{_ROUGH_ORBITS[accuracy]} ({accuracy})"
    return (rough_orbit(kind, "Order the product with the science orbit."),)


def _geometry_source(own: Node) -> tuple[Node, list[str]]:
    """In a CoSSC pair the secondary is resampled to the primary, whose geometry serves both."""
    folder = own.file.parent
    for file in folder.parent.children():
        if root_tag(file) != _PAIR_ROOT:
            continue
        pair = read_xml(file)
        members = _pair_members(pair)
        if folder not in members.values():
            continue
        common = pair.one("commonAcquisitionInfo")
        primary = members[common.text(f"satelliteID{common.text('inSARmasterID').lower()}")]
        if primary == folder:
            return own, []
        if not (annotation := _annotation_in(primary)):
            raise own.file.error(
                f"is resampled to the primary of its pair, {primary.name}, which is missing."
            )
        return read_xml(annotation[0]), []
    header = own.first("generalHeader")
    name = f"{own.file.name} {header.attribute('fileName') if header else ''}"
    remedy = (
        "Keep it in the pair's TDM1_SAR__COS folder, with that folder's XML and the other half."
    )
    if _RECEIVE_ONLY in name:
        raise own.file.error(
            "is the receiving half of a TanDEM-X pair, which its own orbit does not place: the "
            f"other half transmitted, and in a CoSSC gives the grid too. {remedy}"
        )
    if own.optional("generalHeader/generationSystem") == _PAIR_PROCESSOR and _PRIMARY not in name:
        return own, [
            f"it is half of a TanDEM-X pair, and is misplaced if it is the resampled one. {remedy}"
        ]
    return own, []


def _pair_members(pair: Node) -> dict[str, Entry]:
    """The folder of each satellite's image."""
    return {
        component.text("instrument/satIDs"): pair.file.parent.child(
            component.text("file/location/name").removeprefix("./").partition("/")[0]
        )
        for component in pair.all("productComponents/component")
        if component.optional("name").startswith("cossc_annotation")
    }


def _annotation_in(folder: Entry) -> list[Entry]:
    return [file for file in folder.children() if root_tag(file) == _IMAGE_ROOT]
