"""Processing's own dialogs, whose widgets give other values than a script does."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from qgis.core import (
    Qgis,
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.gui import QgsModelDesignerDialog
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QPushButton

from sar_geoloc.core.api.run import with_plain_messages
from sar_geoloc.core.demo.manifest import load_campaign
from sar_geoloc.sar_geoloc_plugin.layers import read_table
from sar_geoloc.sar_geoloc_plugin.session.work import Worker
from support.desktop import in_desktop
from support.desktop_checks import assert_same_residuals

UTM = "EPSG:32650"  # whose central meridian, 117° E, has an easting of 500 km


def run_dialog(user, name, from_panel=False, **values):
    """Fills in only these, clicks Run, and gives the layers that arrive."""
    import processing  # only the desktop has it

    before = set(user.project.mapLayers())
    dialog = processing.createAlgorithmDialog(f"sargeoloc:{name}", values)
    dialog.show()
    if from_panel:
        user.click(dialog.findChild(QPushButton, "takeFromPanel"))
    ended = []
    dialog.algorithmFinished.connect(lambda ok, _: ended.append(ok))
    user.click(dialog.runButton())
    user.wait_until(lambda: ended)
    user.pause(50)
    dialog.close()
    assert ended == [True]
    arrived = [layer for key, layer in user.project.mapLayers().items() if key not in before]
    return {layer.name(): layer for layer in arrived}


@in_desktop
def test_the_main_job_through_the_dialogs_arrives_styled(user, demo):
    campaign = load_campaign(demo)
    points = run_dialog(user, "points", INPUT=str(campaign.survey))["Points"]
    scenes = run_dialog(user, "scenes", FOLDER=str(campaign.products / "stack"))["Scenes"]
    assert points.labelsEnabled()

    layers = {"SCENES": scenes.id(), "POINTS": points.id()}
    files = {"WEATHER": str(campaign.era5), "IONEX": str(campaign.ionex)}
    results = run_dialog(user, "assess", **layers, **files)
    residuals = read_table(results["Residuals"])
    assert len(residuals) == 24 and abs(np.nanmean(residuals["rg_m"])) < 0.03
    assert results["Residuals"].renderer().type() == "categorizedSymbol"
    assert results["Residual arrows"].renderer().type() == "RuleRenderer"

    run_dialog(user, "chips", **layers)
    run_dialog(user, "geocode", SCENES=scenes.id(), HEIGHT=60, PIXEL_M=10)
    run_dialog(user, "assess", **layers)
    names = sorted(scene.name for scene in campaign.stack)
    assert tree(user.project.layerTreeRoot()) == [
        {"Assess geolocation (2)": ["Residual arrows (2)", "Residuals (2)"]},
        {"Assess geolocation": ["Residual arrows", "Residuals"]},
        "Scenes",
        "Points",
        {"Geocode scenes": [f"Map of {name}" for name in names]},
        {"Geocoded chips": [f"Chips of {name}" for name in names]},
    ]


def projected_on_a_new_thread(crs):
    to_map = QgsCoordinateTransform(crs, QgsCoordinateReferenceSystem(UTM), QgsProject.instance())
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(lambda: to_map.transform(117, 0).x()).result()


@in_desktop
def test_results_stay_on_the_map_when_the_thread_that_made_them_ends(user, demo):
    user.project.setCrs(QgsCoordinateReferenceSystem(UTM))
    QgsCoordinateReferenceSystem.invalidateCache()  # as after QGIS's start
    QgsCoordinateTransform.invalidateCache()
    points = run_dialog(user, "points", INPUT=str(load_campaign(demo).survey))["Points"]
    QgsApplication.taskManager().threadPool().waitForDone()  # as after 30 idle seconds
    user.pause(200)
    QgsCoordinateTransform.invalidateCache()
    assert abs(projected_on_a_new_thread(points.crs()) - 500_000) < 0.01

    QgsCoordinateReferenceSystem.invalidateCache()
    made, worker = [], Worker("test", user)
    worker.submit(lambda _: QgsCoordinateReferenceSystem("EPSG:4979"), made.append, print)
    worker.finish_all()
    projected_on_a_new_thread(made[0])
    worker.stop()
    user.pause(200)
    QgsCoordinateTransform.invalidateCache()
    assert abs(projected_on_a_new_thread(made[0]) - 500_000) < 0.01


@in_desktop
def test_an_untouched_dialog_invents_no_value(user, demo):
    import processing

    algorithms = QgsApplication.processingRegistry().providerById("sargeoloc").algorithms()
    assert len(algorithms) > 20
    for algorithm in algorithms:
        dialog = processing.createAlgorithmDialog(algorithm.id())
        panel = dialog.mainWidget()
        for definition in algorithm.parameterDefinitions():
            if definition.type() in ("number", "enum", "boolean"):
                shown = panel.wrappers[definition.name()].parameterValue()
                assert shown == definition.defaultValue(), (algorithm.id(), definition.name())
        dialog.close()


@in_desktop
def test_batch_mode_runs_each_row_and_survives_a_bad_one(user, demo):
    import processing
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog

    campaign = load_campaign(demo)
    given = {"FOLDER": str(campaign.products / "stack"), "OUTPUT": str(demo / "scenes.gpkg")}
    scenes = processing.run("sargeoloc:scenes", given)["OUTPUT"]
    given = {"INPUT": str(campaign.survey), "OUTPUT": str(demo / "points.gpkg")}
    points = processing.run("sargeoloc:points", given)["OUTPUT"]

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("sargeoloc:locate")
    dialog = BatchAlgorithmDialog(algorithm, parent=user.window)
    dialog.show()
    panel, rows = dialog.mainWidget(), []
    context = [dialog.processingContext()] if Qgis.versionInt() >= 34000 else []
    common = panel.parametersForRow(0, *context, warnOnInvalid=False)[0]
    common |= {"SCENES": scenes, "POINTS": points}
    for index, choice in enumerate(("none", "ray tracing", "standard")):  # no weather is given
        rows.append(common | {"TROPOSPHERE": choice, "OUTPUT": str(demo / f"{index}.gpkg")})
    dialog.execute(rows)
    user.wait_until(lambda: (demo / "2.gpkg").exists() and not QgsApplication.taskManager().count())
    user.pause(50)
    dialog.close()
    none, standard = (read_table(QgsVectorLayer(str(demo / f"{n}.gpkg"))) for n in (0, 2))
    assert not none["tropo_m"].any() and (standard["tropo_m"] > 2.5).all()
    assert not (demo / "1.gpkg").exists()


def tree(group):
    return [{x.name(): tree(x)} if hasattr(x, "findGroups") else x.name() for x in group.children()]


@in_desktop
def test_dialogs_take_the_docks_layers_and_settings(user, demo):
    import processing

    campaign = load_campaign(demo)
    user.load_demo(demo)
    user.press("k")
    dem = QgsRasterLayer(str(list(campaign.dems.values())[-1]), "DEM")
    user.project.addMapLayer(dem)
    state = user.dock.session.state
    user.dock.session.configure(state.corrections, replace(state.search, radius_m=7.0))
    user.settle()
    state.dem_layer, state.dem_heights = dem.id(), "ellipsoid"

    def taken(name):
        dialog = processing.createAlgorithmDialog(f"sargeoloc:{name}")
        dialog.show()
        user.click(dialog.findChild(QPushButton, "takeFromPanel"))
        values = {k: x.parameterValue() for k, x in dialog.mainWidget().wrappers.items()}
        dialog.close()
        return values

    values = taken("geocode")
    assert (values["DEM"], values["HEIGHTS"], values["HEIGHT"]) == (dem.id(), "ellipsoid", None)
    assert values["WEATHER"] == str(campaign.era5) and values["SCENES"] == user.layer("scenes").id()
    assert taken("demerror")["DEM"] in ([dem.id()], [dem.source()])
    assert taken("coregister")["SEARCH_M"] != state.search.radius_m
    values = taken("Fit and map")
    assert (values["HEIGHTS"], values["DEM_HEIGHTS"]) == ("auto", "ellipsoid")
    assert values["CHECK_POINTS"] == "SIM001"

    residuals = read_table(run_dialog(user, "assess", from_panel=True)["Residuals (2)"])
    assert_same_residuals(with_plain_messages(user.residuals), residuals)
    arrived = run_dialog(user, "calibrate", from_panel=True)
    assert list(arrived) == ["Calibrated scenes"]  # the residuals' copy for demerror serves again
    assert set(read_table(arrived["Calibrated scenes"])["n_check"]) == {1}


@in_desktop
def test_scene_names_are_chosen_from_a_list(user, demo):
    import processing

    campaign = load_campaign(demo)
    stack, names = str(campaign.products / "stack"), [scene.name for scene in campaign.stack]
    scenes = run_dialog(user, "scenes", FOLDER=stack)["Scenes"]
    for name, given in (
        ("coregister", {"SCENES": scenes.id()}),
        ("Stack study", {"FOLDER": stack}),
    ):
        dialog = processing.createAlgorithmDialog(f"sargeoloc:{name}", given)
        dialog.show()
        wrapper = dialog.mainWidget().wrappers["REFERENCE"]
        box = wrapper.wrappedWidget().parent()
        user.wait_until(lambda box=box: box.count())
        assert sorted(map(box.itemText, range(box.count()))) == sorted(names)
        assert not wrapper.parameterValue()
        box.setFocus()
        QTest.keyClick(box, Qt.Key.Key_Down)
        assert wrapper.parameterValue() == box.itemText(0)
        dialog.close()


@in_desktop
def test_a_shipped_model_opens_as_a_copy_in_the_designer(user, demo):
    from processing.gui.ProviderActions import ProviderContextMenuActions

    provider, command = user.plugin.provider, user.plugin.model_command
    assert command in ProviderContextMenuActions.actions
    command.setData(provider.algorithm("assess"), None)
    assert not command.isEnabled()
    command.setData(provider.algorithm("Fit and map"), None)
    assert command.isEnabled()
    command.execute()
    (designer,) = (
        x for x in QApplication.topLevelWidgets() if isinstance(x, QgsModelDesignerDialog)
    )
    model = designer.model()
    assert designer.isVisible() and not model.sourceFilePath()
    assert {"calibrate", "geocode"} <= model.childAlgorithms().keys() and model.validate()[0]
    designer.close()


@in_desktop
def test_help_opens_a_heading_of_the_manual(user, demo):
    def shown():
        """The page's file, and the heading at which it was opened."""
        page = user.plugin.manual.window.page
        assert page.isVisible() and page.viewport().rect().intersects(page.cursorRect())
        return page.file.name, page.textCursor().block().text()

    user.iface.pluginHelpMenu().actions()[-1].trigger()
    assert shown() == ("README.md", "SAR Geolocation")
    window = user.plugin.manual.window
    for algorithm in user.plugin.provider.algorithms():
        QDesktopServices.openUrl(QUrl(algorithm.helpUrl()))
        file, heading = shown()
        assert (file, heading.removesuffix(" (model)")) == (
            "algorithms.md",
            algorithm.displayName(),
        )
    window.page.anchorClicked.emit(QUrl("glossary.md#words"))
    assert shown() == ("glossary.md", "Words")
    window.back.click()
    assert shown()[0] == "algorithms.md"
    window.close()
    user.open_dock()
    user.click(user.dock.start.help)
    assert shown()[0] == "walk-map.md"
    window.close()
    user.load_demo(demo, armed=False)
    for tab in range(user.dock.tabs.count()):
        user.open_tab(tab)
        user.click(user.dock.help)
        assert shown()[0] != "README.md"
        window.close()


@in_desktop
def test_the_dock_keeps_its_height_when_the_toolbox_opens(user, demo):
    user.load_demo(demo, armed=False)
    toolbox, height = user.window.findChild(QDockWidget, "ProcessingToolbox"), user.dock.height()
    toolbox.setUserVisible(True)
    user.pause(100)
    user.dock.setUserVisible(True)
    user.pause(100)
    assert toolbox in user.window.tabifiedDockWidgets(user.dock)
    assert user.dock.height() > height - 40
    toolbox.hide()


def test_qgis_closes_cleanly_after_all_that(desktop):
    assert desktop.quit() == 0, desktop.log()[-4000:]
