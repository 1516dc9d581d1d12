"""The image grids of TerraSAR-X products. `rowSpacing` is the step along a row, so in range."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.polynomial import Polynomial

from ....base.times import add_seconds, seconds_between
from ....geometry.grid import Burst, ImageGrid, SlantRange
from ....geometry.ground_range import GroundRange
from ....io.entry import Entry
from ....io.xml import Node
from ...pixels.cosar import CosarBurst, CosarPixels, open_cosar
from ..common import METRES_PER_ECHO_S, UNCONFIRMED_BURSTS, image_size
from .doppler import polynomial

_SCENE = "productInfo/sceneInfo"
_RASTER = "productInfo/imageDataInfo/imageRaster"
_TOLERANCE_PIXELS = 1.5  # corners' rows and columns are rounded
_CENTRE_TOLERANCE_PIXELS = 0.25
_INVERSE_DEGREE = 12


def single_look(root: Node) -> ImageGrid:
    """Stripmap and spotlight SSC."""
    order = root.optional("productSpecific/complexImageInfo/imageDataStartWith")
    if order not in ("", "EARLYAZNEARRG"):
        raise root.file.error(f"its complex image starts with {order[:20]}, which is not read.")
    raster = root.one(_RASTER)
    axis = SlantRange(_ranges_m(root)[0], raster.number("rowSpacing") * METRES_PER_ECHO_S)
    return ImageGrid(_times(root)[0], *_size(raster), raster.number("columnSpacing"), axis)


def detected(root: Node) -> tuple[ImageGrid, list[str]]:
    """MGD, with cautions. It is stored roughly north up, so either axis may run backwards."""
    raster = root.one(_RASTER)
    rows, cols = _size(raster)
    (start, stop), (near_m, far_m) = _times(root), _ranges_m(root)
    corners = root.all(f"{_SCENE}/sceneCornerCoord")
    if len(corners) < 3:
        raise root.file.error("has no corner coordinates, which tell how its image is turned.")
    row, col = (np.array([c.number(tag) - 1 for c in corners]) for tag in ("refRow", "refColumn"))
    times = np.array([corner.time("azimuthTimeUTC") for corner in corners])
    range_m = np.array([corner.number("rangeTime") for corner in corners]) * METRES_PER_ECHO_S
    epoch, interval_s = start, _detected_interval_s(root, rows, float(seconds_between(start, stop)))
    if np.cov(row, seconds_between(start, times))[0, 1] < 0:
        epoch, interval_s = add_seconds(start, (rows - 1) * interval_s), -interval_s

    ground_m = polynomial(
        root.one("productSpecific/projectedImageInfo/slantToGroundRangeProjection")
    )
    samples_m = np.linspace(near_m, far_m, 8 * _INVERSE_DEGREE)
    from_near = (ground_m(samples_m) - ground_m(near_m)) / raster.number("rowSpacing")
    sample_cols = cols - 1 - from_near if np.cov(col, range_m)[0, 1] < 0 else from_near
    if not 0.5 < from_near[-1] / cols < 2:
        raise root.file.error("its slant-to-ground projection does not span its image.")
    range_of_col = Polynomial.fit(sample_cols, samples_m, _INVERSE_DEGREE)
    axis = GroundRange.from_records(np.zeros(1), [range_of_col], cols)
    grid = ImageGrid(epoch, rows, cols, interval_s, axis)
    miss = np.abs(np.array(grid.to_image(seconds_between(epoch, times), range_m)) - [row, col])
    centre_s = seconds_between(epoch, root.time(f"{_SCENE}/sceneCenterCoord/azimuthTimeUTC"))
    off_middle = abs(centre_s / interval_s - (rows - 1) / 2)
    return grid, _misfit_cautions("its corner coordinates", float(miss.max())) or _misfit_cautions(
        "the coordinates of its centre", off_middle, _CENTRE_TOLERANCE_PIXELS
    )


def _detected_interval_s(root: Node, rows: int, duration_s: float) -> float:
    """The stop time is the complex image's, and an MGD ends on the last whole row before it."""
    steps = root.number(f"{_SCENE}/sceneAzimuthExtent") / root.number(f"{_RASTER}/columnSpacing")
    return duration_s / (steps if abs(steps - (rows - 1)) <= 1 else rows - 1)


def scansar(
    root: Node, files: Mapping[str, Entry], beam: str
) -> tuple[ImageGrid, CosarPixels, list[str]]:
    """One beam of a complex ScanSAR product: its grid, its pixels and cautions.

    Each burst's COSAR header places it on a raster that all beams share. The earliest and nearest
    samples of all are taken as the scene's annotated start, and its annotated end checks that.
    """
    for file in files.values():
        if not file.has_content():
            raise file.error(
                "is missing, and only a ScanSAR product's images hold its burst times."
            )
    beams = {name: open_cosar(file) for name, file in files.items()}
    lines = {name: [_azimuth_index(p, burst) for burst in p.bursts] for name, p in beams.items()}
    first_line = min(min(indices) for indices in lines.values())
    first_sample = min(burst.range_index for p in beams.values() for burst in p.bursts)
    (start, stop), (near_m, far_m) = _times(root), _ranges_m(root)

    grids = {}
    for name, pixels in beams.items():
        rasters = root.all(_RASTER)
        raster = next((r for r in rasters if r.attribute("beamID") == name), root.one(_RASTER))
        interval_s = raster.number("columnSpacing")
        step_m = raster.number("rowSpacing") * METRES_PER_ECHO_S
        if lines[name] != sorted(lines[name]):
            raise pixels.file.error("its bursts are not in order of time.")
        bursts = tuple(
            Burst(
                burst.first_row,
                burst.rows,
                (line - lines[name][0]) * interval_s,
                *_valid_area(pixels, burst),
                range_offset_m=(burst.range_index - first_sample)
                * step_m
                / _oversampling(pixels, burst),
            )
            for burst, line in zip(pixels.bursts, lines[name], strict=True)
        )
        nearest_m = min(burst.range_offset_m for burst in bursts)
        grids[name] = ImageGrid(
            add_seconds(start, (lines[name][0] - first_line) * interval_s),
            *pixels.shape,
            interval_s,
            SlantRange(near_m + nearest_m, step_m),
            tuple(replace(b, range_offset_m=b.range_offset_m - nearest_m) for b in bursts),
        )

    late_lines = max(
        (seconds_between(stop, grid.epoch) + grid.span_s[1]) / grid.line_interval_s
        for grid in grids.values()
    )
    far_cols = max(
        grid.cols - 1 - grid.to_image(np.zeros(1), np.array([far_m]), burst)[1][0]
        for grid in grids.values()
        for burst in range(len(grid.bursts))
    )
    doubts = _misfit_cautions(
        "its annotated last line and column", max(abs(late_lines), abs(far_cols))
    )
    return grids[beam], beams[beam], [UNCONFIRMED_BURSTS, *doubts]


def _azimuth_index(pixels: CosarPixels, burst: CosarBurst) -> int:
    indices = pixels.column_annotation(burst, range(burst.cols))[0]
    if indices.min() != indices.max():
        raise pixels.file.error("its bursts start at a different time in each column.")
    return int(indices[0])


def _valid_area(pixels: CosarPixels, burst: CosarBurst) -> tuple[range, range]:
    _, first, last = pixels.column_annotation(burst, range(burst.cols))
    cols = np.flatnonzero((first >= 1) & (first <= last) & (last <= burst.rows))
    if not cols.size:
        return range(0), range(0)
    rows = burst.first_row + int(first[cols].min()) - 1, burst.first_row + int(last[cols].max())
    return range(*rows), range(int(cols[0]), int(cols[-1]) + 1)


def _oversampling(pixels: CosarPixels, burst: CosarBurst) -> int:
    if not 1 <= burst.oversampling <= 8:
        raise pixels.file.error("a burst's range oversampling factor is damaged.")
    return burst.oversampling


def _misfit_cautions(
    what: str, miss_pixels: float, tolerance: float = _TOLERANCE_PIXELS
) -> list[str]:
    if miss_pixels <= tolerance:
        return []
    return [f"{what} lie {miss_pixels:.1f} pixels off its grid: positions may be that far wrong."]


def _size(raster: Node) -> tuple[int, int]:
    return image_size(
        raster.file, raster.integer("numberOfRows"), raster.integer("numberOfColumns")
    )


def _times(root: Node) -> list[np.datetime64]:
    return sorted(root.time(f"{_SCENE}/{end}/timeUTC") for end in ("start", "stop"))


def _ranges_m(root: Node) -> list[float]:
    tags = f"{_SCENE}/rangeTime/firstPixel", f"{_SCENE}/rangeTime/lastPixel"
    return sorted(root.number(tag) * METRES_PER_ECHO_S for tag in tags)
