"""A list of the scenes' names, in place of a dialog's text field."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProcessingUtils, QgsVectorLayer
from qgis.PyQt.QtWidgets import QComboBox, QLineEdit

from ...core.base.monitor import Monitor
from ...core.products.opening import find_scenes
from ...sar_geoloc_plugin.session.work import Worker

_SOURCES = ("SCENES", "INPUT", "FOLDER", "POLARISATION")


class SceneNames(QComboBox):
    """The field stays inside it, so Processing reads and writes that as before."""

    def __init__(self, field: QLineEdit, wrappers: Mapping[str, Any], context: Any) -> None:
        super().__init__(field.parentWidget(), editable=True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.wrappers, self.context = wrappers, context
        self.worker = Worker("scene names", self)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        field.parentWidget().layout().replaceWidget(field, self)
        self.setLineEdit(field)
        for name in wrappers.keys() & _SOURCES:
            wrappers[name].widgetValueHasChanged.connect(self._list)
        self._list()

    def _value(self, name: str) -> Any:
        return self.wrappers[name].parameterValue() if name in self.wrappers else None

    def _list(self, *_: Any) -> None:
        self.worker.abandon_all()
        self._offer(self._in_layer())
        # A model has no scenes layer yet.
        given = [*(self._value("INPUT") or ()), self._value("FOLDER")]
        # Not a server's, which would be asked at each letter typed.
        if paths := [path for path in given if isinstance(path, str) and os.path.exists(path)]:
            work = partial(_in_products, paths, self._value("POLARISATION") or None)
            self.worker.submit(work, self._offer, lambda problem: None)

    def _in_layer(self) -> list[str]:
        source = self._value("SCENES")
        if isinstance(source, QgsProcessingFeatureSourceDefinition):
            source = source.source.staticValue()
        layer = QgsProcessingUtils.mapLayerFromString(str(source or ""), self.context)
        if not isinstance(layer, QgsVectorLayer) or "scene" not in layer.fields().names():
            return []
        keys = [name for name in ("start_utc", "scene") if name in layer.fields().names()]
        records = sorted([str(feature[key]) for key in keys] for feature in layer.getFeatures())
        return [record[-1] for record in records]

    def _offer(self, names: list[str]) -> None:
        typed = self.currentText()
        self.clear()
        self.addItems(names)
        self.setCurrentIndex(self.findText(typed))
        self.setEditText(typed)


def _in_products(paths: list[str], polarisation: str | None, monitor: Monitor) -> list[str]:
    scenes = find_scenes(paths, polarisation=polarisation, monitor=monitor)
    return [scene.name for scene in sorted(scenes, key=lambda scene: scene.mid_time)]
