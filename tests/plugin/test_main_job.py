"""The main job through real Processing, against the simulator's truth."""

import shutil
import time

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
)

from sar_geoloc.sar_geoloc_plugin import requirements
from sar_geoloc.sar_geoloc_plugin.layers import read_table
from support.campaign import tiny_campaign
from support.qgis_app import Log, run_algorithm, start_qgis


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    campaign, folder = tiny_campaign(), tmp_path_factory.mktemp("main job 点")
    products = [str(scene.path) for scene in campaign.stack]
    scenes = run_algorithm("scenes", INPUT=products, OUTPUT=folder / "scenes.gpkg")
    points = run_algorithm("points", INPUT=campaign.survey, OUTPUT=folder / "points.gpkg")
    corrections = {"WEATHER": campaign.era5, "IONEX": campaign.ionex}
    return {"SCENES": scenes["OUTPUT"], "POINTS": points["OUTPUT"], **corrections}


def truth_of(table, field):
    truth = {(r["id"], r["scene"]): r[field] for r in tiny_campaign().truth.records()}
    return [truth[key] for key in zip(table["id"], table["scene"], strict=True)]


def test_every_algorithm_has_help_and_every_model_is_whole():
    algorithms = start_qgis()[1].provider.algorithms()
    models = [each for each in algorithms if hasattr(each, "childAlgorithms")]
    assert len(models) == 5 and all(model.validate()[0] for model in models)
    assert all(len(each.shortHelpString()) > 60 for each in algorithms)


def test_locate_meets_the_truth(job):
    located = run_algorithm("locate", **job).table()
    assert len(located) == 24
    for axis in ("row", "col"):
        np.testing.assert_allclose(located[axis], truth_of(located, axis), rtol=0, atol=0.03)


def test_assess_gives_residuals_arrows_and_a_report(job, tmp_path):
    outputs = {"ARROWS": tmp_path / "arrows.gpkg", "REPORT": tmp_path / "report.html"}
    done = run_algorithm("assess", **job, **outputs)
    residuals = done.table()
    assert residuals.values("status") == truth_of(residuals, "status")
    assert np.nanmean(residuals["rg_raw_m"]) > 2.5
    assert abs(np.nanmean(residuals["rg_m"])) < 0.03 and abs(np.nanmean(residuals["az_m"])) < 0.03
    assert done.layer("ARROWS").featureCount() == residuals.values("status").count("ok")
    assert "Assumptions" in outputs["REPORT"].read_text(encoding="utf-8")


@pytest.mark.parametrize("suffix", [".gpkg", ".csv"])
def test_residuals_go_back_to_the_ground(job, tmp_path, suffix):
    campaign = tiny_campaign()
    done = run_algorithm("assess", **job, OUTPUT=tmp_path / f"residuals{suffix}")
    point = next(r for r in campaign.points.records() if r["status"] == "ok")
    ground = run_algorithm(
        "toground",
        **{name: value for name, value in job.items() if name != "POINTS"},
        PICKS=done["OUTPUT"],
        HEIGHT=point["h"],
    ).table()
    places = ground.geometry.shapes[ground["id"] == point["id"]]
    np.testing.assert_allclose(
        places, [(point["lon"], point["lat"], point["h"])] * 2, rtol=0, atol=3e-6
    )


def test_a_selection_of_scenes_and_the_users_edits_count(job, tmp_path):
    scenes = QgsVectorLayer(str(shutil.copy(job["SCENES"], tmp_path)), "scenes")
    QgsProject.instance().addMapLayer(scenes)
    scenes.startEditing()
    scenes.changeAttributeValue(1, scenes.fields().indexOf("rg_shift_m"), 1.25)
    scenes.selectByIds([1])
    selected = QgsProcessingFeatureSourceDefinition(scenes.id(), True)
    located = run_algorithm("locate", **job | {"SCENES": selected}).table()
    scenes.rollBack()
    QgsProject.instance().clear()
    assert located.values("shift_rg_m") == [1.25] * 12


def test_any_point_layer_serves_with_its_crs_and_epoch(job):
    point = next(tiny_campaign().points.records())
    crs = QgsCoordinateReferenceSystem("EPSG:7912")
    crs.setCoordinateEpoch(2009.05)
    layer = QgsVectorLayer("PointZ?field=ID:integer&field=epoch:double", "own", "memory")
    layer.setCrs(crs)
    feature = QgsFeature(layer.fields())
    feature.setAttributes([7, None])
    feature.setGeometry(QgsGeometry.fromWkt("POINT Z ({lon} {lat} {h})".format(**point)))
    layer.dataProvider().addFeature(feature)
    located = run_algorithm("locate", **job | {"POINTS": layer}, PLATE="EURA").table()
    assert located.values("id") == ["7", "7"]
    # Ten years at about 28 mm a year eastward, seen from the west at some 35 degrees.
    np.testing.assert_allclose(located["frame_rg_m"], 0.15, atol=0.04)


def test_it_runs_again_and_again_as_a_background_task(data):
    """pyproj crashes QGIS on its second use in a task, unless it keeps to one thread."""
    application = start_qgis()[0]
    application.processEvents()  # as the desktop would have long since: see `network._unwatch`
    folder = data / "prievidza"
    scenes = run_algorithm("scenes", INPUT=[str(next(folder.glob("scenes/asc*")))])
    points = run_algorithm("points", INPUT=folder / "reflector.csv", CRS="EPSG:7931")
    algorithm = QgsApplication.processingRegistry().algorithmById("sargeoloc:locate")
    values = {"SCENES": scenes.layer(), "POINTS": points.layer(), "OUTPUT": "TEMPORARY_OUTPUT"}
    for _ in range(4):
        context, log, ended = QgsProcessingContext(), Log(), []
        task = QgsProcessingAlgRunnerTask(algorithm, values, context, log)
        task.executed.connect(lambda ok, results, ended=ended: ended.append((ok, results)))
        QgsApplication.taskManager().addTask(task)
        deadline = time.monotonic() + 120
        while not ended and time.monotonic() < deadline:
            application.processEvents()
            time.sleep(0.005)
        assert ended[0][0], log.lines
        assert abs(read_table(context.getMapLayer(ended[0][1]["OUTPUT"]))["frame_rg_m"][0]) > 0.3


def test_cancelling_or_failing_keeps_the_earlier_result(job, tmp_path):
    path = tmp_path / "located.gpkg"
    run_algorithm("locate", **job, OUTPUT=path)
    before, log, steps = path.read_bytes(), Log(), []
    log.progressChanged.connect(lambda percent: (steps.append(percent), log.cancel()))
    assert not run_algorithm("assess", log, **job, OUTPUT=path) and steps
    with pytest.raises(QgsProcessingException, match="nowhere") as refusal:
        run_algorithm("locate", **job | {"WEATHER": tmp_path / "nowhere"}, OUTPUT=path)
    assert "Traceback" not in str(refusal.value)
    assert path.read_bytes() == before and [each.name for each in tmp_path.iterdir()] == [path.name]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda job, folder: {"SCENES": job["POINTS"]}, "not a scenes layer"),
        (lambda job, folder: {"OUTPUT": folder / "out.shp"}, "shapefile"),
        (lambda job, folder: {"OUTPUT": folder / "out.nonsense"}, "no such format"),
        (lambda job, folder: {"TROPOSPHERE": "raytracing"}, "TROPOSPHERE"),
    ],
)
def test_mistakes_are_named(job, tmp_path, change, cause):
    with pytest.raises(QgsProcessingException, match=cause):
        run_algorithm("locate", **job | change(job, tmp_path))


def test_a_missing_library_is_named_with_its_cure(monkeypatch):
    monkeypatch.setattr(requirements, "LIBRARIES", ("numpy", "not_installed"))
    with pytest.raises(QgsProcessingException, match=r"needs not_installed\. .*nstall"):
        run_algorithm("budget")
