"""Scenes against their own tie points: delivered products, and copies with a planted fault."""

from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.io.tables.table_files import write_table
from sar_geoloc.core.products.catalogue import scenes_from_table, scenes_table
from sar_geoloc.core.products.closure import TiePoints
from sar_geoloc.core.products.opening import open_scenes
from sar_geoloc.core.survey.stored_tables import read_table
from support.orbits import simulated_scene
from support.product_files import TANDEM, copied, editing, only, set_texts, small_terrasar


@pytest.mark.parametrize(
    ("pattern", "within_m"),
    [
        ("data/sentinel-1/*_S3_*", 0.015),
        ("data/sentinel-1/*EFA4.SAFE", 0.015),
        ("data/sentinel-1/*GRDH*", 0.015),
        ("data/tandem-x/*", 0.01),
        ("missions/terrasar-x/*_ST_*", 0.004),
        ("data/radarsat-2/*", 0.03),
        ("data/nisar/REE_RSLC*", 0.004),
        ("data/nisar/calib_slc*", 0.004),
        ("data/nisar/*RIO_BRANCO*.h5", 0.004),
        ("missions/sicd/*capella*", 0.001),
    ],
)
def test_delivered_products_close(data, missions, pattern, within_m):
    for scene in open_scenes(only(data.parent, pattern)):
        assert 0 < scene.closure_m < within_m
        assert not any("its geometry and" in warning for warning in scene.warnings)


def test_a_wrong_near_range_is_told_with_its_size(data, tmp_path):
    product = copied(only(data, "radarsat-2/*"), tmp_path) / "product.xml"
    with editing(product) as root:
        near = root.find(".//slantRangeNearEdge")
        near.text = str(float(near.text) + 2.5)
    (scene,) = open_scenes(product)
    assert scene.closure.rg_m == pytest.approx(2.5, abs=0.03)
    assert "0.01 m in azimuth and 2.49 m in range" in scene.warnings[0]


@pytest.mark.parametrize(
    ("product", "file", "tag", "change", "miss_m"),
    [
        (
            "data/sentinel-1/*_S3_*",
            "annotation/*.xml",
            "imageInformation/slantRangeTime",
            1e-8,
            1.5,
        ),
        ("data/sentinel-1/*_S3_*", "annotation/*.xml", "productFirstLineUtcTime", 2000, 10.6),
        ("missions/terrasar-x/*_ST_*", "*.xml", "rangeTime/firstPixel", 1e-7, 15),
        ("missions/terrasar-x/*_ST_*", "*.xml", "sceneInfo/start/timeUTC", 10_000, 70),
    ],
)
def test_a_wrong_start_shows_though_the_grid_has_its_own_times(
    data, missions, tmp_path, product, file, tag, change, miss_m
):
    folder = copied(only(data.parent, product), tmp_path)
    with editing(only(folder, file)) as root:
        node = root.find(f".//{tag}")
        if "T" in node.text:
            node.text = str(np.datetime64(node.text.rstrip("Z")) + np.timedelta64(change, "us"))
        else:
            node.text = str(float(node.text) + change)
    (scene,) = open_scenes(folder)
    assert scene.closure_m == pytest.approx(miss_m, rel=0.05)
    assert "its own geolocation grid disagree" in scene.warnings[0]


def test_a_delivered_receiving_half_is_refused(missions):
    with pytest.raises(GeolocError, match="the other half transmitted"):
        open_scenes(only(missions, "terrasar-x/*BRX2*"))


def test_terrasar_without_its_grid_is_checked_on_its_corners(data, tmp_path):
    main = small_terrasar(data, tmp_path, name=TANDEM)
    (main.parent / "ANNOTATION/GEOREF.xml").unlink()
    assert open_scenes(main)[0].closure_m == pytest.approx(0.048, abs=0.01)  # 6.8 µs of shift
    with editing(main) as root:
        set_texts(root, {".//sceneCornerCoord/azimuthTimeUTC": "2017-04-11T19:28:21.238341Z"})
    (scene,) = open_scenes(main)
    assert scene.closure_m == pytest.approx(7.0, abs=0.1) and "own corners" in scene.warnings[-1]


def tied(lon=116.28, h=np.nan):
    """Simulated: the scene's middle pixel lies at 116.28, 40.21 and 3000 m."""
    ties = TiePoints(*np.array([[1000, 1000, lon, 40.21, h]]).T, 0.1, "its centre")
    return replace(simulated_scene(h=3000), height_m=0.0, tie_points=ties)


def test_a_point_without_a_height_may_lie_at_any_height_on_land():
    assert tied().closure_m < 1e-3
    assert tied(h=3010).closure_m == pytest.approx(10 * np.cos(np.radians(35)), abs=0.01)
    assert tied(lon=116.0).closure.rg_m[0] > 5000


def test_a_point_out_of_view_is_a_warning():
    scene = tied(lon=100.0, h=0)
    assert scene.closure_m is None and "does not see all of its centre" in scene.warnings[0]


def test_the_layer_holds_it_or_is_empty(data, tmp_path):
    scenes = open_scenes(data / "radarsat-2") + open_scenes(data / "gamma/20180819_VV.mli.par")
    write_table(scenes_table(scenes), tmp_path / "scenes.csv")
    table = read_table(tmp_path / "scenes.csv")
    assert table.values("closure_m") == [pytest.approx(scenes[0].closure_m, abs=1e-4), None]
    assert [scene.closure_m for scene in scenes_from_table(table)] == [scenes[0].closure_m, None]
