"""The dock's search, and the adding of what it found. Both run in the background."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...core.analysis.atmosphere.tec_series import places_from_table
from ...core.api.inputs import scenes_of
from ...core.api.values import Extent
from ...core.base.monitor import Message, Monitor
from ...core.base.table import Table
from ...core.services.search.finding import search_scenes
from ...core.services.search.places import Places
from .. import inputs
from .jobs import Imported, add_scenes


class Searched(NamedTuple):
    found: Table
    places: Places
    messages: list[Message]


def search(where: Any, start: str, end: str, missions: Sequence[str], monitor: Monitor) -> Searched:
    """`where` is an Extent, or a snapshot of the points."""
    places = Places.of_extent(*where) if isinstance(where, Extent) else places_of_layer(where)
    return Searched(search_scenes(places, start, end, missions, monitor), places, monitor.messages)


def places_of_layer(layer: Any) -> Places:
    return Places.of_points(
        places_from_table(inputs.points_table_of(layer, layer))
    ).without_heights()


def add_found(package: Path, found: Table, places: Places, monitor: Monitor) -> Imported:
    """It reads the annotation of the swaths that hold the places."""
    return add_scenes(package, scenes_of([found], None, None, monitor, lambda: places), monitor)
