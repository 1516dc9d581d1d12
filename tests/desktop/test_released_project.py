"""Projects that the releases saved, opened in another folder."""

import numpy as np

from sar_geoloc.core import read_table
from support.desktop import in_desktop
from support.released import unpack_stored


@in_desktop
def test_it_opens_with_its_pick_and_its_corrections(user, demo):
    unpack_stored(demo)
    assert user.project.read(str(demo / "project.qgs"))
    user.open_dock()
    user.settle()
    assert all(layer.isValid() for layer in user.project.mapLayers().values())
    assert user.dock.session.state.corrections.weather == str(demo / "simulated-data" / "era5")
    before = read_table(demo / "residuals.gpkg")
    assert user.residuals.values("source") == before.values("source")
    # Its simulated images lacked the ionosphere's azimuth shift, so peaks differ a little.
    np.testing.assert_allclose(user.residuals["rg_m"], before["rg_m"], atol=3e-3)


@in_desktop
def test_one_of_2_0_0_opens_with_its_image_its_dem_and_its_fit(user, demo):
    unpack_stored(demo, "2.0.0")
    assert user.project.read(str(demo / "project.qgs"))
    user.open_dock()
    user.settle()
    assert all(layer.isValid() for layer in user.project.mapLayers().values())
    assert user.dock.image.layer.content.captions[1].startswith("On ")
    before = read_table(demo / "residuals.gpkg")
    assert user.residuals.values("source") == before.values("source")
    assert "pick" in before["source"] and np.nanmax(np.abs(before["shift_rg_m"])) > 0
    for name in ("az_m", "rg_m", "shift_rg_m"):
        np.testing.assert_allclose(user.residuals[name], before[name], atol=1e-3)
