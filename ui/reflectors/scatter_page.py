"""The residuals on show as a scatter, their statistics by group, and the current point's terms."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.PyQt.QtWidgets import QWidget

from ...core.analysis.residuals.statistics import ce90_m, inliers, is_inlier, is_outlier, spread
from ...core.base import status
from ...core.base.table import Table
from ...sar_geoloc_plugin.resources import tr
from ..picker import Picker
from ..plots import Group, Scatter, TermBars
from ..points_tab import spread_text
from ..selection import Selection
from ..widgets import column, label
from ..words import terms
from .colours import ColourChoice
from .wording import plus_minus, rich_label, with_dot

_MOST_WITH_FIGURES, _MOST_NAMED = 4, 12


class ScatterPage(QWidget):
    def __init__(self, picker: Picker, selection: Selection, colours: ColourChoice) -> None:
        super().__init__()
        self.picker, self.records = picker, picker.records
        self.selection, self.colours = selection, colours
        self.scatter, self.bars = Scatter(), TermBars()
        self.scatter.setToolTip(tr("Crosses are outliers. Click a dot, or drag around several."))
        self.legend, self.statistics = rich_label(), label(size=0.88, wrap=False)
        self.setLayout(
            column((self.scatter, 1), self.legend, self.statistics, self.bars, spacing=2)
        )
        self.scatter.chosen.connect(lambda row: self.records.choose(int(self.records.order[row])))
        self.scatter.boxed.connect(self._select)
        picker.commands["corrected"].toggled.connect(self._show)
        for signal in (self.records.changed, colours.changed):
            signal.connect(self._show)
        selection.changed.connect(self._show_current)

    def showEvent(self, _: object) -> None:
        self._show()

    def _select(self, rows: list[int]) -> None:
        if (table := self.records.table) is not None:
            self.selection.select(table["id"][self.records.order[rows]])

    def _show(self) -> None:
        if not self.isVisible() or (shown := self.records.on_show()) is None:
            return
        suffix = "" if self.picker.commands["corrected"].isChecked() else "_raw"
        is_found = shown["status"] == status.OK
        groups = [x for x in self.colours.groups(shown) if (x.members & is_found).any()]
        self.scatter.plot(shown[f"az{suffix}_m"], shown[f"rg{suffix}_m"], groups, is_outlier(shown))
        radius_m = ce90_m(inliers(shown))
        self.scatter.caption = tr("uncorrected") if suffix else ""
        if not suffix and np.isfinite(radius_m):
            self.scatter.caption = tr("CE90 {:.2f} m").format(radius_m)
        self.legend.setText(_legend(shown, groups, suffix))
        self.statistics.setText(spread_text(shown, suffix))
        self._show_current()

    def _show_current(self) -> None:
        records, ids = self.records, self.selection.ids
        if not self.isVisible() or records.table is None:
            return
        chosen = [x in ids for x in records.table["id"][records.order]] if len(ids) > 1 else []
        self.scatter.mark(np.flatnonzero(chosen), records.row_of(records.current))
        if values := records.values(records.current):
            self.bars.plot(terms(values), (tr("Residual"), values["az_m"], values["rg_m"]))


def _legend(shown: Table, groups: Sequence[Group], suffix: str) -> str:
    """A few groups get their own statistics, where a bias between them shows."""
    if not 1 < len(groups) <= _MOST_WITH_FIGURES:
        named = [with_dot(x.colour, x.name) for x in groups[:_MOST_NAMED]]
        return " &nbsp; ".join(named) + " …" * (len(groups) > _MOST_NAMED)
    used, rows = is_inlier(shown), []
    for group in groups:
        cells = [with_dot(group.colour, group.name)]
        for axis, word in (("az", tr("az.")), ("rg", tr("rg."))):
            figures = spread(shown[f"{axis}{suffix}_m"][used & group.members])
            cells.append(f"&nbsp;&nbsp;{word} {plus_minus(*figures[:2])}")
        rows.append(f"<tr><td>{'</td><td>'.join(cells)}</td></tr>")
    return f'<table cellspacing="0">{"".join(rows)}</table>'
