"""Numbers, angles, dates and text as people and spreadsheets write them.

Each parser raises ValueError with words that follow the value: "'x' is not a number".
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.table import is_constant
from ...base.times import NOT_A_TIME, decimal_year, parse_utc

_MISSING = frozenset(
    ("", "-", "--", "*", "?", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "\\n", "nat")
)
_LOOKALIKES = str.maketrans("−–—‐º˚度′’‘´分″”“秒", "----°°°'''''" + '""""')
_PLAIN = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([.,' ])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?")
_EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[-+]?(?:\d[\d.,' ]*)?([.,])\d+")
_PART = r"(\d+(?:[.,]\d+)?)"
_DMS = re.compile(
    rf"([-+]?)\s*{_PART}(?:(?:\s*(?:°|deg|d|:)\s*|\s+|-){_PART}"
    rf"(?:(?:\s*(?:'|m|:)\s*|\s+|-){_PART}\s*(?:\"|'')?|\s*['m]?)|\s*(?:°|deg|d)?)",
    re.IGNORECASE,
)
_SIDES = {"北": "N", "南": "S", "东": "E", "西": "W"}
_SIDE = re.compile(r"^([NSEW北南东西])[纬经]?\s*|\s*([NSEW北南东西])$", re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COMPACT_TIME = re.compile(r"(\d{4})(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)?)?Z?", re.IGNORECASE)
_DATE = re.compile(
    r"(\d{1,4}|[a-z]{3,9})([-/. 年]) ?(\d{1,2}|[a-z]{3,9})[-/.,月 ] ?(\d{1,4})日?(?:[T ,]+(.+))?",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"(\d\d?)(:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:([ap])m)?(.*)", re.IGNORECASE)
_LONGEST_VALUE = 100
_YEARS = (1900, 2200)


def as_text(value: Any) -> str:
    """A cell of any type as trimmed text, less the apostrophe that guards against formulas."""
    if not isinstance(value, str):
        if value is None or value != value:
            return ""
        whole = isinstance(value, float | np.floating) and float(value).is_integer()
        return str(int(value)) if whole else str(value)
    text = value.strip()
    if text.startswith("'") and text.lstrip("'").lstrip().startswith(("=", "+", "-", "@")):
        return text[1:]
    return text[2:-1] if text.startswith('="') and re.fullmatch(r'="\d+"', text) else text


def as_texts(column: Array) -> list[str]:
    if is_constant(column):  # as the empty fields of a points layer are
        return list(map(as_text, column[:1].tolist())) * len(column)
    return list(map(as_text, column.tolist()))


def is_missing(text: str) -> bool:
    return text.lower() in _MISSING


def _plain(text: str) -> str:
    if len(text) > _LONGEST_VALUE:
        return "?"  # no number, angle or date; and patterns would be slow on it
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text.translate(_LOOKALIKES))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most of these cells use, by those that leave no doubt."""
    votes = {".": 0, ",": 0}
    for cell in map(_plain, cells):
        match = _DECIMAL.fullmatch(cell)
        if match and cell.count(match[1]) == 1 and not _EITHER_MARK.fullmatch(cell):
            votes[match[1]] += 1
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def parse_number(text: str, mark: str | None = None) -> float:
    """`mark` is the file's decimal mark. With the other one, 1,234 could mean two things."""
    text = _plain(text)
    if _EITHER_MARK.fullmatch(text):
        if mark and mark not in text:
            raise ValueError(f"is ambiguous, since other numbers have the decimal mark '{mark}'")
    elif grouped := _GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text) or not math.isfinite(number := float(text)):
        raise ValueError("is not a number")
    return number


def hemisphere(text: str) -> tuple[str, str]:
    """An angle's letter N, S, E or W, if it has one, and the rest of it."""
    text = _plain(text)
    if seconds := re.fullmatch(r"(.*\dm\s*[\d.,]+)s(\s*[NSEW]?)", text):
        text = seconds[1] + seconds[2]  # in 48d45m26s the s is no hemisphere
    match = _SIDE.search(text)
    if not match:
        return "", text
    letter = (match[1] or match[2]).upper()
    return _SIDES.get(letter, letter), text[: match.start()] + text[match.end() :]


def parse_degrees(text: str, letters: str = "NSEW", packed: bool = False) -> float:
    """Decimal degrees, or degrees, minutes and seconds. `packed` is DD.MMSSss or DDMMSS.ss."""
    letter, rest = hemisphere(text)
    if letter not in letters:
        raise ValueError(f"has the letter {letter}: latitude and longitude seem to be swapped")
    if packed and (digits := re.fullmatch(r"([-+]?\d{1,3})(\d\d)(\d\d(?:[.,]\d+)?)", rest)):
        rest = " ".join(digits.groups())
    elif packed and (digits := re.fullmatch(r"([-+]?\d+)[.,](\d+)", rest)):
        fraction = digits[2].ljust(5, "0")
        rest = f"{digits[1]} {fraction[:2]} {fraction[2:4]}.{fraction[4:]}"
    if _PLAIN.fullmatch(rest.replace(",", ".")):
        degrees = float(rest.replace(",", "."))
    elif match := _DMS.fullmatch(rest):
        parts = [float(part.replace(",", ".")) for part in match.groups()[1:] if part]
        if any(part > 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
            raise ValueError("is not whole degrees with minutes and seconds under 60")
        degrees = sum(part / 60**order for order, part in enumerate(parts))
        degrees *= -1 if match[1] == "-" else 1
    else:
        raise ValueError("is not an angle")
    if letter in ("N", "E") and degrees < 0:
        raise ValueError(f"has both a minus sign and the letter {letter}")
    return -abs(degrees) if letter in ("S", "W") else degrees


def is_numeric(text: str) -> bool:
    """Whether a cell is a number or, beyond doubt, an angle."""
    if _PLAIN.fullmatch(text):
        return True
    if len(text) > 40:
        return False
    try:
        parse_number(text)
    except ValueError:
        try:
            parse_degrees(text)
        except ValueError:
            return False
        # Not an id such as N1 or 12-3, nor two cells run together.
        return not re.fullmatch(r"[a-z]? ?-?\d+([- ]\d+)?[a-z]?", text, re.IGNORECASE)
    return True


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """Whether a column's dates such as 03/07/2024 have the day first; None if none tells."""
    for match in filter(None, map(_DATE.fullmatch, cells)):
        first, second = match[1], match[3]
        if len(first) <= 2 and (first + second).isdigit() and max(int(first), int(second)) > 12:
            return int(first) > 12
    return None


def parse_time(text: str, day_first: bool | None = None, open_end: bool = False) -> np.datetime64:
    """UTC. With `open_end`, a far year such as 9999 stands for never, and gives NaT."""
    text = _plain(text)
    if compact := _COMPACT_TIME.fullmatch(text):
        year, month, day = compact.group(1, 2, 3)
        clock = ":".join(part or "00" for part in compact.group(4, 5, 6))
    elif date := _DATE.fullmatch(text):
        year, month, day = _ordered(date[1], date[3], date[4], date[2] == "." or day_first)
        clock = date[5] or "00:00"
    elif re.fullmatch(r"\d{5}([.,]\d+)?", text):
        raise ValueError("may be a spreadsheet's day number; format it as a date, as 2019-01-17")
    else:
        raise ValueError("is not a date such as 2019-01-17")
    if open_end and int(year) > _YEARS[1]:
        return NOT_A_TIME
    if parts := _CLOCK.fullmatch(clock):
        hour = int(parts[1]) % 12 + 12 * (parts[3].lower() == "p") if parts[3] else int(parts[1])
        clock = f"{hour:02}{parts[2]}{parts[4]}"
    try:
        return parse_utc(f"{year}-{month:0>2}-{day:0>2}T{clock}")
    except ValueError:
        raise ValueError("is not a date such as 2019-01-17") from None


def _ordered(first: str, second: str, third: str, day_first: bool | None) -> tuple[str, str, str]:
    def month(name: str) -> str:
        return str(_MONTHS.index(name[:3].lower()) + 1) if name[:3].lower() in _MONTHS else name

    if first.isdigit() and len(first) == 4:
        return first, month(second), third
    if len(third) != 4:
        raise ValueError("needs a year of four digits, as in 2019-01-17")
    if not (first + second).isdigit():
        day_first = first.isdigit()
    elif day_first is None and int(first) != int(second):
        raise ValueError("could have the day or the month first; write it as 2019-01-17")
    return (third, month(second), first) if day_first else (third, month(first), second)


def parse_epoch(text: str, day_first: bool | None = None) -> float:
    """A decimal year, from one or from a date."""
    if re.fullmatch(r"\d{4}([.,]\d*)?", text):
        year = float(text.replace(",", "."))
    else:
        year = float(decimal_year(parse_time(text, day_first)))
    if not _YEARS[0] <= year <= _YEARS[1]:
        raise ValueError("is not an epoch such as 2019.5 or 2019-07-02")
    return year
