"""The residual records on show, in the user's order, and which of them is the current one."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QPainter, QPixmap

from ..core.analysis.picking import records_of
from ..core.analysis.residuals.statistics import is_outlier
from ..core.base import status
from ..core.base.arrays import Array, Bools, Ints
from ..core.base.errors import present
from ..core.base.table import Table
from ..core.survey.descriptions import descriptions
from ..sar_geoloc_plugin.resources import tr
from ..sar_geoloc_plugin.session.session import Session
from ..sar_geoloc_plugin.styles.vectors import OTHER_STATUS_COLOUR, STATUS_COLOURS
from .widgets import BLUE, RED
from .words import scene_labels, scene_order, signed, status_word, tooltip

FIELDS = ("id", "scene", "status", "az_m", "rg_m")
_ROOT = QModelIndex()
_MANY_SCENES = 5


def status_dot(value: str, source: str | None, is_outlier: bool) -> QPixmap:
    colour = BLUE if source == "pick" else QColor(STATUS_COLOURS.get(value, OTHER_STATUS_COLOUR))
    colour = RED if is_outlier else colour
    dot = QPixmap(20, 20)
    dot.setDevicePixelRatio(2)
    dot.fill(Qt.GlobalColor.transparent)
    painter = QPainter(dot)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(OTHER_STATUS_COLOUR) if value == status.REJECTED else colour)
    painter.drawEllipse(1, 1, 8, 8)
    painter.end()
    return dot


class Records(QAbstractTableModel):
    """A record is an index into the study's residuals. A pick never reorders the rows."""

    current_changed = pyqtSignal(bool)
    """Whether the map should follow."""
    changed = pyqtSignal()
    """The records on show, or their values."""
    renewed = pyqtSignal()
    """There is a new study, whose records have other numbers. It comes before the others."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.order: Ints = np.empty(0, int)
        self.current: int | None = None
        self.scene: str | None = None
        self.other_scene: str | None = None
        """The scene that was looked at before."""
        self._scenes_held = 0
        self.scene_labels: dict[str, str] = {}
        """By name: the date, and as much more as tells the scenes apart."""
        self._outliers: tuple[Table | None, Bools] = None, np.zeros(0, bool)
        self._shown: tuple[Table | None, Ints, Table | None] = None, self.order, None
        self._sorting = -1, Qt.SortOrder.AscendingOrder
        session.closing.connect(lambda: setattr(self, "_scenes_held", 0))
        session.study_changed.connect(self._take_study)
        session.records_changed.connect(self._take_values)

    @property
    def table(self) -> Table | None:
        return self.session.study.residuals if self.session.study else None

    @property
    def scene_names(self) -> list[str]:
        scenes = self.session.study.scenes if self.session.study else {}
        return sorted(scenes, key=lambda name: scene_order(scenes[name]))

    def scenes_with_points(self) -> list[str]:
        held = set() if self.table is None else set(self.table["scene"])
        return [name for name in self.scene_names if name in held]

    def description(self, record: int | None) -> str:
        """The survey's code and remarks for a record's point."""
        if self.table is None or record is None or self.session.study is None:
            return ""
        points = present(self.session.study.points)
        own = descriptions(points.take(points.ids == self.table["id"][record]))
        return "; ".join(dict.fromkeys(filter(None, own)))

    def on_show(self) -> Table | None:
        table, order, shown = self._shown
        if table is not self.table or order is not self.order:  # each panel asks after a pick
            shown = None if self.table is None else self.table.take(self.order)
            self._shown = self.table, self.order, shown
        return shown

    def values(self, record: int | None) -> dict[str, Any]:
        if self.table is None or record is None:
            return {}
        return next(self.table.take([record]).records())

    def is_outlier(self, record: int | None) -> bool:
        if self.table is None or record is None:
            return False
        if self._outliers[0] is not self.table:  # the list asks for each cell that it paints
            self._outliers = self.table, is_outlier(self.table)
        return bool(self._outliers[1][record])

    def row_of(self, record: int | None) -> int:
        rows = np.flatnonzero(self.order == record)
        return int(rows[0]) if len(rows) else -1

    def neighbour(self, step: int) -> int | None:
        row = self.row_of(self.current) + step
        return int(self.order[row]) if 0 <= row < len(self.order) else None

    def in_scene(self, scene: str | None) -> int | None:
        """The current point's record in another scene."""
        if self.table is None or self.current is None or scene is None:
            return None
        found = records_of(self.table, self.table["id"][self.current], scene)
        return int(found[0]) if len(found) else None

    def in_next_scene(self, step: int) -> int | None:
        """The current point's record in the next scene that holds it, going round."""
        names = self.scene_names[::step]
        start = names.index(self.scene) if self.scene in names else 0
        found = map(self.in_scene, names[start + 1 :] + names[:start])
        return next((record for record in found if record is not None), None)

    def choose(self, record: int | None, follow: bool = True) -> None:
        if record is None or self.table is None:
            return
        self.current, values = record, self.values(record)
        self.session.state.current = [values[name] for name in ("id", "scene", "burst")]
        if values["scene"] not in (None, self.scene):
            self.other_scene, self.scene = self.scene, values["scene"]
            if not self.session.state.all_scenes:
                self._arrange()
        self.current_changed.emit(follow)

    def choose_point(self, point_id: str, scene: str | None = None) -> None:
        """In the given scene or the current one, or else in any."""
        if self.table is not None and len(found := np.flatnonzero(self.table["id"] == point_id)):
            own = found[self.table["scene"][found] == (scene or self.scene)]
            self.choose(self.current if self.current in own else int([*own, *found][0]))

    def show_scene(self, scene: str | None) -> None:
        """None for all."""
        self.session.state.all_scenes = scene is None
        record = self.in_scene(scene)
        if scene not in (None, self.scene):
            self.other_scene, self.scene = self.scene, scene
        self._arrange()
        self._settle_on(self.current if scene is None else record, follow=record is None)

    def rowCount(self, parent: QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: QModelIndex = _ROOT) -> int:
        return len(FIELDS)

    def headerData(self, section: int, orientation: Any, role: Any = None) -> Any:
        if orientation != Qt.Orientation.Horizontal:
            return None
        if role == Qt.ItemDataRole.DisplayRole:
            return (tr("Point"), tr("Scene"), tr("Status"), tr("Az. m"), tr("Rg. m"))[section]
        if role == Qt.ItemDataRole.ToolTipRole and FIELDS[section].endswith("_m"):
            return tr("Measured minus predicted, along the flight and in slant range")
        return None

    def data(self, index: QModelIndex, role: Any = Qt.ItemDataRole.DisplayRole) -> Any:
        if (table := self.table) is None or index.row() >= len(self.order):
            return None
        record, field = self.order[index.row()], FIELDS[index.column()]
        value, is_number = table[field][record], field.endswith("_m")
        if role == Qt.ItemDataRole.DisplayRole:
            return signed(value) if is_number else self._text(table, field, record)
        if role == Qt.ItemDataRole.DecorationRole and field == "status":
            return status_dot(value, table["source"][record], self.is_outlier(record))
        if role == Qt.ItemDataRole.TextAlignmentRole and is_number:
            return int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        if role == Qt.ItemDataRole.ToolTipRole:
            names = ("id", "scene", "message", "quality", "note")
            return tooltip(*(table[name][record] for name in names), self.description(record))
        return None

    def sort(self, column: int, order: Any = Qt.SortOrder.AscendingOrder) -> None:
        self._sorting = column, order
        self._arrange()
        self.current_changed.emit(False)

    def _text(self, table: Table, field: str, record: int) -> str:
        value = table[field][record]
        if field == "status":
            word = status_word(value, table["source"][record], self.is_outlier(record))
            is_check = table["id"][record] in self.session.state.check_points
            word = (
                tr("check")
                if is_check and value == status.OK and not self.is_outlier(record)
                else word
            )
            return word + " *" * bool(table["note"][record])
        if field == "scene":
            return self.scene_labels.get(value, "")
        return str(value)

    def _take_study(self) -> None:
        self.current, record = None, None
        study = self.session.study
        self.scene_labels = scene_labels(list(study.scenes.values())) if study else {}
        self.renewed.emit()
        point_id, scene, burst = [*self.session.state.current, None, None, None][:3]
        names = self.scene_names
        self.scene = next((each for each in (scene, self.scene, *names) if each in names), None)
        if (table := self.table) is not None:
            self._open_on_all(len(set(table["scene"]) - {None}), is_new=point_id is None)
            found = records_of(table, point_id, scene).tolist()
            record = min(found, key=lambda each: table["burst"][each] != burst, default=None)
            if point_id is None:  # begin with a scene that holds something
                self.scene = next(iter(self.scenes_with_points()), self.scene)
        self._arrange()
        self._settle_on(record, follow=record is None)

    def _open_on_all(self, scenes_held: int, is_new: bool) -> None:
        """When the scenes become many. A project that is opened again keeps its choice."""
        if scenes_held >= _MANY_SCENES and (is_new or 0 < self._scenes_held < _MANY_SCENES):
            self.session.state.all_scenes = True
        self._scenes_held = scenes_held

    def _settle_on(self, record: int | None, follow: bool) -> None:
        if record is None and len(self.order):
            held = self.order[present(self.table)["scene"][self.order].astype(bool)]
            record = int(held[0] if len(held) else self.order[0])
        if record is None:
            self.current = None
            self.current_changed.emit(False)
        self.choose(record, follow)

    def _take_values(self) -> None:
        if len(self.order):
            self.dataChanged.emit(
                self.index(0, 0), self.index(len(self.order) - 1, len(FIELDS) - 1)
            )
        self.changed.emit()

    def _arrange(self) -> None:
        self.beginResetModel()
        self.order = np.arange(0 if self.table is None else len(self.table))
        if (table := self.table) is not None:
            if not self.session.state.all_scenes:
                scenes = table["scene"]
                self.order = self.order[(scenes == self.scene) | ~scenes.astype(bool)]
            column, direction = self._sorting
            if column >= 0:
                keys = self._sort_keys(table, FIELDS[column])
                sign = 1 if direction == Qt.SortOrder.AscendingOrder else -1
                self.order = self.order[np.argsort(sign * keys, kind="stable")]
        self.endResetModel()
        self.changed.emit()

    def _sort_keys(self, table: Table, field: str) -> Array:
        """Numbers, so that records without a residual come last in both directions."""
        if field.endswith("_m"):
            return table[field][self.order]
        names = [field]
        if field == "status":
            names += [table.result_name("outlier"), "source"]
        words = list(zip(*(table[name][self.order] for name in names), strict=True))
        if field == "scene":
            ranked = [(name,) for name in (*self.scene_names, None)]
        else:
            ranked = sorted(set(words), key=lambda each: _natural_sort_key(str(each)))
        rank = {each: place for place, each in enumerate(ranked)}
        return np.array([rank[each] for each in words])


def _natural_sort_key(text: str) -> str:
    """So that P2 comes before P10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text.casefold())
