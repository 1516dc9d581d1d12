"""Whatever was written against a release still works. Add releases; edit none."""

import json
import shutil

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingModelAlgorithm

from sar_geoloc import core
from sar_geoloc.core.cli.arguments import parser
from support.campaign import tiny_campaign
from support.qgis_app import Log, run_algorithm, start_qgis
from support.released import RELEASED, unpack_stored
from support.surface import command_surface, library_surface, toolbox_surface

RECORDS = [json.loads(path.read_text("utf-8")) for path in RELEASED.glob("*/surface.json")]


def entries(part):
    return [pytest.param(*item, id=item[0]) for record in RECORDS for item in record[part].items()]


@pytest.mark.parametrize(("name", "released"), entries("toolbox"))
def test_the_toolbox(name, released):
    now = toolbox_surface(start_qgis()[1].provider)[name]
    assert set(released["outputs"]) <= set(now["outputs"])
    for key, facts in now["parameters"].items():
        if (before := released["parameters"].get(key)) is None:
            assert facts["optional"], f"{key} is new, and must be given"
            continue
        assert (facts["type"], facts["default"]) == (before["type"], before["default"]), key
        assert facts["optional"] >= before["optional"], key
        if "choices" in before:
            assert facts["choices"][: len(before["choices"])] == before["choices"], key
        if "range" in before:
            assert (
                facts["range"][0] <= before["range"][0] <= before["range"][1] <= facts["range"][1]
            )
    assert released["parameters"].keys() <= now["parameters"].keys()


@pytest.mark.parametrize(("name", "flags"), entries("commands"))
def test_the_command_line(name, flags):
    assert set(flags) <= set(command_surface(parser())[name])


@pytest.mark.parametrize(("name", "released"), entries("library"))
def test_the_library(name, released):
    now = library_surface(core)[name]
    by_name = {argument[0]: argument for argument in now}
    for place, (keyword, is_positional, default) in enumerate(released):
        assert default == "required" or by_name[keyword][2] == default, keyword
        assert now[place][:2] == [keyword, True] or not is_positional, keyword
    known = {argument[0] for argument in released}
    assert not [
        keyword for keyword, _, default in now if default == "required" and keyword not in known
    ]


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("released") / "moved"
    return unpack_stored(shutil.copytree(tiny_campaign().folder, folder))


@pytest.mark.parametrize("name", ["survey_to_residuals", "dem_study", "stack_study"])
def test_its_models_run_as_they_were_written(stored, tmp_path, name):
    start_qgis()
    campaign, model = tiny_campaign(), QgsProcessingModelAlgorithm()
    assert model.fromFile(str(stored / f"{name}.model3"))
    dem = str(list(campaign.dems.values())[-1])
    values = {
        "INPUT": [str(scene.path) for scene in campaign.stack],
        "SURVEY": str(campaign.survey),
        "WEATHER": str(campaign.era5),
        "DEM": [dem] if name == "dem_study" else dem,
        "REFERENCE": campaign.reference.name,
        "residuals": str(tmp_path / "residuals.gpkg"),
        "report": str(tmp_path / "report.html"),
        "chips": str(tmp_path / "chips"),
    }
    assert model.run(values, QgsProcessingContext(), Log(), {}, False)[1]
    assert np.nanmedian(np.abs(core.read_table(values["residuals"])["rg_m"])) < 0.2
    assert "CE90" in (tmp_path / "report.html").read_text("utf-8")


def test_its_layers_give_the_residuals_that_it_gave(stored):
    before = core.read_table(stored / "residuals.gpkg")
    now = run_algorithm(
        "assess",
        SCENES=stored / "scenes.gpkg",
        POINTS=stored / "points.gpkg",
        PICKS=f"{stored / 'picks.gpkg'}|layername=picks",
        **{name.upper(): path for name, path in tiny_campaign().corrections.items()},
    ).table()
    assert set(before.columns) <= set(now.columns) and list(now["source"]).count("pick") == 1
    assert now.values("status") == before.values("status")
    # It left out the ionosphere's azimuth shift, and so did the images that it simulated.
    late_m = now["iono_az_m"]
    assert np.abs(late_m).max() < 0.02
    scenes = {scene.name: scene.centre for scene in core.open_scenes(stored / "scenes.gpkg")}
    late_rows = late_m / [scenes[name].az_spacing_m for name in now["scene"]]
    np.testing.assert_allclose(now["row"] - late_rows, before["row"], atol=1e-4)
    for name in ("col", "tropo_m", "iono_m"):
        np.testing.assert_allclose(now[name], before[name], atol=1e-4, err_msg=name)
    picked = now["source"] == "pick"
    np.testing.assert_allclose(now["az_m"] + picked * late_m, before["az_m"], atol=3e-3)
    for name in ("rg_m", "east_m"):
        np.testing.assert_allclose(now[name], before[name], atol=3e-3, err_msg=name)


def test_its_calibrated_scenes_keep_their_shifts(stored):
    scenes = core.open_scenes(stored / "calibrated.gpkg")
    shifts_m = core.read_table(stored / "calibrated.gpkg")["rg_shift_m"]
    assert [scene.rg_shift_m for scene in scenes] == shifts_m.tolist() and shifts_m.all()


def test_its_results_do_not_say_their_kind_and_are_still_reported(stored, tmp_path):
    results = [stored / f"{name}.gpkg" for name in ("calibrated", "dem_errors", "offsets")]
    assert not any(core.read_table(path).result for path in results)
    output, monitor = tmp_path / "report.html", core.Monitor()
    core.report(stored / "residuals.gpkg", results, output=output, monitor=monitor)
    page = output.read_text("utf-8")
    assert page.count("<section>") >= 5 and all(name in page for name in tiny_campaign().dems)
    assert len(monitor.warnings) == 4 and "does not carry the warnings" in monitor.warnings[0]


def test_the_models_of_2_0_0_still_find_their_algorithms_and_parameters(tmp_path):
    start_qgis()
    paths = list(unpack_stored(tmp_path, "2.0.0").glob("*.model3"))
    assert len(paths) == 5
    for path in paths:
        model = QgsProcessingModelAlgorithm()
        assert model.fromFile(str(path)) and model.validate() == (True, []), path.name
