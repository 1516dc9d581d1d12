"""Image grids: what all have, and the zero-Doppler grid of line time and slant range.

Li and Zeng (2024), equations 8 and 9.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ..base.arrays import Bools, Floats, Ints
from ..base.times import add_seconds
from .sensor_model import SensorModel
from .viewing import Viewing
from .zero_doppler import ZeroDopplerModel


class RangeAxis(Protocol):
    """Columns against one-way slant range. In ground range the relation changes with line time."""

    def col(self, range_m: Floats, line_time_s: Floats) -> Floats: ...

    def range_m(self, col: Floats, line_time_s: Floats) -> Floats: ...


@dataclass(frozen=True)
class SlantRange:
    first_m: float
    """At the centre of column 0."""
    step_m: float
    """Negative where columns run from far to near."""

    def col(self, range_m: Floats, line_time_s: Floats) -> Floats:
        return (range_m - self.first_m) / self.step_m

    def range_m(self, col: Floats, line_time_s: Floats) -> Floats:
        return self.first_m + col * self.step_m


@dataclass(frozen=True)
class Burst:
    """A run of rows with a time of its own."""

    first_row: int
    rows: int
    start_s: float
    """The time of its first row, from the grid's epoch."""
    valid_rows: range | None = None
    """The rows of the image that hold focused data, where not all do."""
    valid_cols: range | None = None
    range_offset_m: float = 0.0
    """How much farther its columns lie than the range axis says."""


class PixelGrid(ABC):
    """An image's size and bursts, whichever way its rows and columns lie on the ground.

    A subclass is a dataclass that adds what places the pixels. Methods that take `burst` want
    indices into `blocks`.
    """

    epoch: np.datetime64
    """From which times count, in UTC nanoseconds."""
    rows: int
    cols: int
    bursts: tuple[Burst, ...] = ()

    @property
    @abstractmethod
    def span_s(self) -> tuple[float, float]:
        """The earliest and latest times at which a pixel is imaged."""

    def burst_span_s(self, burst: int) -> tuple[float, float]:
        """`span_s` of one burst."""
        return self.span_s

    @abstractmethod
    def sensor_model(self, viewing: Viewing) -> SensorModel:
        """The model of this grid under the scene's orbits."""

    @abstractmethod
    def overview(self, looks: Ints) -> PixelGrid:
        """A grid without bursts over the same ground, with cells of so many rows and columns."""

    @cached_property
    def blocks(self) -> tuple[Burst, ...]:
        """The bursts, or the whole image as one."""
        return self.bursts or (Burst(0, self.rows, 0.0),)

    def burst_of_row(self, row: Floats) -> Ints:
        return np.asarray(np.searchsorted(self._each("first_row")[1:] - 0.5, row, side="right"))

    def holds(self, row: Floats, col: Floats, burst: Ints | int = 0) -> Bools:
        """Whether a position lies on a pixel of that burst, or of an image without bursts."""
        lines = row - self._each("first_row")[burst]
        in_rows = (lines >= -0.5) & (lines < self._each("rows")[burst] - 0.5)
        return np.asarray(in_rows & (col >= -0.5) & (col < self.cols - 0.5))

    def valid_area(self, burst: int = 0) -> tuple[range, range]:
        """The rows and columns of a burst that hold focused data."""
        block = self.blocks[burst]
        all_rows = range(block.first_row, block.first_row + block.rows)
        return (
            all_rows if block.valid_rows is None else block.valid_rows,
            range(self.cols) if block.valid_cols is None else block.valid_cols,
        )

    @property
    def valid_spans(self) -> Ints | None:
        """(2, rows): each row's first valid column and the one past its last.

        None where all of `valid_area` is valid.
        """
        return None

    def in_valid_spans(self, row: Ints, col: Ints) -> Bools:
        """Whether `valid_spans` holds these pixels. They broadcast."""
        if self.valid_spans is None:
            return np.ones(np.broadcast(row, col).shape, bool)
        first, end = self.valid_spans[:, np.clip(row, 0, self.rows - 1)]
        return np.asarray((col >= first) & (col < end))

    def valid_around(self, row: int, col: int, burst: int = 0) -> tuple[range, range]:
        """`valid_area`, narrowed to the valid pixels in line with this one."""
        if self.valid_spans is None:
            return self.valid_area(burst)
        rows = np.flatnonzero(self.in_valid_spans(np.arange(self.rows), np.array(col)))
        cols = range(*self.valid_spans[:, min(max(row, 0), self.rows - 1)])
        return range(rows[0], rows[-1] + 1) if len(rows) else range(0), cols

    def _each(self, attribute: str) -> Floats:
        return np.array([getattr(block, attribute) for block in self.blocks], dtype=float)


@dataclass(frozen=True, eq=False)
class ImageGrid(PixelGrid):
    """A zero-Doppler grid. Its methods ignore `burst` where there are no bursts."""

    epoch: np.datetime64
    """The time of row 0, in UTC nanoseconds."""
    rows: int
    cols: int
    line_interval_s: float
    """Negative where rows run backwards in time."""
    range_axis: RangeAxis
    bursts: tuple[Burst, ...] = ()
    """In order of time and of rows."""

    @cached_property
    def span_s(self) -> tuple[float, float]:
        """The earliest and latest line times."""
        starts_s, ends_s = zip(*map(self.burst_span_s, range(len(self.blocks))), strict=True)
        return min(starts_s), max(ends_s)

    def burst_span_s(self, burst: int) -> tuple[float, float]:
        block = self.blocks[burst]
        end_s = block.start_s + (block.rows - 1) * self.line_interval_s
        return min(block.start_s, end_s), max(block.start_s, end_s)

    @property
    def is_slant_range(self) -> bool:
        return isinstance(self.range_axis, SlantRange)

    @cached_property
    def range_spacing_m(self) -> float:
        """Slant metres a column, in the middle of the image."""
        middle = np.array((self.cols - 1) / 2), np.array(sum(self.span_s) / 2)
        return float(abs(self.range_step_m(*middle)))

    def range_step_m(self, col: Floats, line_time_s: Floats) -> Floats:
        """Slant metres across a column; negative where columns run from far to near."""
        before_m, after_m = (self.range_axis.range_m(col + d, line_time_s) for d in (-0.5, 0.5))
        return after_m - before_m

    def sensor_model(self, viewing: Viewing) -> SensorModel:
        return ZeroDopplerModel(viewing, self)

    def overview(self, looks: Ints) -> ImageGrid:
        rows = np.array([(b.first_row, b.first_row + b.rows - 1.0) for b in self.blocks]).ravel()
        edges_m = np.array([self.from_image(rows, 0 * rows + col)[1] for col in (0, self.cols - 1)])
        step_s, step_m = looks * (abs(self.line_interval_s), self.range_spacing_m)
        return ImageGrid(
            add_seconds(self.epoch, self.span_s[0]),
            int(np.ptp(self.span_s) / step_s) + 1,
            int(np.ptp(edges_m) / step_m) + 1,
            float(step_s),
            SlantRange(float(edges_m.min()), float(step_m)),
        )

    def line_time_s(self, row: Floats, burst: Ints | int) -> Floats:
        lines = row - self._each("first_row")[burst]
        return np.asarray(self._each("start_s")[burst] + lines * self.line_interval_s)

    def nearest_burst(self, line_time_s: Floats) -> Ints:
        """The burst whose centre is nearest in time; 0 where there are none."""
        centres_s = self._each("start_s") + (self._each("rows") - 1) / 2 * self.line_interval_s
        return np.asarray(np.searchsorted((centres_s[1:] + centres_s[:-1]) / 2, line_time_s))

    def to_image(
        self, line_time_s: Floats, range_m: Floats, burst: Ints | int | None = None
    ) -> tuple[Floats, Floats]:
        """Row and column, in the nearest burst unless one is given."""
        if not self.bursts:
            return line_time_s / self.line_interval_s, self.range_axis.col(range_m, line_time_s)
        if burst is None:
            burst = self.nearest_burst(line_time_s)
        row_at_epoch = self._each("first_row") - self._each("start_s") / self.line_interval_s
        col = self.range_axis.col(range_m - self._each("range_offset_m")[burst], line_time_s)
        return line_time_s / self.line_interval_s + row_at_epoch[burst], col

    def from_image(
        self, row: Floats, col: Floats, burst: Ints | int | None = None
    ) -> tuple[Floats, Floats]:
        """Line time and slant range, in the burst that holds the row unless one is given."""
        if burst is None or not self.bursts:
            burst = self.burst_of_row(row)
        line_time_s = self.line_time_s(row, burst)
        range_m = self.range_axis.range_m(col, line_time_s) + self._each("range_offset_m")[burst]
        return line_time_s, range_m
