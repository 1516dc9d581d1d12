"""The time that a transponder takes to answer, which puts it farther off in range."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..base.monitor import Monitor
from ..geometry.solvers import SPEED_OF_LIGHT_M_S
from ..products.scene import Scene
from ..survey.points import Points
from ..survey.reflectors import numbers_in
from .seam import Correction, Plan, Shift, Targets


def delay_m(points: Points) -> Floats:
    """Each point's `delay_s`, which adds to the two-way time, as slant range."""
    return np.nan_to_num(numbers_in(points, "delay_s")) * SPEED_OF_LIGHT_M_S / 2


class TransponderDelay(Correction):
    name = "transponder"
    label = "Transponder delay"
    range_only = True
    range_field = "transponder_rg_m"

    def plan(self, scene: Scene) -> Plan:
        return Plan("a point's own delay_s, if any")

    def model(self, scene: Scene) -> str:
        return ""  # it belongs to the survey, as a position does

    def shift(self, targets: Targets, monitor: Monitor) -> Shift:
        return Shift.in_range(delay_m(targets.points))
