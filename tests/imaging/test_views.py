"""A scene drawn for a screen from its overviews, against `geocode`. Pixels are simulated."""

import os
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from sar_geoloc.core import open_scenes
from sar_geoloc.core.base.errors import Cancelled
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.projection import WGS84, transform_xy
from sar_geoloc.core.corrections.chain import Corrections
from sar_geoloc.core.geometry.grid import Burst
from sar_geoloc.core.geometry.transposed import TransposedGrid
from sar_geoloc.core.imaging.geocoding.geocode import geocode
from sar_geoloc.core.imaging.overviews import image, kept
from sar_geoloc.core.imaging.overviews.choice import scenes_to_draw
from sar_geoloc.core.imaging.overviews.heights import TerrainOverview
from sar_geoloc.core.imaging.overviews.image import ImageOverview
from sar_geoloc.core.imaging.overviews.view import SceneView, footprint_on
from sar_geoloc.core.io.cache import Lru
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.products.pixels.raw import RawPixels
from sar_geoloc.core.rasters.dem import Dem
from sar_geoloc.core.rasters.map_grid import MapGrid, pixel_steps
from support.orbits import ArrayPixels, simulated_scene
from support.pictures import on_screen, shifts_px, textured_image
from support.rasters import write_surface
from support.sicd_variants import UMBRA_SQUINTED

LON, LAT, TIME = 117.0, 40.21, "2019-01-17T10:05:00"
CORRECTIONS = Corrections()


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    """An empty one, in which even these small scenes are kept, in several strips."""
    monkeypatch.setenv("SAR_GEOLOC_DOWNLOADS", str(tmp_path / "downloads"))
    monkeypatch.setattr(kept, "_in_memory", Lru(0))
    monkeypatch.setattr(image, "_SMALL_PIXELS", 0)
    monkeypatch.setattr(image, "_STRIP_ROWS", 32)
    return tmp_path / "downloads" / "sar-geoloc-overviews"


def scene_of(pixels, **options):
    rows, cols = pixels.shape
    place = {"lon": LON, "lat": LAT, "h": 300, "time": TIME} | options
    return replace(simulated_scene(**place, rows=rows, cols=cols), pixels=ArrayPixels(pixels))


def stored_scene(path, pixels):
    pixels.astype("<f4").tofile(path)
    os.utime(path, (1e9, 1e9 + pixels[0, 0]))  # a fresh file counts as still changing
    raw = RawPixels(Entry(str(path)), 0, 4 * pixels.shape[1], "<f4", False)
    return replace(scene_of(pixels), pixels=raw)


def hills(folder, data, lon=LON, lat=LAT, h=300):
    def height(x, y):
        return h + 60 * np.sin((x - lon) * 500) * np.cos((y - lat) * 400)

    path = write_surface(
        folder / "dem.tif", height, lon - 0.06, lat + 0.06, 1e-4, (1200, 1200), "EPSG:4326"
    )
    return Dem.open(path, "EGM96", data / "earth")


def screen(crs, lon, lat, pixel_m, side=200):
    x, y = map(float, transform_xy(WGS84, crs, lon, lat))
    step = pixel_steps(crs, x, y, pixel_m)[1]
    return MapGrid(crs, x - side * step / 2, y + side * step / 2, step, step, side, side)


def drawn(scene, dem, grid, missing=None):
    view = SceneView(scene, CORRECTIONS, ImageOverview(scene), TerrainOverview(dem))
    amplitude = np.full(grid.shape, np.nan, np.float32)
    for tile, values in view.draw(grid, Monitor(), missing):
        amplitude[tile.slices] = values
    return amplitude


def assert_agrees(scene, dem, grid, pixel_m, folder):
    options = {"crs": grid.crs, "extent": grid.bounds, "pixel_m": pixel_m / 2}
    (result,) = geocode([scene], dem, folder, CORRECTIONS, **options)
    ours, theirs = drawn(scene, dem, grid), on_screen(result.path, grid)
    assert np.abs(shifts_px(ours, theirs)).max() < 0.1
    assert np.nanmedian(np.abs(ours / theirs - 1)) < 0.02
    rim = ndimage.binary_dilation(np.isnan(theirs), iterations=2) ^ ndimage.binary_erosion(
        np.isnan(theirs), iterations=2, border_value=1
    )
    assert (np.isnan(ours) == np.isnan(theirs))[~rim].all()


def test_the_measure_of_shifts_finds_a_planted_one():
    picture = textured_image(200, 200, 6)
    moved = ndimage.shift(picture, (0.12, -0.3), mode="nearest")
    assert np.abs(shifts_px(picture, moved) - (0.12, -0.3)).max() < 0.01


@pytest.mark.parametrize("crs", ["EPSG:32650", "EPSG:4326", "EPSG:3857"])
@pytest.mark.parametrize("pixel_m", [0.4, 3, 9, 24])
def test_a_view_lies_where_geocode_puts_it(tmp_path, data, crs, pixel_m):
    pixels = textured_image(1500, 1700, max(round(3 * pixel_m), 2))
    scene = replace(scene_of(pixels), az_shift_m=25.0, rg_shift_m=-14.0)
    grid = screen(crs, LON, LAT, pixel_m)
    assert_agrees(scene, hills(tmp_path, data), grid, pixel_m, tmp_path)


def test_a_view_of_an_image_with_rows_in_range(tmp_path, data):
    pixels = textured_image(1500, 1700, 27)
    scene = scene_of(pixels)
    scene = replace(scene, grid=TransposedGrid(scene.grid), pixels=ArrayPixels(pixels.T.copy()))
    assert_agrees(scene, hills(tmp_path, data), screen("EPSG:32650", LON, LAT, 9), 9, tmp_path)


@pytest.mark.parametrize("pixel_m", [4, 14])
def test_bursts_with_long_pixels_join(tmp_path, data, pixel_m):
    whole = textured_image(400, 1600, (pixel_m // 2, 2 * pixel_m))
    scene = scene_of(whole, line_interval_s=1e-3)
    bursts = tuple(
        Burst(160 * n, 160, 0.12 * n, range(160 * n + 9, 160 * n + 153), range(13, 1590))
        for n in range(3)
    )
    pixels = ArrayPixels(np.vstack([whole[120 * n :][:160] for n in range(3)]))
    cut = replace(scene, grid=replace(scene.grid, rows=480, bursts=bursts), pixels=pixels)
    assert ImageOverview(cut).looks(3) == (2, 8)
    grid = screen("EPSG:32650", LON, LAT, pixel_m, 260)
    assert_agrees(cut, hills(tmp_path, data), grid, pixel_m, tmp_path)


class Repeating:
    """Simulated pixels for a real product's geometry."""

    is_complex = False

    def __init__(self, grain_px):
        self.pattern = textured_image(1009, 1013, grain_px)

    def read(self, rows, cols):
        return self.pattern[np.ix_(np.array(rows) % 1009, np.array(cols) % 1013)]


@pytest.mark.parametrize(
    ("product", "pixel_m"),
    [
        (
            "data/sentinel-1/S1B_IW_GRDH_*",
            20,
        ),
        (
            "data/sentinel-1/S1A_IW_SLC__1SDV_20220104*",
            14,
        ),
        (f"missions/sicd/{UMBRA_SQUINTED}", 1.0),
    ],
    ids=["ground range", "TOPS", "squinted SICD"],
)
def test_real_geometries(tmp_path, data, missions, product, pixel_m):
    scene = open_scenes(next(data.parent.glob(product)))[0]
    grain_px = np.ceil(6 * pixel_m / scene.ground_spacing_m).astype(int)
    scene = replace(scene, pixels=Repeating(grain_px))
    lon, lat, h = scene.centre[:3]
    grid = screen("EPSG:3857", lon, lat, pixel_m, 300)
    assert_agrees(scene, hills(tmp_path, data, lon, lat, h), grid, pixel_m, tmp_path)


def test_cells_are_mean_power_to_the_last_pixel():
    pixels = np.random.default_rng(0).uniform(1, 1000, (301, 203)).astype(np.float32)
    overview = ImageOverview(scene_of(pixels))
    for level in (1, 2, 3):
        looks, (rows, cols) = 2**level, overview.shape(0, level)
        found = overview.window(0, level, range(rows), range(cols), Monitor())
        padded = np.full((rows * looks, cols * looks), np.nan)
        padded[:301, :203] = pixels**2
        truth = np.nanmean(padded.reshape(rows, looks, cols, looks), axis=(1, 3))
        # From the second kept level on, the last cells weigh their parts alike.
        end = None if level < 3 else -1
        np.testing.assert_allclose(found[:end, :end], truth[:end, :end], rtol=0.004)


def test_a_sketch_comes_first_and_overviews_are_kept(tmp_path, store, monkeypatch):
    speckle = np.random.default_rng(0).rayleigh(size=(900, 900))
    scene, flat = (
        stored_scene(tmp_path / "a", textured_image(900, 900, 60) * speckle),
        Dem.constant(0),
    )
    grid, missing = screen("EPSG:32650", LON, LAT, 14), set()
    sketch = drawn(scene, flat, grid, missing)
    assert missing and not store.exists()

    overview = ImageOverview(scene)
    with pytest.raises(Cancelled):
        overview.build(sorted(missing), Monitor(is_cancelled=store.exists))
    assert len(list(store.iterdir())) == 1
    overview.build(sorted(missing), Monitor())
    with monkeypatch.context() as patch:
        patch.setattr(RawPixels, "read", None)
        sharp = drawn(scene, flat, grid, missing := set())
    assert not missing
    assert np.nanmean(sketch**2) == pytest.approx(np.nanmean(sharp**2), rel=0.03)
    assert np.nanmean(np.diff(sketch) ** 2) > 3 * np.nanmean(np.diff(sharp) ** 2)

    for file in store.iterdir():
        file.write_bytes(bytes(file.stat().st_size))
    np.testing.assert_array_equal(drawn(scene, flat, grid), sharp)
    changed = stored_scene(tmp_path / "a", np.full((900, 900), 8.0))
    assert np.nanmax(np.abs(drawn(changed, flat, grid) - 8)) < 0.01


def test_overviews_stay_under_their_limit(store, monkeypatch):
    monkeypatch.setattr(kept, "LIMIT_BYTES", 60_000)
    scene = scene_of(np.full((900, 900), 8.0, np.float32))
    amplitude = drawn(scene, Dem.constant(0), screen("EPSG:32650", LON, LAT, 14))
    assert np.nanmax(np.abs(amplitude - 8)) < 0.01
    assert 0 < sum(file.stat().st_size for file in store.iterdir()) <= 60_000


@pytest.mark.parametrize(
    ("crs", "bounds", "shows"),
    [
        ("EPSG:4326", (-300, -150, 300, 150), True),
        ("EPSG:3857", (-3e7, -2e7, 3e7, 2e7), True),
        ("EPSG:4326", (0, 0, 2, 1), False),
        ("EPSG:32610", (0, 0, 2e6, 1e6), False),
    ],
)
def test_views_of_the_world_and_of_elsewhere(tmp_path, data, crs, bounds, shows):
    west, south, east, north = bounds
    step = (east - west) / 400
    grid = MapGrid(crs, west, north, step, step, round((north - south) / step), 400)
    amplitude = drawn(scene_of(np.ones((300, 300), np.float32)), hills(tmp_path, data), grid)
    assert np.isfinite(amplitude).sum() <= shows


def test_across_the_antimeridian():
    scene = scene_of(np.ones((300, 300), np.float32), lon=180, lat=-17)
    grids = [MapGrid("EPSG:4326", x - 0.01, -16.99, 1e-4, 1e-4, 200, 200) for x in (180, -180)]
    east, west = (np.isfinite(drawn(scene, Dem.constant(300), grid)) for grid in grids)
    assert east[100, 90:110].all() and (east != west).sum() < 3


def test_the_footprint_is_the_edge_of_the_geocoded_image(data):
    (scene,) = open_scenes(data / "nisar/SanAnd_138.h5")[:1]
    dem = Dem.open(data / "nisar/SanAnd_dem.tif", "ellipsoid")

    def from_edge_px(lon, lat):
        row, col = scene.to_radar(lon, lat, dem.height_m(lon, lat))
        inside = row + 0.5, col + 0.5, scene.grid.rows - 0.5 - row, scene.grid.cols - 0.5 - col
        return np.abs(np.min(inside, axis=0))

    assert from_edge_px(*footprint_on(scene, TerrainOverview(dem), Monitor())).max() < 0.2
    assert np.nanmax(from_edge_px(*scene.outline())) > 20


def test_of_a_stack_one_scene_is_drawn_with_its_neighbours():
    def scene(name, day=17, lon=LON, **changes):
        made = scene_of(np.ones((500, 500)), name=name, lon=lon, time=f"2019-01-{day}T10:05:00")
        return replace(made, **changes)

    scenes = [
        *(scene(f"day {day}", day) for day in range(10, 20)),
        scene("next swath", lon=LON + 0.007),
        scene("next swath, earlier", 10, LON + 0.007),
        scene("cross-polarised", pol="HV"),
        scene("another site", 11, LON + 1),
        scene("another site, later", 12, LON + 1),
        scene("without pixels", lon=LON + 2, pixels=None),
    ]
    names = [each.name for each in scenes_to_draw(scenes, scenes[7])]
    assert names == ["day 17", "next swath", "another site, later"]
