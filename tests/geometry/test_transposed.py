"""An image stored with its rows in range gives the same results as when it is stored upright."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from sar_geoloc import core
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.geometry.ground_range import GroundRange
from sar_geoloc.core.geometry.transposed import TransposedGrid
from support.orbits import ArrayPixels, simulated_scene, with_targets
from support.rasters import read_raster


@pytest.fixture(params=["slant", "ground"])
def twins(request):
    scene = simulated_scene(rows=161, cols=121, h=50.0)
    if is_ground := request.param == "ground":
        slant = Polynomial([scene.grid.range_axis.first_m, 0.9, 1e-4])
        axis = GroundRange.from_records(np.zeros(1), [slant], 121)
        scene = replace(scene, grid=replace(scene.grid, range_axis=axis))
    scene = with_targets(scene, [(70.3, 50.6, 45)], detected=is_ground)
    pixels = ArrayPixels(scene.pixels.image.T.copy())
    return scene, replace(scene, name="twin", grid=TransposedGrid(scene.grid), pixels=pixels)


def test_measurements_differ_only_in_which_is_the_row(twins):
    points = core.Points.at(*twins[0].to_ground([71], [49], 50))
    upright, twin = (core.assess([each], points, frame=False, monitor=Monitor()) for each in twins)
    assert twin["status"][0] == "ok"
    for name in ("az_m", "rg_m", "east_m", "north_m", "tropo_m"):
        assert twin[name] == pytest.approx(upright[name], abs=2e-3)
    assert (twin["row"][0], twin["col"][0]) == pytest.approx((upright["col"][0], upright["row"][0]))
    assert twins[1].centre == pytest.approx(twins[0].centre)


def test_the_maps_are_alike(twins, tmp_path):
    core.geocode(twins, tmp_path, height=50, pixel_m=1.5, frame=False, monitor=Monitor())
    upright, twin = (read_raster(tmp_path / f"{each.name}.tif").values for each in twins)
    assert np.nanmax(upright) > 50
    assert twin == pytest.approx(upright, abs=0.05, nan_ok=True)


def test_an_overview_covers_the_same_ground(twins):
    coarse = replace(twins[1], grid=twins[1].grid.overview(np.array([4, 8])))
    assert (coarse.grid.rows, coarse.grid.cols) == (pytest.approx(31, abs=1), 21)
    assert coarse.to_ground(0, 20, 0) == pytest.approx(twins[1].to_ground(0, 160, 0), abs=1e-7)
