"""Where a small amplitude image lies in a larger one, and whether that could be chance.

SNR is the height of the correlation peak in standard deviations of the correlation between
unrelated parts of the same two images. It is taken on local contrasts of ranks. Ranks have no
long tail, so neither one bright target nor a wide bright field can pass for a match.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...base import status
from ...base.arrays import Floats, Ints

MIN_SNR = 5.0
MARGIN = 4
"""Samples that the search needs beyond the largest offset."""

_BLUR_SAMPLES = 0.9
_CONTRAST_PIXELS = 8
_PEAK_PIXELS = 3.0
_RIVAL_SIGMAS = 1.5
_ZOOM = np.linspace(-1, 1, 21)


class Match(NamedTuple):
    """The offset, from the larger image's middle in pixels, is NaN unless the status is `ok`."""

    status: str
    message: str | None = None
    snr: float = math.nan
    correlation: float = math.nan
    down: float = math.nan
    across: float = math.nan


def correlate(
    template: Floats, area: Floats, samples: Ints, min_snr: float, is_aliased: bool = False
) -> Match:
    """Both have `samples` (down, across) to a pixel, and sides that differ by an even number.

    `is_aliased` is for images with detail finer than their samples, such as means over cells.
    """
    if not (np.ptp(template) > 0 and np.ptp(area) > 0):
        return Match(status.NO_TARGET, "There is no contrast to match.", 0.0)
    by_rank, sigma = _correlation(*(_contrast(image, samples) for image in (template, area)))
    peak = np.array(np.unravel_index(by_rank.argmax(), by_rank.shape))
    height = float(by_rank.max())
    snr = max(height / sigma, 0.0)
    if snr < min_snr:
        message = f"The best match has an SNR of {snr:.1f}; {min_snr:g} is needed."
        return Match(status.NO_TARGET, message, snr, height)
    rivals = np.argwhere(by_rank > height - _RIVAL_SIGMAS * sigma)
    if np.abs((rivals - peak) / samples).max() > _PEAK_PIXELS:
        message = "Other offsets match nearly as well, as along a line or in a repeating pattern."
        return Match(status.AMBIGUOUS, message, snr, height)
    if (peak < MARGIN).any() or (peak >= np.array(by_rank.shape) - MARGIN).any():
        message = "The best match lies at the end of the search. Raise `SEARCH_M`."
        return Match(status.EDGE, message, snr, height)

    # Amplitudes place the peak more exactly, unless something bright has come or gone.
    around = tuple(slice(at - MARGIN, at + MARGIN + 1) for at in peak)
    under = tuple(
        slice(s.start, s.stop + n - 1) for s, n in zip(around, template.shape, strict=True)
    )
    surface, by_amplitude = by_rank[around], _correlation(template, area[under])[0]
    inner = by_amplitude[MARGIN - 1 : MARGIN + 2, MARGIN - 1 : MARGIN + 2]
    if inner.max() == by_amplitude.max() >= height:
        surface = by_amplitude
    correlation = float(surface.max())
    if is_aliased:
        smooth = [without_aliasing(image) for image in (template, area)]
        if surface is not by_amplitude:
            smooth = [_contrast(image, samples) for image in smooth]
        smoother = _correlation(smooth[0], smooth[1][under])[0]
        if smoother[2:-2, 2:-2].max() == smoother.max():
            surface = smoother
    offset = (peak + _subpixel_peak(surface) - (np.array(by_rank.shape) - 1) / 2) / samples
    return Match(status.OK, None, snr, correlation, *offset.tolist())


def without_aliasing(amplitude: Floats) -> Floats:
    """Folded upper frequencies pull an offset to whole samples, most of all on a skewed peak."""
    from scipy.ndimage import gaussian_filter

    return np.sqrt(gaussian_filter(amplitude.astype(float) ** 2, _BLUR_SAMPLES))


def _contrast(amplitude: Floats, samples: Ints) -> Floats:
    from scipy.ndimage import uniform_filter

    _, value, counts = np.unique(amplitude.ravel(), return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[value].reshape(amplitude.shape)
    return np.asarray(ranks - uniform_filter(ranks, _CONTRAST_PIXELS * samples + 1))


def _correlation(template: Floats, area: Floats) -> tuple[Floats, float]:
    """The correlation coefficient at each offset, and its deviation over all offsets."""
    from scipy import fft

    template, area = (image - image.mean(dtype=float) for image in (template, area.astype(float)))
    shape = [fft.next_fast_len(side, real=True) for side in area.shape]
    products = fft.irfft2(fft.rfft2(area, shape) * fft.rfft2(template, shape).conj(), shape)
    total, squares = (_window_sums(values, template.shape) for values in (area, area**2))
    typical = template.size * area.var()
    variance = np.maximum(squares - total**2 / template.size, 1e-9 * typical)
    energy = float((template**2).sum())
    sigma = math.sqrt((products**2).sum() / area.size / (energy * typical))
    return products[: total.shape[0], : total.shape[1]] / np.sqrt(energy * variance), sigma


def _window_sums(values: Floats, shape: tuple[int, ...]) -> Floats:
    for side in shape:
        running = np.cumsum(np.pad(values, [(1, 0), (0, 0)]), axis=0)
        values = (running[side:] - running[:-side]).T
    return values


def _subpixel_peak(surface: Floats) -> Floats:
    """The maximum between the samples, from the middle one."""
    from scipy.interpolate import RectBivariateSpline

    axis = np.arange(-MARGIN, MARGIN + 1.0)
    spline = RectBivariateSpline(axis, axis, surface, kx=5, ky=5)
    place = axis[list(np.unravel_index(surface.argmax(), surface.shape))]
    for reach in (1.0, 0.1, 0.01):
        values = spline(place[0] + reach * _ZOOM, place[1] + reach * _ZOOM)
        place = place + reach * _ZOOM[list(np.unravel_index(values.argmax(), values.shape))]
    return np.asarray(place)
