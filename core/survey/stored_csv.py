"""A result's CSV file, as it was written or as a spreadsheet or an editor saved it again.

Only the tool's own fields are read leniently. The user's columns must come back as they were.
"""

from __future__ import annotations

import csv
import io
import re
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Array
from ..base.errors import file_error
from ..base.limits import MAX_TEXT_BYTES
from ..base.projection import WGS84
from ..base.table import Geometry, Table, texts
from ..base.times import format_utc
from .reading.cells import day_comes_first, decimal_mark, is_missing, parse_number, parse_time
from .reading.formats.text_rows import Row, decode
from .reading.sheet import unique_names

# A CSV file has no types, and these would pass for numbers or for nothing.
_TEXT_FIELDS = frozenset(
    [
        "id",
        "scene",
        "group",
        "message",
        "note",
        "quality",
        "status",
        "source",
        "path",
        "swath",
        "pol",
        "track",
        "dem",
        "reference",
        "plate",
        "from_scene",
        "calibrated_as",
        "valid_from",
        "valid_to",
        "orbit_path",
        "transmitter",
        "shift_basis",
        "saved_in",
        "corrections",
        "subject",
    ]
)
_NUMBER = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?(e[-+]?\d+)?", re.IGNORECASE)
_INTEGER = re.compile(r"-?\d{1,15}")
_ESCAPED_FORMULA = re.compile(r"'(?='*[=+\-@\t\r])")
_SHAPE_TYPES: dict[str, Any] = {"LINESTRING": "LineString", "MULTIPOLYGON": "MultiPolygon"}
_NUMBER_FIELD = re.compile(
    r"(\w+_(?P<unit>m|deg|db|dbm2|rad|hz|s)|(row|col)(s|_measured)?|burst|chance|vtec|lon|lat|h|x|y)(_sar)?"
)
_OTHER_FIELDS = _TEXT_FIELDS | {"time_utc", "start_utc", "line_time", "has_pixels"}
_KEY_FIELDS = frozenset(["id", "scene"])
_FLAG_FIELDS = ("outlier", "has_pixels")
# Spreadsheets write them in their user's language.
_TRUE = ("true", "1", "yes", "wahr", "vrai", "verdadero", "vero")
_FALSE = ("false", "0", "no", "falsch", "faux", "falso", "")
_SUMMARIES = ("total", "sum", "mean", "average")
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\dT.*")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_UNIT = re.compile(r"[(\[]?(m|s|deg|°|db|hz|px|utc|-)?[)\]]?", re.IGNORECASE)
_MAX_TITLE_ROWS = 20
_SNIFFED_ROWS = 200


def read_csv(file: Path) -> Table:
    header, rows, delimiter = _header_and_rows(file)
    names = unique_names(header)
    cells = {name: [row.cells[index] for row in rows] for index, name in enumerate(names)}
    ours = [name for name in names if _NUMBER_FIELD.fullmatch(name)]
    mark = decimal_mark(cell.strip() for name in ours for cell in cells[name][:_SNIFFED_ROWS])
    columns, integers = {}, set()
    for name, written in zip(names, header, strict=True):
        if not written and not any(map(str.strip, cells[name])):  # a separator ends each line
            continue
        column = cells[name]
        # Where ours is `<name>_sar`, this one is the user's.
        if f"{name}_sar" not in names:
            try:
                column = _as_written(name, column, mark, "scene" in names)
            except _BadCell as error:
                index, problem = error.args
                where = f"line {rows[index].line}: {name} is {column[index].strip()[:40]!r}"
                raise file_error(file, f"{where}, which {problem}.") from None
        columns[name] = _typed(name, column, delimiter != ",")
        if columns[name].dtype == float and any(column):
            integers |= {name} if all(_INTEGER.fullmatch(x or "0") for x in column) else set()
    return _with_geometry(columns, frozenset(integers))


def _header_and_rows(file: Path) -> tuple[list[str], list[Row], str]:
    """The field names, the records with a cell for each, and the delimiter."""
    try:
        if file.stat().st_size > MAX_TEXT_BYTES:
            raise file_error(file, f"is larger than {MAX_TEXT_BYTES >> 20} MiB, the limit.")
        stream = io.StringIO(decode(file.read_bytes()) or "", newline="")
        top = list(islice(stream, _MAX_TITLE_ROWS))
        skipped = _lines_above_header(top)
        first = top[skipped] if top else ""
        delimiter = max(",;\t", key=first.count)
        is_spaced = first.count(f"{delimiter} ") == first.count(delimiter) > 0
        reader = csv.reader(
            [*top[skipped:], *stream], delimiter=delimiter, skipinitialspace=is_spaced
        )
        rows = [
            Row(skipped + reader.line_num, row)
            for row in reader
            if any(map(str.strip, row)) and row != ["```"]
        ]
    except (OSError, csv.Error) as error:
        raise file_error(file, f"cannot be read: {error}.") from error
    if not rows:
        raise file_error(file, "holds no table.")
    header = _field_names(rows.pop(0).cells)
    for row in rows:
        if any(map(str.strip, row.cells[len(header) :])):
            raise file_error(
                file,
                f"line {row.line} has {len(row.cells)} cells for {len(header)} fields. Put quotes "
                f"round any cell that holds {delimiter!r}.",
            )
        row.cells.extend([""] * (len(header) - len(row.cells)))
    return header, _without_units_and_totals(header, rows), delimiter


def _lines_above_header(lines: list[str]) -> int:
    """The header is the first line that names a key field, or else the first with any text."""
    filled = [n for n, line in enumerate(lines) if not re.fullmatch(r"(sep=.)?[\s,;]*", line)]
    for number in filled:
        names = _field_names(
            [cell.strip().strip('"') for cell in re.split("[,;\t]", lines[number])]
        )
        ours = [name for name in names if name in _TEXT_FIELDS or _NUMBER_FIELD.fullmatch(name)]
        if _KEY_FIELDS.intersection(names) and len(ours) > 1:
            return number
    return filled[0] if filled else 0


def _field_names(cells: list[str]) -> list[str]:
    names = [_ESCAPED_FORMULA.sub("", cell.strip(), 1) for cell in cells]
    plain = [re.sub(r"\s+", "_", name.lower()) for name in names]
    is_respelled = _KEY_FIELDS.isdisjoint(names) and not _KEY_FIELDS.isdisjoint(plain)
    if is_respelled and not any(name.islower() for name in names):
        return plain
    # Results have underscores in their header, unless someone has put spaces for them.
    if not any("_" in name for name in names):
        names = [
            ours
            if "_" in ours and (ours in _OTHER_FIELDS or _NUMBER_FIELD.fullmatch(ours))
            else name
            for name, ours in zip(names, plain, strict=True)
        ]
    return ["wkt" if name == "WKT" and "wkt" not in names else name for name in names]  # by QGIS


def _without_units_and_totals(header: list[str], rows: list[Row]) -> list[Row]:
    keys = [index for index, name in enumerate(header) if name in _KEY_FIELDS]
    if rows and keys and not any(rows[0].cells[index].strip() for index in keys):
        rows = rows[1:] if all(_UNIT.fullmatch(x.strip()) for x in rows[0].cells) else rows
    # Every record of a scene has a status or a path.
    needed = [index for index, name in enumerate(header) if name in ("status", "path")]
    while rows and "scene" in header and needed and not any(rows[-1].cells[i] for i in needed):
        if rows[-1].cells[0].strip(" :").lower() not in _SUMMARIES:
            break
        rows.pop()
    return rows


class _BadCell(Exception):
    """Its record's index, and what is wrong with it."""


def _as_written(name: str, cells: list[str], mark: str | None, of_scenes: bool) -> list[str]:
    """One of the tool's fields, in the spelling that `write_table` gives it.

    What cannot be read stays text, which whatever needs that field refuses by its name.
    """
    trimmed = [cell.strip() for cell in cells]
    with suppress(ValueError):
        if field := _NUMBER_FIELD.fullmatch(name):
            return _numbers(trimmed, field["unit"] or "", mark, name in ("rows", "cols"))
        if name == "time_utc":
            day_first = day_comes_first(trimmed)
            return [
                cell
                if not cell or _ISO_TIME.fullmatch(cell)
                else str(format_utc(parse_time(cell, day_first)))
                for cell in trimmed
            ]
    if of_scenes and name in _FLAG_FIELDS and any(trimmed):
        for index, cell in enumerate(trimmed):
            if cell.lower() not in _TRUE + _FALSE:
                raise _BadCell(index, "is neither true nor false")
        return [str(cell.lower() in _TRUE) for cell in trimmed]
    if of_scenes and name == "status":
        return [cell.lower() for cell in trimmed]
    return trimmed if name in _KEY_FIELDS else cells


def _numbers(cells: list[str], unit: str, mark: str | None, are_whole: bool) -> list[str]:
    """Raises ValueError if one is not a number."""
    found = list(cells)
    for index, cell in enumerate(cells):
        if not cell or (mark != "," and not are_whole and _NUMBER.fullmatch(cell)):
            continue
        if re.match(r"0\d", cell):
            raise ValueError("a code of the user's, whose zeros count")
        if is_missing(cell):
            found[index] = ""
            continue
        if unit and cell.lower().endswith(unit):
            cell = cell[: -len(unit)].strip()
        if are_whole and _THOUSANDS.fullmatch(cell):
            cell = re.sub("[.,]", "", cell)
        if mark == "," and "." in cell and _THOUSANDS.fullmatch(cell.lstrip("-")):
            raise _BadCell(index, "is ambiguous among decimal commas. Write it without the point")
        number = parse_number(cell, mark)
        is_whole = number.is_integer() and (are_whole or _INTEGER.fullmatch(cell))
        found[index] = str(int(number) if is_whole else number)
    return found


def _typed(name: str, cells: list[str], decimal_comma: bool) -> Array:
    if name not in _TEXT_FIELDS:
        plain = [(cell.replace(",", ".") if decimal_comma else cell).strip() for cell in cells]
        if all(not cell or _NUMBER.fullmatch(cell) for cell in plain):
            return np.array([cell or "nan" for cell in plain], dtype=float)
        if {cell.lower() for cell in plain} <= {"true", "false"}:
            return np.array([cell.lower() == "true" for cell in plain])
    return texts(cell[1:] if _ESCAPED_FORMULA.match(cell) else cell or None for cell in cells)


def _with_geometry(columns: dict[str, Array], integers: frozenset[str]) -> Table:
    geometry, crs = None, next(iter(columns.get("crs", ())), None)
    for axes in (("lon", "lat", "h"), ("x", "y", "h")):
        is_there = all(axis in columns and columns[axis].dtype == float for axis in axes)
        if is_there and geometry is None and (crs or axes[0] == "lon"):
            places = np.column_stack([columns.pop(axis) for axis in axes])
            geometry = Geometry("PointZ", places, str(crs or WGS84))
    first = next((str(shape) for shape in columns.get("wkt", ()) if isinstance(shape, str)), "")
    if geometry is None and (kind := _SHAPE_TYPES.get(re.split(r"\W", first)[0].upper())):
        geometry = Geometry(kind, columns.pop("wkt"), str(crs or "EPSG:4326"))
    if geometry:
        columns.pop("crs", None)
    return Table(columns, geometry, integers.intersection(columns))
