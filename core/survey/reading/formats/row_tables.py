"""Rows of cells as a table: its header is found, and its body packed into columns as it comes."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from ....base.arrays import Array
from ....base.errors import file_error
from ....base.limits import MAX_CELLS, MAX_COLUMNS, MAX_POINTS
from ....base.monitor import Monitor
from ....base.table import Table, texts
from ....base.wording import listing
from ..cells import is_numeric
from ..sheet import Sheet, unique_names
from .text_rows import Row, is_data, with_whole_angles
from .unit_rows import with_units

Score = Callable[[Sequence[str]], int]

ROWS_ABOVE_DATA = 500
_BLOCK_ROWS, _BLOCK_CELLS = 20_000, 500_000
_WIDEST_PACKED = 32  # characters; a packed column gives every cell the room of its longest
_SUMMARY = re.compile(
    r"((grand )?totals?|sum|summe|mean|average|合计|总计|平均值?):?", re.IGNORECASE
)
_SUMMARY_ROWS = 3
_SURE_HEADER = 3  # names of known columns in one row


def sheet_of_rows(
    file: Path,
    source: Iterable[Row],
    score: Score,
    monitor: Monitor,
    ends_open: bool = False,
    line_count: int = 0,
) -> Sheet:
    """`ends_open` tells that the last line has no end, as in a file that was cut short.

    Given `line_count`, a file past the limits is refused before its body is read.
    """
    blocks = _blocks(file, source, monitor)
    if not (rows := next(blocks, [])):
        raise file_error(file, "is empty.")
    at, below = _find_header(rows, score)
    bodies = _without_comments(file, chain([rows[below:]], blocks), monitor)
    if at is None:
        if below == len(rows) or not (first := next(bodies, [])):
            raise file_error(
                file, "holds no table: no header is recognised, and no row of numbers."
            )
        header = [""] * Counter(_width(row.cells) for row in first).most_common(1)[0][0]
    else:
        header = [rows[at].cells[0].lstrip("#/% "), *rows[at].cells[1:]]
        bodies = _of_one_table(file, rows[at].cells, header, bodies, score)
        header, first = with_units(file, header, next(bodies, []), score, monitor)
    if first:
        _check_size(file, len(header), line_count + 1 - first[0].line)
    body = _Body(len(header), at is not None)
    for block in chain([first], bodies):
        body.add(block)
    _check_size(file, len(header), len(body.lines))
    title = rows[: below if at is None else at]
    if skipped := [row.line for row in title if is_data(row.cells) and not _is_comment(row)]:
        monitor.warn(f"{file}: line {listing(skipped)} is taken as a title, and left out.")
    columns = dict(zip(unique_names(header), body.finish(ends_open), strict=True))
    sheet = Sheet(Table(columns, source=str(file)), body.lines, at is not None)
    sheet.problems.update(body.problems)
    sheet.title = " ".join(cell for row in title for cell in row.cells)[:10_000]
    return sheet


def too_many_rows(file: Path) -> Exception:
    return file_error(file, f"has more than {MAX_POINTS:,} rows, the limit.")


def _check_size(file: Path, columns: int, rows: int) -> None:
    if rows > MAX_POINTS:
        raise too_many_rows(file)
    if columns > MAX_COLUMNS or columns * rows > MAX_CELLS:
        limit = f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
        raise file_error(file, f"has more than {limit}, the limit.")


def _blocks(file: Path, source: Iterable[Row], monitor: Monitor) -> Iterator[list[Row]]:
    """Wide rows come fewer at a time, but the first block holds the header."""
    block, widest = list[Row](), 0
    for count, row in enumerate(source, 1):
        block.append(row)
        widest = max(widest, len(row.cells))
        is_large = len(block) > ROWS_ABOVE_DATA and widest * len(block) > _BLOCK_CELLS
        if is_large or len(block) == _BLOCK_ROWS or widest > MAX_COLUMNS:
            _check_size(file, widest, count - ROWS_ABOVE_DATA)
            yield block
            monitor.check()
            block = []
    if block:
        yield block


def _is_comment(row: Row) -> bool:
    return row.cells[0].startswith(("#", "//"))


def _width(cells: Sequence[str]) -> int:
    return max(index for index, cell in enumerate(cells) if cell) + 1


def _find_header(rows: list[Row], score: Score) -> tuple[int | None, int]:
    """The header's index, if there is one, and that of the first row below it."""
    start = rows[:ROWS_ABOVE_DATA]
    scores = [
        0 if is_data(row.cells) and score(row.cells) < _SURE_HEADER else score(row.cells)
        for row in start
    ]
    data = [index for index, row in enumerate(start) if not scores[index] and is_data(row.cells)]
    widths = Counter(len(rows[index].cells) for index in data)
    usual = widths.most_common(1)[0][0] if data else 0
    first = next((index for index in data if len(rows[index].cells) == usual), len(start))
    # Of equals, the one as wide as the data; then the nearest above it.
    ranked = [(scores[i], len(rows[i].cells) == usual, i) for i in range(first) if scores[i] >= 2]
    if not ranked:  # numbers in the title, such as a base station's position, are not the table
        ranked = [(score, True, i) for i, score in enumerate(scores) if score >= _SURE_HEADER][:1]
    if ranked:
        best = max(ranked)[2]
        return best, best + 1
    if data and first:
        above = rows[first - 1].cells
        if _width(above) >= _width(rows[first].cells) and not any(map(is_numeric, above)):
            return first - 1, first
    return None, first if data else len(rows)


def _without_comments(
    file: Path, blocks: Iterable[list[Row]], monitor: Monitor
) -> Iterator[list[Row]]:
    hidden: list[Row] = []
    has_others = False
    for rows in blocks:
        kept = [row for row in rows if not _is_comment(row)]
        if len(kept) < len(rows):
            hidden += [row for row in rows if _is_comment(row) and is_data(row.cells)]
        if kept:
            has_others = True
            yield kept
    if hidden and not has_others:
        yield hidden  # ids such as #1
    elif hidden:
        lines = listing(row.line for row in hidden)
        monitor.warn(f"{file}: line {lines} starts as a comment does, and is left out.")


def _of_one_table(
    file: Path, written: list[str], header: list[str], blocks: Iterable[list[Row]], score: Score
) -> Iterator[list[Row]]:
    named = {*header, *map(str.lower, header), *map(str.upper, header)} - {""}
    for block in blocks:
        rows = [row for row in block if row.cells != written]  # files joined end to end
        for row in rows:
            if not named.isdisjoint(row.cells) and score(row.cells) >= _SURE_HEADER:
                raise file_error(
                    file, f"line {row.line} starts another table. Save each on its own."
                )
        yield rows


class _Body:
    """The rows below the header. Only one block of them is ever held as Python's objects."""

    def __init__(self, width: int, is_named: bool) -> None:
        self.lines: list[int] = []
        self.problems: dict[int, str] = {}
        self._width, self._is_named = width, is_named
        self._parts: list[list[Array]] = [[] for _ in range(width)]
        self._full: list[str] = []
        self._last: list[Row] = []

    def add(self, rows: list[Row]) -> None:
        width = self._width
        self._full = self._full or next((row.cells for row in rows if len(row.cells) == width), [])
        grid = [
            row.cells if len(row.cells) == width else self._fitted(index, row)
            for index, row in enumerate(rows, len(self.lines))
        ]
        for parts, cells in zip(self._parts, zip(*grid, strict=True), strict=False):
            is_short = max(map(len, cells)) <= _WIDEST_PACKED
            parts.append(np.array(cells, dtype=str) if is_short else texts(cells))
        self.lines += [row.line for row in rows]
        self._last = [*self._last, *rows[-_SUMMARY_ROWS:]][-_SUMMARY_ROWS:]

    def finish(self, ends_open: bool) -> list[Array]:
        """The columns."""
        count, last = len(self.lines), self._last
        for index, row in enumerate(last, count - len(last)):
            if _SUMMARY.fullmatch(row.cells[0]):
                self.problems[index] = "is a summary row"
        if ends_open and count > 1 and len(last[-1].cells) < min(self._width, len(last[-2].cells)):
            self.problems[count - 1] = "is cut short"
        return [np.concatenate(self._parts.pop(0) or [texts([])]) for _ in range(self._width)]

    def _fitted(self, index: int, row: Row) -> list[str]:
        """A cell for each column, from a row that has more or fewer."""
        width, is_named, cells = self._width, self._is_named, row.cells
        if row.spaced and is_named and len(cells) > width:
            cells = with_whole_angles(cells)
        if row.spaced and any(map(is_numeric, self._full[len(cells) :])):
            self.problems[index] = (
                f"has {len(cells)} cells for {width} columns, and which is missing is unknown"
            )
        if any(cells[width:]):
            if is_numeric(cells[width - 1]) and (is_named or any(map(is_numeric, cells[width:]))):
                self.problems[index] = (
                    f"has {_width(cells)} cells for {width} columns; "
                    "quote cells that hold the delimiter, such as decimal commas"
                )
            elif is_named:  # a last column of free text
                return [*cells[: width - 1], " ".join(cells[width - 1 :]).strip()]
        return cells[:width] + [""] * (width - len(cells))
