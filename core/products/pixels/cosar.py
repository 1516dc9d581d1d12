"""DLR's COSAR files: big-endian bursts, each under four lines of annotation.

The first line is the burst's header. The next three give each column's azimuth index and its
first and last valid row. Each image line starts with its first and last valid column. All count
from 1. Version 1 holds 16-bit integers, and version 2 (TanDEM-X pairs) half-precision floats.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, Bools, Ints, within
from ...base.limits import MAX_BURSTS, MAX_RASTER_SIDE
from ...io.entry import Entry
from .raw import decode, every_nth, require_size

_HEADER = struct.Struct(">IiIIIII4sII")
_ANNOTATION_LINES = 4
_LINE_HEADER_BYTES = 8
_NUMBER_TYPES = {1: ">i2", 2: ">f2"}


class CosarBurst(NamedTuple):
    offset: int
    first_row: int
    rows: int
    cols: int
    range_index: int
    """Where its first column lies on the raster that all beams share."""
    oversampling: int
    """That raster's samples in one of the burst's."""
    whole_lines: range = range(0)
    """Its lines that are valid in every column."""

    @property
    def whole_span(self) -> tuple[int, int]:
        return self.whole_lines.start, min(self.whole_lines.stop, self.rows)


@dataclass(frozen=True)
class CosarPixels:
    """The bursts one below the other, without their annotation."""

    file: Entry
    line_bytes: int
    number_type: str
    bursts: tuple[CosarBurst, ...]
    is_complex: bool = True

    @property
    def shape(self) -> tuple[int, int]:
        return sum(burst.rows for burst in self.bursts), max(burst.cols for burst in self.bursts)

    def column_annotation(self, burst: CosarBurst, cols: range) -> Array:
        """Three rows: azimuth index, first valid row and last valid row of each column."""
        offset = burst.offset + self.line_bytes
        (lines,) = self.file.read_lines(offset, self.line_bytes, 3, _bytes_of(cols))
        return lines.view(">i4")[:, :: cols.step]

    def read(self, rows: range, cols: range) -> Array:
        parts = []
        for burst in self.bursts:
            in_burst = range(rows.start - burst.first_row, rows.stop - burst.first_row, rows.step)
            if lines := within(in_burst, range(burst.rows)):
                parts.append(self._read_burst(burst, lines, cols))
        return parts[0] if len(parts) == 1 else np.vstack(parts)

    def read_stack(self, corners: Ints, shape: tuple[int, int]) -> tuple[Array, Bools] | None:
        (tops, lefts), (height, width) = corners.T, shape
        lines = np.array([(x.first_row, x.offset, *x.whole_span) for x in self.bursts])
        first_row, offset, start, stop = lines[(tops[:, None] >= lines[1:, 0]).sum(axis=1)].T
        tops = tops - first_row
        offsets = offset + (_ANNOTATION_LINES + tops) * self.line_bytes
        headers = self.file.read_blocks(offsets, self.line_bytes, height, _LINE_HEADER_BYTES)
        offsets += _LINE_HEADER_BYTES + 4 * lefts
        samples = self.file.read_blocks(offsets, self.line_bytes, height, 4 * width)
        if headers is None or samples is None:
            return None
        first, last = np.moveaxis(headers.view(">i4"), -1, 0)
        is_whole = (first.max(axis=1) <= lefts + 1) & (last.min(axis=1) >= lefts + width)
        is_whole &= (tops >= start) & (tops + height <= stop)
        return decode(samples, self.number_type, is_complex=True), is_whole

    def _read_burst(self, burst: CosarBurst, lines: range, cols: range) -> Array:
        headers, samples = self.file.read_lines(
            burst.offset + (_ANNOTATION_LINES + lines.start) * self.line_bytes,
            self.line_bytes,
            len(lines),
            slice(0, _LINE_HEADER_BYTES),
            _bytes_of(cols),
            step=lines.step,
        )
        values = decode(every_nth(samples, 4, cols.step), self.number_type, is_complex=True)
        _blank_outside(values, cols, *headers.view(">i4").T)
        if lines[0] not in burst.whole_lines or lines[-1] not in burst.whole_lines:
            _blank_outside(values.T, lines, *self.column_annotation(burst, cols)[1:])
        return values


def _bytes_of(cols: range) -> slice:
    return slice(_LINE_HEADER_BYTES + 4 * cols.start, _LINE_HEADER_BYTES + 4 * (cols[-1] + 1))


def _blank_outside(values: Array, span: range, first: Array, last: Array) -> None:
    if first.max() > span.start + 1 or last.min() <= span[-1]:
        number = np.arange(span.start, span.stop, span.step) + 1
        values[(number < first[:, None]) | (number > last[:, None])] = 0


def open_cosar(file: Entry) -> CosarPixels:
    require_size(file, _HEADER.size)
    *_, line_bytes, total_lines, magic, version, _ = _header(file, 0)
    if magic != b"CSAR" or version not in _NUMBER_TYPES:
        raise file.error("is not a COSAR file of version 1 or 2.")
    require_size(file, line_bytes * total_lines)
    bursts: list[CosarBurst] = []
    line = 0
    while line < total_lines or not bursts:
        _, range_index, cols, rows, *_, magic, _, oversampling = _header(file, line * line_bytes)
        if (
            magic != b"CSAR"
            or not 0 < rows <= min(total_lines - line - _ANNOTATION_LINES, MAX_RASTER_SIDE)
            or not 0 < cols <= (line_bytes - _LINE_HEADER_BYTES) // 4 <= MAX_RASTER_SIDE
            or len(bursts) >= MAX_BURSTS
        ):
            raise file.error(f"the header of burst {len(bursts) + 1} is damaged.")
        first_row = line - _ANNOTATION_LINES * len(bursts)
        bursts.append(
            CosarBurst(line * line_bytes, first_row, rows, cols, range_index, oversampling)
        )
        line += _ANNOTATION_LINES + rows
    pixels = CosarPixels(file, line_bytes, _NUMBER_TYPES[version], ())
    for index, burst in enumerate(bursts):
        _, first, last = pixels.column_annotation(burst, range(burst.cols))
        bursts[index] = burst._replace(whole_lines=range(int(first.max()) - 1, int(last.min())))
    return replace(pixels, bursts=tuple(bursts))


def _header(file: Entry, offset: int) -> tuple:
    return _HEADER.unpack(file.read(offset, _HEADER.size).ljust(_HEADER.size, b"\0"))
