"""The session's terrain, opened or downloaded once for as long as the choice stays."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.base.monitor import Monitor
from ...core.imaging.overviews.heights import TerrainOverview
from ...core.products.scene import Scene
from ...core.services.terrain import Terrain, tiles_under
from ..resources import tr
from ..session.mapping import open_dem, typed_height_m
from ..session.session import Session
from ..session.study import Study
from ..session.work import Worker


class Ground(QObject):
    changed = pyqtSignal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self.session, self.worker = session, Worker("terrain", self)
        self.terrain: TerrainOverview | None = None
        """None while there is no DEM and no typed height."""
        self.problem = ""
        self.is_opening = False
        """A DEM of the user's, which is soon done. A download is not waited for."""
        self._choice: object = None
        self._tiles: set[tuple[int, int]] = set()

    def forget(self) -> None:
        self.worker.abandon_all()
        self.terrain, self.problem, self.is_opening, self._choice = None, "", False, None

    def follow(self, study: Study, scenes: Sequence[Scene]) -> None:
        """A download covers these scenes."""
        chosen, may_download = _chosen(self.session), study.downloads is not None
        is_download = chosen == Terrain()
        tiles = set(tiles_under(scenes)) if is_download and may_download else set()
        # "Assess again" makes a new downloader, and so tries a failed download once more.
        downloader = self.session.downloader if may_download else None
        choice = chosen, _changed_at(chosen.path), study.corrections.settings.geoid, downloader
        if choice == self._choice and tiles <= self._tiles:
            return
        self.forget()
        self._choice, self._tiles = choice, tiles
        if is_download and not tiles:
            return

        def work(monitor: Monitor) -> tuple[TerrainOverview, list[str]]:
            dem = open_dem(study, scenes, chosen, None, monitor)
            return TerrainOverview(dem), monitor.warnings

        self.is_opening = not is_download
        label = tr("Downloading the DEM") if is_download else tr("Opening the DEM")
        self.worker.submit(work, self._take, self._fail, label)

    def _take(self, opened: tuple[TerrainOverview, list[str]]) -> None:
        (self.terrain, warnings), self.is_opening = opened, False
        if warnings:
            self.session.said.emit("\n".join(warnings), True)
        self.changed.emit()

    def _fail(self, problem: str) -> None:
        self.problem = tr("The image is not on the chosen terrain. {}").format(
            problem or tr("That was cancelled.")
        )
        if problem and not self.is_opening:  # the Map tab asks about the user's own DEM
            self.session.said.emit(self.problem, True)
        self.is_opening = False
        self.changed.emit()


def _chosen(session: Session) -> Terrain:
    if (layer := session.project.mapLayer(session.state.dem_layer)) is not None:
        return Terrain(layer.source(), session.state.dem_heights)
    return Terrain(height_m=typed_height_m(session.state.height_m))


def _changed_at(path: str | None) -> float | None:
    with suppress(OSError, ValueError):
        return os.path.getmtime(path or "")
    return None
