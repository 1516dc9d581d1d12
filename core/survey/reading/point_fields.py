"""The points' other fields: ids, epochs, validity, velocities and the user's columns."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from ...base.arrays import Array, Floats, Times, length
from ...base.monitor import Monitor
from ...base.table import texts
from ...base.times import NOT_A_TIME, format_utc
from ...base.wording import listing
from ...geodesy.ellipsoid import to_local
from ...geodesy.plates import ROTATIONS_RAD_YR, plate_code
from ..points import PASSES, Points
from ..reflectors import words_in
from . import cells
from .headers import SPEEDS_M_YR
from .reflector_fields import with_reflector_fields
from .sheet import Sheet, unique_names

VELOCITY_FIELDS = ("ve_m_yr", "vn_m_yr", "vu_m_yr")
FIELDS = ("id", "group", "epoch", "plate", *VELOCITY_FIELDS, "valid_from", "valid_to")
_FASTER_THAN_PLATES_M_YR = 0.3
_NISAR_GEOMETRY_FLAG = 4
_CODE = re.compile(r"\+.*|-?0\d.*|\d{16,}|\d+[eE]\d+")  # would not come back from a number
_NOT_A_PLAIN_DECIMAL = re.compile(r"^(?!(-?(0|[1-9]\d{0,14})(\.\d{1,50})?)?$)", re.M | re.ASCII)


def with_fields(points: Points, sheet: Sheet, epoch: float | None, monitor: Monitor) -> Points:
    """The good rows of `points`, a bare position for each row, with their other fields."""
    valid_from, valid_to = _times(sheet, "valid_from"), _times(sheet, "valid_to", open_end=True)
    ids = _ids(sheet, monitor)
    if sheet.has("survey_date", "validity"):
        valid_from, valid_to = _survey_history(sheet, ids, monitor)
    points = replace(
        points,
        ids=ids,
        epoch=_epochs(sheet, epoch, monitor),
        velocity_m_yr=_velocities(sheet, points, monitor),
        plate=_plates(sheet, monitor),
        group=sheet.optional_texts("group"),
        valid_from=valid_from,
        valid_to=valid_to,
    )
    points = replace(points, extra=_other_columns(sheet, monitor)).take(sheet.good_rows(monitor))
    points = with_reflector_fields(points, sheet, monitor)
    starts, ends = (times.view("int64").tolist() for times in (points.valid_from, points.valid_to))
    passes = words_in(points, "for_pass").tolist()
    if unknown := sorted(set(passes) - {"", *PASSES}):
        monitor.warn(
            sheet.about(f"for_pass {listing(unknown)} is ignored. Use {' or '.join(PASSES)}.")
        )
    passes = [name if name in PASSES else "" for name in passes]
    surveys = Counter(zip(points.ids, starts, ends, passes, strict=True))
    if repeated := dict.fromkeys(key[0] for key, count in surveys.items() if count > 1):
        monitor.warn(
            sheet.about(
                f"ids repeat: {listing(repeated)}. Picks cannot tell such points apart; "
                "rename them, or date each survey with valid_from."
            )
        )
    return points


def _ids(sheet: Sheet, monitor: Monitor) -> Array:
    if "id" not in sheet:
        sheet.assign({"id": ("fid|objectid",)})
    if "id" not in sheet:
        monitor.info(sheet.about("has no id column; the points are numbered from 1."))
        return texts(str(number) for number in range(1, sheet.count + 1))
    ids = sheet.labels("id")
    if any(not name and index not in sheet.problems for index, name in enumerate(ids)):
        monitor.warn(
            sheet.about("points without an id are named `unnamed` and their row's number.")
        )
    return texts(name or f"unnamed {number}" for number, name in enumerate(ids, 1))


def _day_first(sheet: Sheet) -> bool | None:
    roles = [role for role in ("epoch", "survey_date", "valid_from", "valid_to") if role in sheet]
    return cells.day_comes_first(text for role in roles for text in set(sheet.texts(role)))


def _times(sheet: Sheet, role: str, open_end: bool = False) -> Times:
    day_first = _day_first(sheet) if role in sheet else None
    parse = partial(cells.parse_time, day_first=day_first, open_end=open_end)
    return sheet.parsed(role, parse, NOT_A_TIME)


def _epochs(sheet: Sheet, given: float | None, monitor: Monitor) -> Floats:
    own = sheet.parsed("epoch", partial(cells.parse_epoch, day_first=_day_first(sheet)))
    if given is not None and (np.abs(own - given) > 0).any():
        monitor.warn(
            sheet.about("points with an epoch of their own keep it; `EPOCH` is for others.")
        )
    default = sheet.epoch if given is None else given
    return own if default is None else np.where(np.isnan(own), default, own)


def _survey_history(sheet: Sheet, ids: Array, monitor: Monitor) -> tuple[Times, Times]:
    """NISAR's rule: a survey holds until the next, and then only if it is fit for geometry."""
    start = _times(sheet, "survey_date")
    flags = sheet.numbers("validity")
    sheet.used.discard(sheet.names["validity"])
    sheet.spoil(np.isnat(start), "has no survey date")
    sheet.spoil(~np.isin(flags, range(8)), "has no validity from 0 to 7")
    end = np.full(sheet.count, NOT_A_TIME)
    later: dict[str, tuple[np.datetime64, np.datetime64]] = {}
    # A row that is left out still ends the survey before it: the reflector may have moved.
    for index in np.argsort(start, kind="stable")[::-1].tolist():
        if not np.isnat(start[index]):
            next_start, next_end = later.get(ids[index], (NOT_A_TIME, NOT_A_TIME))
            end[index] = next_end if next_start == start[index] else next_start
            later[ids[index]] = start[index], end[index]
    unfit = np.isin(flags, range(_NISAR_GEOMETRY_FLAG))
    if unfit.any():
        dates = format_utc(start[unfit], "D")
        surveys = listing(f"{name} of {day}" for name, day in zip(ids[unfit], dates, strict=True))
        monitor.info(sheet.about(f"flagged as unfit for geometry, so never valid: {surveys}."))
    return start, np.where(unfit, start, end)


def _velocities(sheet: Sheet, points: Points, monitor: Monitor) -> Floats:
    local = any(map(sheet.filled, ("ve", "vn", "vu"))) or not sheet.has("vx", "vy", "vz")
    roles = ("ve", "vn", "vu") if local else ("vx", "vy", "vz")
    velocity = np.column_stack([sheet.numbers(role, SPEEDS_M_YR) for role in roles])
    if unstated := [sheet.names[r] for r in roles if sheet.filled(r) and not sheet.unit(r)]:
        monitor.info(sheet.about(f"{', '.join(unstated)}: taken as metres a year."))
    known = ~np.isnan(velocity)
    sheet.spoil((np.abs(velocity) > 1e5).any(axis=1), "has an impossible velocity")
    velocity[np.abs(velocity) > 1e5] = np.nan
    if local:
        if (known[:, 0] != known[:, 1]).any():
            monitor.warn(sheet.about("a velocity with only east or north has 0 for the other."))
    else:
        sheet.spoil(known.any(axis=1) & ~known.all(axis=1), "has only part of a velocity")
        velocity = to_local(velocity, points.lon, points.lat)
    if (length(np.nan_to_num(velocity)) > _FASTER_THAN_PLATES_M_YR).any():
        monitor.warn(
            sheet.about(
                f"velocities pass {_FASTER_THAN_PLATES_M_YR} m a year, faster than any plate. "
                "If they are millimetres, put (mm/yr) in their headers."
            )
        )
    return velocity


def _plates(sheet: Sheet, monitor: Monitor) -> Array:
    names = sheet.texts("plate")
    codes = {name: plate_code(name) for name in set(names)}
    if unknown := sorted(x for x, code in codes.items() if not code and not cells.is_missing(x)):
        monitor.warn(
            sheet.about(
                f"plate {listing(unknown)} is not in the ITRF motion model, and is ignored. "
                f"Its plates are {', '.join(ROTATIONS_RAD_YR)}."
            )
        )
    return texts(codes[name] for name in names)


def _other_columns(sheet: Sheet, monitor: Monitor) -> dict[str, Array]:
    table, kept = sheet.table, {}
    for name, values in table.columns.items():
        monitor.check()
        # A GeoPackage keeps `fid` for its key, and refuses one that repeats.
        if name in sheet.used or (name.lower() == "fid" and table.kind(name) == "integer"):
            continue
        if sheet.lines is None:
            whole = name in table.integers and np.isfinite(values).all()
            kept[name] = values.astype(np.int64) if whole else values
        elif any(values) or not name.startswith("column "):
            kept[name] = _typed(cells.as_texts(values), sheet.decimal_mark)
    names = unique_names(kept, taken=(*FIELDS, "fid", "geom"))
    return dict(zip(names, kept.values(), strict=True))


def _typed(column: list[str], mark: str | None) -> Array:
    """A column of a text file as numbers, if nothing is lost by that."""
    try:
        lines = "\n".join(column)
        if mark != "," and any(column) and not _NOT_A_PLAIN_DECIMAL.search(lines):  # the quick way
            values = np.array([float(text or "nan") for text in column])
            return values if "." in lines or not all(column) else values.astype(np.int64)
        distinct = set(column) - {""}
        if distinct and not any(map(_CODE.fullmatch, distinct)):
            numbers = {text: cells.parse_number(text, mark) for text in distinct}
            values = np.array([numbers.get(text, np.nan) for text in column])
            whole = all(re.fullmatch(r"-?\d{1,15}", text) for text in set(column))
            return values.astype(np.int64) if whole else values
    except ValueError:
        pass
    return texts(text or None for text in column)
