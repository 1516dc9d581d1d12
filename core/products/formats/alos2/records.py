"""CEOS records. Bytes count from 1, as in JAXA's format description."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ....io.entry import Entry

_HEADER_BYTES = 12
_MAX_RECORD_BYTES = 2**16  # of those that are read
_MAX_RECORDS = 20


class Record(NamedTuple):
    content: bytes
    file: Entry

    def text(self, start: int, size: int) -> str:
        return self.content[start - 1 : start - 1 + size].decode("latin-1").strip()

    def number(self, start: int, size: int) -> float:
        """Written as text."""
        text = self.text(start, size)
        try:
            if math.isfinite(value := float(text)):
                return value
        except ValueError:
            pass
        raise self.file.error(f"is damaged: byte {start} of a record holds {text!r}, not a number.")

    def binary(self, start: int, size: int = 4) -> int:
        return int.from_bytes(self.content[start - 1 : start - 1 + size], "big", signed=True)


def records(file: Entry) -> Iterator[tuple[int, Record]]:
    """The first records, each with its type code."""
    offset = 0
    for _ in range(_MAX_RECORDS):
        head = Record(file.read(offset, _HEADER_BYTES), file)
        if len(head.content) < _HEADER_BYTES or (size := head.binary(9)) < _HEADER_BYTES:
            return
        yield head.content[5], Record(file.read(offset, min(size, _MAX_RECORD_BYTES)), file)
        offset += size


def find_records(file: Entry, kinds: dict[int, str]) -> list[Record]:
    """The first of each type code. Their names serve messages."""
    found: dict[int, Record] = {}
    for kind, record in records(file):
        found.setdefault(kind, record)
        if kinds.keys() <= found.keys():
            return [found[kind] for kind in kinds]
    missing = next(name for kind, name in kinds.items() if kind not in found)
    raise file.error(f"has no {missing} record: it is damaged or cut short.")
