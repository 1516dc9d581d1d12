"""What was entered in the dock, as an algorithm's parameters."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from qgis.core import QgsProcessingParameterMultipleLayers

from ...core.analysis.residuals.check_points import names_as_text
from ...core.base.errors import present
from ...core.corrections.registry import CORRECTION_OPTIONS
from ...sar_geoloc_plugin.layers import qgis_crs
from ...sar_geoloc_plugin.session import mapping
from ...sar_geoloc_plugin.session.session import Session
from ...sar_geoloc_plugin.session.store import PICKS


def panel_values(dock: Any, algorithm: Any) -> dict[str, Any]:
    """Only those that it takes. An empty one clears the dialog's."""
    session: Session = dock.session
    state, study = session.state, session.study
    study = present(study)
    takes = {each.name(): each for each in algorithm.parameterDefinitions()}
    values: dict[str, Any] = {role.upper(): layer.id() for role, layer in session.layers.items()}
    if PICKS in session.layers and not session.layers[PICKS].featureCount():
        values["PICKS"] = None
    if "RESIDUALS" in takes and (layer := dock.commands.add_residuals_layer()) is not None:
        values["RESIDUALS"] = layer.id()

    for option in CORRECTION_OPTIONS:
        value = getattr(state.corrections, option.keyword)
        values[option.name] = option.default if value is None else value
    values["DOWNLOAD"] = session.may_download
    used = (study.corrections.for_scene(scene).settings for scene in study.scenes.values())
    if session.may_download and any(each.mapping == "VMF3" for each in used):  # the dock's choice
        values["MAPPING"] = "VMF3"
    if "SEEK_PEAKS" in takes:  # matching has a SEARCH_M of its own
        search = asdict(state.search)
        search["search_m"] = search.pop("radius_m")
        values |= {name.upper(): value for name, value in search.items()}
    if study.residuals is not None:
        held = mapping.check_points(study.residuals, state.check_points)
        values["CHECK_POINTS"] = names_as_text(held)
    if "DEM" in takes:
        values |= _terrain(session, takes)
    if algorithm.name() == "geocode" and study.points is not None and study.scenes:
        crs, epoch = mapping.map_frame(study.points, next(iter(study.scenes.values())))
        values |= {"CRS": qgis_crs(crs), "EPOCH": epoch}
    return {name: value for name, value in values.items() if name in takes}


def _terrain(session: Session, takes: dict[str, Any]) -> dict[str, Any]:
    state = session.state
    if (layer := session.project.mapLayer(state.dem_layer)) is None:
        return {"DEM": None, "HEIGHT": mapping.typed_height_m(state.height_m)}
    is_list = isinstance(takes["DEM"], QgsProcessingParameterMultipleLayers)
    heights = "DEM_HEIGHTS" if "DEM_HEIGHTS" in takes else "HEIGHTS"
    return {
        "DEM": [layer.id()] if is_list else layer.id(),
        heights: state.dem_heights,
        "HEIGHT": None,
    }
