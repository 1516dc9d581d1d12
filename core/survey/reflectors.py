"""What stands at a point: a trihedral's shape, size and pointing, or a transponder's delay."""

from __future__ import annotations

import math
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array, Bools, Floats, dot
from ..base.table import texts
from .points import Points
from .reading import cells

TRIANGULAR, SQUARE, TRANSPONDER = SHAPES = ("triangular", "square", "transponder")
BORESIGHT_DEG = math.degrees(math.atan(math.sqrt(0.5)))
"""Of a trihedral, above its base plate."""

LIMITS = {
    "size_m": (0.01, 100.0),
    "facing_deg": (-360.0, 720.0),
    "tilt_deg": (-90.0, 180.0),
    "delay_s": (-0.001, 0.001),
}
"""A value beyond these is a mistake, such as a wrong unit, and is not used."""

_UNIT = re.compile(r"(?<=\d) ?(m|s|deg|°)$")
_YES = ("1", "true", "yes", "x")
# The three edges along the boresight, to its side and upwards. The last rises from the base plate.
_EDGES = np.array([[1, 1, -1], [1, -1, -1], [1, 0, 2]]) / np.sqrt([3, 2, 6])


def words_in(points: Points, field: str) -> Array:
    """In lower case; empty where a cell, or the field, is absent."""
    column = points.column(field)
    if column is None:
        return texts("", len(points))
    return texts(text and text.lower() for text in cells.as_texts(column))


def numbers_in(points: Points, field: str) -> Floats:
    """NaN where a cell, or the field, is absent, no number, or beyond its `LIMITS`."""
    column = points.column(field)
    values = np.full(len(points), np.nan) if column is None else as_numbers(column)
    least, most = LIMITS.get(field, (-np.inf, np.inf))
    return np.where((values >= least) & (values <= most), values, np.nan)


def as_numbers(column: Array) -> Floats:
    if column.dtype.kind not in "OU":
        return column.astype(float)
    values = np.full(len(column), np.nan)
    for index, text in enumerate(map(cells.as_text, column.tolist())):
        with suppress(ValueError):
            values[index] = cells.parse_number(_UNIT.sub("", text)) if text else np.nan
    return values


class Reflectors(NamedTuple):
    """One entry a point. Lines of sight are (n, 3) unit vectors east, north and up."""

    shape: Array
    size_m: Floats
    """The inner leg."""
    facing_deg: Floats
    """The boresight, clockwise from north."""
    tilt_deg: Floats
    """The boresight, above the horizon."""
    flipped: Bools
    """Turned upside down about its boresight, so that an edge is lowest, not a plate."""
    mirrored: Bools
    """A twin faces as far west of north as it faces east."""

    @classmethod
    def of(cls, points: Points) -> Reflectors:
        size_m, facing, tilt = (numbers_in(points, x) for x in ("size_m", "facing_deg", "tilt_deg"))
        flipped, mirrored = (np.isin(words_in(points, x), _YES) for x in ("flipped", "mirrored"))
        return cls(words_in(points, "shape"), size_m, facing, tilt, flipped, mirrored)

    def faces_away(self, to_sensor: Floats) -> Bools:
        """Whether the sensor lies behind one of a trihedral's plates."""
        behind = self._cosines(to_sensor)[:, 0] < 0
        # With no tilt known, any that the sensor could look into is granted.
        behind = np.where(np.isnan(self.tilt_deg), self._turned(to_sensor)[0] < 0, behind)
        return np.asarray(behind & np.isfinite(self.facing_deg) & (self.shape != TRANSPONDER))

    def rcs_m2(self, to_sensor: Floats, wavelength_m: float) -> Floats:
        """A trihedral's triple bounce, by geometric optics; NaN for any other shape."""
        p, q, r = self._cosines(to_sensor).T
        total = p + q + r
        with np.errstate(divide="ignore", invalid="ignore"):
            triangular = np.where(p + q > r, total - 2 / total, 4 * p * q / total)
            square = np.where(2 * q >= r, p * (4 - r / q), 4 * p * q / r)
        shapes = [self.shape == TRIANGULAR, self.shape == SQUARE]
        area_m2 = np.select(shapes, [triangular, square], np.nan) * (p > 0) * self.size_m**2
        return 4 * np.pi * (area_m2 / wavelength_m) ** 2

    def _turned(self, to_sensor: Floats) -> tuple[Floats, Floats]:
        """The level parts of the line of sight: ahead of the reflector, and to its side."""
        east, north = to_sensor[:, 0], to_sensor[:, 1]
        facing = np.radians(self.facing_deg)
        facing = np.where(self.mirrored & (east * np.sin(facing) < 0), -facing, facing)
        facing = np.where(np.isnan(facing), np.arctan2(east, north), facing)
        sine, cosine = np.sin(facing), np.cos(facing)
        return east * sine + north * cosine, east * cosine - north * sine

    def _cosines(self, to_sensor: Floats) -> Floats:
        """(n, 3): of the line of sight on the edges, the least first. Unknown angles are ideal."""
        (ahead, aside), up = self._turned(to_sensor), to_sensor[:, 2]
        tilt = np.where(np.isnan(self.tilt_deg), np.arctan2(up, ahead), np.radians(self.tilt_deg))
        sine, cosine = np.sin(tilt), np.cos(tilt)
        above = (up * cosine - ahead * sine) * np.where(self.flipped, -1, 1)
        own = np.column_stack([ahead * cosine + up * sine, aside, above])
        return np.sort(dot(own[:, None], _EDGES), axis=1)
