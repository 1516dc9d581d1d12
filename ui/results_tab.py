"""The scatter of residuals, the current target and its history, the findings, and the report."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QPushButton,
    QSizePolicy,
    QSpinBox,
    QStackedWidget,
    QTabBar,
    QWidget,
)

from ..sar_geoloc_plugin.resources import icon, tr
from ..sar_geoloc_plugin.session.arrow_layer import ArrowLayer
from ..sar_geoloc_plugin.session.reflectors.advisor import Advisor
from ..sar_geoloc_plugin.session.reflectors.findings import SHOW, Step
from .picker import Picker
from .reflectors.colours import ColourChoice
from .reflectors.findings_page import FindingsPage, cause_name, headline, slim_button
from .reflectors.history_page import HistoryPage
from .reflectors.scatter_page import ScatterPage
from .reflectors.target_page import TargetPage
from .selection import Selection
from .widgets import column, row

SCATTER, TARGET, HISTORY, FINDINGS = range(4)


class ResultsTab(QWidget):
    step_wanted = pyqtSignal(object)
    """A `Step` that another part of the dock must take."""

    def __init__(self, picker: Picker, selection: Selection, arrows: ArrowLayer) -> None:
        super().__init__()
        self.session, self.records, self.arrows = picker.session, picker.records, arrows
        self.advisor, self.colours = Advisor(self.session), ColourChoice(self.records)
        self.overview = ScatterPage(picker, selection, self.colours)
        self.target = TargetPage(self.records)
        self.history = HistoryPage(self.records, self.colours)
        self.findings = FindingsPage(self.advisor)
        self.alert = slim_button("")
        """For the dock to show where a user begins."""
        self.alert.setIcon(icon("warning"))
        self.alert.setFlat(True)
        self.alert.hide()
        self.bar = QTabBar(expanding=True, documentMode=True, usesScrollButtons=False)
        self.pages = QStackedWidget()
        for title, page in (
            (tr("Scatter"), self.overview),
            (tr("Target"), self.target),
            (tr("History"), self.history),
            (tr("Findings"), self.findings),
        ):
            self.bar.addTab(title)
            self.pages.addWidget(page)
        for widget in (self.bar, self.history.plot):
            picker.lend_viewing_keys(widget)

        self.show_arrows = QCheckBox(tr("Arrows"))
        self.exaggeration = QSpinBox(
            minimum=1, maximum=1_000_000, prefix="× ", keyboardTracking=False
        )
        self.exaggeration.setStepType(QSpinBox.StepType.AdaptiveDecimalStepType)
        self.exaggeration.setToolTip(
            tr("Exaggeration of the arrows. Close-ups show their true size.")
        )
        self.report = QPushButton(
            tr("Report…"), toolTip=tr("Write and open a report on all scenes")
        )
        self.overview.layout().addLayout(row(self.show_arrows, self.exaggeration, None))
        footer = row((self.colours, 99), None, self.report, spacing=8)
        self.setLayout(column(self.bar, (self.pages, 1), footer, spacing=3, margin=4))

        self.bar.currentChanged.connect(self._turn_to)
        self.show_arrows.clicked.connect(arrows.set_visible)
        self.exaggeration.valueChanged.connect(arrows.set_exaggeration)
        arrows.changed.connect(self._show_arrows)
        self.session.settings_changed.connect(self._show_arrows)
        self.session.project_left.connect(lambda: self.bar.setCurrentIndex(SCATTER))
        self.advisor.changed.connect(self._count_findings)
        self.session.records_changed.connect(self._refresh_findings)
        self.alert.clicked.connect(lambda: self.bar.setCurrentIndex(FINDINGS))
        self.findings.step_wanted.connect(self._take_step)

    def _turn_to(self, page: int) -> None:
        self.colours.setVisible(page in (SCATTER, HISTORY))
        self.pages.setCurrentIndex(page)
        for index in range(self.pages.count()):  # or the tallest page would make the others scroll
            height = QSizePolicy.Policy.Preferred if index == page else QSizePolicy.Policy.Ignored
            self.pages.widget(index).setSizePolicy(QSizePolicy.Policy.Preferred, height)

    def showEvent(self, _: object) -> None:
        self._refresh_findings()

    def _refresh_findings(self) -> None:
        """After a pick only while this tab is seen, since picks come fast."""
        if self.isVisible():
            self.advisor.refresh()
        self._count_findings()

    def _count_findings(self) -> None:
        latest = self.advisor.findings
        found = (
            [*filter(cause_name, latest.value or ())] if latest.is_of(self.records.table) else []
        )
        self.bar.setTabText(FINDINGS, tr("Findings") + f" ({len(found)})" * bool(found))
        self.alert.setVisible(bool(found))
        if found:
            self.alert.setText(headline(found))

    def _take_step(self, step: Step) -> None:
        if step.kind == SHOW:
            self.records.choose_point(*step.subject)
            self.bar.setCurrentIndex(HISTORY)
        else:
            self.step_wanted.emit(step)

    def _show_arrows(self) -> None:
        self.show_arrows.setChecked(self.session.state.show_arrows)
        self.exaggeration.blockSignals(True)
        self.exaggeration.setValue(
            round(min(self.arrows.exaggeration, self.exaggeration.maximum()))
        )
        self.exaggeration.blockSignals(False)
