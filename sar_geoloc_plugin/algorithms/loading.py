"""Results loaded into the project, each in its style."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
)
from qgis.PyQt import sip

from ...core.base.options import Option
from ..styles import arrows, rasters, signed, vectors

Style = Callable[[Any], None]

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


class _Styler(QgsProcessingLayerPostProcessorInterface):
    # QGIS owns the C++ half but does not keep the Python half alive.
    alive: ClassVar[list[_Styler]] = []

    def __init__(self, style: Style) -> None:
        super().__init__()
        self.style = style
        self.alive[:] = [each for each in self.alive if not sip.isdeleted(each)] + [self]

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self.style(layer)
        layer.triggerRepaint()


def style_when_loaded(context: Any, identifier: str, style: Style) -> None:
    if context.willLoadLayerOnCompletion(identifier):
        context.layerToLoadOnCompletionDetails(identifier).setPostProcessor(_Styler(style))


def load_raster(context: Any, path: Path, style: Style) -> None:
    if context.project() is not None:
        hint = QgsProcessingUtils.LayerHint.Raster
        details = QgsProcessingContext.LayerDetails(path.stem, context.project(), "LAYERS", hint)
        details.forceName = True
        context.addLayerToLoadOnCompletion(str(path), details)
        style_when_loaded(context, str(path), style)
