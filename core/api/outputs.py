"""Where a result table goes."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from pathlib import Path

from ..base.monitor import Monitor
from ..base.table import Table
from ..io.files import PathLike
from ..io.open_files import writable_path
from ..io.overwriting import split_layer
from ..io.tables.table_files import check_table_path, write_table


class Destination(ABC):
    """The Toolbox has its own, for QGIS's layers and formats."""

    path: str | None = None
    """`file` or `file|layername=NAME`; None if it is no file."""

    @property
    def folder(self) -> Path | None:
        return split_layer(self.path)[0].absolute().parent if self.path else None

    def step_aside(self, monitor: Monitor) -> None:
        """To a new file, if another program holds this one. A layer goes into an open file."""
        if self.path and not split_layer(self.path)[1]:
            free = writable_path(self.path, monitor)
            self.path = self.path if free == Path(self.path) else str(free)

    @abstractmethod
    def write(self, table: Table, monitor: Monitor) -> None: ...


class FileDestination(Destination):
    path: str

    def __init__(self, path: PathLike) -> None:
        check_table_path(path)
        self.path = os.fspath(path)

    def write(self, table: Table, monitor: Monitor) -> None:
        write_table(table, self.path, monitor)
