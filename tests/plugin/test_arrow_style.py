"""Arrows and their key as drawn, measured in the rendered picture."""

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsPointXY,
    QgsRectangle,
    QgsSymbolLayerUtils,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import QSize

from sar_geoloc.core import Monitor, Points, Table, assess
from sar_geoloc.core.analysis.residuals.arrows import arrows
from sar_geoloc.core.base.table import Geometry, texts
from sar_geoloc.sar_geoloc_plugin.layers import memory_layer
from sar_geoloc.sar_geoloc_plugin.styles.arrows import KEY_LABEL, set_exaggeration, style_arrows
from sar_geoloc.sar_geoloc_plugin.styles.vectors import style_by_status
from support.orbits import simulated_scene
from support.qgis_app import start_qgis

SIDE = 400


def rendered(layer, crs, width):
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setDestinationCrs(QgsCoordinateReferenceSystem(crs))
    settings.setOutputSize(QSize(SIDE, SIDE))
    settings.setOutputDpi(96)
    middle = settings.layerToMapCoordinates(layer, QgsPointXY(117, 60))
    settings.setExtent(QgsRectangle.fromCenterAndSize(middle, width, width))
    scope = QgsExpressionContextUtils.mapSettingsScope(settings)
    settings.setExpressionContext(QgsExpressionContext([scope]))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage(), settings


def pink_in(image):
    pixels = np.frombuffer(image.constBits().asstring(4 * SIDE**2), np.uint8).reshape(SIDE, SIDE, 4)
    return pixels[..., 2].astype(int) - pixels[..., 1] > 60


def drawn(layer, crs, width):
    """The widths in pixels of the arrow at the middle of a map and of the key's, and its metres."""
    image, settings = rendered(layer, crs, width)
    pink = pink_in(image)
    widths = [np.ptp(np.flatnonzero(part.any(axis=0))) + 1 for part in (pink[100:], pink[:100])]
    context = settings.expressionContext()
    context.appendScope(QgsExpressionContextUtils.layerScope(layer))
    return *widths, float(QgsExpression(KEY_LABEL).evaluate(context).split()[0])


@pytest.mark.parametrize(("crs", "units_a_metre"), [("EPSG:32650", 1), ("EPSG:3857", 2)])
def test_arrows_are_exaggerated_from_afar_and_true_from_near(crs, units_a_metre):
    start_qgis()
    scene = simulated_scene(117, 60, heading_deg=0, incidence_deg=30)
    place = {"row": np.array([1000.0]), "col": np.array([1000 + 1.5 / 0.9])}  # 3 m to the east
    picks = Table({"id": texts("A"), "scene": texts(["simulated"]), **place})
    point = Points.at(117, 60, 0, ids="A")
    residuals = assess(scene, point, picks, troposphere="none", tides=False, monitor=Monitor())
    layer = memory_layer(arrows(residuals), "arrows")
    style_arrows(layer)
    set_exaggeration(layer, 400)
    # Twice from afar, then from near.
    for width_m, pixels_a_metre in ((4000, 40), (3000, 160 / 3), (20, 20)):
        arrow, key, key_m = drawn(layer, crs, width_m * units_a_metre)
        assert (arrow, key) == pytest.approx((3 * pixels_a_metre, key_m * pixels_a_metre), abs=3)
        assert 25 < key < 140  # legible, and inside its frame


@pytest.mark.parametrize("flag", [np.array([False, True]), texts(["false", "true"])])
def test_outliers_look_different(flag):
    start_qgis()
    shapes = Geometry("PointZ", np.array([[117.0, 60, 0]] * 2), "EPSG:4979")
    metres = dict.fromkeys(("az_m", "rg_m", "east_m", "north_m", "burst"), np.array([3.0, 3.0]))
    words = dict.fromkeys(("id", "scene", "group", "source", "status"), texts("ok", 2))
    theirs = {"outlier": texts("true", 2)}
    residuals = Table(words | metres | theirs | {"outlier_sar": flag}, shapes)

    layer = memory_layer(residuals, "residuals")
    style_by_status(layer)
    by = layer.renderer().classAttribute()
    assert QgsVectorLayerUtils.getValues(layer, by)[0] == ["ok", "outlier"]
    assert [each.value() for each in layer.renderer().categories()] == ["ok", "outlier"]

    for record, pink in ((0, True), (1, False)):
        layer = memory_layer(arrows(residuals.take([record])), "arrows")
        style_arrows(layer)
        assert pink_in(rendered(layer, "EPSG:32650", 20)[0])[100:].any() == pink


def test_the_key_stays_near_the_arrows_and_goes_when_they_are_too_small_to_see():
    start_qgis()
    shapes = Geometry("PointZ", np.array([[117.0, 60, 0]]), "EPSG:4979")
    metres = dict.fromkeys(("az_m", "rg_m", "east_m", "burst"), np.array([7.0]))
    words = dict.fromkeys(("id", "scene", "group", "source", "status"), texts(["ok"]))
    layer = memory_layer(arrows(Table(words | metres | {"north_m": np.zeros(1)}, shapes)), "arrows")
    style_arrows(layer, 20)
    arrow, key, key_m = drawn(layer, "EPSG:32650", 4000)
    assert key_m == 10 and (arrow, key) == pytest.approx((14, 20), abs=3)
    assert not pink_in(rendered(layer, "EPSG:32650", 2_000_000)[0])[:100].any()

    # On the map the key has its white panel and its text. In the legend it is only an arrow.
    image = rendered(layer, "EPSG:32650", 4000)[0]
    assert any(image.pixelColor(x, 22).lightness() < 90 for x in range(40, 140))
    assert image.pixelColor(140, 11).lightness() < 230
    icons = [
        QgsSymbolLayerUtils.symbolPreviewPixmap(item.symbol(), QSize(32, 32)).toImage()
        for item in layer.renderer().legendSymbolItems()
    ]
    assert icons[0] == icons[1]
