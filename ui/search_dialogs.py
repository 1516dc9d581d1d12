"""What to search for, and which of the tracks that were found to add."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QDate, Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDateEdit,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGridLayout,
    QPushButton,
    QRadioButton,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ..core.base.monitor import Message
from ..core.base.table import Table
from ..core.services.folder import size_text
from ..core.services.search.finding import lacking_accounts
from ..core.services.search.missions import TITLES
from ..sar_geoloc_plugin.accounts import load_accounts
from ..sar_geoloc_plugin.resources import icon, tr
from .downloads import AccountsDialog
from .widgets import column, holder, label, row
from .words import tooltip

_BUTTONS = QDialogButtonBox.StandardButton
_CHECKED = Qt.CheckState.Checked


class Asked(NamedTuple):
    start: str
    end: str
    missions: list[str]


class SearchDialog(QDialog):
    """It keeps what was entered, for the next search."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("Search for scenes"))
        self.over_points = QRadioButton(tr("The points"))
        self.over_view = QRadioButton(tr("The map's view"))
        today = QDate.currentDate()
        self.start, self.end = (
            QDateEdit(day, calendarPopup=True, displayFormat="yyyy-MM-dd")
            for day in (today.addYears(-1), today)
        )
        self.missions = {name: QCheckBox(title) for name, title in TITLES.items()}
        self.missions["sentinel-1"].setChecked(True)
        boxes = QGridLayout()
        for index, box in enumerate(self.missions.values()):
            boxes.addWidget(box, index % 3, index // 3)
            box.toggled.connect(self._check)
        form = QFormLayout()
        form.addRow(tr("Over"), row(self.over_points, self.over_view, None, spacing=12))
        form.addRow(tr("From"), row(self.start, label(tr("to")), self.end, None, spacing=8))
        form.addRow(tr("Missions"), boxes)
        about = tr(
            "The catalogues of Copernicus, NASA and the open archives learn the area and the "
            "dates. No image is read until you add it. The first search of Umbra, Capella or "
            "ICEYE may take minutes."
        )
        buttons = QDialogButtonBox(
            _BUTTONS.Ok | _BUTTONS.Cancel, accepted=self.accept, rejected=self.reject
        )
        self.ok = buttons.button(_BUTTONS.Ok)
        self.ok.setText(tr("Search"))
        self.start.dateChanged.connect(self._check)
        self.end.dateChanged.connect(self._check)
        self.setLayout(column(form, label(about, size=0.9), buttons, spacing=10, margin=12))
        self.setMinimumWidth(440)

    def offer_points(self, has_points: bool) -> None:
        if has_points != self.over_points.isEnabled() or not self.over_view.isChecked():
            (self.over_points if has_points else self.over_view).setChecked(True)
        self.over_points.setEnabled(has_points)

    def asked(self) -> Asked:
        start, end = (x.date().toString(Qt.DateFormat.ISODate) for x in (self.start, self.end))
        return Asked(start, end, [name for name, box in self.missions.items() if box.isChecked()])

    def _check(self) -> None:
        asked = self.asked()
        self.ok.setEnabled(bool(asked.missions) and asked.start <= asked.end)


class FoundDialog(QDialog):
    """A line for each track. Nothing is read until it is accepted."""

    def __init__(
        self, parent: QWidget, found: Table, is_extent: bool, messages: list[Message]
    ) -> None:
        super().__init__(parent, windowTitle=tr("Scenes found"))
        self.found, self.is_extent = found, is_extent
        self.tracks = QTreeWidget(rootIsDecorated=False, uniformRowHeights=True)
        titles = tr("Track"), tr("Mode"), tr("Products"), tr("First"), tr("Last"), tr("To read")
        self.tracks.setHeaderLabels(titles)
        self._members: list[list[int]] = []
        for (track, mode), members in sorted(_by_track(found).items()):
            own = found.take(np.array(members))
            first, last = (text[:10] for text in own["start_utc"][[0, -1]])
            cost = size_text(own["read_mb"].sum() * 1e6)
            item = QTreeWidgetItem(self.tracks, [track, mode, str(len(own)), first, last, cost])
            item.setCheckState(0, _CHECKED)
            item.setTextAlignment(2, Qt.AlignmentFlag.AlignCenter)
            self._members.append(members)
        for index in range(len(titles) - 1):  # the last takes what is left
            self.tracks.resizeColumnToContents(index)
            self.tracks.setColumnWidth(index, self.tracks.columnWidth(index) + 14)
        self.tracks.itemChanged.connect(self._show)

        self.cost, self.lacking = label(), label()
        self.accounts = QPushButton(
            icon("warning"), tr("Accounts…"), autoDefault=False, clicked=self._choose_accounts
        )
        self.needs = holder(row((self.lacking, 1), self.accounts, spacing=8))
        of_accounts = lacking_accounts(found)
        warnings = [x.text for x in messages if x.is_warning and x.text not in of_accounts]
        self.problems = label("\n".join(text[:240] for text in warnings[:3]), size=0.9)
        self.problems.setToolTip(tooltip(*warnings))
        self.problems.setVisible(bool(warnings))
        buttons = QDialogButtonBox(
            _BUTTONS.Ok | _BUTTONS.Cancel, accepted=self.accept, rejected=self.reject
        )
        self.ok = buttons.button(_BUTTONS.Ok)
        self.ok.setText(tr("Add"))
        self.as_layer = buttons.addButton(
            tr("Show the footprints"), QDialogButtonBox.ButtonRole.ActionRole
        )
        self.as_layer.setToolTip(
            tooltip(tr("As a layer, to filter and then add from. No image is read."))
        )
        parts = (self.tracks, 1), self.cost, self.needs, self.problems, buttons
        self.setLayout(column(*parts, spacing=8, margin=12))
        self.resize(660, 340)
        self._show()

    def chosen(self) -> Table:
        items = map(self.tracks.topLevelItem, range(len(self._members)))
        ticked = (
            x
            for x, item in zip(self._members, items, strict=True)
            if item.checkState(0) == _CHECKED
        )
        return self.found.take(np.array(sorted(i for each in ticked for i in each), dtype=int))

    def _show(self) -> None:
        chosen = self.chosen()
        text = tr("Products chosen: {}. Measuring the points in them reads about {}.")
        if self.is_extent:
            text = tr("Products chosen: {}. Measuring one point in each reads about {}.")
        text = text.format(len(chosen), size_text(chosen["read_mb"].sum() * 1e6))
        if len(chosen) and np.isfinite(size_mb := chosen["size_mb"].sum()):
            text += " " + tr("Whole, they are {}.").format(size_text(size_mb * 1e6))
        self.cost.setText(text)
        lacking = lacking_accounts(chosen)
        self.lacking.setText("\n".join(lacking))
        self.needs.setVisible(bool(lacking))
        self.ok.setEnabled(len(chosen) > 0)
        self.as_layer.setEnabled(len(chosen) > 0)

    def _choose_accounts(self) -> None:
        if AccountsDialog(self).exec():
            load_accounts()
            self._show()


def _by_track(found: Table) -> dict[tuple[str, str], list[int]]:
    """A commercial satellite repeats no track, so its maker and direction stand for one."""
    members: dict[tuple[str, str], list[int]] = {}
    for index, record in enumerate(found.records()):
        maker = record["mission"].partition("-")[0]
        maker = TITLES.get(maker.lower(), maker)
        direction = {"ascending": " asc", "descending": " dsc"}.get(record["pass"], "")
        key = record["track"] or maker + direction, record["mode"] or ""
        members.setdefault(key, []).append(index)
    return members
