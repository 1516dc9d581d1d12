"""ERA5 on pressure levels, whatever the file format.

A file is a list of Fields. Those of one time that hold a grid's nodes make an epoch on that grid,
however its levels and variables are split over files.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....base.arrays import Floats, Ints
from ....base.errors import GeolocError, file_error
from ....io.data_files import Stored, errors_named_after
from ..air import height_from_geopotential_m, vapour_pressure_hpa
from ..columns import Profiles, tabulate
from ..grids import LonLatGrid
from ..series import Epoch
from .netcdf import kept_open

KIND = "ERA5"

WHAT_TO_ORDER = "Order ERA5 on pressure levels: geopotential, temperature and specific humidity."
_NAMES = {"z": "geopotential", "t": "temperature", "q": "specific humidity"}
# About 3 km up. Extrapolating down from higher levels errs by decimetres.
_HIGHEST_FLOOR_HPA = 700
_WIDEST_QUIET_GAP_HPA = 200  # all 37 levels are at most 50 apart
_SAME_NODE_STEPS = 0.01


class Field(NamedTuple):
    """One variable at one time."""

    stored: Stored
    name: str
    time: np.datetime64
    grid: LonLatGrid
    levels: tuple[float, ...]
    """Their pressures in hPa, or the numbers of model levels."""
    read: Callable[[Ints, Ints], Floats]
    """(levels, nodes) at some rows and columns."""
    on_model_levels: bool = False


_Levels = dict[float, tuple[Field, ...]]
"""Geopotential, temperature and humidity by pressure, from the lowest level up."""


def epochs(fields: Sequence[Field]) -> tuple[list[Epoch], list[GeolocError]]:
    """The epochs that the fields make, fullest first, and what keeps others from being whole."""
    hours: dict[np.datetime64, dict[LonLatGrid, list[Field]]] = defaultdict(dict)
    for field in sorted(fields, key=lambda each: -len(each.levels)):
        hours[field.time].setdefault(field.grid, []).append(field)
    found, problems = [], []
    for time, grids in hours.items():
        lacks, serving = {}, set()
        for grid, own in grids.items():
            wider = [other for other in grids if other != grid and _holds_nodes(other, grid)]
            holders = _holders([*own, *(field for other in wider for field in grids[other])])
            levels = _whole_levels(holders)
            if lack := _lack(holders, levels):
                lacks[grid] = file_error(own[0].stored.path, lack)
                continue
            used = [field for level in levels.values() for field in level]
            serving |= {field.grid for field in used}
            path, *others = dict.fromkeys(field.stored.path for field in used)
            read, warning = partial(_tabulate, grid, levels), _warning(holders, levels)
            epoch = Epoch(KIND, path, time, grid, read, other_paths=tuple(others), warning=warning)
            found.append((len(levels), epoch))
        problems += [lack for grid, lack in lacks.items() if grid not in serving]
    return [epoch for _, epoch in sorted(found, key=lambda each: -each[0])], problems


def _holders(fields: list[Field]) -> dict[str, dict[float, Field]]:
    """For each variable and level, the first field that has it."""
    named: dict[str, dict[float, Field]] = defaultdict(dict)
    for field in reversed(fields):
        named[field.name] |= dict.fromkeys(field.levels, field)
    return {"z": named["z"], "t": named["t"], "q": named["r"] | named["q"]}


def _whole_levels(holders: dict[str, dict[float, Field]]) -> _Levels:
    shared = sorted(set.intersection(*map(set, holders.values())), reverse=True)
    return {hpa: tuple(held[hpa] for held in holders.values()) for hpa in shared}


def _lack(holders: dict[str, dict[float, Field]], levels: _Levels) -> str:
    if missing := [meaning for name, meaning in _NAMES.items() if not holders[name]]:
        return f"has no {' or '.join(missing)}. {WHAT_TO_ORDER}"
    if max(levels, default=0) < _HIGHEST_FLOOR_HPA:
        return (
            f"has no whole level from {_HIGHEST_FLOOR_HPA} to 1000 hPa. Order all levels, or "
            "fetch it again."
        )
    return ""


def _warning(holders: dict[str, dict[float, Field]], levels: _Levels) -> str:
    """What a missing part of a split order leaves behind."""
    path, every = levels[max(levels)][0].stored.path, set[float]().union(*holders.values())
    if lost := sorted(every - set(levels)):
        missing = [_NAMES[name] for name, held in holders.items() if set(lost) - set(held)]
        return (
            f"{path}: {len(lost)} of its hour's levels, from {lost[0]:g} to {lost[-1]:g} hPa, are "
            f"left out for lack of {' or '.join(missing)}. Add the rest of the order to `WEATHER`."
        )
    for lower, upper in pairwise(levels):
        if lower - upper > _WIDEST_QUIET_GAP_HPA and levels[lower][0] is not levels[upper][0]:
            return (
                f"{path}: its hour has no level between {upper:g} and {lower:g} hPa, which may "
                "cost centimetres. Add the rest of the order to `WEATHER`."
            )
    return ""


def _index_in(other: LonLatGrid, grid: LonLatGrid, rows: Ints, cols: Ints) -> tuple[Floats, Floats]:
    lon, lat = grid.first_lon + cols * grid.lon_step, grid.first_lat + rows * grid.lat_step
    row, col = other.index(lon, lat)
    return row, (col + 0.5) % other.cols - 0.5 if other.wraps else col


@lru_cache(maxsize=4096)
def _holds_nodes(other: LonLatGrid, grid: LonLatGrid) -> bool:
    """Orders differ in area, and formats in their longitudes and their order of rows."""
    axes = _index_in(other, grid, np.arange(grid.rows), np.arange(grid.cols))
    return all(
        (abs(index - np.clip(np.rint(index), 0, size - 1)) < _SAME_NODE_STEPS).all()
        for index, size in zip(axes, (other.rows, other.cols), strict=True)
    )


def _tabulate(grid: LonLatGrid, levels: _Levels, rows: Ints, cols: Ints) -> Floats:
    @cache
    def read(field: Field) -> Floats:
        if field.grid == grid:
            return field.read(rows, cols)
        return field.read(*np.rint(_index_in(field.grid, grid, rows, cols)).astype(np.intp))

    with kept_open():
        geopotential, kelvin, humidity = np.stack(
            [[read(f)[f.levels.index(hpa)] for f in fields] for hpa, fields in levels.items()], 1
        )
    lat = grid.first_lat + rows * grid.lat_step
    pressure_hpa = np.broadcast_to(np.array(list(levels))[:, None], kelvin.shape)
    is_relative = np.array([fields[2].name == "r" for fields in levels.values()])
    with errors_named_after(levels[max(levels)][0].stored.path):
        vapour_hpa = vapour_pressure_hpa(humidity, pressure_hpa)
        vapour_hpa[is_relative] = humidity[is_relative] / 100 * _saturation_hpa(kelvin[is_relative])
        height_m = height_from_geopotential_m(geopotential, lat)
        return tabulate(Profiles(height_m, pressure_hpa, kelvin, vapour_hpa), lat)


def _saturation_hpa(kelvin: Floats) -> Floats:
    """ERA5's relative humidity is over water above 0 °C, ice below -23 °C, and a mix between."""
    water = 6.1121 * np.exp(17.502 * (kelvin - 273.16) / (kelvin - 32.19))
    ice = 6.1121 * np.exp(22.587 * (kelvin - 273.16) / (kelvin + 0.7))
    return ice + (water - ice) * np.clip((kelvin - 250.16) / 23, 0, 1) ** 2
