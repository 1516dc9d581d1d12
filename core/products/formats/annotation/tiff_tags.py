"""What a GeoTIFF says of itself, as GDAL gives it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ....base.arrays import Floats
from ....io.entry import Entry
from ...pixels.datasets import borrowed

TIFF_SUFFIXES = (".tif", ".tiff")


class TiffTags(NamedTuple):
    shape: tuple[int, int]
    texts: dict[str, str]
    rpc: dict[str, str]
    scaling: list[tuple[float, float]]
    """The scale and offset of each band."""
    control_points: Floats
    """(n, 5): row, column, longitude, latitude and height, as stored."""


def read_tags(file: Entry) -> TiffTags:
    with borrowed(file, "GTiff") as dataset:
        bands = [dataset.GetRasterBand(n + 1) for n in range(min(dataset.RasterCount, 2))]
        points = [(p.GCPLine, p.GCPPixel, p.GCPX, p.GCPY, p.GCPZ) for p in dataset.GetGCPs()]
        return TiffTags(
            (dataset.RasterYSize, dataset.RasterXSize),
            _texts(dataset.GetMetadata()),
            _texts(dataset.GetMetadata("RPC")),
            [(band.GetScale() or 1.0, band.GetOffset() or 0.0) for band in bands],
            np.array(points).reshape(-1, 5),
        )


def first_beside(file: Entry, stem: str, suffixes: tuple[str, ...]) -> Entry | None:
    """The file in the same folder with this stem and the first of these endings that has one."""
    return next(filter(Entry.has_content, (file.parent.child(stem + s) for s in suffixes)), None)


def _texts(items: dict[Any, Any] | None) -> dict[str, str]:
    """GDAL gives what is not UTF-8 as bytes."""
    return {k: v for k, v in (items or {}).items() if isinstance(k, str) and isinstance(v, str)}
