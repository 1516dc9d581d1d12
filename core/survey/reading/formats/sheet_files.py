"""The one reader of users' tables: text, spreadsheets and vector layers."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from ....base.errors import file_error
from ....base.limits import MAX_COLUMNS, MAX_POINTS, MAX_TEXT_BYTES
from ....base.monitor import Monitor
from ....base.wording import listing
from ....io.files import PathLike
from ..headers import Roles, parse_header
from ..sheet import Sheet
from . import text_rows
from .gecoris_files import is_station_log, read_station_log
from .row_tables import ROWS_ABOVE_DATA, Score, sheet_of_rows, too_many_rows
from .solution_files import solution_rows
from .text_rows import Row, is_data
from .vector_files import SPREADSHEETS, read_layer, read_worksheets

_LAYERS = (".shp", ".dbf", ".gpkg", ".tab", ".mif", ".dxf", ".geojsonl", ".zip", ".kmz", ".fgb")
_MARKUP = re.compile(r'\s*(\{\s*"|<[?!a-zA-Z][^>]*>\s*<|\x1e)')


def read_sheet(path: PathLike, roles: Roles, monitor: Monitor, wanted: Iterable[str] = ()) -> Sheet:
    """The header is the row that names the most `roles`, or headers in `wanted`.

    As in QGIS, `path|layername=NAME` chooses a layer or worksheet.
    """
    name, _, options = os.fspath(path).partition("|layername=")
    file, layer = Path(name), options.split("|")[0] or None
    known = re.compile("|".join(pattern for each in roles.values() for pattern in each))
    score = partial(_header_score, known, {each.casefold() for each in wanted})
    suffix = file.suffix.lower()
    try:
        if file.is_dir() and suffix != ".gdb":
            raise file_error(file, "is a folder. Choose a file in it.")
        size = file.stat().st_size
        if suffix in SPREADSHEETS:
            return _best_worksheet(file, read_worksheets(file, layer, monitor), score, monitor)
        if file.is_dir() or suffix in _LAYERS:
            return read_layer(file, layer, monitor)
        with file.open("rb") as stream:
            start = text_rows.decode(stream.read(4096))
            if start is None or (_MARKUP.match(start) and not is_station_log(start)):
                return read_layer(file, layer, monitor)
            if size > MAX_TEXT_BYTES:
                raise file_error(file, f"is larger than {MAX_TEXT_BYTES >> 20} MiB, the limit.")
            stream.seek(0)
            text = text_rows.decode(stream.read(size)) or ""
        if is_station_log(start):
            return read_station_log(file, text)
        lines = max(map(text.rstrip().count, "\n\r")) + 1
        if lines > MAX_POINTS + ROWS_ABOVE_DATA:
            raise too_many_rows(file)
        solutions = solution_rows(file, text, monitor)
        rows, ends_open = solutions or text_rows.split(text, score), text[-1:] not in "\r\n"
        sheet = sheet_of_rows(file, rows, score, monitor, ends_open, 0 if solutions else lines)
        if (sidecar := file.with_suffix(".prj")).is_file() and sidecar != file:
            with sidecar.open(errors="replace") as stream:
                sheet.crs = stream.read(100_000).strip() or None
    except OSError as error:
        raise file_error(file, f"cannot be read: {error.strerror or error}.") from error
    return sheet


def _header_score(known: re.Pattern[str], wanted: set[str], cells: Sequence[str]) -> int:
    names = {cell for cell in cells[:MAX_COLUMNS] if cell and not cell[0].isdigit()}
    return sum(x.casefold() in wanted or bool(known.fullmatch(parse_header(x).key)) for x in names)


def _best_worksheet(
    file: Path, worksheets: dict[str, list[Row]], score: Score, monitor: Monitor
) -> Sheet:
    def merit(name: str) -> tuple[bool, bool]:
        start = [row.cells for row in worksheets[name][:ROWS_ABOVE_DATA]]
        return any(map(is_data, start)), any(score(cells) >= 2 for cells in start)

    if not worksheets:
        raise file_error(file, "is empty.")
    best = max(worksheets, key=merit)
    if others := [name for name in worksheets if name != best and merit(name) == merit(best)]:
        monitor.warn(
            f"{file}: worksheet {best} is read, and not {listing(others)}. "
            "For another, add |layername=NAME to the path."
        )
    return sheet_of_rows(file, worksheets[best], score, monitor)
