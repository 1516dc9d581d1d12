"""Styles of scenes, points and results with a status."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsCategorizedSymbolRenderer,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...core.base import status
from ..resources import tr

STATUS_COLOURS = {
    status.OK: "#00b887",
    status.NO_TARGET: "#d55e00",
    status.FACES_AWAY: "#8c6d31",
    status.AMBIGUOUS: "#e69f00",
    status.EDGE: "#cc79a7",
    status.DAMAGED: "#7b3294",
    status.NOT_PICKED: "#56b4e9",
    status.REJECTED: "#555555",
    status.FAILED: "#c00020",
}
OTHER_STATUS_COLOUR = "#999999"
OUTLIER_COLOUR = "#3d5afe"
# From the mildest to the gravest.
_EVENT_MARKS = {
    "appeared": ("#0072b2", "triangle"),
    "dimmed": ("#e69f00", "circle"),
    "moved": ("#cc79a7", "diamond"),
    "vanished": ("#c00020", "cross2"),
}


def style_scenes(layer: Any) -> None:
    outline = {"style": "no", "outline_color": "#0072b2", "outline_width": "0.5"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))
    layer.setDisplayExpression("scene")


def style_points(layer: Any) -> None:
    """A ring that leaves the target under it in view, and the id."""
    symbol = _ring("#1d2733", 2.4, 0.8)
    inner = _ring("#ffd400", 2.4, 0.4)  # named, because it owns the layer that is cloned
    symbol.appendSymbolLayer(inner.symbolLayer(0).clone())
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    _label_with_id(layer)


def _label_with_id(layer: Any) -> None:
    layer.setDisplayExpression("id")
    text = QgsTextFormat()
    text.setSize(8)
    text.setColor(QColor("#1d2733"))
    text.buffer().setEnabled(True)
    text.buffer().setSize(0.7)
    labels = QgsPalLayerSettings()
    labels.fieldName = "id"
    # Above the point, since most arrows lie along the range direction, east or west.
    labels.placement = Qgis.LabelPlacement.OverPoint
    labels.yOffset = -3.6
    labels.setFormat(text)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def style_by_status(layer: Any) -> None:
    """A ring in the status's colour. Outliers, whose status is `ok`, get a cross."""
    present = layer.uniqueValues(layer.fields().lookupField("status"))
    categories = [
        QgsRendererCategory(
            value, _ring(STATUS_COLOURS.get(value, OTHER_STATUS_COLOUR), 3.6, 0.5), tr(value)
        )
        for value in sorted(present, key=lambda value: (value != status.OK, value))
    ]
    by = "status"
    if _any_feature(layer, is_outlier := outlier_expression(layer)):
        by = f"if({is_outlier}, 'outlier', status)"
        cross = _ring(OUTLIER_COLOUR, 3.6, 0.6, shape="cross2")
        categories.insert(1, QgsRendererCategory("outlier", cross, tr("outlier")))
    layer.setRenderer(QgsCategorizedSymbolRenderer(by, categories))
    layer.setDisplayExpression("id")


def style_history(layer: Any) -> None:
    """A point's tracks lie on one another, so the graver a state, the wider its ring."""
    states = {
        "steady": (tr("steady"), STATUS_COLOURS[status.OK]),
        **{event: (tr(event), colour) for event, (colour, _) in _EVENT_MARKS.items()},
        "never": (tr("never found"), OTHER_STATUS_COLOUR),
    }
    cases = (f"WHEN events LIKE '%{event}%' THEN '{event}'" for event in reversed(_EVENT_MARKS))
    by = f"CASE WHEN coalesce(first_seen, '') = '' THEN 'never' {' '.join(cases)} ELSE 'steady' END"
    categories = [
        QgsRendererCategory(state, _ring(colour, 2.4 + 0.8 * place, 0.5), name)
        for place, (state, (name, colour)) in enumerate(states.items())
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer(by, categories))
    _label_with_id(layer)


def style_events(layer: Any) -> None:
    """Open shapes, since a point's events lie on one another."""
    categories = [
        QgsRendererCategory(event, _ring(colour, 4.2, 0.6, shape), tr(event))
        for event, (colour, shape) in _EVENT_MARKS.items()
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("event", categories))
    layer.setDisplayExpression("concat(id, ' ', event, ' ', left(to_string(time_utc), 10))")


def outlier_expression(layer: Any) -> str:
    """True of the layer's outliers, also where a CSV holds the flag as text."""
    names = [name for name in ("outlier_sar", "outlier") if name in layer.fields().names()]
    if not names or "az_m" not in layer.fields().names():
        return "false"
    return f"lower(to_string({names[0]})) in ('true', '1')"


def _any_feature(layer: Any, expression: str) -> bool:
    request = QgsFeatureRequest().setFilterExpression(expression).setLimit(1)
    return expression != "false" and bool(list(layer.getFeatures(request)))


def _ring(colour: str, size_mm: float, width_mm: float, shape: str = "circle") -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {
            "name": shape,
            "color": "0,0,0,0",
            "size": str(size_mm),
            "outline_color": colour,
            "outline_width": str(width_mm),
        }
    )
