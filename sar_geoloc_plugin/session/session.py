"""A session: one GeoPackage's layers in the project, kept assessed as they change."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.base.errors import GeolocError, file_error, present
from ...core.base.monitor import Message, Monitor
from ...core.corrections.settings import CorrectionSettings
from ...core.imaging.targets.peaks import PeakSearch
from ...core.services.downloader import Downloader
from ..accounts import load_accounts, load_accounts_at, paths_in
from ..layers import layer_file
from ..resources import PROJECT_ENTRY, tr
from ..styles.vectors import style_points, style_scenes
from .downloads import has_consent
from .importing.unsaved import is_unsaved
from .snapshot import snapshot
from .state import State, read_state, relocate, write_state
from .store import PICKS, POINTS, ROLES, SCENES, Store
from .study import Study, make_study
from .work import Connections, Job, Worker

_SETTLE_MS = 150
_STYLES = {SCENES: style_scenes, POINTS: style_points}
_LAYER_CHANGES = (
    *("layerModified", "afterCommitChanges", "afterRollBack", "dataChanged"),
    *("subsetStringChanged", "crsChanged", "dataSourceChanged", "updatedFields"),
)


class Session(QObject):
    layers_changed = pyqtSignal()
    settings_changed = pyqtSignal()
    assessing = pyqtSignal()
    leaving_study = pyqtSignal()
    study_changed = pyqtSignal()
    records_changed = pyqtSignal()
    closing = pyqtSignal()
    project_left = pyqtSignal()
    """Nothing that was entered or chosen so far belongs in the next project."""
    said = pyqtSignal(str, bool)
    """Text for the user, and whether it is a warning."""

    def __init__(self, project: Any, parent: QObject) -> None:
        super().__init__(parent)
        self.project = project
        self.worker = Worker("work", self)
        self.store: Store | None = None
        self.state = State()
        self.layers: dict[str, Any] = {}
        self.removed: list[str] = []
        """Roles that the GeoPackage has and the project lacks."""
        self.study: Study | None = None
        self.downloader: Downloader | None = None
        """Only the worker uses it, but its records may be read."""
        self.is_stale = False
        self.import_notes: list[Message] = []
        self._assessment: Job | None = None
        self._is_reloading = False
        self._to_layers, self._to_project = Connections(), Connections()
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS, timeout=self._assess)
        self._to_project.add(project.readProject, self.restore)
        self._to_project.add(project.writeProject, self.save)
        self._to_project.add(project.aboutToBeCleared, self.close)
        self._to_project.add(project.cleared, self.project_left.emit)
        self._to_project.add(project.layersWillBeRemoved["QStringList"], self._forget)

    @property
    def is_busy(self) -> bool:
        return self.worker.is_busy or self._settle.isActive()

    @property
    def may_download(self) -> bool:
        return bool(self.state.corrections.download) and has_consent()

    @property
    def is_downloading(self) -> bool:
        job = self._assessment
        return self.downloader is not None and job is not None and not job.future.done()

    @property
    def folder(self) -> Path:
        """Where to suggest saving things: beside the picks, or else the project."""
        if self.store is not None and not is_unsaved(self.store.path):
            return self.store.path.parent
        return Path(self.project.homePath() or Path.home())

    def may_write(self) -> bool:
        """Whether no layer has unsaved edits. If one has, it says so."""
        if is_edited := any(layer.isModified() for layer in self.layers.values()):
            self.said.emit(tr("Save or discard your edits to the layers first."), True)
        return not is_edited

    def assess_afresh(self) -> None:
        """It asks again for what could not be downloaded."""
        self.downloader = None
        self.assess_soon()

    def restore(self, *_: Any) -> None:
        """Take up the session that the project holds, if it holds one."""
        self.close()
        try:
            if (state := read_state(self.project)) is None:
                return
            found = {role: self.project.mapLayer(state.layers.get(role, "")) for role in ROLES}
            layers = {role: layer for role, layer in found.items() if layer is not None}
            if not (file := next(filter(None, map(layer_file, layers.values())), None)):
                return
            if not file.is_file():
                problem = tr("is not there. Open the GeoPackage from where it is now.")
                self.state = state  # its corrections are kept for that
                raise file_error(file, problem)
            self.store, self.state = Store.open(file), state
            relocate(state, self.project, file)
            for role, layer in layers.items():
                if not layer.isValid():  # QGIS came to the file before it was recovered
                    _reopen(layer, self.store.uri(role))
            self.import_notes = self.store.notes()
            self._use(layers, self.store.roles())
        except GeolocError as error:
            self.said.emit(str(error), True)
        self.settings_changed.emit()

    def attach(self, store: Store, changed: Sequence[str] = ()) -> None:
        """Bring a GeoPackage's layers into the project. Raises GeolocError."""
        roles = store.roles()
        if store != self.store:
            state = self.state
            self.close()
            self.store, self.state = store, state
            relocate(state, self.project, store.path)
        self._to_layers.undo()
        layers = {}
        for role in roles:
            layer = self.layers.get(role) or self._in_project(role)
            if layer is not None and (role in changed or _needs_reopening(layer, store.uri(role))):
                _reopen(layer, store.uri(role))
            layers[role] = layer or self._new_layer(role)
        self.import_notes = store.notes()
        self._use(layers, roles)
        self.save()
        self.settings_changed.emit()

    def move_to(self, copy: Store) -> None:
        """Go on in a copy of the GeoPackage, with the same layers."""
        self.store = copy
        self.attach(copy, ROLES)

    def run(self, label: str, work: Callable[[Monitor], Any], done: Callable[[Any], None]) -> Job:
        """Long work, which shows its progress, and says why it failed."""
        return self.worker.submit(work, done, self._show_problem, label)

    def configure(self, corrections: CorrectionSettings, search: PeakSearch) -> None:
        if (corrections, search) != (self.state.corrections, self.state.search):
            self.state.corrections, self.state.search = corrections, search
            self.save()
            self.assess_soon()

    def save(self, *_: Any) -> None:
        if self.store is not None:
            write_state(self.project, self.state, self.store.path)

    def show_own_picks(self) -> None:
        """Let the picks layer see what was just written, without assessing everything."""
        if (layer := self.layers.get(PICKS)) is not None:
            self._is_reloading = not layer.subsetString()
            layer.reload()
            self._is_reloading = False

    def assess_soon(self, *_: Any) -> None:
        if self.store is not None and not self._is_reloading:
            self._drop_assessment()
            self.is_stale = True
            self._settle.start()
            self.worker.changed.emit()

    def layer_group(self) -> Any:
        for layer in self.layers.values():
            if node := self.project.layerTreeRoot().findLayer(layer.id()):
                return node.parent()
        root, name = self.project.layerTreeRoot(), tr("SAR Geolocation")
        return root.findGroup(name) or root.insertGroup(0, name)

    def close(self) -> None:
        """Leave the layers and the project's entry as they are."""
        self.leaving_study.emit()
        self.closing.emit()
        self._settle.stop()
        self.worker.abandon_all()
        self._to_layers.undo()
        self.store, self.state, self.layers, self.removed = None, State(), {}, []
        self.import_notes, self.downloader = [], None
        self._show(None)
        self.layers_changed.emit()
        self.settings_changed.emit()

    def stop(self) -> None:
        """For a plugin that is unloaded. One that is loaded again goes on from here."""
        was_dirty = self.project.isDirty()
        self.save()
        self.close()
        self.project.setDirty(was_dirty)
        self._to_project.undo()
        self.worker.stop()

    def _in_project(self, role: str) -> Any:
        for layer in self.project.mapLayers().values():
            is_here = (
                layer.providerType() == "ogr" and layer_file(layer) == present(self.store).path
            )
            is_lost = layer.id() == self.state.layers.get(role) and not layer.isValid()
            if is_lost or (is_here and f"layername={role}" in layer.source().split("|")):
                return layer
        return None

    def _new_layer(self, role: str) -> Any:
        names = {SCENES: tr("Scenes"), POINTS: tr("Points"), PICKS: tr("Picks")}
        layer = QgsVectorLayer(present(self.store).uri(role), names[role], "ogr")
        if not layer.isValid():
            raise file_error(
                present(self.store).path, tr("QGIS cannot open its layer {}.").format(role)
            )
        if role in _STYLES:
            _STYLES[role](layer)
        group = self.layer_group()
        self.project.addMapLayer(layer, False)
        group.insertLayer(-1 if role == PICKS else 0, layer)
        return layer

    def _use(self, layers: dict[str, Any], roles: Sequence[str]) -> None:
        self._to_layers.undo()
        self.layers = layers
        self.removed = [role for role in roles if role not in layers]
        self.state.layers |= {role: layer.id() for role, layer in layers.items()}
        for layer in layers.values():
            for name in _LAYER_CHANGES:
                self._to_layers.add(getattr(layer, name), self.assess_soon)
        self.layers_changed.emit()
        self.assess_soon()

    def _forget(self, layer_ids: list[str]) -> None:
        kept = {role: layer for role, layer in self.layers.items() if layer.id() not in layer_ids}
        if len(kept) == len(self.layers):
            return
        if not kept:
            self.close()
            self.project.removeEntry(*PROJECT_ENTRY)
            return
        self._show(None)
        self._use(kept, [*self.layers, *self.removed])

    def _assess(self) -> None:
        if self.removed or not {SCENES, PICKS} <= self.layers.keys():
            self._show(None)
            self.worker.changed.emit()
            return
        settings, search, response = self.state.corrections, self.state.search, self.state.response
        layers = {role: snapshot(layer) for role, layer in self.layers.items()}
        load_accounts_at(paths_in(self.layers[SCENES]))
        if not self.may_download:
            self.downloader = None
        elif self.downloader is None:
            load_accounts()
            self.downloader = Downloader(Monitor())
        work = partial(make_study, layers, settings, search, response, self.downloader)
        label = tr("Downloading and assessing") if self.downloader else tr("Assessing the points")
        self._assessment = self.run(label, work, self._show)
        self.assessing.emit()

    def _drop_assessment(self) -> None:
        if self._assessment is not None:
            self._assessment.abandon()
            self._assessment = None

    def _show(self, study: Study | None) -> None:
        self.leaving_study.emit()
        self._drop_assessment()
        self.study, self.is_stale = study, False
        self.study_changed.emit()

    def _show_problem(self, problem: str) -> None:
        if problem:
            self.said.emit(problem, True)


def _needs_reopening(layer: Any, uri: str) -> bool:
    """Lost, or opened by the user without the store's options."""
    return not layer.isValid() or not (
        layer.isEditable() or set(uri.split("|")) <= set(layer.source().split("|"))
    )


def _reopen(layer: Any, uri: str) -> None:
    """Its fields and CRS may be new. Its style and filter stay."""
    subset = layer.subsetString()
    layer.reload()
    layer.setDataSource(uri, layer.name(), "ogr")
    layer.setCrs(layer.dataProvider().crs())
    layer.setSubsetString(subset)
    layer.triggerRepaint()
