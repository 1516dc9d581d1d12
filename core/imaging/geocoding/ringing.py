"""Sinc interpolation of detected amplitudes, without rings around bright targets.

Detection doubles the bandwidth, so a bright target's samples swing the sinc through zero. A spline
of the logarithm cannot do that, but clutter pulls its peak aside. So that serves only for the
ground around a target, and its main lobe and all plain clutter keep the true sinc.
"""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats
from ...rasters import resampling

_REACH = 13  # pixels a side: as far as rings show
# From the first value to the second, the logarithm takes over. Speckle's brightest pixel is
# about 2.7 times its mean.
_BRIGHTEST_OVER_MEAN = (3.5, 5.0)
_BRIGHTEST_OVER_OWN = (2.0, 5.0)
_DEEPEST_NULL = 0.1  # of the mean


def sinc_without_rings(amplitude: Floats, row: Floats, col: Floats) -> Floats:
    """As `resampling.sinc`, with the same margins."""
    from scipy.ndimage import map_coordinates, maximum_filter, uniform_filter

    plain = resampling.sinc(amplitude, row, col)
    if not (known := amplitude > 0).any():
        return plain
    filled = np.where(known, amplitude, amplitude[known].mean(dtype=np.float32))
    brightest, mean = maximum_filter(filled, _REACH), uniform_filter(filled, _REACH)
    filled = np.maximum(filled, _DEEPEST_NULL * mean)
    shares = _ramp(brightest / mean, *_BRIGHTEST_OVER_MEAN) * known
    if not shares.any():
        return plain
    share = resampling.bilinear(shares, row, col)
    own = resampling.bilinear(np.log(filled / brightest), row, col)
    share *= _ramp(np.exp(-own), *_BRIGHTEST_OVER_OWN)
    near = share > 0
    gentle = np.exp(map_coordinates(np.log(filled), [row[near], col[near]], order=2))
    plain[near] += share[near] * (gentle - plain[near])
    return plain


def _ramp(values: Floats, start: float, end: float) -> Floats:
    return np.clip((values - start) / (end - start), 0, 1).astype(np.float32)
