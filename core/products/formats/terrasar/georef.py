"""A TerraSAR-X product's GEOREF.xml: its azimuth shift, its delays and its geolocation grid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from ....base.arrays import Floats, Ints
from ....base.limits import MAX_XML_BYTES
from ....base.times import seconds_between
from ....geometry.grid import ImageGrid
from ....io.entry import Entry
from ....io.xml import Node, parse_xml
from ...closure import TiePoints
from ...scene import ProductDelays
from ..common import METRES_PER_ECHO_S, number_columns, spread
from .doppler import polynomial

_POINT_START, _POINT_END = b"<gridPoint ", b"</gridPoint>"
_GRID_TOLERANCE_M = 0.1
_CORNER_TOLERANCE_M = 2.0  # they hold the azimuth shift, which is then unknown


@dataclass(frozen=True)
class AzimuthShift:
    shifts_s: tuple[Polynomial, ...]
    description: str = "the annotated azimuth shift"

    def shift(
        self, time_s: Floats, range_m: Floats, burst: Ints, fm_rate_hz_s: Floats
    ) -> tuple[Floats, Floats]:
        none = np.zeros(np.shape(range_m))
        return sum((shift(range_m) for shift in self.shifts_s), none), none


class Georeference(NamedTuple):
    timing: AzimuthShift | None
    delays: ProductDelays | None
    tie_points: TiePoints | None


def read_georeference(folder: Entry, grid: ImageGrid) -> Georeference | None:
    """None if the file, or its signalPropagationEffects, is missing."""
    file = folder.child("ANNOTATION", "GEOREF.xml")
    if not file.is_file():
        return None
    root = parse_xml(_thinned(file.read_all(MAX_XML_BYTES)), file)
    if not (effects := root.first("signalPropagationEffects")):
        return None
    shifts_s = tuple(polynomial(node) for node in effects.all("azimuthShift"))
    delays_m = {
        node.attribute("source"): polynomial(node) * METRES_PER_ECHO_S
        for node in effects.all("rangeDelay")
    }
    ties = None
    if points := spread(root.all("geolocationGrid/gridPoint")):
        # A point's row and col are cut to whole numbers, so its times are used.
        start = root.one("geolocationGrid/gridReferenceTime")
        lon, lat, h, time_s, echo_s = number_columns(points, "lon", "lat", "height", "t", "tau")
        time_s = time_s + seconds_between(grid.epoch, start.time("tReferenceTimeUTC"))
        range_m = (echo_s + start.number("tauReferenceTime")) * METRES_PER_ECHO_S
        if grid.is_slant_range and not grid.bursts and points[0].first("row"):
            # They still show a wrong first line or range, by what their rounding cannot explain.
            stated = number_columns(points, "row", "col")
            pixel = np.clip(grid.to_image(time_s, range_m), stated - 1.51, stated + 0.01)
            time_s, range_m = grid.from_image(*pixel)
        row, col = grid.to_image(
            time_s - sum(shift(range_m) for shift in shifts_s),
            range_m - sum(delay(range_m) for delay in delays_m.values()),
        )
        ties = TiePoints(row, col, lon, lat, h, _GRID_TOLERANCE_M, "its own geolocation grid")
    return Georeference(
        AzimuthShift(shifts_s) if shifts_s else None,
        ProductDelays(delays_m.get("ATMOS"), delays_m.get("IONO")) if delays_m else None,
        ties,
    )


def corner_points(root: Node, grid: ImageGrid) -> TiePoints | None:
    """From the main annotation, for a product without GEOREF.xml. They lie on the terrain."""
    corners = spread(root.all("productInfo/sceneInfo/sceneCornerCoord"))
    if not corners:
        return None
    lon, lat, echo_s = number_columns(corners, "lon", "lat", "rangeTime")
    time_s = seconds_between(grid.epoch, np.array([c.time("azimuthTimeUTC") for c in corners]))
    row, col = grid.to_image(time_s, echo_s * METRES_PER_ECHO_S)
    return TiePoints(row, col, lon, lat, np.nan * lon, _CORNER_TOLERANCE_M, "its own corners")


def _thinned(content: bytes) -> bytes:
    """Without most of the grid's thousands of points, which are nearly all of the file."""
    first, last = content.find(_POINT_START), content.rfind(_POINT_START)
    if first < 0:
        return content
    starts = sorted({content.find(_POINT_START, at) for at in spread(range(first, last + 1))})
    points = [content[at : content.find(_POINT_END, at) + len(_POINT_END)] for at in starts[:-1]]
    return b"".join([content[:first], *points, content[last:]])
