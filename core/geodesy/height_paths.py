"""From a national height system, such as NAVD88, to the ellipsoid: PROJ's path and its grid.

PROJ is given each grid as a file on disk. Left to itself it would download one unasked, or shift
nothing where one is missing.
"""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Bools, Floats
from ..base.errors import GeolocError, file_error
from ..base.monitor import Monitor
from ..base.projection import WGS84, crs_name, on_proj_thread, parse_crs
from ..io.files import PathLike, files_under
from ..io.stamps import stamp
from .ellipsoid import to_ecef, to_local
from .frame_paths import path_to_itrf
from .frames import frame_of, transformations
from .heights import (
    MissingGeoid,
    how_to_get,
    installed_files,
)

_GRIDS = re.compile(r"(?<=grids=)\S+")
_HEIGHT_STEPS = {"vgridshift", "geogoffset"}
_FORM_STEPS = {"pipeline", "axisswap", "unitconvert", "noop"}
_SAME_FRAME_M = 0.05
_LARGEST_SEPARATION_M = 120.0
_MOST_PROBES = 1000
_USUAL_EPOCH = 2020.0  # frames drift apart in height by a millimetre a year at most


class _Operation(NamedTuple):
    name: str
    accuracy_m: float
    """Infinite if PROJ states none."""
    frame: str
    """The one whose ellipsoidal heights it gives."""
    bounds: tuple[float, float, float, float]
    steps: str

    @property
    def grids(self) -> list[str]:
        return [name.lstrip("@") for x in _GRIDS.findall(self.steps) for name in x.split(",")]

    def reaches(self, lon: Floats, lat: Floats) -> Bools:
        west, south, east, north = self.bounds
        return (south <= lat) & (lat <= north) & ((lon - west) % 360 <= width_deg(west, east))


@dataclass(frozen=True)
class HeightPath:
    system: str
    operation: _Operation
    files: tuple[Path, ...]
    frame: str
    """The one in which heights are wanted."""
    changes_frame: bool

    def separation_m(self, lon: ArrayLike, lat: ArrayLike) -> Floats:
        """Add this to a height in metres to make it ellipsoidal. NaN beyond the grid."""
        lons, lats = np.broadcast_arrays(np.asarray(lon, float), np.asarray(lat, float))
        separation_m = _through(self.operation, self.files, lons, lats)
        if self.changes_frame:
            separation_m += _rise_m(self.operation.frame, self.frame, lons, lats)
        return separation_m

    def report(self, whose: str, monitor: Monitor) -> None:
        """`whose` starts the sentence, as "The heights of dem" does."""
        name, accuracy_m, own = self.operation[:3]
        text = f"{whose} are {crs_name(self.system)}, made ellipsoidal by PROJ's '{name}'"
        text += f" with {' and '.join(file.name for file in self.files)}" * bool(self.files)
        text += f", good to {accuracy_m:g} m" if accuracy_m < np.inf else ", of unstated accuracy"
        if self.changes_frame:
            text += f", and carried from {crs_name(own)} to {crs_name(self.frame)}"
        monitor.info(f"{text}.")
        if own != self.frame and (unknown := [x for x in (own, self.frame) if not _is_tied(x)]):
            monitor.warn(
                f"{whose} become heights in {crs_name(own)}, not {crs_name(self.frame)}: PROJ has "
                f"no path from {crs_name(unknown[0])} to ITRF. They may be decimetres off."
            )


def height_path(
    system: str, frame: str, lon: Floats, lat: Floats, geoid: PathLike | None = None
) -> HeightPath:
    """Of the paths whose grids are in `geoid` or installed, the best that serves most places.

    `system` is a vertical CRS, and `frame` as `frame_of` gives it. Raises MissingGeoid for a grid
    that is lacking, and GeolocError where PROJ has only a ballpark path.
    """
    known = np.flatnonzero(np.isfinite(lon + lat))
    lon, lat = (each[known[:: len(known) // _MOST_PROBES + 1]] for each in (lon, lat))
    if not (operations := _ranked(system, lon, lat, frame)):
        raise GeolocError(
            f"PROJ has no path from {crs_name(system)} to the ellipsoid"
            f"{' at this place' * bool(_operations(system))}, but for a ballpark one that ignores "
            "the geoid and is up to 100 m off. Check `HEIGHT_CRS` and the positions, or use "
            "ellipsoidal heights. `HEIGHTS=EGM2008` may be near enough for a map."
        )
    at_hand, served = _at_hand(geoid), {}
    for operation in operations:
        if all(name.lower() in at_hand for name in operation.grids):
            files = tuple(at_hand[name.lower()] for name in operation.grids)
            served[operation, files] = np.isfinite(_through(operation, files, lon, lat)).sum()
            if served[operation, files] == len(lon):
                break
    if not any(served.values()):
        if lacking := [name for name in operations[0].grids if name.lower() not in at_hand]:
            raise MissingGeoid(
                f"{crs_name(system)} needs the grid {' and '.join(lacking)}. "
                + " ".join(map(_how_to_get, lacking)),
                operations[0].grids if all(map(_is_on_cdn, operations[0].grids)) else [],
            )
        raise MissingGeoid(
            f"{' and '.join(operations[0].grids)}, the grid of {crs_name(system)}, does not cover "
            "this place, or is damaged. Check `HEIGHT_CRS` and the positions, or get it again."
        )
    operation, files = max(served, key=served.__getitem__)
    apart_m = np.abs(_rise_m(operation.frame, frame, lon, lat)).max()
    return HeightPath(system, operation, files, frame, bool(apart_m > _SAME_FRAME_M))


def has_path(system: str, lon: Floats, lat: Floats) -> bool:
    """Whether PROJ knows one for any of these places, though its grid may be lacking."""
    return bool(_ranked(system, lon, lat, WGS84))


def width_deg(west: float, east: float) -> float:
    return east - west + 360 * (east < west)


def _is_on_cdn(name: str) -> bool:
    """PROJ calls a grid that it does not distribute by its maker's name."""
    return bool(re.fullmatch(r"[a-z]+_[\w.-]+\.tif", name))


def _how_to_get(name: str) -> str:
    if _is_on_cdn(name):
        return how_to_get(name)
    return f"PROJ does not distribute {name}: get it from its maker, and set `GEOID` to it."


def _at_hand(geoid: PathLike | None) -> dict[str, Path]:
    """By name in lower case. Those given win."""
    files = [*installed_files(), *(files_under(geoid) if geoid else ())]
    return {file.name.lower(): file.absolute() for file in files}


def _ranked(system: str, lon: Floats, lat: Floats, frame: str) -> list[_Operation]:
    """Those for any of the places; of equals in the order of `_operations`."""
    reached = {each: int(each.reaches(lon, lat).sum()) for each in _operations(system)}

    def rank(each: _Operation) -> tuple[int, bool, bool]:
        return -reached[each], not all(map(_is_on_cdn, each.grids)), each.frame != frame

    return sorted(filter(reached.get, reached), key=rank)


@functools.lru_cache(maxsize=16)
@on_proj_thread
def _operations(system: str) -> tuple[_Operation, ...]:
    """The most accurate first; of equals, that of the newest frame."""
    usable, lacking = transformations(parse_crs(system), parse_crs(WGS84))
    found = [each for each in map(_operation, [*usable, *lacking]) if each]
    found.sort(key=lambda each: (len(each.frame), each.frame), reverse=True)  # codes grow with time
    return tuple(sorted(found, key=lambda each: each.accuracy_m))


def _operation(proj: Any) -> _Operation | None:
    """None for one that PROJ cannot run, or that is more than a change of height."""
    steps = (proj.to_proj4() or "").split("+step")
    kinds = [found[1] if (found := re.search(r"proj=(\w+)", step)) else "" for step in steps]
    if not (_HEIGHT_STEPS & set(kinds) and set(kinds) <= _HEIGHT_STEPS | _FORM_STEPS):
        return None
    facts = proj.to_json_dict()
    last = [step for step in facts.get("steps", [facts]) if step["type"] == "Transformation"][-1]
    return _Operation(
        last["name"].removeprefix("Inverse of "),
        proj.accuracy if proj.accuracy >= 0 else np.inf,
        frame_of(json.dumps(last["target_crs"])),
        proj.area_of_use.bounds if proj.area_of_use else (-180, -90, 180, 90),
        " ".join(
            f"+step {x}" for x, kind in zip(steps, kinds, strict=True) if kind in _HEIGHT_STEPS
        ),
    )


def _through(operation: _Operation, files: tuple[Path, ...], lon: Floats, lat: Floats) -> Floats:
    stamps = tuple(stamp(str(file)) for file in files)
    heights_m = _run(operation, files, stamps, lon.ravel(), lat.ravel()).reshape(lon.shape)
    if (np.isfinite(heights_m) & (np.abs(heights_m) > _LARGEST_SEPARATION_M)).any():
        raise file_error(files[-1], "is not a geoid grid: its values are too large.")
    return np.where(np.isfinite(heights_m), heights_m, np.nan)


@on_proj_thread
def _run(
    operation: _Operation, files: tuple[Path, ...], stamps: Hashable, lon: Floats, lat: Floats
) -> Floats:
    # Lists, because pyproj reads an array of one element as a scalar.
    given = (x.tolist() if x.size == 1 else x for x in (lon, lat, np.zeros_like(lon)))
    return np.array(_pipeline(operation, files, stamps).transform(*given)[2], float)


@functools.lru_cache(maxsize=8)
def _pipeline(operation: _Operation, files: tuple[Path, ...], stamps: Hashable) -> Any:
    import pyproj

    for file in files:
        if "," in str(file):
            raise file_error(file, "PROJ cannot open a grid whose path has a comma. Move it.")
    paths = (str(file).replace('"', '""') for file in files)
    steps = _GRIDS.sub(
        lambda names: '"' + ",".join(next(paths) for _ in names[0].split(",")) + '"',
        operation.steps,
    )
    try:
        return pyproj.Transformer.from_pipeline(f"+proj=pipeline {steps}")
    except pyproj.exceptions.ProjError as error:
        raise MissingGeoid(
            f"{' and '.join(map(str, files))}: PROJ cannot read it as a grid. Get it again."
        ) from error


def _is_tied(frame: str) -> bool:
    return bool((path := path_to_itrf(frame)).route or path.is_global)


def _rise_m(source: str, target: str, lon: Floats, lat: Floats) -> Floats:
    """What an ellipsoidal height gains from one frame to another; zero if either is unknown."""
    if not (_is_tied(source) and _is_tied(target)):
        return np.zeros_like(lon)
    paths = path_to_itrf(source), path_to_itrf(target)
    year = next((path.epoch for path in paths if np.isfinite(path.epoch)), _USUAL_EPOCH)
    xyz = to_ecef(lon, lat, 0.0)
    return to_local(paths[0].offset_m(xyz, year) - paths[1].offset_m(xyz, year), lon, lat)[..., 2]
