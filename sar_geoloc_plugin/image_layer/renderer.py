"""One drawing of the layer. QGIS makes it on the GUI thread, and runs it on another."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCsException,
    QgsMapLayerRenderer,
    QgsPointXY,
)
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QImage, QPainter, QTransform

from ...core.base.arrays import Floats
from ...core.base.errors import Cancelled, GeolocError, present
from ...core.base.monitor import Monitor
from ...core.base.projection import WGS84, transform_xy
from ...core.imaging.overviews.image import Strip
from ...core.rasters.map_grid import MapGrid, map_crs
from ..layers import crs_text
from ..precedence import giving_way
from .content import Content, Drawn, Picture
from .layer import Stretch
from .layer_type import drawings

_PREVIEW_COARSENESS = 4  # of the eight maps that QGIS draws around the canvas, to pan into
_NOTE_MM = 3.0
_MOST_SHIFT_DEG = 0.03  # more is a system that another tool's thread has emptied: see crs_cache


class ImageRenderer(QgsMapLayerRenderer):
    def __init__(
        self,
        layer_id: str,
        context: Any,
        content: Content | None,
        stretch: Stretch | None,
        problem: str,
    ) -> None:
        super().__init__(layer_id, context)
        self._content, self._stretch, self._problem = content, stretch, problem
        flags = Qgis.RenderContextFlag
        self._is_preview = context.testFlag(flags.RenderPreviewJob)
        # Only a canvas is drawn again once the overviews are built. A print must wait for them.
        self._is_canvas = self._is_preview or context.testFlag(flags.RenderPartialOutput)

    def forceRasterRender(self) -> bool:
        """So that QGIS applies the opacity, and a PDF gets one picture without seams."""
        return True

    def render(self) -> bool:
        context = self.renderContext()
        is_stopped = giving_way(lambda: drawings.are_stopped or context.renderingStopped())
        monitor = Monitor(is_cancelled=is_stopped)
        with drawings.one():
            try:
                monitor.check()
                problem = self._draw(self._content, monitor) if self._content else ""
            except Cancelled:
                return False  # or QGIS would keep the unfinished picture, and show it next time
            if not self._is_canvas and (problem := problem or self._problem):
                self._write(problem)
        return True

    def _draw(self, content: Content, monitor: Monitor) -> str:
        context, problems, missing = self.renderContext(), [], {}
        to_map = context.coordinateTransform()
        crs = to_map.destinationCrs() if to_map.isValid() else content.crs
        for picture in reversed(content.pictures):
            if self._is_preview and picture.view.image.is_remote:
                continue
            strips: set[Strip] = set()
            try:
                grid = self._grid(map_crs(crs_text(crs) or WGS84))
                to_screen = self._to_screen(grid)
                if picture.view.frame:
                    grid = _placed_as_points(grid, to_map, picture)
                grey = partial(_grey, stretch=self._stretch or picture.stretch)
                noted = strips if self._is_canvas else None
                # A print may build overviews for minutes, and must not hold up the canvas.
                threads = drawings.canvas_threads if self._is_canvas else None
                for tile, image in picture.view.draw(grid, monitor, noted, grey, threads):
                    self._paint(image, QTransform.fromTranslate(tile.col, tile.row) * to_screen)
            except GeolocError as error:
                problems.append(str(error))
            if strips:
                missing[picture.view.image] = sorted(strips)
        if not self._is_preview:
            content.on_drawn(Drawn(content, missing, problems, monitor.warnings))
        return "\n".join(problems)

    def _grid(self, crs: str) -> MapGrid:
        """The device's own pixels, unless the map is rotated."""
        context = self.renderContext()
        pixels = context.mapToPixel()
        step = pixels.mapUnitsPerPixel() / context.devicePixelRatio()
        step *= _PREVIEW_COARSENESS if self._is_preview else 1
        corners = [
            pixels.toMapCoordinatesF(across, down)
            for across in (0, pixels.mapWidth())
            for down in (0, pixels.mapHeight())
        ]
        x, y = np.array([(corner.x(), corner.y()) for corner in corners]).T
        rows, cols = (math.ceil(np.ptp(each) / step - 0.01) for each in (y, x))
        return MapGrid(crs, float(x.min()), float(y.max()), step, step, rows, cols)

    def _to_screen(self, grid: MapGrid) -> QTransform:
        pixels, (west, south, east, north) = self.renderContext().mapToPixel(), grid.bounds
        corner, right, bottom = (
            pixels.transform(x, y).toQPointF()
            for x, y in ((west, north), (east, north), (west, south))
        )
        across, down = (right - corner) / grid.cols, (bottom - corner) / grid.rows
        terms = across.x(), across.y(), down.x(), down.y(), corner.x(), corner.y()
        return QTransform(*(round(term, 6) for term in terms))

    def _paint(self, image: QImage, to_screen: QTransform) -> None:
        painter = self.renderContext().painter()
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # or tiles show seams
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.setTransform(to_screen, True)
        painter.drawImage(QPointF(), image)
        painter.restore()

    def _write(self, problem: str) -> None:
        """A print has no dock beside it to say what is missing."""
        context = self.renderContext()
        painter, pixels = context.painter(), context.mapToPixel()
        size = max(round(_NOTE_MM * context.scaleFactor()), 1)
        font = painter.font()
        font.setPixelSize(size)
        box = QRectF(0, 0, pixels.mapWidth(), pixels.mapHeight()).adjusted(size, size, -size, -size)
        painter.save()
        painter.setFont(font)
        painter.setPen(QColor("#c00020"))
        painter.drawText(box, Qt.TextFlag.TextWordWrap, problem)
        painter.restore()


def _placed_as_points(grid: MapGrid, to_map: Any, picture: Picture) -> MapGrid:
    """QGIS may draw the points by another datum shift than PROJ's first choice.

    The grid moves by the difference between the two, where the view is nearest to the scene.
    """
    lon, lat = picture.view.places
    west, south, east, north = grid.bounds
    frame = present(picture.view.frame)
    at = transform_xy(grid.crs, frame, (west + east) / 2, (south + north) / 2)
    near = float(np.clip(at[0], lon.min(), lon.max())), float(np.clip(at[1], lat.min(), lat.max()))
    try:
        drawn = to_map.transform(QgsPointXY(*near))
    except QgsCsException:
        return grid
    x, y = transform_xy(frame, grid.crs, *near)
    east_by, north_by = float(x) - drawn.x(), float(y) - drawn.y()
    beside = transform_xy(
        frame, grid.crs, near[0], near[1] - math.copysign(_MOST_SHIFT_DEG, near[1])
    )
    is_datum_shift = math.hypot(east_by, north_by) < math.dist((x, y), beside)
    if not is_datum_shift or abs(near[0]) > 180:
        return grid
    return replace(grid, west=west + east_by, north=north + north_by)


def _grey(amplitude: Floats, stretch: Stretch) -> QImage:
    """Linear in dB, and transparent where there is no amplitude."""
    black, white = stretch
    levels = np.log10(amplitude)
    levels *= np.float32(20 * 255 / (white - black))
    levels += np.float32(0.5 - black * 255 / (white - black))
    void = np.isnan(levels)
    levels[void] = 0
    colours = np.clip(levels, 0, 255, out=levels).astype(np.uint32)
    colours *= np.uint32(0x010101)
    colours |= np.uint32(0xFF000000)
    colours[void] = 0
    rows, cols = colours.shape
    return QImage(colours.data, cols, rows, QImage.Format.Format_ARGB32_Premultiplied).copy()
