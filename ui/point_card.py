"""The current point: its residual, the picking commands, and its quality and note."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsDoubleSpinBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QFormLayout,
    QLineEdit,
    QSlider,
    QToolButton,
    QWidget,
    QWidgetAction,
)

from ..core.base import status
from ..core.base.errors import present
from ..sar_geoloc_plugin.resources import icon, tr
from ..sar_geoloc_plugin.session.wording import with_labels
from .picker import Picker
from .reflectors.wording import precision_text
from .widgets import choice_box, column, holder, label, menu_button, row, tool_button
from .words import signed, status_word, tooltip, without_folders

_QUALITIES = ("good", "fair", "poor")


class PointCard(QWidget):
    def __init__(self, picker: Picker) -> None:
        super().__init__()
        self.picker, self.records, self.session = picker, picker.records, picker.session
        commands = picker.commands
        self.title = label(size=1.2, bold=True, wrap=False)
        self.place = label(size=0.92, wrap=False)
        self.residual = label(wrap=False)
        self.verdict, self.hint = label(size=0.88), label(size=0.88)
        for each in (self.verdict, self.hint):
            each.setAlignment(Qt.AlignmentFlag.AlignTop)
            each.setMinimumHeight(2 * self.fontMetrics().lineSpacing())

        self.snap = QCheckBox(tr("Snap"), toolTip=tr("Move each click to the nearest peak"))
        self.snap.clicked.connect(self._set_snap)
        qualities = {name: commands[name].text() for name in _QUALITIES}
        self.quality = choice_box({None: tr("Quality"), **qualities})
        self.quality.setToolTip(tr("How sure the pick is (1, 2, 3)"))
        self.quality.activated.connect(lambda: picker.annotate(quality=self.quality.currentData()))
        self.note = QLineEdit(placeholderText=tr("Note (E)"))
        self.note.editingFinished.connect(self.save_note)
        self.note.returnPressed.connect(picker.canvas.setFocus)
        self._noted: int | None = None

        names = ("pick", "previous", "next", "reject", "undo", "corrected", "blink")
        self.buttons: dict[str, QToolButton] = {name: tool_button(commands[name]) for name in names}
        buttons = list(self.buttons.values())
        self.setLayout(
            column(
                row((self.title, 1), self.place),
                self.residual,
                self.verdict,
                row(*buttons[:5], None, *buttons[5:], self._view_button(), spacing=1),
                row(self.snap, self.quality, (self.note, 1)),
                self.hint,
            )
        )
        picker.changed.connect(self._show)
        picker.note_wanted.connect(self._begin_note)
        self.session.settings_changed.connect(self._show_settings)
        self.session.project_left.connect(self._reset)
        self.session.leaving_study.connect(self.save_note)

    def save_note(self) -> None:
        """For the record that it was typed for, which may no longer be the current one."""
        if self.note.isModified() and self._noted is not None:
            self.note.setModified(False)
            self.picker.editor.annotate(self._noted, note=self.note.text().strip() or None)

    def _view_button(self) -> QToolButton:
        def slider(low: int, high: int, value: int) -> QSlider:
            made = QSlider(Qt.Orientation.Horizontal, minimum=low, maximum=high, value=value)
            made.valueChanged.connect(self._restyle)
            return made

        self.opacity, self.brightness = slider(0, 100, 100), slider(-50, 50, 0)
        self.chip_size = QgsDoubleSpinBox()
        self.chip_size.setRange(0, 5000)
        self.chip_size.setDecimals(0)
        self.chip_size.setSingleStep(25)
        self.chip_size.setSuffix(" m")
        self.chip_size.setSpecialValueText(tr("to suit the scene"))
        self.chip_size.setKeyboardTracking(False)
        self.chip_size.valueChanged.connect(self.picker.set_chip_size)
        form = QFormLayout()
        form.addRow(tr("Opacity"), self.opacity)
        form.addRow(tr("Brightness"), self.brightness)
        form.addRow(tr("Chip size"), self.chip_size)

        button = menu_button(icon("view"), tr("The chip's look, and all keys"))
        controls = QWidgetAction(button)
        controls.setDefaultWidget(holder(form))
        button.menu().addAction(controls)
        for names in (
            ("next", "previous", "next scene", "previous scene", "zoom"),
            ("reject", "remove", "undo", "redo", "note"),
            ("corrected", "blink", "blink scenes"),
        ):
            button.menu().addSeparator()
            button.menu().addActions([self.picker.commands[name] for name in names])
        return button

    def _reset(self) -> None:
        self.opacity.setValue(100)
        self.brightness.setValue(0)
        while self.quality.count() > 1 + len(_QUALITIES):  # those of the last project's picks
            self.quality.removeItem(self.quality.count() - 1)

    def _restyle(self) -> None:
        overlay = self.picker.overlay
        overlay.opacity_share = self.opacity.value() / 100
        overlay.gamma = 3 ** (-self.brightness.value() / 50)
        overlay.update()

    def _set_snap(self, is_on: bool) -> None:
        self.session.state.snap = is_on
        self.session.save()

    def _begin_note(self) -> None:
        self.note.setFocus()
        self.note.end(False)

    def _show_settings(self) -> None:
        self.snap.setChecked(self.session.state.snap)
        self.chip_size.blockSignals(True)
        self.chip_size.setValue(self.session.state.chip_size_m)
        self.chip_size.blockSignals(False)

    def _show(self) -> None:
        current, editor = self.records.current, self.picker.editor
        if current != self._noted:
            self.save_note()
        self._noted, values = current, self.records.values(current)
        self.setEnabled(bool(values))
        self.title.setText(values.get("id", ""))
        self.title.setToolTip(tooltip(values.get("id"), values.get("scene")))
        place = self.records.row_of(current) + 1, len(self.records.order)
        self.place.setText(
            tr("{}  ·  {} of {}").format(self._kind(values), *place) if values else ""
        )
        self.residual.setText(self._residual(values) if values else "")
        self.hint.setText(self._hint(values))
        self.verdict.setText(self._verdict(values) if values else "")
        self.verdict.setToolTip(tooltip(*self.verdict.text().splitlines()))
        self.hint.setToolTip(tooltip(self.hint.text()))

        is_marked = values.get("status") in (status.OK, status.REJECTED)
        for field in (self.quality, self.note):
            field.setEnabled(is_marked or editor.worker.is_busy)
        if editor.worker.is_busy:
            return
        if (quality := values.get("quality")) and self.quality.findData(quality) < 0:
            self.quality.addItem(quality, quality)
        self.quality.setCurrentIndex(self.quality.findData(quality) if quality else 0)
        if not self.note.isModified() and self.note.text() != (note := values.get("note") or ""):
            self.note.setText(note)

    def _kind(self, values: dict[str, Any]) -> str:
        if values["status"] == status.OK and not self.picker.commands["corrected"].isChecked():
            return tr("uncorrected")
        return status_word(values["status"], values["source"])

    def _residual(self, values: dict[str, Any]) -> str:
        if values["status"] != status.OK:
            return tr("No residual")
        suffix = "" if self.picker.commands["corrected"].isChecked() else "_raw"
        azimuth, slant = (signed(values[f"{axis}{suffix}_m"]) for axis in ("az", "rg"))
        return tr("Azimuth {} m  ·  Range {} m").format(azimuth, slant)

    def _verdict(self, values: dict[str, Any]) -> str:
        """How far to trust the measurement, or why there is none."""
        lines = []
        if self.records.is_outlier(self.records.current):
            lines.append(tr("An outlier: it is left out of the statistics."))
        if values["status"] == status.OK and (precision := precision_text(values)):
            lines.append(precision)
        if (chance := values.get(present(self.records.table).result_name("chance"))) is not None:
            lines.append(tr("Chance that clutter gives such a peak: {:.2g}").format(chance))
        if (message := with_labels(values["message"] or "")) not in ("", self.picker.problem):
            lines = [message]  # it tells the chance, where that is the reason
        return "\n".join(lines)

    def _hint(self, values: dict[str, Any]) -> str:
        commands = self.picker.commands
        if self.picker.problem or not values:
            return without_folders(self.picker.problem)
        if not commands["pick"].isChecked():
            return tr("To pick on the map, or use its keys, press the crosshair button.")
        if commands["blink"].isChecked() or commands["blink scenes"].isChecked():
            return tr("Blinking. A click on the map stops it.")
        return "\n".join(
            (
                tr("Click where the feature appears in the chip."),
                tr("N next  ·  P previous  ·  X reject  ·  U undo"),
            )
        )
