"""The choice of what the plots are coloured by."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QWidget

from ...core.base.table import Table
from ...core.reporting.reflectors.grouping import UNNAMED, labels_of
from ...sar_geoloc_plugin.resources import tr
from ..plots import Group
from ..records import Records
from ..widgets import choice_box, label, row

# Colour-blind readers can tell the first five apart, and all read on light and dark backgrounds.
_PALETTE = ("#3d8fd1", "#e6890f", "#00b887", "#cc79a7", "#8f8f8f", "#b8a900", "#9b6bff", "#56c8e9")


class ColourChoice(QWidget):
    changed = pyqtSignal()

    def __init__(self, records: Records) -> None:
        super().__init__()
        self.records = records
        self.box = choice_box(
            {
                "track": tr("track"),
                "mission": tr("satellite"),
                "swath": tr("swath"),
                "pol": tr("polarisation"),
                "source": tr("peak or pick"),
            }
        )
        self.setLayout(row(label(tr("Colour by"), wrap=False), (self.box, 1)))
        self._known: tuple[Table | None, str, list[str]] = None, "", []
        self.box.currentIndexChanged.connect(self.changed)
        records.session.project_left.connect(lambda: self.box.setCurrentIndex(0))

    @property
    def field(self) -> str:
        return str(self.box.currentData())

    def colour_of(self, name: str) -> QColor:
        """It is the same in every scene, and for every point."""
        table = self.records.table
        if table is not None and (table is not self._known[0] or self.field != self._known[1]):
            known = {str(x) for x in set(table[table.result_name(self.field)]) if x}
            self._known = table, self.field, sorted(known)
        names = self._known[2]
        return QColor(
            _PALETTE[(names.index(name) if name in names else len(names)) % len(_PALETTE)]
        )

    def groups(self, shown: Table) -> list[Group]:
        labels = labels_of(shown, self.field)
        return [
            Group(tr("not stated") if x == UNNAMED else x, self.colour_of(x), labels == x)
            for x in sorted(set(labels))
        ]
