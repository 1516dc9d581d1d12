"""Picking in a squinted SICD and in a real detected stack. Each test runs inside QGIS."""

import numpy as np
from qgis.PyQt.QtCore import QPointF, Qt
from scipy import ndimage

from sar_geoloc.core.geodesy.ellipsoid import to_geodetic
from support import pulses


def start(user, products, survey, points):
    survey.write_text("\n".join(["id,lon,lat,h", *(",".join(map(str, x)) for x in points)]))
    user.open_dock()
    with user.answering(products):
        user.choose(user.dock.start.products, "From a folder…")
    user.settle()

    def fill(dialog):
        dialog.file.edit.setText(str(survey))
        dialog.by_eye.setChecked(True)
        dialog.accept()

    with user.answering(fill):
        user.click(user.dock.start.points)
    user.settle()


def click_the_target(user):
    """At the middle of the main lobe's top, as the chip is drawn."""
    overlay = user.dock.picker.overlay
    amplitude = np.nan_to_num(overlay.shown.picture.view.chip.amplitude[40:90, 40:90])
    y, x = ndimage.center_of_mass(np.maximum(amplitude - amplitude.max() / 2, 0) ** 2)
    user.click_map(overlay.to_screen().map(QPointF(x + 40.5, y + 40.5)).toPoint())
    user.settle()


def pick_squinted_targets(user, folder, look=lambda name: None):
    """Simulated pulses. The survey lies 4 m east and 3 m south of the targets."""
    places_m = np.array([[0.3, 0.2, 0], [44.1, 28.7, 6], [-44.4, -30.9, -5]])
    targets = pulses.MIDDLE + places_m @ pulses.AXES
    (products := folder / "products").mkdir()
    for form in (pulses.polar_format, pulses.backprojection):
        form(products / f"{form.__name__}.nitf", targets)
    surveyed = to_geodetic(targets + np.array([4, -3, 0]) @ pulses.AXES)
    start(user, products, folder / "survey.csv", zip("abc", *surveyed, strict=True))
    session = user.dock.session
    bare = session.state.corrections.changed(troposphere="none", tides=False, frame=False)
    session.configure(bare, session.state.search)
    user.settle()

    for key in "nnNpp ":
        click_the_target(user)
        look(f"squint_{key}")
        user.press(key)
        user.settle()
    assert user.residuals.values("source") == ["pick"] * 6
    np.testing.assert_allclose(user.residuals["east_m"], -4, atol=0.35)
    np.testing.assert_allclose(user.residuals["north_m"], 3, atol=0.35)


def test_picking_in_squinted_sicds(desktop, tmp_path):
    desktop.call(pick_squinted_targets, folder=tmp_path)


def cut_texts(view):
    model = view.model()
    cells = [model.index(r, c) for r in range(model.rowCount()) for c in range(model.columnCount())]
    width_of = view.fontMetrics().horizontalAdvance
    shown = [(x.data(Qt.ItemDataRole.DisplayRole), view.columnWidth(x.column())) for x in cells]
    return [text for text, width in shown if 0 < width < width_of(text) + 6]


def look_through_a_stack(user, folder, data, look=lambda name: None):
    """Samford's nine dates, and among them a scene of another place."""
    point = "SAMFORD-CR-NORTH-01", 152.87291, -27.38846, 100
    start(user, data / "gamma", folder / "survey.csv", [point])
    dock, tab = user.dock, user.dock.points
    labels = [dock.scene.itemText(index) for index in range(dock.scene.count() - 1)]
    assert labels == sorted(labels) and labels[0].startswith("2017-04-11")
    assert labels[0].endswith("(no points)") and dock.scene.currentText() == "All scenes"
    assert dock.scene.findData(dock.records.scene) == 1
    user.select(dock.scene, labels[1])
    user.canvas.setFocus()

    def shown():
        user.settle()
        return dock.picker.overlay.shown

    plain = shown()
    user.press("m")
    mean = shown()
    look("mean")
    assert mean.caption.endswith("mean of 9") and tab.look.currentText() == "Mean of the stack"
    click_the_target(user)
    assert abs(user.record["row_measured"] - 109.6) + abs(user.record["col_measured"] - 87) < 0.5
    user.press("g")
    grain = [np.diff(np.log(x.picture.view.chip.amplitude)).std() for x in (shown(), plain)]
    assert grain[0] < 0.7 * grain[1]
    look("smoothed")
    user.press("gNNN")
    look("august")

    user.select(dock.scene, labels[0])
    user.settle()
    assert "holds none of the points. These do: 2018-07-26, " in tab.elsewhere.text()
    look("empty")
    user.select(dock.scene, "All scenes")
    user.settle()
    assert not tab.elsewhere.isVisible() and not cut_texts(tab.view)
    look("all")


def test_a_stack_is_averaged_smoothed_and_listed_whole(desktop, tmp_path, data):
    desktop.call(look_through_a_stack, folder=tmp_path, data=data)
