"""Peak settings, chances and outliers, in the real desktop. Each test runs inside QGIS."""

import numpy as np
from qgis.PyQt.QtCore import QPoint

from support.desktop import in_desktop
from support.desktop_checks import assert_toolbox_agrees

POINTS, RESULTS, PROBE, CORRECTIONS = range(4)


def status_shown(user, row):
    return user.dock.records.index(row, 2).data()


@in_desktop
def test_without_seeking_peaks_only_picks_are_measured(user, demo):
    user.load_demo(demo)
    user.open_tab(CORRECTIONS)
    box = user.dock.corrections.fields["seek_peaks"].widget
    user.click(box, QPoint(8, box.height() // 2))
    user.open_tab(POINTS)
    assert set(user.residuals["status"]) == {"not picked"}
    assert status_shown(user, 0) == "not picked" and "not picked" not in user.message
    user.pick()
    assert (status_shown(user, 0), status_shown(user, 1)) == ("picked", "not picked")
    assert user.dock.points.statistics.text().startswith("1 of 12 measured")

    assert user.project.write(str(demo / "site.qgs"))
    user.start_afresh()
    assert box.isChecked()
    assert user.project.read(str(demo / "site.qgs"))
    user.settle()
    assert not box.isChecked() and status_shown(user, 1) == "not picked"


@in_desktop
def test_a_blunder_is_marked_and_left_out_of_the_statistics(user, demo):
    user.load_demo(demo)
    dock, shown = user.dock, user.dock.records.on_show()
    others = shown.take((shown["status"] == "ok") & (shown["id"] != "SIM001"))
    assert "Outliers" not in dock.points.statistics.text()
    user.pick(150, 0)
    assert user.record["rg_m"] > 5 and status_shown(user, 0) == "outlier"
    assert "outlier" in dock.card.verdict.text()
    assert_toolbox_agrees(user)
    user.open_tab(RESULTS)
    for text in (dock.points.statistics.text(), dock.results.overview.statistics.text()):
        assert text.endswith(f" ± {np.std(others['rg_m'], ddof=1):.2f} m\nOutliers left out: 1")
    ce90_m = np.percentile(np.hypot(others["east_m"], others["north_m"]), 90)
    assert dock.results.overview.scatter.caption == f"CE90 {ce90_m:.2f} m"
    user.open_tab(CORRECTIONS)
    assert "Outliers" in dock.corrections.notes.text()
    user.open_tab(RESULTS)
    user.choose(dock.menu, "Assess again")
    user.settle()
    user.click(dock.card.buttons["undo"])
    user.settle()
    assert "Outliers" not in dock.results.overview.statistics.text()
    user.open_tab(CORRECTIONS)
    assert "Outliers" not in dock.corrections.notes.text()


@in_desktop
def test_a_peaks_chance_is_shown_and_held_against_the_limit(user, demo):
    user.load_demo(demo)
    chance, card = user.record["chance"], user.dock.card
    assert chance < 0.02 and card.verdict.text().endswith(f"such a peak: {chance:.2g}")
    user.open_tab(CORRECTIONS)
    limit = user.dock.corrections.fields["max_chance"].widget
    user.dock.corrections.more.setCollapsed(False)
    limit.setFocus()
    limit.selectAll()
    user.press("0\n")
    user.dock.corrections.more.setCollapsed(True)
    user.open_tab(POINTS)
    assert user.dock.session.state.search.max_chance == 0
    assert (
        status_shown(user, 0) == "no target"
        and "“Most chance of a false peak” is" in card.verdict.text()
    )
    assert_toolbox_agrees(user)


@in_desktop
def test_damaged_pixels_are_named(user, demo):
    user.load_demo(demo)
    record = user.record
    scene = user.dock.session.study.scenes[record["scene"]]
    row, col = round(record["row_measured"]), round(record["col_measured"])
    sample = scene.pixels.read(range(row, row + 1), range(col, col + 2))[0]
    user.start_afresh()
    stored = np.column_stack([sample.real, sample.imag]).astype(">i2").tobytes()
    (image,) = (each for each in demo.rglob("*.cos") if stored in each.read_bytes())
    image.write_bytes(image.read_bytes().replace(stored, bytes(4) + stored[4:]))
    user.load_demo(demo)
    assert status_shown(user, 0) == "damaged" and user.dock.card.residual.text() == "No residual"
    assert user.record["message"] in user.dock.card.verdict.text()
