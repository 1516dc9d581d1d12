"""The last step: how far the image lies from the points, the fit, and the exported map."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsMapLayerProxyModel, QgsRasterLayer
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QLineEdit, QPushButton, QWidget

from ..core.analysis.residuals.accuracy import FEWEST_TO_TRUST, accuracy
from ..core.analysis.residuals.statistics import inliers
from ..core.api.values import Extent
from ..core.base.monitor import Monitor
from ..core.base.table import Table
from ..core.services.terrain import Terrain
from ..sar_geoloc_plugin.layers import crs_text, layer_file
from ..sar_geoloc_plugin.resources import tr
from ..sar_geoloc_plugin.session import mapping
from ..sar_geoloc_plugin.session.store import SCENES
from ..sar_geoloc_plugin.session.work import Connections
from ..sar_geoloc_plugin.styles.rasters import style_amplitude
from .records import Records
from .widgets import choice_box, column, heights_box, label, row

_OUR_MAP = "sar_geoloc/map"


def accuracy_text(record: dict[str, Any]) -> str:
    """One record of `accuracy`, in words."""
    digits = 1 if record["rmse_m"] >= 1 else 2
    metres = {
        k: f"{abs(v):.{digits}f}" for k, v in record.items() if k.endswith("_m") and v is not None
    }
    across = tr("east") if record["east_m"] > 0 else tr("west")
    along = tr("north") if record["north_m"] > 0 else tr("south")
    lines = [
        tr("The image lies {} m {} and {} m {} of your points.").format(
            metres["east_m"], across, metres["north_m"], along
        )
    ]
    if "rmse_fitted_m" in metres:
        lines.append(
            tr("Horizontal RMSE {} m, and {} m after a fit.").format(
                metres["rmse_m"], metres["rmse_fitted_m"]
            )
        )
    lines.append(tr("Points used: {}.").format(record["n"]))
    if record["n_outliers"]:
        lines[-1] += " " + tr("Blunders left out: {}.").format(record["n_outliers"])
    if record["n"] < FEWEST_TO_TRUST:
        lines[-1] += " " + tr("So few tell little of the accuracy.")
    return "\n".join(lines)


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
        terrain.addRow(tr("DEM"), self.dem)
        terrain.addRow(self.datum_title, self.datum)
        terrain.addRow(self.height_title, self.height_m)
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
        self.height_m.editingFinished.connect(self._keep_terrain)
        self.session.settings_changed.connect(self._show_terrain)
        self.session.closing.connect(self._earlier_shifts.clear)
        self.session.project_left.connect(lambda: self.only_view.setChecked(False))
        self.session.worker.changed.connect(self._enable)
        records.changed.connect(self._show)
        self._show_terrain()

    def stop(self) -> None:
        self._connections.undo()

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
        found = [each for each in accuracy(shown, Monitor()).records() if each["n"]]
        worst = max(found, key=lambda each: each["rmse_m"])
        start = tr("Of {} scenes, the farthest off:").format(len(found)) + "\n"
        self.verdict.setText(start * (len(found) > 1) + accuracy_text(worst))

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

            self.session.run(
                tr("Fitting"), partial(mapping.fit, store, replace(study), self._scenes), done
            )

    def _undo(self) -> None:
        if (store := self.session.store) and self._earlier_shifts and self.session.may_write():
            earlier = self._earlier_shifts[-1]

            def done(_: Table) -> None:
                self._earlier_shifts.pop()
                self.session.attach(store, [SCENES])

            self.session.run(tr("Undoing the fit"), lambda _: store.set_shifts(earlier), done)

    def _keep_terrain(self, *_: Any) -> None:
        state, layer = self.session.state, self.dem.currentLayer()
        state.dem_layer = layer.id() if layer is not None else ""
        state.dem_heights, state.height_m = self.datum.currentData(), self.height_m.text().strip()
        self.session.save()
        self.session.settings_changed.emit()

    def _show_terrain(self, *_: Any) -> None:
        state = self.session.state
        layer = self.session.project.mapLayer(state.dem_layer)
        self.dem.blockSignals(True)
        self.dem.setLayer(layer) if layer is not None else self.dem.setCurrentIndex(0)
        self.dem.blockSignals(False)
        self.datum.setCurrentIndex(max(self.datum.findData(state.dem_heights), 0))
        self.height_m.setText(state.height_m)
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
        typed = self.height_m.text().strip().replace(",", ".").replace("−", "-")
        if not typed and self.session.may_download:
            return Terrain()
        try:
            return Terrain(height_m=float(typed))
        except ValueError:
            self.session.said.emit(tr("Choose a DEM, type a height, or switch downloads on."), True)
            return None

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
        self.session.run(
            tr("Making the map"), partial(mapping.export, replace(study), *given), self._load
        )

    def _load(self, exported: mapping.Exported) -> None:
        project = self.session.project
        for path in exported.maps:
            project.removeMapLayers(
                [
                    key
                    for key, x in project.mapLayers().items()
                    if x.customProperty(_OUR_MAP) and layer_file(x) == path
                ]
            )
            layer = QgsRasterLayer(str(path), path.stem)
            layer.setCustomProperty(_OUR_MAP, True)
            style_amplitude(layer)
            project.addMapLayer(layer, False)
            self.session.layer_group().addLayer(layer)
        ours = [x for x in project.mapLayers().values() if x.customProperty(_OUR_MAP)]
        self.dem.setExceptedLayerList(ours)
        done = (
            tr("The map and its report are in the folder {}.")
            if exported.report
            else tr("The map is in the folder {}.")
        )
        lines = [*exported.warnings, done.format(exported.maps[0].parent.name)]
        self.session.said.emit("\n".join(lines), bool(exported.warnings))
