"""What a correction is given, and what it gives back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ..base.arrays import Bools, Floats, Ints, Times, dot
from ..base.monitor import Monitor
from ..base.times import add_seconds
from ..geodesy.ellipsoid import local_axes, to_ecef
from ..geometry.sensor_model import Observation, Sight
from ..products.scene import Scene
from ..survey.points import Points
from .settings import CorrectionSettings


class Shift(NamedTuple):
    """How far an effect moves each target in the image. Delays are positive."""

    az_m: Floats
    rg_m: Floats
    problem: str = ""
    """Why the shift is NaN for some targets. Those fail, and the others go on."""

    @classmethod
    def zero(cls, count: int) -> Shift:
        return cls(np.zeros(count), np.zeros(count))

    @classmethod
    def in_range(cls, delay_m: Floats, problem: str = "") -> Shift:
        return cls(np.zeros_like(delay_m), delay_m, problem)


@dataclass(frozen=True, eq=False)
class Targets:
    """Points as one scene sees them, by geometry alone. All arrays have one entry a target."""

    scene: Scene
    points: Points
    xyz: Floats
    time_s: Floats
    """At the centre of the aperture, from the grid's epoch. So are the range and the sight."""
    range_m: Floats
    burst: Ints
    """0 in an image without bursts."""

    @classmethod
    def of(cls, scene: Scene, points: Points) -> Targets:
        """Each point in its nearest burst. Time and range are NaN for those out of view."""
        seen = scene.model.observe(to_ecef(points.lon, points.lat, points.h))
        return cls(scene, points, seen.xyz, seen.time_s, seen.range_m, seen.burst)

    def __len__(self) -> int:
        return len(self.time_s)

    def take(self, index: Any) -> Targets:
        arrays = (self.xyz, self.time_s, self.range_m, self.burst)
        return Targets(self.scene, self.points.take(index), *(each[index] for each in arrays))

    def in_burst(self, burst: Ints | int) -> Targets:
        return replace(self, burst=np.broadcast_to(burst, len(self)))

    @cached_property
    def seen(self) -> Observation:
        """The targets as the sensor model takes them."""
        return Observation(self.scene.model, self.xyz, self.time_s, self.range_m, self.burst)

    @property
    def sight(self) -> Sight:
        return self.seen.sight

    @cached_property
    def incidence_rad(self) -> Floats:
        """From the ellipsoid's normal."""
        up = local_axes(self.points.lon, self.points.lat)[:, 2]
        return np.arccos(np.clip(dot(up, self.sight.to_sensor), -1, 1))

    @property
    def time(self) -> Times:
        return add_seconds(self.scene.grid.epoch, self.time_s)

    def shift_by(self, displacement_m: Floats) -> Shift:
        """The shift when the targets move by Earth-fixed vectors, solved exactly."""
        az_m, rg_m = self.scene.model.shift_between(self.seen, self.xyz + displacement_m)
        moved = displacement_m.any(axis=-1)  # so that no movement is exactly no shift
        return Shift(np.where(moved, az_m, 0.0), np.where(moved, rg_m, 0.0))

    def shift_by_layer(self, delay_m: Floats, problem: str = "") -> Shift:
        """The shift from a slant delay that grows with the secant of the incidence.

        Under squint the incidence changes along the aperture. So does the delay, which changes the
        range rate, and with it the azimuth. At zero Doppler that is negligible.
        """
        if self.scene.model.is_zero_doppler:
            return Shift.in_range(delay_m, problem)
        up = local_axes(self.points.lon, self.points.lat)[:, 2]
        lean = dot(up, self.sight.azimuth_gradient) / dot(up, self.sight.to_sensor)
        return Shift(delay_m * lean, delay_m, problem)

    def image_position(self, shift: Shift | None = None) -> tuple[Floats, Floats]:
        """Row and column in each target's burst, after a shift if one is given."""
        return self.scene.model.to_image(self.seen, None if shift is None else shift[:2])

    def in_image(self) -> Bools:
        """Whether geometry alone puts each target on a pixel of its burst."""
        return self.scene.grid.holds(*self.image_position(), self.burst)

    def shift_to(self, row: Floats, col: Floats) -> Shift:
        """The shift from each target's geometric place to a position in its burst."""
        return Shift(*self.scene.model.shift_to(self.seen, row, col))

    def pixel_spacing_m(self, row: Floats, col: Floats) -> Floats:
        """(2, n): a pixel's size in azimuth and in range, at a position near each target."""
        return np.abs(self.scene.model.pixel_steps_m(self.seen, row, col)).max(axis=-1).T


class Plan(NamedTuple):
    """What a correction will use for one scene, in a few words for the dock."""

    text: str
    missing: bool = False
    """Something that matters for this scene is absent."""


class Correction(ABC):
    """One effect. An instance serves many scenes and threads, and reads its files on first use."""

    name: ClassVar[str]
    """The stem of its columns: `<name>_az_m` and `<name>_rg_m`, or `<name>_m` if range only."""
    label: ClassVar[str]
    range_only: ClassVar[bool] = False
    range_field: ClassVar[str] = ""
    """The range column's name, where that rule does not give it."""
    version: ClassVar[int] = 1
    """Raise it when a change moves results: shifts that were fitted before then get a warning."""

    def __init__(self, settings: CorrectionSettings) -> None:
        self.settings = settings

    @abstractmethod
    def plan(self, scene: Scene) -> Plan:
        """May raise GeolocError where `shift` would."""

    @abstractmethod
    def model(self, scene: Scene) -> str:
        """A short name of what it applies, or "" for nothing. Layers store it: never reword it."""

    def files(self, scene: Scene) -> list[Path]:
        """The files that decide its result for a scene: a resumed run notices their change."""
        return []

    def inputs(self, scene: Scene) -> object:
        """Its files or, where one file serves every date and grows, the scene's part of it."""
        return self.files(scene)

    @abstractmethod
    def shift(self, targets: Targets, monitor: Monitor) -> Shift:
        """For one or more targets, all in view; zero when switched off.

        It tells `monitor` what it assumed, and raises GeolocError to refuse the whole scene.
        """
