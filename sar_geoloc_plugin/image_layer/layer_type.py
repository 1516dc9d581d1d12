"""What QGIS must know before it reads a project that has the layer. It imports no numpy."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from qgis.core import QgsApplication, QgsPluginLayerType, QgsProject

from ...core.base.parallel import thread_count

LAYER_TYPE = "sar_geoloc_image"


class _Drawings:
    """Those under way on QGIS's threads, which must end before the plugin is unloaded."""

    def __init__(self) -> None:
        self.are_stopped = False
        self._count = 0
        self._changed = threading.Condition()
        self.canvas_threads: ThreadPoolExecutor | None = None
        """The same for each view: glibc keeps freed memory by thread, so new ones add to it."""

    def start(self) -> None:
        self.are_stopped = False
        self.canvas_threads = ThreadPoolExecutor(thread_count(), "sar-geoloc-canvas")

    @contextmanager
    def one(self) -> Iterator[None]:
        with self._changed:
            self._count += 1
        try:
            yield
        finally:
            with self._changed:
                self._count -= 1
                self._changed.notify_all()

    def stop(self) -> None:
        with self._changed:
            self.are_stopped = True
            self._changed.wait_for(lambda: not self._count)
        if self.canvas_threads is not None:
            self.canvas_threads.shutdown()


drawings = _Drawings()


class _LayerType(QgsPluginLayerType):
    def __init__(self, show_properties: Callable[[], None]) -> None:
        super().__init__(LAYER_TYPE)
        self._show_properties = show_properties

    def createLayer(self, *_: str) -> Any:
        from .layer import ImageLayer

        return ImageLayer()

    def showLayerProperties(self, _: Any) -> bool:
        self._show_properties()
        return True


def register(show_properties: Callable[[], None]) -> None:
    drawings.start()
    QgsApplication.pluginLayerRegistry().addPluginLayerType(_LayerType(show_properties))


def unregister() -> None:
    """QGIS takes the layer out of the project too."""
    project = QgsProject.instance()
    was_dirty = project.isDirty()
    QgsApplication.pluginLayerRegistry().removePluginLayerType(LAYER_TYPE)
    project.setDirty(was_dirty)
