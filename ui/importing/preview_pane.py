"""The first points as they are understood, where all lie, and what was assumed."""

from __future__ import annotations

import math

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem, QWidget

from ...sar_geoloc_plugin.resources import tr
from ...sar_geoloc_plugin.session.importing.preview import FIRST_ROWS, Preview
from ..widgets import column, label, row, scrolling
from ..words import tooltip, without_folders
from .sketch import Sketch


class PreviewPane(QWidget):
    def __init__(self) -> None:
        super().__init__()
        titles = [
            tr("Point"),
            tr("Longitude"),
            tr("Latitude"),
            tr("Ellipsoidal h"),
            tr("Description"),
        ]
        self.table = table = QTableWidget(0, len(titles), wordWrap=False, showGrid=False)
        table.setHorizontalHeaderLabels(titles)
        table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        table.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        table.verticalHeader().hide()
        table.verticalHeader().setMinimumSectionSize(1)
        table.verticalHeader().setDefaultSectionSize(line := self.fontMetrics().height() + 5)
        table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        table.horizontalHeader().setStretchLastSection(True)
        table.setFixedHeight((FIRST_ROWS + 2) * line)
        self.sketch, self.headline, self.notes = Sketch(), label(bold=True), label()
        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.notes.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        notes = scrolling(self.notes)
        notes.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        notes.setMinimumHeight(4 * line)
        self.setLayout(column(row((table, 1), self.sketch), self.headline, (notes, 1), spacing=6))

    def say(self, headline: str, text: str = "") -> None:
        self.table.setRowCount(0)
        self.sketch.display(None)
        self.headline.setText(headline)
        self.notes.setText(without_folders(text))

    def display(self, preview: Preview, path: str, heights: str | None) -> None:
        """`heights` is the system that the user chose, in words."""
        frame = preview.frame
        if preview.grid:
            frame = tr("{}, on the map grid {}").format(frame, preview.grid)
        lines = [tr("Reference frame: {}.").format(frame)]
        if heights:
            lines.append(tr("Heights in the file: {}.").format(heights))
        elif not any("height" in each.text.replace(path, "") for each in preview.messages):
            lines.append(tr("Heights in the file: above the ellipsoid, as it declares."))
        lines += ["⚠ " * each.is_warning + each.text for each in preview.messages]
        self.say(_counts(preview), "\n".join(lines))
        self.sketch.display(preview)
        self.table.setRowCount(len(preview.rows))
        for place, (name, lon, lat, h, description) in enumerate(preview.rows):
            height = tr("none") if math.isnan(h) else f"{h:.3f} m"
            for field, text in enumerate((name, f"{lon:.7f}°", f"{lat:.7f}°", height, description)):
                self.table.setItem(place, field, item := QTableWidgetItem(text))
                item.setToolTip(tooltip(text))


def _counts(preview: Preview) -> str:
    text = tr("Points read: {}.").format(preview.total)
    if not preview.outlines:
        return text
    inside = round(preview.total * preview.inside.mean())
    is_sample = len(preview.drawn) < preview.total
    ending = tr("In a scene: about {}.") if is_sample else tr("In a scene: {}.")
    return f"{text} {ending.format(inside)}"
