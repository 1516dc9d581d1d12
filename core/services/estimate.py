"""Who would be contacted for some scenes, what each would learn, and about how much would come."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..corrections.etad.folder import takes_etad
from ..corrections.ionosphere.correction import is_airborne
from ..io.web.accounts import CLIMATE_DATA_STORE, DATA_SPACE, account_for
from ..products.orbit_files import takes_orbit_files
from ..products.scene import Scene
from . import (
    climate_data_store,
    copernicus_dem,
    data_space,
    geoids,
    ionosphere,
    orbits,
    polar_motion,
    vmf3,
)
from .downloader import Service


class Expected(NamedTuple):
    service: Service
    size_bytes: int | None
    """None if it is contacted only when needed."""


def expected_downloads(scenes: Sequence[Scene]) -> list[Expected]:
    """Without what is kept. It contacts nothing."""
    days = {scene.start_time.astype("datetime64[D]") for scene in scenes if not is_airborne(scene)}
    maps = sum(not ionosphere.files_of_day(day)[0].path.is_file() for day in days)
    grids = {
        x.path for scene in scenes for x in vmf3.grid_files(scene.start_time, scene.end_time)[1:]
    }
    passes = {
        (scene.mission, scene.start_time.astype("datetime64[D]"))
        for scene in scenes
        if takes_orbit_files(scene) and not orbits.kept_orbit(scene, orbits.PRECISE)
    }
    has_era5 = account_for(CLIMATE_DATA_STORE) is not None
    expected = [
        Expected(orbits.BUCKET, len(passes) * orbits.TYPICAL_BYTES or None),
        Expected(ionosphere.CODE, maps * ionosphere.TYPICAL_BYTES),
        Expected(
            vmf3.VMF3,
            None if has_era5 else sum(not x.is_file() for x in grids) * vmf3.TYPICAL_BYTES,
        ),
        Expected(
            polar_motion.IERS,
            polar_motion.TYPICAL_BYTES * (not polar_motion.FILES[0].path.is_file()),
        ),
        Expected(geoids.PROJ, None),
        Expected(copernicus_dem.GLO_30, None),
    ]
    if has_era5:
        expected.append(
            Expected(climate_data_store.ERA5, len(days) * climate_data_store.TYPICAL_BYTES)
        )
    if account_for(DATA_SPACE):
        wanted = {x.path for x in scenes if takes_etad(x) and not data_space.kept_etad(x)}
        expected.append(Expected(data_space.ETAD, len(wanted) * data_space.TYPICAL_BYTES))
    return expected


FALLBACKS = (orbits.STEP, ionosphere.JPL, polar_motion.USNO, copernicus_dem.GLO_90)
"""Asked only where the first of their kind has nothing."""
