"""Moves the picks of an unsaved project to where the user can find them."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QPushButton, QWidget

from ...core.base.errors import GeolocError
from ...sar_geoloc_plugin.resources import tr
from ...sar_geoloc_plugin.session.importing.unsaved import beside_project, discard, is_unsaved
from ...sar_geoloc_plugin.session.pick_editor import PickEditor
from ...sar_geoloc_plugin.session.store import PICKS, Store
from ...sar_geoloc_plugin.session.work import Connections
from ..widgets import label, row
from ..words import tooltip

_RETRY_MS = 200


class KeepPicks(QWidget):
    """It shows once there is a pick to keep. Saving the project answers it too."""

    def __init__(self, editor: PickEditor, ask: Callable[[str], Path | None]) -> None:
        super().__init__(visible=False)
        self.editor, self.session, self._ask = editor, editor.session, ask
        self._worthless: Path | None = None
        """An unsaved GeoPackage that holds no pick, and that no saved project names."""
        why = label(tr("Your picks are in a temporary file until you save the project."), size=0.88)
        self.button = QPushButton(tr("Keep in…"), clicked=self._choose)
        self.setToolTip(
            tooltip(
                tr("Saving the project puts them beside it."),
                tr("Until then they are in your QGIS profile, where a crash does not lose them."),
            )
        )
        self.setLayout(row((why, 1), self.button))
        # The project cannot be written again while QGIS is still writing it.
        self._saved = QTimer(self, singleShot=True, timeout=self._follow_project)
        self._connections = Connections()
        self._connections.add(self.session.project.projectSaved, self._note_saving)
        self.session.closing.connect(self._leave)
        self.session.project_left.connect(self._tidy)
        for signal in (self.session.layers_changed, self.session.records_changed):
            signal.connect(lambda: self.setVisible(self._package is not None and self._has_picks))

    def stop(self) -> None:
        self._connections.undo()

    @property
    def _package(self) -> Path | None:
        store = self.session.store
        return store.path if store is not None and is_unsaved(store.path) else None

    @property
    def _has_picks(self) -> bool:
        layer = self.session.layers.get(PICKS)
        return layer is not None and layer.featureCount() > 0

    def _leave(self) -> None:
        self._saved.stop()
        if (package := self._package) and not self.session.project.fileName():
            with suppress(GeolocError):
                self._worthless = None if Store(package).has_picks() else package

    def _tidy(self) -> None:
        if self._worthless is not None:
            discard(self._worthless)
        self._worthless = None

    def _choose(self) -> None:
        if self.session.worker.is_busy:
            self.session.said.emit(tr("Wait for the work under way, or cancel it."), True)
        elif (old := self._package) and (path := self._ask(tr("Where to keep the picks"))):
            is_named = bool(self.session.project.fileName())
            if self._move(path) and not is_named:
                discard(old)

    def _note_saving(self) -> None:
        self._worthless = None
        self._saved.start(0)

    def _follow_project(self) -> None:
        """Unless the user has changed it since: the next saving then serves."""
        project, old = self.session.project, self._package
        if old is None or project.isDirty():
            return
        if self.session.worker.is_busy:  # an import would go on in the old file
            self._saved.start(_RETRY_MS)
        elif (
            (path := beside_project(project, unused=True)) and self._move(path) and project.write()
        ):
            discard(old)

    def _move(self, path: Path) -> bool:
        """On this thread, so that no pick can fall between the copy and the move."""
        session = self.session
        if not session.may_write() or session.store is None:
            return False
        self.editor.worker.finish_all()
        try:
            session.move_to(session.store.copy_to(path))
        except GeolocError as error:
            session.said.emit(str(error), True)
            return False
        session.said.emit(tr("Scenes, points and picks are now kept in {}.").format(path), False)
        return True
