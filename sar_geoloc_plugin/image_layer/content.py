"""What the layer draws: some of a study's scenes on their terrain. Made in the background."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core.base.errors import GeolocError
from ...core.base.monitor import Monitor
from ...core.base.times import format_utc
from ...core.imaging.overviews.choice import is_same_pass
from ...core.imaging.overviews.heights import TerrainOverview
from ...core.imaging.overviews.image import ImageOverview, Strip
from ...core.imaging.overviews.view import SceneView
from ...core.products.scene import Scene
from ...core.rasters.dem import Dem
from ...core.rasters.map_grid import Bounds
from ...core.survey.points import Points
from ..layers import qgis_crs
from ..resources import tr
from ..session.study import Study
from ..styles.rasters import decibel_range

_LONGEST_NAME = 32  # that the layer panel shows whole


class Picture(NamedTuple):
    view: SceneView
    stretch: tuple[float, float]
    """The one that suits it, in dB."""


class Drawn(NamedTuple):
    """What a drawing found."""

    content: Content
    missing: dict[ImageOverview, list[Strip]]
    problems: list[str]
    warnings: list[str]


@dataclass(frozen=True, eq=False)
class Content:
    pictures: tuple[Picture, ...]
    """The first is on top."""
    crs: Any
    """That of the points, so that QGIS places both alike."""
    captions: tuple[str, ...]
    """Which scene it is, and on what terrain."""
    problems: tuple[str, ...]
    on_drawn: Callable[[Drawn], None]
    """Called on the thread that drew."""

    @property
    def bounds(self) -> Bounds:
        lon, lat = np.hstack([picture.view.places for picture in self.pictures])
        west, east = (lon.min(), lon.max()) if np.abs(lon).max() <= 180 else (-180, 180)
        return float(west), float(lat.min()), float(east), float(lat.max())


def make_content(
    study: Study,
    scenes: Sequence[Scene],
    terrain: TerrainOverview | None,
    on_drawn: Callable[[Drawn], None],
    monitor: Monitor,
) -> Content:
    """Without a terrain, each scene is flat at its `likely_height_m`."""
    points, pictures, problems = study.points, list[Picture](), []
    frame, epoch = (points.crs, points.usual_epoch) if points else (None, None)
    for index, scene in enumerate(scenes):
        try:
            if scene.pixels is None:
                raise GeolocError(tr("{} has no pixels, only annotation.").format(scene.name))
            ground = terrain or TerrainOverview(Dem.constant(likely_height_m(scene, points)[0]))
            view = SceneView(scene, study.corrections, ImageOverview(scene), ground, frame, epoch)
            if not view.has_heights:
                raise GeolocError(tr("{} does not reach {}.").format(ground.dem.name, scene.name))
            alike = [each.stretch for each in pictures if is_same_pass(each.view.scene, scene)]
            part = monitor.part(index / len(scenes), (index + 1) / len(scenes))
            stretch = alike[0] if alike else decibel_range(view.image.sample(part))
            pictures.append(Picture(view, stretch))
        except GeolocError as error:
            problems.append(str(error))
    captions = _captions(pictures, terrain, points) if pictures else ()
    crs = qgis_crs(frame or "EPSG:4326")
    return Content(tuple(pictures), crs, captions, tuple(problems), on_drawn)


def likely_height_m(scene: Scene, points: Points | None) -> tuple[float, bool]:
    """The median of the points in the scene, or else the product's own; and whether the first."""
    if points is not None:
        row, col = scene.to_radar(points.lon, points.lat, points.h)
        inside = (row > -1) & (row < scene.grid.rows) & (col > -1) & (col < scene.grid.cols)
        if inside.any():
            return float(np.median(points.h[inside])), True
    return scene.height_m, False


def _captions(
    pictures: Sequence[Picture], terrain: TerrainOverview | None, points: Points | None
) -> tuple[str, str]:
    scene = pictures[0].view.scene
    name = scene.name
    if len(name) > _LONGEST_NAME:
        words = scene.mission, scene.swath, scene.pol, str(format_utc(scene.mid_time, "D"))
        name = " ".join(filter(None, words))
    more = tr("{} and {} more").format(name, len(pictures) - 1)
    if terrain is None:
        height_m, is_of_points = likely_height_m(scene, points)
        if is_of_points:
            ground = tr("Flat at {:.0f} m, your points' median")
        elif height_m:
            ground = tr("Flat at {:.0f} m, the product's height")
        else:
            ground = tr("Flat at {:.0f} m, for want of a DEM")
        ground = ground.format(height_m)
    elif terrain.dem.constant_m is not None:
        ground = tr("Flat at {:g} m, as you typed").format(terrain.dem.constant_m)
    else:
        ground = tr("On {}").format(terrain.dem.name)
    return more if len(pictures) > 1 else name, ground
