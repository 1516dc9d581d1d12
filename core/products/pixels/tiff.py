"""TIFF pixels. Plain strips, as agencies deliver them, are read directly; the rest by GDAL.

Reading the header here keeps opening free of GDAL, and windows inside archives quick.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from ...base.arrays import Array
from ...base.limits import MAX_RASTER_SIDE, MAX_TIFF_BLOCK_PIXELS, MAX_TIFF_BLOCKS
from ...io.entry import Entry
from ...io.gdal_access import gdal
from ..scene import Pixels
from .datasets import borrowed
from .raw import RawPixels, require_shape, require_size, without_gaps

_TAGS = {
    256: "cols",
    257: "rows",
    258: "bits",
    259: "compression",
    273: "offsets",
    277: "samples",
    278: "block_rows",
    279: "sizes",
    284: "planes",
    322: "tile_cols",
    323: "block_rows",
    324: "offsets",
    325: "sizes",
    339: "format",
}
_DEFAULTS = {"bits": 1, "compression": 1, "samples": 1, "planes": 1, "format": 1}
_FIELD_TYPES = {3: "u2", 4: "u4", 16: "u8"}
_MAX_FIELDS = 1000
_NUMBERS = {  # by sample format and bits: a number's type, and numbers in a sample
    (1, 8): ("u1", 1),
    (1, 16): ("u2", 1),
    (2, 16): ("i2", 1),
    (3, 32): ("f4", 1),
    (4, 32): ("i2", 2),  # untyped, in older RADARSAT-2 products
    (5, 32): ("i2", 2),
    (6, 64): ("f4", 2),
}


@dataclass(frozen=True)
class GdalPixels:
    file: Entry
    is_complex: bool

    def read(self, rows: range, cols: range) -> Array:
        span = range(cols.start, cols[-1] + 1)
        values = np.empty((len(rows), len(cols)), np.complex64 if self.is_complex else np.float32)
        # GDAL's own decimation would take other pixels, or a file's averaged overviews.
        windows = [rows] if rows.step == 1 else [range(row, row + 1) for row in rows]
        with borrowed(self.file, "GTiff") as dataset:
            block_rows = dataset.GetRasterBand(1).GetBlockSize()[1]
            for _, in_same_blocks in groupby(windows, lambda lines: lines.start // block_rows):
                for lines in in_same_blocks:
                    found = np.frombuffer(self._read_bytes(dataset, lines, span), values.dtype)
                    top = rows.index(lines.start)
                    values[top : top + len(lines)] = found.reshape(len(lines), -1)[:, :: cols.step]
                # Otherwise the blocks of a whole scene would gather in the cache that QGIS shares.
                dataset.FlushCache()
        return without_gaps(values)

    def _read_bytes(self, dataset: Any, rows: range, cols: range) -> Any:
        one_complex_band = self.is_complex and dataset.RasterCount == 1
        size = 8 if self.is_complex else 4
        return dataset.ReadRaster(
            cols.start,
            rows.start,
            len(cols),
            len(rows),
            buf_type=gdal.GDT_CFloat32 if one_complex_band else gdal.GDT_Float32,
            buf_pixel_space=size,
            buf_line_space=size * len(cols),
            buf_band_space=size // dataset.RasterCount,
        )


def open_tiff(file: Entry, shape: tuple[int, int]) -> Pixels | None:
    """One band of amplitudes, one of complex numbers, or I and Q; None if the file is absent."""
    if not file.has_content():
        return None
    try:
        order, fields = _read_header(file)
        tag = _DEFAULTS | {name: int(values[0]) for name, values in fields.items()}
        rows, cols, offsets, sizes = tag["rows"], tag["cols"], fields["offsets"], fields["sizes"]
        require_size(file, int((offsets + sizes).max()))
    except (KeyError, IndexError, ValueError, OverflowError, struct.error):
        raise file.error("is not a TIFF image, or is cut short.") from None
    require_shape(file, (rows, cols), shape)
    number_type, count = _NUMBERS.get((tag["format"], tag["bits"]), ("", 0))
    count *= tag["samples"]
    if count not in (1, 2):
        raise file.error("its pixels are neither amplitudes nor complex numbers of a known type.")
    line_bytes = cols * tag["samples"] * tag["bits"] // 8
    block_rows = min(tag.get("block_rows", rows), MAX_RASTER_SIDE)
    is_plain = tag["compression"] == 1 and "tile_cols" not in tag and tag["offsets"] > 0
    is_interleaved = tag["samples"] == 1 or tag["planes"] == 1
    if is_plain and is_interleaved and (np.diff(offsets) == block_rows * line_bytes).all():
        require_size(file, tag["offsets"] + rows * line_bytes)
        return RawPixels(file, tag["offsets"], line_bytes, order + number_type, count == 2)
    if tag["format"] == 4:
        raise file.error("its untyped pixels are read only from uncompressed strips.")
    if "tile_cols" in tag and tag["tile_cols"] * block_rows > MAX_TIFF_BLOCK_PIXELS:
        raise file.error(f"its tiles have more than {MAX_TIFF_BLOCK_PIXELS:,} pixels.")
    return GdalPixels(file, count == 2)


def _read_header(file: Entry) -> tuple[str, dict[str, Array]]:
    """The byte order, and the fields that place the first image of a TIFF or BigTIFF."""
    head = file.read(0, 16)
    order = {b"II": "<", b"MM": ">"}[head[:2]]
    counter, pointer = {42: ("H", "I"), 43: ("Q", "Q")}[struct.unpack_from(order + "H", head, 2)[0]]
    width, counter_bytes = struct.calcsize(order + pointer), struct.calcsize(order + counter)
    (start,) = struct.unpack_from(order + pointer, head, width)
    (count,) = struct.unpack(order + counter, file.read(start, counter_bytes))
    layout = struct.Struct(f"{order}HH{pointer}{width}s")
    directory = file.read(start + counter_bytes, min(count, _MAX_FIELDS) * layout.size)
    fields = {}
    for tag, field_type, length, content in layout.iter_unpack(directory):
        if tag in _TAGS:
            dtype = np.dtype(order + _FIELD_TYPES[field_type])
            size = length * dtype.itemsize
            if length > MAX_TIFF_BLOCKS:
                raise file.error(f"has more than {MAX_TIFF_BLOCKS:,} tiles or strips, the limit.")
            if size > width:
                content = file.read(struct.unpack(order + pointer, content)[0], size)
            fields[_TAGS[tag]] = np.frombuffer(content, dtype, length).astype(np.int64)
    return order, fields
