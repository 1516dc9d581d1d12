"""From a pixel's power to radar brightness, beta nought."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Ints
from ..io.entry import Entry
from ..io.stamps import FileCache


class Radiometry(Protocol):
    """A product's calibration. It pickles, and reads a large table only on first use."""

    def gain(self, row: Floats, col: Floats) -> Floats:
        """Beta nought over a pixel's squared magnitude. Rows and columns broadcast.

        Raises GeolocError where a table that is read only now turns out damaged.
        """
        ...


class ConstantGain(NamedTuple):
    factor: float

    def gain(self, row: Floats, col: Floats) -> Floats:
        return np.full(np.broadcast(row, col).shape, self.factor)


@dataclass(frozen=True, eq=False)
class TableGain:
    """Gains at some rows and columns: bilinear between them, and constant beyond."""

    rows: Floats
    cols: Floats
    gains: Floats

    @classmethod
    def of(cls, rows: ArrayLike, cols: ArrayLike, gains: ArrayLike) -> TableGain:
        """The rows and columns may come in any order. Raises ValueError for an unusable table."""
        table = np.asarray(gains, float)
        if table.shape != (np.size(rows), np.size(cols)) or not table.size:
            raise ValueError("its calibration table does not have a value at each of its nodes")
        (down, top), (across, left) = (np.unique(x, return_index=True) for x in (rows, cols))
        if not (np.isfinite([*down, *across, table.sum()]).all() and table.min() > 0):
            raise ValueError("its calibration table holds a gain that is not a positive number")
        return cls(down.astype(float), across.astype(float), table[np.ix_(top, left)])

    @classmethod
    def by_column(cls, cols: ArrayLike, gains: ArrayLike) -> TableGain:
        return cls.of([0], cols, np.reshape(gains, (1, -1)))

    def gain(self, row: Floats, col: Floats) -> Floats:
        (top, bottom, down), (left, right, across) = _nodes(self.rows, row), _nodes(self.cols, col)

        def along(line: Ints) -> Floats:
            first = self.gains[line, left]
            return first + across * (self.gains[line, right] - first)

        upper = along(top)
        return upper + down * (along(bottom) - upper)


def _nodes(axis: Floats, at: Floats) -> tuple[Ints, Ints, Floats]:
    """The nodes before and after each position, and its share of the way between them."""
    index = np.interp(at, axis, np.arange(len(axis)))
    before = np.nan_to_num(index).astype(int)
    return before, np.minimum(before + 1, len(axis) - 1), index - before


_tables: FileCache[Radiometry] = FileCache(64)


@dataclass(frozen=True)
class StoredGain:
    """A calibration in a file of its own, which is read on first use."""

    file: Entry
    read: Callable[[Entry], Radiometry]
    """A module's function, so that it pickles. It may raise ValueError."""

    def gain(self, row: Floats, col: Floats) -> Floats:
        return _tables.get(self, self._table).gain(row, col)

    def _table(self) -> Radiometry:
        try:
            with np.errstate(all="ignore"):
                return self.read(self.file)
        except ValueError as error:
            raise self.file.error(f"is damaged: {error}.") from error
