"""Impulse responses: against ISCE3 and SCT on real pixels, and against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc import core
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.geodesy.ellipsoid import to_geodetic
from sar_geoloc.core.imaging.targets.peaks import PeakSearch, find_peak
from sar_geoloc.core.imaging.targets.quality import measure_response
from support import pulses
from support.orbits import ArrayPixels, simulated_scene
from support.real_crops import AZORES_BURST, azores_product
from support.responses import ISLR_DB, PEER_FILES, PSLR_DB, WIDTH_CELLS, peer_rows, sinc_image
from support.squint import squinted_scene

BARE = {"troposphere": "none", "tides": False, "frame": False, "response": True}
SCENE = simulated_scene(rows=161, cols=161)
SKEWED_STEPS_M = np.array([[0.35, 0.5], [0.45, -0.2]])


def scene_with(image, scene=SCENE):
    return replace(scene, pixels=ArrayPixels(image))


def assert_is_a_sinc(cut, cell_m):
    assert cut.width_m == pytest.approx(WIDTH_CELLS * cell_m, rel=0.005)
    assert (cut.pslr_db, cut.islr_db) == pytest.approx((PSLR_DB, ISLR_DB), abs=0.1)


@pytest.mark.parametrize("file", PEER_FILES)
def test_against_isce3_and_sct(data, reflectors, file):
    scenes = core.open_scenes(data / "nisar" / file, "HH,VV")
    scenes = [replace(scene, beta0_db=0.0) for scene in scenes]  # as the peers took them
    found = core.assess(scenes, data / "nisar" / PEER_FILES[file], monitor=Monitor(), **BARE)
    ours = {(each["pol"], each["id"]): each for each in found.records()}
    isce3, sct = (
        {(row["pol"], row["id"]): row for row in peer_rows(reflectors, peer) if row["file"] == file}
        for peer in ("isce3", "sct")
    )
    assert ours.keys() == isce3.keys() == sct.keys()
    for key, record in ours.items():
        for peer in (isce3[key], sct[key]):
            for axis, spacing in (("az", "az_spacing_ground_m"), ("rg", "rg_spacing_m")):
                width = record[f"res_{axis}_m"] / float(isce3[key][spacing])
                assert width == pytest.approx(float(peer[f"{axis}_resolution_px"]), abs=0.03)
                for ratio, bound in (("pslr", 0.15), ("islr", 0.4)):
                    expected = float(peer[f"{axis}_{ratio}_db"])
                    assert record[f"{ratio}_{axis}_db"] == pytest.approx(expected, abs=bound)
            assert record["phase_rad"] == pytest.approx(float(peer["peak_phase_rad"]), abs=0.01)
        # On Rio Branco's small chip SCT takes off an eighth of the clutter, which leaves 0.25 dB.
        bound = 0.3 if "RIO_BRANCO" in file else 0.05
        assert record["rcs_dbm2"] == pytest.approx(float(sct[key]["rcs_dbm2"]), abs=bound)
        theory = float(isce3[key]["rcs_theory_zero_doppler_dbm2"])
        assert record["rcs_theory_dbm2"] == pytest.approx(theory, abs=0.01)


def test_real_tops_pixels_against_sct(reflectors, tmp_path):
    (scene,) = core.open_scenes(azores_product(reflectors, tmp_path))
    found = measure_response(scene, 9916.3, 11482.9, AZORES_BURST)
    sct = peer_rows(reflectors, "sct")[-1]
    xyz = scene.model.to_ground(*np.array([9916.3, 11482.9, 0]))
    steps_m = scene.model.pixel_steps_m(scene.model.observe(xyz), 9916.3, 11482.9).diagonal()
    for axis, cut, step_m in zip(("az", "rg"), (found.azimuth, found.range), steps_m, strict=True):
        assert cut.width_m / step_m == pytest.approx(float(sct[f"{axis}_resolution_px"]), abs=0.03)
        assert cut.pslr_db == pytest.approx(float(sct[f"{axis}_pslr_db"]), abs=0.2)
        assert cut.islr_db == pytest.approx(float(sct[f"{axis}_islr_db"]), abs=0.4)


@pytest.mark.parametrize("cell", [(1.2, 1.1), (2.0, 1.3), (1.25, 6.0)])
@pytest.mark.parametrize("cycles", [(0, 0), (0.43, -0.2)])
def test_a_sinc_has_its_closed_form(cell, cycles):
    to_cells, cell_m = np.diag(1 / np.array(cell)), SCENE.pixel_steps_m.diagonal() * cell
    image = sinc_image((161, 161), [(80.3, 79.6, 50 * np.exp(2j))], to_cells, cycles=cycles)
    found = measure_response(scene_with(image), 80, 80)
    assert (found.row, found.col, found.phase_rad) == pytest.approx((80.3, 79.6, 2), abs=0.005)
    for cut, side_m in zip((found.azimuth, found.range), cell_m, strict=True):
        assert_is_a_sinc(cut, side_m)
        assert cut.offset_m[[0, -1]] == pytest.approx(np.array([-10, 10]) * cut.width_m, rel=0.02)
        expected = np.abs(np.sinc(cut.offset_m / side_m))
        assert 10 ** (cut.level_db / 20) == pytest.approx(expected, abs=0.005)
    # Ten widths hold 98.9 % of a sinc's energy, each way.
    assert found.energy_m2 == pytest.approx(50**2 * cell_m.prod() * 0.975, rel=0.005)


def test_a_cut_runs_towards_far_range_whichever_way_the_columns_run():
    scene = squinted_scene(np.array([[0, 0.5], [-0.5, 0]]), 161, 161)
    image = sinc_image((161, 161), [(80, 80, 1), (74, 80, 0.4j)], np.eye(2) / 1.2)
    cut = measure_response(scene_with(image, scene), 80, 80).range
    echo = np.where(np.abs(cut.offset_m) > 1, cut.level_db, -99).argmax()
    assert (cut.offset_m[echo], cut.pslr_db) == pytest.approx((3, -8), abs=0.1)


def test_the_phase_has_the_steering_ramp_in_it():
    class Ramp:
        def phase_rad(self, row, col, burst):
            return 0.03 * (row + 200) ** 2 + 0 * col

    image = sinc_image((161, 161), [(80.3, 79.6, 1)], np.eye(2) / 1.4, clutter=1e-5)
    ramped = image * np.exp(1j * Ramp().phase_rad(*np.indices(image.shape), 0))
    found = measure_response(replace(scene_with(ramped), carrier=Ramp()), 80, 80)
    assert abs(np.angle(np.exp(1j * (found.phase_rad - 0.03 * 280.3**2)))) < 0.02
    assert_is_a_sinc(found.azimuth, 1.4 * SCENE.pixel_steps_m[0, 0])


@pytest.mark.parametrize(("scr_db", "bias_db", "spread_db"), [(35, 0.15, 0.15), (22, 0.4, 0.8)])
def test_the_clutter_is_measured_and_taken_off(scr_db, bias_db, spread_db):
    target, area_m2 = (40.3, 39.6, 10 ** (scr_db / 20)), 1.3**2 * np.linalg.det(SCENE.pixel_steps_m)
    scene = simulated_scene(rows=81, cols=81)
    images = (sinc_image((81, 81), [target], np.eye(2) / 1.3, 1, seed) for seed in range(40))
    found = [measure_response(scene_with(image, scene), 40.3, 39.6) for image in images]
    errors_db = 10 * np.log10([each.energy_m2 / area_m2 for each in found]) - scr_db
    assert abs(errors_db.mean()) < bias_db and errors_db.std() < spread_db
    assert np.mean([each.clutter for each in found]) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("cell", [2.4, 1.3])
def test_detected_pixels_have_no_phase_and_if_aliased_no_ratios(cell):
    image = np.abs(sinc_image((161, 161), [(80.3, 79.6, 50)], np.eye(2) / cell))
    found, steps_m = measure_response(scene_with(image), 80, 80), SCENE.pixel_steps_m.diagonal()
    assert np.isnan(found.phase_rad)
    assert found.energy_m2 == pytest.approx(2500 * cell**2 * steps_m.prod() * 0.975, rel=0.01)
    if cell > 2:
        assert_is_a_sinc(found.range, cell * steps_m[1])
    else:
        assert np.isnan([found.range.pslr_db, found.range.islr_db]).all()


def test_a_cut_stops_at_the_edge_and_there_is_none_without_pixels():
    scene = scene_with(sinc_image((161, 161), [(80, 4.5, 1)], np.eye(2) / 1.3))
    found = measure_response(scene, 80, 4.5)
    assert np.isnan([found.range.level_db[0], found.range.pslr_db, found.range.islr_db]).all()
    assert found.azimuth.pslr_db == pytest.approx(PSLR_DB, abs=0.1)
    assert measure_response(scene, 80, -50) is None
    assert measure_response(scene, np.nan, np.nan) is None
    assert measure_response(replace(scene, pixels=None), 80, 80) is None


def skewed(targets, cell_m=(2.4, 0.9), **options):
    to_cells = SKEWED_STEPS_M / np.array(cell_m)[:, None]
    image = sinc_image((161, 161), targets, to_cells, **options)
    return scene_with(image, squinted_scene(SKEWED_STEPS_M, 161, 161))


def test_cuts_follow_a_skewed_response():
    found = measure_response(skewed([(80.3, 79.6, 1)], clutter=1e-4), 80, 80)
    assert (found.row, found.col) == pytest.approx((80.3, 79.6), abs=0.003)
    assert_is_a_sinc(found.azimuth, 2.4)
    assert_is_a_sinc(found.range, 0.9)


def test_cuts_stay_straight_where_the_processor_trimmed_the_spectrum():
    steps_m = np.array([[0.25, 0.5], [0.45, 0]])
    image = sinc_image((161, 161), [(80.3, 79.6, 1)], np.eye(2) / 1.3, clutter=1e-4)
    found = measure_response(scene_with(image, squinted_scene(steps_m, 161, 161)), 80, 80)
    assert_is_a_sinc(found.azimuth, 1.3 * 0.5)
    assert_is_a_sinc(found.range, 1.3 * 0.45)


def test_a_skewed_side_lobe_is_no_target():
    along_azimuth = np.linalg.solve(SKEWED_STEPS_M, [2.4, 0])
    scene, search = skewed([(80, 80, 3000)], clutter=1), PeakSearch(radius_m=0, max_chance=1)
    for cells in (2.5, 3.5, -4.5):
        peak = find_peak(scene, *(80 + cells * along_azimuth), 0, search)
        assert peak.status == "no target" and "sidelobe" in peak.message


def test_a_skewed_peaks_precision_and_contrast_are_honest():
    scenes = [replace(skewed([(80, 80, 30)], clutter=1, seed=n), name=f"s{n}") for n in range(40)]
    point = core.Points.at(*scenes[0].to_ground(80, 80, scenes[0].height_m))
    found = core.assess(scenes, point, monitor=Monitor(), **BARE)
    assert found["scr_db"].mean() == pytest.approx(20 * np.log10(30), abs=0.3)
    for axis in ("az", "rg"):
        assert found[f"sigma_{axis}_m"].mean() == pytest.approx(found[f"{axis}_m"].std(), rel=0.3)


def test_two_processors_of_the_same_squinted_pulses_agree(tmp_path):
    """One image lies in the slant plane. The other lies on the ground, askew."""
    xyz = pulses.MIDDLE[None] + [0.3, 0.2, 0] @ pulses.AXES

    def measured(processor):
        (scene,) = core.open_scenes(processor(tmp_path / f"{processor.__name__}.nitf", xyz))
        scenes, point = [replace(scene, beta0_db=0.0)], core.Points.at(*to_geodetic(xyz))
        return next(core.assess(scenes, point, monitor=Monitor(), **BARE).records())

    polar, ground = measured(pulses.polar_format), measured(pulses.backprojection)
    # The pulses are tapered in azimuth for both, and in range for the polar format alone.
    taper = np.abs(np.fft.fft(np.hamming(256) + 0.5, 2**16)) ** 2
    taper /= taper[0]
    width_cells = 2 * (taper < 0.5).argmax() * 255 / 2**16
    pslr_db = 10 * np.log10(taper[(np.diff(taper) > 0).argmax() : 2**15].max())
    before, at, after = pulses.sensor_at([0.2, 1, 1.8]) - xyz
    turn = np.linalg.norm(before / np.linalg.norm(before) - after / np.linalg.norm(after))
    slant_cell_m = pulses.LIGHT_M_S / pulses.CARRIER_HZ / 2 / turn
    across = np.cross(at, pulses.AXES[2])
    level = abs((before / np.linalg.norm(before) - after / np.linalg.norm(after)) @ across)
    ground_cell_m = slant_cell_m * turn / (level / np.linalg.norm(across))
    for record in (polar, ground):
        assert record["res_az_m"] == pytest.approx(width_cells * ground_cell_m, rel=0.01)
        assert record["pslr_az_db"] == pytest.approx(pslr_db, abs=0.3)
    assert polar["res_rg_m"] == pytest.approx(width_cells, rel=0.01)
    assert ground["res_rg_m"] == pytest.approx(WIDTH_CELLS, rel=0.01)
    assert (polar["pslr_rg_db"], ground["pslr_rg_db"]) == pytest.approx((pslr_db, PSLR_DB), abs=0.3)
    # Energy over peak power is a cell's area in the slant plane, widened by each taper.
    widening = taper.sum() * 256 / 2**16
    for record, tapers in ((polar, 2), (ground, 1)):
        expected_db = 10 * np.log10(slant_cell_m * widening**tapers)
        assert record["rcs_dbm2"] - record["peak_db"] == pytest.approx(expected_db, abs=0.12)


@pytest.mark.parametrize(("cell", "search_m"), [(1.3, 10), (5.0, 0), (1.3, 100)])
def test_assess_gives_what_a_later_look_at_the_peak_gives(cell, search_m):
    """Whether the search's window serves, or is too small or too large for the cuts."""
    scene = scene_with(sinc_image((161, 161), [(80.3, 79.6, 60)], np.eye(2) / cell, clutter=1))
    point = core.Points.at(*scene.to_ground(80, 80, 0))
    found = core.assess([scene], point, monitor=Monitor(), search_m=search_m, **BARE)
    later = measure_response(scene, found["row_measured"][0], found["col_measured"][0])
    assert found["res_rg_m"] == pytest.approx(later.range.width_m, rel=0.002)
    assert found["islr_az_db"] == pytest.approx(later.azimuth.islr_db, abs=0.02)
    assert found["clutter_db"] == pytest.approx(found["peak_db"] - found["scr_db"], abs=0.05)
