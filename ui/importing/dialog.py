"""Which survey file to import, and what its coordinates mean, with a preview."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsCollapsibleGroupBoxBasic, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from ...core.api.declarations.shared import COLUMN_LABELS, survey_reading
from ...core.base.options import HEIGHTS
from ...core.geodesy.regional import UsualSystems, usual_systems
from ...core.products.scene import Scene
from ...sar_geoloc_plugin.layers import crs_text
from ...sar_geoloc_plugin.resources import tr
from ...sar_geoloc_plugin.session.importing.preview import Preview, preview_survey
from ...sar_geoloc_plugin.session.session import Session
from ...sar_geoloc_plugin.session.store import POINTS
from ...sar_geoloc_plugin.session.work import Job, Worker
from ..widgets import PathEdit, choice_box, column, heights_box, open_manual, row
from .preview_pane import PreviewPane

_TYPING_MS = 300
_OTHER = "other"
_BUTTONS = QDialogButtonBox.StandardButton
# Messages name a parameter by its declared label, so the form uses those.
_LABELS = {option.name: option.label for option in survey_reading()}


class ImportDialog(QDialog):
    """It closes only once the points are stored, and keeps what was entered."""

    def __init__(
        self, parent: QWidget, session: Session, start: Callable[[ImportDialog], Job | None]
    ) -> None:
        """`start` begins the import, and answers with `succeed` or `fail`."""
        super().__init__(parent, windowTitle=tr("Import points"))
        self.session, self._start = session, start
        self.worker = Worker("preview", self)
        self.preview: Preview | None = None
        self._importing: Job | None = None
        self._usual = UsualSystems([], [], [])
        self._typing = QTimer(self, singleShot=True, interval=_TYPING_MS, timeout=self._read)

        self.file = PathEdit(tr("Survey file"), or_folder=False)
        self.file.edit.setPlaceholderText(tr("CSV, text, a spreadsheet or any vector file"))
        self.frame, self.heights = choice_box(), heights_box()
        self.crs = QgsProjectionSelectionWidget(self, visible=False)  # only for its dialog
        self.crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self.pane = PreviewPane()
        self.by_eye = QCheckBox(tr("I will pick these by eye: they are no reflectors"))
        self.by_eye.setToolTip(tr("Such as road corners. No peak is then measured near them."))
        self.replace_all = QCheckBox(tr("Replace all points (picks stay)"))
        form = QFormLayout()
        form.addRow(tr("Survey file"), self.file)
        form.addRow(tr(_LABELS["CRS"]), self.frame)
        form.addRow(tr(_LABELS["HEIGHTS"]), self.heights)
        self.more = self._more()
        buttons = QDialogButtonBox(
            _BUTTONS.Ok | _BUTTONS.Cancel | _BUTTONS.Help,
            accepted=self.accept,
            rejected=self.reject,
            helpRequested=lambda: open_manual("points"),
        )
        self.ok = buttons.button(_BUTTONS.Ok)
        self.ok.setText(tr("Import"))
        choices = row(self.by_eye, None, self.replace_all)
        self.setLayout(
            column(form, self.more, (self.pane, 1), choices, buttons, spacing=8, margin=12)
        )
        self.resize(
            92 * self.fontMetrics().horizontalAdvance("0"), 32 * self.fontMetrics().height()
        )

        for edit in (self.file.edit, self.geoid.edit, *self._edits):
            edit.textChanged.connect(self._changed)
        self.heights.currentIndexChanged.connect(self._changed)
        self.frame.activated.connect(self._choose_frame)
        self.crs.crsChanged.connect(self._changed)
        self.crs.crsChanged.connect(self._list_frames)
        self._list_frames()

    @property
    def is_busy(self) -> bool:
        return self._importing is not None

    @property
    def is_reading(self) -> bool:
        return self._typing.isActive() or self.worker.is_busy

    def ask(self) -> None:
        state = self.session.state
        self.replace_all.setChecked(False)
        self.replace_all.setVisible(POINTS in self.session.layers)
        self.by_eye.setChecked(not state.search.seek_peaks)
        if state.corrections.geoid:
            self.geoid.edit.setText(state.corrections.geoid)
        self.file.edit.setFocus()
        self._changed()
        self.exec()
        self._typing.stop()
        self.worker.abandon_all()

    def options(self) -> dict[str, Any]:
        """For `read_points`."""
        typed = {role: edit.text().strip() for role, edit in self.columns.items()}
        chosen = self.heights.currentData()
        return {
            "crs": crs_text(self.crs.crs()),
            "epoch": self.epoch.text().strip() or self._crs_epoch(),
            "heights": chosen if chosen in HEIGHTS else "auto",
            "height_crs": self.height_crs.text().strip() or (None if chosen in HEIGHTS else chosen),
            "geoid": self.geoid.path,
            "download": self.session.may_download,
            "columns": {
                role: int(text) if text.isdecimal() else text for role, text in typed.items()
            },
        }

    def accept(self) -> None:
        if self.file.path and not self.is_busy:
            self._typing.stop()
            self.worker.abandon_all()
            self._importing = self._start(self)
            self._enable()

    def reject(self) -> None:
        if self._importing is not None:
            self._importing.cancel()
        super().reject()

    def succeed(self) -> None:
        self._importing = None
        super().accept()

    def fail(self, problem: str) -> None:
        self._importing, self.preview = None, None
        self.pane.say("⚠ " + tr("The points cannot be imported."), problem)
        self._enable()

    def _more(self) -> QWidget:
        self.height_crs = QLineEdit(placeholderText=tr("Any other, such as EPSG:5703"))
        self.epoch = QLineEdit(placeholderText=tr("2019.5 or 2019-07-02"))
        self.geoid = PathEdit(tr("Geoid grids"), or_folder=True)
        self.geoid.edit.setPlaceholderText(tr("Only if QGIS has none"))
        left, right = QFormLayout(), QFormLayout()
        left.addRow(tr(_LABELS["HEIGHT_CRS"]), self.height_crs)
        left.addRow(tr("Epoch"), self.epoch)
        left.addRow(tr("Geoid grids"), self.geoid)
        self.columns = {}
        for role in ("group", "id", "x", "y", "z"):
            self.columns[role] = edit = QLineEdit(placeholderText=tr("Header or number"))
            (left if role == "group" else right).addRow(tr(COLUMN_LABELS[role]), edit)
        self._edits = [self.height_crs, self.epoch, *self.columns.values()]
        box = QgsCollapsibleGroupBoxBasic(tr("Epoch, geoid and columns"))
        box.setLayout(column(row(left, right, spacing=12), margin=6))
        box.setCollapsed(True)
        return box

    def _crs_epoch(self) -> float | None:
        epoch = self.crs.crs().coordinateEpoch()
        return None if math.isnan(epoch) else float(epoch)

    @property
    def _scenes(self) -> list[Scene]:
        return list(self.session.study.scenes.values()) if self.session.study else []

    def _enable(self) -> None:
        self.ok.setEnabled(bool(self.file.path) and not self.is_busy)
        self.heights.setDisabled(bool(self.height_crs.text().strip()))

    def _changed(self, *_: Any) -> None:
        self.worker.abandon_all()
        self.preview = None
        self.pane.say(tr("Reading…") if self.file.path else tr("Choose a file to see its points."))
        self._typing.start()
        self._enable()

    def _read(self) -> None:
        if path := self.file.path:
            work = partial(preview_survey, path, self.options(), self._scenes)
            self.worker.submit(work, partial(self._show, path), self._show_problem)
        elif self._scenes:
            self._seek_usual()

    def _show(self, path: str, preview: Preview) -> None:
        self.preview, chosen = preview, self.heights.currentData() != "auto"
        heights = self.height_crs.text().strip() or (self.heights.currentText() if chosen else None)
        self.pane.display(preview, path, heights)
        self._seek_usual()

    def _show_problem(self, problem: str) -> None:
        self.pane.say("⚠ " + tr("The file cannot be read like this."), problem)
        self._seek_usual()

    def _seek_usual(self) -> None:
        """At the points if they are surely placed, or else at a scene."""
        preview, scenes = self.preview, self._scenes
        if preview and preview.total and (preview.inside.any() or not scenes):
            index = preview.inside.argmax()
            place = preview.drawn.lon[index], preview.drawn.lat[index]
        elif scenes:
            place = scenes[0].centre.lon, scenes[0].centre.lat
        else:
            return
        lon, lat = (round(float(each), 2) for each in place)
        self.worker.submit(lambda _: usual_systems(lon, lat), self._offer, lambda _: None)

    def _offer(self, usual: UsualSystems) -> None:
        self._usual, chosen = usual, self.heights.currentData()
        self._list_frames()
        self.heights.blockSignals(True)
        for index in reversed(range(len(HEIGHTS), self.heights.count())):
            if self.heights.itemData(index) != chosen:
                self.heights.removeItem(index)
        for crs, name in usual.heights:
            if crs != chosen:
                self.heights.addItem(tr("Sea level: {}").format(name), crs)
        self.heights.blockSignals(False)

    def _list_frames(self, *_: Any) -> None:
        crs, is_degrees = self.crs.crs(), self.preview is not None and not self.preview.grid
        offered = dict([*self._usual.frames, *(() if is_degrees else self._usual.grids)])
        if (chosen := crs_text(crs)) is not None:
            offered.setdefault(chosen, crs.description() or tr("A custom CRS"))
        self.frame.clear()
        self.frame.addItem(tr("As the file declares, else WGS 84"), "")
        for code, name in offered.items():
            self.frame.addItem(f"{name}  ({code})" if code.startswith("EPSG:") else name, code)
        self.frame.addItem(tr("Another…"), _OTHER)
        self.frame.setCurrentIndex(self.frame.findData(chosen or ""))

    def _choose_frame(self) -> None:
        if (code := self.frame.currentData()) == _OTHER:
            self.crs.selectCrs()
        elif code != crs_text(self.crs.crs()):
            self.crs.setCrs(QgsCoordinateReferenceSystem(code))
        self._list_frames()
