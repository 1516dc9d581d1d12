"""Sentinel-1 SLC (stripmap, IW, EW) and GRD products in ESA's SAFE layout."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from ....base.errors import GeolocError
from ....base.limits import MAX_BURSTS
from ....base.times import seconds_between
from ....geometry.grid import Burst, ImageGrid, RangeAxis, SlantRange
from ....io.entry import Entry
from ....io.xml import Node, read_xml
from ...calibrations import sentinel1_gain
from ...closure import TiePoints
from ...pixels.tiff import open_tiff
from ...scene import Scene
from ..common import (
    METRES_PER_ECHO_S,
    folder_name,
    ground_range,
    image_size,
    number_columns,
    spread,
    state_vectors,
)
from ..seam import Image
from .constants import with_instrument_timing
from .timing import sensor_timing, tops_steering

TITLE = "Sentinel-1 SLC and GRD"
OWNS_FOLDER = True

_MANIFEST = "manifest.safe"
_ANNOTATION = re.compile(
    r"s1[a-z]-(?P<swath>[a-z]+\d?)-(?:slc|grd)-(?P<pol>[hv]{2})-\d{8}t[\w-]*\.xml", re.IGNORECASE
)
_SHORT_ANNOTATION = re.compile(r"(?P<swath>[ie]w\d?|s\d)-(?P<pol>[hv]{2})\.xml")  # as on AWS
_MANIFEST_BYTES = 1 << 16
_SOFTWARE = re.compile(rb'software name="([^"]+)" version="([^"]+)"')
_TOPS_SWATH = re.compile(r"[IE]W\d")
_NO_BURSTS = re.compile(rb"<burstList count=.0.")
_TAIL_BYTES = 4096
_STATE_TAGS = tuple(f"{kind}/{axis}" for kind in ("position", "velocity") for axis in "xyz")
_GRID_POINTS = "geolocationGrid/geolocationGridPointList/geolocationGridPoint"
_GRID_TOLERANCE_M = 0.1
_SLACK_LINES = 1
_SLACK_BURST_LINES = 10  # the earliest processors number them a few off


def is_main_file(file: Entry) -> bool:
    """The manifest or, where there is none, the first annotation file."""
    if file.name == _MANIFEST:
        return bool(_annotations(file)) or b"sentinel-1" in file.read(0, 2048)
    if not _as_annotation(file):
        return False
    if file.parent.name != "annotation":
        return True
    return not file.parent.parent.child(_MANIFEST).is_file() and _annotations(file)[0][0] == file


def images(main_file: Entry) -> list[Image]:
    annotations = _annotations(main_file)
    if not annotations:
        raise main_file.error(
            "the product has no SLC or GRD annotation. Level 0 and level 2 products are not read."
        )
    found = []
    for file, match in annotations:
        swath, pol, stem = match["swath"].upper(), match["pol"].upper(), file.name[: -len(".xml")]
        if swath.startswith("WV"):
            raise main_file.error("is a wave-mode product. Stripmap, IW and EW are read.")
        name, tiff = stem, file.parent.child(f"{stem}.tiff")
        if file.parent.name == "annotation":
            safe = file.parent.parent
            name = f"{re.sub(r'(?i)[.]SAFE$', '', folder_name(safe))}_{swath}_{pol}"
            tiff = safe.child("measurement", tiff.name)
        if _TOPS_SWATH.fullmatch(swath) and not tiff.has_content() and _lists_no_bursts(file):
            continue
        read = partial(_scene, main_file, file, tiff, name)
        found.append(Image(name, swath, pol, read, (file, tiff)))
    if not found:
        raise main_file.error("its annotation lists no bursts. Pick a swath that was downloaded.")
    return found


def _lists_no_bursts(annotation: Entry) -> bool:
    """As burst2safe writes for swaths that it leaves out. Only empty lists follow that one."""
    try:
        tail = annotation.read(max(annotation.size - _TAIL_BYTES, 0), _TAIL_BYTES)
    except GeolocError:
        return False  # told when this swath is read, so that the others still open
    return bool(_NO_BURSTS.search(tail))


def _annotations(main_file: Entry) -> list[tuple[Entry, re.Match[str]]]:
    if main_file.name == _MANIFEST:
        files = main_file.parent.child("annotation").children()
    else:
        files = (
            main_file.parent.children() if main_file.parent.name == "annotation" else [main_file]
        )
    return [(file, match) for file in files if (match := _as_annotation(file))]


def _as_annotation(file: Entry) -> re.Match[str] | None:
    return _ANNOTATION.fullmatch(file.name) or _SHORT_ANNOTATION.fullmatch(file.name)


def _processor(main_file: Entry) -> str:
    """The manifest names the last step of processing first. A scene can do without it."""
    try:
        head = main_file.read(0, _MANIFEST_BYTES) if main_file.name == _MANIFEST else b""
    except GeolocError:
        return ""
    found = _SOFTWARE.search(head)
    return b" ".join(found.groups()).decode(errors="replace") if found else ""


def _scene(main_file: Entry, annotation: Entry, tiff: Entry, name: str) -> Scene:
    root = read_xml(annotation)
    grid = _grid(root)
    vectors = state_vectors(
        annotation, root.all("generalAnnotation/orbitList/orbit"), "time", _STATE_TAGS
    )
    steering = tops_steering(root, grid, vectors) if grid.bursts else None
    points = root.all(_GRID_POINTS)
    scene = Scene(
        name=name,
        path=main_file.path,
        mission=root.text("adsHeader/missionId"),
        mode=f"{root.text('adsHeader/mode')} {root.text('adsHeader/productType')}",
        processor=_processor(main_file),
        swath=root.text("adsHeader/swath"),
        pol=root.text("adsHeader/polarisation"),
        frequency_hz=root.number("generalAnnotation/productInformation/radarFrequency"),
        look="right",
        grid=grid,
        vectors=vectors,
        height_m=float(np.mean([point.number("height") for point in points] or 0)),
        pixels=open_tiff(tiff, (grid.rows, grid.cols)),
        carrier=steering,
        radiometry=sentinel1_gain(annotation),
        timing=sensor_timing(root, grid, steering),
        tie_points=_tie_points(grid, spread(points)) if points else None,
    )
    return with_instrument_timing(scene, scene.mission)


def _tie_points(grid: ImageGrid, points: list[Node]) -> TiePoints:
    """Only the grid's times are exact. Its lines and pixels check the image's start, more loosely.

    Until 2016 the processor's orbit and grid differ by up to half a millisecond, or 3.4 m.
    """
    tags = "longitude", "latitude", "height", "slantRangeTime", "line", "pixel"
    lon, lat, h, echo_s, line, pixel = number_columns(points, *tags)
    time_s = seconds_between(grid.epoch, np.array([p.time("azimuthTime") for p in points]))
    line_s = np.where(line < grid.rows, grid.from_image(line, pixel)[0], time_s)
    slack_s = (_SLACK_BURST_LINES if grid.bursts else _SLACK_LINES) * grid.line_interval_s
    time_s = np.clip(time_s, line_s - slack_s, line_s + slack_s)
    row, col = grid.to_image(time_s, echo_s * METRES_PER_ECHO_S)
    if grid.is_slant_range:  # a GRD's pixels follow the nearest conversion record
        col = pixel
    remedy = "Set `ORBITS` to a precise orbit file."
    return TiePoints(row, col, lon, lat, h, _GRID_TOLERANCE_M, "its own geolocation grid", remedy)


def _grid(root: Node) -> ImageGrid:
    image = root.one("imageAnnotation/imageInformation")
    rows, cols = image_size(
        root.file, image.integer("numberOfLines"), image.integer("numberOfSamples")
    )
    nodes = root.all("swathTiming/burstList/burst")
    epoch = nodes[0].time("azimuthTime") if nodes else image.time("productFirstLineUtcTime")
    bursts = _bursts(root, nodes, epoch, rows) if nodes else ()
    if not bursts and _TOPS_SWATH.fullmatch(root.text("adsHeader/swath")):
        raise root.file.error("is a TOPS swath without its list of bursts.")
    axis: RangeAxis
    if root.text("adsHeader/productType") == "GRD":
        records = root.all("coordinateConversion/coordinateConversionList/coordinateConversion")
        tags = "azimuthTime", "gr0", "grsrCoefficients"
        axis = ground_range(records, tags, epoch, cols, image.number("rangePixelSpacing"))
    else:
        # rangePixelSpacing is printed to seven digits, which is 3 mm at far range.
        sampling_hz = root.number("generalAnnotation/productInformation/rangeSamplingRate")
        near_m = image.number("slantRangeTime") * METRES_PER_ECHO_S
        axis = SlantRange(near_m, METRES_PER_ECHO_S / sampling_hz)
    return ImageGrid(epoch, rows, cols, image.number("azimuthTimeInterval"), axis, bursts)


def _bursts(root: Node, nodes: list[Node], epoch: np.datetime64, rows: int) -> tuple[Burst, ...]:
    lines = root.integer("swathTiming/linesPerBurst")
    if lines * len(nodes) != rows or len(nodes) > MAX_BURSTS:
        raise root.file.error(f"its {len(nodes)} bursts of {lines} lines do not make {rows} lines.")
    bursts: list[Burst] = []
    for index, node in enumerate(nodes):
        first_row = index * lines
        start_s = float(seconds_between(epoch, node.time("azimuthTime")))
        if bursts and not start_s > bursts[-1].start_s:
            raise root.file.error("its bursts are not in order of time.")
        first, last = (node.numbers(f"{end}ValidSample")[:lines] for end in ("first", "last"))
        valid = np.flatnonzero(first >= 0)
        valid_rows = valid_cols = range(0)
        if valid.size:
            valid_rows = range(first_row + int(valid[0]), first_row + int(valid[-1]) + 1)
            cols = root.integer("imageAnnotation/imageInformation/numberOfSamples")
            valid_cols = range(int(first.max()), min(int(last[valid].min()) + 1, cols))
        bursts.append(Burst(first_row, lines, start_s, valid_rows, valid_cols))
    return tuple(bursts)
