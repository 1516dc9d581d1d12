"""The dock's switch for downloads, against a mirror on this machine."""

import os
from pathlib import Path

import numpy as np
from qgis.core import QgsSettings
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtWidgets import QLabel, QMessageBox

from sar_geoloc.core import downloads_size, open_scenes
from support import open_services as fake
from support.mirror import Mirror
from support.rasters import read_raster
from support.real_crops import surat_product, surat_survey


def plan_text(user):
    tab = user.dock.corrections
    return " ".join(tab.plan.itemAt(n).widget().text() for n in range(tab.plan.count()))


def export_around_a_point(user, folder):
    user.open_tab(4)
    point = next(user.layer("points").getFeatures()).geometry().asPoint()
    user.canvas.setCenter(
        user.canvas.mapSettings().layerToMapCoordinates(user.layer("points"), point)
    )
    user.canvas.zoomScale(2000)
    user.dock.map.only_view.setChecked(True)
    with user.answering(folder):
        user.click(user.dock.map.export)
    user.settle()


def one_switch(user, folder, data):
    folder, shared = Path(folder), Path(data).parent
    data, os.environ["SAR_GEOLOC_DOWNLOADS"] = Path(data), str(folder / "downloads")
    product = surat_product(shared / "reflectors", folder / "product")
    survey, _ = surat_survey(data, shared / "reflectors", folder / "survey.csv")
    QgsSettings().remove("sar_geoloc/may_download")
    user.open_dock()
    user.canvas.setRenderFlag(False)  # or the whole swath would be read for its overviews
    start, shown = user.dock.start, []

    def agree(dialog):
        shown.extend(each.text() for each in dialog.findChildren(QLabel))
        dialog.accept()

    def choose_survey(dialog):
        dialog.file.edit.setText(str(survey))
        dialog.accept()

    with Mirror() as mirror:
        orbits = fake.orbit_of(folder, open_scenes(product)[0])
        fake.serve_open_services(mirror, shared / "services", data, folder, orbits)
        with user.answering(product.parent):
            user.choose(start.products, "From a folder…")
        user.settle()
        with user.answering(None):
            user.click(start.download, QPoint(8, 8))
        user.settle()
        assert not mirror.asked and not start.download.isChecked()
        with user.answering(agree):
            user.click(start.download, QPoint(8, 8))
        user.settle()
        assert "vmf.geo.tuwien.ac.at" in shown[0] and "About 15 MB" in " ".join(shown), shown
        with user.answering(choose_survey):
            user.choose(start.points, "From a file…")
        user.settle()
        user.open_tab(3)
        assert "There: orbit, weather, ionosphere, polar motion." in plan_text(user), plan_text(
            user
        )
        assert "VMF3" in user.residuals["corrections"][0] and "secant" not in plan_text(user)
        assert user.dock.image.layer.content.captions[1] == "On Copernicus DEM"
        before = user.residuals["rg_m"]
        assert np.abs(before).max() < 0.7
        export_around_a_point(user, folder)
        assert "Copernicus WorldDEM-30" in next(folder.glob("*accuracy.html")).read_text("utf-8")
        assert np.nanmax(read_raster(next(folder.glob("s1a*.tif"))).values) > 0

    assert user.project.write(str(folder / "project.qgs"))
    assert user.project.read(str(folder / "project.qgs"))
    user.settle()
    np.testing.assert_array_equal(user.residuals["rg_m"], before)
    (exported := next(folder.glob("s1a*.tif"))).unlink()
    export_around_a_point(user, folder)
    assert exported.exists()

    with Mirror() as mirror:
        QgsSettings().remove("sar_geoloc/may_download")  # as for whoever gets the project
        assert user.project.read(str(folder / "project.qgs"))
        user.settle()
        assert not mirror.asked and not user.dock.corrections.download.isChecked()
        assert not user.residuals["iono_m"].any()
        assert user.dock.image.layer.content.captions[1].startswith("Flat at")

        user.open_tab(3)
        user.dock.corrections.more.setCollapsed(False)
        with user.answering(lambda box: box.button(QMessageBox.StandardButton.Yes).click()):
            user.dock.corrections.folder.clear.click()
        user.settle()
        assert downloads_size() < 20_000  # the assessment that follows keeps its result
        with user.answering(agree):
            user.dock.corrections.download.click()
        user.wait_until(lambda: user.dock.session.is_downloading or "Missing" in plan_text(user))
        user.settle()
        assert "Missing: orbit, weather, ionosphere, polar motion." in plan_text(user)
        assert user.residuals.values("status") == ["ok"] * 4
    QgsSettings().remove("sar_geoloc/may_download")


def test_one_switch(desktop, tmp_path, data, services, reflectors):
    desktop.call(one_switch, folder=tmp_path, data=data)
