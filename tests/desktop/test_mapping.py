"""From a survey that is off, through the fit, to a map that lies on it."""

import numpy as np
from qgis.core import QgsRasterLayer

from sar_geoloc.core.base.projection import WGS84, transform_xy
from sar_geoloc.core.demo.manifest import load_campaign
from support.desktop import in_desktop
from support.rasters import read_raster


@in_desktop
def test_fit_undo_and_export(user, demo):
    campaign = load_campaign(demo)
    rows = list(campaign.points.records())
    lines = [f"{x['id']},{x['lon']},{x['lat'] + 3 / 111_000},{x['h']}" for x in rows]
    (survey := demo / "off.csv").write_text("\n".join(["id,lon,lat,h", *lines]))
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

    for button, expected in ((tab.fit, "0.00 m"), (tab.undo, before), (tab.fit, "0.00 m")):
        user.click(button)
        user.settle()
        assert expected in tab.verdict.text(), tab.verdict.text()

    user.click(tab.export)
    assert "Choose a DEM" in user.message
    dem = QgsRasterLayer(str(list(campaign.dems.values())[-1]), "DEM")
    user.project.addMapLayer(dem)
    assert tab.dem.currentLayer() is None
    tab.dem.setFocus()
    user.press("Down")
    assert user.dock.session.state.dem_layer == dem.id()
    (folder := demo / "maps").mkdir()
    for _ in range(2):
        with user.answering(folder):
            user.click(tab.export)
        user.settle()
    (path,) = folder.glob("*.tif")
    assert [x.source() for x in user.project.mapLayers().values()].count(str(path)) == 1
    assert "Horizontal accuracy" in next(folder.glob("*.html")).read_text("utf-8")

    # Across the track the DEM's own error would show.
    heading = np.radians(next(iter(user.dock.session.study.scenes.values())).centre.heading_deg)
    along_track = np.sin(heading), np.cos(heading)
    raster, misses_m = read_raster(path), []
    for point in rows:
        x, y = transform_xy(WGS84, raster.crs, point["lon"], point["lat"] + 3 / 111_000)
        row, col = np.rint(raster.pixel(x, y)).astype(int) - 6
        power = np.nan_to_num(raster.values[0, row : row + 13, col : col + 13]) ** 4
        centre = (np.indices(power.shape) * power).sum(axis=(1, 2)) / power.sum() + [row, col]
        misses_m.append(np.subtract(raster.xy(*centre), (x, y)) @ along_track)
    assert abs(np.median(misses_m)) < 0.2, misses_m
