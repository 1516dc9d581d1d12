"""The shipped models, run as the Toolbox runs them."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsProcessingOutputLayerDefinition, QgsProject

from support.campaign import tiny_campaign
from support.fitting import miss_along_track_m, moved_survey
from support.qgis_app import Log, run_algorithm, start_qgis


def run_model(name, folder, **more):
    campaign, model = tiny_campaign(), start_qgis()[1].provider.algorithm(name)
    outputs = {
        each.name(): QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
        for each in model.destinationParameterDefinitions()
        if each.type() == "sink"
    }
    products = [str(scene.path) for scene in campaign.stack]
    inputs = {"INPUT": products, "SURVEY": campaign.survey, "WEATHER": campaign.era5}
    done = run_algorithm(name, **outputs | {"report": folder / "report.html"} | inputs | more)
    return done, (folder / "report.html").read_text(encoding="utf-8")


def test_survey_to_residuals_loads_all_its_results_styled(tmp_path):
    done, report = run_model("Survey to residuals", tmp_path, chips=tmp_path / "chips")
    assert len(done.table("residuals")) == 24 and "CE90" in report
    assert len(list(Path(done["chips"]).rglob("*.tif"))) == 24
    loaded = done.context.layersToLoadOnCompletion()
    styled = [name for name in loaded if loaded[name].postProcessor()]
    assert {done[name] for name in ("scenes", "points", "residuals", "arrows")} <= set(styled)
    assert sum(name.endswith(".vrt") for name in styled) == 2


def test_dem_study(tmp_path):
    dems = tiny_campaign().dems
    done, report = run_model("DEM study", tmp_path, DEM=list(map(str, dems.values())))
    assert set(done.table("dem_errors")["dem"]) == set(dems)
    assert "CE90" in report and all(name in report for name in dems)


def test_stack_study(tmp_path):
    campaign = tiny_campaign()
    dem = list(campaign.dems.values())[-1]
    done, report = run_model("Stack study", tmp_path, REFERENCE=campaign.reference.name, DEM=dem)
    assert abs(done.table("offsets")["rg_m"]).max() < 0.15
    assert done.table("calibrated_scenes")["rg_shift_m"] == pytest.approx([0.05] * 2, abs=0.12)
    assert report.count("<section>") >= 4


@pytest.mark.parametrize("suffix", [None, "gpkg", "csv", "xlsx"])
def test_the_report_tells_what_earlier_steps_assumed_and_warned_of(tmp_path, suffix):
    campaign = tiny_campaign()
    (survey := tmp_path / "survey.csv").write_text(campaign.survey.read_text() + "BAD,x,y,z\n")
    files = {"residuals": tmp_path / f"residuals.{suffix}"} if suffix else {}
    dems = [str(path) for path in campaign.dems.values()]
    _, report = run_model("DEM study", tmp_path, DEM=dems, SURVEY=survey, **files)
    assert report.count("The ionosphere is not corrected") == 1
    assert "Import points: " in report and "BAD" in report and "does not carry" not in report


@pytest.mark.parametrize(
    ("name", "more", "expected"),
    [
        ("DEM study", {}, r"The DEMs' heights are above” \(DEM_HEIGHTS\)"),
        ("Stack study", {"REFERENCE": "a"}, r"\(REFERENCE\) is 'a'; the scenes are"),
    ],
)
def test_a_model_checks_its_inputs_before_its_first_step(data, tmp_path, name, more, expected):
    dem, log = str(data / "nisar" / "SanAnd_dem.tif"), Log()
    with pytest.raises(QgsProcessingException, match=expected):
        run_model(name, tmp_path, DEM=[dem] if name == "DEM study" else dem, log=log, **more)
    assert not log.lines


def test_dem_heights_reach_the_dem_and_not_the_survey(data, tmp_path):
    dems = [str(data / "nisar" / "SanAnd_dem.tif"), str(list(tiny_campaign().dems.values())[-1])]
    done, _ = run_model("DEM study", tmp_path, DEM=dems, DEM_HEIGHTS="ellipsoid")
    assert np.nanmedian(np.abs(done.table("residuals")["rg_m"])) < 0.2


def test_fit_and_map_takes_a_planted_offset_out_of_the_map(tmp_path):
    campaign = tiny_campaign()
    survey, rows = moved_survey(campaign, tmp_path / "off.csv", north_m=3)
    given = {"INPUT": [str(campaign.reference.path)], "SURVEY": survey, "maps": tmp_path / "maps"}
    dem, check = list(campaign.dems.values())[-1], rows[0]["id"]
    done, report = run_model("Fit and map", tmp_path, DEM=dem, CHECK_POINTS=check, **given)
    (record,) = done.table("accuracy").records()
    assert record["north_m"] == pytest.approx(-3, abs=0.1) and record["rmse_check_fitted_m"] < 0.15
    assert done.table("fitted_scenes")["n_check"] == 1 and "Horizontal accuracy" in report
    (path,) = (tmp_path / "maps").glob("*.tif")
    assert abs(miss_along_track_m(campaign, path, rows)) < 0.2
