"""The coordinates in a table's geometry or columns, and the CRS that they are in."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, length
from ...base.errors import present
from ...base.monitor import Monitor
from ...base.projection import crs_name, transform_xy
from ...base.table import Geometry
from ...base.wording import listing
from ...geodesy.ellipsoid import SEMI_MAJOR_M, to_ecef
from ...geodesy.frames import frame_of, is_old_datum
from . import cells
from .angle_columns import lon_lat
from .declared_crs import assumed_crs, check_stated_crs, on_same_datum, prefer_frame, stated_crs
from .headers import FEET_M, LENGTHS_M
from .height_columns import (
    height_unit,
    with_height_column,
    with_layer_heights,
    without_ground_heights,
)
from .positions import Coordinates, kind_of, within, x_points_north
from .sheet import Sheet

_PAIRS = (("lon", "lat"), ("east", "north"), ("x", "y"))
_SAME_PLACE_M = 0.2
_WKT_POINT = re.compile(r"point ?z? ?\( ?(\S+) (\S+?)(?: (\S+))? ?\)", re.IGNORECASE)


def from_geometry(sheet: Sheet, crs: str | None, monitor: Monitor) -> Coordinates:
    """The geometry alone, whatever the fields say."""
    return height_unit(
        sheet, _vertices(sheet, crs or assumed_crs(sheet, monitor), monitor), monitor
    )


def from_layer(
    sheet: Sheet, crs: str | None, chosen: Mapping[str, str], heights: str, monitor: Monitor
) -> Coordinates:
    """The geometry, and what the fields say of its frame and heights."""
    if crs:
        check_stated_crs(sheet, crs, (), monitor)
    crs = crs or stated_crs(sheet, monitor) or assumed_crs(sheet, monitor)
    return with_layer_heights(sheet, _vertices(sheet, crs, monitor), chosen, heights, monitor)


def _vertices(sheet: Sheet, crs: str, monitor: Monitor) -> Coordinates:
    x, y, z = np.asarray(present(sheet.table.geometry).shapes, dtype=float).reshape(-1, 3).T
    return without_ground_heights(sheet, Coordinates(x, y, z, crs), monitor)


def _wkt_point(text: str) -> list[float]:
    match = _WKT_POINT.fullmatch(text)
    with suppress(ValueError):
        if match:
            return [float(number or "nan") for number in match.groups()]
    return [np.nan] * 3


def from_columns(
    sheet: Sheet, crs: str | None, chosen: Mapping[str, str], heights: str, monitor: Monitor
) -> Coordinates:
    prefer_frame(sheet, crs)
    crs = crs or stated_crs(sheet, monitor)
    kind = kind_of(crs).name if crs else None
    pairs = [pair for pair in _PAIRS if all(map(sheet.filled, pair))]
    if "x" in chosen or "y" in chosen:
        for axis, roles in zip("xy", zip(*_PAIRS, strict=True), strict=True):
            if axis not in sheet and (found := [role for role in roles if role in sheet]):
                sheet.names[axis] = sheet.names[found[0]]
        pairs = [("x", "y")] if sheet.has("x", "y") else []
    if not pairs:  # empty columns: the rows then say what is wrong with them
        pairs = [pair for pair in _PAIRS if sheet.has(*pair) and not sheet.filled("wkt")]
    if not pairs and sheet.filled("wkt"):
        shapes = np.array([_wkt_point(text) for text in sheet.texts("wkt")])
        sheet.table = replace(sheet.table, geometry=Geometry("PointZ", shapes, ""))
        return from_layer(sheet, crs, chosen, heights, monitor)
    if not pairs:
        raise sheet.error(
            f"no coordinates are found in its columns ({listing(sheet.table.columns)}). "
            "Name them lon and lat, or set `X_COLUMN`, `Y_COLUMN` and `Z_COLUMN`."
        )
    if ("x", "y") in pairs and (kind == "geocentric" or _look_geocentric(sheet)):
        if kind == "geocentric" or sheet.prefers_geocentric or len(pairs) == 1:
            x, y, z = (sheet.numbers(axis, LENGTHS_M) for axis in "xyz")
            _check_foot(sheet, ("x", "y", "z"), length(np.column_stack([x, y, z])), monitor)
            crs = crs or assumed_crs(sheet, monitor)
            check_stated_crs(sheet, crs, ("x", "y"), monitor)
            return Coordinates(x, y, z, on_same_datum(crs, cartesian=True))
        pairs.remove(("x", "y"))
        del sheet.names["z"]
    pair = next((each for each in pairs if kind != "projected" or each != _PAIRS[0]), pairs[0])
    for role in pair:
        if rivals := sheet.rivals.get(role):
            monitor.warn(sheet.about(f"column {sheet.names[role]} is read, not {listing(rivals)}."))
    crs = crs or assumed_crs(sheet, monitor)
    check_stated_crs(sheet, crs, pair, monitor)
    no_heights = np.full(sheet.count, np.nan)
    if kind == "projected" and pair != _PAIRS[0]:
        units = {unit: metres / kind_of(crs).unit for unit, metres in LENGTHS_M.items()}
        is_in_feet = abs(units["ft"] - 1) < 1e-5
        if is_in_feet:
            units["ft"] = 1.0  # "ft" is said of either foot, and they differ by metres on a grid
        x, y = (sheet.numbers(role, units) for role in pair)
        if not is_in_feet:
            _check_foot(sheet, pair, np.hypot(x, y) * kind_of(crs).unit, monitor)
        if pair == ("x", "y") and not {"x", "y"} & chosen.keys():
            _check_axes(sheet, x, y, crs, monitor)
        _check_grid(sheet, Coordinates(x, y, no_heights, crs), pair, monitor)
    else:
        if kind in ("projected", "geocentric"):
            datum = f"latitude and longitude are taken on the datum of {crs_name(crs)}."
            if is_old_datum(crs):
                monitor.warn(sheet.about(f"{datum} If they are from GNSS, set `CRS` to its frame."))
            else:
                monitor.info(sheet.about(datum))
            crs = on_same_datum(crs, cartesian=False)
        x, y = lon_lat(sheet, *pair, monitor)
    return with_height_column(sheet, Coordinates(x, y, no_heights, crs), chosen, heights, monitor)


def _check_foot(
    sheet: Sheet, roles: Sequence[str], from_origin_m: Floats, monitor: Monitor
) -> None:
    """The two feet differ by two parts in a million, which is metres in a coordinate."""
    names = [
        sheet.names[role]
        for role in roles
        if sheet.unit(role) == "ft"
        or any(re.search(r"\d ?f(ee)?t$", x) for x in sheet.sample(role))
    ]
    if names and np.isfinite(from_origin_m).any():
        gap_m = np.nanmax(from_origin_m) * (FEET_M["usft"] / FEET_M["ift"] - 1)
        monitor.warn(
            sheet.about(
                f"{listing(names)}: which foot? The international foot is taken; in US survey feet "
                f"the points lie {gap_m:.2f} m away. Put (usft) or (ift) in the headers, or set "
                "`CRS` to the grid in feet."
            )
        )


def _check_axes(sheet: Sheet, x: Floats, y: Floats, crs: str, monitor: Monitor) -> None:
    """A GIS calls the easting X on any grid, and a surveyor follows the grid's own axes."""
    known = np.isfinite(x) & np.isfinite(y)
    if not (known.any() and x_points_north(crs)):
        return
    x, y, kind = x[known], y[known], kind_of(crs)
    if within(kind.area, *transform_xy(crs, frame_of(crs), y, x)).mean() > 0.5:
        east, north = sheet.names["x"], sheet.names["y"]
        gap_km = np.median(np.abs(x - y)) * math.sqrt(2) * kind.unit / 1000
        monitor.warn(
            sheet.about(
                f"{east} is taken as the easting, but X points north in {crs_name(crs)}. Swapped, "
                f"the points lie {gap_km:,.1f} km away. Set `X_COLUMN` to the easting and "
                f"`Y_COLUMN` to the northing: {north} and {east}, if {east} is north."
            )
        )


def _check_grid(sheet: Sheet, given: Coordinates, pair: tuple[str, str], monitor: Monitor) -> None:
    """Against what else the file says of the same points."""
    zones = (
        {re.sub(r"\D", "", x) for x in sheet.first_values(sheet.names["zone"])}
        if "zone" in sheet
        else ()
    )
    if len(zones) > 1:
        monitor.warn(
            sheet.about(
                f"has the zones {listing(sorted(zones))}, but every point is read in "
                f"{crs_name(given.crs)}. If they are map zones, split the file by zone."
            )
        )
    if not (sheet.filled("lon") and sheet.filled("lat")):
        return
    gaps_m = []
    lon, lat = sheet.sample("lon"), sheet.sample("lat")
    placed = transform_xy(given.crs, frame_of(given.crs), given.x[: len(lon)], given.y[: len(lon)])
    for east, north, grid_lon, grid_lat in zip(lon, lat, *placed, strict=True):
        with suppress(ValueError), np.errstate(all="ignore"):
            stated = to_ecef(cells.parse_degrees(east), cells.parse_degrees(north), 0.0)
            gaps_m.append(float(length(stated - to_ecef(grid_lon, grid_lat, 0.0))))
    if (gaps_m := [gap for gap in gaps_m if math.isfinite(gap)]) and min(gaps_m) > _SAME_PLACE_M:
        read, other = (" and ".join(sheet.names[role] for role in x) for x in (pair, _PAIRS[0]))
        monitor.warn(
            sheet.about(
                f"{read} are read, in {crs_name(given.crs)}, and lie {min(gaps_m):.1f} m or more "
                f"from {other}. Check `CRS` or, to read those instead, set it to their frame."
            )
        )


def _look_geocentric(sheet: Sheet) -> bool:
    if "z" not in sheet:
        return False
    radii, far_from_equator = [], False
    for row in zip(*(sheet.sample(axis) for axis in "xyz"), strict=True):
        with suppress(ValueError):
            scale = LENGTHS_M.get(sheet.unit("x") or "m", 1.0)
            xyz = [cells.parse_number(text) * scale for text in row]
            radii.append(math.hypot(*xyz))
            # An easting, a northing and a height can add up to the Earth's radius too.
            far_from_equator |= abs(xyz[2]) > 10_000
    return far_from_equator and abs(float(np.median(radii)) - SEMI_MAJOR_M) < 40_000
