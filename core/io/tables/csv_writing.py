"""A table as CSV text, a block of records at a time."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...base.monitor import Monitor
from ...base.table import Table, is_constant
from ...base.table_display import with_geometry_as_columns

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_NEEDS_CARE = re.compile(r"""[,"\r\n]|\0['=+\-@\t]""")


def write_csv(table: Table, path: Path, monitor: Monitor) -> None:
    """Excel takes a file without a byte order mark as ASCII or worse, so other text gets one."""
    table = with_geometry_as_columns(table)
    encoding = "utf-8" if _is_ascii(table) else "utf-8-sig"
    with path.open("w", newline="", encoding=encoding, errors="replace") as file:
        file.write(",".join(map(_text_cell, table.columns)) + "\r\n")
        for block in table.blocks():
            monitor.check()
            lines = map(",".join, zip(*(_cells(block, x) for x in block.columns), strict=True))
            file.write("".join([(line or '""') + "\r\n" for line in lines]))


def _is_ascii(table: Table) -> bool:
    columns = [table[name] for name in table.columns if table.kind(name) == "text"]
    return "".join(table.columns).isascii() and all(
        all(map(str.isascii, map(str, column[:1] if is_constant(column) else column)))
        for column in columns
    )


def _cells(block: Table, name: str) -> list[str]:
    column, kind = block[name], block.kind(name)
    if len(column) > 1 and is_constant(column):
        return _cells(block.take(slice(1)), name) * len(column)
    if kind == "text":
        cells = ["" if value is None else str(value) for value in column.tolist()]
        if not _NEEDS_CARE.search("\0" + "\0".join(cells)):
            return cells
        written = {cell: _text_cell(cell) for cell in set(cells)}
        return [written[cell] for cell in cells]
    if kind == "real" and np.isfinite(column).all():
        return list(map(repr, column.tolist()))
    return ["" if value is None else repr(value) for value in block.values(name)]


def _text_cell(text: str) -> str:
    """A leading apostrophe stops spreadsheets from running a cell as a formula."""
    text = f"'{text}" if _FORMULA.match(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
