"""A raster's values between its pixels.

Positions are two-dimensional arrays of rows and columns, with whole numbers at pixel centres.
The caller leaves `MARGINS` pixels of raster around them; nothing is checked here, for speed.
"""

from __future__ import annotations

from functools import cache, reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Array, Floats
from .lattice import row_blocks

_SINC_TAPS = 16
_SINC_PHASES = 2048
_KAISER_BETA = 5.0  # flat to 0.3 % over the four fifths of the band that SAR images fill
_SINC_BLOCK_PIXELS = 256

# One more for the sinc, whose phase may round up to the next pixel.
MARGINS = {"bilinear": 1, "nearest": 1, "sinc": _SINC_TAPS // 2 + 1}


def nearest(values: Array, row: Floats, col: Floats) -> Array:
    index = (row + 0.5).astype(np.intp) * values.shape[1] + (col + 0.5).astype(np.intp)
    return values.ravel().take(index, mode="clip")


def bilinear(values: Floats, row: Floats, col: Floats) -> Floats:
    flat, width = values.ravel(), values.shape[1]
    result = np.empty(row.shape, values.dtype)
    for block in row_blocks(*row.shape):
        top, left = np.floor(row[block]), np.floor(col[block])
        index = top.astype(np.int32)
        index *= width
        index += left.astype(np.int32)
        index = index.astype(np.intp)
        down, across = (
            np.subtract(row[block], top, out=top),
            np.subtract(col[block], left, out=left),
        )
        upper, upper_right, lower, lower_right = (
            flat[start:].take(index, mode="clip") for start in (0, 1, width, width + 1)
        )
        _blend(_blend(upper, upper_right, across), _blend(lower, lower_right, across), down)
        result[block] = upper
    return result


def bilinear_on_grid(values: Floats, rows: Floats, cols: Floats) -> Floats:
    """Over the last two axes, at every pair of these rows and columns: one axis at a time."""
    top, left = rows.astype(np.intp), cols.astype(np.intp)
    down, across = (np.asarray(share, values.dtype) for share in (rows - top, cols - left))
    wide = _blend(values[..., left], values[..., left + 1], across)
    return _blend(wide[..., top, :], wide[..., top + 1, :], down[:, None])


def bilinear_around_voids(values: Floats, row: Floats, col: Floats) -> Floats:
    """NaN inside a NaN pixel; beside one, the other neighbours share its weight."""
    void = np.isnan(values)
    if not void.any():
        return bilinear(values, row, col)
    weight = bilinear((~void).astype(values.dtype), row, col)
    weight[nearest(void, row, col)] = np.nan
    return bilinear(np.where(void, 0, values), row, col) / weight


def sinc(values: Array, row: Floats, col: Floats) -> Array:
    """A Kaiser-windowed sinc. Values are float32, or complex64 at baseband."""
    patches = sliding_window_view(values, (_SINC_TAPS, _SINC_TAPS))
    kernel = _sinc_kernel()
    (top, down), (left, across) = (
        np.divmod(np.rint(position.ravel() * _SINC_PHASES).astype(np.intp), _SINC_PHASES)
        for position in (row, col)
    )
    before = _SINC_TAPS // 2 - 1
    result = np.empty(row.size, values.dtype)
    for block in row_blocks(row.size, 1, _SINC_BLOCK_PIXELS):
        taps = np.ascontiguousarray(patches[top[block] - before, left[block] - before])
        parts = taps.view(np.float32)
        line = (kernel[down[block], None] @ parts)[:, 0].view(values.dtype)
        result[block] = np.einsum("ij,ij->i", line, kernel[across[block]])
    return result.reshape(row.shape)


def sinc_matrix(positions: Floats, size: int, beta: float = _KAISER_BETA) -> Floats:
    """`sinc` along one axis of `size` pixels, as a matrix: on a grid that is ten times faster."""
    half = _SINC_TAPS // 2
    taps = np.floor(positions).astype(int)[:, None] + np.arange(1 - half, half + 1)
    matrix = np.zeros((len(positions), size))
    np.put_along_axis(matrix, taps, _kaiser_sinc(taps - positions[:, None], beta), axis=1)
    return matrix


def block_means(samples: Floats, down: int, across: int) -> Floats:
    """NaN where more than half of a block is. It may overwrite the samples."""
    if down == across == 1:
        return samples

    def sums(values: Floats) -> Floats:
        lines = values.reshape(-1, down, values.shape[1]).sum(axis=1)
        if across <= 4:  # so short a product is slower than the sum
            return reduce(np.add, (lines[:, start::across] for start in range(across)))
        return (lines.reshape(-1, across) @ np.ones(across, np.float32)).reshape(len(lines), -1)

    void = np.isnan(samples)
    if not void.any():
        return sums(samples) / (down * across)
    samples[void] = 0
    counts = sums((~void).astype(np.float32))
    counts[counts < down * across / 2] = np.nan
    return sums(samples) / counts


def _blend(first: Floats, second: Floats, share: Floats) -> Floats:
    """Moves `first` that share of the way to `second`, in the memory of both."""
    second -= first
    second *= share
    first += second
    return first


@cache
def _sinc_kernel() -> Floats:
    half = _SINC_TAPS // 2
    distance = np.arange(1 - half, half + 1) - np.arange(_SINC_PHASES)[:, None] / _SINC_PHASES
    return _kaiser_sinc(distance, _KAISER_BETA).astype(np.float32)


def _kaiser_sinc(distance: Floats, beta: float) -> Floats:
    """The weights of taps at these distances, one position a row."""
    window = np.i0(beta * np.sqrt(1 - (distance / (_SINC_TAPS // 2)) ** 2))
    weights = np.sinc(distance) * window
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
