"""Where to search, and whether a catalogue's footprint holds it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...base.arrays import Bools, Floats, length
from ...base.errors import GeolocError
from ...base.projection import WGS84, transform_xy
from ...geodesy.ellipsoid import local_axes
from ...products.footprint import cut_at_antimeridian
from ...survey.points import Points
from ..areas import Area

Ring = list[list[float]]
"""Open, of longitude and latitude."""

_CELL_DEG = 2
_BOX_MARGIN_DEG, _BOX_STEP_DEG = 0.03, 0.01
_WIDEST_BOX_DEG = 90
_NODES = 33
_LEAST_DEG = 2e-4  # a catalogue refuses a box with no area
# Of a footprint's radius. It is drawn at one height and with few corners, so its edge is rough.
_SLACK = 0.015


@dataclass(frozen=True, eq=False)
class Places:
    """Points, or the nodes of a grid over an extent."""

    lon: Floats
    lat: Floats
    h: Floats
    """Ellipsoidal, or NaN."""
    extent: Area | None = None

    @classmethod
    def of_points(cls, points: Points) -> Places:
        known = np.isfinite(points.lon + points.lat)
        if not known.any():
            raise GeolocError("`POINTS` holds no point with a position.")
        return cls((points.lon[known] + 180) % 360 - 180, points.lat[known], points.h[known])

    @classmethod
    def of_extent(cls, bounds: Sequence[float], crs: str | None) -> Places:
        """West, south, east and north. In degrees, a west beyond east crosses the antimeridian."""
        west, south, east, north = bounds
        if not crs and max(abs(west), abs(east)) <= 360:
            east += 360 * (east < west)
        if not (west <= east and south <= north):
            raise GeolocError("`EXTENT` has a minimum above its maximum.")
        x, y = np.meshgrid(np.linspace(west, east, _NODES), np.linspace(south, north, _NODES))
        lon, lat = transform_xy(crs, WGS84, x, y) if crs else (x, y)
        known = (np.abs(lat) <= 90) & (np.abs(lon) <= 540)
        if not known.any() or not (crs or known.all()):
            raise GeolocError(
                "`EXTENT` is not on the Earth. Give longitudes and latitudes, or add its CRS."
            )
        lon, lat = lon[known], lat[known]
        area = _area_around(lon, lat)
        if crs and (pole := _pole_within(bounds, crs)):
            area = Area(-180, min(area.south, pole), 180, max(area.north, pole))
        return cls(lon, lat, np.full(len(lon), np.nan), area)

    def without_heights(self) -> Places:
        return replace(self, h=np.full(len(self.h), np.nan))

    def boxes(self) -> list[Area]:
        """To ask a catalogue for: none crosses the antimeridian, and far points have their own."""
        if self.extent:
            areas = [self.extent]
        else:
            cells = np.floor(self.lon / _CELL_DEG) * 1000 + np.floor(self.lat / _CELL_DEG)
            areas = [
                Area.of_places(self.lon[own], self.lat[own], _BOX_MARGIN_DEG, _BOX_STEP_DEG)
                for own in (cells == cell for cell in np.unique(cells))
            ]
        return [piece for area in areas for piece in area.pieces(_WIDEST_BOX_DEG)]

    def count_in(self, rings: Sequence[Ring]) -> int:
        """How many of the points a footprint holds; for an extent, 1 if they meet."""
        held = np.any([_holds(np.array(ring), self._ups) for ring in rings], axis=0)
        if not self.extent:
            return int(held.sum())
        return int(held.any() or any(_enters(np.array(ring), self.extent) for ring in rings))

    @cached_property
    def _ups(self) -> Floats:
        return _ups(self.lon, self.lat)


def _area_around(lon: Floats, lat: Floats) -> Area:
    """It leaves out the widest gap in longitude, unless that is only a step between nodes."""
    ordered = np.unique((lon + 180) % 360 - 180)
    gaps = np.diff(ordered, append=ordered[0] + 360)
    west, width = float(ordered[(gaps.argmax() + 1) % len(gaps)]), float(360 - gaps.max())
    if gaps.max() < 2 * 360 / _NODES:
        west, width = -180, 360
    south, north = np.clip([lat.min() - _LEAST_DEG, lat.max() + _LEAST_DEG], -90, 90).tolist()
    return Area(west, south, west + max(width, _LEAST_DEG), north)


def _pole_within(bounds: Sequence[float], crs: str) -> float:
    """Its latitude, where a polar projection's extent holds one; else 0."""
    for pole in (-90.0, 90.0):
        x, y = transform_xy(WGS84, crs, [0, 90], [pole, pole])
        if (
            np.ptp(x) + np.ptp(y) < 1
            and bounds[0] < x[0] < bounds[2]
            and bounds[1] < y[0] < bounds[3]
        ):
            return pole
    return 0.0


def _ups(lon: Floats, lat: Floats) -> Floats:
    return local_axes(lon, lat)[:, 2]


def _holds(ring: Floats, ups: Floats) -> Bools:
    """In a gnomonic projection around the footprint, where its edges are straight anywhere."""
    corners = _ups(*ring.T)
    centre = corners.mean(axis=0)
    centre /= length(centre)
    radius = float(length(corners - centre).max())
    held = np.asarray(length(ups - centre) <= min(radius * (1 + _SLACK), 1))
    if not held.any() or not radius:
        return held
    axes = np.linalg.svd(centre[None])[2][1:]
    starts, places = ((x @ axes.T) / (x @ centre)[:, None] for x in (corners, ups[held]))
    inside, near = np.zeros((2, len(places)), dtype=bool)
    for start, end in zip(starts, np.roll(starts, -1, axis=0), strict=True):
        edge, offset = end - start, places - start
        spans = (start[1] > places[:, 1]) != (end[1] > places[:, 1])
        inside ^= spans & ((edge[0] * offset[:, 1] > edge[1] * offset[:, 0]) == (edge[1] > 0))
        along = np.clip(offset @ edge / (edge @ edge or 1), 0, 1)
        near |= np.hypot(*(offset - along[:, None] * edge).T) <= _SLACK * radius
    held[held] = inside | near
    return held


def _enters(ring: Floats, area: Area) -> bool:
    """For a footprint that lies between an extent's nodes."""
    closed = np.vstack([ring, ring[:1]])
    steps = np.linspace(0, len(ring), 8 * len(ring))
    lon = np.interp(steps, range(len(closed)), np.unwrap(closed[:, 0], period=360))
    lat = np.interp(steps, range(len(closed)), closed[:, 1])
    across = (lon - area.west) % 360 <= area.east - area.west
    return bool((across & (area.south <= lat) & (lat <= area.north)).any())


def ring_of(corners: Any) -> Ring:
    """From pairs or triples in a reply. Raises ValueError or TypeError."""
    ring = np.array([[float(x) for x in corner[:2]] for corner in corners])
    if ring.ndim != 2 or ring.shape[1] != 2 or not (np.abs(ring) <= (360, 90)).all():
        raise ValueError("its footprint is not in degrees")
    ring = ring[:-1] if (ring[0] == ring[-1]).all() else ring
    if len(ring) < 3:
        raise ValueError("its footprint is no polygon")
    return list(ring.round(6).tolist())


def rings_of_geojson(geometry: Any) -> list[Ring]:
    polygons = geometry["coordinates"]
    polygons = polygons if geometry["type"] == "MultiPolygon" else [polygons]
    if not polygons:
        raise ValueError("it has no footprint")
    return [ring_of(polygon[0]) for polygon in polygons]


def as_wkt(rings: Sequence[Ring]) -> str:
    pieces: list[Any] = []
    for ring in rings:
        lon, lat = np.array(ring).T
        is_whole = np.ptp(lon) < 180 and np.abs(lon).max() <= 180  # a catalogue may have cut it
        pieces += [ring] if is_whole else cut_at_antimeridian(lon, lat)
    shapes = (", ".join(f"{x:.6f} {y:.6f}" for x, y in [*ring, ring[0]]) for ring in pieces)
    return f"MULTIPOLYGON ({', '.join(f'(({shape}))' for shape in shapes)})"
