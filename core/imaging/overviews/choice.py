"""Which of many scenes to draw."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import length
from ...base.times import seconds_between
from ...geodesy.ellipsoid import to_ecef
from ...products.scene import Scene

MAX_SCENES = 6

_SAME_PASS_S = 600.0


def scenes_to_draw(scenes: Sequence[Scene], current: Scene) -> list[Scene]:
    """The current scene, then the rest of its pass, then one scene of each other place.

    Other dates and polarisations of the same ground would only lie hidden below it.
    """

    def remoteness(scene: Scene) -> tuple[bool, float, str]:
        return scene.pol != current.pol, _seconds_apart(scene, current), scene.name

    chosen = [current]
    for scene in sorted((each for each in scenes if each.pixels is not None), key=remoteness):
        if len(chosen) < MAX_SCENES and all(_adds_ground(scene, other) for other in chosen):
            chosen.append(scene)
    return chosen


def is_same_pass(first: Scene, second: Scene) -> bool:
    """Such scenes have the same brightness, as the swaths of one product do."""
    kinds = {(each.mission, each.mode, each.pol) for each in (first, second)}
    return len(kinds) == 1 and _seconds_apart(first, second) < _SAME_PASS_S


def size_m(scene: Scene) -> float:
    """About the length of its diagonal on the ground."""
    return float(length(scene.ground_spacing_m * (scene.grid.rows, scene.grid.cols)))


def _seconds_apart(first: Scene, second: Scene) -> float:
    return abs(float(seconds_between(first.mid_time, second.mid_time)))


def _adds_ground(scene: Scene, other: Scene) -> bool:
    centres = np.array([each.centre[:3] for each in (scene, other)])
    if is_same_pass(scene, other):
        row, col = other.to_radar(*centres[0])
        return not (0 <= row < other.grid.rows and 0 <= col < other.grid.cols)
    apart_m = length(np.subtract(*to_ecef(*centres.T)))
    return bool(apart_m > (size_m(scene) + size_m(other)) / 2)
