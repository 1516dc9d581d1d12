"""What the project file holds of a session, beside its layers."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass, field, fields
from itertools import chain
from pathlib import Path
from typing import Any

from ...core.base.errors import GeolocError
from ...core.corrections.settings import PATH_FIELDS, CorrectionSettings
from ...core.imaging.targets.peaks import PeakSearch
from ...core.products.relocation import existing_places
from ..resources import PROJECT_ENTRY, tr


@dataclass
class State:
    layers: dict[str, str] = field(default_factory=dict)
    """Layer ids, by role."""
    corrections: CorrectionSettings = field(default_factory=CorrectionSettings)
    search: PeakSearch = field(default_factory=PeakSearch)
    response: bool = False
    all_scenes: bool = False
    current: list[Any] = field(default_factory=list)
    """The current record's id, scene and burst."""
    snap: bool = False
    chip_size_m: float = 0.0
    """0 for one that suits the scene."""
    chip_look: str = ""
    check_points: list[str] = field(default_factory=list)
    """The ids that are held back from the fit."""
    show_arrows: bool = True
    exaggeration: float = 0.0
    """0 for one that suits the points."""
    dem_layer: str = ""
    """The id of the map's DEM. With none, `height_m` serves, or else a downloaded DEM."""
    dem_heights: str = "auto"
    height_m: str = ""
    """As it was typed."""
    folders: list[str] = field(default_factory=list)
    """Where the GeoPackage and the project were when this was written."""


def read_state(project: Any) -> State | None:
    text, found = project.readEntry(*PROJECT_ENTRY)
    if not found:
        return None
    try:
        stored, default = json.loads(text), State()
        stored["corrections"] = CorrectionSettings(**stored["corrections"])
        stored["search"] = PeakSearch(**stored["search"])
        known = {each.name: stored[each.name] for each in fields(State) if each.name in stored}
        return State(**{k: v for k, v in known.items() if type(v) is type(getattr(default, k))})
    except (ValueError, TypeError, KeyError, GeolocError) as error:
        problem = tr("The project's picking session cannot be read ({}). Open its GeoPackage.")
        raise GeolocError(problem.format(error)) from error


def write_state(project: Any, state: State, package: Path) -> None:
    state.folders = _folders(project, package)
    project.writeEntry(*PROJECT_ENTRY, json.dumps(asdict(state), default=vars))


def relocate(state: State, project: Any, package: Path) -> None:
    """Find the corrections' files again if they moved with the GeoPackage or with the project."""
    folders = zip(state.folders, _folders(project, package), strict=False)
    moves = [(before, Path(now)) for before, now in folders if now and before != now]
    found: dict[str, Any] = {}
    for name in PATH_FIELDS:
        if path := getattr(state.corrections, name):
            found[name] = next(chain(*(existing_places(path, *move) for move in moves)), path)
    state.corrections = state.corrections.changed(**found)


def _folders(project: Any, package: Path) -> list[str]:
    home = project.absolutePath()
    return [str(package.parent), os.path.normpath(home) if home else ""]
