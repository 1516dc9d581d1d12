"""Where the spectrum of complex pixels is centred: along azimuth, the Doppler centroid."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ..base.arrays import Array, Floats, quick_median

_SIGNIFICANT = 12.0  # times the median product and the root of their count
_LEAST_COHERENCE = 0.05
_PIXELS = (-2, -1)


def centroid_rad(window: Array, taper: Callable[[], Floats] | None = None) -> Floats:
    """In radians a row, from the correlation of neighbours; one for each window of a stack.

    The whole window tells it best where clutter shares the targets' spectrum. Under white noise
    that correlation is insignificant, and only the targets can tell. `taper` then gives each
    pixel's weight; by default that is its amplitude.
    """
    products = window[..., :-1, :].conj()
    products *= window[..., 1:, :]
    total, sizes = products.sum(axis=_PIXELS), np.abs(products)
    typical = quick_median(sizes[..., ::2, ::2].reshape(*sizes.shape[:-2], -1))
    by_chance = _SIGNIFICANT * math.sqrt(math.prod(sizes.shape[-2:])) * typical
    is_noise = abs(total) < np.maximum(by_chance, _LEAST_COHERENCE * sizes.sum(axis=_PIXELS))
    if is_noise.any():
        weights = taper() if taper else np.abs(window)
        products *= weights[..., 1:, :] * weights[..., :-1, :]
        total = np.where(is_noise, products.sum(axis=_PIXELS), total)
    return np.asarray(np.angle(total), float)
