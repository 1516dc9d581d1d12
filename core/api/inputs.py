"""Scenes, points, picks and terrain from whatever a door was given."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from ..base.errors import GeolocError
from ..base.monitor import Message, Monitor
from ..base.table import Table
from ..base.wording import with_parameters_renamed
from ..io.fingerprint import fingerprint
from ..io.overwriting import split_layer
from ..io.sources.registry import absolute
from ..products.catalogue import scenes_from_table
from ..products.opening import find_scenes, same_image
from ..products.scene import Scene
from ..services.downloader import Downloader
from ..services.search.places import Places
from ..services.search.swaths import are_unread, with_swaths
from ..services.supply import opened_with_downloads, without_lost_orbits
from ..survey.picks import Picks, picks_from_table, read_picks
from ..survey.point_tables import points_from_layer
from ..survey.points import Points
from ..survey.reading.point_files import read_points
from ..survey.stored_tables import read_table, stored_result
from .declarations.shared import COLUMN_LABELS
from .kinds import PicksInput, PointsInput

_LAYER_FILES = (".gpkg", ".csv")


def folder_of(table: Table) -> Path | None:
    """Where the table's relative paths start."""
    return split_layer(table.origin)[0].parent if table.origin else None


def with_layers_read(given: Sequence[Any]) -> list[Any]:
    """What was given as scenes, with a table for each file that is a scenes layer."""

    def is_layer(each: Any) -> bool:
        is_path = isinstance(each, str | os.PathLike)
        return is_path and split_layer(each)[0].suffix.lower() in _LAYER_FILES

    return [read_table(each, ("scene", "path")) if is_layer(each) else each for each in given]


def scenes_of(
    given: Sequence[Any],
    polarisation: str | None,
    orbits: str | None,
    monitor: Monitor,
    places: Callable[[], Places | None] = lambda: None,
) -> list[Scene]:
    """Of the products that a search found, only the swaths that hold `places` are opened."""
    scenes, products, searched = [], [], []
    for each in given:
        if isinstance(each, Scene):
            scenes.append(each)
        elif isinstance(each, Table) and are_unread(each).any():
            layer = with_swaths(each, places(), polarisation, orbits, monitor)
            searched += scenes_from_table(layer, folder_of(each), monitor.part(1, 1))
        elif isinstance(each, Table):
            if not len(each):
                name = each.source or "`SCENES`"
                raise GeolocError(f"{name} holds no scenes. Check its selection and filter.")
            scenes += scenes_from_table(each, folder_of(each), monitor)
        elif isinstance(each, str | os.PathLike):
            products.append(absolute(each))  # so that a cluster's workers find them
        else:
            raise GeolocError(
                f"`SCENES` takes scenes, tables and paths, not {type(each).__name__}."
            )
    if scenes and (polarisation or orbits):
        monitor.warn(
            "`POLARISATION` and `ORBITS` apply only to products. Scenes that are open already, or "
            "in a layer, keep their own."
        )
    if products:
        scenes += find_scenes(products, polarisation, orbits, monitor)
    return _each_once([*scenes, *searched], monitor)


def supplied_scenes(
    given: Sequence[Any],
    polarisation: str | None,
    orbits: str | None,
    downloader: Downloader | None,
    monitor: Monitor,
    places: Callable[[], Places | None] = lambda: None,
) -> list[Scene]:
    """`scenes_of` on their best orbits. Without a downloader, on those that they have."""
    given = [without_lost_orbits(x) if isinstance(x, Table) else x for x in given]
    opening = partial(scenes_of, given, polarisation, None, places=places)
    return opened_with_downloads(opening, downloader, orbits, monitor)


def _each_once(scenes: Sequence[Scene], monitor: Monitor) -> list[Scene]:
    def edits(scene: Scene) -> str:
        shifts = scene.az_shift_m, scene.rg_shift_m
        return fingerprint(shifts, scene.line_time, scene.vectors, scene.transmitter)

    by_name: dict[str, Scene] = {}
    for scene in scenes:
        if (first := by_name.get(scene.name)) is None:
            by_name[scene.name] = scene
        elif same_image(first, scene) and edits(first) == edits(scene):
            monitor.info(f"{scene.name} is given twice, and is used once.")
        else:
            raise GeolocError(
                f"{scene.name} is given twice, as different images or with different edits. Picks "
                "and results know a scene by its name, so give it once or rename one."
            )
    return list(by_name.values())


def survey_reading(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """The keywords of `point_files.read_points`, from the options' values."""
    return {
        "crs": values["CRS"],
        "epoch": values["EPOCH"],
        "heights": values[f"{prefix}HEIGHTS"],
        "height_crs": values[f"{prefix}HEIGHT_CRS"],
        "columns": {role: values[f"{role.upper()}_COLUMN"] for role in COLUMN_LABELS},
    }


def points_of(
    given: PointsInput, reading: Mapping[str, Any], geoid: str | None, monitor: Monitor
) -> Points:
    if isinstance(given, str | os.PathLike):
        points = read_points(given, geoid=geoid, monitor=monitor, **reading)
        return replace(points, notes=stored_result(given, "points")[1])
    is_set = reading["crs"] or reading["epoch"] or any(reading["columns"].values())
    if is_set or reading["height_crs"] or reading["heights"] != "auto":
        raise GeolocError(
            "`POINTS` is read already, so its CRS, epoch, heights and columns cannot be set here. "
            "Give them to read_points."
        )
    if isinstance(given, Points):
        return given
    if not isinstance(given, Table):
        raise GeolocError(f"`POINTS` takes Points, a table or a path, not {type(given).__name__}.")
    return replace(points_from_layer(given, geoid=geoid, monitor=monitor), notes=given.notes)


def picks_of(given: PicksInput, monitor: Monitor) -> Picks:
    if isinstance(given, Table):
        return picks_from_table(given, monitor)
    return given if isinstance(given, Picks) else read_picks(given, monitor)


@contextmanager
def parameters_renamed(monitor: Monitor, new_names: Mapping[str, str]) -> Iterator[Monitor]:
    """For a reader that knows a parameter by another name than this algorithm does."""

    def say(message: Message) -> None:
        monitor.say(message._replace(text=with_parameters_renamed(message.text, new_names)))

    try:
        yield Monitor(say, is_cancelled=monitor.is_cancelled)
    except GeolocError as error:
        error.args = (with_parameters_renamed(str(error), new_names),)
        raise
