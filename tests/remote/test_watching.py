"""From points and dates to a history, through nginx and a signed S3. The passes are simulated."""

import os
import subprocess
import sys
import time

import pytest
from qgis.core import QgsProcessingException

from sar_geoloc import core
from sar_geoloc.core import GeolocError, Monitor, read_table
from sar_geoloc.core.analysis.residuals import assess as assessing
from sar_geoloc.core.cli import main
from support.mirror import Answer
from support.open_services import orbit_of, serve_open_services
from support.qgis_app import run_algorithm, start_qgis
from support.servers import forget_servers
from support.watched_site import WatchedSite

FILES = ["events.gpkg", "history.gpkg", "report.html", "residuals.gpkg", "scenes.gpkg"]


@pytest.fixture
def site(web, s3, reflectors, tmp_path):
    return WatchedSite(reflectors, tmp_path, web.rest, s3.publish)


@pytest.fixture
def measured(monkeypatch):
    """The products whose scenes were measured."""
    names, real = [], assessing.predict

    def predict(scene, *rest):
        names.append(scene.name.removesuffix("_IW3_VV"))
        return real(scene, *rest)

    monkeypatch.setattr(assessing, "predict", predict)
    return names


def command(site, *more):
    words = "watch", "--points", site.survey, "--start", "2022-09-01", "-o", site.folder / "out"
    return [*map(str, words), *more]


def watched(site, *more):
    forget_servers()
    assert main(command(site, *more)) == 0
    assert sorted(os.listdir(site.folder / "out")) == FILES
    return read_table(site.folder / "out/residuals.gpkg")


def assert_as_local(site, residuals):
    local = core.assess(site.safes, site.survey, monitor=Monitor())
    assert set(local["status"]) == {"ok"} and len(local) == len(site.safes)
    for field in local.columns:
        assert residuals.values(field) == local.values(field), field


def products_read(served):
    """Not those that were only listed, to see whether they have changed."""
    return {x.address.partition(".SAFE")[0][-67:] for x in served if x.status == 206}


def test_next_month_only_the_new_pass_is_read_and_measured(site, web, measured):
    first = [site.add_pass() for _ in range(3)]
    watched(site)
    served = web.take_served()
    assert products_read(served) == set(first) == set(measured)
    (estimate_mb,) = set(read_table(site.folder / "out/scenes.gpkg")["read_mb"])
    assert sum(x.bytes for x in served) / 3e6 == pytest.approx(estimate_mb, rel=0.2)
    assert not any(x.authorization != "-" for x in served if "catalogue" in x.address)

    new = site.add_pass()
    measured.clear()
    residuals = watched(site)
    assert products_read(web.take_served()) == {new} and measured == [new]
    assert_as_local(site, residuals)
    (track,) = read_table(site.folder / "out/history.gpkg").records()
    assert (track["id"], track["track"], track["n"]) == ("bright", "S1 dsc 9", 4)
    assert "S1 dsc 9" in (site.folder / "out/report.html").read_text("utf-8")


def test_with_downloads_too_until_a_better_orbit_comes(
    site, web, measured, services, data, tmp_path
):
    def add_orbit(index, kind):
        (scene,) = core.open_scenes(site.safes[index], monitor=Monitor())
        orbits.update(orbit_of(tmp_path / "made", scene, kind))

    serve_open_services(web.rest, services, data, tmp_path / "made", orbits := {})
    names = [site.add_pass(), site.add_pass()]
    add_orbit(0, "POEORB")
    add_orbit(1, "RESORB")
    before = watched(site, "--download")
    assert (before["iono_m"] > 0).all() and before["pole_rg_m"].all()
    # Polar motion is fetched again when it is old, and then is another file.
    next(core.download_folder().rglob("finals2000A.all")).unlink()
    names.append(site.add_pass())
    add_orbit(1, "POEORB")
    measured.clear()
    assert len(watched(site, "--download")) == 3 and sorted(measured) == names[1:]


def test_failing_scenes_stop_nothing_and_are_done_later(site, web, measured, s3, capsys):
    names = [site.add_pass(is_published=index != 1) for index in range(3)]
    whole = (tiff := next(site.safes[2].rglob("*.tiff"))).rename(site.folder / "whole.tiff")
    with whole.open("rb") as file:
        tiff.write_bytes(file.read(2**20))
    site.publish_pass(2)
    residuals = watched(site)
    said = capsys.readouterr().err
    assert residuals.values("status").count("ok") == 1 and names[1] in said and names[2] in said
    whole.replace(tiff)
    site.publish_pass(1)
    site.publish_pass(2)
    measured.clear()
    residuals = watched(site)
    assert sorted(measured) == names[1:]
    assert_as_local(site, residuals)


def test_with_no_network_the_history_stays_whole(site, web, measured, monkeypatch):
    site.add_pass(), site.add_pass()
    before = list(watched(site).records())
    monkeypatch.setenv("SAR_GEOLOC_MIRROR", web.rest.url)
    web.rest[".*"] = Answer(status=503)
    measured.clear()
    assert list(watched(site).records()) == before and not measured


def test_without_keys_or_scenes_it_says_so_and_writes_nothing(site, monkeypatch):
    with pytest.raises(GeolocError, match="no scenes to watch"):
        core.watch(site.survey, site.folder / "out", monitor=Monitor())
    site.add_pass()
    monkeypatch.delenv("CDSE_S3_ACCESS_KEY")
    with pytest.raises(GeolocError, match="CDSE_S3_ACCESS_KEY"):
        core.watch(site.survey, site.folder / "out", monitor=Monitor())
    assert not (site.folder / "out").exists()


def test_a_killed_run_resumes(site, web, measured):
    names = [site.add_pass() for _ in range(3)]
    words = [sys.executable, "-m", "sar_geoloc.core.cli", *command(site)]
    with subprocess.Popen(words, stderr=subprocess.DEVNULL) as process:
        deadline = time.monotonic() + 200
        while not list(site.folder.glob("out/*.resume/*.json")):
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.002)
        process.kill()
    done = len(list(core.download_folder().glob("*results/*.json")))
    assert not (site.folder / "out/report.html").exists()
    residuals = watched(site)
    assert len(measured) == len(names) - done < len(names)
    assert_as_local(site, residuals)


def test_on_dask(site, web, measured):
    from distributed import LocalCluster

    site.add_pass(), site.add_pass()
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=1, **options) as cluster:
        watched(site, "--scheduler", cluster.scheduler_address)
        web.take_served()
        new = site.add_pass()
        residuals = watched(site, "--scheduler", cluster.scheduler_address)
    assert not measured and products_read(web.take_served()) == {new}
    assert_as_local(site, residuals)


def test_the_model_with_temporary_layers(site, measured):
    site.add_pass(), site.add_pass()
    model = start_qgis()[1].provider.algorithm("Watch reflectors")
    outputs = {each.name(): "TEMPORARY_OUTPUT" for each in model.destinationParameterDefinitions()}
    given = {"SURVEY": site.survey, "START": "2022-09-01", "report": site.folder / "model.html"}
    run_algorithm("Watch reflectors", **outputs | given)
    new = site.add_pass()
    measured.clear()
    done = run_algorithm("Watch reflectors", **outputs | given)
    assert (
        measured == [new] and done.table("history")["n"] == [3] and len(done.table("scenes")) == 3
    )
    assert_as_local(site, done.table("residuals"))
    assert "S1 dsc 9" in (site.folder / "model.html").read_text("utf-8")
    with pytest.raises(QgsProcessingException, match="give a day"):
        run_algorithm("Watch reflectors", **outputs | given | {"START": "soon"})
