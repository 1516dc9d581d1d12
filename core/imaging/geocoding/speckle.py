"""Chips with less speckle, in which a road corner shows. Neither way moves a feature."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats

_DEEPEST_NULL = 0.2  # of the amplitude around it: one null must not darken its neighbours


def smoothed(amplitude: Floats, sigma_px: float) -> Floats:
    """A Gaussian mean of decibels. One of power would spread bright ground over dark."""
    from scipy.ndimage import gaussian_filter

    if not (known := amplitude > 0).any():
        return amplitude
    floor = _DEEPEST_NULL * gaussian_filter(np.where(known, amplitude, 0), sigma_px)
    logs = np.log(np.maximum(amplitude, floor), where=known, out=np.zeros_like(amplitude))
    total, weight = (gaussian_filter(x, sigma_px) for x in (logs, known.astype(logs.dtype)))
    mean = np.divide(total, weight, where=known, out=np.full_like(total, np.nan))
    return np.asarray(np.exp(mean))


def mean_of(amplitudes: Sequence[Floats]) -> Floats:
    """The mean power of chips on one grid, each scaled to the first's median. NaN where that is."""
    levels = [np.median(x[x > 0]) if (x > 0).any() else np.nan for x in amplitudes]
    if np.isnan(levels[0]):
        return amplitudes[0]
    powers = np.array([(x * (levels[0] / y)) ** 2 for x, y in zip(amplitudes, levels, strict=True)])
    counts = np.where(np.isnan(powers[0]), np.nan, np.isfinite(powers).sum(axis=0))
    return np.asarray(np.sqrt(np.nansum(powers, axis=0) / counts), np.float32)
