"""What lies about a target: its own side lobes, and the clutter."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Bools, Floats, quick_median
from .lobes import Cell, pixel_offsets

SURROUND_PIXELS = 24

_SIDELOBE_MARGIN = 4.0  # in power, for clutter that adds to a sidelobe
_TARGET_OVER_MEDIAN = 15


def sidelobe_ceiling(power: Floats | float, cells: Floats) -> Floats:
    """The most that a peak gives at (..., 2) distances in resolution cells: 1 / (π x)² each way."""
    falls = np.maximum(np.pi * np.abs(cells), 1)
    return np.asarray(_SIDELOBE_MARGIN * power / (falls[..., 0] * falls[..., 1]) ** 2)


def clutter_power(power: Floats, place: Floats, cell: Cell) -> Floats:
    """The mean power around each window's target, clear of its sidelobe cross."""
    down, across = (abs(x) <= SURROUND_PIXELS for x in pixel_offsets(power.shape, place))
    one, other = cell.distances(power.shape, place)
    return mean_clutter(power, (down & (one > 2)) & (across & (other > 2)))


def mean_clutter(power: Floats, chosen: Bools) -> Floats:
    """Of each window's chosen pixels, without empty ones and other targets; else zero."""
    power = np.where(chosen & (power > 0), power, np.inf).reshape(*power.shape[:-2], -1)
    most = np.nan_to_num(_TARGET_OVER_MEDIAN * quick_median(power), posinf=0)
    kept = power <= most[..., None]
    return np.where(kept, power, 0).sum(axis=-1) / kept.sum(axis=-1, dtype=np.int32).clip(1)
