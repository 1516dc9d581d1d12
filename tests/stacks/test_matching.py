"""`coregister` and `transferpicks`, on simulated speckle with known shifts and on real images."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc.core import open_scenes
from sar_geoloc.core.analysis.stacks.coregister import coregister
from sar_geoloc.core.analysis.stacks.transfer_picks import transfer_picks
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.table import Table, texts
from sar_geoloc.core.corrections.chain import Corrections
from sar_geoloc.core.corrections.settings import NO_CORRECTIONS
from sar_geoloc.core.geometry.grid import Burst, SlantRange
from sar_geoloc.core.imaging.matching.correlation import correlate
from sar_geoloc.core.imaging.matching.patches import amplitude_patch
from sar_geoloc.core.imaging.matching.windows import Matching
from sar_geoloc.core.imaging.targets.peaks import PeakSearch, find_peak
from sar_geoloc.core.io.tables.table_files import write_table
from sar_geoloc.core.products.opening import find_scenes
from sar_geoloc.core.rasters.dem import Dem
from sar_geoloc.core.survey.picks import picks_from_table
from sar_geoloc.core.survey.points import Points
from support.campaign import tiny_campaign
from support.orbits import ArrayPixels, simulated_scene, with_targets
from support.qgis_app import run_algorithm

SIDE = 256
PIXELS = np.arange(SIDE, dtype=float)
BLANK = simulated_scene(name="first", rows=SIDE, cols=SIDE)


def speckle(rows=PIXELS, cols=PIXELS, seed=0, doppler=0.0):
    """One band-limited field, summed from its waves at any positions: no interpolation."""
    waves = np.arange(-104, 105) / 260
    taper = 0.75 + 0.25 * np.cos(2 * np.pi * waves / 0.8)
    real, imaginary = np.random.default_rng(seed).normal(size=(2, len(waves), len(waves)))
    down = np.exp(2j * np.pi * np.outer(rows, waves + doppler)) * taper
    across = np.exp(2j * np.pi * np.outer(waves, cols)) * taper[:, None]
    return (down @ (real + 1j * imaginary) @ across).astype(np.complex64)


def scene_of(image, name="second", like=BLANK, **grid):
    grid = replace(like.grid, rows=image.shape[0], cols=image.shape[1], **grid)
    return replace(like, name=name, grid=grid, pixels=ArrayPixels(image))


def offsets(first, *others, h=0.0, **matching):
    job = Dem.constant(h), Corrections(NO_CORRECTIONS), Monitor()
    return coregister([first, *others], first.name, *job, matching=Matching(**matching))


def in_pixels(table):
    return np.column_stack([table["az_px"], table["rg_px"]])


@pytest.mark.parametrize(
    ("doppler", "coherence", "detect"),
    [(0.0, 1.0, np.asarray), (0.45, 0.7, np.asarray), (0.3, 1.0, np.abs), (0.0, 0.9, np.abs)],
)
def test_known_shifts_are_found_within_three_hundredths_of_a_pixel(doppler, coherence, detect):
    shifts = [(0.13, -0.25), (-0.37, 0.5), (2.75, -4.62)]
    others = []
    for seed, (down, across) in enumerate(shifts, 1):
        image = coherence * speckle(PIXELS - down, PIXELS - across, doppler=doppler)
        image += np.sqrt(1 - coherence**2) * speckle(seed=seed, doppler=doppler)
        others.append(scene_of(detect(image), str(seed)))
    found = offsets(scene_of(detect(speckle(doppler=doppler)), "first"), *others).scenes
    assert in_pixels(found) == pytest.approx(np.array(shifts), abs=0.03)
    assert found["rg_m"] == pytest.approx(0.9 * np.array(shifts)[:, 1], abs=0.027)


def test_other_spacings_and_rows_that_run_backwards():
    grid, rows, cols = BLANK.grid, 255 - np.arange(420) * 0.6, np.arange(230) * 1.1
    other = scene_of(
        speckle(rows - 0.3, cols + 0.44),
        epoch=grid.epoch + np.timedelta64(round(255 * grid.line_interval_s * 1e9), "ns"),
        line_interval_s=-0.6 * grid.line_interval_s,
        range_axis=SlantRange(grid.range_axis.first_m, 0.99),
    )
    found = offsets(scene_of(speckle(), "first"), other, max_windows=6).scenes
    assert in_pixels(found)[0] == pytest.approx([0.5, -0.4], abs=0.02)


def test_a_detected_ground_range_image_against_a_complex_one():
    class Curved:
        first_m = BLANK.grid.range_axis.first_m

        def range_m(self, col, line_time_s):
            return self.first_m + 0.4 * col + 2e-5 * col**2

        def col(self, range_m, line_time_s):
            return (np.sqrt(0.16 + 8e-5 * (range_m - self.first_m)) - 0.4) / 4e-5

    cols = (Curved().range_m(np.arange(540.0), 0) - Curved.first_m - 0.6) / 0.9
    other = scene_of(np.abs(speckle(PIXELS, cols)), range_axis=Curved())
    found = offsets(scene_of(speckle(), "first"), other, max_windows=9).scenes
    assert (found["az_m"][0], found["rg_m"][0]) == pytest.approx((0, 0.6), abs=0.03)


def test_steered_bursts_are_deramped_and_no_window_straddles_two():
    class Steering:
        def phase_rad(self, row, col, burst):
            return 0.03 * (row - 150 * burst - 75) ** 2 + 0 * col

    def bursts(shift, name):
        lines, rows = np.r_[0:150, 106:256], np.arange(300)[:, None]
        image = speckle(lines - shift) * np.exp(1j * Steering().phase_rad(rows, 0, rows // 150))
        blocks = Burst(0, 150, 0.0), Burst(150, 150, 106 * BLANK.grid.line_interval_s)
        return replace(scene_of(image, name, bursts=blocks), carrier=Steering())

    windows = offsets(bursts(0, "first"), bursts(0.3, "second")).windows
    assert set(windows["row"] // 150) == {0, 1}
    assert np.abs(in_pixels(windows) - (0.3, 0)).max() < 0.02


def test_another_heading_and_a_bright_newcomer_do_not_move_the_offset():
    turned = simulated_scene(name="second", rows=SIDE, cols=SIDE, heading_deg=-7, incidence_deg=37)
    row, col = np.random.default_rng(0).uniform(0, SIDE, (2, 3000))
    there = turned.to_radar(*BLANK.to_ground(row, col, 0.0))
    first = with_targets(BLANK, np.column_stack([row, col, np.full(3000, 20)]))
    targets = np.column_stack([there[0] + 0.2, there[1] - 0.7, np.full(3000, 20)])
    second = with_targets(turned, np.vstack([targets, (128, 128, 65)]), seed=1)
    found = offsets(first, second, max_windows=9).scenes
    assert in_pixels(found)[0] == pytest.approx([0.2, -0.7], abs=0.03)


def test_each_scene_that_cannot_be_matched_says_why_and_stops_no_other():
    class Broken(ArrayPixels):
        def read(self, rows, cols):
            raise GeolocError("image.slc: is truncated.")

    image, size = speckle(), {"rows": SIDE, "cols": SIDE}
    others = {
        "ok": scene_of(image),
        "no target": scene_of(speckle(seed=1)),
        "no pixels": scene_of(0 * image),
        "weak geometry": scene_of(image, like=simulated_scene(heading_deg=190, **size)),
        "outside": scene_of(image, like=simulated_scene(lat=41, **size)),
        "failed": replace(BLANK, pixels=Broken(image)),
    }
    scenes = [replace(scene, name=name) for name, scene in others.items()]
    found = offsets(scene_of(image, "first"), *scenes, max_windows=4).scenes
    assert found["status"].tolist() == list(others)
    assert np.isnan(found["rg_m"][1:]).all()
    assert all(found["message"][1:])
    with pytest.raises(GeolocError, match="smaller than a window"):
        offsets(scene_of(image, "first"), scenes[0], window_px=300)


def test_a_lone_line_is_ambiguous():
    def road(seed):
        image = np.random.default_rng(seed).rayleigh(size=(160, 160))
        image[:, 78:82] *= 0.05
        return image

    assert correlate(road(0)[16:-16, 16:-16], road(1), np.array([2, 2]), 3).status == "ambiguous"


def unrelated_snr(scene, places):
    """Every window of a real image against each other one."""
    steps, samples = np.eye(2) / 2, np.array([2, 2])
    areas = [amplitude_patch(scene, 0, np.array(at), steps, np.array([96, 96])) for at in places]
    pairs = itertools.permutations(areas, 2)
    return [correlate(a[16:-16, 16:-16], b, samples, 5).snr for a, b in pairs]


def test_unrelated_parts_of_real_images_stay_under_the_threshold(data):
    (town,) = open_scenes(data / "gamma" / "20180819_VV.mli.par")
    (city,) = open_scenes(data / "nisar" / "SanAnd_129.h5")
    snr = unrelated_snr(town, itertools.product([32, 77, 122, 167], repeat=2))
    snr += unrelated_snr(city, itertools.product([32, 75, 117], [32, 77, 122, 167]))
    assert 2 < np.median(snr) < 3.5
    assert max(snr) < 5


def test_the_nine_real_crops_lie_on_one_grid_and_carry_a_pick(data):
    scenes = find_scenes(sorted((data / "gamma").glob("*.mli.par")))
    first = scenes.pop(2)
    found, windows = offsets(first, *scenes, h=100)
    assert found["status"].tolist() == ["ok"] * 8
    # Their makers resampled them to one grid, so a window is found at its own row and column.
    for scene in scenes:
        own = windows.take(windows["scene"] == scene.name)
        measured = np.column_stack([own["row"], own["col"]]) + in_pixels(own)
        expected = np.column_stack(first.to_radar(*own.geometry.shapes.T))
        assert np.abs(np.nanmedian(measured - expected, axis=0)).max() < 0.1

    peak = find_peak(first, 110, 87, 0, PeakSearch())
    picks = picks_of(first.name, [(peak.row, peak.col)])
    points = Points.at(152.87291, -27.38846, 100, ids=["0"])
    carried = transfer_picks([first, *scenes], points, picks, Monitor())
    assert carried["status"].tolist() == ["ok"] * 9
    assert np.hypot(carried["row"] - peak.row, carried["col"] - peak.col).max() < 0.5


def test_one_real_pass_at_two_bandwidths_agrees_both_ways(data):
    coarse, fine = (open_scenes(data / "nisar" / f"SanAnd_{n}.h5")[0] for n in (129, 138))
    there, back = offsets(coarse, fine, h=200).scenes, offsets(fine, coarse, h=200).scenes
    assert np.abs(in_pixels(back)).max() < 0.05
    assert there["rg_m"] == pytest.approx(-back["rg_m"], abs=0.06)


def picks_of(scene, places):
    row, col = np.transpose(places).astype(float)
    ids, scenes = texts(map(str, range(len(row)))), texts(scene, len(row))
    return picks_from_table(Table({"id": ids, "scene": scenes, "row": row, "col": col}))


def test_picks_are_carried_by_surroundings_or_by_peak_or_flagged():
    places = np.array([(64.3, 60.6), (190.2, 60.4), (190.5, 190.5), (5.0, 128.0)])
    first = with_targets(BLANK, [(*places[1], 35)], clutter=0).pixels.image + speckle() / 200
    second = speckle(PIXELS - 1.4, PIXELS + 0.3) / 200
    second[128:] = speckle(seed=1)[128:] / 200
    second += with_targets(BLANK, [(191.6, 60.1, 35)], clutter=0).pixels.image
    points = Points.at(0, 0, [0.0] * 4, ids=list("0123"))  # only their heights may count
    scenes = scene_of(first, "first"), scene_of(second)
    table = transfer_picks(scenes, points, picks_of("first", places), Monitor())
    given, carried = table.groups("scene").values()
    assert np.array_equal(given["row"], places[:, 0])
    assert carried["status"].tolist() == ["ok", "ok", "no target", "edge"]
    assert carried["method"].tolist() == ["correlation", "peak", None, None]
    found = np.column_stack([carried["row"], carried["col"]])
    assert found[:2] == pytest.approx(places[:2] + np.array([1.4, -0.3]), abs=0.04)
    assert picks_from_table(table).rejected.tolist() == [False] * 6 + [True] * 2


def test_the_simulated_stacks_range_offset_is_its_difference_in_delay(tmp_path):
    campaign = tiny_campaign()
    run_algorithm("scenes", FOLDER=campaign.products / "stack", OUTPUT=tmp_path / "scenes.gpkg")
    done = run_algorithm(
        "coregister",
        SCENES=tmp_path / "scenes.gpkg",
        REFERENCE=campaign.reference.name,
        DEM=list(campaign.dems.values())[1],
        HEIGHTS="ellipsoid",
        WEATHER=campaign.era5,
        IONEX=campaign.ionex,
        MAX_WINDOWS=25,
        WINDOWS="TEMPORARY_OUTPUT",
        REPORT=tmp_path / "report.html",
    )
    (found,) = done.table().records()
    truth = campaign.truth.groups("scene")
    wetter_m = np.mean(truth[found["scene"]]["tropo_m"] - truth[found["reference"]]["tropo_m"])
    assert abs(wetter_m) > 0.1
    assert found["tropo_diff_m"] == pytest.approx(wetter_m, abs=0.02)
    assert found["rg_geometric_m"] - found["rg_m"] == pytest.approx(wetter_m, abs=0.15)
    assert max(abs(found["az_px"]), abs(found["rg_px"])) < 0.03
    assert 15 < done.layer("WINDOWS").featureCount() <= 25
    assert "The delay leaves" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_carried_picks_meet_the_simulators_truth_and_feed_assess(tmp_path):
    campaign = tiny_campaign()
    truth = campaign.truth.groups("scene")
    given = truth[campaign.reference.name]
    write_table(Table({k: given[k] for k in ("id", "scene", "row", "col")}), tmp_path / "picks.csv")
    products = [str(scene.path) for scene in campaign.scenes_of("reference", "repeat", "opposite")]
    job = {"SCENES": tmp_path / "scenes.gpkg", "POINTS": tmp_path / "points.gpkg"}
    run_algorithm("scenes", INPUT=products, OUTPUT=job["SCENES"])
    run_algorithm("points", INPUT=campaign.survey, OUTPUT=job["POINTS"])
    outputs = {"OUTPUT": tmp_path / "carried.gpkg", "REPORT": tmp_path / "report.html"}
    done = run_algorithm("transferpicks", PICKS=tmp_path / "picks.csv", **outputs, **job)
    carried = done.table().groups("scene")
    (repeat,), (opposite,) = campaign.scenes_of("repeat"), campaign.scenes_of("opposite")
    assert set(carried[opposite.name]["status"]) == {"weak geometry"}
    assert np.sum(carried[repeat.name]["status"] == "ok") >= 11
    for axis in ("row", "col"):
        error_px = carried[repeat.name][axis] - truth[repeat.name][axis]
        assert np.sqrt(np.nanmean(error_px**2)) < 0.08  # the clutter changes between the dates
    residuals = run_algorithm("assess", PICKS=outputs["OUTPUT"], **job).table()
    assert set(residuals["status"][residuals["scene"] == opposite.name]) == {"rejected"}
    assert np.sum(residuals["source"] == "pick") >= 23
