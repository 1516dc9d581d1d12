"""Complex pixels in an HDF5 dataset, through GDAL's multidimensional API."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Array, Bools, Ints, paste
from ...io.entry import Entry
from ...io.gdal_access import gdal
from ...io.stamps import FileCache
from .datasets import borrowed
from .raw import RawPixels, require_size, without_gaps

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_FIRST_ADDRESS_AT = {0: 24, 1: 28, 2: 12, 3: 12}  # by the superblock's version


class _Layout(NamedTuple):
    chunk: tuple[int, ...]
    """Zeros where the pixels are not in chunks."""
    halves: RawPixels | None
    """Plain lines in half precision, which libhdf5 would convert a hundred times slower."""


_layouts: FileCache[_Layout] = FileCache(64)


@dataclass(frozen=True)
class Hdf5Pixels:
    file: Entry
    dataset_name: str
    is_complex: bool = True

    def read(self, rows: range, cols: range) -> Array:
        if halves := self._layout.halves:
            return halves.read(rows, cols)
        with borrowed(self.file, "HDF5") as dataset:
            array = dataset.GetRootGroup().OpenMDArrayFromFullname(self.dataset_name)
            content = array.Read(
                array_start_idx=[rows.start, cols.start],
                count=[len(rows), len(cols)],
                array_step=[rows.step, cols.step],
                buffer_datatype=_as_float_pairs(array.GetDataType()),
            )
        values = np.frombuffer(content, np.complex64).reshape(len(rows), len(cols))
        return without_gaps(values.copy())

    def read_stack(self, corners: Ints, shape: tuple[int, int]) -> tuple[Array, Bools] | None:
        """A chunk is inflated whole for any pixel, so each is read once for all its windows."""
        chunk, halves = self._layout
        if halves or math.prod(chunk) < math.prod(shape):
            return halves.read_stack(corners, shape) if halves else None
        windows = defaultdict(list)
        for at, corner in enumerate(corners):
            for place in itertools.product(
                *map(range, corner // chunk, -(-(corner + shape) // chunk))
            ):
                windows[place].append(at)
        stack = np.empty((len(corners), *shape), np.complex64)
        for place, touching in sorted(windows.items()):
            first = np.maximum(corners[touching].min(axis=0), np.multiply(place, chunk))
            stop = np.minimum(corners[touching].max(axis=0) + shape, np.add(place, 1) * chunk)
            pixels = self.read(*map(range, first.tolist(), stop.tolist()))
            for at in touching:
                paste(pixels, stack[at], first - corners[at])
        return stack, np.ones(len(corners), bool)

    @property
    def _layout(self) -> _Layout:
        return _layouts.get(self, self._find_layout)

    def _find_layout(self) -> _Layout:
        with borrowed(self.file, "HDF5") as dataset:
            array = dataset.GetRootGroup().OpenMDArrayFromFullname(self.dataset_name)
            chunk, (rows, cols) = tuple(array.GetBlockSize()), array.shape
            kind, halves = array.GetDataType().GetNumericDataType(), None
            # GDAL tells where the bytes lie from version 3.12, and fails for those in other files.
            if not any(chunk) and gdal.GetDataTypeName(kind) in ("CFloat16", "CFloat32"):
                with suppress(AttributeError, RuntimeError):
                    stored = array.GetRawBlockInfo([0, 0])
                    is_little = stored.GetInfo() == ["ENDIANNESS=LITTLE"]
                    if is_little and stored.GetSize() == 4 * rows * cols:
                        halves = RawPixels(self.file, stored.GetOffset(), 4 * cols, "<f2", True)
        return _Layout(chunk, halves)


def require_whole(file: Entry) -> None:
    """GDAL calls a broken download an unknown format; the superblock knows the file's size."""
    start = 0
    while not (head := file.read(start, 64)).startswith(_SIGNATURE):
        start = max(2 * start, 512)  # a user block may come first
        if start >= file.size:
            raise file.error("is not an HDF5 file.")
    require_size(file, start + 64)
    if at := _FIRST_ADDRESS_AT.get(head[8]):
        width = head[13 if head[8] < 2 else 9]
        require_size(file, int.from_bytes(head[at + 2 * width : at + 3 * width], "little"))


def _as_float_pairs(stored: Any) -> Any:
    """Depending on its version, GDAL shows half-precision pairs as complex or as a compound."""
    if stored.GetClass() != gdal.GEDTC_COMPOUND:
        return gdal.ExtendedDataType.Create(gdal.GDT_CFloat32)
    single = gdal.ExtendedDataType.Create(gdal.GDT_Float32)
    parts = [
        gdal.EDTComponent.Create(part.GetName(), 4 * index, single)
        for index, part in enumerate(stored.GetComponents()[:2])
    ]
    return gdal.ExtendedDataType.CreateCompound("pair", 8, parts)
