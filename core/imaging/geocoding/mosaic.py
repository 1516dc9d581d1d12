"""One VRT over a scene's chips. GDAL's builder would move them, and name them by absolute paths."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement  # only to write  # nosec B405

import numpy as np

from ...base.arrays import Floats, Ints
from ...base.projection import crs_wkt
from ...io.files import replacing
from ...rasters.map_grid import MapGrid
from ...rasters.writing import forget_statistics
from .calibration import AMPLITUDE
from .chips import Chip

# Each chip is centred on its point, so no two share a grid. A mosaic as coarse as they are would
# move them by up to half a pixel.
_REFINEMENT = 16
_MAX_SIDE = 2**30


class MosaicPart(NamedTuple):
    name: str
    """Of the chip's file, beside the mosaic."""
    grid: MapGrid
    statistics: tuple[float, ...]
    """Least, greatest, mean and mean square."""

    @classmethod
    def of(cls, name: str, chip: Chip) -> MosaicPart:
        known = chip.amplitude[np.isfinite(chip.amplitude)].astype(float)
        return cls(name, chip.grid, (known.min(), known.max(), known.mean(), np.mean(known**2)))


def write_mosaic(path: Path, parts: Sequence[MosaicPart]) -> None:
    """The chips must share their CRS, size and pixel size."""
    first = parts[0].grid
    corners = np.array([(part.grid.west, -part.grid.north) for part in parts])
    (west, minus_north), side = corners.min(axis=0).tolist(), first.cols
    starts = (corners - (west, minus_north)) / first.step_x
    refinement = max(min(_REFINEMENT, int(_MAX_SIDE / (starts.max() + side))), 1)
    fine_starts, step = np.round(starts * refinement).astype(int), first.step_x / refinement
    cols, rows = fine_starts.max(axis=0) + side * refinement

    root = Element("VRTDataset", rasterXSize=str(cols), rasterYSize=str(rows))
    _add(root, "SRS", crs_wkt(first.crs))
    _add(root, "GeoTransform", f"{west!r}, {step!r}, 0, {-minus_north!r}, 0, {-step!r}")
    band = _add(root, "VRTRasterBand", dataType="Float32", band=1)
    _add(band, "Description", AMPLITUDE)
    _add(band, "NoDataValue", "nan")
    _add_statistics(band, np.array([part.statistics for part in parts]))
    # A chip is right only at its own point's height, so where chips overlap, each one's middle is
    # drawn again on top.
    rims = _rims(starts, side)
    whole = [(index, 0) for index in range(len(parts))]
    for index, rim in whole + [(index, rim) for index, rim in enumerate(rims) if rim]:
        source, size = _add(band, "ComplexSource"), side - 2 * rim
        left, top = fine_starts[index] + rim * refinement
        _add(source, "SourceFilename", parts[index].name, relativeToVRT=1)
        _add(source, "SourceBand", "1")
        _add(source, "SourceProperties", RasterXSize=side, RasterYSize=side, DataType="Float32")
        _add(source, "SrcRect", xOff=rim, yOff=rim, xSize=size, ySize=size)
        _add(
            source, "DstRect", xOff=left, yOff=top, xSize=size * refinement, ySize=size * refinement
        )
        _add(source, "NODATA", "nan")
    with replacing(path) as scratch:
        ElementTree(root).write(scratch, encoding="utf-8")
    forget_statistics(path)


def _rims(starts: Floats, side: int) -> Ints:
    """How many pixels at each chip's edge lie nearer to another chip's centre."""
    from scipy.spatial import KDTree  # slow to import, and the dock's chips do not need it

    nearest = KDTree(starts).query(starts, k=2, p=np.inf)[0][:, 1]
    return np.clip(np.ceil((side - nearest) / 2), 0, (side - 1) // 2).astype(int)


def _add_statistics(band: Element, statistics: Floats) -> None:
    """Without them QGIS reads through the mostly empty mosaic as it loads it."""
    least, greatest, means, squares = statistics.T
    deviation = np.sqrt(max(squares.mean() - means.mean() ** 2, 0))
    metadata = _add(band, "Metadata")
    values = least.min(), greatest.max(), means.mean(), deviation
    for key, value in zip(("MINIMUM", "MAXIMUM", "MEAN", "STDDEV"), values, strict=True):
        _add(metadata, "MDI", f"{value:.7g}", key=f"STATISTICS_{key}")


def _add(parent: Element, tag: str, text: str = "", /, **attributes: object) -> Element:
    element = SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
    element.text = text
    return element
