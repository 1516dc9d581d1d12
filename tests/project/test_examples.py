"""Every example in the manual runs, and prints what the manual shows."""

import os
import shutil
import subprocess
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest

from sar_geoloc import core
from sar_geoloc.core import Monitor
from sar_geoloc.core.base.options import Option
from sar_geoloc.core.corrections.registry import Listed
from sar_geoloc.core.corrections.seam import Correction, Plan, Shift, Targets
from sar_geoloc.core.demo.campaign import simulate_campaign
from sar_geoloc.core.demo.weather_files import write_station_year
from sar_geoloc.core.geodesy.ellipsoid import local_axes
from support import walks
from support.examples import ROOT, assert_shown, commands, examples, lay_out, printed_by, words_of
from support.mirror import Mirror
from support.open_services import orbit_of, serve_open_services
from support.servers import KEYS, forget_servers

ONLINE = ("download", "search", "watch", "s3://")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def written_in(*languages):
    chosen = [x for x in examples() if x.language in languages and x.page != "development"]
    return pytest.mark.parametrize("example", chosen, ids=lambda x: f"{x.page}:{x.line}")


@pytest.fixture(scope="module")
def simulated(tmp_path_factory, data):
    """Simulated files under the names that the examples use."""
    folder = tmp_path_factory.mktemp("examples")
    made = simulate_campaign(
        folder / "made", dates=2, points=12, size_km=0.7, pair=False, year=False
    )
    poor, good = made.dems.values()
    files = {"products/a": made.products / "stack", "products/b": made.products / "opposite"}
    files |= {"product": made.reference.path.parent}
    files |= {"survey.csv": made.survey, "reflectors.csv": made.survey, "geoids": data / "earth"}
    files |= {"era5": made.era5, "gacos": made.gacos, "ionex": made.ionex}
    files |= {"dem.tif": good, "srtm.tif": poor, "glo30.tif": good, "tiles/dem.tif": good}
    lay_out(here := folder / "here", files)
    quiet = {"monitor": Monitor()}
    scenes = core.open_scenes(here / "products", output=here / "scenes.gpkg", **quiet)
    points = core.read_points(made.survey, output=here / "points.gpkg", **quiet)
    found = core.assess(scenes, points, output=here / "residuals.gpkg", **quiet)
    picked = found.take((found["status"] == "ok") & (found["scene"] == made.reference.name))
    walks.write_picks(here / "picks.csv", picked, "row_measured", "col_measured")
    (here / "gnss").mkdir()
    days = np.arange("2019-03-01", "2019-03-04", dtype="datetime64[D]")
    write_station_year(
        np.random.default_rng(0), here / "era5/station.nc", here / "gnss/a.tro", days
    )
    return here


@pytest.fixture
def folder(example, request, data, tmp_path, monkeypatch):
    """The working folder of an example, with the services that it asks."""
    monkeypatch.setenv("SAR_GEOLOC_DOWNLOADS", str(tmp_path / "downloads"))
    (here := tmp_path / "here").mkdir()
    with ExitStack() as stack:
        if example.page == "walk-map":
            walks.mappers_files(here, data)
        elif "prievidza" in example.text:
            walks.prievidza_files(here, data, request.getfixturevalue("reflectors"))
        elif example.page == "walk-reflectors":
            walks.simulated_array(here)
        elif any(word in example.text for word in ONLINE):
            for name, value in KEYS.items():
                monkeypatch.setenv(name, value)
            mirror, orbits = stack.enter_context(Mirror()), {}
            services, reflectors = map(request.getfixturevalue, ("services", "reflectors"))
            serve_open_services(mirror, services, data, tmp_path / "made", orbits)
            site = walks.replayed_site(here, reflectors, mirror, services)
            for scene in core.open_scenes(site.safes, monitor=Monitor()):
                orbits.update(orbit_of(tmp_path / "made", scene))
            copies = dict.fromkeys(("product.SAFE", "products/a.SAFE"), site.safes[0])
            lay_out(here, copies)
            for name in copies:  # each takes 1.3 GB, since a copy fills a sparse file's holes
                stack.callback(shutil.rmtree, here / name, ignore_errors=True)
            monkeypatch.setenv("PRODUCT", f"s3:/{site.products[0]['S3Path']}")
            forget_servers()
        else:
            here = lay_out(tmp_path, {"copy": request.getfixturevalue("simulated")}) / "copy"
        monkeypatch.chdir(here)
        yield here


def test_every_block_is_an_example_that_runs_or_plain_text():
    assert {x.language for x in examples()} == {"sh", "console", "python", "csv", "text"}


@written_in("sh", "console")
def test_commands(example, request):
    for command, shown in commands(example):
        program, *words = words_of(command)
        if program == "make":  # the demo and the zip have tests of their own
            subprocess.run(["make", "--dry-run", *words], cwd=ROOT, check=True, capture_output=True)
            continue
        assert program == "sar-geoloc"
        before = _files_in(request.getfixturevalue("folder"))
        with ExitStack() as stack:
            if "--scheduler" in words:
                words[words.index("--scheduler") + 1] = _cluster(stack).scheduler_address
            printed = printed_by([os.environ["PRODUCT"] if "s3://" in x else x for x in words])
        assert_shown(shown, printed)
        assert words[0] == "info" or _files_in(Path()) != before


def _files_in(folder):
    return {(x.resolve(), x.stat().st_mtime_ns) for x in folder.rglob("*")}


def _cluster(stack):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": False, "protocol": "tcp"}
    return stack.enter_context(LocalCluster(n_workers=1, **local))


class _Names(dict):
    """The library, and what the docstrings take as known. Each is made when it is first used."""

    def __missing__(self, name):
        makers = {
            "scenes": lambda: core.open_scenes("products"),
            "points": lambda: core.read_points("survey.csv"),
            "residuals": lambda: core.read_table("residuals.gpkg"),
            "errors": lambda: core.dem_error(self["scenes"], self["points"], "dem.tif"),
            "offsets": lambda: core.coregister(
                self["scenes"], self["scenes"][1].name, dem="dem.tif"
            ),
            **{key: lambda: getattr(self["points"], name) for key in ("lon", "lat", "h")},
        }
        self[name] = makers[name]()
        return self[name]


@written_in("python")
def test_python(example, folder, capsys):
    library = {name: getattr(core, name) for name in core.__all__}
    names, before = _Names(library), _files_in(folder.parent)
    exec(example.text, {}, names)
    made = [value for name, value in names.items() if name not in library]
    assert made or capsys.readouterr().out or _files_in(folder.parent) != before
    for table in (x for x in made if isinstance(x, core.Table)):
        assert len(table) or table.result == "events"
        assert "status" not in table.columns or "ok" in table["status"]


@written_in("csv")
def test_point_lists(example, tmp_path):
    (path := tmp_path / "points.csv").write_text(example.text)
    points = core.read_points(path, monitor=Monitor())
    assert len(points) == example.text.count("\n") - 1 and np.isfinite(points.h).all()


def test_the_new_correction_of_the_developers_page(data):
    source, entry = (x.text for x in examples() if x[::2] == ("development", "python"))
    known = [Correction, Plan, Shift, Targets, Listed, Option, Monitor, core.Scene, local_axes]
    exec(source, names := {each.__name__: each for each in known})
    (option,) = eval(entry, names).options
    (scene,) = core.open_scenes(data / "tandem-x")
    targets = Targets.of(scene, core.Points.at(*scene.to_ground(9000, 9000, 600)))
    sunk = names["Subsidence"](type("Settings", (), {option.keyword: 1.0}))
    assert sunk.shift(targets, Monitor()).rg_m == pytest.approx(np.cos(targets.incidence_rad), 1e-3)
