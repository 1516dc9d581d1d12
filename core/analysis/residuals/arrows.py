"""Residuals as lines on the map, at their true length."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Bools
from ...base.errors import present
from ...base.table import Geometry, Table, texts
from ...geodesy.ellipsoid import from_local, to_ecef, to_geodetic
from .statistics import is_outlier, measured

_FIELDS = ("id", "scene", "burst", "group", "source", "az_m", "rg_m", "east_m", "north_m")


def arrows(residuals: Table) -> Table:
    """A line for each `ok` record, from the survey to where the image puts the point."""
    ok = measured(residuals)
    geometry = present(ok.geometry)
    lon, lat, h = geometry.shapes.T
    offset_m = np.column_stack([ok["east_m"], ok["north_m"], np.zeros(len(ok))])
    tip_lon, tip_lat, _ = to_geodetic(to_ecef(lon, lat, h) + from_local(offset_m, lon, lat))
    tip_lon = lon + (tip_lon - lon + 180) % 360 - 180
    ends = np.column_stack([lon, lat, tip_lon, tip_lat]).tolist()
    lines = texts("LINESTRING ({!r} {!r}, {!r} {!r})".format(*each) for each in ends)
    columns = {name: ok[name] for name in _FIELDS}
    columns["length_m"] = np.hypot(ok["east_m"], ok["north_m"])
    columns["outlier"] = is_outlier(ok)
    return Table(columns, Geometry("LineString", lines, geometry.crs), ok.integers)


def have_other_arrows(before: Table, after: Table) -> Bools:
    """The places at which two tables of one length give different arrows, or only one gives any."""
    differ = is_outlier(before) != is_outlier(after)
    pairs = [(before[name], after[name]) for name in ("status", *_FIELDS)]
    pairs += zip(*(present(each.geometry).shapes.T for each in (before, after)), strict=True)
    for old, new in pairs:
        differ |= (old != new) & ((old == old) | (new == new))  # NaN is as NaN
    return differ
