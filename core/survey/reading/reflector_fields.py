"""A reflector's shape, size and pointing, from each published list's own convention to ours."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...base.arrays import Array, Floats
from ...base.monitor import Monitor
from ...base.table import texts
from ...base.wording import listing
from ..points import Points
from ..reflectors import (
    BORESIGHT_DEG,
    LIMITS,
    SHAPES,
    SQUARE,
    TRANSPONDER,
    TRIANGULAR,
    as_numbers,
    numbers_in,
    words_in,
)
from . import cells
from .headers import ANGLES_DEG, LENGTHS_M, parse_header
from .sheet import Sheet

REFLECTOR_FIELDS = {
    "shape": object,
    **dict.fromkeys(("size_m", "facing_deg", "tilt_deg", "delay_s"), float),
    "for_pass": object,
}

_ABSURD = 1e6
# GECORIS's shapes: ours, and whether it is upside down. IGRS is its reference station.
_GECORIS_SHAPES = {
    "triangular": (TRIANGULAR, False),
    "triangularflipped": (TRIANGULAR, True),
    "igrs": (TRIANGULAR, True),
    "square": (SQUARE, False),
    "squareflipped": (SQUARE, True),
}


class _List:
    """A survey's carried columns, by the keys of their headers."""

    def __init__(self, points: Points) -> None:
        self._points = points
        self._names = {parse_header(name).key: name for name in reversed(list(points.extra))}

    def has(self, *keys: str) -> bool:
        return all(key in self._names for key in keys)

    def numbers(self, key: str, units: Mapping[str, float] = ANGLES_DEG) -> Floats:
        name = self._names[key]
        values = as_numbers(self._points.extra[name])
        factor = units.get(parse_header(name).unit or "", 1)
        return np.where(np.abs(values) < _ABSURD, values, np.nan) * factor

    def words(self, key: str) -> Array:
        return words_in(self._points, self._names.get(key, key).lower())


def with_reflector_fields(points: Points, sheet: Sheet, monitor: Monitor) -> Points:
    """The list's own columns stay. A field of ours that it has already is left as it is."""
    for name, values in points.extra.items():  # such as `Size (m)` or `for pass`
        field = parse_header(name).words.replace(" ", "_")
        if field in REFLECTOR_FIELDS and points.column(field) is None:
            points = replace(points, extra={**points.extra, field: values})
    given = _List(points)
    for convert in (_from_jpl, _from_sct, _from_gecoris):
        owner, fields = convert(given)
        if new := {k: v for k, v in fields.items() if points.column(k) is None}:
            points = replace(points, extra={**points.extra, **new})
            if "facing_deg" in new:
                monitor.info(sheet.about(f"the reflectors' pointing is read as {owner}."))
    if sheet.is_own:  # the points layer has each of the fields, to be filled in
        empty = [x for x in REFLECTOR_FIELDS if x in points.extra and not any(words_in(points, x))]
        points = replace(points, extra={k: v for k, v in points.extra.items() if k not in empty})
    _warn_of_unusable(points, sheet, monitor)
    return points


def _from_jpl(given: _List) -> tuple[str, dict[str, Array]]:
    tilt = next((key for key in ("tiltelevation", "tiltelevationangle") if given.has(key)), "")
    if not given.has("azimuth", "sidelength", tilt):
        return "", {}
    size_m = given.numbers("sidelength", LENGTHS_M)
    return "JPL gives it: azimuth clockwise from east, and the tilt of the base", {
        "shape": texts(TRIANGULAR, len(size_m)),
        "size_m": size_m,
        "facing_deg": np.round((given.numbers("azimuth") + 90) % 360, 6),
        "tilt_deg": np.round(given.numbers(tilt) + BORESIGHT_DEG, 4),
    }


def _from_sct(given: _List) -> tuple[str, dict[str, Array]]:
    if not given.has("cornerazimuth", "cornerelevation", "targetsize"):
        return "", {}
    facing_deg, tilt_deg = given.numbers("cornerazimuth"), given.numbers("cornerelevation")
    size_m = given.numbers("targetsize", LENGTHS_M)
    unknown = (facing_deg == 0) & (tilt_deg == 0)  # its lists fill gaps with zeros

    def shape(kind: str, name: str) -> str | None:
        if kind.startswith("t") or name == TRANSPONDER:
            return TRANSPONDER
        return SQUARE if SQUARE in name else TRIANGULAR if name.startswith("tri") else name or None

    return "SCT gives it: the boresight, clockwise from north and above the horizon", {
        "shape": texts(map(shape, given.words("targettype"), given.words("targetshape"))),
        "size_m": np.where(size_m == 0, np.nan, size_m),
        "facing_deg": np.where(unknown, np.nan, facing_deg),
        "tilt_deg": np.where(unknown, np.nan, tilt_deg),
    }


def _from_gecoris(given: _List) -> tuple[str, dict[str, Array]]:
    """Its reflectors are pairs, which face east and west, each turned south by the same angle."""
    if not given.has("crshape", "leglength", "azidip", "zendip"):
        return "", {}
    kinds = [
        (TRANSPONDER, False) if kind == "cat" else _GECORIS_SHAPES.get(name, (name or None, False))
        for kind, name in zip(given.words("type"), given.words("crshape"), strict=True)
    ]
    flipped = np.array([is_flipped for _, is_flipped in kinds], dtype=bool)
    passes, eastern_deg = given.words("forpass"), 90 + given.numbers("azidip")
    level_deg = np.where(flipped, 90 - BORESIGHT_DEG, BORESIGHT_DEG)
    return "GECORIS gives it: offsets from due east and west, and in zenith angle", {
        "shape": texts(shape for shape, _ in kinds),
        "size_m": given.numbers("leglength", LENGTHS_M),
        "facing_deg": np.where(passes == "ascending", 360 - eastern_deg, eastern_deg),
        "tilt_deg": np.round(level_deg - given.numbers("zendip"), 4),
        "flipped": flipped.astype(np.int64),
        "mirrored": (passes == "").astype(np.int64),
    }


def _warn_of_unusable(points: Points, sheet: Sheet, monitor: Monitor) -> None:
    def warn(field: str, unusable: Array, cure: str) -> None:
        cases = zip(points.ids[unusable], words_in(points, field)[unusable], strict=True)
        if named := [f"{name} ({text[:20]})" for name, text in cases if not cells.is_missing(text)]:
            monitor.warn(sheet.about(f"{field} is not used for {listing(named)}. {cure}"))

    for field, (least, most) in LIMITS.items():
        if points.column(field) is not None:
            cure = f"It must be a number from {least:g} to {most:g}."
            warn(field, np.isnan(numbers_in(points, field)), cure)
    # Without a size, a column of that name may mean anything.
    if (sized := np.isfinite(numbers_in(points, "size_m"))).any():
        unknown = sized & ~np.isin(words_in(points, "shape"), SHAPES)
        warn("shape", unknown, f"The RCS in theory needs one of {', '.join(SHAPES)}.")
