"""Every algorithm under a second sensor model, on simulated images whose rows are range."""

from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc import core
from sar_geoloc.core.analysis.picking import view_of
from sar_geoloc.core.base.arrays import dot, length, unit
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.projection import WGS84, transform_xy
from sar_geoloc.core.base.table import Table, texts
from sar_geoloc.core.geodesy.ellipsoid import local_axes, to_ecef, to_geodetic
from sar_geoloc.core.imaging.geocoding.terrain import LAYOVER, SHADOW, terrain_view
from sar_geoloc.core.rasters.dem import Dem
from sar_geoloc.core.rasters.map_grid import MapGrid
from sar_geoloc.core.survey.picks import picks_from_table
from sar_geoloc.core.survey.points import Points
from support import squint
from support.orbits import ArrayPixels, simulated_scene, with_targets
from support.rasters import peak_of, read_raster, write_surface
from support.squint import HEIGHT_M, LAT, LON, SENSOR, across_sight, squinted_scene, true_pixels

# From steps in row and column to azimuth and range.
SWAPPED = np.array([[0, 1.5], [0.6, 0]])
SKEWED = np.array([[0.3, -1.5], [0.6, 0.2]])
BARE = {"troposphere": "none", "tides": False, "frame": False, "monitor": Monitor()}

AXES = local_axes(LON, LAT)
CENTRE = to_ecef(LON, LAT, HEIGHT_M)
XYZ = CENTRE + np.array([[0, 0, 0], [60, 50, 30], [-70, -40, -20], [40, -50, 10]]) @ AXES
POINTS = Points.at(*to_geodetic(XYZ), ids=list("abcd"))


@pytest.fixture(params=[SWAPPED, SKEWED], ids=["swapped", "skewed"])
def steps_m(request):
    return request.param


def with_reflectors(scene, xyz=XYZ):
    return with_targets(scene, [(*pixel, 50) for pixel in true_pixels(scene, xyz)])


def picks_of(*scenes_and_pixels):
    names = [scene.name for scene, _ in scenes_and_pixels for _ in POINTS.ids]
    row, col = np.vstack([pixels for _, pixels in scenes_and_pixels]).T
    ids = np.tile(POINTS.ids, len(scenes_and_pixels))
    return picks_from_table(Table({"id": ids, "scene": texts(names), "row": row, "col": col}))


def pixels_of(table):
    return np.column_stack([table["row"], table["col"]])


def hills_m(lon, lat):
    east_m, north_m = (lon - LON) * 85_000, (lat - LAT) * 111_000
    waves = np.random.default_rng(0).uniform((-0.06, -0.06, 0), (0.06, 0.06, 7), (24, 3))
    return HEIGHT_M + sum(1.8 * np.sin(a * east_m + b * north_m + c) for a, b, c in waves)


def dem_file(folder, terrain, step=2.5e-4):
    side = round(0.06 / step)
    return write_surface(folder / "dem.tif", terrain, LON - 0.03, LAT + 0.03, step, (side, side))


def test_the_scene_knows_its_axes(steps_m):
    scene = squinted_scene(steps_m)
    squint_deg = np.degrees(np.arcsin(unit(CENTRE - SENSOR) @ unit(squint.VELOCITY)))
    assert squint_deg == pytest.approx(28, abs=1)
    assert scene.pixel_steps_m == pytest.approx(steps_m, abs=1e-5)
    assert (scene.centre.az_spacing_m, scene.centre.rg_spacing_m) == pytest.approx((1.5, 0.6))
    assert scene.azimuth_range_axes == [1, 0]
    beside = to_ecef(*scene.to_ground([199.5, 200.5, 199.5], [149.5, 149.5, 150.5], HEIGHT_M))
    assert scene.ground_spacing_m == pytest.approx(length(beside[1:] - beside[0]), rel=1e-4)
    corners = true_pixels(scene, to_ecef(*scene.outline(per_side=1), HEIGHT_M))
    assert corners + 0.5 == pytest.approx(
        np.array([[0, 0], [0, 300], [400, 300], [400, 0]]), abs=1e-3
    )


def test_locate_and_to_ground_undo_each_other_under_every_correction(steps_m, tmp_path):
    scene = squinted_scene(steps_m)
    bare = core.locate([scene], POINTS, **BARE)
    assert pixels_of(bare) == pytest.approx(true_pixels(scene, XYZ), abs=1e-3)
    assert bare["range_m"] == pytest.approx(length(XYZ - SENSOR), abs=1e-3)
    assert bare["incidence_deg"][0] == pytest.approx(
        np.degrees(np.arccos(unit(SENSOR - CENTRE) @ AXES[2]))
    )

    scene = replace(scene, az_shift_m=7.0, rg_shift_m=-4.0)
    dem = dem_file(tmp_path, hills_m)
    h = Dem.open(dem).height_m(POINTS.lon, POINTS.lat)
    options = {"vtec": 20, "monitor": Monitor()}
    located = core.locate([scene], replace(POINTS, h=h), **options)
    assert (located["tropo_m"] > 2).all()
    found = core.to_ground([scene], picks_of((scene, pixels_of(located))), dem=dem, **options)
    missed_m = to_ecef(found["lon"], found["lat"], found["h"]) - to_ecef(POINTS.lon, POINTS.lat, h)
    assert length(missed_m).max() < 0.002


def test_assess_measures_a_move_across_and_along_the_sight(steps_m):
    across = across_sight(XYZ)
    moved = XYZ + 2.0 * across + 1.2 * unit(XYZ - SENSOR)
    scene = with_reflectors(squinted_scene(steps_m), moved)
    found = core.assess([scene], POINTS, **BARE)
    assert found["az_m"] == pytest.approx(2.0, abs=0.02)
    assert found["rg_m"] == pytest.approx(1.2, abs=0.01)
    assert (found["sigma_az_m"] > 2 * found["sigma_rg_m"]).all()

    level = core.assess([with_reflectors(scene, XYZ + [2, -1, 0] @ AXES)], POINTS, **BARE)
    assert level["east_m"] == pytest.approx(2, abs=0.03)
    assert level["north_m"] == pytest.approx(-1, abs=0.03)


def test_the_search_radius_is_in_metres_along_both_axes():
    for move_m, outcome in ((8, "ok"), (14, "no target")):
        for direction in (across_sight(XYZ), unit(XYZ - SENSOR)):
            scene = with_reflectors(squinted_scene(SWAPPED), XYZ + move_m * direction)
            assert set(core.assess([scene], POINTS, search_m=10, **BARE)["status"]) == {outcome}


def test_chips_centre_their_targets_and_know_their_directions(steps_m, tmp_path):
    scene = with_reflectors(squinted_scene(steps_m))
    core.chips([scene], POINTS, tmp_path, size_m=20.25, pixel_m=0.25, **BARE)
    for name in POINTS.ids:
        chip = read_raster(tmp_path / f"squinted_{name}.tif")
        assert peak_of(chip.values[0]) == pytest.approx((40, 40), abs=0.2)
    view = view_of(scene, POINTS.take([0]), 0, None, None, Monitor())
    for drawn, true in ((view.flight, squint.VELOCITY), (view.look, CENTRE - SENSOR)):
        assert drawn * (1, -1) == pytest.approx(unit(AXES[:2] @ true), abs=0.02)  # UTM is turned


def test_geocoding_on_hills_agrees_with_the_exact_orbit(steps_m, tmp_path):
    dem = dem_file(tmp_path, hills_m)
    terrain = Dem.open(dem)
    target = to_ecef(LON, LAT, terrain.height_m(np.array([LON]), np.array([LAT])))
    scene = with_reflectors(squinted_scene(steps_m), target)
    options = {"pixel_m": 1, "lookup": True, "resampling": "sinc", "average": False}
    core.geocode([scene], tmp_path, dem=dem, **options, **BARE)
    raster = read_raster(tmp_path / "squinted.tif")
    amplitude, *lookup = raster.values
    pixels = np.nonzero(np.isfinite(amplitude))
    lon, lat = transform_xy(raster.crs, WGS84, *raster.xy(*pixels))
    truth = true_pixels(scene, to_ecef(lon, lat, terrain.height_m(lon, lat)))
    assert np.abs(np.column_stack([band[pixels] for band in lookup]) - truth).max() < 0.01
    assert np.ptp(truth, axis=0) == pytest.approx((400, 300), abs=1)
    brightest = raster.xy(*np.unravel_index(np.nanargmax(amplitude), amplitude.shape))
    assert brightest == pytest.approx(np.array(transform_xy(WGS84, raster.crs, LON, LAT)), abs=1)


def test_a_tower_lays_over_across_the_track_and_shades_along_the_sight(tmp_path):
    def tower_m(lon, lat):
        return HEIGHT_M + 200.0 * (np.hypot((lon - LON) * 85_000, (lat - LAT) * 111_000) < 30)

    dem = Dem.open(dem_file(tmp_path, tower_m, 5e-5))
    grid = MapGrid("EPSG:4326", LON - 0.005, LAT + 0.004, 5e-5, 4e-5, 200, 200)
    codes, incidence = terrain_view(squinted_scene(SWAPPED), dem, grid, HEIGHT_M)
    east_north = (to_ecef(*grid.lon_lat(*np.indices(grid.shape)), HEIGHT_M) - CENTRE) @ AXES[:2].T
    sight, flight = AXES @ unit(CENTRE - SENSOR), AXES @ squint.VELOCITY
    for code, direction in ((SHADOW, sight[:2]), (LAYOVER, [-flight[1], flight[0]])):
        marked = east_north[(codes == code) & (length(east_north) > 60)]
        assert unit(marked.mean(axis=0)) == pytest.approx(unit(np.array(direction)), abs=0.03)
    assert np.median(incidence) == pytest.approx(np.degrees(np.arccos(-sight[2])), abs=0.05)


def test_stereo_with_a_zero_doppler_scene(steps_m):
    first = squinted_scene(steps_m)
    second = simulated_scene(LON, LAT, HEIGHT_M, heading_deg=190)
    there = np.column_stack(second.to_radar(POINTS.lon, POINTS.lat, POINTS.h))
    picks = picks_of((first, true_pixels(first, XYZ)), (second, there))
    found = core.stereo([first, second], picks, **BARE)
    assert length(to_ecef(found["lon"], found["lat"], found["h"]) - XYZ).max() < 0.002


@pytest.mark.parametrize("detect", [np.asarray, np.abs])
def test_matching_finds_a_shift_between_differently_laid_images(detect):
    """Both images are summed from the same waves, at their own azimuths and ranges."""
    rng = np.random.default_rng(0)
    waves = rng.uniform(-0.8, 0.8, (3000, 2)) * (1 / 1.5, 1 / 0.6)
    amplitudes = np.exp(2j * np.pi * rng.random(len(waves)))

    def imaged(steps_m, name, shift_m):
        scene = squinted_scene(steps_m, 260, 200, name)
        down, across = (
            np.exp(1j * np.outer(np.arange(size) - (size - 1) / 2, waves @ step))
            for size, step in zip((260, 200), steps_m.T, strict=True)
        )
        image = down * (amplitudes * np.exp(-1j * waves @ shift_m)) @ across.T
        return replace(scene, pixels=ArrayPixels(detect(image.astype(np.complex64))))

    scenes = imaged(SWAPPED, "first", np.zeros(2)), imaged(SKEWED, "second", np.array([2.1, -0.9]))
    found = core.coregister(scenes, "first", height=HEIGHT_M, max_windows=4, **BARE)
    assert (found["az_m"][0], found["rg_m"][0]) == pytest.approx((2.1, -0.9), abs=0.05)
    assert (found["az_px"][0], found["rg_px"][0]) == pytest.approx((1.4, -1.5), abs=0.05)


def test_matching_to_a_dem_finds_a_shift(steps_m, tmp_path):
    """The image is summed from Lambertian facets, each placed by the exact orbit."""
    scene, shift_m = squinted_scene(4 * steps_m, 420, 260), np.array([9.0, -6.0])
    dem = dem_file(tmp_path, hills_m)
    lon, lat = np.meshgrid(*(at + np.linspace(-0.016, 0.016, 1500) for at in (LON, LAT)))
    xyz = to_ecef(lon, lat, Dem.open(dem).height_m(lon, lat))
    facets = np.cross(np.gradient(xyz, axis=1), np.gradient(xyz, axis=0))
    returned = np.maximum(dot(facets, unit(SENSOR - xyz)), 0) ** 2 / length(facets)
    pixels = true_pixels(scene, xyz.reshape(-1, 3)) + np.linalg.solve(4 * steps_m, shift_m)
    bounds = (-0.5, 419.5), (-0.5, 259.5)
    power = np.histogram2d(*pixels.T, (420, 260), bounds, weights=returned.ravel())[0] + 0.1
    scene = replace(scene, pixels=ArrayPixels(np.sqrt(power).astype(np.float32)))
    options = {"dem": dem, "max_windows": 6, "window_px": 80, "min_snr": 4, **BARE}
    found = core.match_dem([scene], simulated=tmp_path / "simulated", **options)
    assert found["trusted"].all()
    missed_m = (found["scene_az_m"][0], found["scene_rg_m"][0]) - shift_m
    assert (np.abs(missed_m) < 0.03 * np.array([12, 4.8])).all()
    assert np.isfinite(read_raster(tmp_path / "simulated/squinted_simulated.tif").values).any()
    shifted = core.match_dem([replace(scene, az_shift_m=9.0, rg_shift_m=-6.0)], **options)
    assert (shifted["scene_az_m"][0], shifted["scene_rg_m"][0]) == pytest.approx((0, 0), abs=0.3)
