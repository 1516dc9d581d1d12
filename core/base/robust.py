"""A mean that blunders do not move, also when they all lie to one side."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .arrays import Bools, Floats

_THREE_SIGMA = 0.99865
_WIDEST_CUT = 8.0  # Student's t would accept anything beside two or three values
_MAX_STEPS = 50


class RobustMean(NamedTuple):
    mean: Floats
    kept: Bools


def robust_deviation(values: Floats) -> Floats:
    """The standard deviation by the median absolute deviation, along the first axis."""
    return 1.4826 * np.median(np.abs(values - np.median(values, axis=0)), axis=0)


def robust_mean(values: Floats, weights: Floats, harmless: float | Floats) -> RobustMean:
    """The weighted mean of (n, axes) values, without those that are far off along any axis.

    It starts from the tightest half and takes in whatever lies within three deviations, until
    nothing more does. Trimming from the outside instead would let blunders widen the deviation
    that is to find them. No value within `harmless` of the mean is a blunder.
    """
    count = len(values)
    kept = np.ones(count, dtype=bool)
    if count > 2:
        from scipy.special import stdtrit

        centre, width = np.transpose([_shortest_half(axis) for axis in values.T])
        distance = (((values - centre) / np.maximum(width, harmless)) ** 2).sum(axis=1)
        kept[np.argsort(distance, kind="stable")[count // 2 + 1 :]] = False
        for _ in range(_MAX_STEPS):
            off = np.abs(values - np.average(values[kept], axis=0, weights=weights[kept]))
            scaled, used = off * np.sqrt(weights), kept.sum()
            deviation = np.sqrt((scaled[kept] ** 2).sum(axis=0) / (used - 1) * (1 + 1 / used))
            cut = min(stdtrit(used - 1, _THREE_SIGMA), _WIDEST_CUT)
            within = ((scaled <= cut * deviation) | (off <= harmless)).all(axis=1)
            if (within == kept).all() or within.sum() <= count // 2:
                break
            kept = within
    return RobustMean(np.average(values[kept], axis=0, weights=weights[kept]), kept)


def _shortest_half(values: Floats) -> tuple[float, float]:
    """The middle and the length of the shortest interval that holds most of the values."""
    ordered, half = np.sort(values), len(values) // 2
    first = (ordered[half:] - ordered[:-half]).argmin()
    low, high = ordered[first], ordered[first + half]
    return (low + high) / 2, high - low
