"""The current record's target: its contrast, its cuts, and its RCS against theory."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QPen
from qgis.PyQt.QtWidgets import QSizePolicy, QWidget

from ...core.analysis.picking import surveyed_point
from ...core.base import status
from ...core.base.errors import present
from ...core.base.monitor import Monitor
from ...core.base.table import Table
from ...core.imaging.targets.quality import Cut, ImpulseResponse
from ...core.reporting.reflectors.target import CUT_LIMITS_DB, Target, target_of
from ...core.reporting.reflectors.ticks import number_ticks
from ...sar_geoloc_plugin.resources import tr
from ...sar_geoloc_plugin.session.reflectors.latest import Latest
from ...sar_geoloc_plugin.session.study import Study
from ..plots import Axes, Plot, polygon
from ..records import Records
from ..widgets import BLUE, column, label
from ..words import signed
from .wording import number, precision_text, why_not_measured


class Cuts(Plot):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(150)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setToolTip(tr("Power through the peak in dB, against metres from it"))
        self.response: ImpulseResponse | None = None

    @property
    def titles(self) -> list[str]:
        if self.response is None:
            return []
        return [
            _title(tr("Azimuth"), self.response.azimuth),
            _title(tr("Range"), self.response.range),
        ]

    def paintEvent(self, _: Any) -> None:
        if self.response is None:
            return
        painter, pitch = self.begin(), self.height() / 2
        line = painter.fontMetrics().height()
        for place, cut in enumerate((self.response.azimuth, self.response.range)):
            frame = QRectF(2.1 * line, place * pitch + line + 3, 0, pitch - 2 * line - 4)
            frame.setRight(self.width() - 4)
            axes = Axes(frame, (cut.offset_m[0], cut.offset_m[-1]), CUT_LIMITS_DB)
            ticks = [(x, text if x else "0 m") for x, text in number_ticks(*axes.x, 7)]
            axes.draw(self, painter, self.titles[place], ticks, True)
            painter.setPen(QPen(BLUE, 1.5))
            painter.drawPolyline(polygon(axes.positions(cut.offset_m, cut.level_db)))
        painter.end()


def _title(name: str, cut: Cut) -> str:
    text = f"{name} {cut.width_m:.2f} m" if math.isfinite(cut.width_m) else name
    if math.isfinite(cut.pslr_db):
        text += tr(", PSLR {}, ISLR {} dB").format(number(cut.pslr_db, 1), number(cut.islr_db, 1))
    return text


class TargetPage(QWidget):
    def __init__(self, records: Records) -> None:
        super().__init__()
        self.records, self.target = records, Latest("target", self)
        self.facts, self.cuts = label(size=0.92), Cuts()
        self.facts.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setLayout(column(self.facts, (self.cuts, 1)))
        records.renewed.connect(self.target.clear)
        for signal in (records.changed, records.current_changed):
            signal.connect(self._ask)
        self.target.changed.connect(self._show)

    def showEvent(self, _: object) -> None:
        self._ask()

    def _ask(self, *_: Any) -> None:
        study, table, record = self.records.session.study, self.records.table, self.records.current
        if not self.isVisible():
            return
        if study is None or table is None or record is None or not table["scene"][record]:
            self.target.clear()
        else:
            self.target.ask(table, record, partial(_measure, study, table, record))

    def _show(self) -> None:
        values, target = self.records.values(self.records.current), self.target.value
        study, lines = self.records.session.study, []
        if values and study is not None:
            lines = [why_not_measured(values) or precision_text(values), self.target.problem]
            if target is not None and values["scene"]:
                scene = study.scenes[values["scene"]]
                lines += _rcs_lines(target, scene.beta0 is not None)
                if values["status"] == status.OK and target.response is None:
                    lacking = tr("The product holds no pixels, so there are no cuts.")
                    no_peak = tr("No clear peak lies under the pick, so there are no cuts.")
                    lines.insert(0, no_peak if scene.pixels is not None else lacking)
        self.facts.setText("\n".join(filter(None, lines)))
        self.cuts.response = target and target.response
        self.cuts.update()


def _measure(study: Study, table: Table, record: int, _: Monitor) -> Target:
    scene = study.scenes[table["scene"][record]]
    point = surveyed_point(table, record, present(study.points), scene)
    return target_of(scene, next(table.take([record]).records()), point)


def _rcs_lines(target: Target, is_calibrated: bool) -> list[str]:
    rcs, theory = target.rcs_dbm2, target.theory_dbm2
    if math.isfinite(rcs + theory):
        text = tr("RCS {} dBm²  ·  theory {}  ·  {} dB")
        return [text.format(number(rcs, 2), number(theory, 2), signed(rcs - theory))]
    lines = []
    if math.isfinite(rcs):
        lines.append(tr("RCS {} dBm².").format(number(rcs, 2)))
        lines[0] += " " + tr("For theory, give the point a shape and size_m.")
    elif target.response and not is_calibrated:
        lines.append(tr("No RCS: the scene is not calibrated. Give it a beta0_db in its layer."))
    if math.isfinite(theory):
        lines.append(tr("RCS in theory {} dBm²").format(number(theory, 2)))
    return lines
