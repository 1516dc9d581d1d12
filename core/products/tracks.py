"""One label for the scenes of one viewing geometry, from their orbits alone.

A satellite that repeats its ground track crosses the equator at the same longitude each time, so
that longitude names the track, whatever the format and wherever along it the scene lies.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, length
from ..geodesy.ellipsoid import to_geodetic
from .scene import Scene

_GM_M3_S2 = 3.986004418e14
_EARTH_RATE_RAD_S = 7.292115e-5
_LOWEST_ORBIT_M = 100_000.0
_BANDS, _BAND_EDGES_GHZ = ("P", "L", "S", "C", "X", "Ku", "Ka"), (1, 2, 4, 8, 12, 18)
_SUN_SYNCHRONOUS_DEG = (96, 100)
_SAME_ORBIT_DEG = 0.1  # the node is found to about half of this
_SAME_HEADING_DEG, _SAME_LINE_DEG = 2.0, 0.01
# Sentinel-1 flies 175 orbits in 12 days. The node of the first is measured on ESA's products.
_S1_ORBITS, _S1_DAYS, _S1_FIRST_NODE_DEG = 175, 12, 0.16


class _Path(NamedTuple):
    label: str
    kind: str
    """Paths of different kinds are never one track."""
    angles_deg: Floats
    within_deg: Floats | float

    def repeats(self, other: _Path) -> bool:
        if self.kind != other.kind:
            return False
        apart_deg = np.abs((self.angles_deg - other.angles_deg + 180) % 360 - 180)
        return bool((apart_deg < self.within_deg).all())


def track_labels(scenes: Sequence[Scene]) -> list[str]:
    """Such as `S1 asc 175`, the relative orbit, or `X dsc 12.5E`, the band and the node.

    A track whose passes round to two labels takes its earliest pass's, so later ones change none.
    """
    labels, firsts = [""] * len(scenes), list[_Path]()
    for index in sorted(range(len(scenes)), key=lambda i: (scenes[i].start_time, scenes[i].name)):
        path = _path(scenes[index])
        first = next(filter(path.repeats, firsts), path)
        if first is path:
            firsts.append(path)
        labels[index] = first.label
    return labels


def _path(scene: Scene) -> _Path:
    band = _BANDS[bisect.bisect(_BAND_EDGES_GHZ, scene.frequency_hz / 1e9)]
    side = " left" if scene.look == "left" else ""
    if scene.sensor_height_m < _LOWEST_ORBIT_M:
        return _flight_line(scene, band, side)
    direction = {"ascending": "asc", "descending": "dsc"}[scene.pass_direction]
    node_deg, inclination_deg, since_node_deg = _node(scene)
    if scene.mission.upper().startswith("S1") and (orbit := _sentinel_1_orbit(node_deg)):
        orbit = (orbit - 1 - (since_node_deg < 0)) % _S1_ORBITS + 1  # ESA counts from the equator
        label = f"S1 {direction} {orbit}"
        return _Path(label, label, np.zeros(1), 1.0)
    is_usual = _SUN_SYNCHRONOUS_DEG[0] < inclination_deg < _SUN_SYNCHRONOUS_DEG[1]
    tilt = "" if is_usual else f" i{inclination_deg:.0f}"
    label = f"{band} {direction} {_longitude(round(2 * node_deg) / 2)}{tilt}{side}"
    angles_deg = np.array([node_deg, inclination_deg])
    return _Path(label, band + direction + side, angles_deg, _SAME_ORBIT_DEG)


def _node(scene: Scene) -> tuple[float, float, float]:
    """Where this pass's orbit went north over the equator, its inclination, and the arc since."""
    orbit, time_s = scene.viewing.orbit, sum(scene.grid.span_s) / 2
    place = orbit.position_m(time_s)
    velocity = orbit.velocity_m_s(time_s) + np.cross([0, 0, _EARTH_RATE_RAD_S], place)
    normal = np.cross(place, velocity)
    normal /= length(normal)
    to_node = np.array([-normal[1], normal[0], 0])
    arc = math.atan2(np.cross(to_node, place) @ normal, to_node @ place)
    arc = (arc + math.pi / 2) % math.tau - math.pi / 2  # no jump within a pass
    since_s = arc / math.sqrt(_GM_M3_S2 / length(place) ** 3)
    node = math.atan2(to_node[1], to_node[0]) + _EARTH_RATE_RAD_S * since_s
    return math.degrees(node), math.degrees(math.acos(normal[2])), math.degrees(arc)


def _sentinel_1_orbit(node_deg: float) -> int | None:
    """None off the reference tracks, as in a satellite's first weeks."""
    steps = (_S1_FIRST_NODE_DEG - node_deg) * _S1_ORBITS / 360
    if abs(steps - round(steps)) > 0.15:
        return None
    return round(steps) * pow(_S1_DAYS, -1, _S1_ORBITS) % _S1_ORBITS + 1


def _flight_line(scene: Scene, band: str, side: str) -> _Path:
    """An aircraft's: its heading, and where it was in the middle of the scene."""
    place = scene.viewing.orbit.position_m(sum(scene.grid.span_s) / 2)
    lon, lat, _ = map(float, to_geodetic(place))
    heading_deg = scene.centre.heading_deg
    where = f"{abs(lat):.2f}{'NS'[lat < 0]} {_longitude(lon, 2)}"
    return _Path(
        f"{band} {round(heading_deg) % 360:03d}deg {where}{side}",
        band + side,
        np.array([heading_deg, lon, lat]),
        np.array([_SAME_HEADING_DEG, _SAME_LINE_DEG, _SAME_LINE_DEG]),
    )


def _longitude(lon_deg: float, decimals: int = 1) -> str:
    lon_deg = (lon_deg + 180) % 360 - 180
    return f"{abs(lon_deg):.{decimals}f}{'EW'[lon_deg < 0]}"
