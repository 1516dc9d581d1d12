"""A reflector array's job in the dock, on real data. The functions with `user` run inside QGIS.

With SAR_GEOLOC_SCREENSHOTS set to a folder, each step leaves a picture there.
"""

import os
import shutil
from pathlib import Path

import numpy as np
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest

from sar_geoloc.core import Monitor, read_points
from sar_geoloc.core.demo.manifest import load_campaign
from support.desktop import in_desktop
from support.desktop_checks import package_of, stored_picks
from support.real_crops import surat_product

POINTS, RESULTS, PROBE, CORRECTIONS = range(4)
SCATTER, TARGET, HISTORY, FINDINGS = range(4)


def look(user, name):
    if folder := os.environ.get("SAR_GEOLOC_SCREENSHOTS"):
        user.screenshot(Path(folder, f"{name}.png"))


def start(user, product, survey):
    user.open_dock()
    with user.answering(product):
        user.choose(
            user.dock.start.products, "From a folder…" if product.is_dir() else "From files…"
        )
    user.settle()
    with user.answering(lambda x: (x.file.edit.setText(str(survey)), x.accept())):
        user.choose(user.dock.start.points, "From a file…")
    user.settle()


def open_page(user, page):
    user.open_tab(RESULTS)
    bar = user.dock.results.bar
    user.click(bar, bar.tabRect(page).center())
    user.settle()


def causes(user):
    return [finding.record["cause"] for finding in user.dock.results.advisor.findings.value]


def press(user, text):
    page = user.dock.results.findings
    button = next(x for x in (*page.buttons, page.undo) if x.text().startswith(text))
    page.area.ensureWidgetVisible(button)
    user.click(button)
    user.settle()
    return button


def tick(user, box):
    user.click(box, QPoint(8, box.height() // 2))
    user.settle()


def report_text(user, path):
    with user.answering(path):
        user.click(user.dock.results.report)
    user.settle()
    return path.read_text("utf-8")


def track_means(user):
    tracks = user.residuals.groups("track")
    return [float(np.mean(tracks[name]["rg_m"])) for name in sorted(tracks)]


def start_prievidza(user, folder, data, survey):
    """Every fifth pass, which keeps both tracks and both satellites."""
    (scenes := folder / "scenes").mkdir()
    for file in sorted((data.parent / "reflectors/prievidza_series/scenes").iterdir())[::5]:
        shutil.copy(file, scenes)
    start(user, scenes, survey)
    look(user, "prievidza-start")
    user.click(user.dock.results.alert)
    user.settle()
    with user.answering(data / "prievidza/picks.csv"):
        press(user, "Import picks")
    user.open_tab(POINTS)


def mend_the_frame(user, folder, data):
    start_prievidza(user, folder, data, data / "prievidza/reflector.csv")
    dock, results = user.dock, user.dock.results
    assert dock.scene.currentText() == "All scenes" and dock.records.rowCount() == 24
    look(user, "prievidza-points")
    open_page(user, SCATTER)
    before = track_means(user)
    assert abs(before[0] - before[1]) > 0.6
    assert [x.name for x in results.overview.scatter.groups] == ["S1 asc 175", "S1 dsc 51"]
    look(user, "prievidza-scatter")
    user.select(results.colours.box, "satellite")
    assert [x.name for x in results.overview.scatter.groups] == ["S1A", "S1B"]
    user.select(results.colours.box, "track")

    user.open_tab(POINTS)
    assert results.alert.text() == "Likely cause: reference frame or another"
    user.click(results.alert)
    user.settle()
    assert results.findings.isVisible()
    assert causes(user)[0] == "frame" and results.bar.tabText(FINDINGS).endswith(")")
    look(user, "prievidza-findings")
    press(user, "Take the points as ETRF2000")
    assert user.layer("points").crs().authid() == "EPSG:7931" and "frame" not in causes(user)
    assert abs(np.diff(track_means(user))[0]) < 0.15
    look(user, "prievidza-mended")
    page = report_text(user, folder / "prievidza.html")
    assert "on a finding&#x27;s advice, the coordinates are taken as ETRF2000" in page
    press(user, "Undo")
    np.testing.assert_allclose(track_means(user), before, atol=1e-9)
    assert dock.session.state.corrections.plate is None and not results.findings.undo.isVisible()

    open_page(user, HISTORY)
    plot = results.history.plot
    user.click(plot, QPoint(*plot.positions("az_m")[-1].round().astype(int).tolist()))
    user.settle()
    by_date = sorted(user.residuals["scene"], key=lambda name: name[-8:])
    assert user.record["scene"] == by_date[-1]
    QTest.keyClick(plot, Qt.Key.Key_Left)
    assert user.record["scene"] == by_date[-2]
    look(user, "prievidza-history")
    open_page(user, TARGET)
    assert "holds no pixels" in results.target.facts.text()
    look(user, "prievidza-target")

    open_page(user, FINDINGS)
    press(user, "Give files")
    assert dock.corrections.fields["ionex"].widget.edit.hasFocus()
    look(user, "prievidza-corrections")


def test_prievidza_without_its_crs_is_mended_by_one_button(desktop, tmp_path, data, reflectors):
    desktop.call(mend_the_frame, folder=tmp_path, data=data)


def follow_samford(user, folder, data):
    (survey := folder / "samford.csv").write_text("id,lon,lat,h\nCR,152.87291,-27.38846,100\n")
    for file in (data / "gamma").glob("2018*"):
        shutil.copy(file, folder)
    start(user, folder, survey)
    assert user.record["status"] == "no target"
    assert "dB over the clutter" in user.dock.card.verdict.text()
    look(user, "samford-points")
    open_page(user, TARGET)
    assert user.dock.results.target.facts.text().startswith("No target. The strongest peak")
    open_page(user, HISTORY)
    page = user.dock.results.history
    assert "appeared" in page.events.text() and page.events.text().count("dimmed") == 3
    user.click(page.plot, QPoint(*page.plot.positions("level_db")[3].round().astype(int).tolist()))
    user.settle()
    assert user.record["scene"] == "20180831_VV" and user.dock.picker.showing
    look(user, "samford-history")
    page.events.setFocus()
    QTest.keyClick(page.events, Qt.Key.Key_Tab)
    QTest.keyClick(page.events, Qt.Key.Key_Return)
    user.settle()
    assert user.record["scene"] == "20180819_VV"
    open_page(user, TARGET)
    assert user.dock.results.target.cuts.response.range.level_db.min() > -40  # no ringing
    look(user, "samford-target")
    open_page(user, FINDINGS)
    look(user, "samford-findings")
    assert "appeared 2018-08-19" in report_text(user, folder / "samford.html")


def test_samford_appears_and_a_click_goes_to_its_pass(desktop, tmp_path, data):
    desktop.call(follow_samford, folder=tmp_path, data=data)


def measure_surat(user, folder, data, product):
    start(user, product, data / "points/surat_basin.csv")
    look(user, "surat-start")
    user.click(user.dock.results.alert)
    user.settle()
    look(user, "surat-nothing")
    press(user, "Use the nearest survey")
    assert user.residuals.values("status").count("ok") == 4
    user.open_tab(CORRECTIONS)
    user.dock.corrections.reveal("response")
    user.settle()
    tick(user, user.dock.corrections.fields["response"].widget)
    user.open_tab(POINTS)
    records = user.dock.records
    user.click_row(next(x for x in range(99) if records.index(x, 0).data().startswith("SB05")))
    look(user, "surat-points")
    open_page(user, TARGET)
    page = user.dock.results.target
    assert "No RCS" in page.facts.text() and "RCS in theory 47.1" in page.facts.text()

    scenes = user.layer("scenes")
    scenes.startEditing()
    for feature in scenes.getFeatures():  # these pixels were published as beta nought
        scenes.changeAttributeValue(feature.id(), scenes.fields().lookupField("beta0_db"), 0.0)
    assert scenes.commitChanges()
    user.settle()
    target = page.target.value
    assert abs(target.rcs_dbm2 - 47.57) < 0.3 and abs(target.theory_dbm2 - 47.17) < 0.02
    assert abs(target.rcs_dbm2 - user.record["rcs_dbm2"]) < 0.01
    assert f"SCR {user.record['scr_db']:.1f} dB" in page.facts.text()
    assert page.cuts.titles[1].startswith(f"Range {user.record['res_rg_m']:.2f} m, PSLR −")
    look(user, "surat-target")
    open_page(user, SCATTER)
    look(user, "surat-scatter")
    open_page(user, FINDINGS)
    look(user, "surat-findings")
    assert "Impulse response" in report_text(user, folder / "surat.html")

    records.choose_point("SB42-CRApex")
    open_page(user, TARGET)
    assert page.facts.text().startswith("Outside.") and not page.cuts.titles
    open_page(user, HISTORY)
    assert "not measured in any scene" in user.dock.results.history.summary.text()


def test_surat_shows_its_rcs_against_theory(desktop, tmp_path, data, reflectors):
    product = surat_product(reflectors, tmp_path / "product")
    desktop.call(measure_surat, folder=tmp_path, data=data, product=product)


def choose_polarisations(user, folder, data):
    nisar = data / "nisar"
    survey = nisar / "Corner_Reflector_Rio_Branco_ALPSRP025826990.csv"
    start(user, nisar / "calib_RSLC_ALPSRP025826990_RIO_BRANCO_CR.h5", survey)
    open_page(user, TARGET)
    response = user.dock.results.target.cuts.response
    assert abs(response.azimuth.pslr_db + 14.89) < 0.15  # ISCE3 and SCT: -14.90 and -14.88
    look(user, "branco-target")
    user.open_tab(CORRECTIONS)
    boxes = user.dock.corrections.products.boxes
    assert {name: x.isChecked() for name, x in boxes.items() if x.isVisible()} == {
        "HH": True,
        **dict.fromkeys(("HV", "VH", "VV"), False),
    }
    assert not user.dock.corrections.products.orbits.isVisible()
    tick(user, boxes["HH"])
    assert "another polarisation first" in user.message and boxes["HH"].isChecked()
    tick(user, boxes["VV"])
    assert user.residuals.values("pol") == ["HH", "VV"]
    look(user, "branco-corrections")
    open_page(user, HISTORY)
    look(user, "branco-history")
    report_text(user, folder / "branco.html")
    user.open_tab(CORRECTIONS)
    tick(user, boxes["HH"])
    assert user.residuals.values("pol") == ["VV"]
    tick(user, boxes["HH"])
    assert user.residuals.values("pol") == ["HH", "VV"] and not user.layer("scenes").subsetString()


def test_rio_branco_in_two_polarisations(desktop, tmp_path, data):
    desktop.call(choose_polarisations, folder=tmp_path, data=data)


def choose_orbits(user, folder, data, product):
    (survey := folder / "place.csv").write_text("id,lon,lat,h\nA,-27.2,38.7,60\n")
    start(user, product, survey)
    user.open_tab(CORRECTIONS)
    button = user.dock.corrections.products.orbits
    with user.answering(data / "sentinel-1"):  # which holds another day's
        user.choose(button, "From a folder of EOF files…")
    user.settle()
    assert "holds no S1A orbit file that covers" in user.message
    with user.answering(product.parent):
        user.choose(button, "From a folder of EOF files…")
    user.settle()
    (scene,) = user.dock.session.study.scenes.values()
    assert "RESORB" in scene.orbit_path and button.text() == "Files for 1 of 1"
    user.choose(button, "The products' own")
    user.settle()
    (scene,) = user.dock.session.study.scenes.values()
    assert not scene.orbit_path and button.text() == "The products' own"


def test_orbit_files_are_chosen_and_dropped(desktop, tmp_path, data, reflectors):
    (product,) = (reflectors / "azores_s1_tops").glob("*.xml")
    desktop.call(choose_orbits, folder=tmp_path, data=data, product=product)


def mend_the_heights(user, folder, data):
    point = read_points(data / "prievidza/reflector.csv", monitor=Monitor())
    row = f"LHE-KU-1,{point.lon[0]},{point.lat[0]},{point.h[0] - 43.5},007"
    (survey := folder / "sea.csv").write_text(f"id,lon,lat,h,code\n{row}\n")
    start_prievidza(user, folder, data, survey)
    user.open_tab(CORRECTIONS)
    user.dock.corrections.reveal("geoid")
    user.dock.corrections.fields["geoid"].widget.edit.setText(str(data / "earth"))
    user.press("\n")
    user.dock.corrections.more.setCollapsed(True)
    open_page(user, FINDINGS)
    button = next(iter(user.dock.results.findings.buttons))
    assert button.text() == "Take the heights as EGM96"
    QTest.mouseDClick(button, Qt.MouseButton.LeftButton)
    button.click()  # it must not add the geoid twice
    button.click()
    user.settle()
    mended = user.dock.session.study.points
    assert abs(mended.h[0] - point.h[0]) < 0.5 and mended.extra["code"][0] == "007"

    layer = user.layer("points")
    layer.startEditing()
    layer.changeAttributeValue(1, layer.fields().lookupField("group"), "mine")
    assert layer.commitChanges()
    user.settle()
    press(user, "Undo")
    assert "since been edited" in user.message and user.dock.session.study.points.group[0] == "mine"


def test_sea_level_heights_are_mended_once(desktop, tmp_path, data, reflectors):
    desktop.call(mend_the_heights, folder=tmp_path, data=data)


@in_desktop
def test_a_simulated_blunder_and_a_bad_survey_are_left_out_and_put_back(user, demo):
    user.load_demo(demo)
    user.pick(150, 0)
    picks = stored_picks(package_of(demo))
    open_page(user, FINDINGS)
    look(user, "demo-findings")
    press(user, "Reject")
    assert [x["rejected"] for x in stored_picks(package_of(demo))] == [1]
    press(user, "Undo")
    assert [x["row"] for x in stored_picks(package_of(demo)) if not x["rejected"]] == [
        picks[0]["row"]
    ]
    user.click(user.dock.card.buttons["undo"])
    user.settle()

    layer = user.layer("points")
    layer.setSubsetString("\"id\" <> 'SIM012'")
    layer.startEditing()
    feature = next(layer.getFeatures("\"id\" = 'SIM003'"))
    layer.translateFeature(feature.id(), 3e-5, 0)
    assert layer.commitChanges()
    user.settle()
    press(user, "Show it")
    assert user.record["id"] == "SIM003" and user.dock.results.history.isVisible()
    look(user, "demo-history")
    open_page(user, FINDINGS)
    press(user, "Leave SIM003 out")
    everyone = set(load_campaign(demo).points["id"])
    assert everyone - set(user.residuals["id"]) == {"SIM003", "SIM012"}
    press(user, "Undo")
    assert layer.subsetString() == "\"id\" <> 'SIM012'"


@in_desktop
def test_a_simulated_scene_shift_is_calibrated_and_undone(user, demo):
    def shifts():
        return [scene.rg_shift_m for scene in user.dock.session.study.scenes.values()]

    user.load_demo(demo)
    layer = user.layer("scenes")
    layer.startEditing()
    layer.changeAttributeValue(1, layer.fields().lookupField("rg_shift_m"), 2.0)
    assert layer.commitChanges()
    open_page(user, FINDINGS)
    assert causes(user)[0] == "scene shift"
    press(user, "Calibrate that scene")
    assert np.abs(shifts()).max() < 0.1 and "scene shift" not in causes(user)
    press(user, "Undo")
    assert max(shifts()) == 2
