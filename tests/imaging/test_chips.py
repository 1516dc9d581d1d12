from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc.core.analysis.chip_files import write_chips
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.projection import transform_xy
from sar_geoloc.core.base.table import texts
from sar_geoloc.core.corrections.chain import Corrections
from sar_geoloc.core.corrections.seam import Targets
from sar_geoloc.core.corrections.settings import NO_CORRECTIONS, CorrectionSettings
from sar_geoloc.core.geodesy.ellipsoid import from_local, to_ecef
from sar_geoloc.core.imaging.geocoding.chips import make_chip
from sar_geoloc.core.products.opening import open_scenes
from sar_geoloc.core.survey.points import Points
from sar_geoloc.core.survey.reading.point_files import read_points
from support.campaign import tiny_campaign
from support.orbits import orbit_over, simulated_scene, with_targets
from support.rasters import peak_of, read_raster

NONE = Corrections(NO_CORRECTIONS)
PLACE, TIME = (13.0, 48.0, 400.0), "2020-01-01T00:00:00"


def scene_with(points, corrections=NONE, name="scene", **options):
    scene = simulated_scene(*PLACE, TIME, rows=301, cols=301, name=name)
    row, col = corrections.image_position(Targets.of(scene, points), Monitor())
    targets = np.column_stack([row, col, np.full(len(row), 60)])
    return with_targets(scene, targets[np.isfinite(row)], **options)


@pytest.mark.parametrize("doppler", [0, 0.25, 0.5, -0.4])
@pytest.mark.parametrize("size_m", [33, 32])
def test_a_moving_points_target_is_at_the_centre(doppler, size_m):
    """The target is put where the point has moved to, by the simulated orbit's own solver."""
    point = Points.at(13.0003, 48.0002, 431.0, crs="EPSG:7912", epoch=2010.0)
    point = replace(point, velocity_m_yr=np.array([[0.2, -0.1, 0.05]]))
    moved = to_ecef(13.0003, 48.0002, 431) + from_local(np.array([2, -1, 0.5]), 13.0003, 48.0002)
    time_s, range_m = orbit_over(*PLACE, TIME).brute_force(moved)
    scene = replace(simulated_scene(*PLACE, TIME, rows=301, cols=301), rg_shift_m=2.5)
    row, col = 150 + time_s / 2.5e-4, (range_m + 2.5 - scene.grid.range_axis.first_m) / 0.9
    scene = with_targets(scene, [(row, col, 60)], doppler=doppler)
    chip = make_chip(scene, point, Corrections(NO_CORRECTIONS.changed(frame=True)), size_m, 0.25)
    centre = (4 * size_m - 1) / 2
    assert np.abs(peak_of(chip.amplitude) - centre).max() * 0.25 < 0.015
    x, y = transform_xy(point.crs, chip.grid.crs, point.lon, point.lat)
    np.testing.assert_allclose(chip.grid.pixel(x, y), centre, atol=1e-6)
    np.testing.assert_allclose(np.ravel(chip.to_image(x, y)), (row, col), atol=0.002)


def test_a_target_in_white_noise_is_brought_to_baseband_too():
    point = Points.at(13.00001, 48.00001, 400)
    scene = scene_with(point, doppler=0.5, clutter=0)
    noise = np.random.default_rng(0).normal(0, 40, (301, 602)).astype(np.float32)
    scene.pixels.image += noise.view(np.complex64)
    amplitude = make_chip(scene, point, NONE, 200, 1).amplitude
    assert np.abs(peak_of(amplitude) - 99.5).max() < 0.25


def test_the_real_rio_branco_reflector(data):
    (scene,) = open_scenes(next((data / "nisar").glob("*RIO_BRANCO*.h5")))
    point = read_points(data / "nisar" / "Corner_Reflector_Rio_Branco_ALPSRP025826990.csv")
    amplitude = make_chip(scene, point, NONE).amplitude
    assert amplitude.shape == (65, 65)
    assert np.abs(peak_of(amplitude) - 32).max() < 0.25  # metres; a pixel is 4 x 22 m


def test_the_demos_targets_are_centred_once_corrected():
    """The demo's simulator shares no solver with the geometry, and writes real product files."""
    campaign = tiny_campaign()
    (scene,), points = open_scenes(campaign.reference.path), read_points(campaign.survey)
    best = points.take(points.ids == campaign.points["id"][np.nanargmax(campaign.points["scr_db"])])
    corrected = Corrections(CorrectionSettings(**campaign.corrections))
    with_m, without_m = (
        np.hypot(*peak_of(make_chip(scene, best, each, 20.25, 0.25).amplitude) - 40) * 0.25
        for each in (corrected, NONE)
    )
    assert with_m < 0.2 and without_m > 3


def test_a_target_in_a_detected_image():
    point = Points.at(13.00001, 48.00001, 400)
    scene = scene_with(point, detected=True, bandwidth=0.45)
    assert np.abs(peak_of(make_chip(scene, point, NONE).amplitude) - 32).max() < 0.05


def test_a_chip_at_the_edge_is_empty_beyond_it():
    scene = scene_with(Points.at(*PLACE))
    chip = make_chip(scene, Points.at(*scene.to_ground(-0.5, 150, 400)), NONE)
    assert np.isnan(chip.amplitude).mean() == pytest.approx(0.5, abs=0.02)
    assert np.isnan(make_chip(scene, Points.at(100, 0, 0), NONE).amplitude).all()


def test_files_and_a_mosaic_that_moves_no_target(tmp_path):
    ids = ["CR1", "cr1", "../点 <1>&", "no height", "outside"]
    lon, lat = [13.00003, 13.00131, 12.99877, 13, 13.1], [48.00004, 48.00111, 47.99893, 48, 48]
    points = Points.at(lon, lat, [400, 410, 390, np.nan, 400], crs="EPSG:7931", ids=ids)
    corrections, monitor = Corrections(), Monitor()
    scenes = [scene_with(points.take([0, 1, 2]), corrections, name) for name in ("a", "blind", "A")]
    scenes[1] = replace(scenes[1], pixels=None)
    written = write_chips(
        scenes, points, tmp_path / "out", corrections, pixel_m=0.5, monitor=monitor
    )
    assert [each.mosaic.name for each in written] == ["a.vrt", "A-2.vrt"]
    assert len({path.name.lower() for path in (tmp_path / "out").iterdir()}) == 8
    assert ["without a height" in monitor.warnings[0], "no pixels" in monitor.warnings[1]] == [
        True
    ] * 2
    (tmp_path / "out").rename(tmp_path / "moved")
    for index, path in enumerate(written[0].chips):
        chip = read_raster(tmp_path / "moved" / path.name)
        x, y = map(float, transform_xy(points.crs, chip.crs, lon[index], lat[index]))
        assert chip.xy(*peak_of(chip.values[0])) == pytest.approx((x, y), abs=0.02)
        part = read_raster(tmp_path / "moved" / "a.vrt", projWin=(x - 3, y + 3, x + 3, y - 3))
        bright = np.nonzero(part.values[0] > 0.9 * part.values.max())
        assert part.xy(*np.mean(bright, axis=1)) == pytest.approx((x, y), abs=0.03)


def test_in_a_mosaic_no_chip_covers_another_points_target(tmp_path):
    points = Points.at([13.0, 13.0], [48.0, 48.0002], [400, 410], ids=["ground", "roof"])
    (written,) = write_chips([scene_with(points)], points, tmp_path, NONE)
    mosaic = read_raster(written.mosaic)
    at = np.rint(mosaic.pixel(*transform_xy(points.crs, mosaic.crs, points.lon, points.lat)))
    assert mosaic.values[0][tuple(at.astype(int))].min() > 950


def test_the_survey_valid_at_the_pass_is_used(tmp_path):
    points = replace(
        Points.at([13.0, 13.001, 13.0], 48, 400),
        ids=texts(["moved", "moved", "gone"]),
        valid_from=np.array(["2010", "2019", "2010"], "datetime64[ns]"),
        valid_to=np.array(["2019", "NaT", "2011"], "datetime64[ns]"),
    )
    scene, monitor = scene_with(points.take([1])), Monitor()
    ((_, _, (path,)),) = write_chips([scene], points, tmp_path, NONE, monitor=monitor)
    assert path.name == "scene_moved.tif" and read_raster(path).values[0, 32, 32] > 900
    assert "CHECK_VALIDITY" in monitor.warnings[0]
    lax = Corrections(CorrectionSettings(check_validity=False))
    assert len(write_chips([scene], points, tmp_path, lax)[0].chips) == 2


@pytest.mark.parametrize(
    ("place", "options", "message"),
    [
        (PLACE, {"size_m": 1e6}, "1 to 4096"),
        (PLACE, {"pixel_m": 0}, "`PIXEL_M` is 0"),
        (PLACE, {"size_m": np.nan}, "`SIZE_M` is nan"),
        ((48.0, 13.0, 400), {}, "No point falls in any scene.*[Ss]wap"),
    ],
)
def test_refusals(tmp_path, place, options, message):
    with pytest.raises(GeolocError, match=message):
        write_chips([scene_with(Points.at(*PLACE))], Points.at(*place), tmp_path, NONE, **options)
    assert not list(tmp_path.iterdir())


def test_a_sinc_position_just_under_a_whole_pixel_stays_in_its_window():
    from sar_geoloc.core.rasters.resampling import MARGINS, sinc

    margin = MARGINS["sinc"]
    window = np.ones((2 * margin + 1, 2 * margin + 1), np.float32)
    place = np.array([[margin + 0.9999]])
    assert sinc(window, place, place) == pytest.approx(1)


def test_a_real_reflector_in_a_detected_image_has_no_black_rings(data):
    """Samford. No place is much darker than the darkest of the four pixels around it."""
    (scene,) = open_scenes(data / "gamma" / "20180831_VV.mli", monitor=Monitor())
    chip = make_chip(scene, Points.at(152.87291, -27.38846, 100), NONE, 100, 1)
    row, col = chip.to_image(*chip.grid.xy(*np.indices(chip.grid.shape)))
    pixels, top, left = scene.read(range(200), range(200)), row.astype(int), col.astype(int)
    darkest = np.min([pixels[top + i, left + j] for i in (0, 1) for j in (0, 1)], axis=0)
    assert (chip.amplitude / darkest).min() > 0.5
    brightest = np.unravel_index(chip.amplitude.argmax(), chip.grid.shape)
    assert (row[brightest], col[brightest]) == pytest.approx((109.53, 87.0), abs=0.15)
