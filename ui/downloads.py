"""The switch for downloads with its question, the download folder, and accounts."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from qgis.gui import QgsAuthConfigSelect
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QLabel,
    QMessageBox,
    QToolButton,
    QWidget,
)

from ..core.corrections.registry import DOWNLOAD
from ..core.corrections.seam import Plan
from ..core.io.disk_cache import download_folder
from ..core.io.web.accounts import TITLES
from ..core.products.scene import Scene
from ..core.services import downloader
from ..core.services.estimate import FALLBACKS, expected_downloads
from ..core.services.folder import clear_downloads, downloads_size, size_text
from ..sar_geoloc_plugin import accounts
from ..sar_geoloc_plugin.resources import tr
from ..sar_geoloc_plugin.session.downloads import give_consent, has_consent
from ..sar_geoloc_plugin.session.session import Session
from .widgets import column, label, row
from .words import tooltip

_BUTTONS = QDialogButtonBox.StandardButton


class DownloadSwitch(QCheckBox):
    def __init__(self, session: Session) -> None:
        super().__init__(tr("Download what is missing"))
        self.session = session
        self.setMinimumWidth(1)
        self.setToolTip(tooltip(tr(DOWNLOAD.label), tr(DOWNLOAD.help), DOWNLOAD.name))
        self.clicked.connect(self._switch)
        session.settings_changed.connect(self._show)
        self._show()

    def _switch(self, is_on: bool) -> None:
        session = self.session
        if is_on and not has_consent():
            accounts.load_accounts()
            scenes = list(session.study.scenes.values()) if session.study else []
            if is_on := bool(ConsentDialog(self, scenes).exec()):
                give_consent()
        session.configure(session.state.corrections.changed(download=is_on), session.state.search)
        session.assess_afresh()
        session.settings_changed.emit()

    def _show(self) -> None:
        self.setChecked(self.session.may_download)


class ConsentDialog(QDialog):
    def __init__(self, parent: QWidget, scenes: Sequence[Scene]) -> None:
        super().__init__(parent, windowTitle=tr("Download what is missing?"))
        expected = expected_downloads(scenes)
        lines = [
            [f"<b>{escape(x)}</b>" for x in (tr("What"), tr("From"), tr("It learns"), tr("Size"))]
        ]
        for service, size in expected:
            shown = tr("if needed") if size is None or not scenes else size_text(size)
            lines.append(list(map(escape, (service.name, service.host, tr(service.learns), shown))))
        cells = "".join(f"<tr><td>{'</td><td>'.join(line)}</td></tr>" for line in lines)
        self.table = QLabel(
            f'<table cellspacing="6">{cells}</table>', textFormat=Qt.TextFormat.RichText
        )
        total = tr("A pass takes about 12 MB.")
        if scenes:
            total = tr("About {} will come now.").format(
                size_text(sum(x or 0 for _, x in expected))
            )
        notes = (
            f"{total} " + tr("A DEM takes 35 MB a square degree, and its geoid 80 MB."),
            tr("If one has nothing, these may be asked: {}.").format(
                ", ".join(x.host for x in FALLBACKS)
            ),
            tr("Your images and points stay here. You are asked only this once."),
        )
        buttons = QDialogButtonBox(
            _BUTTONS.Ok | _BUTTONS.Cancel, accepted=self.accept, rejected=self.reject
        )
        buttons.button(_BUTTONS.Ok).setText(tr("Download"))
        self.notes = label("\n".join(notes))
        self.setLayout(column(self.table, self.notes, buttons, spacing=8, margin=12))


class AccountsDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("Accounts"))
        about = tr(
            "Give only those that you need. Make each a Basic configuration: a single key or token "
            "is its password, and an S3 access key its user. QGIS keeps them encrypted, and they "
            "never enter a project."
        )
        self.choices, parts = {}, [label(about)]
        for service, title in TITLES.items():
            self.choices[service] = choice = QgsAuthConfigSelect(self)
            choice.setConfigId(accounts.configuration_of(service))
            parts += [label(tr(title), bold=True), choice]
        buttons = QDialogButtonBox(
            _BUTTONS.Ok | _BUTTONS.Cancel, accepted=self.accept, rejected=self.reject
        )
        self.setLayout(column(*parts, buttons, spacing=8, margin=12))
        self.setMinimumWidth(460)

    def accept(self) -> None:
        for service, choice in self.choices.items():
            accounts.set_configuration(service, choice.configId())
        super().accept()


class DownloadFolder(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.kept = session, label(size=0.92)
        self.clear = QToolButton(text=tr("Clear…"), clicked=self._clear)
        self.accounts = QToolButton(text=tr("Accounts…"), clicked=self._choose_accounts)
        self.setLayout(row((self.kept, 1), self.clear, self.accounts))
        session.study_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        """Off this thread, since the folder may hold many thousands of files."""
        self.session.worker.submit(lambda _: downloads_size(), self._show_size, self.kept.setText)

    def _show_size(self, size: int) -> None:
        self.kept.setText(tr("Downloads kept: {}").format(size_text(size)))
        self.kept.setToolTip(tooltip(str(download_folder())))
        self.clear.setEnabled(size > 0)

    def _clear(self) -> None:
        question = tr("Delete the downloaded files? This also switches downloads off.")
        if QMessageBox.question(self, tr("Downloads"), question) == QMessageBox.StandardButton.Yes:
            state = self.session.state
            self.session.configure(state.corrections.changed(download=False), state.search)
            self.session.settings_changed.emit()
            self.session.run(tr("Clearing"), lambda _: clear_downloads(), lambda _: self._show())

    def _choose_accounts(self) -> None:
        if AccountsDialog(self).exec():
            self.session.assess_afresh()


def download_state(session: Session, scene: str) -> Plan | None:
    """What is there, coming or missing for a scene; None if downloads are off."""
    is_coming = session.is_downloading
    if is_coming and session.downloader:
        records = list(session.downloader.records)
    elif session.study is None or (records := session.study.downloads or []) == []:
        return None
    names = {
        "orbits": tr("orbit"),
        "etad": tr("ETAD"),
        "troposphere": tr("weather"),
        "ionosphere": tr("ionosphere"),
        "eop": tr("polar motion"),
    }
    status = {x.kind: x.status for x in records if x.scene in (scene, None) and x.kind in names}
    lacking = [names[k] for k, v in status.items() if v in (downloader.MISSING, downloader.FAILED)]
    groups = {
        tr("There: {}."): [names[kind] for kind in status if names[kind] not in lacking],
        tr("Coming: {}."): [
            names[k] for k in ("troposphere", "ionosphere", "eop") if is_coming and k not in status
        ],
        tr("Missing: {}."): lacking,
    }
    text = " ".join(form.format(", ".join(kinds)) for form, kinds in groups.items() if kinds)
    return Plan(text or tr("Nothing is needed."), bool(lacking))
