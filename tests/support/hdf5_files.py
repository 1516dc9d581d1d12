"""A writer of small HDF5 files, since the test environment has no h5py and GDAL writes none.

It follows the HDF Group's file format specification: superblock 0, object headers of version 1,
links in the group's header, and contiguous data. It needs only numpy, so peers can use it.
"""

import struct
from typing import NamedTuple

import numpy as np

_NOWHERE = 2**64 - 1
_SUPERBLOCK_BYTES = 96
_FLOATS = {4: (31, 23, 8, 127), 8: (63, 52, 11, 1023)}  # sign, mantissa and exponent bits; bias


class WithAttributes(NamedTuple):
    content: object
    attributes: dict


def write_hdf5(path, root):
    """A dict is a group; anything else becomes an array of numbers or of texts."""
    body = bytearray(_SUPERBLOCK_BYTES)
    address = _add(body, root)
    body[:_SUPERBLOCK_BYTES] = (
        b"\x89HDF\r\n\x1a\n"
        + struct.pack("<8BHHI", 0, 0, 0, 0, 0, 8, 8, 0, 4, 16, 0)
        + struct.pack("<6Q", 0, _NOWHERE, len(body), _NOWHERE, 0, address)
        + bytes(24)
    )
    path.write_bytes(body)
    return path


def _add(body, item):
    content, attributes = item if isinstance(item, WithAttributes) else (item, {})
    if isinstance(content, dict):
        messages = [(2, struct.pack("<BBQQ", 0, 0, _NOWHERE, _NOWHERE)), (10, bytes(2))]
        for name, child in content.items():
            link = bytes([1, 0, len(name)]) + name.encode() + struct.pack("<Q", _add(body, child))
            messages.append((6, link))
    else:
        values = _array(content)
        layout = struct.pack("<BBQQ", 3, 1, len(body), values.nbytes)
        body += _padded(values.tobytes())
        messages = [(1, _space(values)), (3, _type(values)), (8, layout)]
    for name, value in attributes.items():
        parts = name.encode() + b"\0", _type(values := _array(value)), _space(values)
        head = struct.pack("<BxHHH", 1, *map(len, parts))
        messages.append((12, head + b"".join(map(_padded, parts)) + values.tobytes()))
    packed = b"".join(struct.pack("<HH4x", k, len(_padded(m))) + _padded(m) for k, m in messages)
    address = len(body)
    body += struct.pack("<BxHII4x", 1, len(messages), 1, len(packed)) + packed
    return address


def _array(value):
    values = np.asarray(value)
    return values.astype("S") if values.dtype.kind == "U" else values


def _padded(content):
    return content + bytes(-len(content) % 8)


def _space(values):
    return struct.pack(f"<BB6x{values.ndim}Q", 1, values.ndim, *values.shape)


def _type(values):
    kind, size = values.dtype.kind, values.dtype.itemsize
    if kind == "S":
        return struct.pack("<4BI", 0x13, 1, 0, 0, size)
    if kind in "iu":
        return struct.pack("<4BIHH", 0x10, 8 * (kind == "i"), 0, 0, size, 0, 8 * size)
    sign, mantissa, exponent, bias = _FLOATS[size]
    head = struct.pack("<4BI", 0x11, 0x20, sign, 0, size)
    return head + struct.pack("<HH4BI", 0, 8 * size, mantissa, exponent, 0, mantissa, bias)
