"""Sentinel-1's instrument timing constants, which ESA publishes apart from the products (AUX_ITC).

These are the newest generation of each satellite, as s1-reader's tests quote them. They are the
same for all swaths and polarisations.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...scene import InstrumentTiming, Scene, TimingGap
from ..common import METRES_PER_ECHO_S


class _Constants(NamedTuple):
    generation: str
    valid_from: str
    echo_s: float
    azimuth_s: float


_NEWEST = {
    "S1A": _Constants("2023-04-06", "2016-06-27", 7.4103e-10, 6.3522e-6),
    "S1B": _Constants("2023-04-06", "2016-04-22", -1.2855e-10, -3.5523e-5),
    "S1C": _Constants("2025-05-21", "2025-05-19", 0.0, 0.0),
    "S1D": _Constants("2026-03-18", "2026-03-19", 0.0, 0.0),
}


def with_instrument_timing(scene: Scene, satellite: str) -> Scene:
    """The scene with the constants of a satellite such as `S1A`, or with why it has none."""
    constants = _NEWEST.get(satellite)
    if constants is None:
        return replace(scene, timing_gap=TimingGap(f"none are known for {satellite[:20]}"))
    if not (constants.echo_s or constants.azimuth_s):
        reason = f"ESA's AUX_ITC of {constants.generation} gives {satellite} zeros"
        return replace(scene, timing_gap=TimingGap(reason))
    caveat = ""
    if scene.start_time < np.datetime64(constants.valid_from):
        caveat = f"which ESA states only for passes from {constants.valid_from}"
    timing = InstrumentTiming(
        constants.echo_s * METRES_PER_ECHO_S,
        constants.azimuth_s,
        f"{satellite}'s instrument constants of {constants.generation}",
        caveat,
    )
    return replace(scene, instrument_timing=timing)
