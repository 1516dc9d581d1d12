"""Picks: where a user, or an earlier run, found points in scenes."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from ..base import status
from ..base.arrays import Array, Bools, Floats
from ..base.monitor import Monitor, monitor_or_default
from ..base.table import Table, texts
from ..base.wording import listing
from ..io.files import PathLike
from .reading.formats.sheet_files import read_sheet
from .reading.headers import PICK_ROLES
from .reading.sheet import Sheet
from .reflectors import as_numbers

_FIELDS = ("id", "scene", "row", "col", "rejected", "quality", "note")
_YES = ("1", "1.0", "-1", "true", "t", "yes", "y", "x", "rejected", "reject", "on", "✓", "✔")
_YES_ABROAD = ("wahr", "ja", "vrai", "oui", "verdadero", "si", "sí", "是", "真")
_NO = ("0", "0.0", "false", "f", "no", "n", "ok", "accepted", "off")
_NO_ABROAD = ("falsch", "nein", "faux", "non", "falso", "否", "假")


@dataclass(frozen=True, eq=False, kw_only=True)
class Picks:
    """One entry a point and scene, or one for each burst that shows the point."""

    ids: Array
    scenes: Array
    row: Floats
    col: Floats
    """Row and column may be NaN only where the pick is rejected."""
    rejected: Bools
    quality: Array
    """Text, or None."""
    note: Array
    delay_s: Floats | None = None
    """A transponder's, as residuals carry it from the survey."""

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, index: Any) -> Picks:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return replace(self, **{name: v[index] for name, v in values.items() if v is not None})

    def carried(self, index: Any) -> dict[str, Array]:
        """The `extra` of Points that stand for these picks."""
        return {} if self.delay_s is None else {"delay_s": self.delay_s[index]}


def picks_table(picks: Picks) -> Table:
    values = (
        picks.ids,
        picks.scenes,
        picks.row,
        picks.col,
        picks.rejected,
        picks.quality,
        picks.note,
    )
    return Table(dict(zip(_FIELDS, values, strict=True)) | picks.carried(slice(None)))


def read_picks(path: PathLike, monitor: Monitor | None = None) -> Picks:
    """Picks, or residuals to serve as picks, from text, a spreadsheet or a vector layer."""
    monitor = monitor_or_default(monitor)
    sheet = read_sheet(path, PICK_ROLES, monitor)
    if not sheet.has_header and len(sheet.table.columns) >= 4:
        sheet.names = dict(zip(_FIELDS, sheet.table.columns, strict=False))
        monitor.warn(sheet.about(f"has no header; columns are taken as {', '.join(sheet.names)}."))
    return _picks(sheet, monitor)


def picks_from_table(table: Table, monitor: Monitor | None = None) -> Picks:
    return _picks(Sheet(table), monitor_or_default(monitor))


def _is_rejected(text: str) -> bool:
    word = text.lower().replace(",", ".")
    if word not in _YES + _YES_ABROAD + _NO + _NO_ABROAD:
        raise ValueError("is neither true nor false")
    return word in _YES + _YES_ABROAD


def _delays_s(sheet: Sheet) -> Floats | None:
    for name, column in sheet.table.columns.items():
        if name.lower() == "delay_s" and np.nan_to_num(delays_s := as_numbers(column)).any():
            return delays_s
    return None


def _picks(sheet: Sheet, monitor: Monitor) -> Picks:
    sheet.assign(PICK_ROLES)
    measured = "row_measured" in sheet or "col_measured" in sheet
    place = ("row_measured", "col_measured") if measured else ("row", "col")
    if missing := [role for role in ("id", "scene", *place) if role not in sheet]:
        raise sheet.error(
            f"is not a table of picks: it has no field {', '.join(missing)}. "
            f"Its fields are {listing(sheet.table.columns)}."
        )
    if not measured and sheet.has("status") and "range_m" in map(str.lower, sheet.table.columns):
        raise sheet.error("holds predicted positions, not measured ones. Use residuals or picks.")
    wanted = np.ones(sheet.count, dtype=bool)
    if measured and "status" in sheet:
        wanted = np.array([text.lower() == status.OK for text in sheet.texts("status")], bool)
    picks = Picks(
        ids=texts(sheet.labels("id")),
        scenes=texts(sheet.labels("scene")),
        row=sheet.numbers(place[0]),
        col=sheet.numbers(place[1]),
        rejected=sheet.parsed("rejected", _is_rejected, missing=False),
        quality=sheet.optional_texts("quality"),
        note=sheet.optional_texts("note"),
        delay_s=_delays_s(sheet),
    )
    sheet.spoil(picks.ids == "", "has no id")
    sheet.spoil(picks.scenes == "", "names no scene")
    sheet.spoil((np.isnan(picks.row) | np.isnan(picks.col)) & ~picks.rejected, "has no row or col")
    sheet.problems = {index: text for index, text in sheet.problems.items() if wanted[index]}
    return picks.take(sheet.good_rows(monitor) & wanted)
