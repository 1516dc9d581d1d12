"""What can be refused of a step before the steps ahead of it have run, as in a model."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ..base.monitor import Monitor
from ..base.wording import listing
from ..geodesy.heights import MissingGeoid
from .declarations.algorithm import Algorithm
from .run import Run
from .terrain import dem_of, dems_of


def check_inputs(algorithm: Algorithm, given: Mapping[str, Any], monitor: Monitor) -> None:
    """`given` is by parameter name, and lacks what earlier steps will make."""
    run = Run(algorithm, monitor)
    will_download = given.get("DOWNLOAD")
    has_terrain = any(given.get(name) is not None for name in ("DEM", "DEM_FOLDER", "HEIGHT"))
    with run.started({**given, "DOWNLOAD": False}), suppress(*[MissingGeoid] * bool(will_download)):
        for option in algorithm.options:
            if option.name == "DEM" and will_download and not has_terrain:
                continue
            if option.name == "DEM" and option.kind == "rasters":
                dems_of(run)
            elif option.name == "DEM":
                dem_of(run)
            elif option.kind == "scene name" and run["SCENES"]:
                names = [scene.name for scene in run.scenes()]
                if run[option.name] not in names:
                    raise option.refusal(run[option.name], f"the scenes are {listing(names)}.")
