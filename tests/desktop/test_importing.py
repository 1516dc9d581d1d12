"""The import dialog's preview, and where an unsaved project's picks go. Inside QGIS."""

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest

from sar_geoloc.core.base.projection import transform_xy
from sar_geoloc.core.demo.manifest import load_campaign
from support.desktop import in_desktop
from support.desktop_checks import stored_picks


def offered(box):
    return {box.itemText(index): index for index in range(box.count())}


def preview_a_state_plane_survey(user, folder, data):
    lon, lat = -118.4271, 34.1581
    east, north = transform_xy("EPSG:6318", "EPSG:6423", lon, lat)
    (survey := folder / "survey.csv").write_text(
        f"name,easting,northing,height,code,remark\nA1,{east},{north},140,RC,kerb\n"
        f"A2,{east + 9000},{north},141,RC,\n"
    )
    user.open_dock()
    with user.answering(data / "nisar" / "SanAnd_138.h5"):
        user.choose(user.dock.start.products, "From files…")
    user.settle()

    def fill(dialog):
        dialog.file.edit.setText(str(survey))
        user.wait_until(lambda: not dialog.is_reading)
        pane = dialog.pane
        assert "CRS of the survey" in pane.notes.text() and str(folder) not in pane.notes.text()
        assert "Sea level: NAVD88 height" in offered(dialog.heights)
        user.click(dialog.ok)
        user.wait_until(lambda: not dialog.is_busy)
        assert dialog.isVisible() and "cannot be imported" in pane.headline.text()

        user.select(dialog.frame, "NAD83(2011) / California zone 5  (EPSG:6423)")
        user.wait_until(lambda: not dialog.is_reading)
        assert pane.headline.text() == "Points read: 2. In a scene: 1."
        assert "frame: NAD83(2011), on the map grid" in pane.notes.text()
        assert "taken as ellipsoidal" in pane.notes.text()
        first = [pane.table.item(0, field).text() for field in range(5)]
        assert first == ["A1", "-118.4271000°", "34.1581000°", "140.000 m", "RC, kerb"]
        assert list(dialog.preview.inside) == [True, False]

        user.select(dialog.heights, "Sea level: NAVD88 height")
        assert dialog.options()["height_crs"] == "EPSG:5703"
        user.select(dialog.heights, "Above the ellipsoid")
        QTest.keyClick(dialog.by_eye, Qt.Key.Key_Space)
        user.click(dialog.ok)

    with user.answering(fill):
        user.choose(user.dock.start.points, "From a file…")
    user.settle()
    assert user.residuals.values("status") == ["not picked", "outside"]


def test_the_preview_leads_from_an_error_to_the_right_grid(desktop, tmp_path, data):
    desktop.call(preview_a_state_plane_survey, folder=tmp_path, data=data)


@in_desktop
def test_saving_the_project_takes_its_picks_along(user, demo):
    def start():
        user.open_dock()
        with user.answering(campaign.reference.path.parent):
            user.choose(user.dock.start.products, "From a folder…")
        user.settle()
        with user.answering(lambda x: (x.file.edit.setText(str(campaign.survey)), x.accept())):
            user.choose(user.dock.start.points, "From a file…")
        user.settle()
        return user.dock.session.store.path

    campaign = load_campaign(demo)
    without_picks = start()
    user.start_afresh()
    assert not without_picks.exists()

    abandoned = start()
    user.pick()
    user.start_afresh()
    assert len(stored_picks(abandoned)) == 1
    abandoned.unlink()

    unsaved = start()
    user.pick()
    assert user.dock.keep.isVisible()
    (taken := demo / "site_picks.gpkg").write_text("someone else's")
    assert user.project.write(str(demo / "site.qgz"))
    user.wait_until(lambda: not unsaved.exists())
    user.settle()
    assert not user.dock.keep.isVisible() and taken.read_text() == "someone else's"
    assert "kept in site_picks_2.gpkg." in user.dock.status.message.text()
    assert user.project.read(str(demo / "site.qgz"))
    user.settle()
    assert user.dock.session.store.path == demo / "site_picks_2.gpkg"
    assert user.residuals.values("source").count("pick") == 1
