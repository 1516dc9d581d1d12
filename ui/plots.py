"""The live plots, in the theme's own colours."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QLineF, QPoint, QPointF, QRect, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QLabel, QRubberBand, QSizePolicy, QWidget

from ..core.base.arrays import Bools, Floats, Ints
from ..core.reporting.reflectors.ticks import Ticks, number_ticks, round_step
from ..sar_geoloc_plugin.resources import tr
from .widgets import BLUE, PINK, RED
from .words import signed

REACH_PX = 10
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_CENTRE = Qt.AlignmentFlag.AlignCenter

Term = tuple[str, float | None, float | None]


class Group(NamedTuple):
    """Records that share a colour."""

    name: str
    colour: QColor
    members: Bools


class Plot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        # QGIS's themes are style sheets, which colour a label and leave a plain widget as it is.
        self._sample = QLabel(self, visible=False)

    def ink(self, strength: float = 1.0) -> QColor:
        """The theme's text colour, or a fainter one."""
        self._sample.ensurePolished()
        colour = QColor(self._sample.palette().color(QPalette.ColorRole.WindowText))
        colour.setAlphaF(strength)
        return colour

    def begin(self) -> QPainter:
        painter, font = QPainter(self), self.font()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font.setPointSizeF(max(0.88 * font.pointSizeF(), 6))
        painter.setFont(font)
        return painter


class Axes(NamedTuple):
    """A plot's frame, and the values at its edges. What lies beyond is put on them."""

    frame: QRectF
    x: tuple[float, float]
    y: tuple[float, float]

    def positions(self, x: Floats | float, y: Floats | float) -> Floats:
        across, up = (
            np.clip((value - low) / (high - low), 0, 1)
            for value, (low, high) in zip(np.broadcast_arrays(x, y), self[1:], strict=True)
        )
        frame = self.frame
        return np.column_stack(
            [frame.left() + frame.width() * across, frame.bottom() - frame.height() * up]
        )

    def draw(self, plot: Plot, painter: QPainter, title: str, x_ticks: Ticks, labels: bool) -> None:
        """The title stands above it. Without `labels` the x axis has only its lines."""
        frame, line = self.frame, painter.fontMetrics().height()
        painter.fillRect(frame, plot.ink(0.04))
        for value, text in x_ticks:
            x = self.positions(value, 0)[0, 0]
            painter.setPen(plot.ink(0.1))
            painter.drawLine(QLineF(x, frame.top(), x, frame.bottom()))
            painter.setPen(plot.ink(0.75))
            width = painter.fontMetrics().horizontalAdvance(text) + 2
            left = min(x - width / 2, plot.width() - width)
            painter.drawText(QRectF(left, frame.bottom(), width, line), _CENTRE, text * labels)
        for value, text in number_ticks(*self.y, frame.height() / (1.6 * line)):
            y = self.positions(0, value)[0, 1]
            painter.setPen(plot.ink(0.1 if value else 0.45))
            painter.drawLine(QLineF(frame.left(), y, frame.right(), y))
            painter.setPen(plot.ink(0.75))
            painter.drawText(QRectF(0, y - line / 2, frame.left() - 4, line), _RIGHT, text)
        painter.setPen(plot.ink())
        painter.drawText(
            QRectF(frame.left(), frame.top() - line, frame.width(), line), _LEFT, title
        )


def polygon(at: Floats) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in at[np.isfinite(at).all(axis=1)].tolist()])


def draw_dots(painter: QPainter, at: Floats, colour: QColor, size: float) -> None:
    colour = QColor(colour)
    colour.setAlpha(200)
    painter.setPen(QPen(colour, size, cap=Qt.PenCapStyle.RoundCap))
    distinct = np.unique(np.round(at) @ (1, 1j))
    painter.drawPoints(polygon(np.column_stack([distinct.real, distinct.imag])))


def draw_crosses(painter: QPainter, at: Floats) -> None:
    """The mark of an outlier."""
    painter.setPen(QPen(RED, 1.5))
    for x, y in at[np.isfinite(at).all(axis=1)].tolist():
        painter.drawLines([QLineF(x - 3, y - side, x + 3, y + side) for side in (-3, 3)])


class Scatter(Plot):
    """Range across and azimuth up, to one scale. Click a dot, or drag a box around several."""

    chosen = pyqtSignal(int)
    boxed = pyqtSignal(list)

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(120)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.metres: Floats = np.empty((0, 2))
        self.groups: Sequence[Group] = ()
        self.outliers: Bools = np.empty(0, bool)
        self.selected: Ints = np.empty(0, int)
        self.current = -1
        self.caption = ""
        self._band = QRubberBand(QRubberBand.Shape.Rectangle, self)
        self._pressed_at = QPoint()

    def plot(self, az_m: Floats, rg_m: Floats, groups: Sequence[Group], outliers: Bools) -> None:
        self.metres = np.column_stack([rg_m, az_m])
        self.groups, self.outliers = groups, outliers
        self.mark(np.empty(0, int), -1)

    def mark(self, selected: Ints, current: int) -> None:
        self.selected, self.current = selected[selected < len(self.metres)], current
        self.update()

    def positions(self) -> Floats:
        """On the widget; NaN for records without a residual."""
        origin, scale = self._axes()
        return np.asarray(origin + self.metres * (scale, -scale))

    def paintEvent(self, _: Any) -> None:
        painter, frame = self.begin(), self._frame()
        self._draw_axes(painter, frame)
        at = self.positions()
        known = np.isfinite(at).all(axis=1)
        size = 6 if known.sum() < 500 else 3
        for group in self.groups:
            draw_dots(painter, at[group.members & ~self.outliers], group.colour, size)
        draw_crosses(painter, at[self.outliers])
        draw_dots(painter, at[self.selected], self.ink(), size)
        if 0 <= self.current < len(at) and known[self.current]:
            painter.setPen(QPen(PINK, 2))
            painter.drawEllipse(QPointF(*at[self.current]), 7, 7)
        painter.end()

    def mousePressEvent(self, event: Any) -> None:
        self._pressed_at = event.pos()

    def mouseMoveEvent(self, event: Any) -> None:
        self._band.setGeometry(QRect(self._pressed_at, event.pos()).normalized())
        self._band.show()

    def mouseReleaseEvent(self, event: Any) -> None:
        self._band.hide()
        x, y = self.positions().T
        box = QRect(self._pressed_at, event.pos()).normalized()
        if max(box.width(), box.height()) > REACH_PX:
            inside = (x >= box.left()) & (x <= box.right()) & (y >= box.top()) & (y <= box.bottom())
            self.boxed.emit(np.flatnonzero(inside).tolist())
        elif ((away := np.hypot(x - event.pos().x(), y - event.pos().y())) <= REACH_PX).any():
            self.chosen.emit(int(np.nanargmin(away)))

    def _frame(self) -> QRectF:
        line = self.fontMetrics().height()
        return QRectF(self.rect()).adjusted(3.4 * line, 4, -6, -2 * line)

    def _axes(self) -> tuple[Floats, float]:
        """Where zero is, and the pixels in a metre."""
        known = np.vstack([self.metres[np.isfinite(self.metres).all(axis=1)], [0, 0]])
        low, high, frame = known.min(axis=0), known.max(axis=0), self._frame()
        span = 1.2 * np.maximum(high - low, 0.05)
        scale = max(min(frame.width() / span[0], frame.height() / span[1]), 1e-9)
        centre = np.array([frame.center().x(), frame.center().y()])
        return centre - (low + high) / 2 * (scale, -scale), scale

    def _draw_axes(self, painter: QPainter, frame: QRectF) -> None:
        (x0, y0), scale = self._axes()
        step, line = round_step(44 / scale), self.fontMetrics().height()
        decimals, pitch = max(0, -math.floor(math.log10(step))), step * scale
        painter.fillRect(frame, self.ink(0.04))

        def tick(count: int, rule: QLineF, box: QRectF, alignment: Any) -> None:
            painter.setPen(self.ink(0.1 if count else 0.45))
            painter.drawLine(rule)
            painter.setPen(self.ink(0.75))
            painter.drawText(box, alignment, signed(count * step, decimals).lstrip("+"))

        for n in range(
            math.ceil((frame.left() - x0) / pitch), int((frame.right() - x0) // pitch) + 1
        ):
            x = x0 + n * pitch
            rule = QLineF(x, frame.top(), x, frame.bottom())
            tick(n, rule, QRectF(x - 30, frame.bottom(), 60, line), _CENTRE)
        for n in range(
            math.ceil((y0 - frame.bottom()) / pitch), int((y0 - frame.top()) // pitch) + 1
        ):
            y = y0 - n * pitch
            rule = QLineF(frame.left(), y, frame.right(), y)
            tick(n, rule, QRectF(0, y - line / 2, frame.left() - 4, line), _RIGHT)
        painter.setPen(self.ink())
        painter.drawText(
            QRectF(frame.left(), frame.top(), frame.width() - 4, line), _RIGHT, self.caption
        )
        below = QRectF(frame.left(), frame.bottom() + line, frame.width(), line)
        painter.drawText(below, _CENTRE, tr("Range (m)"))
        painter.save()
        painter.rotate(-90)
        painter.drawText(
            QRectF(-frame.bottom(), 0, frame.height(), line), _CENTRE, tr("Azimuth (m)")
        )
        painter.restore()


class TermBars(Plot):
    """A bar and a figure for each term, in azimuth and in range, to one scale."""

    def __init__(self) -> None:
        super().__init__()
        self.terms: Sequence[Term] = ()
        self._has_total = False

    def plot(self, terms: Sequence[Term], last: Term | None = None) -> None:
        """Terms that move nothing are left out."""
        terms = [term for term in terms if any(term[1:])]
        self.terms, self._has_total = [*terms, last] if last else terms, bool(last)
        self.setFixedHeight((len(self.terms) + 1) * self._row_height() if terms else 0)
        self.update()

    def paintEvent(self, _: Any) -> None:
        painter, pitch = self.begin(), self._row_height()
        metrics = painter.fontMetrics()
        names = 6 + max((metrics.horizontalAdvance(term[0]) for term in self.terms), default=0)
        figure, half = metrics.horizontalAdvance("−00.000"), (self.width() - names) / 2
        values = np.nan_to_num(np.array([[0, 0], *(term[1:] for term in self.terms)], float))
        low, high = values.min(), values.max()
        scale = max(half - figure - 8, 1) / max(high - low, 0.01)
        for side, heading in enumerate((tr("Azimuth (m)"), tr("Range (m)"))):
            painter.setPen(self.ink(0.7))
            painter.drawText(QRectF(names + side * half, 0, half, pitch), _LEFT, heading)
        for index, (name, *pair) in enumerate(self.terms, 1):
            top, is_total = index * pitch, self._has_total and index == len(self.terms)
            if is_total:
                painter.fillRect(QRectF(0, top, self.width(), 1), self.ink(0.2))
            painter.setPen(self.ink(1 if any(pair) else 0.5))
            painter.drawText(QRectF(0, top, names, pitch), _LEFT, name)
            for side, value in enumerate(pair):
                if value is not None:
                    left = names + side * half
                    painter.drawText(QRectF(left, top, figure, pitch), _RIGHT, signed(value, 3))
                    length = math.copysign(max(abs(value) * scale, 1), value) if value else 0
                    bar = QRectF(left + figure + 4 - low * scale, top + 3, length, pitch - 6)
                    painter.fillRect(bar.normalized(), PINK if is_total else BLUE)
        painter.end()

    def _row_height(self) -> int:
        return int(self.fontMetrics().height()) - 1
