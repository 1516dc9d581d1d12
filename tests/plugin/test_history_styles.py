"""How the outputs of `history` are drawn."""

import numpy as np
from qgis.core import QgsRenderContext

from sar_geoloc.core import Monitor, Points, assess, history
from sar_geoloc.core.base.table import texts
from sar_geoloc.sar_geoloc_plugin.layers import memory_layer
from sar_geoloc.sar_geoloc_plugin.styles.vectors import style_events, style_history
from support.qgis_app import start_qgis


def legend_entries(table, style):
    style(layer := memory_layer(table, "result"))
    renderer, context = layer.renderer(), QgsRenderContext()
    labels = {item.ruleKey(): item.label() for item in renderer.legendSymbolItems()}
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        found += [labels[key] for key in renderer.legendKeysForFeature(feature, context)]
    renderer.stopRender(context)
    return found


def test_samford_and_its_events_get_their_symbols(data):
    start_qgis()
    point = Points.at(152.87291, -27.38846, 100, ids=["S"])
    tracks = history(assess(data / "gamma", point, monitor=Monitor()), monitor=Monitor())
    assert legend_entries(tracks.extras["events"], style_events) == ["appeared", *["dimmed"] * 3]
    others = tracks.take(np.zeros(4, int))
    others["events"][1:] = texts([None, "2 dimmed, 1 vanished", None])
    others["first_seen"][3] = None
    assert legend_entries(others, style_history) == ["dimmed", "steady", "vanished", "never found"]
