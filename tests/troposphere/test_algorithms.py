"""The four algorithms in real QGIS, and the demo's simulator as one more truth."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsRasterLayer

from sar_geoloc.core.base.table import Table
from sar_geoloc.core.corrections.seam import Targets
from sar_geoloc.core.io.tables.table_files import write_table
from sar_geoloc.core.products.opening import open_scenes
from sar_geoloc.core.survey.points import Points
from support.atmosphere import HOUR, NOON, Atmosphere, write_old_netcdf, write_zpd
from support.campaign import tiny_campaign
from support.qgis_app import run_algorithm
from support.rasters import read_raster
from support.tropospheric_delays import slant


@pytest.fixture
def on_campaign(tmp_path):
    campaign = tiny_campaign()
    scenes = tmp_path / "scenes.gpkg"
    run_algorithm("scenes", FOLDER=campaign.products / "stack", OUTPUT=scenes)
    dem = list(campaign.dems.values())[-1]
    inputs = {"SCENES": scenes, "DEM": dem, "HEIGHTS": "ellipsoid", "WEATHER": campaign.era5}
    return inputs | {"OUTPUT": tmp_path / "maps", "REPORT": tmp_path / "report.html"}


def test_ray_tracing_meets_the_demos_own_rays():
    campaign = tiny_campaign()
    points = Points.at(*(campaign.points.numbers(name) for name in ("lon", "lat", "h")))
    for simulated in campaign.scenes_of("reference", "repeat", "opposite"):
        (scene,) = open_scenes(simulated.path)
        truth_m = campaign.truth.groups("scene")[simulated.name].numbers("tropo_m")
        delay_m = slant(Targets.of(scene, points), campaign.era5).rg_m
        assert delay_m == pytest.approx(truth_m, abs=0.001)


def test_zenithdelay(tmp_path, data):
    point = Points.at(-122.78, 38.76, 100 - 30.7, ids=["007"])
    write_table(Table({"id": point.ids}, point.geometry), points := tmp_path / "points.gpkg")
    inputs = {"POINTS": points, "WEATHER": data / "weather/ERA5_20120419_16.grb"}
    inputs |= {"GEOID": data / "earth/egm96_15.gtx", "REPORT": tmp_path / "report.html"}
    outcome = run_algorithm("zenithdelay", TIME="2012-04-20T00:00+08:00", **inputs)
    (record,) = outcome.table().records()
    assert (record["id"], record["ztd_m"]) == ("007", pytest.approx(2.480, abs=0.001))
    assert not outcome.log.warnings and "2.480 m" in inputs["REPORT"].read_text("utf-8")
    with pytest.raises(QgsProcessingException, match=r"TIME\) is '19/4/2012'"):
        run_algorithm("zenithdelay", TIME="19/4/2012", **inputs)


def test_validatedelays_and_the_joint_report_from_its_csv(tmp_path):
    air, times = Atmosphere(), [NOON, NOON + HOUR]
    era5 = write_old_netcdf(tmp_path / "era5.nc", *air.era5(times))
    zpd = write_zpd(tmp_path / "a.zpd", air, {"<i>A": (116.3, 40.2, 80)}, times, bias_m=0.01)
    outcome = run_algorithm("validatedelays", WEATHER=era5, STATIONS=zpd, OUTPUT=tmp_path / "a.csv")
    assert outcome.table().numbers("difference_m") == pytest.approx([-0.01] * 2, abs=0.001)
    run_algorithm("report", RESULTS=[outcome["OUTPUT"]], OUTPUT=(report := tmp_path / "a.html"))
    page = report.read_text("utf-8")
    assert "ERA5 against GNSS" in page and "&lt;I&gt;A" in page


def test_delaymap(on_campaign):
    campaign, outcome = tiny_campaign(), run_algorithm("delaymap", **on_campaign)
    assert len(outcome["LAYERS"]) == len(campaign.stack)
    for path in outcome["LAYERS"]:
        (name,) = (scene.name for scene in campaign.stack if scene.name in path)
        truth_m = campaign.truth.groups("scene")[name].numbers("tropo_m")
        assert np.nanmean(read_raster(path).values[0]) == pytest.approx(truth_m.mean(), abs=0.03)
    layer = QgsRasterLayer(path)
    styler = outcome.context.layerToLoadOnCompletionDetails(path).postProcessor()
    styler.postProcessLayer(layer, outcome.context, outcome.log)
    assert layer.renderer().type() == "singlebandpseudocolor"
    assert on_campaign["REPORT"].read_text("utf-8").count("<img") == 3 * len(campaign.stack)


def test_comparedelays(on_campaign):
    def largest_m(**more):
        path = run_algorithm("comparedelays", **on_campaign, **more)["LAYERS"][0]
        return np.nanmax(abs(read_raster(path).values[0]))

    assert 0 < largest_m() < 0.01
    assert "Second: ERA5, mapped by the secant" in on_campaign["REPORT"].read_text("utf-8")
    assert 0 < largest_m(WEATHER_2=tiny_campaign().gacos) < 0.04
    assert "Second: GACOS" in on_campaign["REPORT"].read_text("utf-8")
    assert largest_m(TROPOSPHERE_2="none") > 2
    assert largest_m(TROPOSPHERE_2="auto") == 0
    assert "Both choices come to the same" in on_campaign["REPORT"].read_text("utf-8")
