"""Small pieces of an image as amplitudes on a finer, perhaps sheared, grid."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Array, Floats, Ints
from ...products.scene import Scene
from ...rasters import resampling
from ..targets.response import ComplexResponse
from .correlation import without_aliasing

BORDER = resampling.MARGINS["sinc"]
"""Pixels that are read around a patch."""

_NEGLIGIBLE_SHEAR_PIXELS = 0.05
_KAISER_BETA = 3.5
_MAX_EMPTY_SHARE = 0.2


def patch_reach(steps: Floats, shape: Ints) -> Floats:
    """How many rows and columns a patch needs to each side of its centre."""
    return np.asarray(np.abs(steps) @ ((shape - 1) / 2) + BORDER)


def fits(scene: Scene, burst: int, centre: Floats, reach: Floats) -> bool:
    valid = np.array([(each.start, each.stop - 1) for each in scene.grid.valid_area(burst)])
    return bool(((centre - reach >= valid[:, 0]) & (centre + reach <= valid[:, 1])).all())


def has_gaps(window: Array) -> bool:
    """Zero means no data, but dark pixels of an integer format are zero too, here and there."""
    filled = window != 0
    whole_lines = filled.any(axis=0).all() and filled.any(axis=1).all()
    return not (whole_lines and filled.mean() > 1 - _MAX_EMPTY_SHARE)


def read_window(scene: Scene, rows: range, cols: range, burst: int) -> Array:
    return np.nan_to_num(scene.read(rows, cols, burst), nan=0, posinf=0, neginf=0)


def amplitude_patch(
    scene: Scene, burst: int, centre: Floats, steps: Floats, shape: Ints
) -> Floats | None:
    """The amplitude at `centre + steps @ (i, j)`, with i and j counted from the patch's middle.

    Complex pixels are interpolated at baseband and detected after. None where data is missing.
    """
    reach = patch_reach(steps, shape)
    first, last = np.ceil(centre - reach).astype(int), np.floor(centre + reach).astype(int)
    rows, cols = map(range, first, last + 1)
    window = read_window(scene, rows, cols, burst)
    if has_gaps(window):
        return None
    middle = centre - first
    if np.iscomplexobj(window):
        baseband = ComplexResponse(window, middle, reach).baseband.astype(np.complex64)
        return np.abs(_resampled(baseband, middle, steps, shape))
    return _resampled(without_aliasing(window), middle, steps, shape)


def _resampled(window: Array, middle: Floats, steps: Floats, shape: Ints) -> Array:
    down, across = (np.arange(side) - (side - 1) / 2 for side in shape)
    if max(abs(steps[0, 1]) * across[-1], abs(steps[1, 0]) * down[-1]) > _NEGLIGIBLE_SHEAR_PIXELS:
        row, col = (middle[k] + steps[k, 0] * down[:, None] + steps[k, 1] * across for k in (0, 1))
        single = window if np.iscomplexobj(window) else window.astype(np.float32)
        return resampling.sinc(single, row, col)
    rows, cols = (
        resampling.sinc_matrix(middle[k] + steps[k, k] * at, window.shape[k], _KAISER_BETA)
        for k, at in enumerate((down, across))
    )
    return rows.astype(window.dtype) @ window @ cols.astype(window.dtype).T
