"""The command that searches the catalogues, and adds the tracks that the user then chooses."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QWidget

from ..core.api.values import Extent
from ..core.base.errors import present
from ..sar_geoloc_plugin.accounts import load_accounts
from ..sar_geoloc_plugin.layers import crs_text, memory_layer
from ..sar_geoloc_plugin.resources import tr
from ..sar_geoloc_plugin.session import searching
from ..sar_geoloc_plugin.session.session import Session
from ..sar_geoloc_plugin.session.snapshot import snapshot
from ..sar_geoloc_plugin.session.store import POINTS
from ..sar_geoloc_plugin.styles.vectors import style_scenes
from .search_dialogs import FoundDialog, SearchDialog


class SearchCommand(QObject):
    def __init__(
        self, session: Session, window: QWidget, canvas: Any, add: Callable[..., None]
    ) -> None:
        """`add` runs a job that imports, given its label, the job and its arguments."""
        super().__init__(window)
        self.session, self.window, self.canvas, self.add = session, window, canvas, add
        self.dialog: SearchDialog | None = None
        self.choice: FoundDialog | None = None
        session.project_left.connect(self._forget)

    def ask(self) -> None:
        self.dialog = dialog = self.dialog or SearchDialog(self.window)
        dialog.offer_points(POINTS in self.session.layers)
        if not dialog.exec():
            return
        where: Any
        if dialog.over_points.isChecked():
            where = snapshot(self.session.layers[POINTS])
        elif self.canvas.layers() and (crs := crs_text(self.canvas.mapSettings().destinationCrs())):
            box = self.canvas.extent()
            where = Extent((box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()), crs)
        else:
            problem = tr("The map shows no place yet. Import points, or add a layer and zoom in.")
            self.session.said.emit(problem, True)
            return
        load_accounts()
        self.session.said.emit("", False)
        self.session.run(
            tr("Searching"), partial(searching.search, where, *dialog.asked()), self._offer
        )

    def _offer(self, searched: searching.Searched) -> None:
        found, places, messages = searched
        if not len(found):
            self.session.said.emit("\n".join(x.text for x in messages if x.is_warning), True)
            return
        self._close_choice()
        self.choice = choice = FoundDialog(self.window, found, bool(places.extent), messages)
        choice.accepted.connect(
            lambda: self.add(tr("Reading scenes"), searching.add_found, choice.chosen(), places)
        )
        choice.as_layer.clicked.connect(self._show_footprints)
        choice.show()  # not modal: it may come minutes later, and the map helps to choose

    def _show_footprints(self) -> None:
        layer = memory_layer(present(self.choice).chosen(), tr("Scenes found"))
        style_scenes(layer)
        self.session.project.addMapLayer(layer)

    def _close_choice(self) -> None:
        if self.choice is not None:
            self.choice.deleteLater()
        self.choice = None

    def _forget(self) -> None:
        self._close_choice()
        if self.dialog is not None:
            self.dialog.deleteLater()
        self.dialog = None
