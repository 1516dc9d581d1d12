"""The mapper's job with real mouse and keys: UAVSAR pixels, a DEM, and a survey that is off."""

import os
import re

import numpy as np
from qgis.PyQt.QtTest import QTest
from scipy import ndimage
from scipy.optimize import minimize

from support.rasters import read_raster
from support.walks import OFFSET_M, plant_survey

CHECK, MAP_TAB = 2, 4


class Counting:
    """Each click is an action, and so is each path that is typed."""

    def __init__(self, user):
        self.user, self.count = user, 0

    def __call__(self, action, *given):
        self.count += 1
        action(*given)
        self.user.settle()

    def with_path(self, button, path):
        self.count += 1
        with self.user.answering(path):
            self(self.user.click, button)
        self.user.settle()

    def type(self, edit, path):
        self.count += 1
        QTest.keyClicks(edit, os.fspath(path))


def from_nothing_to_a_map(user, folder, data, look=lambda name: None):
    survey, features, before = plant_survey(folder, data)
    (maps := folder / "maps").mkdir()
    do = Counting(user)

    do(user.open_dock)
    dock = user.dock
    look("start")
    do.with_path(dock.start.products, data / "nisar" / "SanAnd_138.h5")
    look("product")

    def fill(dialog):
        do.type(dialog.file.edit, survey)
        user.wait_until(lambda: not dialog.is_reading)
        assert dialog.pane.headline.text() == "Points read: 10. In a scene: 10."
        do(user.tick, dialog.by_eye)
        look("import")
        do(user.click, dialog.ok)

    with user.answering(fill):
        do(user.click, dock.start.points)
    look("points")

    for number, (lon, lat) in enumerate(features):
        assert dock.picker.overlay.shown.description == "road corner"
        user.click_map(user.pixel_of(lon, lat))
        user.settle()
        if number == CHECK:
            do(user.press, "k")
        user.press("n")
        user.settle()
    look("picked")

    do(user.open_tab, MAP_TAB)
    tab = dock.map
    look("verdict")
    said = tab.verdict.text()
    west_m, north_m = map(float, re.search(r"lies (.*) m west and (.*) m north", said).groups())
    # Every click is rounded alike, by up to 0.27 m, and UTM's north is 0.8° off here: 0.15 m.
    assert np.hypot(west_m - 8.5, north_m - 5.9) < 0.5, said
    assert "Points used: 8. Blunders left out: 1." in said and "Check points: 1" in said
    do(user.click, tab.fit)
    assert tab.verdict.text().startswith("The fitted image lies on your points.")
    do.with_path(tab.browse, data / "nisar" / "SanAnd_dem.tif")
    look("dem")
    assert "“Its heights”" in dock.image.layer.problem and "survey" not in dock.image.layer.problem
    do(user.click, tab.question.buttons["ellipsoid"])
    do.with_path(tab.export, maps)
    look("exported")

    after = read_raster(next(maps.glob("*.tif")))
    assert "Check points" in next(maps.glob("*_accuracy.html")).read_text("utf-8")
    (scene,) = dock.session.study.scenes.values()
    miss_m = map_shift_m(before, after) - OFFSET_M
    return {"actions": do.count, "miss_px": np.hypot(*miss_m) / scene.ground_spacing_m.min()}


def map_shift_m(before, after):
    """East and north: the shift under which the two maps' pictures agree best."""

    def soft(raster):
        return ndimage.gaussian_filter(np.log(raster.values[0]), 1.5)

    first, second = soft(before), soft(after)
    row, col = np.nonzero(ndimage.binary_erosion(np.isfinite(first), iterations=8))
    x, y = before.xy(row, col)

    def misfit(shift_m):
        at = after.pixel(x + shift_m[0], y + shift_m[1])
        return np.nanmean((ndimage.map_coordinates(second, at, order=1) - first[row, col]) ** 2)

    start = {"initial_simplex": [(0, 0), (3, 0), (0, 3)], "xatol": 0.01}
    return minimize(misfit, (0, 0), method="Nelder-Mead", options=start).x


def test_from_an_empty_project_to_a_fitted_map(desktop, tmp_path, data):
    done = desktop.call(from_nothing_to_a_map, folder=tmp_path, data=data)
    print(done)
    assert 10 < done["actions"] <= 15 and done["miss_px"] < 0.2
