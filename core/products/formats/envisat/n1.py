"""ESA's N1 container: text headers that place data sets of big-endian records."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ....base.arrays import Array, Times
from ....base.limits import MAX_GROUND_RANGE_RECORDS
from ....io.entry import Entry

TIME = "3>i4"
"""Days from 2000, seconds and microseconds."""

Layout = dict[str, tuple[Any, int]]
"""For each field of a record, its numpy type and its first byte."""

_MAIN_HEADER_BYTES = 1247
_MAX_HEADER_BYTES = 2**16
_MAX_RECORD_BYTES = 2**14
_FIELD = re.compile(r'^(\w+)="?([^"<\n]*)', re.MULTILINE)


class DataSet(NamedTuple):
    offset: int
    records: int
    record_bytes: int


@dataclass(frozen=True)
class Product:
    file: Entry
    fields: dict[str, str]
    """Of the main and the specific header, without quotes and units."""
    data_sets: dict[str, DataSet]
    """Those that have records."""

    def data_set(self, name: str) -> DataSet:
        if name not in self.data_sets:
            raise self.file.error(f"has no {name}: it is damaged or incomplete.")
        return self.data_sets[name]

    def records(self, name: str, layout: Layout) -> Array:
        """An annotation data set, as a structured array."""
        offset, count, size = self.data_set(name)
        if count > MAX_GROUND_RANGE_RECORDS or size > _MAX_RECORD_BYTES:
            raise self.file.error(f"its {name} is absurdly large.")
        content = self.file.read(offset, count * size)
        if len(content) < count * size:
            raise self.file.error(f"is cut short in its {name}. Download or copy it again.")
        formats, offsets = zip(*layout.values(), strict=True)
        spec = {"names": list(layout), "formats": formats, "offsets": offsets, "itemsize": size}
        return np.frombuffer(content, np.dtype(spec))  # type: ignore[call-overload]


def read_product(file: Entry) -> Product:
    """Raises GeolocError, or ValueError or KeyError for a damaged header."""
    fields = _fields(file.read(0, _MAIN_HEADER_BYTES))
    if "SPH_SIZE" not in fields:
        raise file.error("is not in ESA's N1 format, or is cut short.")
    specific = file.read(_MAIN_HEADER_BYTES, min(int(fields["SPH_SIZE"]), _MAX_HEADER_BYTES))
    head, *descriptors = re.split(rb"(?=DS_NAME=)", specific)
    data_sets = {}
    for each in map(_fields, descriptors):
        place = DataSet(*(int(each[key]) for key in ("DS_OFFSET", "NUM_DSR", "DSR_SIZE")))
        if min(place) > 0:
            data_sets[each["DS_NAME"]] = place
    return Product(file, fields | _fields(head), data_sets)


def _fields(header: bytes) -> dict[str, str]:
    return {key: value.strip() for key, value in _FIELD.findall(header.decode("latin-1"))}


def times(stamps: Array) -> Times:
    days, seconds, microseconds = np.moveaxis(stamps.astype(np.int64), -1, 0)
    if (np.abs(days) > 20_000).any():
        raise ValueError("a time is impossible")
    since_us = (days * 86_400 + seconds) * 10**6 + microseconds
    return np.asarray(np.datetime64("2000-01-01", "ns") + since_us.astype("timedelta64[us]"))
