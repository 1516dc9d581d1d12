"""Scenes as the `scenes` layer, and back with the user's edits."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ..base.errors import GeolocError, file_error
from ..base.monitor import Monitor
from ..base.table import Geometry, Table, texts
from ..base.times import format_utc, parse_utc, seconds_between
from .checks import checked
from .discovery import discover, products_beside
from .distant import at_addresses, opened_each
from .footprint import footprint_wkt
from .formats.common import NO_TRANSMITTER
from .opening import list_scenes, read_scene, report_faults, same_image
from .orbit_files import OrbitFiles
from .relocation import existing_places
from .scene import LineTime, Scene, Transmitter
from .tracks import track_labels

Record = dict[str, Any]

_SAME_START_S = 1.0  # a spreadsheet may have dropped the fraction
_MAX_SHIFT_M = 10_000.0
_MAX_BASELINE_M = 500_000.0
_MAX_GAIN_DB = 300.0
_EDITS = (
    *("orbit_path", "transmitter", "line_time"),
    *("az_shift_m", "rg_shift_m", "shift_basis", "beta0_db"),
)

_FIELDS: dict[str, tuple[type, Callable[[Scene], Any]]] = {
    "scene": (object, lambda s: s.name),
    "path": (object, lambda s: s.path),
    "mission": (object, lambda s: s.mission),
    "mode": (object, lambda s: s.mode),
    "swath": (object, lambda s: s.swath),
    "pol": (object, lambda s: s.pol),
    "start_utc": (object, lambda s: str(format_utc(s.start_time, "us"))),
    "pass": (object, lambda s: s.pass_direction),
    "look": (object, lambda s: s.look),
    "frequency_hz": (float, lambda s: s.frequency_hz),
    "rows": (int, lambda s: s.grid.rows),
    "cols": (int, lambda s: s.grid.cols),
    "az_spacing_m": (float, lambda s: s.centre.az_spacing_m),
    "rg_spacing_m": (float, lambda s: s.centre.rg_spacing_m),
    "incidence_deg": (float, lambda s: s.centre.incidence_deg),
    "has_pixels": (bool, lambda s: s.pixels is not None),
    "closure_m": (float, lambda s: s.closure_m),
    "orbit_path": (object, lambda s: s.orbit_path or None),
    "transmitter": (object, lambda s: s.transmitter.name if s.transmitter else None),
    "line_time": (object, lambda s: s.line_time),
    "az_shift_m": (float, lambda s: s.az_shift_m),
    "rg_shift_m": (float, lambda s: s.rg_shift_m),
    "shift_basis": (object, lambda s: s.shift_basis or None),
    "beta0_db": (float, lambda s: math.nan if s.beta0_db is None else s.beta0_db),
}


def scenes_table(scenes: Sequence[Scene], folder: Path | None = None) -> Table:
    """`folder` is where the layer's file will be.

    Paths are absolute, and `saved_in` records that folder: together they give the relative path.
    """
    columns: dict[str, Any] = {
        name: np.array([value(scene) for scene in scenes], dtype=kind)
        for name, (kind, value) in _FIELDS.items()
    }
    columns["track"] = texts(track_labels(scenes))
    columns["saved_in"] = texts(os.path.abspath(folder) if folder else None, len(scenes))
    footprints = texts(footprint_wkt(scene) for scene in scenes)
    return Table(columns, Geometry("MultiPolygon", footprints, "EPSG:4326"))


def scenes_from_table(
    table: Table, folder: Path | None = None, monitor: Monitor | None = None
) -> list[Scene]:
    """`folder` is where the layer's file is. Warns of a bad record and goes on."""
    monitor = monitor or Monitor()
    table.require(["scene", "path"], "a scenes layer")
    if not len(table):
        raise GeolocError(f"{table.source or 'The scenes layer'} holds no scene.")
    faults: list[GeolocError] = []
    opened: list[tuple[Record, Scene]] = []
    orbits: dict[str, OrbitFiles] = {}
    records = list(table.records())
    paths = [_text(record, "path") for record in records]
    with at_addresses(paths, monitor):
        found = opened_each(partial(_reopened, folder), records, paths, monitor)
    for record, scene in zip(records, found, strict=True):
        try:
            if isinstance(scene, GeolocError):
                raise scene
            opened.append((record, _on_its_orbit(scene, record, folder, orbits)))
        except GeolocError as fault:
            faults.append(fault)
    by_name = _distinct(opened, table.source)
    scenes = []
    for record, scene in by_name.values():
        try:
            scenes.append(_edited(scene, record, by_name))
        except GeolocError as fault:
            faults.append(fault)
    report_faults(scenes, faults, monitor)
    return scenes


def _text(record: Record, field: str) -> str:
    value = record.get(field)
    return "" if value is None else str(value).strip()


def _reopened(folder: Path | None, record: Record, monitor: Monitor) -> Scene:
    name, path = _text(record, "scene"), _text(record, "path")
    if not name or not path:
        raise GeolocError(f"a record ({name or path or 'empty'}): it needs a scene and a path.")
    faults = []
    for place in existing_places(path, _text(record, "saved_in"), folder):
        try:
            return _scene_at(place, record, monitor)
        except GeolocError as fault:
            faults.append(fault)
    if faults:
        raise faults[0]
    raise file_error(path, f"scene {name} is no longer there. Mend its path in the scenes layer.")


def _scene_at(place: str, record: Record, monitor: Monitor) -> Scene:
    name = _text(record, "scene")
    products, faults = discover(place, monitor)
    images = []
    for product in products:
        try:
            images += [(product, image) for image in list_scenes(product)]
        except GeolocError as fault:
            faults.append(fault)
    matching = [(product, image) for product, image in images if image.name == name]
    if not matching:  # the record or the file was renamed
        channels = [(swath, _text(record, "pol")) for swath in ("", _text(record, "swath"))]
        alike = [(p, i) for p, i in images if len(images) == 1 or (i.swath, i.pol) in channels]
        matching = alike if len(alike) == 1 else []
    for product, image in matching:
        scene = read_scene(product, image.name)
        if _is_recorded(scene, record):
            return scene if scene.name == name else replace(scene, name=name)
    if matching:
        raise file_error(
            place,
            f"is not the image that the scenes layer calls {name}: its start time or size "
            "differs. Add the product to a scenes layer again.",
        )
    raise faults[0] if faults else file_error(place, f"holds no scene named {name}.")


def _is_recorded(scene: Scene, record: Record) -> bool:
    """Whether what the record says of the image, where it can be read, fits the scene."""
    for field, size in (("rows", scene.grid.rows), ("cols", scene.grid.cols)):
        if _text(record, field).isdecimal() and int(_text(record, field)) != size:
            return False
    try:
        start = parse_utc(_text(record, "start_utc"))
    except ValueError:
        return True
    return bool(abs(seconds_between(start, scene.start_time)) <= _SAME_START_S)


def _on_its_orbit(
    scene: Scene, record: Record, folder: Path | None, orbits: dict[str, OrbitFiles]
) -> Scene:
    if not (path := _text(record, "orbit_path")):
        return scene
    if path not in orbits:
        place = next(existing_places(path, _text(record, "saved_in"), folder), None)
        if place is None:
            raise file_error(
                path, f"the orbit_path of {scene.name} is not there. Mend or clear it."
            )
        orbits[path] = OrbitFiles(place)
    return orbits[path].applied_to(scene)


def _distinct(opened: list[tuple[Record, Scene]], source: str) -> dict[str, tuple[Record, Scene]]:
    by_name: dict[str, tuple[Record, Scene]] = {}
    for record, scene in opened:
        first_record, first = by_name.setdefault(scene.name, (record, scene))
        if first is not scene and not same_image(first, scene):
            difference = f"are different images, {first.path} and {scene.path}"
        elif changed := [field for field in _EDITS if record.get(field) != first_record.get(field)]:
            difference = f"differ in {changed[0]}"
        else:
            continue
        raise GeolocError(
            f"{source or 'The scenes layer'}: two records named {scene.name} {difference}. Picks "
            "and results know a scene by its name, so rename or remove one."
        )
    return by_name


def _edited(scene: Scene, record: Record, by_name: dict[str, tuple[Record, Scene]]) -> Scene:
    line_time = _text(record, "line_time").lower().replace("_", "-").replace(" ", "-")
    if line_time and line_time not in get_args(LineTime):
        raise GeolocError(
            f"{scene.name}: its line_time is {line_time!r}; it must be zero-doppler or receive."
        )
    changes: dict[str, Any] = {
        "line_time": line_time or scene.line_time,
        "az_shift_m": typed_shift_m(record, "az_shift_m"),
        "rg_shift_m": typed_shift_m(record, "rg_shift_m"),
        "shift_basis": _text(record, "shift_basis"),
        "beta0_db": _typed(record, "beta0_db", "decibels", _MAX_GAIN_DB),
    }
    if "transmitter" in record:
        transmitter = _transmitter(scene, _text(record, "transmitter"), by_name)
        cautions = tuple(c for c in scene.cautions if not (transmitter and NO_TRANSMITTER in c))
        if scene.transmitter and not transmitter:
            cautions += (f"{NO_TRANSMITTER} Set its transmitter to {scene.transmitter.name}.",)
        changes.update(transmitter=transmitter, cautions=cautions)
    if all(getattr(scene, field) == value for field, value in changes.items()):
        return checked(scene)
    edited = replace(scene, **changes)
    if (sender := edited.viewing.transmitter) is not None:
        baseline_m = np.linalg.norm(sender.position_m(0.0) - edited.viewing.orbit.position_m(0.0))
        if baseline_m > _MAX_BASELINE_M:
            raise GeolocError(
                f"{scene.name}: its transmitter is {baseline_m / 1000:.0f} km away. "
                "Mend or clear it."
            )
    return checked(edited)


def typed_shift_m(record: Record, field: str) -> float:
    return _typed(record, field, "metres", _MAX_SHIFT_M) or 0.0


def _typed(record: Record, field: str, unit: str, limit: float) -> float | None:
    if not (text := _text(record, field)):
        return None
    try:
        number = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = math.nan
    if not abs(number) <= limit:
        raise GeolocError(
            f"{_text(record, 'scene')}: its {field} is {text!r}; it must be a number of {unit}, "
            f"within ±{limit:,.0f}."
        )
    return number


def _transmitter(
    scene: Scene, name: str, by_name: dict[str, tuple[Record, Scene]]
) -> Transmitter | None:
    if name in ("", scene.name):
        return None
    if name in by_name:
        return Transmitter(name, by_name[name][1].vectors)
    if scene.transmitter and scene.transmitter.name == name:
        return scene.transmitter
    for product in products_beside(scene.path):
        try:
            is_there = any(image.name == name for image in list_scenes(product))
        except GeolocError:
            continue
        if is_there:
            return Transmitter(name, read_scene(product, name).vectors)
    raise GeolocError(
        f"{scene.name}: its transmitter, {name}, is neither in the scenes layer nor beside its "
        "product. Add that scene, or mend the name."
    )
