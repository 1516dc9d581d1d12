"""Pixels in HDF5 whose I and Q are plain numbers: two datasets, or a last axis of two."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Array
from ...io.entry import Entry
from ...io.gdal_access import gdal
from .datasets import borrowed
from .raw import without_gaps


@dataclass(frozen=True)
class Hdf5PartPixels:
    file: Entry
    dataset_names: tuple[str, ...]
    """Of I and of Q, or one for both."""
    is_complex: bool = True

    def read(self, rows: range, cols: range) -> Array:
        # Lines with a step go one by one, so that skipping columns here costs little memory.
        windows = [rows] if rows.step == 1 else [range(row, row + 1) for row in rows]
        values = np.empty((len(rows), len(cols), 2), np.float32)
        depth, width = 2 // len(self.dataset_names), cols[-1] + 1 - cols.start
        with borrowed(self.file, "HDF5") as dataset:
            root, single = dataset.GetRootGroup(), gdal.ExtendedDataType.Create(gdal.GDT_Float32)
            for part, name in enumerate(self.dataset_names):
                array = root.OpenMDArrayFromFullname(name)
                for lines in windows:
                    content = array.Read(
                        array_start_idx=[lines.start, cols.start, 0][: depth + 1],
                        count=[len(lines), width, 2][: depth + 1],
                        buffer_datatype=single,
                    )
                    found = np.frombuffer(content, np.float32).reshape(len(lines), width, depth)
                    top = rows.index(lines.start)
                    values[top : top + len(lines), :, part : part + depth] = found[:, :: cols.step]
        return without_gaps(values.view(np.complex64)[..., 0])
