"""From simulated pulses at 28 degrees of squint, through a SICD file, to the ground."""

import numpy as np
import pytest

from sar_geoloc import core
from sar_geoloc.core.base.arrays import length, unit
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.projection import WGS84, transform_xy
from sar_geoloc.core.base.table import Table, texts
from sar_geoloc.core.geodesy.ellipsoid import to_ecef, to_geodetic
from support import pulses
from support.ionex import write_ionex
from support.orbits import simulated_scene
from support.pulses import AXES, MIDDLE, SPACING_M
from support.rasters import read_raster, write_surface
from support.squint import HEIGHT_M, LAT, LON

BARE = {"troposphere": "none", "tides": False, "frame": False, "monitor": Monitor()}
_EAST_NORTH = np.array([[0.3, 0.2], [41.1, 28.7], [-38.4, -30.9], [22.6, -45.3], [-27.9, 40.4]])
XYZ = MIDDLE + np.column_stack([_EAST_NORTH, _EAST_NORTH @ (0.3, -0.2)]) @ AXES  # on a slope
POINTS = core.Points.at(*to_geodetic(XYZ), ids=list("abcde"))
MOVE_M = np.array([1.3, -0.8, 0])
DAY = "2019-01-17"


@pytest.fixture(scope="module", params=[pulses.polar_format, pulses.backprojection])
def scene(request, tmp_path_factory):
    return core.open_scenes(request.param(tmp_path_factory.mktemp("sicd") / "pulses.nitf", XYZ))[0]


def slope_m(lon, lat):
    plane = np.column_stack([POINTS.lon - LON, POINTS.lat - LAT, np.ones(len(XYZ))])
    east, north, middle = np.linalg.lstsq(plane, POINTS.h, rcond=None)[0]
    return middle + east * (lon - LON) + north * (lat - LAT)


def missed_pixels(scene, raster, index):
    """How far a target's peak in a map lies from the target, in the image's finer ground pixel."""
    true = np.array(transform_xy(WGS84, raster.crs, POINTS.lon[index], POINTS.lat[index]))
    x, y = np.array(raster.xy(*np.indices(raster.values[0].shape))) - true[:, None, None]
    near = np.where(np.hypot(x, y) < 5, np.nan_to_num(raster.values[0]), 0)
    # The centroid of the main lobe's top, since a parabola along each axis misplaces a skewed peak.
    weights = np.maximum(near - near.max() / 2, 0) ** 2
    centroid = [np.average(each, weights=weights) for each in (x, y)]
    return np.hypot(*centroid) / scene.ground_spacing_m.min()


def test_the_squint_is_28_degrees():
    before, at, after = pulses.sensor_at([0.5, 1, 1.5])
    assert np.degrees(np.arcsin(unit(MIDDLE - at) @ unit(after - before))) == pytest.approx(
        28, abs=1
    )


def test_targets_are_measured_where_they_are_predicted(scene):
    found = core.assess([scene], POINTS, **BARE)
    assert set(found["status"]) == {"ok"}
    missed = np.linalg.solve(scene.pixel_steps_m, [found["az_m"], found["rg_m"]])
    assert np.abs(missed).max() < 0.03


def test_a_wrong_survey_is_measured_in_east_and_north(scene):
    surveyed = core.Points.at(*to_geodetic(XYZ - [2, -1, 0] @ AXES))
    found = core.assess([scene], surveyed, **BARE)
    assert found["east_m"] == pytest.approx(2, abs=0.03 * SPACING_M)
    assert found["north_m"] == pytest.approx(-1, abs=0.03 * SPACING_M)


def test_targets_are_geocoded_where_they_stand(scene, tmp_path):
    dem = write_surface(tmp_path / "dem.tif", slope_m, LON - 0.01, LAT + 0.01, 1e-4, (200, 200))
    options = {"pixel_m": 0.35, "resampling": "sinc", "average": False}
    core.geocode([scene], tmp_path, dem=dem, **options, **BARE)
    raster = read_raster(tmp_path / "pulses.tif")
    assert max(missed_pixels(scene, raster, index) for index in range(len(XYZ))) < 0.1


def test_chips_centre_their_targets(scene, tmp_path):
    core.chips([scene], POINTS, tmp_path, size_m=12, pixel_m=0.1, **BARE)
    for index, name in enumerate(POINTS.ids):
        assert missed_pixels(scene, read_raster(tmp_path / f"pulses_{name}.tif"), index) < 0.1


def test_the_troposphere_moves_targets_in_azimuth_too(tmp_path):
    """The simulated air has the standard atmosphere's zenith delay here, within 2 cm."""
    (scene,) = core.open_scenes(pulses.polar_format(tmp_path / "pulses.nitf", XYZ, 2.26))
    found = core.assess([scene], POINTS, **BARE | {"troposphere": "standard"})
    assert (found["tropo_az_m"] > 2).all()
    assert np.abs([found["az_m"], found["rg_m"]]).max() < 0.05


def test_a_constant_ionosphere_moves_targets_as_a_uniform_map_does(scene, tmp_path):
    by_map = core.locate([scene], POINTS, ionex=write_ionex(tmp_path / "a.19i", DAY, 40), **BARE)
    found = core.locate([scene], POINTS, vtec=40, **BARE)
    assert (np.abs(found["iono_az_m"]) > 0.1).all()
    assert found["iono_az_m"] == pytest.approx(by_map["iono_az_m"], rel=1e-3)


def test_the_ionosphere_advances_the_phase_so_it_moves_targets_against_the_air(scene):
    found = core.locate([scene], POINTS, vtec=40, **BARE | {"troposphere": "standard"})
    # Along the aperture a flat layer's path grows as 1 / cos, and a shell's more slowly.
    ratio, sine = 6371 / 6821, np.sin(np.radians(found["incidence_deg"]))
    slower = ratio**2 * (1 - sine**2) / (1 - (ratio * sine) ** 2)
    expected = -found["tropo_az_m"] / found["tropo_m"] * slower * found["iono_m"]
    assert found["iono_az_m"] == pytest.approx(expected, rel=0.02)


def picks_in(scene, row, col):
    names = texts(scene.name, len(POINTS))
    return {"id": POINTS.ids, "scene": names, "row": np.array(row), "col": np.array(col)}


def test_stereo_of_measured_peaks_needs_the_airs_shift_in_azimuth(tmp_path):
    (first,) = core.open_scenes(pulses.polar_format(tmp_path / "pulses.nitf", XYZ, 2.26))
    second = simulated_scene(LON, LAT, HEIGHT_M, heading_deg=190)
    options = BARE | {"troposphere": "standard"}
    peaks, there = core.assess([first], POINTS, **BARE), core.locate([second], POINTS, **options)
    missed = np.linalg.solve(first.pixel_steps_m, [peaks["az_m"], peaks["rg_m"]])
    here = picks_in(first, *(first.to_radar(POINTS.lon, POINTS.lat, POINTS.h) + missed))
    both = zip(here.items(), picks_in(second, there["row"], there["col"]).values(), strict=True)
    picks = Table({name: np.concatenate([one, other]) for (name, one), other in both})
    found = core.stereo([first, second], picks, **options)
    assert length(to_ecef(found["lon"], found["lat"], found["h"]) - XYZ).max() < 0.06
    assert np.abs(found["az_rms_m"]).max() < 0.05


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """The same scatterers by both processors; for the second they have moved east and south."""
    folder, rng = tmp_path_factory.mktemp("pair"), np.random.default_rng(1)
    others = MIDDLE + np.column_stack([rng.uniform(-22, 22, (25, 2)), np.zeros(25)]) @ AXES
    field = np.vstack([MIDDLE, others[length(others - MIDDLE) > 6]])
    first = pulses.backprojection(folder / "first.nitf", field)
    second = pulses.polar_format(folder / "second.nitf", field + MOVE_M @ AXES)
    return [core.open_scenes(path)[0] for path in (first, second)]


@pytest.mark.parametrize("reference", [0, 1])
def test_coregistration_across_processors_finds_the_move(pair, reference):
    options = {"height": HEIGHT_M, "max_windows": 9, "search_m": 4, "window_px": 40, **BARE}
    found = core.coregister(pair, pair[reference].name, **options)
    before, at, after = pulses.sensor_at([0.5, 1, 1.5])
    away = unit(MIDDLE - at)
    across = unit(np.cross(AXES[2], away))
    across *= np.sign(across @ (after - before))
    unseen = np.cross(away, after - before)  # changes neither range nor range rate
    truth = np.linalg.solve(np.c_[across, away, unseen], MOVE_M @ AXES)[:2] * (-1) ** reference
    assert (found["az_m"][0], found["rg_m"][0]) == pytest.approx(truth, abs=0.03 * SPACING_M)


@pytest.mark.parametrize("east_m", [0, 3], ids=["on a target", "beside it"])
def test_a_pick_is_carried_across_processors(pair, east_m):
    place = MIDDLE + east_m * AXES[0]
    points = core.Points.at(*to_geodetic(place[None]), ids=["a"])
    row, col = np.array([[96.0 + east_m / SPACING_M], [96.0]])  # its rows run east from MIDDLE
    picks = Table({"id": points.ids, "scene": texts(["first"]), "row": row, "col": col})
    found = core.transfer_picks(pair, points, picks, search_m=4, monitor=Monitor())
    truth = pair[1].to_radar(*to_geodetic(place + MOVE_M @ AXES))
    assert list(found["status"]) == ["ok", "ok"]
    assert (found["row"][1], found["col"][1]) == pytest.approx(truth, abs=0.03)
