"""The current point through time. A click goes to that pass."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, pyqtSignal
from qgis.PyQt.QtGui import QPen
from qgis.PyQt.QtWidgets import QSizePolicy, QToolTip, QWidget

from ...core.base.arrays import Floats
from ...core.base.errors import present
from ...core.reporting.reflectors.ticks import date_ticks
from ...core.reporting.reflectors.timeline import Timeline, timeline_of
from ...sar_geoloc_plugin.resources import tr
from ...sar_geoloc_plugin.session.reflectors.latest import Latest
from ..plots import REACH_PX, Axes, Group, Plot, draw_crosses, draw_dots
from ..records import Records
from ..widgets import PINK, column
from ..words import tooltip
from .colours import ColourChoice
from .wording import plus_minus, rich_label, why_not_measured, with_dot

_MOST_TRACKS, _MOST_EVENTS = 3, 6


class HistoryPlot(Plot):
    chosen = pyqtSignal(int)
    """A record of the residuals."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(170)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.timeline: Timeline | None = None
        self.groups: Sequence[Group] = ()
        self.current: int | None = None

    def panels(self) -> dict[str, Axes]:
        if self.timeline is None or not self.timeline.rows:
            return {}
        line, rows = self.fontMetrics().height() - 1, self.timeline.rows
        pitch, left = (self.height() - line) / len(rows), 2.6 * line
        return {
            name: Axes(
                QRectF(left, place * pitch + line, self.width() - left - 4, pitch - line - 1),
                self.timeline.span,
                row.limits,
            )
            for place, (name, row) in enumerate(rows.items())
        }

    def positions(self, name: str) -> Floats:
        """Of each pass in one panel; one without a value lies on the panel's lower edge."""
        timeline = present(self.timeline)
        values = np.nan_to_num(timeline.rows[name].values, nan=-np.inf)
        return self.panels()[name].positions(timeline.days, values)

    def paintEvent(self, _: Any) -> None:
        if (timeline := self.timeline) is None or not (panels := self.panels()):
            return
        painter = self.begin()
        titles = {"rg_m": tr("Range (m)"), "az_m": tr("Azimuth (m)")}
        dates = date_ticks(*timeline.span, self.width() / 75)
        for name, axes in panels.items():
            title = titles.get(name, tr("Brightness against the usual (dB)"))
            axes.draw(self, painter, title, dates, name == [*panels][-1])
            painter.setPen(QPen(self.ink(0.55), 1, Qt.PenStyle.DashLine))
            for event in timeline.events:
                if name == "level_db" or event["event"] != "dimmed":
                    x = axes.positions(event["day"], 0)[0, 0]
                    painter.drawLine(QLineF(x, axes.frame.top(), x, axes.frame.bottom()))
            at, known = self.positions(name), np.isfinite(timeline.rows[name].values)
            for group in self.groups:
                used = group.members & timeline.found & ~timeline.outliers & known
                draw_dots(painter, at[used], group.colour, 6 if len(at) < 60 else 4.5)
                painter.setPen(QPen(group.colour, 1.2))
                for x, y in at[group.members & ~timeline.found].tolist():
                    painter.drawEllipse(QPointF(x, y), 2.5, 2.5)
            draw_crosses(painter, at[timeline.outliers & known])
            painter.setPen(QPen(PINK, 2))
            for x, y in at[timeline.places == self.current].tolist():
                painter.drawEllipse(QPointF(x, y), 6, 6)
        painter.end()

    def mousePressEvent(self, event: Any) -> None:
        if self.timeline is not None and (entry := self._entry_at(event.pos())) is not None:
            self.chosen.emit(int(self.timeline.places[entry]))

    def keyPressEvent(self, event: Any) -> None:
        step = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(event.key())
        places = [] if self.timeline is None else self.timeline.places.tolist()
        if step and self.current in places:
            self.chosen.emit(
                places[min(max(places.index(self.current) + step, 0), len(places) - 1)]
            )
        else:
            super().keyPressEvent(event)

    def event(self, event: Any) -> bool:
        if event.type() != QEvent.Type.ToolTip or self.timeline is None:
            return bool(super().event(event))
        lines = [tr("Click a pass to go there; ← and → step."), tr("A ring has no target.")]
        if (entry := self._entry_at(event.pos())) is not None:
            record = next(self.timeline.records.take([entry]).records())
            lines = [record["time_utc"][:10], record["scene"], why_not_measured(record)]
        QToolTip.showText(event.globalPos(), tooltip(*lines), self)
        return True

    def _entry_at(self, place: Any) -> int | None:
        """The nearest mark or, far from any, the nearest in time."""
        if not (panels := self.panels()):
            return None
        name = min(panels, key=lambda x: abs(panels[x].frame.center().y() - place.y()))
        across, up = np.abs(self.positions(name) - (place.x(), place.y())).T
        away = np.hypot(across, up)
        if away.min() <= REACH_PX:
            return int(away.argmin())
        return int(across.argmin()) if across.min() <= REACH_PX else None


class HistoryPage(QWidget):
    def __init__(self, records: Records, colours: ColourChoice) -> None:
        super().__init__()
        self.records, self.colours, self.timeline = records, colours, Latest("history", self)
        self.plot, self.summary, self.events = HistoryPlot(), rich_label(), rich_label()
        self.events.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        self.setLayout(column((self.plot, 1), self.summary, self.events, spacing=2))
        self.plot.chosen.connect(lambda record: records.choose(record, follow=False))
        self.events.linkActivated.connect(self._go_to_event)
        records.renewed.connect(self.timeline.clear)
        for signal in (records.changed, records.current_changed):
            signal.connect(self._ask)
        for signal in (self.timeline.changed, colours.changed):
            signal.connect(self._show)

    def showEvent(self, _: object) -> None:
        self._ask()

    def _ask(self, *_: Any) -> None:
        table, record = self.records.table, self.records.current
        if not self.isVisible():
            return
        if table is None or record is None:
            self.timeline.clear()
            return
        name = table["id"][record]
        self.timeline.ask(
            table, name, lambda _: timeline_of(table, np.flatnonzero(table["id"] == name))
        )
        self._show()

    def _go_to_event(self, number: str) -> None:
        if (timeline := self.timeline.value) is not None:
            scene = timeline.events[int(number)]["scene"]
            self.records.choose(self.records.in_scene(scene), follow=False)

    def _show(self) -> None:
        timeline, plot = self.timeline.value, self.plot
        plot.timeline, plot.current = timeline, self.records.current
        plot.groups = self.colours.groups(timeline.records) if timeline else ()
        plot.update()
        self.summary.setText(self._summary(timeline) if timeline else escape(self.timeline.problem))
        self.events.setText(self._events(timeline) if timeline else "")

    def _summary(self, timeline: Timeline) -> str:
        if not timeline.rows:
            return escape(tr("This point was not measured in any scene."))
        tracks, lines = timeline.tracks, []
        is_by_track = self.colours.field == "track" and len(tracks) <= _MOST_TRACKS
        if not is_by_track:
            lines.append(" &nbsp; ".join(with_dot(x.colour, x.name) for x in self.plot.groups))
        for track in tracks if is_by_track else ():
            text = tr("{}: {} of {} passes").format(track["track"], track["n"], track["n_passes"])
            if track["n"] > track["n_passes"]:  # several channels or bursts
                text = track["track"]
            if (trend := track["rg_trend_m_yr"]) is not None:
                figures = plus_minus(trend, track["rg_trend_sigma_m_yr"])
                text += tr(", range {} m/yr").format(figures)
            lines.append(with_dot(self.colours.colour_of(track["track"]), text))
        return "<br>".join(lines)

    def _events(self, timeline: Timeline) -> str:
        events = sorted(enumerate(timeline.events), key=lambda pair: pair[1]["event"] == "dimmed")
        links = [
            f'{escape(tr(x["event"]))}&nbsp;<a href="{number}" style="color:#3d8fd1">'
            f"{escape(x['time_utc'][:10]).replace('-', '‑')}</a>"
            for number, x in sorted(events[:_MOST_EVENTS], key=lambda pair: pair[0])
        ]
        if len(events) > _MOST_EVENTS:
            links.append(escape(tr("{} more").format(len(events) - _MOST_EVENTS)))
        reason = (
            why_not_measured(values) if (values := self.records.values(self.plot.current)) else ""
        )
        return "<br>".join(filter(None, [", ".join(links), escape(reason)]))
