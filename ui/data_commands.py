"""The commands that ask for files: products, points, picks, the demo and the report."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsBilinearRasterResampler, QgsRasterLayer, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QMenu, QWidget

from ..core.api.run import with_plain_messages
from ..core.base.errors import GeolocError
from ..core.base.projection import WGS84
from ..core.geodesy.frames import local_map_crs
from ..sar_geoloc_plugin.accounts import load_accounts_at, paths_in
from ..sar_geoloc_plugin.layer_notes import keep_with_layer
from ..sar_geoloc_plugin.layer_tree import arrange
from ..sar_geoloc_plugin.layers import layer_file, memory_layer, qgis_crs
from ..sar_geoloc_plugin.resources import tr
from ..sar_geoloc_plugin.session import jobs
from ..sar_geoloc_plugin.session.importing.unsaved import (
    beside_project,
    is_unsaved,
    new_unsaved_package,
    unsaved_folder,
)
from ..sar_geoloc_plugin.session.reflectors.report import write_study_report
from ..sar_geoloc_plugin.session.session import Session
from ..sar_geoloc_plugin.session.snapshot import snapshot
from ..sar_geoloc_plugin.session.store import PICKS, POINTS, SCENES, Store
from ..sar_geoloc_plugin.session.work import Job
from ..sar_geoloc_plugin.styles.vectors import style_by_status
from .importing.address_dialog import AddressDialog
from .importing.dialog import ImportDialog
from .searching import SearchCommand
from .widgets import add_command

_REQUIRED_FIELDS = {SCENES: {"scene", "path"}, POINTS: set(), PICKS: {"id", "scene", "row", "col"}}


class DataCommands(QObject):
    picking_by_eye = pyqtSignal()
    """Points were imported that the user is going to pick."""

    def __init__(self, session: Session, window: QWidget, canvas: Any) -> None:
        super().__init__(window)
        self.session, self.project, self.window = session, session.project, window
        self.dialog: ImportDialog | None = None
        self.search = SearchCommand(session, window, canvas, self._import)
        self._folder = ""
        self._package: Path | None = None
        self._must_set_crs = False
        self._copied_residuals: tuple[object, str] = None, ""
        session.closing.connect(self._forget)
        session.project_left.connect(self._forget_entries)
        session.study_changed.connect(self._set_crs)

    def stop(self) -> None:
        self._forget_entries()

    def fill_products_menu(self, menu: QMenu) -> None:
        add_command(menu, tr("From files…"), self.add_product_files)
        add_command(menu, tr("From a folder…"), self.add_product_folder)
        add_command(menu, tr("From an address…"), self.add_product_addresses)
        add_command(menu, tr("From a search…"), self.search.ask)
        self._add_layer_menu(menu, SCENES)

    def fill_points_menu(self, menu: QMenu) -> None:
        add_command(menu, tr("From a file…"), self.import_points)
        self._add_layer_menu(menu, POINTS)

    def fill_picks_menu(self, menu: QMenu) -> None:
        add_command(menu, tr("From a file…"), self.import_picks)
        self._add_layer_menu(menu, PICKS)

    def add_product_files(self) -> None:
        title = tr("Any file of each product, or its zip or tar")
        self._add_products(QFileDialog.getOpenFileNames(self.window, title, self._start())[0])

    def add_product_folder(self) -> None:
        folder = self._ask_folder(tr("A product's folder, or a folder to search"))
        self._add_products([folder] if folder else [])

    def add_product_addresses(self) -> None:
        dialog = AddressDialog(self.window)
        if dialog.exec():
            load_accounts_at(dialog.addresses())
            self._import(tr("Reading products"), jobs.add_products, dialog.addresses())
        dialog.deleteLater()

    def import_points(self) -> None:
        self.dialog = self.dialog or ImportDialog(self.window, self.session, self._import_points)
        self.dialog.ask()

    def _import_points(self, dialog: ImportDialog) -> Job | None:
        session = self.session
        if not session.may_write():
            dialog.fail(tr("Save or discard your edits to the layers first."))
            return None

        def done(imported: jobs.Imported) -> None:
            dialog.succeed()
            self._guarded(self._take, imported)
            search = replace(session.state.search, seek_peaks=not dialog.by_eye.isChecked())
            session.configure(session.state.corrections, search)
            session.settings_changed.emit()
            if not search.seek_peaks:
                self.picking_by_eye.emit()

        given = dialog.file.path, dialog.options(), dialog.replace_all.isChecked()
        work = partial(jobs.import_points, self._where_to_store(), *given)
        return session.worker.submit(work, done, dialog.fail, tr("Importing points"))

    def import_picks(self) -> None:
        title = tr("A table of id, scene, row and col")
        if path := QFileDialog.getOpenFileName(self.window, title, self._start())[0]:
            self._import(tr("Importing picks"), jobs.import_picks, path)

    def take_layer(self, role: str, layer_id: str) -> None:
        if (layer := self.project.mapLayer(layer_id)) is None:
            return
        load_accounts_at(paths_in(layer))
        file = layer_file(layer)
        if self.session.store is None and file and Store.is_one(file):
            self._open(file)
        else:
            geoid = self.session.state.corrections.geoid, self.session.may_download
            self._import(tr("Copying the layer"), jobs.copy_layer, role, snapshot(layer), *geoid)

    def load_demo(self) -> None:
        if folder := self._ask_folder(tr("A folder for the demo's simulated data (50 MB)")):
            work = partial(jobs.load_demo, Path(folder))
            self.session.run(tr("Making the demo"), work, self._take_demo)

    def open_package(self) -> None:
        title = tr("Open a GeoPackage of picks")
        has_unsaved = not self.project.fileName() and any(unsaved_folder().glob("*.gpkg"))
        start = str(unsaved_folder()) if has_unsaved else self._start()
        if path := QFileDialog.getOpenFileName(self.window, title, start, _packages())[0]:
            self._open(Path(path))

    def restore_layers(self) -> None:
        if self.session.store is not None:
            self._open(self.session.store.path)

    def continue_in_copy(self) -> None:
        store = self.session.store
        if store is not None and (path := self.ask_package(tr("Continue in a copy"))):
            work = lambda _: store.copy_to(path)  # noqa: E731
            self.session.run(tr("Copying"), work, partial(self._guarded, self.session.move_to))

    def add_residuals_layer(self) -> Any:
        """A copy of the residuals as they are now, unless the project has that already."""
        study = self.session.study
        if study is None or study.residuals is None:
            return None
        copied, layer_id = self._copied_residuals
        if copied is not study.residuals or (layer := self.project.mapLayer(layer_id)) is None:
            notes = dict.fromkeys((*self.session.import_notes, *study.current_messages()))
            table = with_plain_messages(study.residuals)
            layer = memory_layer(table, tr("Residuals"))
            keep_with_layer(layer, replace(table, result="residuals", notes=tuple(notes)))
            style_by_status(layer)
            self.project.addMapLayer(layer, False)
            arrange(self.project, [layer], "")
            self._copied_residuals = study.residuals, layer.id()
        return layer

    def write_report(self) -> None:
        store = self.session.store
        if store is None:
            return
        stem = "geolocation" if is_unsaved(store.path) else store.path.stem
        suggested = str(self.session.folder / f"{stem}_report.html")
        path = QFileDialog.getSaveFileName(
            self.window, tr("Report"), suggested, tr("HTML (*.html)")
        )[0]
        if path and (study := self.session.study) and study.residuals is not None:
            given = path, replace(study), store.path, self.session.import_notes
            self.session.run(
                tr("Writing the report"),
                partial(write_study_report, *given),
                self._open_report,
            )

    def _open_report(self, path: str) -> None:
        self.session.said.emit(tr("The report is in {}").format(path), False)
        QDesktopServices.openUrl(QUrl.fromLocalFile(path))

    def _add_layer_menu(self, menu: QMenu, role: str) -> None:
        layers = menu.addMenu(tr("From a layer"))

        def fill() -> None:
            layers.clear()
            for layer in self.project.mapLayers().values():
                if layer not in self.session.layers.values() and _can_serve_as(layer, role):
                    name = layer.name().replace("&", "&&")
                    add_command(layers, name, partial(self.take_layer, role, layer.id()))
            layers.setEnabled(not layers.isEmpty())

        menu.aboutToShow.connect(fill)

    def _start(self) -> str:
        return self._folder or self.project.homePath() or str(Path.home())

    def _ask_folder(self, title: str) -> str:
        return str(QFileDialog.getExistingDirectory(self.window, title, self._start()))

    def ask_package(self, title: str) -> Path | None:
        suggested = str(Path(self._start(), "picks.gpkg"))
        reopened = QFileDialog.Option.DontConfirmOverwrite
        path = QFileDialog.getSaveFileName(
            self.window, title, suggested, _packages(), options=reopened
        )[0]
        return Path(path if path.lower().endswith(".gpkg") else f"{path}.gpkg") if path else None

    def _where_to_store(self) -> Path:
        """Nobody is asked yet: see `KeepPicks`."""
        if self.session.store is not None:
            return self.session.store.path
        if self._package is None or not self.session.worker.is_busy:
            beside = beside_project(self.project)
            if beside is not None and beside.exists() and not Store.is_one(beside):
                beside = beside_project(self.project, unused=True)
            self._package = beside or new_unsaved_package()
        return self._package

    def _add_products(self, paths: list[str]) -> None:
        if paths:
            self._folder = str(Path(paths[0]).parent)
            self._import(tr("Reading products"), jobs.add_products, paths)

    def _import(self, label: str, job: Callable[..., jobs.Imported], *given: Any) -> None:
        if self.session.may_write():
            work = partial(job, self._where_to_store(), *given)
            self.session.run(label, work, partial(self._guarded, self._take))

    def _open(self, path: Path) -> None:
        self._guarded(lambda _: self._take(jobs.Imported(Store.open(path), (), [])), None)

    def _guarded(self, step: Callable[[Any], None], result: Any) -> None:
        try:
            step(result)
        except GeolocError as error:
            self.session.said.emit(str(error), True)

    def _take(self, imported: jobs.Imported) -> None:
        must_set_crs = self._must_set_crs or not self.project.count()
        self.session.attach(imported.store, imported.roles)
        self._must_set_crs = must_set_crs
        messages = imported.messages
        is_warning = any(message.is_warning for message in messages)
        self.session.said.emit("\n".join(message.text for message in messages), is_warning)

    def _take_demo(self, demo: jobs.Demo) -> None:
        self._guarded(self._take, demo.imported)
        self.session.configure(demo.corrections, self.session.state.search)
        self.session.settings_changed.emit()
        loaded = {layer_file(layer) for layer in self.project.mapLayers().values()}
        if demo.basemap.is_file() and demo.basemap not in loaded:
            layer = QgsRasterLayer(str(demo.basemap), tr("Simulated base map"))
            layer.resampleFilter().setZoomedInResampler(QgsBilinearRasterResampler())
            self.project.addMapLayer(layer, False)
            self.project.layerTreeRoot().addLayer(layer).setExpanded(False)

    def _set_crs(self) -> None:
        """An empty project would take the layers' degrees, and squash every chip."""
        study = self.session.study
        if self._must_set_crs and study and study.scenes:
            centre = next(iter(study.scenes.values())).centre
            self.project.setCrs(qgis_crs(local_map_crs(WGS84, centre.lon, centre.lat)))
            self._must_set_crs = False

    def _forget(self) -> None:
        self._package, self._must_set_crs = None, False

    def _forget_entries(self) -> None:
        if self.dialog is not None:
            self.dialog.worker.stop()
            self.dialog.deleteLater()
        self.dialog, self._folder = None, ""


def _packages() -> str:
    return tr("GeoPackage (*.gpkg)")


def _can_serve_as(layer: Any, role: str) -> bool:
    if not (isinstance(layer, QgsVectorLayer) and layer.isValid()):
        return False
    has_fields = _REQUIRED_FIELDS[role] <= {name.lower() for name in layer.fields().names()}
    return has_fields and (role != POINTS or layer.geometryType() == Qgis.GeometryType.Point)
