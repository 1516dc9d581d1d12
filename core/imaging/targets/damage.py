"""Saturated and missing pixels, which move a peak by far more than its stated precision."""

from __future__ import annotations

import math

import numpy as np

from ...base.arrays import Array, Bools, Floats

_COMPLEX_CEILINGS = (32767, 32768)
_DETECTED_CEILINGS = (32767, 65535)
_BYTE_CEILING = 255  # wider types pass it by chance, so one such pixel proves nothing
_ROUNDING = 2e-6  # left by taking the steering ramp off and putting it back
_FLAT_TOP = 3
_FILL_RUN = 5
_SCATTERED_ZEROS = 3
_ABRUPT = 3.0  # times the least amplitude: where data fades into zeros, they are only dark
_MAIN_LOBE = 0.25  # of the peak's amplitude


def around(place: Floats, margin: Floats | float) -> tuple[slice, slice]:
    """The pixels within a margin of a place."""
    (top, left), (bottom, right) = (place - margin).tolist(), (place + margin).tolist()
    return _between(top, bottom), _between(left, right)


def _between(first: float, last: float) -> slice:
    return slice(max(math.ceil(first), 0), max(math.floor(last) + 1, 0))


def are_saturated(stored: Array, near: Bools) -> Bools:
    """For each window, whether the `near` pixels end at their type's limit or in a flat top."""
    chosen = np.where(near, _components(stored), -1).swapaxes(0, 1)
    values = np.sort(chosen.reshape(len(stored), -1))[:, ::-1]
    top = values[:, 0]
    ceilings = np.array(_COMPLEX_CEILINGS if np.iscomplexobj(stored) else _DETECTED_CEILINGS)
    at_limit = (abs(top[:, None] - ceilings) <= _ROUNDING * ceilings).any(axis=1)
    level = (values >= top[:, None] * (1 - _ROUNDING)).sum(axis=1, keepdims=True)
    is_flat = level[:, 0] >= np.where(top == _BYTE_CEILING, 2, _FLAT_TOP)
    # A noiseless target midway between pixels has equal values too, but all the way down.
    if is_flat.any():
        below = np.pad(values, ((0, 0), (0, 2)), constant_values=-1)
        first, second = np.take_along_axis(below, level + np.arange(2), 1).T
        is_flat &= (second < 0) | (second < first * (1 - _ROUNDING))
    return at_limit | is_flat


def has_holes(window: Array, near: tuple[slice, slice], stored: Array) -> bool:
    """Whether the zeros in a part of a window, whose pixels were `stored` so, are missing data.

    Readers turn NaN into zero. Dark pixels of whole numbers are zero too, and those are no holes.
    """
    from scipy.ndimage import binary_dilation, binary_opening

    amplitude = np.abs(window)
    empty, line = amplitude == 0, np.ones((1, _FILL_RUN), dtype=bool)
    fill: Bools = binary_opening(empty, line) | binary_opening(empty, line.T)
    if fill[near].any():
        beside_fill = amplitude[near][(binary_dilation(fill) & ~empty)[near]]
        if not beside_fill.size or np.median(beside_fill) > _ABRUPT * amplitude[~empty].min():
            return True
    lone = empty & ~fill
    values = _components(stored)
    is_whole = (np.abs(values - np.rint(values)) <= _ROUNDING * values.max()).all()
    if not is_whole and lone.sum() - lone[near].sum() < _SCATTERED_ZEROS:
        return bool(lone[near].any())
    least = max(_MAIN_LOBE * amplitude[near].max(), _ABRUPT * np.median(amplitude))
    lobe = np.pad(amplitude[near] > least, 1).astype(int)
    beside = lobe[:-2, 1:-1] + lobe[2:, 1:-1] + lobe[1:-1, :-2] + lobe[1:-1, 2:]
    return bool((beside[lone[near]] >= 2).any())


def _components(pixels: Array) -> Floats:
    parts = (pixels.real, pixels.imag) if np.iscomplexobj(pixels) else (pixels,)
    return np.abs(parts).astype(float)
