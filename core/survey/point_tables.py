"""Points to and from the points layer."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Array, Times
from ..base.monitor import Monitor, monitor_or_default
from ..base.table import Table, texts
from ..base.times import format_utc
from ..io.files import PathLike
from .points import Points
from .reading.coordinates import from_geometry, from_layer
from .reading.layouts import assign_point_roles
from .reading.point_fields import FIELDS, with_fields
from .reading.positions import place
from .reading.reflector_fields import REFLECTOR_FIELDS
from .reading.sheet import Sheet, unique_names


def points_table(points: Points) -> Table:
    """Every field of the points layer, even an empty one, so that users can fill it in."""
    values = (
        *(points.ids, points.group, points.epoch, points.plate, *points.velocity_m_yr.T),
        *(_iso(points.valid_from), _iso(points.valid_to)),
    )
    names = (*FIELDS, *unique_names(points.extra, taken=FIELDS))
    columns = dict(zip(names, (*values, *points.extra.values()), strict=True))
    for field, kind in REFLECTOR_FIELDS.items():
        if points.column(field) is None:
            columns[field] = np.full(len(points), np.nan if kind is float else None)
    return Table(columns, points.geometry)


def _iso(times: Times) -> Array:
    unit = "s" if (np.isnat(times) | (times == times.astype("datetime64[s]"))).all() else "ns"
    return texts(None if text == "NaT" else text for text in format_utc(times, unit).tolist())


def points_from_table(
    table: Table, *, geoid: PathLike | None = None, monitor: Monitor | None = None
) -> Points:
    """Its geometry alone gives the positions, and its CRS the frame and the heights."""
    sheet, monitor = _sheet_of(table, monitor)
    given = from_geometry(sheet, sheet.crs, monitor)
    return with_fields(place(sheet, given, "auto", geoid, monitor), sheet, None, monitor)


def points_from_layer(
    table: Table, *, geoid: PathLike | None = None, monitor: Monitor | None = None
) -> Points:
    """A user's own layer, whose fields may hold the heights, or tell what its Z values are."""
    sheet, monitor = _sheet_of(table, monitor)
    given = from_layer(sheet, sheet.crs, {}, "auto", monitor)
    return with_fields(place(sheet, given, "auto", geoid, monitor), sheet, None, monitor)


def _sheet_of(table: Table, monitor: Monitor | None) -> tuple[Sheet, Monitor]:
    sheet, monitor = Sheet(table), monitor_or_default(monitor)
    if table.geometry is None or table.geometry.type != "PointZ":
        raise sheet.error("is not a point layer. Make one with 'Import points'.")
    assign_point_roles(sheet, {}, monitor)
    return sheet, monitor
