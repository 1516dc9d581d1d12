"""Which way a point target's side lobes run, and how far apart they lie.

They run along azimuth and range. Under squint, or on a map-like grid, those are not the image's
rows and columns.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Ints

STRAIGHT = np.eye(2)
"""The directions of side lobes that follow the rows and columns."""

_LEAST_SKEW = 0.01  # ten cells out, a cut then lies a tenth of a cell beside the lobes


def lobe_directions(steps_m: Floats, azimuth_range_axes: list[int]) -> Floats:
    """(2, 2): as columns, the steps in row and column along the two lines of side lobes.

    The first goes one row, and the second one column. `steps_m` is as `Scene.pixel_steps_m`.
    """
    (a, b), (c, d) = steps_m[azimuth_range_axes].tolist()
    if max(abs(b / a), abs(c / d)) < _LEAST_SKEW:
        return STRAIGHT
    return np.array([[1, -b / a], [-c / d, 1]])


class Cell(NamedTuple):
    """A resolution cell: a parallelogram with a side along each line of side lobes."""

    directions: Floats
    sides: Floats
    """In steps of `directions`: (2,), or (n, 2) for the cells of several targets."""

    @property
    def pixels(self) -> Floats:
        """The rows and columns that it spans."""
        return self.sides @ np.abs(self.directions).T

    def take(self, index: Ints | int | slice) -> Cell:
        return Cell(self.directions, self.sides[index])

    def in_cells(self, offsets: Floats) -> Floats:
        """From (..., 2) rows and columns to cells along the two lines."""
        if self.directions is not STRAIGHT:
            offsets = offsets @ np.linalg.inv(self.directions).T
        return offsets / self.sides

    def distances(self, shape: tuple[int, ...], place: Floats) -> tuple[Floats, Floats]:
        """Of a window's pixels from a place, in cells along each line. The two broadcast."""
        down, across = pixel_offsets(shape, place)
        if self.directions is not STRAIGHT:
            (a, b), (c, d) = np.linalg.inv(self.directions).tolist()
            down, across = a * down + b * across, c * down + d * across
        one, other = self.sides[..., 0, None, None], self.sides[..., 1, None, None]
        return np.abs(down / one), np.abs(across / other)


def pixel_offsets(shape: tuple[int, ...], place: Floats) -> tuple[Floats, Floats]:
    """Of a window's rows from a place, as a column, and of its columns, as a row."""
    down = np.arange(shape[-2])[:, None] - place[..., 0, None, None]
    return down, np.arange(shape[-1]) - place[..., 1, None, None]
