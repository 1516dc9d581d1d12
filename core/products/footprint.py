"""A scene's outline as a MultiPolygon in longitude and latitude, cut at the antimeridian."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..base.errors import GeolocError
from ..geodesy.ellipsoid import to_geodetic
from .scene import Scene, frame_edge

Ring = list[tuple[float, float]]

_POLAR_DEG = 80
_PER_SIDE_ON_TERRAIN = 32
_TRIAL_HEIGHTS_M = (0.0, 2000.0, 5000.0)
_UNSEEN_RELIEF_M = 500.0
_BISECTIONS = 14


class _End(NamedTuple):
    """Where a stretch of outline meets the map's edge."""

    crossing: int
    lon: float


def footprint_wkt(scene: Scene, h: float | None = None) -> str:
    """At that ellipsoidal height, or else at the scene's own."""
    # Near a pole, straight lines in longitude and latitude curve on the ground.
    return ring_wkt(*scene.outline(h, 128 if abs(scene.centre.lat) > _POLAR_DEG else 8))


def outline_on_terrain(
    scene: Scene, height_m: Callable[[Floats, Floats], Floats]
) -> tuple[Floats, Floats]:
    """As `Scene.outline`, on the ellipsoidal heights that a DEM gives for degrees.

    Where it gives NaN, its median under the scene serves, or else the scene's own height.
    """
    share = np.linspace(0, 1, 9)
    heights = np.array([scene.height_m, *_TRIAL_HEIGHTS_M])[:, None, None]
    inside = scene.model.frame_to_ground(*np.broadcast_arrays(share[:, None], share, heights))
    known = height_m(*to_geodetic(inside)[:2])
    known = known[np.isfinite(known)] if np.isfinite(known).any() else np.array([scene.height_m])

    down, across = frame_edge(128 if abs(scene.centre.lat) > _POLAR_DEG else _PER_SIDE_ON_TERRAIN)
    low = np.full(len(down), known.min() - _UNSEEN_RELIEF_M)
    high = np.full(len(down), known.max() + _UNSEEN_RELIEF_M)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        lon, lat, _ = to_geodetic(scene.model.frame_to_ground(down, across, middle))
        ground = np.nan_to_num(height_m(lon, lat), nan=float(np.median(known)))
        # Below an aircraft, a short range does not reach so far down.
        is_above = np.where(np.isnan(lon), middle > scene.sensor_height_m, middle > ground)
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return scene.outline(high, len(down) // 4)


def ring_wkt(lon: Floats, lat: Floats) -> str:
    if len(lon) < 3:
        raise GeolocError("The ranges do not reach the ground at that height.")
    polygons = (
        "((" + ", ".join(f"{x:.9f} {y:.9f}" for x, y in [*ring, ring[0]]) + "))"
        for ring in cut_at_antimeridian(lon, lat)
    )
    return f"MULTIPOLYGON ({', '.join(polygons)})"


def cut_at_antimeridian(lon: Floats, lat: Floats) -> list[Ring]:
    """An open ring as rings within ±180 degrees. One around a pole closes along the edge."""
    lon = (lon + 180) % 360 - 180
    points = list(zip(lon.tolist(), lat.tolist(), strict=True))
    before = np.flatnonzero(np.abs(np.roll(lon, -1) - lon) > 180).tolist()
    if not before:
        return [points]
    count = len(before)
    leaving = [180.0 * float(np.sign(lon[index])) for index in before]
    crossing_lat = []
    for index, edge in zip(before, leaving, strict=True):
        (x0, y0), (x1, y1) = points[index], points[(index + 1) % len(points)]
        crossing_lat.append(y0 + (y1 - y0) * (edge - x0) / (x1 + 2 * edge - x0))

    stretches: dict[_End, tuple[Ring, _End]] = {}
    for k, index in enumerate(before):
        after = (k + 1) % count
        size = (before[after] - index - 1) % len(points) + 1
        stretch = [
            (-leaving[k], crossing_lat[k]),
            *(points + points)[index + 1 : index + 1 + size],
            (leaving[after], crossing_lat[after]),
        ]
        stretches[_End(k, -leaving[k])] = stretch, _End(after, leaving[after])

    # Along the antimeridian, inside and outside alternate. An odd crossing is left for the pole.
    pole = 90.0 if lat.mean() > 0 else -90.0
    order = sorted(range(count), key=lambda k: crossing_lat[k] * pole)
    partner = {order[i]: order[i ^ 1] for i in range(count - count % 2)}
    rings = []
    while stretches:
        ring: Ring = []
        start = next(iter(stretches))
        while start in stretches:
            stretch, end = stretches.pop(start)
            ring += stretch
            if end.crossing in partner:
                start = _End(partner[end.crossing], end.lon)
            else:
                ring += [(end.lon, pole), (-end.lon, pole)]
                start = _End(end.crossing, -end.lon)
        rings.append(ring)
    return rings
