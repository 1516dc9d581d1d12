"""Getting a DEM into the project, and asking what its heights are above if it does not say."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from qgis.core import QgsProviderRegistry, QgsRasterLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QPushButton, QWidget

from ...core.base.monitor import Monitor
from ...core.geodesy.heights import declared_heights
from ...core.rasters.dem_files import open_files
from ...core.rasters.dem_names import datum_hint
from ...sar_geoloc_plugin.layers import layer_file
from ...sar_geoloc_plugin.resources import tr
from ...sar_geoloc_plugin.session.session import Session
from ...sar_geoloc_plugin.session.work import Worker
from ..widgets import column, label, row


def ask_for_dem(session: Session, parent: QWidget) -> Any:
    """The layer of a file that the user names, or None. It is hidden, so as to cover nothing."""
    kinds = QgsProviderRegistry.instance().fileRasterFilters()
    if not (path := QFileDialog.getOpenFileName(parent, tr("DEM"), str(session.folder), kinds)[0]):
        return None
    project = session.project
    for layer in project.mapLayers().values():
        if isinstance(layer, QgsRasterLayer) and layer_file(layer) == Path(path):
            return layer
    if not (layer := QgsRasterLayer(path, Path(path).stem, "gdal")).isValid():
        session.said.emit(tr("{} is no raster that QGIS can open.").format(path), True)
        return None
    project.addMapLayer(layer, False)
    node = project.layerTreeRoot().addLayer(layer)
    node.setItemVisibilityChecked(False)
    node.setExpanded(False)
    return layer


class DatumQuestion(QWidget):
    answered = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__(visible=False)
        self.worker, self.text = Worker("datum", self), label(size=0.92)
        self.buttons = {}
        self._source: str | None = None
        for heights, title in (("ellipsoid", tr("Ellipsoid")), ("EGM96",) * 2, ("EGM2008",) * 2):
            self.buttons[heights] = button = QPushButton(title)
            button.clicked.connect(lambda _, heights=heights: self.answered.emit(heights))
        self.setLayout(column(self.text, row(*self.buttons.values())))

    def follow(self, layer: Any, heights: str) -> None:
        source = layer.source() if layer is not None and heights == "auto" else None
        if source != self._source:
            self._source = source
            self.hide()
            self.worker.abandon_all()
            if source:  # whoever uses a DEM that cannot be opened will say so
                self.worker.submit(partial(_hint, source), self._ask, lambda problem: None)

    def _ask(self, hint: str | None) -> None:
        self.text.setText(f"{tr('The DEM does not say what its heights are above.')} {hint}")
        self.setVisible(hint is not None)


def _hint(source: str, monitor: Monitor) -> str | None:
    """None if all its files declare their heights."""
    silent = (x for x in open_files(source, "auto", monitor) if not declared_heights(x.crs))
    return next((datum_hint(file.name, Path(source).stem) for file in silent), None)
