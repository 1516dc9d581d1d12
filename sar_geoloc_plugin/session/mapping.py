"""The dock's last step: the fit of the images to the points, and the map. Background jobs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.analysis.residuals.accuracy import accuracy
from ...core.analysis.residuals.calibrate import calibrate
from ...core.analysis.residuals.statistics import inliers
from ...core.api.run import with_plain_messages
from ...core.api.values import Extent
from ...core.base.errors import GeolocError, present
from ...core.base.monitor import Message, Monitor
from ...core.base.table import Table
from ...core.geodesy.frames import local_map_crs
from ...core.imaging.geocoding.geocode import geocode
from ...core.io.overwriting import protecting
from ...core.products.catalogue import scenes_table
from ...core.products.scene import Scene
from ...core.rasters.dem import Dem
from ...core.services.terrain import Terrain, open_terrain, tiles_under
from ...core.survey.points import Points
from ..resources import tr
from .downloads import downloader_if
from .store import Store
from .study import Study
from .wording import about_dem

_SHIFT_FIELDS = ("scene", "az_shift_m", "rg_shift_m", "shift_basis")


class Exported(NamedTuple):
    maps: list[Path]
    report: Path | None
    warnings: list[str]


def typed_height_m(typed: str) -> float | None:
    try:
        return float(typed.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None


def check_points(residuals: Table, ids: Sequence[str]) -> list[str]:
    """Those that are still there."""
    return sorted(set(ids).intersection(residuals["id"]))


def map_frame(points: Points, scene: Scene) -> tuple[str, float | None]:
    """A map's CRS and epoch: those of the points, in which the fit was made."""
    crs = local_map_crs(points.crs, scene.centre.lon, scene.centre.lat)
    return crs, points.usual_epoch


def fit(
    store: Store, study: Study, scenes: Sequence[str], checks: Sequence[str], monitor: Monitor
) -> Table:
    """Gives each of these scenes the shift that fits its points, and returns the earlier shifts."""
    layer = scenes_table([study.scenes[name] for name in scenes])
    good = inliers(present(study.residuals))
    fitted = calibrate(layer, good, monitor, check_points=check_points(good, checks)).scenes
    monitor.check()
    return store.set_shifts(Table({name: fitted[name] for name in _SHIFT_FIELDS}))


def export(
    study: Study,
    names: Sequence[str],
    terrain: Terrain,
    extent: Extent | None,
    folder: Path,
    earlier: Sequence[Message],
    checks: Sequence[str],
    monitor: Monitor,
) -> Exported:
    points, scenes = present(study.points), [study.scenes[name] for name in names]
    dem = open_dem(study, scenes, terrain, extent, monitor.part(0, 0.2))
    epochs = np.unique(points.epoch[np.isfinite(points.epoch)])
    if len(epochs) > 1 or np.isfinite(points.velocity_m_yr).any():
        monitor.warn(
            tr(
                "The points have epochs or velocities of their own, which a map cannot have. It "
                "may lie as far from them as the ground has moved since the survey."
            )
        )
    crs, epoch = map_frame(points, scenes[0])
    with protecting([*dem.paths, *(scene.path for scene in scenes)]):
        results = geocode(
            scenes,
            dem,
            folder,
            study.corrections,
            crs=crs,
            epoch=epoch,
            extent=extent.bounds if extent else None,
            extent_crs=extent.crs if extent else None,
            monitor=monitor.part(0.2, 0.95),
        )
    maps = [result.path for result in results if result.path]
    said = [*earlier, *study.current_messages()]
    report = _report(study, names, checks, dem, maps[0], said, monitor)
    return Exported(maps, report, [x for x in monitor.warnings if Message(x, True) not in said])


def open_dem(
    study: Study, scenes: Sequence[Scene], terrain: Terrain, extent: Extent | None, monitor: Monitor
) -> Dem:
    downloader = downloader_if(study.downloads is not None, monitor)
    tiles = partial(tiles_under, scenes, *(extent or ()))
    own = Monitor(
        lambda message: monitor.say(message._replace(text=about_dem(message.text))),
        monitor.show_progress,
        monitor.is_cancelled,
    )
    try:
        return open_terrain(terrain, study.corrections.settings.geoid, downloader, tiles, own)
    except GeolocError as error:
        error.args = (about_dem(str(error)),)
        raise


def _report(
    study: Study,
    names: Sequence[str],
    checks: Sequence[str],
    dem: Dem,
    first_map: Path,
    said: Sequence[Message],
    monitor: Monitor,
) -> Path | None:
    from ...core.reporting.document import write_report
    from ...core.reporting.results import result_sections

    if study.residuals is None:
        return None
    own = with_plain_messages(study.residuals.take(np.isin(study.residuals["scene"], names)))
    if not len(inliers(own)):
        return None
    held = check_points(own, checks)
    sections = result_sections([accuracy(own, monitor, held), replace(own, result="residuals")])
    shifted = [name for name in names if study.scenes[name].is_shifted]
    given = {tr("Terrain"): dem.name, tr("Fitted scenes"): ", ".join(shifted) or tr("none")}
    given |= {tr("Check points"): ", ".join(held)} if held else {}
    path = first_map.with_name(f"{first_map.stem}_accuracy.html")
    write_report(
        path,
        tr("Accuracy of the map"),
        sections,
        given,
        [*dict.fromkeys((*said, *monitor.messages))],
    )
    return path
