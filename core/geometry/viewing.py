"""How one sensor, or one bistatic pair, sees the ground at zero Doppler."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Floats, dot, length, unit
from . import solvers
from .blocks import in_blocks
from .doppler_polynomial import DopplerPolynomial
from .orbit import Orbit
from .sensor_model import Sight
from .solvers import SPEED_OF_LIGHT_M_S, Look

_BISTATIC_STEPS = 20
_BISTATIC_TOLERANCE_M = 1e-5


@dataclass(frozen=True, eq=False)
class Viewing:
    orbit: Orbit
    look: Look
    span_s: tuple[float, float]
    """The scene's first and last line times."""
    transmitter: Orbit | None = None
    stamped_on_receive: bool = False

    def solve(self, xyz: Floats) -> tuple[Floats, Floats]:
        """Geometric time and one-way range; NaN for what the sensor cannot see."""
        flat = xyz.reshape(-1, 3)

        def work(part: slice) -> tuple[Floats, Floats]:
            block = np.ones((4, len(flat[part])))
            block[:3] = flat[part].T
            return self.solve_block(block)

        return in_blocks(work, xyz.shape[:-1])

    def solve_block(self, block: Floats) -> tuple[Floats, Floats]:
        """`solve` for a few thousand targets, given as rows x, y, z and 1."""
        time_s, range_m = self._polynomial.solve(block)
        if np.isnan(time_s.sum()):
            others = np.flatnonzero(np.isnan(time_s))
            xyz = block[:3, others].T
            time_s[others], range_m[others] = solvers.zero_doppler(self.orbit, self.look, xyz)
        if self.transmitter is None:
            return time_s, range_m
        return solvers.bistatic(self.orbit, self.transmitter, block[:3].T, time_s)

    @cached_property
    def _polynomial(self) -> DopplerPolynomial:
        return DopplerPolynomial(self.orbit, self.look, self.span_s)

    def ground(self, time_s: Floats, range_m: Floats, h: Floats) -> Floats:
        """The position at height h that `solve` takes to this time and range."""
        xyz = solvers.ground_position(self.orbit, self.look, time_s, range_m, h)
        if self.transmitter is None:
            return xyz
        # Aim the receiver-only solution until the pair's lands on the goal. Each step gains a
        # factor of range over baseline.
        aim_s, aim_m = time_s, range_m
        speed_m_s = length(self.orbit.velocity_m_s(self.span_s[0]))
        for _ in range(_BISTATIC_STEPS):
            got_s, got_m = solvers.bistatic(self.orbit, self.transmitter, xyz, time_s)
            miss_m = np.hypot((time_s - got_s) * speed_m_s, range_m - got_m)
            if not (miss_m > _BISTATIC_TOLERANCE_M).any():
                break
            aim_s, aim_m = aim_s + time_s - got_s, aim_m + range_m - got_m
            xyz = solvers.ground_position(self.orbit, self.look, aim_s, aim_m, h)
        return np.where((miss_m <= _BISTATIC_TOLERANCE_M)[..., None], xyz, np.nan)

    def line_time_s(self, xyz: Floats, time_s: Floats) -> Floats:
        """The time on the image's line, from the geometric time (Li and Zeng 2024, equation 10)."""
        if not self.stamped_on_receive:
            return time_s
        return time_s + length(xyz - self.orbit.position_m(time_s)) / SPEED_OF_LIGHT_M_S

    def ground_at_line(self, line_time_s: Floats, range_m: Floats, h: Floats) -> Floats:
        """`ground`, from the time on the image's line."""
        if not self.stamped_on_receive:
            return self.ground(line_time_s, range_m, h)
        time_s = np.asarray(line_time_s - range_m / SPEED_OF_LIGHT_M_S)
        xyz = self.ground(time_s, range_m, h)
        if self.transmitter is None:
            return xyz
        # A pair's echo returns along the receiver's leg, which is not half the path.
        return self.ground(time_s + line_time_s - self.line_time_s(xyz, time_s), range_m, h)

    def sight(self, xyz: Floats, time_s: Floats) -> Sight:
        orbits = [self.orbit] if self.transmitter is None else [self.orbit, self.transmitter]
        sensor = np.mean([orbit.position_m(time_s) for orbit in orbits], axis=0)
        velocity = np.mean([orbit.velocity_m_s(time_s) for orbit in orbits], axis=0)
        acceleration = np.mean([orbit.acceleration_m_s2(time_s) for orbit in orbits], axis=0)
        to_sensor = sensor - xyz
        sweep = dot(velocity, velocity) + dot(acceleration, to_sensor)
        along_track = unit(velocity)
        return Sight(
            sensor,
            unit(to_sensor),
            along_track,
            sweep / length(velocity),
            sweep / length(to_sensor),
            along_track,
            velocity,
        )
