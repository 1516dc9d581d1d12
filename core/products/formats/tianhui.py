"""Tianhui-2 level 1b images: a Master that transmits and a Slave that only receives.

No specification is public. This follows two public readers, and no delivered product has
confirmed it. Lines are stamped on receiving the echo (Li and Zeng 2024, equation 10).
"""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial

import numpy as np

from ...base.errors import GeolocError
from ...base.times import seconds_between
from ...geometry.grid import ImageGrid, SlantRange
from ...geometry.orbit import StateVectors
from ...io.entry import Entry
from ...io.xml import Node, read_xml
from ..closure import TiePoints
from ..pixels.raw import RawPixels, require_size
from ..scene import Scene, Transmitter
from .common import (
    MDA_STATE_TAGS,
    NO_TRANSMITTER,
    image_size,
    look_side,
    number_columns,
    state_vectors,
)
from .seam import Image

TITLE = "Tianhui-2"
OWNS_FOLDER = False

_NAME = re.compile(r"(?P<name>(?P<stem>.*)\.(?P<role>Master|Slave))\.meta\.xml", re.IGNORECASE)
_SATELLITE = re.compile(r"^TH02-\w{3}")
_HAS_OFFSET = re.compile(r":\d\d(\.\d*)?\s*[+-]\d\d")
_BEIJING = np.timedelta64(8, "h")
_START = "imageInfo/imageTime/start"
_PAIRED_WITHIN_S = 10.0
_LINE_HEADER_BYTES = 8
_HEADER_LINES = 5
_CENTRE_TOLERANCE_M = 30.0  # it may ignore the stamping on receive, which is 15 m


def is_main_file(file: Entry) -> bool:
    return bool(_NAME.fullmatch(file.name))


def images(main_file: Entry) -> list[Image]:
    name = _part(main_file, "name")
    cos = main_file.parent.child(f"{name}.cos")
    return [Image(name, "", "", partial(_scene, main_file, name, cos), (cos,))]


def _part(file: Entry, group: str) -> str:
    match = _NAME.fullmatch(file.name)
    return match[group] if match else ""


def _scene(file: Entry, name: str, cos: Entry) -> Scene:
    root = read_xml(file)
    image = root.one("imageInfo")
    rows, cols = image_size(file, image.number("height"), image.number("width"))
    grid = ImageGrid(
        _start(root),
        rows,
        cols,
        1 / root.number("sensor/waveParams/prf"),
        SlantRange(image.number("nearRange"), image.number("widthSpace")),
    )
    is_slave = _part(file, "role").lower() == "slave"
    transmitter, trouble = _master_of(file, grid.epoch) if is_slave else (None, "")
    return Scene(
        name=name,
        path=file.path,
        mission=root.text("satellite"),
        mode="SLC",
        swath="",
        pol="",
        frequency_hz=root.number("carrierFrequency") * 1e9,
        look=look_side(file, root.text("sensor/lookDirection")),
        grid=grid,
        vectors=_vectors(root),
        pixels=_pixels(cos, rows, cols) if cos.has_content() else None,
        tie_points=None if trouble else _centre(image, grid),
        transmitter=transmitter,
        line_time="receive",
        cautions=(f"{NO_TRANSMITTER} {trouble}",) if trouble else (),
    )


def _centre(image: Node, grid: ImageGrid) -> TiePoints | None:
    if not (centre := image.first("center")):
        return None
    lon, lat = number_columns([centre], "longitude", "latitude")
    row, col = np.array([[grid.rows / 2], [grid.cols / 2]])
    return TiePoints(row, col, lon, lat, np.nan * lon, _CENTRE_TOLERANCE_M, "its own centre")


def _ahead_of_utc(text: str) -> np.timedelta64:
    """Times are Beijing time, unless they state an offset."""
    return 0 * _BEIJING if _HAS_OFFSET.search(text) else _BEIJING


def _start(root: Node) -> np.datetime64:
    return root.time(_START) - _ahead_of_utc(root.text(_START))


def _vectors(root: Node) -> StateVectors:
    vectors = state_vectors(root.file, root.all("GPS/GPSParam"), "TimeStamp", MDA_STATE_TAGS)
    ahead = _ahead_of_utc(root.text("GPS/GPSParam/TimeStamp"))
    return replace(vectors, times=vectors.times - ahead)


def _master_of(slave: Entry, start: np.datetime64) -> tuple[Transmitter | None, str]:
    """The Master in the same folder that started at the same time, or why there is none."""

    def pair_name(file: Entry) -> str:
        return _SATELLITE.sub("", _part(file, "stem"))

    masters = [file for file in slave.parent.children() if _part(file, "role").lower() == "master"]
    trouble = "Put its Master's .meta.xml in the same folder."
    found = []
    for file in [file for file in masters if pair_name(file) == pair_name(slave)] or masters:
        try:
            root = read_xml(file)
            apart_s = abs(seconds_between(start, _start(root)))
            if apart_s <= _PAIRED_WITHIN_S:
                found.append((apart_s, Transmitter(_part(file, "name"), _vectors(root))))
        except GeolocError as fault:
            trouble = f"A Master beside it cannot be read: {fault}"
    return (min(found, key=lambda pair: pair[0])[1], "") if found else (None, trouble)


def _pixels(cos: Entry, rows: int, cols: int) -> RawPixels:
    """Like COSAR, but little-endian, and under a longer header whose byte counts are wrong."""
    line_bytes = _LINE_HEADER_BYTES + 4 * cols
    offset = _HEADER_LINES * line_bytes - _LINE_HEADER_BYTES
    require_size(cos, offset + rows * line_bytes)
    if cos.size >= offset + (rows + 1) * line_bytes:
        raise cos.error(f"is too long for {rows} by {cols} pixels: it is another product's image.")
    return RawPixels(cos, offset, line_bytes, "<i2", True, _LINE_HEADER_BYTES)
