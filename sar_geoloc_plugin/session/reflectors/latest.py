"""A result that follows the dock: only the one that was asked for last is made."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ....core.base.monitor import Monitor
from ..work import Worker


class Latest(QObject):
    changed = pyqtSignal()

    def __init__(self, name: str, parent: QObject) -> None:
        super().__init__(parent)
        self.worker = Worker(name, self, gives_way=True)
        self.value: Any = None
        """Until the new one is there, the one before."""
        self.problem = ""
        self._sources: tuple[object, ...] = ()

    def ask(self, table: object, key: object, work: Callable[[Monitor], Any]) -> None:
        """Nothing is done if it was last asked for the very same table, and an equal key."""
        if self._sources and table is self._sources[0] and key == self._sources[1]:
            return
        self._sources = table, key
        self.worker.abandon_all()
        self.worker.submit(work, self._keep, lambda problem: self._keep(None, problem))

    def is_of(self, table: object) -> bool:
        return bool(self._sources) and table is self._sources[0] and not self.worker.is_busy

    def clear(self) -> None:
        self._sources = ()
        self.worker.abandon_all()
        self._keep(None)

    def _keep(self, value: Any, problem: str = "") -> None:
        self.value, self.problem = value, problem
        self.changed.emit()
