"""RCS, measured and in theory; reflectors that face away; transponders."""

import csv
from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc import core
from sar_geoloc.core.analysis.picking import probe, probe_point
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.table import texts
from sar_geoloc.core.corrections.chain import Corrections
from sar_geoloc.core.corrections.seam import Targets
from sar_geoloc.core.corrections.settings import NO_CORRECTIONS
from sar_geoloc.core.geodesy.ellipsoid import to_ecef, to_local
from sar_geoloc.core.imaging.geocoding.chips import make_chip
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.products.calibrations import mda_gain
from sar_geoloc.core.products.catalogue import scenes_table
from sar_geoloc.core.products.radiometry import ConstantGain
from sar_geoloc.core.survey.reflectors import BORESIGHT_DEG, Reflectors
from support.orbits import ArrayPixels, simulated_scene
from support.real_crops import surat_points, surat_product
from support.responses import peer_rows, sinc_image

BARE = {"troposphere": "none", "tides": False, "frame": False}
SCENE = simulated_scene(rows=129, cols=129)
FIELDS = """res_az_m res_rg_m pslr_az_db pslr_rg_db islr_az_db islr_rg_db phase_rad rcs_dbm2
    rcs_theory_dbm2 clutter_db peak_beta0_db""".split()  # noqa: SIM905


def described(points, **fields):
    columns = {k: np.broadcast_to(v, len(points)) for k, v in fields.items()}
    extra = {k: v.astype(object) if v.dtype.kind == "U" else v for k, v in columns.items()}
    return replace(points, extra=extra)


def lit(amplitude=100, seed=0, **changes):
    image = sinc_image((129, 129), [(64, 64, amplitude)], np.eye(2) / 1.3, 1, seed)
    return replace(SCENE, pixels=ArrayPixels(image), **changes)


def point_at(row=64, col=64, **fields):
    return described(core.Points.at(*SCENE.to_ground(row, col, 0), ids=["A"]), **fields)


def assessed(scene, points, picks=None, monitor=None, **options):
    options = BARE | {"response": True, "monitor": monitor or Monitor()} | options
    return next(core.assess([scene], points, picks, **options).records())


@pytest.mark.parametrize("shape", ["triangular", "square"])
@pytest.mark.parametrize("facing_deg", [0, 100, 257])
def test_theory_is_isce3s_in_35_directions(reflectors, shape, facing_deg):
    rows = peer_rows(reflectors, "trihedral")
    keys = "elevation_deg", "azimuth_deg", f"isce3_{shape}_dbm2"
    elevation, azimuth, expected = np.array([[float(row[key]) for key in keys] for row in rows]).T
    up, bearing = np.radians(elevation), np.radians(facing_deg - 45 + azimuth)
    sight = np.column_stack(
        [np.cos(up) * np.sin(bearing), np.cos(up) * np.cos(bearing), np.sin(up)]
    )
    fields = {"shape": shape, "size_m": 1.5, "facing_deg": facing_deg, "tilt_deg": BORESIGHT_DEG}
    level = Reflectors.of(described(core.Points.at(np.zeros(35), 0, 0), **fields))
    assert 10 * np.log10(level.rcs_m2(sight, 0.05546576)) == pytest.approx(expected, abs=0.01)
    assert not level.faces_away(sight).any() and level.faces_away(sight * [-1, -1, 1]).all()


def test_gecoris_flipped_pairs_in_both_passes(data):
    """Each lies on a level edge that points east or west, with two plates at 45 degrees above it.

    GECORIS gives 0.8 and 0.2 dB less, as it turns the azimuth about that edge, not the vertical.
    """
    from scipy.spatial import ConvexHull, HalfspaceIntersection

    points = core.read_points(data / "points/slovakia.csv").take([3])
    for track in ("asc", "dsc"):
        (scene,) = core.open_scenes(sorted((data / "prievidza").rglob(f"{track}*.par"))[-1])
        sight = to_local(Targets.of(scene, points).sight.to_sensor, points.lon, points.lat)[0]
        a, b, c = np.array([[np.sign(sight[0]) * 2**0.5, 0, 0], [0, 1, 1], [0, -1, 1]]) / 2**0.5
        rim = 0.76 * np.array([a, a + b, b, b + c, c, c + a]) @ np.linalg.svd([sight])[2][1:].T
        # The opening's overlap with its reflection through the apex.
        sides = np.vstack([ConvexHull(rim).equations, ConvexHull(-rim).equations])
        area_m2 = ConvexHull(HalfspaceIntersection(sides, np.zeros(2)).intersections).volume
        expected = 10 * np.log10(4 * np.pi * (area_m2 / scene.wavelength_m) ** 2)
        found = core.assess([scene], points, response=True, monitor=Monitor())
        assert found["rcs_theory_dbm2"] == pytest.approx([expected], abs=0.001)


def test_surats_reflectors_against_theory(data, reflectors, tmp_path):
    """Their publisher calibrated the pixels, which the scenes layer says with a beta0_db of 0."""
    scenes = scenes_table(core.open_scenes(surat_product(reflectors, tmp_path), monitor=Monitor()))
    scenes["beta0_db"][:] = 0
    core.write_table(scenes, tmp_path / "scenes.gpkg")
    options = {"response": True, "check_validity": False, "monitor": Monitor()}
    found = core.assess(tmp_path / "scenes.gpkg", surat_points(data, reflectors), **options)
    assert found["rcs_theory_dbm2"] == pytest.approx([43.29, 47.17, 38.36, 47.15], abs=0.02)
    assert found["rcs_dbm2"] == pytest.approx(found["rcs_theory_dbm2"], abs=0.6)
    with (reflectors / "surat_s1_20150809/peer_response.csv").open() as file:
        published = list(csv.DictReader(file))
    for axis, spacing_m in (("az", 14.07), ("rg", 2.33)):
        widths_m = [float(row[f"{axis}_resolution_m"]) for row in published]
        assert found[f"res_{axis}_m"] == pytest.approx(widths_m, abs=0.03 * spacing_m)


def test_samfords_rcs_is_corals_and_its_history_has_it(data, reflectors):
    """The images hold sigma nought, and CoRAL takes the incidence in their parameter files."""
    point = core.Points.at(152.87291, -27.38846, 100, ids=["Samford"])
    scenes = [core.open_scenes(file)[0] for file in sorted((data / "gamma").glob("*.mli"))]
    scenes = [replace(x, beta0_db=-10 * np.log10(np.sin(np.radians(33.5839)))) for x in scenes]
    found = core.assess(scenes, point, response=True, search_m=30, monitor=Monitor())
    coral = np.array([float(row["rcs_dbm2"]) for row in peer_rows(reflectors, "coral")])
    assert found["rcs_dbm2"][2:6] == pytest.approx(coral[2:6], abs=0.5)
    assert list(found["status"][:2]) == ["no target"] * 2
    assert np.isfinite([found["peak_beta0_db"], found["clutter_db"]]).all()
    history = core.history(found, monitor=Monitor())
    assert history["rcs_dbm2"] == pytest.approx([np.nanmean(found["rcs_dbm2"][2:])])
    assert history.extras["events"]["event"][0] == "appeared"


def test_a_change_of_calibration_is_no_dimming():
    def on_day(n):
        weaker = 4 if n == 5 else 1  # the processor scaled this product's pixels down
        scene, days = lit(seed=n), np.timedelta64(11 * n, "D")
        return replace(
            scene,
            name=f"pass {n}",
            grid=replace(scene.grid, epoch=scene.grid.epoch + days),
            vectors=replace(scene.vectors, times=scene.vectors.times + days),
            pixels=ArrayPixels(scene.read(range(129), range(129)) / weaker),
            radiometry=ConstantGain(weaker**2),
        )

    def history(**options):
        survey, scenes = point_at(rcs_dbm2=12.0), [on_day(n) for n in range(9)]
        found = core.assess(scenes, survey, monitor=Monitor(), **BARE, **options)
        return next(core.history(found, monitor=Monitor()).records())

    raw, calibrated = history(), history(response=True)
    assert (raw["events"], raw["rcs_dbm2"]) == ("1 dimmed", None)  # 12 is the survey's own
    expected = 10 * np.log10(100**2 * 1.3**2 * np.linalg.det(SCENE.pixel_steps_m))
    assert calibrated["events"] is None
    assert calibrated["rcs_dbm2"] == pytest.approx(expected, abs=0.15)


def test_the_fields_come_only_when_asked_for_and_give_way_to_the_users():
    assert not assessed(lit(), point_at(), response=False).keys() & FIELDS
    found = assessed(lit(beta0_db=-20.0), point_at(RCS_dBm2=12.0, transponder_rg_m=5.0))
    assert (found["RCS_dBm2"], found["transponder_rg_m"]) == (12, 5)
    assert found["transponder_rg_m_sar"] == 0 and found["rcs_dbm2_sar"] > 20
    assert found["clutter_db"] == pytest.approx(-20, abs=0.5)
    assert found["peak_beta0_db"] == pytest.approx(found["peak_db"] - 20)


def test_an_uncalibrated_scene_gets_no_rcs_and_says_why():
    found = assessed(lit(), point_at(), monitor=(monitor := Monitor()))
    assert found["rcs_dbm2"] is None and found["clutter_db"] == pytest.approx(0, abs=0.5)
    assert any("beta0_db" in message.text for message in monitor.messages)


def test_a_damaged_table_costs_only_the_rcs(tmp_path):
    (file := tmp_path / "lutBeta.xml").write_text("<lut><gains>1 0</gains></lut>")
    radiometry = mda_gain(Entry(str(file)), is_complex=True)
    found = assessed(lit(radiometry=radiometry), point_at(), monitor=(monitor := Monitor()))
    assert (found["status"], found["rcs_dbm2"]) == ("ok", None) and found["res_rg_m"] > 0
    assert any("lutBeta.xml" in text and "no RCS" in text for text in monitor.warnings)


def test_a_pick_has_the_response_of_the_peak_under_it():
    def picked(row, col):
        columns = {"id": texts(["A"]), "scene": texts([SCENE.name])}
        picks = core.Table(columns | {"row": np.array([row]), "col": np.array([col])})
        return assessed(lit(), point_at(), picks)

    near = picked(65.1, 63.2)
    assert near["row_measured"] == 65.1
    assert near["res_az_m"] == pytest.approx(assessed(lit(), point_at())["res_az_m"], rel=1e-3)
    assert picked(30.0, 30.0)["res_az_m"] is None


def test_a_reflector_that_faces_away_is_not_sought():
    """The simulated pass is right-looking, so its sensor lies left of its heading."""
    towards = (SCENE.centre.heading_deg - 90) % 360
    trihedral = {"shape": "triangular", "size_m": 1.0, "tilt_deg": 90 - SCENE.centre.incidence_deg}
    boresight = 10 * np.log10(4 * np.pi / 3 / SCENE.wavelength_m**2)
    facing = assessed(lit(), point_at(facing_deg=towards, **trihedral))
    assert facing["rcs_theory_dbm2"] == pytest.approx(boresight, abs=0.01)
    for fields in (trihedral, {}):
        away = assessed(lit(), point_at(facing_deg=towards + 180, **fields), response=False)
        assert (away["status"], away["peak_db"], away["rg_m"]) == ("faces away", None, None)
        assert f"lies towards {towards:.0f}°" in away["message"]
    for fields in ({"shape": "transponder"}, {"mirrored": 1, **trihedral}):
        assert assessed(lit(), point_at(facing_deg=towards + 180, **fields))["status"] == "ok"

    assert assessed(lit(), point_at(tilt_deg=-30.0))["status"] == "ok"

    unpointed = assessed(lit(), point_at(shape="triangular", size_m=1.0), None, log := Monitor())
    assert unpointed["rcs_theory_dbm2"] == pytest.approx(boresight)
    assert any("taken to point at the sensor" in message.text for message in log.messages)


@pytest.mark.parametrize("delay_s", [2e-7, 2e-5])
def test_a_transponder_is_found_behind_its_place(delay_s):
    """With the longer delay it stands 3 km before the image's near edge."""
    delay_m = delay_s * 299_792_458 / 2
    fields = {"shape": "transponder", "delay_s": delay_s, f"rcs_{SCENE.pol.lower()}_dB": 60.0}
    found = assessed(lit(), point_at(64, 64 - delay_m / SCENE.pixel_steps_m[1, 1], **fields))
    assert (found["status"], found["rcs_theory_dbm2"]) == ("ok", 60)
    assert (found["transponder_rg_m"], found["rg_raw_m"]) == pytest.approx((delay_m,) * 2, abs=0.01)
    assert abs(found["rg_m"]) < 0.01


def test_each_pass_is_measured_against_its_own_position():
    other = {"ascending": "descending", "descending": "ascending"}[SCENE.pass_direction]
    both = core.Points.at(*SCENE.to_ground([64, 66], [64, 66], 0), ids=["A", "A"])
    for passes, az_m in (([SCENE.pass_direction, other], 0), ([other, SCENE.pass_direction], -2)):
        found = core.assess([lit()], described(both, For_Pass=passes), monitor=Monitor(), **BARE)
        measured = found.take(found["status"] == "ok")
        assert measured["az_m"] == pytest.approx([az_m * SCENE.pixel_steps_m[0, 0]], abs=0.05)


def test_a_transponders_chip_is_centred_on_it_but_a_probe_has_no_delay():
    delay_m = 1e-6 * 299_792_458 / 2
    point = point_at(64, 64 - delay_m / SCENE.pixel_steps_m[1, 1], delay_s=1e-6)
    corrections = Corrections(NO_CORRECTIONS)
    chip = make_chip(lit(), point, corrections, 20, 0.5)
    middle = chip.grid.xy((chip.grid.rows - 1) / 2, (chip.grid.cols - 1) / 2)
    assert chip.to_image(*middle) == pytest.approx((64, 64), abs=0.02)
    place = probe_point(*(float(x) for x in SCENE.to_ground(10, 10, 0)), point)
    assert probe([SCENE], place, corrections, Monitor())["col"] == pytest.approx(10, abs=0.01)


def test_a_transponders_residuals_lead_back_to_its_place():
    place, delay_s, scenes = (116.28, 40.21, 0.0), 1e-6, []
    for name, heading_deg in (("up", -10), ("down", 190)):
        scene = simulated_scene(*place, name=name, heading_deg=heading_deg, rows=401, cols=401)
        col = 200 + delay_s * 299_792_458 / 2 / scene.pixel_steps_m[1, 1]
        image = sinc_image((401, 401), [(200, col, 1)], np.eye(2) / 1.3)
        scenes.append(replace(scene, pixels=ArrayPixels(image)))
    options = {"monitor": Monitor(), **BARE}
    survey = described(core.Points.at(*place, ids=["T"]), delay_s=delay_s)
    residuals = core.assess(scenes, survey, **options)
    for found in (
        core.stereo(scenes, residuals, **options),
        core.to_ground(scenes, residuals, height=0, **options),
    ):
        assert np.abs(to_ecef(*found.geometry.shapes.T) - to_ecef(*place)).max() < 0.02
