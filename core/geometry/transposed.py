"""An image that is stored with the rows and columns of another grid exchanged."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ..base.arrays import Floats, Ints
from .contours import Pair
from .grid import PixelGrid
from .sensor_model import Observation, Offset, SensorModel, Sight
from .viewing import Viewing


class TransposedGrid(PixelGrid):
    """Its rows are the columns of `inner`, a grid without bursts."""

    def __init__(self, inner: PixelGrid) -> None:
        self.inner = inner
        self.epoch, self.rows, self.cols = inner.epoch, inner.cols, inner.rows

    @property
    def span_s(self) -> tuple[float, float]:
        return self.inner.span_s

    def sensor_model(self, viewing: Viewing) -> SensorModel:
        return TransposedModel(self, self.inner.sensor_model(viewing))

    def overview(self, looks: Ints) -> TransposedGrid:
        return TransposedGrid(self.inner.overview(looks[::-1]))


@dataclass(frozen=True, eq=False)
class TransposedModel(SensorModel):
    grid: TransposedGrid
    inner: SensorModel

    def observe(self, xyz: Floats) -> Observation:
        return replace(self.inner.observe(xyz), model=self)

    def sight(self, xyz: Floats, time_s: Floats) -> Sight:
        return self.inner.sight(xyz, time_s)

    def to_image(self, seen: Observation, shift: Offset | None = None) -> Pair:
        return self.inner.to_image(seen, shift)[::-1]

    def shift_to(self, seen: Observation, row: Floats, col: Floats) -> Pair:
        return self.inner.shift_to(seen, col, row)

    def to_ground(
        self, row: Floats, col: Floats, h: Floats, burst: Ints | int | None = None
    ) -> Floats:
        return self.inner.to_ground(col, row, h)

    def sensor_state(self, xyz: Floats) -> Pair:
        return self.inner.sensor_state(xyz)

    def shifted_ground(self, seen: Observation, shift: Offset, h: Floats) -> Floats:
        return self.inner.shifted_ground(seen, shift, h)

    def shift_between(self, seen: Observation, xyz: Floats) -> Pair:
        return self.inner.shift_between(seen, xyz)

    def pixel_steps_m(self, seen: Observation, row: Floats, col: Floats) -> Floats:
        return self.inner.pixel_steps_m(seen, col, row)[..., ::-1]

    def block_to_image(self, block: Floats) -> Pair:
        return self.inner.block_to_image(block)[::-1]

    def frame_to_ground(self, down: Floats, across: Floats, h: Floats) -> Floats:
        return self.inner.frame_to_ground(across, down, h)

    def centre(self, h: float) -> Observation:
        return replace(self.inner.centre(h), model=self)

    @property
    def is_zero_doppler(self) -> bool:
        return self.inner.is_zero_doppler

    @property
    def is_smooth(self) -> bool:
        return self.inner.is_smooth

    def to_smooth(self, seen: Observation, shift: Offset | None = None) -> Pair:
        return self.inner.to_smooth(seen, shift)[::-1]

    def from_smooth(self, row: Floats, col: Floats, burst: int) -> Pair:
        return self.inner.from_smooth(col, row, burst)[::-1]
