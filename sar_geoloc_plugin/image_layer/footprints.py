"""The scenes layer's outlines, moved onto the terrain that the image is drawn on."""

from __future__ import annotations

from ...core.base.errors import GeolocError
from ...core.base.monitor import Monitor
from ...core.imaging.overviews.heights import TerrainOverview
from ...core.imaging.overviews.view import footprint_on
from ...core.products.footprint import footprint_wkt, ring_wkt
from ..session.store import Store
from ..session.study import Study
from .content import likely_height_m


def move_footprints(
    store: Store, study: Study, terrain: TerrainOverview | None, monitor: Monitor
) -> bool:
    """Whether any moved."""
    footprints = {}
    for scene in monitor.track(list(study.scenes.values())):
        try:
            if terrain is None:
                footprint = footprint_wkt(scene, likely_height_m(scene, study.points)[0])
            elif terrain.dem.constant_m is not None:
                footprint = footprint_wkt(scene, terrain.dem.constant_m)
            else:
                footprint = ring_wkt(*footprint_on(scene, terrain, monitor))
        except GeolocError:  # it keeps its outline, and its image says what is wrong
            continue
        footprints[scene.name] = footprint
    return store.set_footprints(footprints)
