"""Pixels stored as lines of one length, without compression."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array, Bools, Ints
from ...io.entry import Entry


def decode(lines: Array, number_type: str, is_complex: bool) -> Array:
    """Lines of bytes as complex64 from I, Q pairs, or as float32; what is not finite becomes 0."""
    with np.errstate(invalid="ignore", over="ignore"):
        numbers = lines.view(number_type).astype(np.float32)
    values = numbers.view(np.complex64) if is_complex else numbers
    return without_gaps(values) if np.dtype(number_type).kind == "f" else values


def every_nth(lines: Array, sample_bytes: int, step: int) -> Array:
    """Lines of bytes with only every `step`th sample."""
    if step == 1:
        return lines
    return np.ascontiguousarray(lines.view(f"V{sample_bytes}")[:, ::step]).view(np.uint8)


def without_gaps(values: Array) -> Array:
    values[~np.isfinite(values)] = 0
    return values


def require_size(file: Entry, size: int) -> None:
    if file.size < size:
        raise file.error(
            f"is cut short: it has {file.size:,} bytes where its image needs {size:,}. "
            "Download or copy it again."
        )


@dataclass(frozen=True)
class RawPixels:
    file: Entry
    offset: int
    """Of the first line."""
    line_bytes: int
    number_type: str
    """A numpy type with its byte order, for a value or for each of I and Q."""
    is_complex: bool
    line_header_bytes: int = 0
    is_intensity: bool = False

    def read(self, rows: range, cols: range) -> Array:
        size = self._sample_bytes
        first = self.line_header_bytes + cols.start * size
        (lines,) = self.file.read_lines(
            self.offset + rows.start * self.line_bytes,
            self.line_bytes,
            len(rows),
            slice(first, self.line_header_bytes + (cols[-1] + 1) * size),
            step=rows.step,
        )
        return self._decoded(every_nth(lines, size, cols.step))

    def read_stack(self, corners: Ints, shape: tuple[int, int]) -> tuple[Array, Bools] | None:
        size = self._sample_bytes
        offsets = self.offset + self.line_header_bytes + corners @ (self.line_bytes, size)
        blocks = self.file.read_blocks(offsets, self.line_bytes, shape[0], shape[1] * size)
        return None if blocks is None else (self._decoded(blocks), np.ones(len(corners), bool))

    @property
    def _sample_bytes(self) -> int:
        return np.dtype(self.number_type).itemsize * (2 if self.is_complex else 1)

    def _decoded(self, lines: Array) -> Array:
        values = decode(lines, self.number_type, self.is_complex)
        return np.sqrt(np.maximum(values, 0)) if self.is_intensity else values


def require_shape(file: Entry, found: tuple[int, ...], annotated: tuple[int, int]) -> None:
    if tuple(found) != annotated:
        raise file.error(
            f"holds {' by '.join(map(str, found))} pixels, but its annotation says "
            f"{annotated[0]} by {annotated[1]}. A cropped image needs annotation of its own."
        )
