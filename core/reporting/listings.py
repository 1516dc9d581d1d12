"""Result tables as listings of the report."""

from __future__ import annotations

from collections.abc import Mapping

from ..base import status
from ..base.arrays import Array
from ..base.table import Table
from .document import Listing


def listing_of_fields(
    table: Table, headings: Mapping[str, str], caption: str, decimals: int = 3
) -> Listing:
    """Some fields under headings of their own. Those named `n_...` are counts."""
    columns, counts = {}, set()
    for name, heading in headings.items():
        is_number = name.startswith("n_") or name.endswith(("_m", "_px", "_deg", "snr"))
        if name in table:  # a CSV delivers numbers as text
            columns[heading] = table.numbers(name) if is_number else table[name]
        if name.startswith("n_"):
            counts.add(heading)
    return Listing(Table(columns, integers=frozenset(counts)), caption, decimals)


def not_ok(table: Table, caption: str) -> list[Listing]:
    """The records that have no result, and why; nothing if there are none."""
    others = table.take(table["status"] != status.OK)
    names = ("id", "scene", "dem", "status", "message")
    return (
        [listing_of_fields(others, {name: name for name in names}, caption)] if len(others) else []
    )


def without_empty_columns(columns: Mapping[str, Array]) -> Table:
    table = Table(columns)
    return Table({k: v for k, v in columns.items() if any(x is not None for x in table.values(k))})
