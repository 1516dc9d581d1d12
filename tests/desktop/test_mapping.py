"""From a survey that is off, through the fit, to a map that lies on it."""

from qgis.core import QgsRasterLayer

from sar_geoloc.core.demo.manifest import load_campaign
from support.desktop import in_desktop
from support.fitting import miss_along_track_m, moved_survey


@in_desktop
def test_fit_undo_and_export(user, demo):
    campaign = load_campaign(demo)
    survey, rows = moved_survey(campaign, demo / "off.csv", north_m=3)
    user.open_dock()
    with user.answering(campaign.reference.path.parent):
        user.choose(user.dock.start.products, "From a folder…")
    user.settle()
    with user.answering(lambda dialog: (dialog.file.edit.setText(str(survey)), dialog.accept())):
        user.choose(user.dock.start.points, "From a file…")
    user.settle()
    user.open_tab(4)
    tab = user.dock.map
    before = tab.verdict.text()
    assert "and 3.0 m south of your points" in before and not tab.undo.isEnabled(), before

    for button, expected in (
        (tab.fit, "lies on your points"),
        (tab.undo, before),
        (tab.fit, "lies on your points"),
    ):
        user.click(button)
        user.settle()
        assert expected in tab.verdict.text(), tab.verdict.text()

    user.click(tab.export)
    assert "Choose a DEM" in user.message
    dem = QgsRasterLayer(str(list(campaign.dems.values())[-1]), "DEM")
    user.project.addMapLayer(dem)
    assert tab.dem.currentLayer() is None
    assert tab.dem.count() == 2
    user.select(tab.dem, tab.dem.itemText(1))
    assert user.dock.session.state.dem_layer == dem.id()
    (folder := demo / "maps").mkdir()
    for _ in range(2):
        with user.answering(folder):
            user.click(tab.export)
        user.settle()
    (path,) = folder.glob("*.tif")
    assert [x.source() for x in user.project.mapLayers().values()].count(str(path)) == 1
    assert "Horizontal accuracy" in next(folder.glob("*.html")).read_text("utf-8")
    assert abs(miss_along_track_m(campaign, path, rows)) < 0.2

    assert tab.dem.count() == 2 and len(tab.dem.exceptedLayerList()) == 1
    user.project.removeMapLayer(tab.dem.exceptedLayerList()[0])
    assert not tab.dem.exceptedLayerList() and tab.dem.currentLayer() == dem
