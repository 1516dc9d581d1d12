"""Stepping, picking and looking, in the real desktop. Each test runs inside QGIS."""

import math
import shutil

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDatumTransform,
    QgsExpression,
    QgsExpressionContextUtils,
    QgsGeometry,
    QgsPoint,
    QgsRasterLayer,
    edit,
)
from qgis.gui import QgsGui
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QLabel, QShortcut

from sar_geoloc.core.demo.manifest import load_campaign
from sar_geoloc.sar_geoloc_plugin.styles.arrows import KEY_LABEL, exaggeration
from support.desktop import in_desktop
from support.desktop_checks import (
    assert_same_residuals,
    assert_toolbox_agrees,
    brightest_spot,
    package_of,
    stored_picks,
    truth_of,
)

POINTS, RESULTS, PROBE, CORRECTIONS = range(4)
TENTH_OF_A_CHIP_PIXEL_M = 0.05
OLD_DATUM = "EPSG:21460"  # Beijing 1954


@in_desktop
def test_load_the_demo_pick_undo_save_move_and_reopen(user, demo):
    from sar_geoloc.sar_geoloc_plugin.session import jobs

    jobs.DEMO_RECIPE.update(dates=2, points=12, size_km=0.7, opposite=False)
    (home := demo.parent / "first").mkdir()
    user.load_demo(home)
    package = package_of(home / "sar-geoloc-demo")
    assert len(user.residuals) == 24 and user.record["id"] == "SIM001"
    assert user.project.crs().authid() == "EPSG:32650"
    by_peaks, statistics = user.residuals, user.dock.points.statistics.text()

    user.pick(30, 0)
    assert user.record["source"] == "pick" and 3 < user.record["east_m"] < 5
    assert user.dock.points.statistics.text() != statistics
    arrow = next(user.dock.arrows.layer.getFeatures("id = 'SIM001'"))
    assert arrow["east_m"] == user.record["east_m"]
    user.press("nxn")
    user.settle()
    user.pick(-10, 25)
    user.press("2enext pole, 'x' <b>\n")  # the letters of a note are no commands
    user.settle()
    picks = stored_picks(package)
    assert [(p["id"], p["rejected"]) for p in picks] == [
        ("SIM001", 0),
        ("SIM002", 1),
        ("SIM003", 0),
    ]
    assert (picks[2]["quality"], picks[2]["note"]) == ("fair", "next pole, 'x' <b>")
    assert (picks[2]["row"], picks[2]["col"]) == (
        user.record["row_measured"],
        user.record["col_measured"],
    )
    picked = user.residuals

    user.press("uuuuu")
    user.settle()
    assert not stored_picks(package) and user.record["id"] == "SIM001"
    assert_same_residuals(user.residuals, by_peaks)
    user.press("UUUUU")
    user.settle()
    assert_same_residuals(user.residuals, picked)
    user.click_map(user.canvas.viewport().rect().center())
    user.press("uN")  # without waiting: the undo must still meet this click
    user.settle()
    assert_same_residuals(user.residuals, picked)
    assert_toolbox_agrees(user)

    user.press("N")
    current = user.record
    assert user.project.write(str(home / "study.qgz"))
    user.start_afresh()
    assert user.dock.start.isVisible()
    moved = shutil.move(home, demo.parent / "moved")
    assert user.project.read(f"{moved}/study.qgz")
    user.settle()
    assert_same_residuals(user.residuals, picked)
    assert user.record == current and user.dock.picker.showing
    assert user.dock.session.state.corrections.weather.startswith(str(moved))
    assert len(user.project.mapLayers()) == 6 and user.dock.arrows.layer.featureCount() > 5


@in_desktop
def test_a_click_on_a_known_target_gives_its_residual_in_any_crs(user, demo):
    user.load_demo(demo)
    truth, points = truth_of(demo, user.record), user.layer("points")
    # The survey is made wrong, so that the target is 4 m west and 3 m north of it.
    lon = truth["lon"] + math.degrees(4 / 6_387_100 / math.cos(math.radians(truth["lat"])))
    lat = truth["lat"] - math.degrees(3 / 6_362_100)
    with edit(points):
        fid = next(points.getFeatures("id = 'SIM001'")).id()
        points.changeGeometry(fid, QgsGeometry(QgsPoint(lon, lat, truth["h"])))
    user.settle()
    scene = user.dock.session.study.scenes[user.record["scene"]].centre

    ends = points.crs(), QgsCoordinateReferenceSystem(OLD_DATUM)
    context = user.project.transformContext()  # the user's own choice among PROJ's datum shifts
    context.addCoordinateOperation(*ends, QgsDatumTransform.operations(*ends)[1].proj)
    user.project.setTransformContext(context)

    worst_m = 0
    for crs, turn in (("EPSG:32650", 0), ("EPSG:4326", 0), ("EPSG:3857", 30), (OLD_DATUM, 0)):
        user.project.setCrs(QgsCoordinateReferenceSystem(crs))
        user.canvas.setRotation(turn)
        user.canvas.setFocus()
        user.press("z")
        user.settle()
        assert (
            brightest_spot(user) - user.pixel_of(truth["lon"], truth["lat"])
        ).manhattanLength() < 7, crs
        user.canvas.zoomByFactor(0.2)
        user.click_map(user.pixel_of(truth["lon"], truth["lat"]))
        user.settle()
        found = user.record
        assert found["source"] == "pick"
        on_ground_m = math.hypot(found["east_m"] + 4, found["north_m"] - 3)
        in_image_m = math.hypot(
            (found["row_measured"] - truth["row"]) * scene.az_spacing_m,
            (found["col_measured"] - truth["col"]) * scene.rg_spacing_m,
        )
        worst_m = max(worst_m, on_ground_m, in_image_m)
        assert worst_m < TENTH_OF_A_CHIP_PIXEL_M, crs
        user.press("u")
    user.canvas.setRotation(0)


@in_desktop
def test_picks_stay_true_in_the_uncorrected_chip_and_when_corrections_change(user, demo):
    user.load_demo(demo)
    truth, centre = truth_of(demo, user.record), brightest_spot(user)
    user.canvas.setFocus()
    user.press("c")
    user.settle()
    # The pass is ascending and looks east, so the delay moves the target east.
    moved = brightest_spot(user) - centre
    delay_m = (truth["tropo_m"] + truth["iono_m"]) / math.sin(math.radians(truth["incidence_deg"]))
    assert moved.x() > 0
    assert abs(math.hypot(moved.x(), moved.y()) * user.canvas.mapUnitsPerPixel() - delay_m) < 0.5
    view = user.dock.picker.overlay.shown.picture.view
    assert view.look[0] > 0.95 and view.flight[1] < -0.95

    user.click(user.dock.card.snap, QPoint(8, user.dock.card.snap.height() // 2))
    user.click_map(brightest_spot(user) + QPoint(6, -7))
    user.settle()
    before = user.record
    assert before["source"] == "pick"
    assert (
        abs(before["row_measured"] - truth["row"])
        < 0.1
        > abs(before["col_measured"] - truth["col"])
    )

    user.open_tab(CORRECTIONS)
    troposphere = user.dock.corrections.fields["troposphere"].widget
    QTest.keyClick(troposphere, Qt.Key.Key_Down)
    user.settle()
    assert troposphere.currentText() == "none"
    assert user.record["col_measured"] == before["col_measured"]
    assert abs(user.record["rg_m"] - before["rg_m"] - truth["tropo_m"]) < 0.04
    assert_toolbox_agrees(user)
    user.press("c")


@in_desktop
def test_blinking_and_chips_made_ahead(user, demo):
    user.load_demo(demo)
    picker, first = user.dock.picker, user.record
    user.canvas.setFocus()
    user.press("n")
    assert picker.showing == (user.dock.records.current, True, "")  # with no wait
    assert picker.overlay.shown.caption.startswith("SIM002")
    user.press("pb")
    for corrected in (False, True):
        user.wait_until(lambda c=corrected: picker.showing.corrected == c)
    user.pick()
    assert not picker.commands["blink"].isChecked() and not stored_picks(package_of(demo))

    user.press("NB")
    second = user.record
    assert second["id"] == first["id"] and second["scene"] != first["scene"]
    for scene in (first["scene"], second["scene"]):
        user.wait_until(
            lambda s=scene: picker.showing and user.residuals["scene"][picker.showing.record] == s
        )
    user.press("B")


@in_desktop
def test_the_arrows_follow_each_edit_and_the_others_stay(user, demo):
    def drawn():
        user.settle()
        features, shown = list(user.dock.arrows.layer.getFeatures()), user.dock.records.on_show()
        names = "id", "scene", "source", "east_m", "outlier"
        wanted = [[x[name] for name in names] for x in shown.records() if x["status"] == "ok"]
        assert sorted([x[name] for name in names] for x in features) == sorted(wanted)
        return {feature.id() for feature in features}

    user.load_demo(demo)
    first = drawn()
    user.pick(30, 0)
    assert len(first - drawn()) == 1
    for keys in ("x", "nx", "u", "N", "uu"):
        user.press(keys)
        drawn()
    user.dock.records.sort(3)
    assert len(drawn()) == len(first)
    user.dock.records.show_scene(None)
    assert len(drawn()) > len(first)
    user.dock.arrows.set_visible(False)
    user.settle()
    user.dock.arrows.set_visible(True)
    assert len(drawn()) > len(first)


@in_desktop
def test_the_key_shows_true_size_beside_a_large_chip(user, demo):
    def key():
        context = user.canvas.createExpressionContext()
        context.appendScope(QgsExpressionContextUtils.layerScope(user.dock.arrows.layer))
        return QgsExpression(KEY_LABEL).evaluate(context)

    user.load_demo(demo)
    user.dock.picker.set_chip_size(390)
    user.settle()
    user.canvas.setFocus()
    user.press("z")
    user.settle()
    assert user.canvas.scale() > 2000 and key().endswith(" m")
    user.canvas.zoomScale(20_000)
    assert "drawn ×" in key()


@in_desktop
def test_table_map_and_scatter_keep_in_step(user, demo):
    user.load_demo(demo)
    dock, points = user.dock, user.layer("points")

    def selected():
        return sorted(feature["id"] for feature in points.selectedFeatures())

    user.click_row(3)
    assert selected() == ["SIM004"]
    truth, middle = truth_of(demo, user.record), user.canvas.viewport().rect().center()
    assert (user.pixel_of(truth["lon"], truth["lat"]) - middle).manhattanLength() <= 3
    points.selectByExpression("id = 'SIM002'")
    assert user.record["id"] == "SIM002"
    points.selectByExpression("id IN ('SIM001', 'SIM003')")
    assert [each.row() for each in dock.points.view.selectionModel().selectedRows()] == [0, 2]

    user.click_row(2)
    user.pick(60, 0)
    header = dock.points.view.horizontalHeader()
    for _ in range(2):
        user.click(header.viewport(), QPoint(header.sectionViewportPosition(4) + 15, 8))
    ranges = user.residuals["rg_m"][dock.records.order]
    assert dock.records.index(0, 0).data() == "SIM003" and np.isnan(ranges[-1])
    assert (np.diff(ranges[np.isfinite(ranges)]) <= 0).all()

    user.click_row(5)
    user.open_tab(RESULTS)
    scatter = dock.results.overview.scatter
    user.click(scatter, QPoint(*scatter.positions()[0].round().astype(int).tolist()))
    assert selected() == ["SIM003"]
    terms = {name: rg_m for name, _, rg_m in dock.results.overview.bars.terms}
    assert abs(terms["Troposphere"] - truth_of(demo, user.record)["tropo_m"]) < 0.04
    QTest.mousePress(scatter, Qt.MouseButton.LeftButton, pos=QPoint(1, 1))
    QTest.mouseRelease(scatter, Qt.MouseButton.LeftButton, pos=scatter.rect().bottomRight())
    assert len(selected()) == 10

    user.canvas.zoomScale(8000)
    user.settle()
    other = truth_of(demo, {**user.record, "id": "SIM001"})
    user.click_map(user.pixel_of(other["lon"], other["lat"]))
    user.settle()
    assert selected() == ["SIM001"] and user.canvas.scale() < 1000
    assert len(stored_picks(package_of(demo))) == 1

    dock.results.exaggeration.setValue(250)
    assert exaggeration(dock.arrows.layer) == 250
    with user.answering(report := demo / "report.html"):
        user.click(dock.results.report)
    user.settle()
    assert user.opened[-1] == str(report) and "Azimuth" in report.read_text(encoding="utf-8")


@in_desktop
def test_the_probe_at_a_typed_height_and_on_a_dem(user, demo):
    user.load_demo(demo)
    probe, truth = user.dock.probe, truth_of(demo, user.record)
    user.open_tab(PROBE)
    probe.height_m.setValue(truth["h"])
    user.click_map(place := user.pixel_of(truth["lon"], truth["lat"]))
    user.settle()
    record = probe.result.record
    assert abs(record["row"] - truth["row"]) < 0.1 > abs(record["col"] - truth["col"])
    assert abs(record["incidence_deg"] - truth["incidence_deg"]) < 0.01
    assert f"{record['row']:.3f}" in probe.fields["pixel"].text()
    assert (brightest_spot(user) - place).manhattanLength() < 7

    name, path = list(load_campaign(demo).dems.items())[-1]
    probe.dem.setLayer(user.project.addMapLayer(QgsRasterLayer(str(path), name)))
    probe.datum.setCurrentIndex(probe.datum.findData("ellipsoid"))
    user.click_map(place)
    user.settle()
    assert abs(probe.result.record["h"] - truth["h"] - truth[f"{name}_dh_m"]) < 0.2

    probe.dem.setLayer(None)
    user.canvas.zoomScale(500_000)
    user.pick(200, 200)
    assert probe.advice.text() == "No scene holds this place."
    assert not stored_picks(package_of(demo))


@in_desktop
def test_keys_are_our_own_and_the_dock_fits_both_themes(user, demo):
    user.load_demo(demo)
    dock, ours = user.dock, list(user.dock.picker.commands.values())
    taken = {each.key().toString() for each in user.window.findChildren(QShortcut)}
    actions = [*user.window.findChildren(QAction), *QgsGui.shortcutsManager().listActions()]
    taken |= {key.toString() for each in actions if each not in ours for key in each.shortcuts()}
    assert "S" in taken and not taken & {each.shortcut().toString() for each in ours} - {""}

    user.iface.actionPan().trigger()
    user.canvas.setFocus()
    user.press("x")
    user.settle()
    assert not stored_picks(package_of(demo))
    user.click(dock.card.buttons["pick"])
    assert user.canvas.mapTool() is dock.picker.tool

    labels = dock.card.findChildren(QLabel) + dock.status.findChildren(QLabel)
    assert all(each.textFormat() == Qt.TextFormat.PlainText for each in labels if each.isVisible())
    for theme in ("Night Mapping", "default"):
        user.set_theme(theme)
        for tab in (CORRECTIONS, PROBE, RESULTS):
            user.open_tab(tab)
            assert user.window.height() <= 768 and dock.width() <= 400
            assert dock.tabs.currentWidget().widget().width() <= dock.tabs.width()
        background = QColor(dock.grab().toImage().pixel(2, dock.height() // 2))
        assert (
            abs(dock.results.overview.scatter.ink().lightness() - background.lightness()) > 100
        ), theme


def test_qgis_closes_cleanly_after_all_that(desktop):
    assert desktop.quit() == 0, desktop.log()[-4000:]
