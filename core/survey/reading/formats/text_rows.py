"""Delimited text in any encoding, as rows of cells."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from ..cells import is_numeric

SPACES = " "
# The comma comes late, since the others are used along with decimal commas.
_DELIMITERS = ("\t", ";", "|", ",", "，", SPACES)
_SNIFFED_ROWS = 200
_SNIFFED_CHARACTERS = 200_000
_PIECE_CHARACTERS = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# One cell of a line split at spaces: quoted text, an angle, a time, or a word with its unit.
_WORD = re.compile(
    r'"([^"]{0,500})"(?=\s|$)'
    r"|((?:[NSEW] ?)?-?\d{1,3} ?[°º] ?[\d.,]{1,20} ?['′](?: ?[\d.,]+ ?(?:\"|″|''))?"
    r"(?:[NSEW]| [NSEW](?=\s|$))?"
    r"|\d{4}[-/]\d\d[-/]\d\d \d\d:\S+"
    r"|\S+(?: [(\[][^)\]]{1,20}[)\]])?)"
)
# A latitude and a longitude that spaces have broken into several cells each.
_BROKEN = r"((?:[NSEW] )?-?\d{1,3} [0-5]?\d [0-5]?\d[.,]\d+(?: ?[NSEW])?|\d{1,3}[.,]\d+ [NSEW])"
_BROKEN_PAIR = re.compile(rf"(?<!\S){_BROKEN} {_BROKEN}(?!\S)".replace(" ", "\t"))


class Row(NamedTuple):
    line: int
    cells: list[str]
    spaced: bool = False
    """An empty cell leaves no trace in such a row."""


def decode(content: bytes) -> str | None:
    """UTF-8, -16 or -32, else GBK, else Windows-1252. None if it is not text."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:4096]
    if not encoding and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding:
        text = content.decode(encoding, errors="replace")
    else:
        try:
            text = content.decode("utf-8")
        except UnicodeDecodeError:
            text = _as_chinese(content) or content.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    controls = len(re.findall(r"[\x00-\x08\x0e-\x1f]", text[:4096]))
    if controls > 2 + len(text[:4096]) / 50:
        return None
    return re.sub(r"\0+(?!\d)", "", text) if "\0" in text else text


def _as_chinese(content: bytes) -> str | None:
    """Accented Latin text often decodes as GBK too, but not to the common characters."""
    text = content.decode("gb18030", errors="replace")
    foreign = re.sub(r"[\x00-\x7f]+", "", text[:_SNIFFED_CHARACTERS])
    common = len(foreign.encode("gb2312", errors="ignore")) / 2
    return text if common >= 0.8 * len(foreign) else None


def is_data(cells: Sequence[str]) -> bool:
    return len(list(islice(filter(is_numeric, cells), 2))) == 2


def split(text: str, header_score: Callable[[Sequence[str]], int]) -> Iterator[Row]:
    """The rows that are not empty, split at the delimiter that makes a table of them."""
    if stated := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        return _rows(text[stated.end() :], stated[1])
    start = text[:_SNIFFED_CHARACTERS]

    def merit(delimiter: str) -> tuple[bool, bool, bool]:
        rows = [row.cells for row in islice(_rows(start, delimiter), _SNIFFED_ROWS)]
        data = sum(map(is_data, rows))
        named = any(header_score(cells) >= 2 for cells in rows)
        return named and (data > 0 or delimiter != SPACES), data > len(rows) / 2, data > 0

    merits = {each: merit(each) for each in _DELIMITERS if each in start or each == SPACES}
    # Words of a title or of a foreign header may pass for a header when split at spaces.
    if any(found[1] for each, found in merits.items() if each != SPACES and each != ","):
        del merits[SPACES]
    return _rows(text, max(merits, key=merits.__getitem__))


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    rows = _spaced(text) if delimiter == SPACES else _in_pieces(text, delimiter)
    return (row for row in rows if any(row.cells) and not row.cells[0].startswith("```"))


def _in_pieces(text: str, delimiter: str) -> Iterator[Row]:
    """To save memory. Only a quoted cell can span lines, so text with quotes stays whole."""
    if '"' in text:
        yield from _delimited(text, delimiter)
        return
    start, line = 0, 0
    while start < len(text):
        end = text.find("\n", start + _PIECE_CHARACTERS) + 1 or len(text)
        for number, each in enumerate(io.StringIO(text[start:end], newline=None), line + 1):
            yield Row(number, [cell.strip() for cell in each.split(delimiter)])
        start, line = end, number


def _delimited(text: str, delimiter: str) -> Iterator[Row]:
    """A quote that is never closed spoils its own line, not all that follow."""
    lines = io.StringIO(text, newline=None).readlines()
    done = 0
    while done < len(lines):
        start = done
        rest = (lines[index] for index in range(start, len(lines)))
        reader = csv.reader(rest, delimiter=delimiter, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                yield Row(done + 1, [cell.strip() for cell in cells])
                done = start + reader.line_num
        except csv.Error:
            try:
                cells = next(csv.reader([lines[done]], delimiter=delimiter, skipinitialspace=True))
            except csv.Error:
                cells = lines[done].split(delimiter)
            yield Row(done + 1, [cell.strip() for cell in cells])
            done += 1


def _spaced(text: str) -> Iterator[Row]:
    """Cells that hold single spaces are kept whole where wider gaps set the columns apart."""

    def words(line: str) -> list[str]:
        return [quoted or bare for quoted, bare in _WORD.findall(line)]

    def blocks(line: str) -> list[str]:
        return [block.strip('"') for block in re.split(r"\s{2,}|\t", line)]

    def cells_of(line: str) -> list[str]:
        wide = blocks(line)
        whole = is_data(wide) and not any(_holds_two_cells(block) for block in wide)
        return wide if whole else words(line)

    lines = [line.strip() for line in io.StringIO(text, newline=None)]
    sample = map(cells_of, lines[:_SNIFFED_ROWS])
    widths = Counter(len(cells) for cells in sample if is_data(cells)).most_common(1)
    width = widths[0][0] if widths else 0
    for number, line in enumerate(lines, 1):
        line = re.sub(r"^(#|%|//)\s+", "#", line)
        if line.strip("-=+| "):
            narrow = words(line)
            if len(narrow) != width and len(wide := blocks(line)) == width:
                narrow = wide
            yield Row(number, narrow, spaced=True)


def with_whole_angles(cells: list[str]) -> list[str]:
    """Cells such as 48, 45, 27.1 or 48.7575, N as one, where two such angles stand together."""

    def whole(pair: re.Match[str]) -> str:
        return "\t".join(angle.replace("\t", " ") for angle in pair.groups())

    return _BROKEN_PAIR.sub(whole, "\t".join(cells), count=1).split("\t")


def _holds_two_cells(block: str) -> bool:
    return not is_numeric(block) and bool(re.search(r"\d[.,]\d\S{0,20} | \S{0,20}\d[.,]\d", block))
