"""The one place for corrections, with what each scene will use and what it lacks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, fields
from typing import Any, NamedTuple

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDoubleSpinBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QScrollArea,
    QWidget,
)

from ..core.api.declarations.residuals import PEAK_SEARCH, RESPONSE
from ..core.base.errors import GeolocError
from ..core.base.options import Option
from ..core.corrections.registry import CORRECTION_OPTIONS, DOWNLOAD
from ..core.corrections.seam import Plan
from ..core.imaging.targets.peaks import PeakSearch
from ..sar_geoloc_plugin.resources import icon, tr
from ..sar_geoloc_plugin.session.wording import with_labels
from .downloads import DownloadFolder, DownloadSwitch, download_state
from .records import Records
from .reflectors.product_choices import ProductChoices
from .widgets import PathEdit, choice_box, column, label
from .words import effect_name, scene_title, tooltip, without_folders

_NO_NUMBER = -1.0
_STORED_NAMES = {"search_m": "radius_m"}  # as projects hold them


class _Field(NamedTuple):
    widget: QWidget
    get: Callable[[], Any]
    set: Callable[[Any], None]
    changed: Any


def _field(option: Option) -> _Field:
    """An editor for a declared parameter, so that the dock and the Toolbox cannot differ."""
    if option.kind == "switch":
        box = QCheckBox(tr(option.label))
        box.setMinimumWidth(1)
        return _Field(box, box.isChecked, box.setChecked, box.clicked)
    if option.kind == "choice":
        combo = choice_box({choice: choice for choice in option.choices})
        return _Field(
            combo,
            combo.currentData,
            lambda v: combo.setCurrentText(v or option.default),
            combo.activated,
        )
    if option.kind in ("file", "folder"):
        path = PathEdit(tr(option.label), option.kind == "folder")
        return _Field(path, lambda: path.path, lambda v: path.edit.setText(v or ""), path.changed)
    spin = QDoubleSpinBox(keyboardTracking=False, decimals=3 if option.maximum <= 1 else 1)
    spin.setRange(max(option.minimum, -1000), min(option.maximum, 1000))
    spin.setSingleStep(0.05 if spin.maximum() <= 1 else 1)
    if option.default is not None:
        spin.setSingleStep(min(spin.singleStep(), option.default / 2 or 1))
        return _Field(spin, spin.value, spin.setValue, spin.valueChanged)
    spin.setMinimum(_NO_NUMBER)
    spin.setSpecialValueText(tr("none"))
    return _Field(
        spin,
        lambda: None if spin.value() < 0 else spin.value(),
        lambda value: spin.setValue(_NO_NUMBER if value is None else value),
        spin.valueChanged,
    )


class CorrectionsTab(QWidget):
    def __init__(self, records: Records) -> None:
        super().__init__()
        self.records, self.session = records, records.session
        self._is_showing = False
        self.fields: dict[str, _Field] = {}
        usual, more = QFormLayout(), QFormLayout()
        more.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        self.download, self.folder = DownloadSwitch(self.session), DownloadFolder(self.session)
        self.products = ProductChoices(self.session, usual)
        usual.addRow(self.download)
        more.addRow(self.folder)
        for option in (*CORRECTION_OPTIONS, *PEAK_SEARCH, RESPONSE):
            if option is DOWNLOAD:
                continue
            self.fields[_STORED_NAMES.get(option.keyword, option.keyword)] = field = _field(option)
            field.widget.setToolTip(tooltip(tr(option.label), tr(option.help), option.name))
            field.changed.connect(self._apply)
            is_rare = option.advanced or option.kind == "number"
            title = () if option.kind == "switch" else (tr(option.label),)
            (more if is_rare else usual).addRow(*title, field.widget)
        self.more = QgsCollapsibleGroupBoxBasic(tr("More"))
        self.more.setLayout(more)
        self.more.setCollapsed(True)

        self.scenes = QListWidget(textElideMode=Qt.TextElideMode.ElideRight)
        self.scenes.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.plan = QFormLayout(verticalSpacing=3)
        self.notes_title, self.notes = (
            label(tr("Warnings and assumptions"), bold=True),
            label(size=0.9),
        )
        self.notes.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        heading = label(tr("What each scene uses"), bold=True)
        parts = usual, self.more, heading, self.scenes, self.plan, 4, self.notes_title, self.notes
        self.setLayout(column(*parts, None, spacing=6, margin=6))

        self._following = QTimer(self, interval=500, timeout=self._follow_downloads)
        self.session.assessing.connect(self._follow_downloads)
        self.scenes.currentRowChanged.connect(self._show_plan)
        self.session.settings_changed.connect(self._show_settings)
        self.session.study_changed.connect(self._show_study)
        self.session.records_changed.connect(self._follow_picks)
        self._show_settings()

    def reveal(self, keyword: str) -> None:
        """Puts the focus on a parameter."""
        widget = self.fields[_STORED_NAMES.get(keyword, keyword)].widget
        if self.more.isAncestorOf(widget):
            self.more.setCollapsed(False)
        (widget.edit if isinstance(widget, PathEdit) else widget).setFocus()
        if isinstance(area := self.parent().parent(), QScrollArea):
            QTimer.singleShot(0, lambda: area.ensureWidgetVisible(widget))

    def _apply(self, *_: Any) -> None:
        if self._is_showing:
            return
        values = {name: field.get() for name, field in self.fields.items()}
        state = self.session.state
        if (response := values.pop(RESPONSE.keyword)) != state.response:
            state.response = response
            self.session.save()
            self.session.assess_soon()
        try:
            search = PeakSearch(**{each.name: values.pop(each.name) for each in fields(PeakSearch)})
            self.session.configure(self.session.state.corrections.changed(**values), search)
        except GeolocError as error:
            self.session.said.emit(with_labels(str(error)), True)

    def _show_settings(self) -> None:
        state, self._is_showing = self.session.state, True
        for name, value in (vars(state.corrections) | asdict(state.search)).items():
            if name in self.fields:
                self.fields[name].set(value)
        self.fields[RESPONSE.keyword].set(state.response)
        self._is_showing = False

    def _show_study(self) -> None:
        study, names, row_before = (
            self.session.study,
            self.records.scene_names,
            self.scenes.currentRow(),
        )
        self.scenes.clear()
        if study is None:
            return
        lacking = []
        for name in names:
            lacking.append(any(plan.missing for plan in self._plans(name).values()))
            mark = icon("warning" if lacking[-1] else "done")
            item = QListWidgetItem(mark, scene_title(study.scenes[name]), self.scenes)
            item.setToolTip(tooltip(name))
            item.setData(Qt.ItemDataRole.UserRole, name)
        rows = min(len(names), 4.5)
        self.scenes.setFixedHeight(round(rows * max(self.scenes.sizeHintForRow(0), 0)) + 6)
        usual_row = row_before if 0 <= row_before < len(names) else 0
        self.scenes.setCurrentRow(lacking.index(True) if any(lacking) else usual_row)
        self._show_notes()

    def showEvent(self, _: object) -> None:
        self._show_notes()

    def _follow_picks(self) -> None:
        if self.isVisible():  # doubts are judged over all records, and picks come fast
            self._show_notes()

    def _show_notes(self) -> None:
        if (study := self.session.study) is None:
            return
        said = dict.fromkeys((*self.session.import_notes, *study.current_messages()))
        messages = sorted(said, key=lambda message: not message.is_warning)
        self.notes.setText("\n".join(f"• {without_folders(x.text)}" for x in messages[:40]))
        self.notes_title.setVisible(bool(messages))

    def _plans(self, scene: str) -> dict[str, Plan]:
        plans = self.session.study.plans.get(scene, {}) if self.session.study else {}
        state = download_state(self.session, scene)
        return {tr("Downloads"): state, **plans} if state else plans

    def _follow_downloads(self) -> None:
        if not self.session.is_downloading:
            self._following.stop()
        elif not self._following.isActive():
            self._following.start()
        self._show_plan()

    def _show_plan(self) -> None:
        while self.plan.rowCount():
            self.plan.removeRow(0)
        if (item := self.scenes.currentItem()) is None or self.session.study is None:
            return
        for name, plan in self._plans(item.data(Qt.ItemDataRole.UserRole)).items():
            title = label(effect_name(name), size=0.92, bold=plan.missing, wrap=False)
            text = label(("⚠ " if plan.missing else "") + with_labels(plan.text), size=0.92)
            title.setAlignment(Qt.AlignmentFlag.AlignTop)
            self.plan.addRow(title, text)
