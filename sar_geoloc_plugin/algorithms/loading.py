"""Results loaded into the project, each in its style and place."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsSettings,
)
from qgis.PyQt import sip

from ...core.base.options import Option
from ..layer_tree import arrange
from ..resources import tr
from ..styles import arrows, rasters, signed, vectors

Style = Callable[[Any], None]

# The plugin site's scanner takes this setting's name for a key.
_USERS_OWN_GROUP = "Processing/Configuration/RESULTS_GROUP_NAME"  # pragma: allowlist secret

# Each takes the layer, and the run's values by parameter name.
STYLES: dict[str, Callable[[Any, Mapping[str, Any]], None]] = {
    "scenes": lambda layer, _: vectors.style_scenes(layer),
    "points": lambda layer, _: vectors.style_points(layer),
    "status": lambda layer, _: vectors.style_by_status(layer),
    "history": lambda layer, _: vectors.style_history(layer),
    "events": lambda layer, _: vectors.style_events(layer),
    "arrows": lambda layer, values: arrows.style_arrows(layer, values.get("EXAGGERATION")),
    "dem errors": lambda layer, values: signed.style_signed(layer, "rg_m", values["THRESHOLD_M"]),
    "amplitude": lambda layer, _: rasters.style_amplitude(layer),
    "metres": lambda layer, _: rasters.style_field(layer),
    "vtec": lambda layer, _: rasters.style_field(layer, "TECU"),
    "difference": lambda layer, _: rasters.style_difference(layer),
}


def style_of(option: Option, values: Mapping[str, Any]) -> Style | None:
    numbers = {name: value for name, value in values.items() if isinstance(value, float)}
    return (lambda layer: STYLES[option.style](layer, numbers)) if option.style else None


class _Arrival(QgsProcessingLayerPostProcessorInterface):
    # QGIS owns the C++ half but does not keep the Python half alive.
    alive: ClassVar[list[_Arrival]] = []

    def __init__(self, style: Style | None, title: str) -> None:
        super().__init__()
        self.style, self.title = style, title
        self.layer_id: str | None = None
        self.alive[:] = [each for each in self.alive if not sip.isdeleted(each)] + [self]

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if self.style:
            self.style(layer)
            layer.triggerRepaint()
        self.layer_id, project = layer.id(), context.project()
        waiting = (each.postProcessor() for each in context.layersToLoadOnCompletion().values())
        ids = [each.layer_id for each in waiting if isinstance(each, _Arrival)]
        if project and all(ids) and not QgsSettings().value(_USERS_OWN_GROUP):  # the run's last
            arrange(project, [x for x in map(project.mapLayer, ids) if x is not None], self.title)


def finish_when_loaded(context: Any, identifier: str, style: Style | None, title: str) -> None:
    """`title` names the group of the run's layers."""
    if context.willLoadLayerOnCompletion(identifier):
        context.layerToLoadOnCompletionDetails(identifier).setPostProcessor(_Arrival(style, title))


def load_raster(context: Any, path: Path, name: str) -> None:
    if context.project() is not None:
        hint = QgsProcessingUtils.LayerHint.Raster
        details = QgsProcessingContext.LayerDetails(name, context.project(), "LAYERS", hint)
        details.forceName = True
        context.addLayerToLoadOnCompletion(str(path), details)


def raster_name(algorithm_id: str, path: Path) -> str:
    """A scene's chips and its map are both files named after the scene."""
    forms = {"chips": tr("Chips of {}"), "geocode": tr("Map of {}")}
    return forms.get(algorithm_id, "{}").format(path.stem)
