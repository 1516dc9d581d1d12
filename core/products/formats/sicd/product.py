"""Sensor Independent Complex Data (NGA.STND.0024): a NITF file, or its XML alone."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from ....base.arrays import Floats
from ....base.limits import MAX_XML_BYTES
from ....geodesy.ellipsoid import to_geodetic
from ....geometry.range_rate import RangeRateGrid
from ....io.entry import Entry
from ....io.xml import Node, parse_xml, read_xml, root_tag
from ...closure import TiePoints
from ...pixels.raw import RawPixels, require_shape
from ...pixels.segments import AmplitudePhasePixels, StackedPixels
from ...scene import Pixels, Scene
from ..common import look_side, map_projected
from ..seam import Image
from . import nitf
from .calibration import sicd_gain
from .grid import read_carrier, read_grid, sampled_vectors

TITLE = "SICD"
OWNS_FOLDER = False

_NITF_SUFFIXES = (".nitf", ".ntf", ".nsf", ".sicd")
_HEAD_BYTES = 2**14
_NAMES_ITSELF = re.compile(rb"IMSI[CD]D|SI[CD]D:")  # in the first image's id, or the file's title
_ROOT = re.compile(rb"<(?:[\w.-]+:)?(SI[CD]D)[\s>]")
_NUMBER_TYPES = {"RE32F_IM32F": ">f4", "RE16I_IM16I": ">i2", "AMP8I_PHS8I": "u1"}
_POLARISATIONS = {"H": "H", "V": "V", "RHC": "R", "LHC": "L"}
_REFERENCE_TOLERANCE_PIXELS = 1.0


def is_main_file(file: Entry) -> bool:
    if not file.name.lower().endswith(_NITF_SUFFIXES):
        return root_tag(file) == "SICD"
    head = file.read(0, _HEAD_BYTES)
    return head.startswith(nitf.SIGNATURES) and bool(_NAMES_ITSELF.search(head))


def images(main_file: Entry) -> list[Image]:
    is_nitf = main_file.name.lower().endswith(_NITF_SUFFIXES)
    root = _embedded_xml(main_file) if is_nitf else read_xml(main_file)
    if root.optional("CollectionInfo/CollectType") == "BISTATIC":
        raise main_file.error(
            "is a bistatic SICD, which is not read: taken as monostatic, it would be hundreds of "
            "metres off. Use a monostatic image."
        )
    name = main_file.name.rpartition(".")[0]
    sides = root.optional("ImageFormation/TxRcvPolarizationProc").split(":")
    letters = "".join(_POLARISATIONS.get(side, "") for side in sides)
    pol = letters if len(letters) == 2 else ""
    return [Image(name, "", pol, partial(_scene, root, name, pol, is_nitf))]


def _embedded_xml(file: Entry) -> Node:
    for segment in nitf.segments(file)[1]:
        match = _ROOT.search(file.read(segment.offset, min(segment.size, _HEAD_BYTES)))
        if match is None:
            continue
        if match[1] == b"SIDD":  # which also carries the XML of the SICD that it was made from
            raise map_projected(file, "SIDD", "SICD")
        if segment.size > MAX_XML_BYTES:
            raise file.error(f"holds over {MAX_XML_BYTES >> 20} MiB of XML, the limit.")
        return parse_xml(file.read(segment.offset, segment.size).rstrip(b"\0"), file)
    raise file.error("is a NITF file without SICD's XML. Use the file as it was delivered.")


def _scene(root: Node, name: str, pol: str, has_pixels: bool) -> Scene:
    if root.optional("RadarCollection/RefFreqIndex") not in ("", "0"):
        raise root.file.error(
            "gives its frequencies as offsets from one that it withholds (RefFreqIndex). "
            "Ask its producer for a file with the true ones."
        )
    grid, band = read_grid(root), root.one("ImageFormation/TxFrequencyProc")
    scene = Scene(
        name=name,
        path=root.file.path,
        mission=root.text("CollectionInfo/CollectorName"),
        mode=f"{root.optional('CollectionInfo/RadarMode/ModeType').capitalize()} SICD".strip(),
        processor=root.optional("ImageCreation/Application"),
        swath="",
        pol=pol,
        frequency_hz=(band.number("MinProc") + band.number("MaxProc")) / 2,
        look=look_side(root.file, root.text("SCPCOA/SideOfTrack")),
        grid=grid,
        vectors=sampled_vectors(grid, str(root.file)),
        height_m=root.number("GeoData/SCP/LLH/HAE"),
        pixels=_pixels(root, grid) if has_pixels else None,
        carrier=read_carrier(root, grid),
        radiometry=sicd_gain(root, grid),
        tie_points=_reference_point(grid),
    )
    if scene.tie_points and scene.closure_m is None:
        raise ValueError("its sensor cannot see its scene centre point")
    return scene


def _pixels(root: Node, grid: RangeRateGrid) -> Pixels:
    file, kind = root.file, root.text("ImageData/PixelType")
    if kind not in _NUMBER_TYPES:
        raise file.error(f"its PixelType is {kind[:20]!r}, not one of {', '.join(_NUMBER_TYPES)}.")
    number_type = _NUMBER_TYPES[kind]
    pixel_bytes = 2 * np.dtype(number_type).itemsize
    every = nitf.segments(file)[0]
    named = [segment for segment in every if nitf.image_id(file, segment).startswith("SICD")]
    amplitudes = _amplitudes(root) if kind == "AMP8I_PHS8I" else None
    parts: list[tuple[range, Pixels]] = []
    rows = 0
    for segment in sorted(named, key=partial(nitf.image_id, file)) or every:
        image = nitf.image_segment(file, segment)
        if image.pixel_bytes != pixel_bytes:
            raise file.error(f"has pixels of {image.pixel_bytes} bytes, but its XML says {kind}.")
        require_shape(file, (grid.rows, image.cols), (grid.rows, grid.cols))
        pixels: Pixels = RawPixels(file, image.offset, grid.cols * pixel_bytes, number_type, True)
        if amplitudes is not None:
            pixels = AmplitudePhasePixels(file, image.offset, grid.cols, amplitudes)
        parts.append((range(rows, rows + image.rows), pixels))
        rows += image.rows
    require_shape(file, (rows, grid.cols), (grid.rows, grid.cols))
    return StackedPixels(tuple(parts))


def _amplitudes(root: Node) -> Floats:
    entries = root.all("ImageData/AmpTable/Amplitude")
    if not entries:
        return np.arange(256.0)
    table = {int(entry.attribute("index")): entry.number() for entry in entries}
    if set(table) != set(range(256)) or max(map(abs, table.values())) > 1e30:
        raise ValueError("its AmpTable does not hold 256 amplitudes")
    return np.array([table[index] for index in range(256)])


def _reference_point(grid: RangeRateGrid) -> TiePoints | None:
    if grid.adjustment:  # which is meant to move it
        return None
    row, col = (-grid.first_m / grid.spacing_m)[:, None]
    lon, lat, h = to_geodetic(grid.reference[None])
    tolerance_m = _REFERENCE_TOLERANCE_PIXELS * float(np.abs(grid.spacing_m).max())
    return TiePoints(row, col, lon, lat, h, tolerance_m, "its own scene centre point")
