"""Every algorithm gives the same result in Python, on the command line and in the Toolbox."""

import inspect
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingModelAlgorithm

from sar_geoloc import core
from sar_geoloc.core.api.declarations import ALGORITHMS
from sar_geoloc.core.cli import main
from support import atmosphere
from support.campaign import tiny_campaign
from support.catalogues import serve_catalogues
from support.mirror import Mirror
from support.qgis_app import run_algorithm, start_qgis
from support.servers import KEYS
from support.watched_site import WatchedSite

BY_ID = {algorithm.id: algorithm for algorithm in ALGORITHMS}
_SUFFIXES = {"output table": ".gpkg", "output report": ".html", "output folder": ""}


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """Each algorithm's inputs, by parameter. Some are not the default, to see them arrive."""
    folder, campaign, quiet = tmp_path_factory.mktemp("doors"), tiny_campaign(), core.Monitor()
    scenes, one, points, residuals, few = (
        folder / f"{name}.gpkg" for name in ("scenes", "one", "points", "residuals", "few")
    )
    products = [each.path for each in campaign.scenes_of("reference", "repeat", "opposite")]
    core.open_scenes(products, monitor=quiet, output=scenes)
    core.open_scenes(campaign.reference.path, monitor=quiet, output=one)
    core.read_points(campaign.survey, monitor=quiet, output=points)
    core.assess(scenes, points, monitor=quiet, output=residuals, **campaign.corrections)
    core.assess(one, points, monitor=quiet, output=few)
    dems, air = list(campaign.dems.values()), atmosphere.Atmosphere()
    atmosphere.write_new_netcdf(era5 := folder / "era5.nc", *air.era5())
    stations = {"AAAA": (air.lon, air.lat, 100.0)}
    atmosphere.write_zpd(gnss := folder / "stations.tro", air, stations, [atmosphere.NOON])
    time = core.open_scenes(one, monitor=quiet)[0].mid_time
    both, terrain = {"SCENES": scenes, "POINTS": points}, {"SCENES": one, "DEM": dems[-1]}
    return {
        "scenes": {"INPUT": products},
        "points": {"INPUT": campaign.survey, "CRS": "EPSG:7912", "EPOCH": 2015.0},
        "search": {"EXTENT": "-150,-60,-72,65 [EPSG:4326]", "MISSIONS": "all", "END": "2025-12-31"},
        "watch": {"START": "2022-09-20", "SEARCH_M": 8.0},
        "download": {"SCENES": one, "KINDS": "orbits,etad"},
        "locate": both | {"TIDES": False, "VTEC": 12.0},
        "assess": both | {"WEATHER": campaign.era5, "MIN_SCR_DB": 25.0, "RESPONSE": True},
        "history": {"RESIDUALS": residuals},
        "diagnose": both | {"RESIDUALS": few},
        "toground": terrain | {"PICKS": few, "CRS": "EPSG:7912"},
        "chips": {"SCENES": one, "POINTS": points, "SIZE_M": 20.0},
        "geocode": terrain | {"PIXEL_M": 10.0, "MASK": True, "RESAMPLING": "nearest"},
        "zenithdelay": {"POINTS": points, "WEATHER": campaign.era5, "TIME": str(time)[:19]},
        "validatedelays": {"WEATHER": era5, "STATIONS": gnss},
        "delaymap": terrain | {"PIXEL_M": 50.0},
        "comparedelays": terrain
        | {"PIXEL_M": 50.0, "WEATHER": campaign.era5, "TROPOSPHERE_2": "standard"},
        "tecseries": {"POINTS": points, "IONEX": campaign.ionex, "LOCAL_HOURS": "18"},
        "budget": {"FREQUENCY_GHZ": 1.26},
        "auxiliaryneeds": {"SCENES": scenes},
        "calibrate": {"SCENES": scenes, "RESIDUALS": residuals, "GROUP_BY": "pass"},
        "accuracy": {"RESIDUALS": residuals},
        "stereo": {"SCENES": scenes, "PICKS": residuals, "BIAS_M": 0.2},
        "demerror": both | {"DEM": dems, "RESIDUALS": residuals},
        "coregister": terrain
        | {"SCENES": scenes, "REFERENCE": campaign.reference.name, "MAX_WINDOWS": 6},
        "transferpicks": both | {"PICKS": few},
        "matchdem": terrain | {"WINDOW_PX": 32, "MAX_WINDOWS": 4},
        "report": {"RESIDUALS": residuals, "TITLE": "A & B"},
    }


@pytest.fixture
def served(request, name, tmp_path, monkeypatch):
    """The further inputs of those that ask a catalogue."""
    if name not in ("search", "watch"):
        yield {}
        return
    with Mirror() as mirror:
        if name == "search":
            serve_catalogues(mirror, request.getfixturevalue("services"))
            yield {}
            return
        site = WatchedSite(request.getfixturevalue("reflectors"), tmp_path, mirror)
        site.add_pass(), site.add_pass()
        for key, value in KEYS.items():
            monkeypatch.setenv(key, value)
        yield {
            "POINTS": run_algorithm("points", INPUT=site.survey, OUTPUT=tmp_path / "p.gpkg")[
                "OUTPUT"
            ]
        }


def in_python(algorithm, values, **more):
    keywords = {name.lower(): value for name, value in values.items()}
    getattr(core, algorithm.function)(**keywords, monitor=core.Monitor(), **more)


def on_processes(algorithm, values):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        in_python(algorithm, values, executor=executor)


def on_the_command_line(algorithm, values):
    words = [algorithm.id]
    for name, value in values.items():
        flag = "--" + name.lower().replace("_", "-")
        if isinstance(value, bool):
            words.append(flag if value else f"--no-{flag[2:]}")
        else:
            words += [flag, *map(str, value if isinstance(value, list) else [value])]
    assert main(words) == 0


def in_the_toolbox(algorithm, values):
    plain = {k: list(map(str, v)) if isinstance(v, list) else v for k, v in values.items()}
    run_algorithm(algorithm.id, **plain)


def content(path):
    """A result as arrays by name, without what tells where or when it was written."""
    if path.is_dir():
        return {f"{x.name} {k}": v for x in path.iterdir() for k, v in content(x).items()}
    if path.suffix in (".tif", ".vrt"):
        raster = gdal.Open(str(path))
        return {"pixels": raster.ReadAsArray(), "place": raster.GetGeoTransform()}
    if path.suffix == ".gpkg":
        table = core.read_table(path)
        columns = {name: table[name] for name in table.columns if name != "saved_in"}
        return columns | {"shapes": table.geometry and table.geometry.shapes, "kind": table.result}
    if path.suffix == ".html":
        return {"body": re.findall(r"<h1>.*?</h1>|<td>[^<]*</td>", path.read_text("utf-8"))}
    return {"text": path.read_text("utf-8")}


@pytest.mark.parametrize("name", BY_ID)
def test_every_door_gives_the_same(cases, served, tmp_path, monkeypatch, name):
    algorithm, results = BY_ID[name], []
    doors = [in_python, on_the_command_line, in_the_toolbox]
    for door in doors + [on_processes] * algorithm.takes_executor:
        output = tmp_path / door.__name__ / f"result{_SUFFIXES[algorithm.by_name['OUTPUT'].kind]}"
        monkeypatch.setenv("SAR_GEOLOC_DOWNLOADS", str(tmp_path / f"kept {door.__name__}"))
        door(algorithm, cases[name] | served | {"OUTPUT": output})
        results.append(content(output))
    assert max(np.size(values) for values in results[0].values()) >= 1
    for other in results[1:]:
        np.testing.assert_equal(other, results[0])


def test_the_toolbox_has_no_algorithm_without_the_other_doors():
    ours = start_qgis()[1].provider.algorithms()
    assert {
        each.name() for each in ours if not isinstance(each, QgsProcessingModelAlgorithm)
    } == set(BY_ID)


@pytest.mark.parametrize("name", BY_ID)
def test_the_function_has_the_declared_parameters_and_defaults(name):
    algorithm = BY_ID[name]
    function = getattr(core, algorithm.function)
    assert name in ("scenes", "points") or algorithm.function.replace("_", "") == name
    parameters = inspect.signature(function).parameters
    for option in algorithm.options:
        own = parameters[option.alias or option.keyword]
        assert own.annotation is not own.empty and f"{own.name}: {option.label}" in function.__doc__
        assert own.default == option.default or (own.default is own.empty and option.required)
    assert "monitor" in parameters
    assert ("executor" in parameters) == (
        name == "watch"
        or (
            "SCENES" in algorithm.by_name
            and name not in ("calibrate", "diagnose", "download", "report")
        )
    )
