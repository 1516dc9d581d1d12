"""A small map of a survey's points over the scenes' footprints."""

from __future__ import annotations

import math

import numpy as np
from qgis.PyQt.QtCore import QPointF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QFrame

from ...core.base.arrays import Floats
from ...core.rasters.map_grid import near_longitude
from ...sar_geoloc_plugin.resources import tr
from ...sar_geoloc_plugin.session.importing.preview import Preview
from ..widgets import AMBER, BLUE, RED

_MARGIN_PX = 10


class Sketch(QFrame):
    def __init__(self) -> None:
        super().__init__(frameShape=QFrame.Shape.StyledPanel)
        self.preview: Preview | None = None
        self.setFixedWidth(190)
        self.setToolTip(tr("North is up. Blue: the scenes. Red: points that no scene holds."))

    def display(self, preview: Preview | None) -> None:
        self.preview = preview
        self.update()

    def paintEvent(self, event: object) -> None:
        super().paintEvent(event)
        if (preview := self.preview) is None or not len(preview.drawn):
            return
        points, *outlines = self._placed(
            [(preview.drawn.lon, preview.drawn.lat), *preview.outlines]
        )
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(BLUE, 1.5))
        painter.setBrush(QColor(*BLUE.getRgb()[:3], 40))
        for outline in outlines:
            painter.drawPolygon(ring := QPolygonF(outline))
            if (box := ring.boundingRect()).width() + box.height() < 6:  # far from the points
                painter.drawEllipse(box.center(), 5, 5)
        painter.setPen(Qt.PenStyle.NoPen)
        for place, is_inside in zip(points, preview.inside, strict=True):
            painter.setBrush(AMBER if is_inside or not outlines else RED)
            painter.drawEllipse(place, 2.5, 2.5)
        painter.end()

    def _placed(self, shapes: list[tuple[Floats, Floats]]) -> list[list[QPointF]]:
        """All at the one scale that fits them."""
        lon0, lat0 = (float(each[0]) for each in shapes[-1])
        squeeze = math.cos(math.radians(lat0))
        flat = [np.column_stack([near_longitude(lon, lon0) * squeeze, -lat]) for lon, lat in shapes]
        low, high = (extreme(np.concatenate(flat), axis=0) for extreme in (np.nanmin, np.nanmax))
        size = np.array([self.width(), self.height()])
        scale = ((size - 2 * _MARGIN_PX) / np.maximum(high - low, 1e-9)).min()
        moved = ((each - (low + high) / 2) * scale + size / 2 for each in flat)
        return [[QPointF(x, y) for x, y in each.tolist()] for each in moved]
