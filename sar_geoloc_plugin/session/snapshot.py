"""A layer as it is now, for another thread to read."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsVectorLayer, QgsVectorLayerFeatureSource

from ...core.base.notes import NOTES_KEY, RESULT_KEY

# What `inputs` and `read_table` ask of a source and of its layer.
_PROPERTIES = (
    *("sourceName", "sourceCrs", "fields", "wkbType", "featureCount"),
    *("providerType", "source", "subsetString", "isModified"),
    *(["crs3D"] if hasattr(QgsVectorLayer, "crs3D") else []),
)


def snapshot(layer: Any) -> Any:
    """It has the layer's filter and unsaved edits, and stays whole if the layer is removed."""
    return _Snapshot(layer)


class _Snapshot:
    def __init__(self, layer: Any) -> None:
        self._features = QgsVectorLayerFeatureSource(layer)
        for name in _PROPERTIES:
            setattr(self, name, lambda value=getattr(layer, name)(): value)  # noqa: B008

        self.customProperty = {
            key: layer.customProperty(key) for key in (RESULT_KEY, NOTES_KEY)
        }.get

    def getFeatures(self, *request: Any) -> Any:
        return self._features.getFeatures(*request)
