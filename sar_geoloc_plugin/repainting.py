"""Repaints our layers again where they changed while the map was being drawn.

QGIS drops a layer's cached picture at the change. But the drawing under way then caches its own,
older picture, and later drawings of that view show it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

from qgis.PyQt.QtCore import QObject, Qt, pyqtSlot


class Repainter(QObject):
    def __init__(
        self, canvas: Any, own_layers: Callable[[], Iterable[Any]], parent: QObject
    ) -> None:
        super().__init__(parent)
        self._canvas, self._own_layers = canvas, own_layers
        self._changed_ids: set[str] = set()
        canvas.layersChanged.connect(self._follow_layers)
        canvas.mapCanvasRefreshed.connect(self._repaint)
        self._follow_layers()

    @pyqtSlot()
    def _follow_layers(self) -> None:
        for layer in self._canvas.layers():
            with suppress(TypeError):  # it is followed already
                layer.repaintRequested.connect(self._note, Qt.ConnectionType.UniqueConnection)

    @pyqtSlot()
    def _note(self) -> None:
        if self._canvas.isDrawing():
            self._changed_ids.add(self.sender().id())

    @pyqtSlot()
    def _repaint(self) -> None:
        changed_ids, self._changed_ids = self._changed_ids, set()
        for layer in self._own_layers() if changed_ids else ():
            if layer is not None and layer.id() in changed_ids:
                layer.triggerRepaint()
