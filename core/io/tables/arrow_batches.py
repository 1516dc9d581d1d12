"""Records handed to GDAL by whole columns, through Arrow's C data interface.

Setting each cell from Python takes five times as long. The interface is two plain structures, so
it needs no library.
"""

from __future__ import annotations

import ctypes
import struct
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Array, Bools, Floats
from ...base.table import Table, is_constant
from ..gdal_access import ogr

_NULLABLE = 2
_POINT_Z = np.dtype([("is_little", "u1"), ("type", "<u4"), ("xyz", "<f8", 3)])
_WKB_POINT_Z = 1001
_GEOMETRY_KEY, _GEOMETRY_VALUE = b"ARROW:extension:name", b"ogc.wkb"


class _Schema(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_char_p) for name in ("format", "name", "metadata")),
        *((name, ctypes.c_int64) for name in ("flags", "n_children")),
        *((name, ctypes.c_void_p) for name in ("children", "dictionary", "release", "own")),
    )


class _Array(ctypes.Structure):
    _fields_ = (
        *(
            (x, ctypes.c_int64)
            for x in ("length", "null_count", "offset", "n_buffers", "n_children")
        ),
        *((x, ctypes.c_void_p) for x in ("buffers", "children", "dictionary", "release", "own")),
    )


class _Column(NamedTuple):
    format: bytes
    is_known: Bools
    data: list[Array]


def can_write(layer: Any, table: Table) -> bool:
    """GDAL takes batches from version 3.8."""
    has_points = table.geometry is None or table.geometry.type == "PointZ"
    return has_points and hasattr(layer, "WriteArrowBatch")


def write_batch(layer: Any, block: Table) -> None:
    """The layer has the table's fields already."""
    fields = layer.GetLayerDefn()
    names = [fields.GetFieldDefn(fields.GetFieldIndex(x)).GetName() for x in block.columns]
    columns = [_column(block, name) for name in block.columns]
    metadata: list[bytes | None] = [None] * len(columns)
    if block.geometry:
        names.append(layer.GetGeometryColumn())
        columns.append(_points(block.geometry.shapes))
        sized = (struct.pack("=i", len(x)) + x for x in (_GEOMETRY_KEY, _GEOMETRY_VALUE))
        metadata.append(struct.pack("=i", 1) + b"".join(sized))
    kept: list[object] = []  # all that the structures point to, until GDAL has read it

    def pointers(*targets: Any) -> int:
        found = [
            x.ctypes.data if isinstance(x, np.ndarray) else ctypes.addressof(x) for x in targets
        ]
        kept.append((targets, listed := np.array(found, np.uintp)))
        return int(listed.ctypes.data)

    def array_of(column: _Column, *children: _Array) -> _Array:
        buffers = _bits(column.is_known), *column.data
        sizes = len(block), int((~column.is_known).sum()), 0, len(buffers), len(children)
        return _Array(*sizes, pointers(*buffers), pointers(*children))

    schemas = [
        _Schema(column.format, name.encode(), own, _NULLABLE)
        for column, name, own in zip(columns, names, metadata, strict=True)
    ]
    whole = _Column(b"+s", np.ones(len(block), bool), [])
    ours = (
        _Schema(whole.format, b"", None, 0, len(schemas), pointers(*schemas)),
        array_of(whole, *map(array_of, columns)),
    )
    # With no `release`, GDAL frees only its own two structures.
    theirs = ogr.ArrowSchema(), ogr.ArrowArray()
    for source, target in zip(ours, theirs, strict=True):
        ctypes.memmove(target._getPtr(), ctypes.addressof(source), ctypes.sizeof(source))
    layer.WriteArrowBatch(*theirs)


def _column(block: Table, name: str) -> _Column:
    values, kind = block[name], block.kind(name)
    if kind == "text":
        same = len(values) if is_constant(values) else 1
        texts = values[: len(values) // same].tolist()
        encoded = [b"" if x is None else str(x).encode(errors="replace") for x in texts] * same
        sizes = np.fromiter(map(len, encoded), np.int64, len(encoded))
        content = np.frombuffer(b"".join([*encoded, b"\0"]), np.uint8)
        return _Column(
            b"U", np.array([x is not None for x in texts] * same), [_ends(sizes), content]
        )
    is_known = np.isfinite(values)
    if kind == "boolean":
        return _Column(b"b", is_known, [_bits(values)])
    code, dtype = (b"l", np.int64) if kind == "integer" else (b"g", np.float64)
    return _Column(code, is_known, [np.where(is_known, values, 0).astype(dtype)])


def _points(xyz: Floats) -> _Column:
    """As well-known binary."""
    shapes = np.empty(len(xyz), _POINT_Z)
    shapes["is_little"], shapes["type"], shapes["xyz"] = 1, _WKB_POINT_Z, xyz
    ends = _ends(np.full(len(xyz), _POINT_Z.itemsize))
    return _Column(b"Z", ~np.isnan(xyz[:, 0] + xyz[:, 1]), [ends, shapes])


def _ends(sizes: Array) -> Array:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)


def _bits(flags: Bools) -> Array:
    return np.packbits(flags, bitorder="little")
