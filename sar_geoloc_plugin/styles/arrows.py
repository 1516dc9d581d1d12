"""Residual arrows: true lines in the layer, exaggerated by the style, with a key for scale."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsArrowSymbolLayer,
    QgsExpressionContextUtils,
    QgsFillSymbol,
    QgsFontMarkerSymbolLayer,
    QgsGeometryGeneratorSymbolLayer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbolLayer,
)
from qgis.PyQt.QtGui import QColor, QFont

from ..resources import tr
from .vectors import OUTLIER_COLOUR, outlier_expression

EXAGGERATION_VARIABLE = "sar_exaggeration"
_TRUE_SIZE_VARIABLE = "sar_true_size_below"
_LONGEST_KEY_VARIABLE = "sar_longest_key_m"
# Closer than this scale the map shows a chip of this size, where an arrow must end on its target.
_TRUE_SIZE_BELOW_SCALE, _CHIP_M = 1500, 65

_METRES_A_DEGREE = 111_000
_TYPICAL_SHARE_OF_EXTENT = 0.06
_KEY_OVER_LONGEST = 2.5
_LONE_ARROW_M = 200.0
_MAP_DIAGONAL_M = 0.25

_IS_CLOSE = f"@map_scale < coalesce(to_real(@{_TRUE_SIZE_VARIABLE}), {_TRUE_SIZE_BELOW_SCALE})"
_FACTOR = f"if({_IS_CLOSE}, 1, coalesce(to_real(@{EXAGGERATION_VARIABLE}), 1))"
_ARROW = f"""with_variable('k', {_FACTOR}, make_line(start_point($geometry), make_point(
    $x_at(0) + @k * ($x_at(1) - $x_at(0)), $y_at(0) + @k * ($y_at(1) - $y_at(0)))))"""

# The key takes its scale from an arrow's own length on the page, so it is true in any CRS. Some
# twenty of the arrows in view draw it, one over another: an expression that chose just one would
# have to read the layer from the render thread, which can deadlock QGIS.
_KEY_RULE = "length_m > 0 and $id % ceil({count} / 20 * min(1, (@map_scale / {whole_scale})^2)) = 0"
# 1, 2 or 5 times a power of ten, drawn at most 20 mm long. From afar it shrinks with the arrows.
_KEY_M = f"""with_variable('most', min(0.02 * @map_scale / {_FACTOR},
        if({_IS_CLOSE}, 1e9, coalesce(to_real(@{_LONGEST_KEY_VARIABLE}), 1e9))),
    with_variable('ten', 10 ^ floor(log10(@most)),
        @ten * if(@most >= 5 * @ten, 5, if(@most >= 2 * @ten, 2, 1))))"""
_KEY_IS_LEGIBLE = f"{_KEY_M} * {_FACTOR} / @map_scale >= 0.001"
_KEY_ARROW = f"""make_line(make_point(6, 10.5),
    make_point(6 + {_KEY_M} * {_FACTOR} * length($geometry) / length_m, 10.5))"""
KEY_LABEL = f"concat({_KEY_M}, ' m', if({_FACTOR} = 1, '', concat(', drawn × ', {_FACTOR})))"


def exaggeration(layer: Any) -> float:
    return float(QgsExpressionContextUtils.layerScope(layer).variable(EXAGGERATION_VARIABLE) or 1)


def set_exaggeration(layer: Any, factor: float) -> None:
    QgsExpressionContextUtils.setLayerVariable(layer, EXAGGERATION_VARIABLE, factor)
    layer.triggerRepaint()


def fit_to_chips(layer: Any, size_m: float) -> None:
    """A larger chip is seen from farther out, and its arrow must be true there too."""
    scale = round(_TRUE_SIZE_BELOW_SCALE * size_m / _CHIP_M)
    if QgsExpressionContextUtils.layerScope(layer).variable(_TRUE_SIZE_VARIABLE) != scale:
        QgsExpressionContextUtils.setLayerVariable(layer, _TRUE_SIZE_VARIABLE, scale)
        layer.triggerRepaint()


def fit_key(layer: Any) -> None:
    """So that it never stands for far more than the arrows do."""
    longest_m = layer.maximumValue(layer.fields().lookupField("length_m")) or 1.0
    key_m = _KEY_OVER_LONGEST * max(longest_m, 0.001)
    QgsExpressionContextUtils.setLayerVariable(layer, _LONGEST_KEY_VARIABLE, key_m)


def style_arrows(layer: Any, factor: float | None = None) -> None:
    """Without a factor, one is chosen that suits the layer's extent."""
    fit_key(layer)
    lengths_m = [feature["length_m"] for feature in layer.getFeatures()] or [1.0]
    typical_m = max(float(np.percentile(lengths_m, 75)), 0.001)
    extent = layer.extent()
    width = extent.width() * math.cos(math.radians(extent.center().y()))
    extent_m = math.hypot(width, extent.height()) * _METRES_A_DEGREE
    is_spread = 10 * max(lengths_m) < extent_m < math.inf
    drawn_m = _TYPICAL_SHARE_OF_EXTENT * extent_m if is_spread else _LONE_ARROW_M
    set_exaggeration(layer, factor or max(1.0, _round_down(drawn_m / typical_m)))

    root = QgsRuleBasedRenderer.Rule(None)
    colour = f"if({outlier_expression(layer)}, '{OUTLIER_COLOUR}', @value)"
    symbol = _arrow_symbol()
    symbol.symbolLayer(0).subSymbol().symbolLayer(0).setDataDefinedProperty(
        QgsSymbolLayer.Property.PropertyFillColor, QgsProperty.fromExpression(colour)
    )
    arrow = _generated(_ARROW, symbol)
    root.appendChild(QgsRuleBasedRenderer.Rule(QgsLineSymbol([arrow]), label=tr("Residual")))
    whole_scale = round(extent_m / _MAP_DIAGONAL_M) if is_spread else 1e12
    rule = _KEY_RULE.format(count=len(lengths_m), whole_scale=max(whole_scale, 1))
    rule += f" and {_KEY_IS_LEGIBLE}"
    root.appendChild(QgsRuleBasedRenderer.Rule(_key_symbol(), 0, 0, rule, tr("Scale key")))
    layer.setRenderer(QgsRuleBasedRenderer(root))

    # QGIS would reduce a line shorter than a pixel to a point before the style sees it.
    simplify = layer.simplifyMethod()
    simplify.setThreshold(0)
    simplify.setSimplifyHints(simplify.simplifyHints() & ~simplify.simplifyHints())
    layer.setSimplifyMethod(simplify)


def _round_down(value: float) -> float:
    """To 1, 2 or 5 times a power of ten."""
    leading, exponent = f"{value:e}".split("e")
    return float(f"{max(step for step in (1, 2, 5) if step <= float(leading))}e{exponent}")


def _arrow_symbol() -> QgsLineSymbol:
    arrow = QgsArrowSymbolLayer()
    arrow.setIsCurved(False)
    arrow.setArrowStartWidth(0.6)
    arrow.setArrowWidth(0.6)
    arrow.setHeadLength(1.8)
    arrow.setHeadThickness(0.9)
    fill = {"color": "#ff3d6e", "outline_color": "#1d2733", "outline_width": "0.1"}
    arrow.setSubSymbol(QgsFillSymbol.createSimple(fill))
    return QgsLineSymbol([arrow])


def _generated(expression: str, symbol: Any, on_page: bool = False) -> Any:
    generator = QgsGeometryGeneratorSymbolLayer.create({"geometryModifier": expression})
    generator.setSymbolType(symbol.type())
    generator.setSubSymbol(symbol)
    if on_page:
        generator.setUnits(Qgis.RenderUnit.Millimeters)
    return generator


def _key_symbol() -> QgsLineSymbol:
    """In the map's top left corner, in page millimetres."""
    panel = QgsFillSymbol.createSimple({"color": "0,0,0,0", "outline_color": "0,0,0,0"})
    label = QgsFontMarkerSymbolLayer(QFont().family(), "", 3.0, QColor("#1d2733"))
    kinds = QgsSymbolLayer.Property
    # Only for a feature, so that the legend's icon is the bare arrow.
    for part, kind, value in (
        (panel.symbolLayer(0), kinds.PropertyFillColor, "'white'"),
        (panel.symbolLayer(0), kinds.PropertyStrokeColor, "'#5a6673'"),
        (label, kinds.PropertyCharacter, KEY_LABEL),
    ):
        expression = f"if(length_m > 0, {value}, NULL)"
        part.setDataDefinedProperty(kind, QgsProperty.fromExpression(expression))
    parts = (
        ("geom_from_wkt('POLYGON((3 3, 44 3, 44 13.5, 3 13.5, 3 3))')", panel),
        ("make_point(23.5, 6)", QgsMarkerSymbol([label])),
        (_KEY_ARROW, _arrow_symbol()),
    )
    symbol = QgsLineSymbol([_generated(*part, on_page=True) for part in parts])
    symbol.setClipFeaturesToExtent(False)
    return symbol
