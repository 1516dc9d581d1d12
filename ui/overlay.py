"""The chip on the map, with the surveyed position, the directions and the arrow.

It is a canvas item, so it shows at once and leaves nothing in the project. It is placed by the
transformation that QGIS uses for the points layer, and a click goes back through the same one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsCsException,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
)
from qgis.gui import QgsMapCanvasItem
from qgis.PyQt.QtCore import QLineF, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QTransform, qRgb

from ..core.base.errors import present
from ..core.rasters.map_grid import near_longitude
from ..sar_geoloc_plugin.resources import tr
from ..sar_geoloc_plugin.session.chip_cache import ChipPicture
from .widgets import PINK

_SMALLEST_PX = 48
_FILLED_SHARE = 0.8
_KEPT_SHARES = (0.3, 10)  # of the map that a chip may fill without the user's zoom being changed
_YELLOW, _WHITE, _DARK = QColor("#ffd400"), QColor("#ffffff"), QColor(20, 26, 34, 215)


@dataclass(frozen=True)
class Shown:
    picture: ChipPicture
    caption: str
    measured: tuple[float, float] | None = None
    """The image's row and column."""
    description: str = ""
    """What the survey says to look for."""


class Overlay(QgsMapCanvasItem):
    def __init__(self, canvas: Any) -> None:
        super().__init__(canvas)
        self.canvas = canvas
        self.shown: Shown | None = None
        self.frame: Any = None
        """The CRS of the points."""
        self.opacity_share, self.gamma = 1.0, 1.0
        self.setZValue(50)

    def display(self, shown: Shown | None) -> None:
        self.shown = shown
        self.updatePosition()

    def to_map(self, lon: float, lat: float) -> QgsPointXY | None:
        """None where the project's CRS cannot show the place."""
        try:
            return self._transform().transform(QgsPointXY(lon, lat))
        except QgsCsException:
            return None

    def lon_lat_at(self, position: QPointF) -> tuple[float, float] | None:
        on_map = self.canvas.getCoordinateTransform().toMapCoordinatesF(position.x(), position.y())
        try:
            place = self._transform().transform(on_map, Qgis.TransformDirection.Reverse)
        except QgsCsException:
            return None
        return place.x(), place.y()

    def to_screen(self) -> QTransform | None:
        """From the chip's picture to the canvas's pixels; None if no chip is in sight."""
        if not (anchors := self._anchors()):
            return None
        pixels = self.canvas.getCoordinateTransform()
        centre, right, down = (pixels.transform(each).toQPointF() for each in anchors)
        half = present(self.shown).picture.view.side / 2
        across, along = (right - centre) / half, (down - centre) / half
        if 2 * QLineF(centre, down).length() < _SMALLEST_PX:
            return None
        corner = centre - (across + along) * half
        return QTransform(across.x(), across.y(), along.x(), along.y(), corner.x(), corner.y())

    def chip_place(self, position: QPointF) -> QPointF | None:
        """The place in the chip's picture that is shown at a canvas position."""
        if self.shown is None or (to_screen := self.to_screen()) is None:
            return None
        place, side = to_screen.inverted()[0].map(position), self.shown.picture.view.side
        return place if QRectF(0, 0, side, side).contains(place) else None

    def zoom(self, keep_scale: bool = True) -> None:
        if not (anchors := self._anchors()):
            return
        centre, right, down = anchors
        wide, high = (2 * centre.distance(edge) for edge in (right, down))
        size, unit = self.canvas.mapSettings().outputSize(), self.canvas.mapUnitsPerPixel()
        share = max(wide / size.width(), high / size.height()) / unit if unit > 0 else 0
        if keep_scale and _KEPT_SHARES[0] < share < _KEPT_SHARES[1]:
            self.canvas.setCenter(centre)
        else:
            box = QgsRectangle.fromCenterAndSize(centre, wide / _FILLED_SHARE, high / _FILLED_SHARE)
            self.canvas.setExtent(box)
        self.canvas.refresh()

    def updatePosition(self) -> None:
        self.prepareGeometryChange()
        self.update()

    def boundingRect(self) -> QRectF:
        return QRectF(self.canvas.viewport().rect())

    def paint(self, painter: QPainter, *_: Any) -> None:
        if self.shown is None or (to_screen := self.to_screen()) is None:
            return
        view = self.shown.picture.view
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.setFont(self.canvas.font())
        painter.save()
        painter.setOpacity(self.opacity_share)
        painter.setTransform(to_screen, True)
        painter.drawImage(QPointF(), self._image(self.shown.picture))
        painter.restore()

        centre = to_screen.map(QPointF(view.side / 2, view.side / 2))
        marks = QPainterPath()
        for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1)):  # open in the middle, to show the target
            marks.moveTo(centre + QPointF(x, y) * 7)
            marks.lineTo(centre + QPointF(x, y) * 18)
        _stroke(painter, marks, _YELLOW)
        if self.shown.measured:
            tip = to_screen.map(QPointF(*view.place_of(*self.shown.measured)))
            arrow = _arrow(centre, tip)
            arrow.addEllipse(tip, 3, 3)
            _stroke(painter, arrow, PINK)

        seen = to_screen.mapRect(QRectF(0, 0, view.side, view.side)) & self.boundingRect()
        if min(seen.width(), seen.height()) > 200:
            _tag(painter, QPointF(seen.center().x(), seen.top() + 18), self.shown.caption)
            if self.shown.description:
                below = seen.top() + 22 + painter.fontMetrics().height()
                _tag(painter, QPointF(seen.center().x(), below), self.shown.description)
            origin = seen.bottomLeft() + QPointF(78, -62)
            for direction, name in ((view.flight, tr("flight")), (view.look, tr("range"))):
                line = QLineF(to_screen.map(QPointF()), to_screen.map(QPointF(*direction)))
                unit = QPointF(line.dx(), line.dy()) / line.length()
                _stroke(painter, _arrow(origin, origin + unit * 30), _WHITE)
                _tag(painter, origin + QPointF(unit.x() * 54, unit.y() * 43), name)
        painter.restore()

    def _transform(self) -> Any:
        destination = self.canvas.mapSettings().destinationCrs()
        return QgsCoordinateTransform(self.frame, destination, QgsProject.instance())

    def _anchors(self) -> list[QgsPointXY]:
        if self.shown is None:
            return []
        lon, lat = self.shown.picture.view.anchors.T
        places = [self.to_map(*each) for each in zip(near_longitude(lon, lon[0]), lat, strict=True)]
        return [] if any(place is None for place in places) else places

    def _image(self, picture: ChipPicture) -> QImage:
        rows, cols = picture.levels.shape
        pixels = picture.levels.tobytes()
        image = QImage(pixels, cols, rows, cols, QImage.Format.Format_Indexed8)
        greys = (255 * np.linspace(0, 1, 255) ** self.gamma).astype(int).tolist()
        image.setColorTable([0, *(qRgb(grey, grey, grey) for grey in greys)])
        return image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied)


def _arrow(start: QPointF, tip: QPointF) -> QPainterPath:
    path, line = QPainterPath(start), QLineF(tip, start)
    path.lineTo(tip)
    if line.length() > 12:
        for turn in (-0.45, 0.45):
            angle = math.atan2(line.dy(), line.dx()) + turn
            path.moveTo(tip)
            path.lineTo(tip + QPointF(math.cos(angle), math.sin(angle)) * 9)
    return path


def _stroke(painter: QPainter, path: QPainterPath, colour: QColor) -> None:
    for pen_colour, width in ((_DARK, 3.6), (colour, 1.7)):
        painter.strokePath(path, QPen(pen_colour, width, cap=Qt.PenCapStyle.RoundCap))


def _tag(painter: QPainter, centre: QPointF, text: str) -> None:
    metrics = painter.fontMetrics()
    text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, painter.device().width() - 20)
    box = QRectF(0, 0, metrics.horizontalAdvance(text) + 10, metrics.height() + 2)
    box.moveCenter(centre)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(_DARK)
    painter.drawRoundedRect(box, 4, 4)
    painter.setPen(_WHITE)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
