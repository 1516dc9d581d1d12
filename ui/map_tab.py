"""The last step: how far the image lies from the points, the fit, and the exported map."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsRasterLayer
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QToolButton,
    QWidget,
)

from ..core.analysis.residuals.accuracy import accuracy
from ..core.analysis.residuals.statistics import inliers
from ..core.api.values import Extent
from ..core.base.errors import present
from ..core.base.monitor import Monitor
from ..core.base.table import Table
from ..core.services.terrain import Terrain
from ..sar_geoloc_plugin.layer_tree import arrange
from ..sar_geoloc_plugin.layers import crs_text, layer_file
from ..sar_geoloc_plugin.resources import tr
from ..sar_geoloc_plugin.session import mapping
from ..sar_geoloc_plugin.session.store import SCENES
from ..sar_geoloc_plugin.session.work import Connections
from ..sar_geoloc_plugin.styles.rasters import style_amplitude
from .mapping.dem_choice import DatumQuestion, ask_for_dem
from .mapping.verdict import accuracy_text
from .records import Records
from .widgets import choice_box, column, heights_box, label, row

_OUR_MAP = "sar_geoloc/map"


class MapTab(QWidget):
    def __init__(self, records: Records, canvas: Any, image: QWidget) -> None:
        super().__init__()
        self.records, self.session, self.canvas = records, records.session, canvas
        self._earlier_shifts: list[Table] = []
        self.verdict = label()
        self.fit = QPushButton(tr("Apply the fit"), clicked=self._fit)
        self.fit.setToolTip(tr("Shifts the image so that it lies on your points"))
        self.undo = QPushButton(tr("Undo the fit"), clicked=self._undo)

        self.dem = QgsMapLayerComboBox()
        self.dem.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.dem.setExcludedProviders(["wms", "wcs", "arcgismapserver", "virtualraster"])
        self.dem.setAllowEmptyLayer(True, tr("None"))
        self.dem.setLayer(None)
        self.dem.setSizeAdjustPolicy(choice_box().sizeAdjustPolicy())
        self.datum, self.height_m = heights_box(), QLineEdit()
        self.datum_title, self.height_title = (
            label(tr("Its heights"), wrap=False),
            label(tr("Ellipsoidal height (m)"), wrap=False),
        )
        terrain = QFormLayout()
        self.browse = QToolButton(text="…", toolTip=tr("Add a DEM file"), clicked=self._add_dem)
        terrain.addRow(tr("DEM"), row((self.dem, 1), self.browse, spacing=2))
        terrain.addRow(self.datum_title, self.datum)
        terrain.addRow(self.height_title, self.height_m)
        self.question = DatumQuestion()
        terrain.addRow(self.question)
        self.only_view = QCheckBox(tr("Only what the map shows"))
        self.export = QPushButton(tr("Export the map and its accuracy…"), clicked=self._export)
        self.setLayout(
            column(
                *(label(tr("Fit"), bold=True), self.verdict, row(self.fit, self.undo), 10),
                *(label(tr("Map"), bold=True), terrain, self.only_view, self.export, 10),
                *(label(tr("Image"), bold=True), image, None),
                spacing=6,
                margin=6,
            )
        )
        self.dem.activated.connect(self._keep_terrain)
        self._connections = Connections()
        # As layers come and go, the box may choose another by itself.
        for signal in (self.session.project.layersAdded, self.session.project.layersRemoved):
            self._connections.add(signal, self._show_terrain)
        self.datum.activated.connect(self._keep_terrain)
        self.question.answered.connect(self._take_datum)
        self.height_m.editingFinished.connect(self._keep_terrain)
        self.session.settings_changed.connect(self._show_terrain)
        self.session.closing.connect(self._earlier_shifts.clear)
        self.session.project_left.connect(lambda: self.only_view.setChecked(False))
        self.session.worker.changed.connect(self._enable)
        records.changed.connect(self._show)
        self._show_terrain()

    def stop(self) -> None:
        self._connections.undo()
        self.question.worker.stop()

    def showEvent(self, _: object) -> None:
        self._show()

    @property
    def _scenes(self) -> list[str]:
        if self.session.state.all_scenes:
            return list(self.records.scene_names)
        return [self.records.scene] if self.records.scene else []

    def _show(self) -> None:
        self._enable()
        if not self.isVisible():
            return
        if (shown := self.records.on_show()) is None or not len(inliers(shown)):
            self.verdict.setText(tr("No point is measured yet. Pick some on the Points tab."))
            return
        study = self.session.study
        checks = mapping.check_points(shown, self.session.state.check_points)
        if not (found := [x for x in accuracy(shown, Monitor(), checks).records() if x["n"]]):
            self.verdict.setText(tr("Only check points are measured. Pick others to fit to."))
            return
        worst = max(found, key=lambda each: each["rmse_m"])
        lines = [accuracy_text(worst, present(study).scenes[worst["scene"]].is_shifted)]
        if len(found) > 1:
            text = tr("Of {} scenes, the farthest off is {}:")
            lines.insert(0, text.format(len(found), self.records.scene_labels[worst["scene"]]))
        if {"pick", "peak"} <= set(sources := list(inliers(shown)["source"])):
            lines.append(tr("Peaks among them, not your picks: {}.").format(sources.count("peak")))
        self.verdict.setText("\n".join(lines))

    def _enable(self) -> None:
        session = self.session
        is_ready = session.study is not None and not session.is_busy
        shown = self.records.on_show() if is_ready and self.isVisible() else None
        self.fit.setEnabled(shown is not None and len(inliers(shown)) > 0)
        self.undo.setEnabled(is_ready and bool(self._earlier_shifts))
        self.export.setEnabled(shown is not None and bool(self._scenes))

    def _fit(self) -> None:
        store, study = self.session.store, self.session.study
        if store and study and self.session.may_write():

            def done(earlier: Table) -> None:
                self._earlier_shifts.append(earlier)
                self.session.attach(store, [SCENES])

            given = store, replace(study), self._scenes, list(self.session.state.check_points)
            self.session.run(tr("Fitting"), partial(mapping.fit, *given), done)

    def _undo(self) -> None:
        if (store := self.session.store) and self._earlier_shifts and self.session.may_write():
            earlier = self._earlier_shifts[-1]

            def done(_: Table) -> None:
                self._earlier_shifts.pop()
                self.session.attach(store, [SCENES])

            self.session.run(tr("Undoing the fit"), lambda _: store.set_shifts(earlier), done)

    def _add_dem(self) -> None:
        if (layer := ask_for_dem(self.session, self)) is not None:
            self.dem.setLayer(layer)
            self._keep_terrain()

    def _take_datum(self, heights: str) -> None:
        self.datum.setCurrentIndex(self.datum.findData(heights))
        self._keep_terrain()

    def _keep_terrain(self, *_: Any) -> None:
        state, layer = self.session.state, self.dem.currentLayer()
        before, state.dem_layer = state.dem_layer, layer.id() if layer is not None else ""
        if state.dem_layer != before:  # another DEM's datum would be a silent guess
            self.datum.setCurrentIndex(0)
        state.dem_heights, state.height_m = self.datum.currentData(), self.height_m.text().strip()
        self.session.save()
        self.session.settings_changed.emit()

    def _show_terrain(self, *_: Any) -> None:
        state = self.session.state
        layer = self.session.project.mapLayer(state.dem_layer)
        layers = self.session.project.mapLayers().values()
        self.dem.blockSignals(True)
        # The box keeps bare addresses, so a removed map's would hide the layer that takes it over.
        self.dem.setExceptedLayerList([x for x in layers if x.customProperty(_OUR_MAP)])
        self.dem.setLayer(layer) if layer is not None else self.dem.setCurrentIndex(0)
        self.dem.blockSignals(False)
        self.datum.setCurrentIndex(max(self.datum.findData(state.dem_heights), 0))
        self.height_m.setText(state.height_m)
        self.question.follow(layer, state.dem_heights)
        downloads = self.session.may_download
        self.height_m.setPlaceholderText(tr("Empty: the Copernicus DEM") if downloads else "")
        for widget in (self.datum_title, self.datum):
            widget.setVisible(layer is not None)
        for widget in (self.height_title, self.height_m):
            widget.setVisible(layer is None)

    def _terrain(self) -> Terrain | None:
        state = self.session.state
        if (layer := self.session.project.mapLayer(state.dem_layer)) is not None:
            return Terrain(layer.source(), state.dem_heights)
        typed = self.height_m.text().strip()
        height_m = mapping.typed_height_m(typed)
        if height_m is None and (typed or not self.session.may_download):
            self.session.said.emit(tr("Choose a DEM, type a height, or switch downloads on."), True)
            return None
        return Terrain(height_m=height_m)

    def _export(self) -> None:
        store, study = self.session.store, self.session.study
        if not (store and study and (terrain := self._terrain())):
            return
        title = tr("A folder for the map")
        if not (folder := QFileDialog.getExistingDirectory(self, title, str(self.session.folder))):
            return
        box, extent = self.canvas.extent(), None
        if self.only_view.isChecked():
            bounds = box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()
            extent = Extent(bounds, crs_text(self.canvas.mapSettings().destinationCrs()))
        given = self._scenes, terrain, extent, Path(folder), self.session.import_notes
        checks = list(self.session.state.check_points)
        self.session.run(
            tr("Making the map"),
            partial(mapping.export, replace(study), *given, checks),
            self._load,
        )

    def _load(self, exported: mapping.Exported) -> None:
        project, layers = self.session.project, []
        for path in exported.maps:
            project.removeMapLayers(
                [
                    key
                    for key, x in project.mapLayers().items()
                    if x.customProperty(_OUR_MAP) and layer_file(x) == path
                ]
            )
            layer = QgsRasterLayer(str(path), tr("Map of {}").format(path.stem))
            layer.setCustomProperty(_OUR_MAP, True)
            style_amplitude(layer)
            project.addMapLayer(layer, False)
            layers.append(layer)
        arrange(project, layers, tr("Maps"))
        if not self.only_view.isChecked():
            settings = self.canvas.mapSettings()
            self.canvas.zoomToFeatureExtent(
                settings.layerExtentToOutputExtent(layer, layer.extent())
            )
        done = (
            tr("The map and its report are in the folder {}.")
            if exported.report
            else tr("The map is in the folder {}.")
        )
        lines = [*exported.warnings, done.format(exported.maps[0].parent.name)]
        self.session.said.emit("\n".join(lines), bool(exported.warnings))
