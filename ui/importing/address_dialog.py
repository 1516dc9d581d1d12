"""Asks for the addresses of products."""

from __future__ import annotations

from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QWidget

from ...core.io.sources.registry import is_remote
from ...sar_geoloc_plugin.resources import tr
from ..downloads import AccountsDialog
from ..widgets import column, label

_BUTTONS = QDialogButtonBox.StandardButton


class AddressDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("Products at an address"))
        about = tr(
            "One https:// or s3:// address a line. Only the annotation and the pixels about your "
            "points are fetched. The Copernicus Data Space and ASF need your account."
        )
        self.text = QPlainTextEdit(placeholderText="s3://eodata/Sentinel-1/…/S1A_IW_SLC_….SAFE")
        self.text.setTabChangesFocus(True)
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.problem = label(bold=True)
        self.buttons = QDialogButtonBox(
            _BUTTONS.Ok | _BUTTONS.Cancel, accepted=self.accept, rejected=self.reject
        )
        self.buttons.button(_BUTTONS.Ok).setText(tr("Add"))
        accounts = self.buttons.addButton(tr("Accounts…"), QDialogButtonBox.ButtonRole.ResetRole)
        accounts.clicked.connect(lambda: AccountsDialog(self).exec())
        parts = label(about), self.text, self.problem, self.buttons
        self.setLayout(column(*parts, spacing=8, margin=12))
        self.resize(620, 280)
        self.text.textChanged.connect(self._check)
        self._check()

    def addresses(self) -> list[str]:
        lines = (line.strip(" \t\"'<>") for line in self.text.toPlainText().splitlines())
        return list(filter(None, lines))

    def _check(self) -> None:
        given = self.addresses()
        wrong = [line for line in given if not is_remote(line)]
        self.problem.setText(tr("This is no address: {}").format(wrong[0][:80]) if wrong else "")
        self.problem.setVisible(bool(wrong))
        self.buttons.button(_BUTTONS.Ok).setEnabled(bool(given) and not wrong)
