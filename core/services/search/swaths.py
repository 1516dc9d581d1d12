"""A search's record stands for a whole product, and becomes its scenes when it is used."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...base.arrays import Bools
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.table import Table, texts
from ...base.times import parse_utc, seconds_between
from ...io.sources.asf_bursts import BURST_ADDRESS
from ...products.discovery import Product, discover
from ...products.distant import at_addresses, opened_each
from ...products.opening import chosen_images, list_scenes, read_scene, report_faults
from ...products.orbit_files import takes_orbit_files
from ...products.scene import Scene
from .places import Places, Ring, ring_of
from .sentinel1 import burst_address, polarisations

_SIDE_BY_SIDE = re.compile(r"[IE]W\d")
_OVERLAP = 0.15  # of a swath's columns; neighbours share up to a tenth
_MARGIN_M = 300.0  # for a point's datum
_RELIEF_M = 1500.0  # where a place has no height
_SAME_PRODUCT_S = 60.0
_SWATH_COUNTS = {"IW": 3, "EW": 5}


_Images = list[tuple[str, Callable[[], Scene]]]
"""A product's, each as its swath and what reads it."""


def are_unread(table: Table) -> Bools:
    """Which records of a scenes layer came from a search."""
    names = table.values("catalogue") if {"catalogue", "read_mb"} <= {*table.columns} else []
    return np.array([bool(x) for x in names] or [False] * len(table), dtype=bool)


def with_swaths(
    table: Table,
    places: Places | None,
    polarisation: str | None,
    orbits: str | None,
    monitor: Monitor,
) -> Table:
    """With a record for each swath that holds a place, or with no places for every swath.

    A product that cannot be opened is left out, with a warning. The user's fields are kept.
    """
    table.require(["scene", "path"], "a scenes layer")
    unread, records = are_unread(table), list(table.records())
    wanted = np.flatnonzero(unread & _may_hold(table, places)).tolist()
    if unread.all() and not wanted:
        wanted = [0]  # so that the run can say how far off its points are
    chosen = [records[index] for index in wanted]
    paths = [str(record["path"] or "").strip() for record in chosen]
    with at_addresses(paths, monitor):
        outcomes = opened_each(_Opener(places, polarisation).open, chosen, paths, monitor)
    faults = [each for each in outcomes if isinstance(each, GeolocError)]
    opened = [(i, x) for i, x in zip(wanted, outcomes, strict=True) if isinstance(x, list)]
    pairs = [(index, scene) for index, scenes in opened for scene, is_held in scenes if is_held]
    pairs = pairs or [(index, scenes[0][0]) for index, scenes in opened[:1]]
    if not pairs and unread.all():
        report_faults([], faults, monitor)
    for fault in faults:
        monitor.warn(f"Skipped {fault}")
    if idle := int(unread.sum()) - len(faults) - len({index for index, _ in pairs}):
        monitor.info(f"Products of the search that hold none of the points: {idle}.")

    sources: dict[tuple[int, int], Scene | None] = {
        (i, 0): None for i in np.flatnonzero(~unread).tolist()
    }
    sources |= {(index, count): scene for count, (index, scene) in enumerate(pairs)}
    order = sorted(sources)
    rows = [_as_scene(records[key[0]], sources[key], orbits) for key in order]
    changed = "scene", "path", "swath", "pol", "start_utc", "orbit_path", "catalogue"
    taken = table.take(np.array([index for index, _ in order], dtype=int))
    columns = {name: texts(row.get(name) for row in rows) for name in changed}
    return replace(taken.with_columns(columns), geometry=None)


def _as_scene(record: dict[str, Any], scene: Scene | None, orbits: str | None) -> dict[str, Any]:
    if scene is None:
        return record
    orbit = record.get("orbit_path") or (orbits if takes_orbit_files(scene) else None)
    own = {"scene": scene.name, "path": scene.path, "swath": scene.swath, "pol": scene.pol}
    return own | {"orbit_path": orbit}


def _may_hold(table: Table, places: Places | None) -> Bools:
    """By the footprints, where the layer still has them."""
    if not places or not table.geometry or table.geometry.crs != "EPSG:4326":
        return np.ones(len(table), dtype=bool)
    rings = (_rings(shape) for shape in table.geometry.shapes)
    return np.array([not each or places.count_in(each) > 0 for each in rings], dtype=bool)


def _rings(wkt: object) -> list[Ring]:
    with suppress(ValueError, TypeError):
        listed = re.findall(r"\(\s*\(([^()]+)\)", wkt if isinstance(wkt, str) else "")
        return [ring_of([pair.split() for pair in text.split(",")]) for text in listed]
    return []


class _Opener:
    def __init__(self, places: Places | None, polarisation: str | None) -> None:
        self._places, self._polarisation = places, polarisation
        self._swath_of_track: dict[object, str] = {}

    def open(self, record: dict[str, Any], monitor: Monitor) -> list[tuple[Scene, bool]]:
        """The scenes that were read, each with whether it holds a place."""
        name, path, pol = (str(record.get(x) or "").strip() for x in ("scene", "path", "pol"))
        if not path:
            raise GeolocError(f"a record ({name or 'empty'}): it needs a scene and a path.")
        if burst := BURST_ADDRESS.fullmatch(path):
            images = _images_at_asf(burst, self._polarisation or pol or burst["pol"], monitor)
        else:
            product = _product_at(path, monitor)
            has_choice = len({image.pol for image in list_scenes(product)}) > 1
            listed = chosen_images(product, self._polarisation or pol * has_choice)
            images = [(x.swath, partial(read_scene, product, x.name)) for x in listed]
        scenes = self._scenes(images, record.get("track"))
        _check_time(record, scenes[0][0])
        return scenes

    def _scenes(self, images: _Images, track: object) -> list[tuple[Scene, bool]]:
        swaths = sorted({swath for swath, _ in images})
        if not (places := self._places) or not all(map(_SIDE_BY_SIDE.fullmatch, swaths)):
            return [(read(), True) for _, read in images]

        # An annotation is a megabyte. So start where this track held the places last, and go on
        # to a neighbour only where one of them lies towards it.
        guess = self._swath_of_track.get(track)
        pending = [swaths.index(guess) if guess in swaths else len(swaths) // 2]
        held: dict[str, bool] = {}
        for position in pending:  # it grows
            swath = swaths[position]
            first = dict(images)[swath]()
            held[swath], *towards = _lie_in(first, places)
            for neighbour, is_wanted in zip((position - 1, position + 1), towards, strict=True):
                if is_wanted and 0 <= neighbour < len(swaths) and neighbour not in pending:
                    pending.append(neighbour)
            if held[swath]:
                self._swath_of_track[track] = swath
        return [(read(), True) for swath, read in images if held.get(swath)] or [(first, False)]


def _product_at(path: str, monitor: Monitor) -> Product:
    products, faults = discover(path, monitor)
    if len(products) != 1:
        raise faults[0] if faults else GeolocError(f"{path}: holds more than one product.")
    return products[0]


def _images_at_asf(burst: re.Match[str], polarisation: str, monitor: Monitor) -> _Images:
    """There each swath and polarisation is a product of its own."""

    def read(swath: str, pol: str) -> Scene:
        product = _product_at(burst_address(burst["product"], swath, pol), monitor)
        return read_scene(product, list_scenes(product)[0].name)

    held, wanted = polarisations(burst["product"]), re.findall(r"\w+", polarisation.upper())
    pols = [
        x for x in held if x in wanted or "ALL" in wanted or (x == held[0] and "AUTO" in wanted)
    ]
    if not pols:
        raise GeolocError(
            f"{burst['product']}: has no {polarisation} image, only {', '.join(held)}. Change "
            "`POLARISATION`."
        )
    mode = burst["swath"][:2]
    swaths = [f"{mode}{number + 1}" for number in range(_SWATH_COUNTS[mode])]
    return [(swath, partial(read, swath, pol)) for swath in swaths for pol in pols]


def _check_time(record: dict[str, Any], scene: Scene) -> None:
    with suppress(ValueError):
        listed = parse_utc(str(record.get("start_utc")))
        if abs(seconds_between(listed, scene.start_time)) > _SAME_PRODUCT_S:
            raise GeolocError(
                f"{scene.path}: is not the product that the search found, as it starts at "
                f"{scene.start_time.astype('M8[s]')} and not {listed.astype('M8[s]')}."
            )


def _lie_in(scene: Scene, places: Places) -> tuple[bool, bool, bool]:
    """Whether a place lies in the swath; and whether one may lie in the nearer, or the farther."""
    has_height = np.isfinite(places.h)
    row, col = scene.to_radar(
        places.lon, places.lat, np.where(has_height, places.h, scene.height_m)
    )
    margin_rows, margin_cols = scene.reach_px(_MARGIN_M, _MARGIN_M)
    margin_cols = margin_cols * np.where(has_height, 1, 1 + _RELIEF_M / _MARGIN_M)
    rows, cols = scene.grid.rows, scene.grid.cols
    across = (col > -margin_cols) & (col < cols + margin_cols)
    along = (row > -margin_rows) & (row < rows + margin_rows)
    abreast = np.abs(row / rows - 0.5) < 0.5 + 2 / max(len(scene.grid.bursts), 1)  # staggered
    return (
        bool((across & along).any()),
        bool((abreast & (col < _OVERLAP * cols + margin_cols)).any()),
        bool((abreast & (col > (1 - _OVERLAP) * cols - margin_cols)).any()),
    )
