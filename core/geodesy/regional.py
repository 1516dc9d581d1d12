"""The frames, map grids and height systems that surveys at a place are usually in."""

from __future__ import annotations

import functools
from typing import Any, NamedTuple

import numpy as np

from ..base.errors import GeolocError
from ..base.projection import WGS84, on_proj_thread, parse_crs
from .frames import frame_of, local_map_crs, national_grids
from .height_paths import has_path, width_deg

# The frames that national GNSS services give today. PROJ knows dozens more at any place.
_NATIONAL_FRAMES = (
    *(6318, 6322, 4617, 6365, 4674),  # NAD83(2011), (PA11) and (CSRS), Mexico, SIRGAS 2000
    *(4258, 8086, 5252, 7683, 4148),  # ETRS89, ISN2016, TUREF, GSK-2011, Hartebeesthoek94
    *(4490, 6668, 4737, 3824, 9470),  # CGCS2000, JGD2011, KGD2002, TWD97, SRGI2013
    *(7844, 4283, 4167),  # GDA2020, GDA94, NZGD2000
)
_GLOBAL_FRAMES = (4326, 9990, 9000)  # WGS 84, ITRF2020, ITRF2014
_MOST_HEIGHTS = 8


class Named(NamedTuple):
    crs: str
    name: str


class UsualSystems(NamedTuple):
    frames: list[Named]
    grids: list[Named]
    heights: list[Named]
    """National ones that PROJ can tie to the ellipsoid there."""


@functools.lru_cache(maxsize=16)
@on_proj_thread
def usual_systems(lon: float, lat: float) -> UsualSystems:
    """The most local first. Areas are boxes, so a neighbour's system may be among them."""
    national = _in_use([f"EPSG:{code}" for code in _NATIONAL_FRAMES], lon, lat)
    grids = [code for each in national for code in national_grids(frame_of(each.crs), lon, lat)]
    return UsualSystems(
        national + _in_use([f"EPSG:{code}" for code in _GLOBAL_FRAMES], lon, lat),
        _in_use([*grids, local_map_crs(WGS84, lon, lat)], lon, lat),
        _national_heights(lon, lat),
    )


def _national_heights(lon: float, lat: float) -> list[Named]:
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    codes = [
        f"EPSG:{each.code}"
        for each in query_crs_info("EPSG", PJType.VERTICAL_CRS)
        if "height" in each.name and _holds(area := each.area_of_use, lon, lat)
        if _width_deg(area) < 360
    ]
    place = np.array([lon]), np.array([lat])
    return [x for x in _in_use(codes, lon, lat) if has_path(x.crs, *place)][:_MOST_HEIGHTS]


def _in_use(codes: list[str], lon: float, lat: float) -> list[Named]:
    found = []
    for code in codes:
        try:
            crs = parse_crs(code)
        except GeolocError:  # newer than this PROJ
            continue
        if (area := crs.area_of_use) and _holds(area, lon, lat):
            found.append((_width_deg(area) * (area.north - area.south), Named(code, crs.name)))
    return [named for _, named in sorted(found, key=lambda each: each[0])]


def _width_deg(area: Any) -> float:
    return width_deg(area.west, area.east)


def _holds(area: Any, lon: float, lat: float) -> bool:
    return bool(area.south <= lat <= area.north and (lon - area.west) % 360 <= _width_deg(area))
