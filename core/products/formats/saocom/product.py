"""SAOCOM level 1A and 1B: an .xemt file, beside a zip or folder whose Data holds the images."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np

from ....io.entry import Entry
from ....io.xml import Node, read_xml
from ...closure import TiePoints
from ...pixels.raw import RawPixels, require_size
from ...scene import Scene
from ..common import UNCONFIRMED_BURSTS, folder_name, look_side, map_projected, number_columns
from ..derived import corner_points, gain_from_sigma0
from ..seam import Image
from . import channel as annotation

TITLE = "SAOCOM level 1A and 1B"
OWNS_FOLDER = False

_CHANNEL = re.compile(
    r"(?P<kind>slc|di|gec|gtc)-acqId\w+-[\w-]+-(?P<swath>\w+)-(?P<pol>[a-z]{2})\.xml", re.IGNORECASE
)
_MANIFEST = re.compile(r"S1\w_\w+_SAR_\w+_(?P<level>L1[A-D])_\w+\.xemt", re.IGNORECASE)
_MAP_PROJECTED = {"gec": "L1C", "gtc": "L1D"}
_NUMBER_TYPES = {"FLOAT_COMPLEX": "f4", "FLOAT32": "f4", "INT16_COMPLEX": "i2", "UINT16": "u2"}
_BYTE_ORDERS = {"LITTLEENDIAN": "<", "BIGENDIAN": ">"}
_CORNER_TOLERANCE_M = 1.0


def is_main_file(file: Entry) -> bool:
    """The .xemt, or the first image's annotation. Both give the same scenes."""
    if _MANIFEST.fullmatch(file.name):
        return True
    return bool(_CHANNEL.fullmatch(file.name)) and _channels_like(file)[:1] == [file]


def _channels(folder: Entry) -> list[Entry]:
    return [file for file in folder.children() if _CHANNEL.fullmatch(file.name)]


def _channels_like(file: Entry) -> list[Entry]:
    """Those of the same product, whose names differ only in swath and polarisation."""
    start = file.name.rsplit("-", 2)[0]
    # A server may not list its folders.
    return [other for other in _channels(file.parent) if other.name.startswith(start)] or [file]


def images(main_file: Entry) -> list[Image]:
    files = (
        _channels_of(main_file)
        if _MANIFEST.fullmatch(main_file.name)
        else _channels_like(main_file)
    )
    found = []
    for file, match in ((file, _CHANNEL.fullmatch(file.name)) for file in files):
        if match:
            if level := _MAP_PROJECTED.get(match["kind"].lower()):
                raise map_projected(file, f"SAOCOM {level}", "L1A or L1B")
            name, swath, pol = (
                file.name[: -len(".xml")],
                match["swath"].upper(),
                match["pol"].upper(),
            )
            read = partial(_scene, file, files[0].path, name, swath, pol)
            found.append(Image(name, swath, pol, read, (file, file.parent.child(name))))
    return found


def _channels_of(manifest: Entry) -> list[Entry]:
    folder, stem = manifest.parent, manifest.name[: -len(".xemt")]
    for level in _MAP_PROJECTED.values():
        if f"_{level}_" in stem.upper():
            raise map_projected(manifest, f"SAOCOM {level}", "L1A or L1B")
    archive = folder.child(f"{stem}.zip")
    if files := _channels(folder.child(stem, "Data")) or _channels(folder.child("Data")):
        return files
    if not archive.is_file():
        raise manifest.error(f"its images are in {archive.name}, which is not beside it.")
    if archive.member is not None:
        raise manifest.error(f"lies with {archive.name} in another archive. Unpack the outer one.")
    return _channels(Entry(archive.path, "Data"))


def _scene(file: Entry, path: str, name: str, swath: str, pol: str) -> Scene:
    channel = read_xml(file).one("Channel")
    about, raster = channel.one("DataSetInfo"), channel.one("RasterInfo")
    grid = annotation.grid(channel)
    is_complex = "COMPLEX" in raster.text("CellType")
    is_tops = about.text("AcquisitionMode") == "TOPSAR"
    cautions = (UNCONFIRMED_BURSTS,) if grid.bursts else ()
    if is_tops and is_complex and not grid.bursts:
        cautions = (
            "its bursts are merged, so their phase ramps are not known. Measure peaks in the "
            "image of a single swath.",
        )
    scene = Scene(
        name=name,
        path=path,
        mission=about.text("SensorName"),
        mode=f"{'TOPSAR' if is_tops else 'Stripmap'} {'L1A' if is_complex else 'L1B'}",
        swath=swath,
        pol=pol,
        frequency_hz=about.number("fc_hz"),
        look=look_side(file, about.text("SideLooking")),
        grid=grid,
        vectors=annotation.vectors(channel),
        pixels=_pixels(raster, file.parent.child(name), grid.rows, grid.cols, is_complex),
        cautions=cautions,
    )
    return replace(
        scene,
        carrier=annotation.steering(channel, grid, scene) if grid.bursts else None,
        radiometry=gain_from_sigma0(scene, 1.0),
        # The frame of a TOPSAR product goes around all its swaths.
        tie_points=None if is_tops and is_complex else _frame(file, scene),
    )


def _pixels(raster: Node, file: Entry, rows: int, cols: int, is_complex: bool) -> RawPixels | None:
    if not file.has_content():
        return None
    number_type = _BYTE_ORDERS[raster.text("ByteOrder")] + _NUMBER_TYPES[raster.text("CellType")]
    offset, prefix = raster.integer("HeaderOffsetBytes"), raster.integer("RowPrefixBytes")
    if min(offset, prefix) < 0:
        raise ValueError("its header or row prefix has a negative size")
    line_bytes = prefix + cols * np.dtype(number_type).itemsize * (1 + is_complex)
    require_size(file, offset + rows * line_bytes)
    return RawPixels(file, offset, line_bytes, number_type, is_complex, prefix)


def _frame(file: Entry, scene: Scene) -> TiePoints | None:
    """The .xemt's vertices, at height 0. The last lie one past the image's last pixels."""
    top = file.parent.parent
    beside = (top if top.member is None else Entry(top.path)).parent
    candidates = [beside.child(f"{folder_name(top)}.xemt")]
    if top.member is None:
        candidates += [other for other in top.children() if _MANIFEST.fullmatch(other.name)]
    for manifest in filter(Entry.is_file, candidates):
        product = read_xml(manifest).one("product")
        listed = (node.text() for node in product.all("dataFile/components/*/componentPath"))
        vertices = product.all("features/scene/frame/vertex")[:4]
        if vertices and any(path.endswith(file.name) for path in listed):
            lon, lat = number_columns(vertices, "lon", "lat")
            last = scene.grid.rows, scene.grid.cols
            return corner_points(scene, lon, lat, last, _CORNER_TOLERANCE_M)
    return None
