"""The dock's search, against catalogues and an S3 on this machine. The passes are simulated."""

import os
import threading
from pathlib import Path
from unittest import mock

from qgis.core import QgsCoordinateReferenceSystem, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, Qt

from sar_geoloc.core.analysis.residuals import assess as assessing
from support import catalogues
from support.mirror import Answer, Mirror
from support.servers import KEYS
from support.watched_site import WatchedSite


def searching(*missions, end=None):
    def answer(dialog):
        dialog.start.setDate(QDate(2021, 1, 1))
        dialog.end.setDate(end or QDate(2026, 7, 1))
        for name, box in dialog.missions.items():
            box.setChecked(name in missions)
        dialog.ok.click()

    return answer


def lines_of(choice):
    items = map(choice.tracks.topLevelItem, range(choice.tracks.topLevelItemCount()))
    return [[item.text(n) for n in range(5)] for item in items]


def over_the_view(user, folder, services):
    os.environ["SAR_GEOLOC_DOWNLOADS"] = str(folder / "downloads")
    user.open_dock()
    start, command = user.dock.start, user.dock.commands.search
    with Mirror() as mirror:
        with user.answering(searching("umbra")):
            user.click(start.search)
        user.wait_until(lambda: "shows no place" in user.message)
        assert not mirror.asked

        user.project.addMapLayer(QgsVectorLayer("Point?crs=EPSG:4326", "base map", "memory"))
        user.settle()
        user.project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
        user.canvas.setExtent(QgsRectangle(-160, -80, -50, 70))
        mirror[catalogues.DATA_SPACE] = Answer(b"{}", cut_at=1, stall=(slow := threading.Event()))
        with user.answering(searching("sentinel-1")):
            user.click(start.search)
        user.wait_until(lambda: mirror.asked)
        user.click(user.dock.status.cancel)  # so the window answers while the catalogue does not
        user.settle()
        slow.set()
        assert command.choice is None and not user.message

        catalogues.serve_catalogues(mirror, services)
        mirror[f"{catalogues.ICEYE}/.*"] = Answer(status=403)
        with user.answering(searching("sentinel-1", "sentinel-1-grd", "umbra", "capella", "iceye")):
            user.click(start.search)
        user.settle()
    choice = command.choice
    assert ["S1 asc 94", "IW GRD", "4", "2021-11-10", "2021-12-16"] in lines_of(choice)
    assert "ICEYE could not be searched" in choice.problems.text() and choice.needs.isVisible()
    user.click(choice.as_layer)
    (layer,) = user.project.mapLayersByName("Scenes found")
    assert layer.featureCount() == 12
    slc = next(n for n, line in enumerate(lines_of(choice)) if line[1] == "IW SLC")
    choice.tracks.topLevelItem(slc).setCheckState(0, Qt.CheckState.Unchecked)
    assert "chosen: 11." in choice.cost.text() and not choice.needs.isVisible()


def test_over_the_view(desktop, tmp_path, services):
    desktop.call(over_the_view, folder=tmp_path, services=services)


def over_the_points(user, folder, port):
    def choose_survey(dialog):
        dialog.file.edit.setText(str(folder / "reflectors.csv"))
        dialog.accept()

    before = dict(os.environ)
    os.environ.update(KEYS, SAR_GEOLOC_MIRROR=f"http://127.0.0.1:{port}")
    os.environ["SAR_GEOLOC_DOWNLOADS"] = str(Path(folder, "downloads"))
    try:
        user.open_dock()
        with user.answering(choose_survey):
            user.choose(user.dock.start.points, "From a file…")
        user.settle()
        with user.answering(searching("sentinel-1", end=QDate(2022, 9, 18))):
            user.click(user.dock.start.search)
        user.settle()
        choice = user.dock.commands.search.choice
        assert lines_of(choice) == [["S1 dsc 9", "IW SLC", "1", "2022-09-18", "2022-09-18"]]
        assert not list(folder.glob("downloads/*windows")) and not choice.needs.isVisible()
        user.click(choice.ok)
        user.settle()
        assert user.residuals.values("status") == ["ok"]

        with mock.patch.object(assessing, "predict", wraps=assessing.predict) as predict:
            with user.answering(searching("sentinel-1")):
                user.choose(user.dock.menu, "Add products", "From a search…")
            user.settle()
            user.click(user.dock.commands.search.choice.ok)
            user.settle()
        assert user.residuals.values("status") == ["ok", "ok"]
        assert [call.args[0].name[17:25] for call in predict.call_args_list] == ["20220930"]
        assert [each["swath"] for each in user.layer("scenes").getFeatures()] == ["IW3", "IW3"]
    finally:
        user.start_afresh()
        os.environ.clear()
        os.environ.update(before)


def test_over_the_points(desktop, reflectors, tmp_path):
    with Mirror() as mirror:
        site = WatchedSite(reflectors, tmp_path, mirror)
        site.add_pass(), site.add_pass()
        desktop.call(over_the_points, folder=tmp_path, port=int(mirror.url.rpartition(":")[2]))
