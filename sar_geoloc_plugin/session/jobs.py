"""The session's long jobs. Each runs in the background, and takes its monitor last."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...core.analysis.picking import probe, probe_point, view_of
from ...core.api.inputs import scenes_of
from ...core.base import status
from ...core.base.errors import GeolocError
from ...core.base.monitor import Message, Monitor
from ...core.base.table import Table
from ...core.corrections.settings import CorrectionSettings
from ...core.products.catalogue import scenes_table
from ...core.products.opening import find_scenes
from ...core.products.scene import Scene
from ...core.rasters.dem import Dem
from ...core.services.geoids import with_geoid
from ...core.services.search.places import Places
from ...core.survey.picks import picks_table, read_picks
from ...core.survey.point_tables import points_from_table, points_table
from ...core.survey.points import Points
from ...core.survey.reading.point_files import read_points
from ...core.survey.stored_tables import read_table
from .. import inputs
from ..resources import tr
from .chip_cache import ChipPicture, picture_of
from .downloads import downloader_if
from .store import PICKS, POINTS, SCENES, Store
from .study import Study
from .wording import with_labels

DEMO_RECIPE: dict[str, Any] = {"dates": 3, "pair": False, "year": False}
_DEMO_FOLDER = "sar-geoloc-demo"


class Imported(NamedTuple):
    store: Store
    roles: tuple[str, ...]
    messages: list[Message]
    """The most important first."""


class Demo(NamedTuple):
    imported: Imported
    corrections: CorrectionSettings
    basemap: Path


class Probed(NamedTuple):
    record: dict[str, Any]
    """The fields of `located`, and `lon`, `lat` and `h`."""
    picture: ChipPicture | None
    messages: list[Message]


def add_products(package: Path, paths: Sequence[Any], monitor: Monitor) -> Imported:
    return add_scenes(package, find_scenes(paths, monitor=monitor), monitor)


def add_scenes(package: Path, scenes: Sequence[Scene], monitor: Monitor) -> Imported:
    # A scene repeats its own warnings when it is used, and only while they hold.
    own = {with_labels(text) for scene in scenes for text in scene.warnings}
    lasting = monitor.part(1, 1)
    for message in monitor.messages:
        if message.text not in own:
            lasting.say(message)
    return _stored(package, SCENES, scenes_table(scenes, package.parent), lasting)


def read_survey(path: Any, options: Mapping[str, Any], monitor: Monitor) -> Points:
    """`options` are those of `read_points`, and `download`."""
    rest = dict(options)
    geoid, downloads = rest.pop("geoid", None), rest.pop("download", False)
    return with_geoid(
        downloader_if(downloads, monitor),
        lambda grids: read_points(path, **rest, geoid=grids, monitor=monitor),
        geoid,
    )


def import_points(
    package: Path, path: Any, options: Mapping[str, Any], replace_all: bool, monitor: Monitor
) -> Imported:
    points = read_survey(path, options, monitor)
    return _stored(package, POINTS, points_table(points), monitor, replace_all)


def import_picks(package: Path, path: str, monitor: Monitor) -> Imported:
    return _stored(package, PICKS, picks_table(read_picks(path, monitor)), monitor)


def copy_layer(
    package: Path, role: str, layer: Any, geoid: str | None, downloads: bool, monitor: Monitor
) -> Imported:
    """`layer` is a snapshot."""
    if role == SCENES:
        given, places = [inputs.scenes_table_of(layer, layer)], partial(_stored_places, package)
        table = scenes_table(scenes_of(given, None, None, monitor, places), package.parent)
    elif role == POINTS:
        read = partial(inputs.points_from_layer, layer, monitor=monitor)
        table = points_table(with_geoid(downloader_if(downloads, monitor), read, geoid))
    else:
        table = picks_table(inputs.picks_from_layer(layer, monitor))
    return _stored(package, role, table, monitor, replaces=role == SCENES)


def _stored_places(package: Path) -> Places | None:
    if not (Store.is_one(package) and POINTS in Store(package).roles()):
        return None
    return Places.of_points(
        points_from_table(read_table(f"{package}|layername={POINTS}"), monitor=Monitor())
    )


def _stored(
    package: Path, role: str, table: Table, monitor: Monitor, replaces: bool = False
) -> Imported:
    """`replaces` all points, or the edits of the scenes that are there already."""
    monitor.check()
    table = replace(table, notes=(*table.notes, *monitor.messages))
    store, storing = Store.open(package), monitor.part(1, 1)
    if role == SCENES:
        store.add_scenes(table, storing, with_edits=replaces)
    elif role == POINTS:
        store.add_points(table, replace_all=replaces)
    else:
        store.add_picks(table, storing)
    notes = sorted(dict.fromkeys(table.notes), key=lambda note: not note.is_warning)
    return Imported(store, (role,), [*storing.messages, *notes])


def load_demo(folder: Path, monitor: Monitor) -> Demo:
    """The campaign that is in a folder, or else one simulated there. Earlier picks stay."""
    from ...core.demo.campaign import simulate_campaign
    from ...core.demo.manifest import load_campaign

    campaign = None
    for place in (folder, folder / _DEMO_FOLDER):
        with suppress(GeolocError):
            campaign = campaign or load_campaign(place)
    if campaign is None:
        making = monitor.part(0, 0.9)
        campaign = simulate_campaign(folder / _DEMO_FOLDER, **DEMO_RECIPE, monitor=making)
    package = campaign.folder / "simulated_picks.gpkg"
    products = [scene.path for scene in campaign.scenes_of("reference", "repeat", "opposite")]
    notice = Message(tr("The demo's images, points and weather are simulated."), False)
    (adding := monitor.part(0.9, 1)).say(notice)
    store = add_products(package, products, adding).store
    if POINTS not in store.roles():
        declared = {"crs": "EPSG:4979", "heights": "ellipsoid"}
        import_points(package, campaign.survey, declared, False, monitor.part(1, 1))
    imported = Imported(store, (SCENES, POINTS), [notice])
    return Demo(imported, CorrectionSettings(**campaign.corrections), campaign.basemap)


def probe_place(
    study: Study,
    first_scene: str | None,
    place: tuple[float, float],
    height: float | tuple[str, str],
    size_m: float,
    monitor: Monitor,
) -> Probed:
    """`height` is ellipsoidal metres, or a DEM's file and what its heights are above."""
    if isinstance(height, tuple):
        downloader = downloader_if(study.downloads is not None, monitor)
        read = partial(Dem.open, *height, monitor=monitor)
        dem = with_geoid(downloader, read, study.corrections.settings.geoid)
    else:
        dem = Dem.constant(height)
    if np.isnan(h := float(dem.height_m(*place))):
        raise GeolocError(tr("{} has no height at this place.").format(dem.name))
    point = probe_point(*place, h, study.points)
    scenes = sorted(study.scenes.values(), key=lambda scene: scene.name != first_scene)
    record = probe(scenes, point, study.corrections, monitor)
    if record["status"] != status.OK:
        raise GeolocError(record["message"])
    scene, picture = study.scenes[record["scene"]], None
    if scene.pixels is not None:
        view = view_of(scene, point, record["burst"] or 0, study.corrections, size_m, monitor)
        picture = picture_of(view)
    return Probed({**record, "lon": place[0], "lat": place[1], "h": h}, picture, monitor.messages)
