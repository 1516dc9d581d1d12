"""Every algorithm with one input at a time gone wrong, and cancelled: never a traceback."""

from concurrent import futures

import numpy as np
import pytest
from qgis.core import QgsFeatureRequest, QgsProcessingException, QgsVectorLayer

from sar_geoloc.core.base import parallel
from sar_geoloc.sar_geoloc_plugin.provider import ALGORITHM_IDS
from support.atmosphere import Atmosphere, write_zpd
from support.campaign import tiny_campaign
from support.qgis_app import Log, run_algorithm, start_qgis
from support.rasters import read_raster

OUTPUT_NAMES = {"sink": "out.gpkg", "folderDestination": "out", "fileDestination": "out.html"}
KEYS = ("id", "scene", "status", "path", "saved_in")
STATION, HOUR_OF_REFERENCE = {"A": (116.28, 40.21, 80)}, np.datetime64("2019-01-17T10:00", "ns")
NO_STEPS = ("accuracy", "budget", "report")
REPORTED = (
    *("assess", "zenithdelay", "validatedelays", "tecseries", "budget", "calibrate", "stereo"),
    *("demerror", "coregister", "transferpicks", "matchdem", "accuracy"),
)


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    """A working value for each parameter, by its name."""
    campaign, folder = tiny_campaign(), tmp_path_factory.mktemp("inputs")
    products = [str(scene.path) for scene in campaign.scenes_of("reference", "repeat", "opposite")]
    values = {
        "SCENES": run_algorithm("scenes", INPUT=products, OUTPUT=folder / "s.gpkg")["OUTPUT"],
        "POINTS": run_algorithm("points", INPUT=campaign.survey, OUTPUT=folder / "p.gpkg")[
            "OUTPUT"
        ],
    }
    residuals = run_algorithm("assess", **values, OUTPUT=folder / "r.gpkg")["OUTPUT"]
    return values | {
        "PICKS": residuals,
        "RESIDUALS": residuals,
        "DEM": str(next(iter(campaign.dems.values()))),
        "FOLDER": campaign.products,
        "REFERENCE": campaign.reference.name,
        "TIME": "2019-01-17T10:05",
        "WEATHER": campaign.era5,
        "STATIONS": write_zpd(folder / "a.zpd", Atmosphere(), STATION, [HOUR_OF_REFERENCE]),
        "IONEX": campaign.ionex,
        "PIXEL_M": 20,
        "MAX_WINDOWS": 4,
        "WINDOW_PX": 24,
    }


def working(name, good, folder):
    algorithm = start_qgis()[1].provider.algorithm(name)
    values = {key: value for key, value in good.items() if algorithm.parameterDefinition(key)}
    if name == "points":
        values["INPUT"] = tiny_campaign().survey
    if algorithm.parameterDefinition("REPORT"):
        values["REPORT"] = folder / "report.html"
    values["OUTPUT"] = folder / OUTPUT_NAMES[algorithm.parameterDefinition("OUTPUT").type()]
    return algorithm, values


def copy_of(path, request=None):
    return QgsVectorLayer(path).materialize(request or QgsFeatureRequest())


def blanked(path, keep=()):
    layer = copy_of(path)
    nothing = {i: None for i, name in enumerate(layer.fields().names()) if name not in keep}
    layer.dataProvider().changeAttributeValues(dict.fromkeys(layer.allFeatureIds(), nothing))
    return layer


def mistakes(definition, value, good, folder):
    if definition.type() == "source":
        other = "SCENES" if definition.name() != "SCENES" else "RESIDUALS"
        yield "another kind", good[other]
        yield "no features", copy_of(value, QgsFeatureRequest().setFilterExpression("false"))
        yield "one feature", copy_of(value, QgsFeatureRequest().setLimit(1))
        yield "blank", blanked(value)
        yield "no numbers", blanked(value, KEYS)
    elif definition.type() == "file":
        (folder / "empty").mkdir(exist_ok=True)
        (folder / "notes.txt").write_text("Dear colleague,\nthe files follow.\n")
        for name in ("empty", "notes.txt", "nowhere"):
            yield name, folder / name
    elif definition.name() == "DEM":
        yield "a picture", str(tiny_campaign().basemap)
    elif definition.type() == "string":
        yield "nonsense", "<?>"


def traceback_of(name, case, values):
    try:
        assert run_algorithm(name, **values)["OUTPUT"]
    except QgsProcessingException as refusal:
        if "Traceback" in str(refusal):
            return f"{case}: {str(refusal)[-400:]}\n"
    return ""


@pytest.mark.parametrize("name", ALGORITHM_IDS)
def test_a_wrong_input_gives_a_result_or_a_plain_message(name, good, tmp_path):
    algorithm, values = working(name, good, tmp_path)
    faults = [
        traceback_of(name, f"{key}, {kind}", values | {key: wrong})
        for key, value in values.items()
        for kind, wrong in mistakes(algorithm.parameterDefinition(key), value, good, tmp_path)
    ]
    assert not any(faults), "".join(faults)
    assert not list(tmp_path.rglob(".partial-*"))


@pytest.mark.parametrize("name", [name for name in ALGORITHM_IDS if name not in NO_STEPS])
@pytest.mark.parametrize("tasks_end", ["in_turn", "at_once"])
def test_it_shows_progress_and_cancelling_leaves_nothing_but_whole_chips(
    name, tasks_end, good, tmp_path, monkeypatch
):
    if tasks_end == "at_once":  # the first progress may then be the last
        monkeypatch.setattr(parallel, "wait", lambda tasks, *_: futures.wait(tasks))
    log, steps = Log(), []
    log.progressChanged.connect(lambda percent: (steps.append(percent), log.cancel()))
    assert not run_algorithm(name, log, **working(name, good, tmp_path)[1]) and steps
    left = [path for path in tmp_path.rglob("*") if path.is_file()]
    assert all(name == "chips" and read_raster(path).values.size == 9 for path in left), left


@pytest.mark.parametrize("name", REPORTED)
def test_a_result_that_was_edited_gives_a_report_or_a_plain_message(name, good, tmp_path):
    result = run_algorithm(name, **working(name, good, tmp_path)[1] | {"REPORT": None})["OUTPUT"]
    cut = copy_of(result)
    cut.dataProvider().deleteAttributes([1, 2])
    cut.updateFields()
    edits = {"fields deleted": cut, "blank": blanked(result), "only": blanked(result, KEYS)}
    faults = [
        traceback_of("report", kind, {"RESULTS": [layer], "OUTPUT": tmp_path / "report.html"})
        for kind, layer in edits.items()
    ]
    assert not any(faults), "".join(faults)
