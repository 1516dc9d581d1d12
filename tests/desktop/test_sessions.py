"""Starting, importing, faults and ending, in the real desktop. Each test runs inside QGIS."""

import gc
import resource
import sys
import threading

import qgis.utils
from qgis.core import QgsApplication, QgsCoordinateReferenceSystem, QgsVectorLayer, edit
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from sar_geoloc.core.demo.manifest import load_campaign
from support.desktop import in_desktop
from support.desktop_checks import (
    assert_same_residuals,
    assert_toolbox_agrees,
    package_of,
    stored_picks,
)

CORRECTIONS = 3


def survey_dialog(path, crs=None, replace_all=False):
    def fill(dialog):
        dialog.file.edit.setText(str(path))
        dialog.crs.setCrs(QgsCoordinateReferenceSystem(crs or ""))
        dialog.replace_all.setChecked(replace_all)
        QTest.mouseClick(dialog.ok, Qt.MouseButton.LeftButton)

    return fill


def import_again(user, *answer):
    with user.answering(survey_dialog(*answer)):
        user.choose(user.dock.menu, "Import points", "From a file…")
    user.settle()


@in_desktop
def test_own_files_and_adding_them_again_loses_no_pick(user, demo):
    campaign, package = load_campaign(demo), demo / "mine.gpkg"
    user.open_dock()
    start = user.dock.start
    with user.answering(campaign.products / "stack"):
        user.choose(start.products, "From a folder…")
    user.settle()
    assert start.about_products.text() == "Scenes added: 2"
    with user.answering(survey_dialog(campaign.survey)):
        user.choose(start.points, "From a file…")
    user.settle()
    assert len(user.residuals) == 24

    assert not user.dock.keep.isVisible()
    user.pick()
    unsaved = user.dock.session.store.path
    with user.answering(demo / "mine"):
        user.click(user.dock.keep.button)
    user.settle()
    assert len(picks := stored_picks(package)) == 1
    assert not (user.dock.keep.isVisible() or unsaved.exists())
    with edit(scenes := user.layer("scenes")):
        for feature in scenes.getFeatures():
            scenes.changeAttributeValue(feature.id(), scenes.fields().indexOf("rg_shift_m"), 1.5)
    user.settle()
    assert user.record["shift_rg_m"] == 1.5
    with user.answering(campaign.products):
        user.choose(user.dock.menu, "Add products", "From a folder…")
    user.settle()
    assert len(user.residuals) == 60 and user.record["shift_rg_m"] == 1.5

    more = demo / "more.csv"
    first = next(campaign.points.records())
    more.write_text(
        "id,lon,lat,h,remark\nSIM001,{lon},{lat},{h},again\n<i>far</i>,10,50,0,\n".format(**first)
    )
    import_again(user, more)
    assert user.layer("points").featureCount() == 13
    assert user.record["remark"] == "again"
    user.click_row(user.dock.records.rowCount() - 1)
    assert user.dock.card.title.text() == "<i>far</i>"
    user.press("x")
    assert user.dock.card.hint.text() == "No scene holds this point."
    with user.answering(survey_dialog(more, "EPSG:4480"), None):  # it stays open
        user.choose(user.dock.menu, "Import points", "From a file…")
    assert "another reference frame" in user.dock.commands.dialog.pane.notes.text()
    assert user.layer("points").featureCount() == 13
    import_again(user, more, "EPSG:4480", True)
    assert user.layer("points").crs().authid() == "EPSG:4480"
    assert sorted(feature["id"] for feature in user.layer("points").getFeatures()) == [
        "<i>far</i>",
        "SIM001",
    ]
    assert stored_picks(package) == picks and "pick" in user.residuals["source"]
    assert_toolbox_agrees(user)

    user.start_afresh()
    with user.answering(package):
        user.click(start.reopen)
    user.settle()
    assert stored_picks(package) == picks and "pick" in user.residuals["source"]


@in_desktop
def test_existing_layers_are_copied_beside_a_saved_project(user, demo):
    from qgis import processing  # only the desktop has it

    campaign = load_campaign(demo)
    given = {"FOLDER": str(campaign.products / "opposite"), "OUTPUT": "TEMPORARY_OUTPUT"}
    scenes = processing.run("sargeoloc:scenes", given)["OUTPUT"]
    scenes.setName("my scenes")
    fields = "type=csv&xField=lon&yField=lat&zField=ellipsoidal_height&crs=EPSG:4326"
    points = QgsVectorLayer(f"{campaign.survey.as_uri()}?{fields}", "survey", "delimitedtext")
    user.project.addMapLayers([scenes, points])
    user.project.write(str(demo / "site.qgs"))
    user.open_dock()
    user.choose(user.dock.start.products, "From a layer", "my scenes")
    user.settle()
    user.click(user.dock.start.probe)
    user.canvas.setExtent(user.layer("scenes").extent())
    user.canvas.setCenter(
        user.canvas.mapSettings().layerToMapCoordinates(scenes, scenes.extent().center())
    )
    user.pick(0, 0)
    assert user.dock.probe.result.picture is not None
    user.choose(user.dock.menu, "Import points", "From a layer", "survey")
    user.settle()
    assert user.dock.session.store.path == demo / "site_picks.gpkg"
    assert list(user.residuals["status"]).count("ok") == 10

    (picks := demo / "picks.csv").write_text(
        f"id;scene;row;col\nSIM002;{user.record['scene']};100,5;90\n"
    )
    with user.answering(picks):
        user.choose(user.dock.menu, "Import picks", "From a file…")
    user.settle()
    assert user.residuals["row_measured"][1] == 100.5


@in_desktop
def test_edits_to_the_picks_layer_show_and_missing_weather_is_named(user, demo):
    user.load_demo(demo)
    user.pick()
    before, picks = user.record, user.layer("picks")
    picks.startEditing()
    picks.changeAttributeValue(
        next(picks.getFeatures()).id(), picks.fields().indexOf("col"), before["col_measured"] + 1
    )
    user.settle()
    assert user.record["col_measured"] == before["col_measured"] + 1
    user.pick()
    assert "Save or discard" in user.message
    assert picks.commitChanges()
    user.settle()
    user.press("u")
    user.settle()
    assert "edited in its layer" in user.message and len(stored_picks(package_of(demo))) == 1
    user.press("n")
    user.settle()
    user.pick()
    assert picks.featureCount() == 2
    assert_toolbox_agrees(user)

    for file in load_campaign(demo).era5.glob("*2018*"):
        file.unlink()
    user.choose(user.dock.menu, "Assess again")
    user.settle()
    user.open_tab(CORRECTIONS)
    plans = user.dock.session.study.plans
    assert [each["Troposphere"].missing for each in plans.values()].count(True) == 1
    shown = user.dock.corrections.plan.itemAt(1).widget().text()
    assert shown.startswith("⚠") and "2018" in shown


@in_desktop
def test_a_full_disk_refuses_the_pick_aloud_and_keeps_the_others(user, demo):
    user.load_demo(demo)
    user.pick()
    picks, residuals = stored_picks(package_of(demo)), user.residuals
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2048, limits[1]))
    try:
        user.pick(-40, 0)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert user.message.startswith("Nothing was saved") and "simulated_picks.gpkg" in user.message
    assert stored_picks(package_of(demo)) == picks
    assert_same_residuals(user.residuals, residuals)

    (demo / "elsewhere").mkdir()
    with user.answering(copy := demo / "elsewhere" / "copy.gpkg"):
        user.choose(user.dock.menu, "Continue in a copy…")
    user.settle()
    assert_same_residuals(user.residuals, residuals)
    user.canvas.setFocus()
    user.press("nx")
    user.settle()
    assert len(stored_picks(copy)) == 2 and stored_picks(package_of(demo)) == picks
    assert_toolbox_agrees(user)


def start_assessing(user):
    """Returns while an assessment waits behind a job that ends only when it is cancelled."""

    def endless(monitor):
        while not threading.Event().wait(0.01):
            monitor.check()

    session = user.dock.session
    session.run("Working", endless, print)
    session.assess_soon()
    user.wait_until(lambda: len(session.worker.jobs) == 2)


@in_desktop
def test_cancelling_and_picking_while_assessing(user, demo):
    user.load_demo(demo)
    start_assessing(user)
    user.click(user.dock.status.cancel)
    user.settle()
    user.click(user.dock.status.again)
    user.settle()
    assert not user.dock.status.again.isVisible()

    start_assessing(user)
    user.click_map(user.canvas.viewport().rect().center())
    user.wait_until(lambda: user.record["source"] == "pick")
    user.dock.session.worker.jobs[0].cancel()
    user.settle()
    assert user.record["source"] == "pick"
    assert_toolbox_agrees(user)


@in_desktop
def test_removing_layers_and_closing_the_project_during_work(user, demo):
    user.load_demo(demo)
    picker = user.dock.picker
    for role in ("points", "picks", "scenes"):
        user.arm()
        user.click_map(user.canvas.viewport().rect().center())
        user.press("n")
        user.project.removeMapLayer(user.layer(role))
        user.settle()
        assert picker.overlay.shown is None and user.canvas.mapTool() is not picker.tool
        assert len(user.project.mapLayers()) == 4  # the arrows are gone too
        user.click(user.dock.start.restore)
        user.settle()
    assert len(stored_picks(package_of(demo))) == 3

    user.project.removeMapLayer(user.dock.arrows.layer)
    user.pick()
    assert user.dock.arrows.layer is None
    start_assessing(user)
    user.press("nx")
    user.start_afresh()
    user.settle()
    assert len(stored_picks(package_of(demo))) == 5
    assert user.dock.start.isVisible() and not user.project.mapLayers()
    assert picker.overlay.shown is None and not user.project.isDirty()

    user.load_demo(demo)
    user.project.layerTreeRoot().removeAllChildren()
    user.settle()
    assert not user.project.mapLayers() and not user.project.readEntry("sar_geoloc", "session")[1]


@in_desktop
def test_reloading_the_plugin_during_work_leaves_nothing_behind(user, demo):
    def traces():
        items = [each for each in user.canvas.scene().items() if type(each).__name__ == "Overlay"]
        threads = [each.name for each in threading.enumerate() if "sar-geoloc" in each.name]
        return items, threads, user.docks(), user.canvas.actions()

    def load():
        assert qgis.utils.loadPlugin("sar_geoloc") and qgis.utils.startPlugin("sar_geoloc")
        provider = QgsApplication.processingRegistry().providerById("sargeoloc")
        assert provider.algorithm("assess") and provider.algorithm("Survey to residuals")

    assert qgis.utils.unloadPlugin("sar_geoloc")
    user.pause()
    clean = traces()
    assert clean[:3] == ([], [], [])
    kept = [each for name, each in sys.modules.items() if name.startswith("sar_geoloc")]
    assert [each for each in kept if not hasattr(each, "__path__")] == []  # an upgrade needs that
    load()
    assert not {"sar_geoloc.ui.dock", "sar_geoloc.core.products.scene"} & sys.modules.keys()

    user.load_demo(demo)
    user.pick()
    user.press("enot yet entered")
    start_assessing(user)
    current, layers = (
        user.record["id"],
        set(user.project.mapLayers()) - {user.dock.arrows.layer.id(), user.dock.image.layer.id()},
    )
    assert qgis.utils.unloadPlugin("sar_geoloc")
    gc.collect()
    user.pause(50)
    assert traces() == clean and set(user.project.mapLayers()) == layers
    assert user.canvas.mapTool().toolName() == "Pan"
    for layer in user.project.mapLayers().values():
        layer.reload()  # a connection that was left would raise now
    user.project.write(str(demo / "project.qgs"))

    load()
    user.settle()
    assert (user.record["id"], user.record["note"]) == (current, "not yet entered")
