"""The four analyses, on simulated air whose delays are known and on real files."""

import pickle
from concurrent.futures import Executor, Future
from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc.core.analysis.atmosphere.delay_maps import compare_delays, delay_maps
from sar_geoloc.core.analysis.atmosphere.zenith_delay import validate_delays, zenith_delays
from sar_geoloc.core.base.errors import Cancelled, GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.projection import WGS84, transform_xy
from sar_geoloc.core.corrections.chain import Corrections
from sar_geoloc.core.corrections.seam import Targets
from sar_geoloc.core.corrections.settings import CorrectionSettings
from sar_geoloc.core.products.opening import open_scenes
from sar_geoloc.core.rasters.dem import Dem
from sar_geoloc.core.reporting.delay_maps import delay_difference_sections, delay_map_sections
from sar_geoloc.core.reporting.results import result_sections
from sar_geoloc.core.survey.points import Points
from support.atmosphere import HOUR, NOON, Atmosphere, write_gacos, write_old_netcdf, write_zpd
from support.orbits import simulated_scene
from support.rasters import read_raster, write_surface
from support.tropospheric_delays import slant

AIR = Atmosphere()
WIDE = {"line_interval_s": 4e-3, "range_step_m": 15.0}  # about 55 km a side
SCENE = simulated_scene(time=NOON, **WIDE)


def hills(lon, lat):
    return 900 + 800 * np.sin(90 * lon) * np.cos(70 * lat)


def corrections(weather=None, **settings):
    return Corrections(CorrectionSettings(weather=weather, **settings))


def sampled(path, scene, count=200):
    """Some pixels that have a height, as targets, with each band's values there."""
    raster = read_raster(path)
    row, col = (
        np.random.default_rng(1).permutation(np.argwhere(np.isfinite(raster.values[-1])))[:count].T
    )
    lon, lat = transform_xy(raster.crs, WGS84, *raster.xy(row, col))
    values = raster.values[:, row, col]
    return Targets.of(scene, Points.at(lon, lat, values[-1])), values


@pytest.fixture
def era5(tmp_path):
    return write_old_netcdf(tmp_path / "era5.nc", *AIR.era5([NOON, NOON + HOUR]))


@pytest.fixture
def dem(tmp_path):
    return Dem.open(
        write_surface(tmp_path / "hills.tif", hills, 116.1003, 40.35, 0.001, (300, 540))
    )


def test_zenith_delays_with_statuses(era5):
    points = Points.at([116.3, 116.4, 10, 116.3], 40.2, [50, 900, 0, np.nan], ids=list("abcd"))
    table = zenith_delays(points, era5, NOON)
    assert table.values("status") == ["ok", "ok", "outside", "no height"]
    truth_m = [AIR.delay_m(116.3, 40.2, 50), AIR.delay_m(116.4, 40.2, 900), np.nan, np.nan]
    assert table["ztd_m"] == pytest.approx(truth_m, abs=0.001, nan_ok=True)
    pressure_hpa = AIR.at_geopotential(116.3, 40.2, 50, NOON)[0]
    assert table["zhd_m"][0] == pytest.approx(0.002278 * pressure_hpa, abs=0.001)
    assert (table["zhd_m"] + table["zwd_m"])[:2] == pytest.approx(table["ztd_m"][:2])
    with pytest.raises(GeolocError, match="2019-07-18 12:00 UTC is needed"):
        zenith_delays(points, era5, NOON + 24 * HOUR)


def test_gnss_gives_no_made_up_parts(data):
    point = Points.at(7.465282, 46.8771, 956.346)
    table = zenith_delays(point, data / "gnss", np.datetime64("2024-01-14T10:30"))
    assert table["ztd_m"] == pytest.approx(2.0838, abs=1e-5)
    assert table.values("zhd_m") == table.values("zwd_m") == [None]
    assert result_sections([table])[0].blocks[0].values == {"total, mean": "2.084 m"}


def test_validation_finds_a_planted_bias(tmp_path, era5):
    stations = {"NEAR": (116.3, 40.2, 80), "HIGH": (117.0, 41.0, 1400), "AWAY": (10, 50, 0)}
    times = NOON + np.timedelta64(25, "m") * np.arange(-1, 5)
    zpd = write_zpd(tmp_path / "a.zpd", AIR, stations, times, bias_m=0.02)
    table = validate_delays(tmp_path, tmp_path)
    assert table.values("id") == ["NEAR", "HIGH"] * 2
    assert table["day_of_year"] == pytest.approx(198.5 + np.array([0, 0, 1, 1]) / 24)
    assert table["difference_m"] == pytest.approx(-0.02, abs=0.001)
    headlines = result_sections([table])[0].blocks[0].values
    assert float(headlines["ERA5 minus GNSS, mean"][:-3]) == pytest.approx(-20, abs=1)

    late = write_zpd(tmp_path / "b.zpd", AIR, stations, times + 48 * HOUR)
    for weather, gnss, problem in (
        (era5, late, "`STATIONS` runs from 2019-07-19 11:35.* is of 2019-07-17 13:00"),
        (era5, era5, "holds no SINEX_TRO"),
        (zpd, zpd, "holds no ERA5"),
    ):
        with pytest.raises(GeolocError, match=problem):
            validate_delays(weather, gnss)


def test_delay_map_is_on_the_dems_pixels_and_true_to_a_millimetre(tmp_path, era5, dem):
    (path,) = delay_maps([SCENE], dem, tmp_path, corrections(era5, vtec=25))
    raster = read_raster(path)
    assert raster.names == ["tropo_m", "iono_m", "height_m"]
    assert raster.values[2] == pytest.approx(read_raster(dem.paths[0]).values[0], abs=0.05)
    targets, (tropo_m, iono_m, _) = sampled(path, SCENE, 60)
    assert tropo_m == pytest.approx(AIR.slant_m(targets), abs=0.001)
    shell = np.sqrt(1 - (6371 / 6821 * np.sin(targets.incidence_rad)) ** 2)
    assert iono_m == pytest.approx(40.31e16 * 25 / 9.65e9**2 / shell, abs=0.001)

    (section,) = delay_map_sections([path])
    per_100_m = AIR.delay_m(AIR.lon, AIR.lat, 950) - AIR.delay_m(AIR.lon, AIR.lat, 850)
    shown_cm = float(section.blocks[0].values["for 100 m of height"][:-3])
    assert shown_cm == pytest.approx(100 * per_100_m / np.cos(np.radians(35)), abs=0.1)
    heights_m, refractivity = section.blocks[3].figure.axes[0].lines[0].get_data()
    assert refractivity[heights_m == 900] == pytest.approx(-1e4 * per_100_m, abs=4)


@pytest.mark.parametrize("method", ["ray tracing", "zenith mapping", "standard"])
def test_delay_map_of_real_terrain_and_weather_equals_the_points(tmp_path, data, method):
    dem = Dem.open(data / "dem/california.tif", "EGM96", data / "earth")
    scene = simulated_scene(-122.78, 38.9, 500, "2012-04-19T16", incidence_deg=50, **WIDE)
    settings = {"troposphere": method, "geoid": data / "earth"}
    weather = data / "weather/ERA5_20120419_16.grb"
    (path,) = delay_maps([scene], dem, tmp_path, corrections(weather, **settings))
    targets, values = sampled(path, scene, 5000)
    assert values[0] == pytest.approx(slant(targets, weather, **settings).rg_m, abs=0.001)


def test_delay_map_below_an_aircraft(tmp_path, data):
    (scene, *_) = open_scenes(data / "nisar/SanAnd_129.h5")
    lon, lat = scene.centre[:2]
    dem = write_surface(tmp_path / "dem.tif", hills, lon - 0.1, lat + 0.1, 0.0005, (400, 400))
    (path,) = delay_maps([scene], Dem.open(dem), tmp_path)
    targets, values = sampled(path, scene)
    assert values[0] == pytest.approx(slant(targets).rg_m, abs=0.001)


def test_delay_map_across_the_antimeridian(tmp_path):
    air = Atmosphere(179.99, -17)
    era5 = write_old_netcdf(tmp_path / "era5.nc", *air.era5())
    dem = write_surface(tmp_path / "dem.tif", hills, 179.9, -16.9, 0.002, (100, 100))
    scene = simulated_scene(air.lon, air.lat, 0, NOON, **WIDE)
    (path,) = delay_maps([scene], Dem.open(dem), tmp_path, corrections(era5))
    targets, values = sampled(path, scene, 30)
    assert values[0] == pytest.approx(air.slant_m(targets), abs=0.001)


def test_gacos_against_era5_keeps_gacos_detail_and_its_edge(tmp_path, era5, dem):
    rough = np.random.default_rng(0).uniform(2.1, 2.3, (300, 250))
    gacos = write_gacos(tmp_path / "20190717.ztd", rough, 116.1003, 40.35, 0.001)
    first, second = corrections(gacos), corrections(era5, troposphere="zenith mapping")
    (path,) = compare_delays([SCENE], dem, tmp_path, first, second, monitor=(monitor := Monitor()))
    assert np.isfinite(read_raster(path).values[0]).sum(axis=1).tolist() == [250] * 300
    targets, values = sampled(path, SCENE)
    expected_m = (
        slant(targets, gacos).rg_m - slant(targets, era5, troposphere="zenith mapping").rg_m
    )
    assert values[0] == pytest.approx(expected_m, abs=0.001, nan_ok=True)
    assert any("outside `WEATHER`" in text for text in monitor.warnings)
    assert "First: GACOS" in delay_difference_sections([path])[0].blocks[1].caption


def test_tracing_against_mapping_through_another_process(tmp_path, era5, dem):
    class Pickling(Executor):
        def submit(self, *call):
            function, *arguments = pickle.loads(pickle.dumps(call))
            (future := Future()).set_result(function(*arguments))
            return future

    choices = corrections(era5), corrections(era5, troposphere="zenith mapping")
    (path,) = compare_delays([SCENE], dem, tmp_path, *choices, pixel_m=300, executor=Pickling())
    targets, values = sampled(path, SCENE, 30)
    points = targets.points
    zenith_m = [AIR.delay_m(*place) for place in zip(points.lon, points.lat, points.h, strict=True)]
    truth_m = AIR.slant_m(targets) - zenith_m / np.cos(targets.incidence_rad)
    assert values[0] == pytest.approx(truth_m, abs=5e-4)


def test_one_bad_scene_does_not_stop_the_maps(tmp_path, era5, dem):
    late = simulated_scene(time=NOON + 48 * HOUR, name="late")
    away = simulated_scene(10, 50, time=NOON, name="away")
    scenes, monitor = [late, away, SCENE, replace(SCENE, name="<b>/copy")], Monitor()
    paths = delay_maps(
        scenes, dem, tmp_path / "out", corrections(era5), pixel_m=500, monitor=monitor
    )
    assert sorted(paths) == sorted((tmp_path / "out").iterdir()) and len(paths) == 2
    assert [text[:15] for text in monitor.warnings[:2]] == ["late has no map", "away has no map"]
    assert delay_map_sections(paths)[0].blocks[1].table.values("scene") == ["simulated", "<b>/copy"]
    with pytest.raises(GeolocError, match="late has no map: `WEATHER` has nothing"):
        delay_maps([late], dem, tmp_path, corrections(era5))
    with pytest.raises(Cancelled):
        delay_maps([SCENE], dem, tmp_path / "none", monitor=Monitor(is_cancelled=lambda: True))
    assert not list(tmp_path.glob("none/*"))
