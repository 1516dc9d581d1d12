"""A user's table, read column by column, with a record of the rows that could not be used."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import Array, Bools, Floats
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.table import Table, texts
from ...base.wording import listing
from . import cells
from .headers import Roles, matches, parse_header, unit_named

_SAMPLE_ROWS = 200


def unique_names(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Distinct in any letter case, as fields must be."""
    seen = {name.lower() for name in taken}
    counts: dict[str, int] = {}
    result = []
    for position, name in enumerate(names, 1):
        unique = name or f"column {position}"
        while unique.lower() in seen:
            count = counts[name.lower()] = counts.get(name.lower(), 1) + 1
            unique = f"{name or 'column'} ({count})"
        seen.add(unique.lower())
        result.append(unique)
    return result


def _has_underscore(column: Array) -> bool:
    """Python would read 1_0 as ten."""
    if column.dtype.kind == "U":
        return bool((np.ascontiguousarray(column).view(np.uint32) == ord("_")).any())
    return "_" in "".join(map(str, column))


class Sheet:
    """Columns are known by role. A cell that cannot be read spoils its own row and no other."""

    def __init__(
        self, table: Table, lines: Sequence[int] | None = None, has_header: bool = True
    ) -> None:
        self.table = table
        self.lines = lines
        self.has_header = has_header
        self.count = len(table.geometry.shapes) if table.geometry else len(table)
        self.names: dict[str, str] = {}
        """The column of each role that has one."""
        self.rivals: dict[str, list[str]] = {}
        """Other columns that fit a role as well."""
        self.used: set[str] = set()
        self.problems: dict[int, str] = {}
        # What the file, or its format, declares:
        self.crs = table.geometry.crs or None if table.geometry else None
        self.epoch: float | None = None
        self.units: dict[str, str] = {}
        """By role, for headers that state none."""
        self.title = ""
        self.sea_level = False
        self.height_unit_m: float | None = None
        """That of the vertical CRS that the user chose. It goes before the file's CRS."""
        self.prefers_geocentric = False
        self.is_own = False
        """Written by this plugin, so that its heights are ellipsoidal metres."""

    def __contains__(self, role: str) -> bool:
        return role in self.names

    def has(self, *roles: str) -> bool:
        return all(role in self.names for role in roles)

    def about(self, problem: str) -> str:
        return f"{self.table.source or 'The table'}: {problem}"

    def error(self, problem: str) -> GeolocError:
        return GeolocError(self.about(problem))

    def assign(self, roles: Roles, chosen: Mapping[str, str] | None = None) -> None:
        """Give each role its column; `chosen` ones come first."""
        self.names.update(chosen or {})
        for role, patterns in roles.items():
            free = [name for name in self.table.columns if name not in self.names.values()]
            if role not in self.names and (found := matches(free, patterns)):
                # Of `h` and `H`, geodesists mean the first to be ellipsoidal.
                found.sort(
                    key=lambda name: (self._is_empty(name), name != role, name[0] != role[0])
                )
                self.names[role], *self.rivals[role] = found

    def _is_empty(self, name: str) -> bool:
        column = self.table[name]
        if column.dtype.kind == "f":
            return bool(np.isnan(column).all())
        return all(cells.is_missing(cells.as_text(value)) for value in column if value is not None)

    def prefer(self, role: str, rank: Callable[[str], Any]) -> None:
        """Of the columns that fit a role, take the one with values that ranks lowest."""
        if rivals := self.rivals.get(role):
            found = sorted([self.names[role], *rivals], key=lambda x: (self._is_empty(x), rank(x)))
            self.names[role], *self.rivals[role] = found

    def filled(self, role: str) -> bool:
        return role in self and not self._is_empty(self.names[role])

    def column_named(self, choice: str | int, parameter: str) -> str:
        """The column that the user means by a header, in any letter case, or a number from 1."""
        names, text = list(self.table.columns), str(choice).strip()
        for same in (str, str.casefold, lambda name: parse_header(name).key or name):
            found = [name for name in names if same(name) == same(text)]
            if found and not isinstance(choice, int):
                return found[0]
        # A row of units may have added to the header.
        found = [name for name in names if name.casefold().startswith(f"{text.casefold()} ")]
        if len(found) == 1 and not text.isdecimal():
            return found[0]
        if text.isdecimal() and 1 <= int(text[:9]) <= len(names):
            return names[int(text) - 1]
        raise self.error(f"{parameter} is {text!r}, but the columns are {listing(names)}.")

    def unit(self, role: str) -> str | None:
        return parse_header(self.names[role]).unit or self.units.get(role)

    def texts(self, role: str) -> list[str]:
        """Empty where a cell, or the whole column, is absent."""
        if role not in self:
            return [""] * self.count
        self.used.add(self.names[role])
        return cells.as_texts(self.table[self.names[role]])

    def labels(self, role: str) -> list[str]:
        """Ids or scenes' names, which must match from one table to another."""
        labels = [text.replace("\xa0", " ") for text in self.texts(role)]
        if all(re.fullmatch(r"\d+[.,]0|", text) for text in labels):  # integers saved as reals
            return [text[:-2] for text in labels]
        return labels

    def sample(self, role: str) -> list[str]:
        return [cells.as_text(value) for value in self.table[self.names[role]][:_SAMPLE_ROWS]]

    def first_values(self, name: str) -> list[str]:
        """A sample of any column, less its empty cells."""
        values = map(cells.as_text, self.table[name][:_SAMPLE_ROWS])
        return [text for text in values if not cells.is_missing(text)]

    def optional_texts(self, role: str) -> Array:
        if role not in self:
            return texts(None, self.count)
        return texts(text or None for text in self.texts(role))

    def parsed(
        self,
        role: str,
        parse: Callable[[str], Any],
        missing: Any = np.nan,
        problems: dict[int, str] | None = None,
    ) -> Array:
        """`parse` of each cell. Failures spoil their rows, unless `problems` is to take them."""
        values = np.full(self.count, missing)
        known: dict[str, Any] = {}
        for index, text in enumerate(self.texts(role) if role in self else ()):
            try:
                if text not in known:
                    known[text] = missing if cells.is_missing(text) else parse(text)
                values[index] = known[text]
            except ValueError as error:
                problem = f"{self.names[role]} {text[:40]!r} {error}"
                (self.problems if problems is None else problems).setdefault(index, problem)
        return values

    def plain_numbers(self, role: str) -> Floats | None:
        """The quick way, for a column that needs no interpreting."""
        column = self.table[self.names[role]]
        if column.dtype.kind in "OU" and (self.decimal_mark == "," or _has_underscore(column)):
            return None
        with suppress(ValueError, TypeError):
            values = column.astype(float)
            if not np.isinf(values).any():
                self.used.add(self.names[role])
                return values
        return None

    def numbers(
        self,
        role: str,
        units: Mapping[str, float] | None = None,
        problems: dict[int, str] | None = None,
    ) -> Floats:
        """Scaled by the factor in `units` of the unit that the header, or the cell, states."""
        if role not in self:
            return np.full(self.count, np.nan)
        factors, unit = units or {}, self.unit(role)
        if units and unit and unit not in units:
            raise self.error(f"column {self.names[role]} cannot be in {unit}.")
        factor = factors.get(unit or "", 1.0)
        if (values := self.plain_numbers(role)) is not None:
            with np.errstate(over="ignore"):
                return values * factor

        def parse(text: str) -> float:
            number = text.rstrip("abcdefghijklmnopqrstuvwxyz/米")
            own = unit_named(text[len(number) :]) if number != text else None
            if own and own in factors:
                return cells.parse_number(number.strip(), self.decimal_mark) * factors[own]
            return cells.parse_number(text, self.decimal_mark) * factor

        return self.parsed(role, parse, problems=problems)

    @cached_property
    def decimal_mark(self) -> str | None:
        return cells.decimal_mark(
            text
            for role, name in self.names.items()
            if role not in ("id", "scene", "group", "epoch") and self.table.kind(name) == "text"
            for text in self.sample(role)
        )

    def drop_first(self, count: int) -> None:
        """Forget leading rows of a table without geometry, which turn out to be no records."""
        columns = {name: values[count:] for name, values in self.table.columns.items()}
        self.table, self.count = replace(self.table, columns=columns), self.count - count
        self.lines = self.lines and self.lines[count:]
        self.problems = {i - count: text for i, text in self.problems.items() if i >= count}

    def spoil(self, rows: Bools, problem: str) -> None:
        for index in np.flatnonzero(rows).tolist():
            self.problems.setdefault(index, problem)

    def describe(self, problems: Mapping[int, str]) -> str:
        """Each problem with its line and id."""
        ids = self.table[self.names["id"]] if "id" in self else None

        def one(index: int) -> str:
            place = f"line {self.lines[index]}" if self.lines else f"record {index + 1}"
            name = cells.as_text(ids[index])[:40] if ids is not None else ""
            return f"{place}{f' ({name})' if name else ''}: {problems[index]}"

        return listing(map(one, sorted(problems)), "; ")

    def good_rows(self, monitor: Monitor) -> Bools:
        """Names the others. Raises GeolocError if there are rows and none is good."""
        good = np.ones(self.count, dtype=bool)
        good[list(self.problems)] = False
        if self.problems and not good.any():
            raise self.error(f"no row can be used. {self.describe(self.problems)}.")
        if self.problems:
            count = f"{len(self.problems)} of {self.count} rows left out"
            monitor.warn(self.about(f"{count}. {self.describe(self.problems)}."))
        return good
