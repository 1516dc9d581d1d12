"""Why the points are off: each finding, with the buttons that apply its advice."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QPushButton, QSizePolicy, QWidget

from ...sar_geoloc_plugin.resources import icon, tr
from ...sar_geoloc_plugin.session.reflectors.advisor import Advisor
from ...sar_geoloc_plugin.session.reflectors.findings import UNMEASURED, Change, Finding, Step
from ..widgets import column, holder, label, row, scrolling
from ..words import tooltip


def cause_name(finding: Finding) -> str:
    """Empty where nothing stands out."""
    names = {
        "frame": tr("Reference frame"),
        "heights": tr("Heights"),
        "ionosphere": tr("Ionosphere"),
        "troposphere": tr("Troposphere"),
        "satellite": tr("A satellite's bias"),
        "scene shift": tr("Scene shift"),
        "survey": tr("Survey"),
        "motion": tr("Motion"),
        "false peaks": tr("False peaks"),
        UNMEASURED: tr("Nothing was measured"),
    }
    return names.get(finding.record["cause"], "")


def headline(findings: list[Finding]) -> str:
    """Of the first rank, which several causes may share."""
    first = findings[0].record
    names = [*dict.fromkeys(cause_name(x) for x in findings if x.record["rank"] == first["rank"])]
    if first["cause"] == UNMEASURED:
        return tr("{}: see why").format(names[0])
    causes = names[0] if len(names) == 1 else tr("{} or another").format(names[0])
    return tr("Likely cause: {}").format(causes.lower())


def _title(finding: Finding) -> str:
    record = finding.record
    if not (name := cause_name(finding)):
        return tr("No finding")
    if record["cause"] == UNMEASURED:
        return name
    return tr("{}. {}: {:.2f} m, explains {:.0f} %").format(
        record["rank"], name, record["size_m"], 100 * record["explained"]
    )


def slim_button(text: str) -> QPushButton:
    """It never makes the dock wider."""
    button = QPushButton(text.replace("&", "&&"), toolTip=tooltip(text), minimumWidth=40)
    button.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Fixed)
    return button


class FindingsPage(QWidget):
    step_wanted = pyqtSignal(object)

    def __init__(self, advisor: Advisor) -> None:
        super().__init__()
        self.advisor, self.session = advisor, advisor.session
        self.state, self.undo = label(size=0.92), slim_button("")
        self.undo.setIcon(icon("undo"))
        self.undo.clicked.connect(advisor.undo)
        self.area = scrolling(QWidget())
        self.buttons: dict[QPushButton, Change | Step] = {}
        self._shown: list[Finding] | None = None
        self.setLayout(column(self.state, (self.area, 1), self.undo))
        advisor.changed.connect(self._show)
        self.session.worker.changed.connect(self._enable)

    def _show(self) -> None:
        latest = self.advisor.findings
        text = tr("Testing the likely causes…") if latest.worker.is_busy else latest.problem
        if not text and not latest.value:
            text = tr("No point is measured, so there is nothing to explain yet.")
        self.state.setText(text)
        self.state.setVisible(bool(text))
        if latest.value is not self._shown:
            self._shown, self.buttons = latest.value, {}
            parts = [part for finding in latest.value or () for part in self._parts(finding)]
            # Not at once: one of its buttons may have brought us here.
            self.area.takeWidget().deleteLater()
            self.area.setWidget(holder(column(*parts, None, spacing=3, margin=2)))
        self._enable()

    def _parts(self, finding: Finding) -> list[object]:
        advice = label(finding.advice, size=0.92)
        advice.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        buttons = {slim_button(remedy.label): remedy for remedy in finding.remedies}
        for button, remedy in buttons.items():
            button.clicked.connect(partial(self._take, remedy))
        self.buttons |= buttons
        return [label(_title(finding), bold=True), advice, row(*buttons, None), 8]

    def _take(self, remedy: Change | Step, *_: object) -> None:
        if isinstance(remedy, Change):
            self.advisor.apply(remedy)
        else:
            self.step_wanted.emit(remedy)

    def _enable(self) -> None:
        advisor = self.advisor
        for button, remedy in self.buttons.items():
            button.setEnabled(isinstance(remedy, Step) or advisor.may_apply)
        self.undo.setVisible(bool(advisor.undoable))
        self.undo.setEnabled(advisor.may_undo)
        if advisor.undoable:
            text = tr("Undo: {}").format(advisor.undoable[-1].label)
            self.undo.setText(text.replace("&", "&&"))
