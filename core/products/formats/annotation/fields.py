"""Named values from JSON, HDF5 or a TIFF's tags, with errors that name the file and the field."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....base.arrays import Floats, Times
from ....base.errors import GeolocError
from ....base.limits import MAX_JSON_BYTES, MAX_STATE_VECTORS
from ....base.times import parse_utc
from ....geometry.orbit import StateVectors
from ....io.entry import Entry


@dataclass(frozen=True)
class Fields:
    """A value is text, a number, a list of them, or more fields. Numbers may be given as text."""

    values: Mapping[str, Any]
    file: Entry

    def has(self, name: str) -> bool:
        return self.values.get(name) is not None

    def part(self, *names: str) -> Fields:
        if not names:
            return self
        if not isinstance(value := self._value(names[0]), Mapping):
            raise self._wrong(names[0], "a group of fields")
        return Fields(value, self.file).part(*names[1:])

    def parts(self, name: str) -> list[Fields]:
        values = self._list(name)
        if not all(isinstance(value, Mapping) for value in values):
            raise self._wrong(name, "a list of records")
        return [Fields(value, self.file) for value in values]

    def optional(self, name: str) -> str:
        """A text; empty if it is absent."""
        return self.text(name) if self.has(name) else ""

    def text(self, name: str) -> str:
        """Of a list, its first."""
        value = next(iter(self._list(name)), None)
        if not isinstance(value, str):
            raise self._wrong(name, "text")
        return value.strip()

    def number(self, name: str, default: float | None = None) -> float:
        if default is not None and not self.has(name):
            return default
        return float(self.numbers(name, 1)[0])

    def numbers(self, name: str, *shape: int) -> Floats:
        """Flat, unless a shape is given."""
        try:
            values = np.array(self._value(name), float).reshape(shape or -1)
        except (ValueError, TypeError, OverflowError):
            values = np.empty(0)
        if not values.size or not np.isfinite(values).all():
            kinds = {(): "a list of numbers", (1,): "a number"}
            counts = " by ".join(str(count) if count > 0 else "n" for count in shape)
            raise self._wrong(name, kinds.get(shape, f"{counts} numbers"))
        return values

    def time(self, name: str) -> np.datetime64:
        return np.datetime64(self.times(name)[0])

    def times(self, name: str) -> Times:
        try:
            return np.stack([parse_utc(str(value)) for value in self._list(name)])
        except ValueError:
            raise self._wrong(name, "a time") from None

    def state_vectors(self, name: str) -> StateVectors:
        """From records of `time`, `position` and `velocity`."""
        records = self.parts(name)
        times = np.array([record.time("time") for record in records], "datetime64[ns]")
        position_m, velocity_m_s = (
            np.array([record.numbers(key, 3) for record in records])
            for key in ("position", "velocity")
        )
        return StateVectors(times, position_m, velocity_m_s, str(self.file))

    def _value(self, name: str) -> Any:
        if not self.has(name):
            raise self.file.error(f"has no {name}: it is damaged or incomplete.")
        return self.values[name]

    def _list(self, name: str) -> list[Any]:
        values = value if isinstance(value := self._value(name), list) else [value]
        if len(values) > MAX_STATE_VECTORS:
            raise self.file.error(f"its {name} has more than {MAX_STATE_VECTORS:,} entries.")
        return values

    def _wrong(self, name: str, kind: str) -> GeolocError:
        return self.file.error(f"its {name} should be {kind}, but is {self.values[name]!r:.40}.")


def read_json(file: Entry) -> Fields:
    return parse_json(file.read_all(MAX_JSON_BYTES), file)


def parse_json(content: bytes | str, file: Entry) -> Fields:
    try:
        values = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise file.error(f"its annotation is not whole, well-formed JSON ({error}).") from error
    if not isinstance(values, dict):
        raise file.error("its JSON holds no named fields.")
    return Fields(values, file)
