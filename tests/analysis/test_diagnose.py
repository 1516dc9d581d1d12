"""Findings on the real Prievidza reflector, and on simulated campaigns with a planted cause."""

from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc.core import (
    GeolocError,
    Monitor,
    Points,
    Table,
    assess,
    diagnose,
    locate,
    open_scenes,
    read_points,
    read_table,
    report,
)
from sar_geoloc.core.base.table import texts
from sar_geoloc.core.cli.printing import result_lines
from support.campaign import tiny_campaign
from support.orbits import simulated_scene
from support.planted_causes import CAUSES, diagnosed, is_right
from support.real_crops import surat_points, surat_product
from support.released import unpack_stored

QUIET = {"monitor": Monitor()}


@pytest.fixture(scope="module")
def scenes(reflectors):
    return open_scenes(reflectors / "prievidza_series/scenes", **QUIET)


@pytest.fixture(scope="module")
def prievidza(data, scenes):
    def findings(crs, lower_m=0.0, **options):
        points = read_points(data / "prievidza/reflector.csv", crs=crs, **QUIET)
        points = replace(points, h=points.h - lower_m)
        residuals = assess(scenes, points, data / "prievidza/picks.csv", **QUIET)
        return diagnose(scenes, points, residuals, **options, **QUIET)

    return findings


def test_prievidza_without_its_crs_is_in_another_frame(prievidza, tmp_path):
    findings = prievidza(None, output=tmp_path / "findings.csv")
    first = next(findings.records())
    assert first["cause"] == "frame" and first["setting"].startswith("CRS=EPSG:7931")
    assert first["explained"] > 0.5 and "heights" not in findings["cause"]
    page = report(results=tmp_path / "findings.csv", output=tmp_path / "a.html", **QUIET)
    assert "1. Frame: 0.6" in page.read_text("utf-8")


def test_prievidza_at_its_sea_level_height(prievidza, data):
    findings = prievidza("EPSG:7931", 43.5, geoid=data / "earth")
    assert (findings["cause"][0], findings["setting"][0]) == ("heights", "HEIGHTS=EGM96")
    assert "frame" not in findings["cause"]


def test_prievidza_with_the_right_survey_has_only_the_air_left(prievidza, data):
    findings = prievidza("EPSG:7931", geoid=data / "earth")
    assert findings["cause"][0] == "ionosphere"
    assert set(findings["cause"]) == {"ionosphere", "troposphere"}


@pytest.mark.parametrize("cause", ["none", *CAUSES])
def test_a_sample_of_the_planted_causes(scenes, data, cause):
    """benchmarks/diagnosis.py runs more seeds, for the rates in the docs."""
    for seed in range(3):
        findings, subject = diagnosed(scenes, data / "earth/egm96_15.gtx", cause, seed)
        assert is_right(findings, cause, subject), findings


def shifted(scenes, points, rg_m, **corrections):
    """Findings on picks that lie farther in range than predicted, with 1 cm of noise."""
    located = locate(scenes, points, **corrections, **QUIET)
    noise = np.random.default_rng(1).normal(0, 0.01, (2, len(located)))
    place = {"row": located["row"] + noise[0], "col": located["col"] + noise[1] + rg_m / 0.9}
    picks = Table({"id": located["id"], "scene": located["scene"], **place})
    residuals = assess(scenes, points, picks, **corrections, **QUIET)
    return diagnose(scenes, points, residuals, **QUIET)


def one_track(**options):
    days = range(1, 9)
    return [simulated_scene(time=f"2019-01-0{x}T10:05", name=f"s{x}", **options) for x in days]


FIVE = Points.at(116.28 + np.arange(5) * 1e-3, 40.21, 0, ids=["A", "B", "C", "D", "E"])


def test_one_track_at_l_band_cannot_tell_the_ionosphere_from_the_heights():
    findings = shifted(one_track(frequency_hz=1.26e9), FIVE, 6.0)
    assert {"ionosphere", "heights"} <= set(findings["cause"][findings["rank"] == 1])
    assert "cannot tell this from" in findings["advice"][0]
    assert findings["size_m"][0] == pytest.approx(6.0, abs=0.3)


def test_a_short_range_is_never_the_ionosphere():
    assert "ionosphere" not in shifted(one_track(frequency_hz=1.26e9), FIVE, -6.0)["cause"]


def test_a_troposphere_that_was_left_out_is_named():
    findings = shifted(one_track(), FIVE, 2.9, troposphere="none")
    assert findings["setting"][0] == "TROPOSPHERE=auto"


def test_the_command_line_gives_flags_for_parameters_and_not_for_ids():
    printed = "\n".join(result_lines(shifted(one_track(), FIVE, 2.9, troposphere="none")))
    assert "--troposphere auto" in printed
    named = replace(FIVE, ids=np.array(["CRS", *FIVE.ids[1:]], object))
    off_m = np.repeat([3.0, 0, 0, 0, 0], 8)
    printed = "\n".join(result_lines(shifted(one_track(), named, off_m)))
    assert "The images put CRS " in printed


def test_a_survey_that_is_coarse_throughout_blames_no_one_point():
    points = Points.at(116.28 + np.arange(20) * 2e-4, 40.21, 0, ids=range(20))
    rg_m = np.repeat(np.random.default_rng(2).normal(0, 2, 20), 8)
    first = next(shifted(one_track(), points, rg_m - rg_m.mean()).records())
    assert (first["cause"], first["subject"]) == ("survey", None)


def test_the_simulators_campaign_is_clean_and_a_few_found_peaks_are_doubted():
    campaign = tiny_campaign()
    paths = [each.path for each in campaign.scenes_of("reference", "repeat", "opposite")]
    residuals = assess(paths, campaign.survey, **campaign.corrections, **QUIET)
    assert diagnose(paths, campaign.survey, residuals, **QUIET).values("cause") == ["none"]
    residuals["status"][2:] = "no target"
    assert diagnose(paths, campaign.survey, residuals, **QUIET)["cause"][0] == "false peaks"


def test_residuals_of_release_1(tmp_path):
    old, campaign = read_table(unpack_stored(tmp_path) / "residuals.gpkg"), tiny_campaign()
    paths = [each.path for each in campaign.scenes_of("reference", "repeat", "opposite")]
    assert diagnose(paths, tmp_path / "points.gpkg", old, **QUIET).values("cause") == ["none"]


def test_inputs_that_do_not_belong_together():
    scenes = one_track()[:2]
    located = locate(scenes, FIVE, **QUIET)
    picks = Table({name: located[name] for name in ("id", "scene", "row", "col")})
    residuals = assess(scenes, FIVE, picks, **QUIET)
    with pytest.raises(GeolocError, match="lacks s1, s2"):
        diagnose(simulated_scene(), FIVE, residuals, **QUIET)
    with pytest.raises(GeolocError, match="lacks A, B"):
        diagnose(scenes, Points.at(116.28, 40.21, 0, ids=["Z"]), residuals, **QUIET)
    with pytest.raises(GeolocError, match="10 no target"):
        diagnose(scenes, FIVE, residuals.with_columns({"status": texts("no target", 10)}), **QUIET)
    monitor = Monitor()
    diagnose(scenes[0], replace(FIVE, h=FIVE.h + 1).take([0, 1]), residuals, monitor=monitor)
    warned = " ".join(message.text for message in monitor.messages if message.is_warning)
    assert all(x in warned for x in ("lacks s2", "lacks C, D, E", "came from, at A, B"))


def test_surats_four_good_reflectors_get_no_blame_for_their_survey(data, reflectors, tmp_path):
    scenes = open_scenes(surat_product(reflectors, tmp_path), monitor=Monitor())
    points = surat_points(data, reflectors)
    residuals = assess(scenes, points, check_validity=False, monitor=Monitor())
    assert residuals["az_m"].std() < 0.25 and residuals["rg_m"].std() < 0.05
    findings = diagnose(scenes, points, residuals, monitor=Monitor())
    assert not {"survey", "false peaks"} & set(findings["cause"]), findings


@pytest.mark.parametrize("cause", ["survey", "frame"])
def test_of_too_many_points_the_worst_and_some_others_are_fitted(
    data, reflectors, monkeypatch, cause
):
    module = "sar_geoloc.core.analysis.residuals.diagnosis.diagnose"
    monkeypatch.setattr(f"{module}._MOST_POINTS", 4)
    monkeypatch.setattr(f"{module}._WORST_POINTS", 1)
    scenes = open_scenes(reflectors / "prievidza_series/scenes", monitor=Monitor())
    findings, subject = diagnosed(scenes, data / "earth/egm96_15.gtx", cause, seed=1)
    assert any("fitted to 4 of the" in note.text for note in findings.notes)
    assert is_right(findings, cause, subject)
