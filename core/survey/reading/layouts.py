"""Which column is which: the user's choice, the published lists, and files without a header."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace

from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.projection import transform_xy
from ...base.wording import listing
from ...geodesy.frames import frame_of
from . import cells
from .headers import ID, POINT_ROLES, matches, parse_header
from .point_fields import FIELDS
from .positions import kind_of, within
from .sheet import Sheet

CHOICES = (
    "id",
    "x",
    "y",
    "z",
    "group",
    "epoch",
    "plate",
    "ve",
    "vn",
    "vu",
    "valid_from",
    "valid_to",
)
_AREA_MARGIN_DEG = 0.3
# JPL's Corner Reflector Software Interface Specification, as ISCE3 reads it; header optional.
_NISAR_HEADER = (
    *("Corner reflector ID", "Latitude (deg)", "Longitude (deg)", "Height above ellipsoid (m)"),
    *("Azimuth (deg)", "Tilt / Elevation (deg)", "Side length (m)", "Survey Date", "Validity"),
    *("Velocity East (m/s)", "Velocity North (m/s)", "Velocity Up (m/s)"),
)
_SARCALNET_KEYS = {"positionaccuracy", "boresightangle", "crsvx"}
_POSITION_ROLES = ("lon", "lat", "east", "north", "x", "y")
_MAX_HELP_ROWS = 20
_STATED_EPOCH = re.compile(
    r"(?<![a-z])epoch\W{0,3}("
    r"\d{1,4}([-/. ])(?:\d\d?|[a-z]{3,9})\2\d{1,4}(?:[T ]\d\d:\d\d)?"  # a date
    r"|(?:19|20)\d\d(?:\d{4}|[.,]\d+)?(?![-/\d]))",
    re.IGNORECASE,
)


def chosen_columns(sheet: Sheet, columns: Mapping[str, str | int]) -> dict[str, str]:
    if unknown := [key for key in columns if key not in CHOICES]:
        raise GeolocError(f"columns has the key {unknown[0]!r}; use {', '.join(CHOICES)}.")
    chosen = {key: sheet.column_named(x, f"{key.upper()}_COLUMN") for key, x in columns.items()}
    axes = [chosen[axis] for axis in "xyz" if axis in chosen]
    if len(set(axes)) < len(axes):
        raise sheet.error("`X_COLUMN`, `Y_COLUMN` and `Z_COLUMN` must be different columns.")
    return chosen


def assign_point_roles(sheet: Sheet, chosen: Mapping[str, str], monitor: Monitor) -> None:
    """The roles of `headers.POINT_ROLES`, as the list's owner means them."""
    keys = {parse_header(name).key: name for name in sheet.table.columns}
    columns = sheet.table.columns.keys()
    sheet.is_own = set(FIELDS) <= columns or {"id", "scene", "status"} <= columns
    special = {}
    if {"surveydate", "validity"} <= keys.keys():
        date = keys["surveydate"]
        special = {"survey_date": date, "epoch": date, "validity": keys["validity"]}
    elif {"targetname", "measurementdate"} <= keys.keys():  # SCT works from X, Y and Z alone
        special = {"epoch": keys["measurementdate"]}
        if "altitude" in keys:
            special["ellipsoid_height"] = keys["altitude"]
        sheet.prefers_geocentric = True
    elif {"targetid", "surveydate"} <= keys.keys() and keys.keys() & _SARCALNET_KEYS:
        special = {} if sheet.is_own else _sarcalnet_roles(sheet, keys)
    elif {"installdate", "startdate", "enddate"} <= keys.keys():
        special = {"valid_from": keys["startdate"], "valid_to": keys["enddate"]}
    elif {"antennaheightunits", "ellipsoidalheight"} <= keys.keys():  # Emlid: one unit a project
        special = {"height_unit": keys["antennaheightunits"]}
    elif {"name", "altitudemode"} <= keys.keys():  # KML, whose `id` is the XML element's
        special, sheet.sea_level = {"id": keys["name"]}, True
    elif {"ele", "magvar"} <= keys.keys():  # GPX
        sheet.sea_level = True
    special |= _lettered_angles(list(sheet.table.columns))
    if sheet.is_own and {"lon", "lat", "h"} <= columns:  # the survey's own columns are only carried
        special |= {"lon": "lon", "lat": "lat", "ellipsoid_height": "h"}
    special = {role: name for role, name in special.items() if name not in chosen.values()}
    sheet.assign(POINT_ROLES, {**special, **chosen})
    if "id" in sheet and "id" not in chosen and not sheet.filled("id"):
        others = [name for name in sheet.table.columns if sheet.first_values(name)]
        sheet.names["id"] = [*matches(others, ID), sheet.names["id"]][0]
    counts = sheet.first_values(sheet.names["epoch"]) if "epoch" in sheet else []
    if counts and all(re.fullmatch(r"\d{1,3}", text) for text in counts):
        name = sheet.names.pop("epoch")
        monitor.warn(sheet.about(f"column {name} holds counts, not years, so it is no epoch."))
    if not sheet.is_own:
        _take_stated_epoch(sheet, monitor)


def _sarcalnet_roles(sheet: Sheet, keys: Mapping[str, str]) -> dict[str, str]:
    """An export's `id` is the database's key. Elevations are ellipsoidal, and velocities mm/yr."""
    meanings = {"id": "targetid", "epoch": "surveydate", "ellipsoid_height": "elevation"}
    for axis in "xyz":
        if f"crsv{axis}" in keys:
            meanings[f"v{axis}"], sheet.units[f"v{axis}"] = f"crsv{axis}", "mm/yr"
    ids = [name for name in sheet.table[keys["targetid"]].tolist() if name]
    if len(set(ids)) < len(ids):  # a later survey replaces an earlier one
        meanings["valid_from"] = "surveydate"
    return {role: keys[key] for role, key in meanings.items() if key in keys}


def _take_stated_epoch(sheet: Sheet, monitor: Monitor) -> None:
    """One epoch for all points, in the title or, as in JPL's lists, among the headers."""
    if sheet.epoch is not None or sheet.filled("epoch"):
        return
    stated = {}
    for text in (*sheet.table.columns, sheet.title):
        for match in _STATED_EPOCH.finditer(text):
            try:
                stated[cells.parse_epoch(match[1], cells.day_comes_first([match[1]]))] = match[0]
            except ValueError as error:
                monitor.warn(sheet.about(f"'{match[0]}' {error}. It is ignored: set `EPOCH`."))
            if text in sheet.table and not sheet.first_values(text):
                sheet.used.add(text)
    if len(stated) > 1:
        monitor.warn(
            sheet.about(f"states several epochs ({listing(stated.values())}). Set `EPOCH`.")
        )
    elif stated:
        [(sheet.epoch, words)] = stated.items()
        monitor.info(sheet.about(f"states the epoch {sheet.epoch:.3f}, as '{words}'."))


def skip_help_rows(sheet: Sheet, monitor: Monitor) -> None:
    """A template's rows of words below its header would pass for a CRS, a unit or a datum."""
    places = [sheet.table[sheet.names[role]] for role in _POSITION_ROLES if role in sheet]
    if not sheet.lines or not places:
        return
    count = 0
    while count < min(sheet.count, _MAX_HELP_ROWS):
        if any(cells.is_numeric(column[count]) for column in sheet.table.columns.values()):
            break
        if all(cells.is_missing(column[count]) for column in places):
            break  # a point that is not surveyed yet
        count += 1
    if 0 < count < min(sheet.count, _MAX_HELP_ROWS):
        lines = listing(sheet.lines[:count])
        say = monitor.info if count > 1 else monitor.warn
        say(sheet.about(f"left out as help on the columns, with no numbers: line {lines}."))
        sheet.drop_first(count)


def _lettered_angles(names: list[str]) -> dict[str, str]:
    """Columns such as lat_d, lat_m and lat_s, where m is not metres and s is not south."""
    found: dict[str, str] = {}
    for start in range(len(names) - 2):
        three = names[start : start + 3]
        words = " ".join(parse_header(name).words for name in three)
        if match := re.fullmatch(r"((lat|lon)\w*) (?:d|deg) \1 m \1 s", words):
            roles = (match[2], f"{match[2]}_minutes", f"{match[2]}_seconds")
            found |= dict(zip(roles, three, strict=True))
    return found


def guess_columns(
    sheet: Sheet, chosen: Mapping[str, str], crs: str | None, monitor: Monitor
) -> dict[str, str]:
    """For a file without a header: an optional id, two coordinates, and a height."""
    columns = sheet.table.columns
    first = {name: [cells.as_text(v) for v in columns[name][:50] if v] for name in columns}

    def mostly(name: str, test: Callable[[str], bool]) -> bool:
        return sum(map(test, first[name])) > len(first[name]) / 2

    names = list(columns)
    if len(names) >= len(_NISAR_HEADER) and mostly(names[7], _is_date):
        more = names[len(_NISAR_HEADER) :]
        if more and mostly(more[0], str.isalpha):
            more[0] = "Shape"
        renamed = dict(zip(names, (*_NISAR_HEADER, *more), strict=True))
        if mostly(names[8], cells.is_numeric):
            sheet.table = replace(sheet.table, columns={renamed[x]: columns[x] for x in names})
            monitor.info(sheet.about("has no header, and is read as a NISAR reflector list."))
            return {key: renamed[name] for key, name in chosen.items()}
    guess = dict(chosen)
    free = [name for name in names if name not in chosen.values()]
    numeric = [name for name in free if mostly(name, cells.is_numeric)]
    needed = [axis for axis in "xyz" if axis not in chosen]
    if "id" not in chosen:
        counts = names[0] in numeric and mostly(names[0], str.isdigit)
        spare = len(numeric) > len(needed) or not all(mostly(x, str.isdigit) for x in numeric[:2])
        if counts and spare:
            guess["id"] = numeric.pop(0)
        elif labels := [name for name in free if name not in numeric and first[name]]:
            guess["id"] = labels[0]
    if len(needed) == 3:
        numeric = _coordinates_among(numeric, first)
    guess.update(zip(needed, numeric, strict=False))
    if needed[:2] == ["x", "y"] and "y" in guess:
        one, other = (first[guess[axis]] for axis in "xy")
        letters = [
            first[name][:1] for name in names[names.index(guess["x"]) : names.index(guess["y"])]
        ]
        side = next((x[0] for x in letters if x and x[0] in ("N", "S", "E", "W")), "")
        if side not in ("E", "W") and (_is_latitude(one, other) or _is_northing(one, other, crs)):
            guess["x"], guess["y"] = guess["y"], guess["x"]
    if guess != chosen and "y" in guess:
        meanings = {"id": "id", "x": "longitude or X", "y": "latitude or Y", "z": "height or Z"}
        taken = ", ".join(
            f"{guess[key]} ({''.join(first[guess[key]][:1])[:20]}) as {text}"
            for key, text in meanings.items()
            if key in guess
        )
        monitor.warn(
            sheet.about(
                f"has no header; taken are {taken}. "
                "If that is wrong, set `ID_COLUMN`, `X_COLUMN`, `Y_COLUMN` and `Z_COLUMN`."
            )
        )
    return guess


def _coordinates_among(numeric: list[str], first: Mapping[str, list[str]]) -> list[str]:
    """Less the minutes and seconds of two angles, or the codes that stand before the position."""

    def fit(names: list[str], *patterns: str) -> bool:
        return len(names) >= len(patterns) and all(
            re.fullmatch(pattern, text)
            for name, pattern in zip(names, patterns, strict=False)
            for text in first[name]
        )

    angle = (r"-?\d{1,3}", r"[0-5]?\d", r"[0-5]?\d([.,]\d+)?")
    if fit(numeric, *angle, *angle):
        return [numeric[0], numeric[3], *numeric[6:]]
    fraction = r".*[.,].*"
    return numeric[1:] if fit(numeric, r"\d{1,4}", fraction, fraction, ".*") else numeric


def _is_northing(first: list[str], second: list[str], crs: str | None) -> bool:
    """Whether the points lie in the grid's area only with the first column as the northing."""
    with suppress(ValueError, GeolocError):
        if crs and (kind := kind_of(crs)).name == "projected":
            one, other = (cells.parse_number(column[0]) for column in (first, second))
            places = transform_xy(crs, frame_of(crs), [one, other], [other, one])
            return bool(within(kind.area, *places, _AREA_MARGIN_DEG).tolist() == [False, True])
    return False


def _is_date(text: str) -> bool:
    """In any order of day and month, as a spreadsheet may have saved it."""
    with suppress(ValueError):
        cells.parse_time(text, day_first=cells.day_comes_first([text]) is not False)
        return True
    return False


def _is_latitude(first: list[str], second: list[str]) -> bool:
    """Whether the first of two columns is latitude. Receivers put it first, so doubt says yes."""
    for one, other in zip(first, second, strict=False):
        with suppress(ValueError):
            if letter := cells.hemisphere(one)[0]:
                return letter in "NS"
            if abs(cells.parse_degrees(one)) > 90 or abs(cells.parse_degrees(other)) > 360:
                return False
    return True
