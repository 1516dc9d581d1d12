"""The table of points, with the statistics of what it shows."""

from __future__ import annotations

import heapq

import numpy as np
from qgis.PyQt.QtCore import QEvent, QItemSelection, QItemSelectionModel, QObject, Qt
from qgis.PyQt.QtWidgets import QCheckBox, QHeaderView, QTableView, QWidget

from ..core.analysis.residuals.statistics import is_inlier, is_outlier, spread
from ..core.base import status
from ..core.base.table import Table
from ..core.base.wording import listing
from ..sar_geoloc_plugin.resources import tr
from ..sar_geoloc_plugin.session.chip_cache import MEAN, SMOOTHED
from .picker import Picker
from .records import FIELDS
from .selection import Selection
from .widgets import choice_box, column, label, row
from .words import signed

_DOT_PX, _PADDING_PX = 18, 10


def spread_text(shown: Table, suffix: str = "") -> str:
    """The mean and deviation of the residuals or, with `_raw`, of the uncorrected ones."""
    used, outliers = is_inlier(shown), np.count_nonzero(is_outlier(shown))

    def mean_and_deviation(axis: str) -> str:
        mean, deviation, _ = spread(shown[f"{axis}{suffix}_m"][used])
        return (signed(mean) or "–") + ("" if np.isnan(deviation) else f" ± {deviation:.2f}")

    text = tr("Azimuth {} m  ·  Range {} m").format(
        mean_and_deviation("az"), mean_and_deviation("rg")
    )
    return text + ("\n" + tr("Outliers left out: {}").format(outliers) if outliers else "")


def _counts_text(shown: Table) -> str:
    kinds = (
        shown["status"] == status.OK,
        shown["source"] == "pick",
        shown["status"] == status.REJECTED,
    )
    ok, picked, rejected = map(np.count_nonzero, kinds)
    return tr("{} of {} measured  ·  {} picked  ·  {} rejected").format(
        ok, len(shown), picked, rejected
    )


class PointsTab(QWidget):
    def __init__(self, picker: Picker, selection: Selection) -> None:
        super().__init__()
        self.picker, self.selection = picker, selection
        self.records = records = picker.records
        self._is_mirroring = False
        self.view = view = QTableView(showGrid=False, wordWrap=False, tabKeyNavigation=False)
        view.setModel(records)
        view.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        view.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        view.setMinimumHeight(60)
        view.verticalHeader().hide()
        view.verticalHeader().setMinimumSectionSize(1)
        view.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 5)
        header = view.horizontalHeader()
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        header.setMinimumSectionSize(1)
        view.viewport().installEventFilter(self)
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        view.setSortingEnabled(True)
        self.statistics = label(size=0.92, wrap=False)
        self.statistics.setToolTip(tr("Mean and standard deviation of the residuals in the table"))
        self.elsewhere = label()
        looks = {
            "": tr("Chip as it is"),
            SMOOTHED: tr("Chip smoothed"),
            MEAN: tr("Mean of the stack"),
        }
        self.look = choice_box(looks)
        self.look.setToolTip(tr("Less speckle, to find a road corner (G, M)"))
        self.check = QCheckBox(tr("Check point"))
        self.check.setToolTip(tr("Hold this point back from the fit, to test it (K)"))
        self._text_widths: dict[str, int] = {}
        choices = row((self.look, 1), self.check, spacing=8)
        self.setLayout(column(self.elsewhere, (view, 1), self.statistics, choices, margin=4))

        self.look.activated.connect(lambda: picker.set_look(self.look.currentData()))
        self.check.clicked.connect(picker.toggle_check)
        picker.changed.connect(self._show_choices)
        records.renewed.connect(self._text_widths.clear)
        view.selectionModel().selectionChanged.connect(self._follow_view)
        view.doubleClicked.connect(lambda index: records.choose(int(records.order[index.row()])))
        records.changed.connect(self._show)
        records.session.project_left.connect(self._unsort)
        selection.changed.connect(self._mirror)

    def _unsort(self) -> None:
        self.view.sortByColumn(-1, Qt.SortOrder.AscendingOrder)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize:
            self._fit_columns()
        return False

    def _show(self) -> None:
        records, is_all = self.records, self.records.session.state.all_scenes
        self.view.setColumnHidden(FIELDS.index("scene"), not is_all)
        shown = records.on_show()
        self.statistics.setText(f"{_counts_text(shown)}\n{spread_text(shown)}" if shown else "")
        holding, text = records.scenes_with_points(), ""
        if shown is not None and not holding:
            text = tr("No scene holds any of the points.")
        elif shown is not None and not is_all and records.scene not in holding:
            others = listing(records.scene_labels[name] for name in holding)
            text = tr("This scene holds none of the points. These do: {}.").format(others)
        self.elsewhere.setText(text)
        self.elsewhere.setVisible(bool(text))
        self._fit_columns()

    def _fit_columns(self) -> None:
        """No text is cut: each column gets what it needs, and an equal share of the rest."""
        records, header = self.records, self.view.horizontalHeader()
        if (table := records.table) is None:
            return
        width_of = self.view.fontMetrics().horizontalAdvance
        if not self._text_widths:
            longest = heapq.nlargest(20, set(table["id"]), key=len)
            self._text_widths["id"] = max(map(width_of, longest), default=0)
            self._text_widths["scene"] = max(map(width_of, records.scene_labels.values()))
        words = {*map(tr, set(table["status"][records.order])), tr("picked"), tr("outlier")}
        mark = " *" * any(table["note"][records.order])
        needs = self._text_widths | {"status": max(width_of(x + mark) for x in words) + _DOT_PX}
        for field in ("az_m", "rg_m"):
            largest = np.abs(np.nan_to_num(table[field][records.order])).max(initial=0)
            needs[field] = width_of(signed(-max(largest, 9.0)))
        shown = [place for place in range(len(FIELDS)) if not header.isSectionHidden(place)]
        titles = (
            records.headerData(x, header.orientation(), Qt.ItemDataRole.DisplayRole) for x in shown
        )
        widths = [
            max(needs[FIELDS[place]], width_of(title)) + _PADDING_PX
            for place, title in zip(shown, titles, strict=True)
        ]
        spare = max(self.view.viewport().width() - sum(widths), 0) // len(shown)
        for place, width in zip(shown, widths, strict=True):
            header.resizeSection(place, width + spare)

    def _show_choices(self) -> None:
        state, values = self.records.session.state, self.records.values(self.records.current)
        self.look.setCurrentIndex(max(self.look.findData(state.chip_look), 0))
        self.check.setEnabled(bool(values))
        self.check.setChecked(values.get("id") in state.check_points)

    def _follow_view(self) -> None:
        if self._is_mirroring or (table := self.records.table) is None:
            return
        ranges = self.view.selectionModel().selection()
        rows = sorted({row for each in ranges for row in range(each.top(), each.bottom() + 1)})
        chosen = self.records.order[rows]
        self._is_mirroring = True
        if len(rows) == 1:
            self.records.choose(int(chosen[0]))
        else:
            self.selection.select(table["id"][chosen])
        self._is_mirroring = False

    def _mirror(self) -> None:
        records, ids = self.records, self.selection.ids
        if self._is_mirroring or (table := records.table) is None:
            return
        current = records.row_of(records.current)
        if current >= 0 and ids == {table["id"][records.current]}:
            rows = np.array([current])
        else:
            rows = np.flatnonzero([each in ids for each in table["id"][records.order]])
        chosen = QItemSelection()
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if len(rows) else ():
            chosen.select(
                records.index(int(run[0]), 0), records.index(int(run[-1]), len(FIELDS) - 1)
            )
        flags, model = QItemSelectionModel.SelectionFlag, self.view.selectionModel()
        self._is_mirroring = True
        model.setCurrentIndex(records.index(current, 0), flags.NoUpdate)
        model.select(chosen, flags.ClearAndSelect)
        self.view.scrollTo(records.index(current, 0))
        self._is_mirroring = False
