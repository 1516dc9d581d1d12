"""The maxima of surfaces of power, for a stack of windows at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...base.arrays import Bools, Floats, Ints, where_3d

Surface = Callable[[Floats, Floats], Floats]

_ZOOM = np.linspace(-1, 1, 9)
_MOST_MOVES = 4
NEIGHBOURS = np.argwhere(np.ones((3, 3))) - 1
"""The steps to a pixel's eight neighbours, with the pixel itself in the middle."""


class Maxima(NamedTuple):
    """Those of all windows in one list, window by window."""

    windows: Ints
    places: Floats
    powers: Floats

    def take(self, which: Bools | Ints) -> Maxima:
        return Maxima(self.windows[which], self.places[which], self.powers[which])

    def highest(self, count: int, among: Bools | None = None) -> Floats:
        """The power of each of so many windows' highest, or zero."""
        highest = np.zeros(count)
        chosen = self if among is None else self.take(among)
        np.maximum.at(highest, chosen.windows, chosen.powers)
        return highest


def local_maxima(power: Floats) -> Maxima:
    """The samples above zero that no neighbour exceeds."""
    _, height, width = power.shape
    flat = power.ravel()  # as one long line, which is quickest; the edges are dropped afterwards
    across = np.maximum(flat[:-2], flat[2:])
    np.maximum(across, flat[1:-1], out=across)
    around = np.maximum(across[: -2 * width], across[2 * width :])
    np.maximum(around, across[width:-width], out=around)
    inner = flat[width + 1 : -width - 1]
    is_top = np.zeros(power.shape, bool)
    np.logical_and(inner >= around, inner > 0, out=is_top.ravel()[width + 1 : -width - 1])
    is_top[:, :: height - 1] = is_top[..., :: width - 1] = False
    windows, places = where_3d(is_top)
    return Maxima(windows, places.astype(float), power[is_top].astype(float))


def nearby_maximum(surface: Surface, place: Floats, first_reach: float = 0.5) -> Floats:
    """For each of the (..., 2) places: two ever finer grids, then a paraboloid."""
    reach, last = first_reach, len(_ZOOM) - 2
    moving, vertex = np.ones((*place.shape[:-1], 1), bool), np.zeros(place.shape)
    for moves in range(_MOST_MOVES + 1):
        values = surface(place[..., :1] + reach * _ZOOM, place[..., 1:] + reach * _ZOOM)
        values = values.reshape(*place.shape[:-1], -1)
        best = np.stack(np.divmod(values.argmax(axis=-1), len(_ZOOM)), axis=-1)
        node = np.minimum(np.maximum(best, 1), last)
        place = place + moving * reach * _ZOOM[node]
        if moves:
            around = np.take_along_axis(
                values, (node[..., None, :] + NEIGHBOURS) @ (last + 2, 1), -1
            )
            vertex = np.where(moving, _vertex(around), vertex)
            # On a slanting ridge, the coarse grid's best node may lie far from the top.
            moving &= (node != best).any(axis=-1, keepdims=True)
            if not moving.any():
                break
        reach = first_reach / 4
    return place + vertex * reach * (_ZOOM[1] - _ZOOM[0])


def _vertex(values: Floats) -> Floats:
    """Of the paraboloid through 3 by 3 values, in steps from the middle one, and at most a few."""
    middle = np.abs(values[..., 4:5])
    a, up, b, left, at, right, c, down, d = np.moveaxis(values / (middle + (middle == 0)), -1, 0)
    bends = np.stack([2 * at - up - down, 2 * at - left - right], axis=-1)
    slopes, twist = np.stack([down - up, right - left], axis=-1) / 2, (a - b - c + d)[..., None] / 4
    determinant = bends[..., :1] * bends[..., 1:] - twist**2
    has_top = (bends[..., :1] > 0) & (determinant > 0)
    steps = (bends[..., ::-1] * slopes + twist * slopes[..., ::-1]) / np.where(
        has_top, determinant, 1
    )
    return np.where(has_top, steps.clip(-4, 4), np.sign(slopes))
