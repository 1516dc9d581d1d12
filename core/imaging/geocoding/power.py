"""A scene's power at positions between its pixels."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ...base.arrays import Array, Floats
from ...base.errors import GeolocError
from ...products.scene import Scene
from ...rasters import resampling
from ...rasters.lattice import row_blocks
from ..centroid import centroid_rad
from .lookup import Positions
from .ringing import sinc_without_rings

RESAMPLINGS = tuple(resampling.MARGINS)

_CENTROID_LINES = 256


def check_resampling(name: str) -> None:
    if name not in RESAMPLINGS:
        raise GeolocError(f"`RESAMPLING` is {name!r}; use one of {', '.join(RESAMPLINGS)}.")


def on_valid_pixels(scene: Scene, at: Positions) -> tuple[Positions, range, range] | None:
    """Keeps only positions on the burst's focused pixels, and gives the window that holds them.

    None if there are none.
    """
    keep, spans = at.keep, []
    valid_area = scene.grid.valid_area(at.burst)
    for values, origin, valid in zip((at.row, at.col), (at.top, at.left), valid_area, strict=True):
        first, end = valid.start - 0.5 - origin, valid.stop - 0.5 - origin
        low, high = float(values.min()), float(values.max())
        if low < first or high >= end:
            inside = (values >= first) & (values < end)
            keep = inside if keep is None else keep & inside
        spans.append((low, high))
    if scene.grid.valid_spans is not None:
        row, col = (np.rint(np.nan_to_num(each)).astype(int) for each in (at.row, at.col))
        if not (inside := scene.grid.in_valid_spans(row + at.top, col + at.left)).all():
            keep = inside if keep is None else keep & inside
    if keep is not None:
        if not keep.any():
            return None
        spans = [(float(kept.min()), float(kept.max())) for kept in (at.row[keep], at.col[keep])]
    rows, cols = (
        range(origin + math.floor(low), origin + math.floor(high) + 1)
        for origin, (low, high) in zip((at.top, at.left), spans, strict=True)
    )
    return at._replace(keep=keep), rows, cols


def power_at(scene: Scene, at: Positions, rows: range, cols: range, method: str) -> Floats:
    """At the kept positions, given what `on_valid_pixels` found.

    Sinc interpolates the pixels themselves. The others detect first, because two taps cannot
    interpolate a complex signal: its power would dip between pixels and print a pattern.
    """
    margin = resampling.MARGINS[method]
    rows, cols = (range(each.start - margin, each.stop + margin) for each in (rows, cols))
    row, col = (
        (values if at.keep is None else values[at.keep][:, None]) - np.float32(start)
        for values, start in ((at.row, rows.start - at.top), (at.col, cols.start - at.left))
    )
    if method == "sinc":
        window = scene.read(rows, cols, at.burst)
        if np.iscomplexobj(window):
            values = resampling.sinc(_at_baseband(window), row, col)
        else:
            window = window.astype(np.float32, order="C")
            window = _edges_repeated(window, scene, rows, cols, at.burst)
            values = sinc_without_rings(window, row, col)
        power = detected(values)
    else:
        # Power does not depend on the steering ramp, which is slow to remove.
        window = detected(replace(scene, carrier=None).read(rows, cols, at.burst))
        interpolate = resampling.nearest if method == "nearest" else resampling.bilinear
        power = interpolate(_edges_repeated(window, scene, rows, cols, at.burst), row, col)
    return power if at.keep is None else power[:, 0]


def detected(values: Array) -> Floats:
    if not np.iscomplexobj(values):
        return np.square(values, dtype=np.float32)
    power = np.empty(values.shape, np.float32)
    for block in row_blocks(*values.shape):
        squares = np.square(np.ascontiguousarray(values[block], np.complex64).view(np.float32))
        np.add(squares[:, ::2], squares[:, 1::2], out=power[block])
    return power


def _edges_repeated(window: Floats, scene: Scene, rows: range, cols: range, burst: int) -> Floats:
    """Fills the zeros beyond the valid area, in place, so that the image's rim is not darkened."""
    valid_area = scene.grid.valid_area(burst)
    for lines, read, valid in zip((window, window.T), (rows, cols), valid_area, strict=True):
        first, end = max(valid.start - read.start, 0), min(valid.stop - read.start, len(read))
        lines[:first], lines[end:] = lines[first], lines[end - 1]
    return window


def _at_baseband(window: Array) -> Array:
    """A copy whose spectrum is centred on zero along both axes."""
    window = window.astype(np.complex64, order="C")
    for lines in (window, window.T):
        step_rad = centroid_rad(
            lines[:, :: max(lines.shape[1] // _CENTROID_LINES, 1)].astype(complex)
        )
        lines *= np.exp(-1j * step_rad * np.arange(len(lines))).astype(lines.dtype)[:, None]
    return window
