"""ERA5 from a simulated Climate Data Store, and where its key is kept and where it never goes."""

import json

import numpy as np
import pytest

from sar_geoloc import core
from sar_geoloc.core import Monitor, Points
from sar_geoloc.core.geodesy.heights import geoid_height_m
from sar_geoloc.core.io.web.accounts import account_for
from support.atmosphere import Atmosphere, write_grib
from support.mirror import Answer, as_json

API = "cds.climate.copernicus.eu/api/retrieve/v1"
SUBMIT = f"{API}/processes/reanalysis-era5-pressure-levels/execution"
KEY = "0123-key-of-the-user"


@pytest.fixture
def air(scene):
    return Atmosphere(scene.centre.lon, scene.centre.lat)


@pytest.fixture
def store(served, air, tmp_path, monkeypatch):
    """It makes what is ordered from a simulated atmosphere, after two polls."""
    monkeypatch.setenv("CDSAPI_KEY", KEY)

    def submit(asked):
        if asked.headers.get("private-token") != KEY:
            return as_json({"title": "Authentication failed"}, 401)
        order = json.loads(asked.body)["inputs"]
        day = "-".join(order[part][0] for part in ("year", "month", "day"))
        times = [np.datetime64(f"{day}T{time}", "ns") for time in order["time"]]
        north, west, south, east = order["area"]
        lons, lats = np.arange(west, east + 0.1, 0.25), np.arange(north, south - 0.1, -0.25)
        levels = np.array(order["pressure_level"], dtype=int)
        write_grib(tmp_path / "order", *air.era5(times, lons=lons, lats=lats, levels=levels))
        served["object-store.example/a.grib"] = (tmp_path / "order").read_bytes()
        return as_json({"jobID": "j1", "status": "accepted"}, 201)

    served[SUBMIT] = submit
    served[f"{API}/jobs/j1"] = [
        as_json({"status": x}) for x in ("accepted", "running", "successful")
    ]
    result = {"asset": {"value": {"href": "https://object-store.example/a.grib?signature=1"}}}
    served[f"{API}/jobs/j1/results"] = as_json(result)
    return served


def locate(product, scene, **options):
    monitor, place = Monitor(), Points.at(scene.centre.lon, scene.centre.lat, 300.0, ids="a")
    table = core.locate(product, place, monitor=monitor, download=True, **options)
    return next(table.records()), " ".join(message.text for message in monitor.messages)


def test_with_an_account_rays_go_through_era5_also_offline(
    each_sender, store, product, scene, air, data, monkeypatch
):
    record, said = locate(product, scene)
    geoid_m = geoid_height_m("EGM96", scene.centre.lon, scene.centre.lat, data / "earth")
    zenith_m = air.delay_m(scene.centre.lon, scene.centre.lat, 300.0 - geoid_m, scene.mid_time)
    assert record["tropo_m"] == pytest.approx(
        zenith_m / np.cos(np.radians(record["incidence_deg"])), abs=0.01
    )
    assert "Copernicus Climate Change Service" in said and not store.addresses("tuwien")
    assert [
        each.address for each in store.asked if KEY in str(each) and API not in each.address
    ] == []
    store.stop()
    monkeypatch.delenv("CDSAPI_KEY")
    assert locate(product, scene)[0]["tropo_m"] == record["tropo_m"]


def test_era5_can_be_mapped_by_downloaded_vmf3(store, product, scene):
    _, said = locate(product, scene, troposphere="zenith mapping", mapping="VMF3")
    assert "Troposphere: ERA5" in said and "VMF3" in said and len(store.addresses("tuwien")) == 3


@pytest.mark.parametrize(
    ("address", "answer", "expected"),
    [
        (SUBMIT, as_json({"title": f"bad key {KEY}"}, 401), "Check your key"),
        (
            SUBMIT,
            as_json({"title": "required licences not accepted", "detail": "See x"}, 403),
            "See x",
        ),
        (SUBMIT, Answer(b"<html>"), "not JSON"),
        (f"{API}/jobs/j1", as_json({"status": "dismissed"}), "was dismissed"),
        (f"{API}/jobs/j1/results", as_json({"traceback": "MARS is down"}, 400), "MARS is down"),
        (
            f"{API}/jobs/j1/results",
            as_json({"asset": {"value": {"href": "file:///a"}}}),
            "not on the web",
        ),
    ],
)
def test_when_it_fails_vmf3_stands_in(store, product, scene, tmp_path, address, answer, expected):
    store[address] = answer
    record, said = locate(product, scene, output=(output := tmp_path / "a.gpkg"))
    assert (
        record["status"] == "ok" and "has VMF3's delays, and no ERA5" in said and expected in said
    )
    assert KEY not in said and KEY.encode() not in output.read_bytes()


def test_the_usual_files_and_variables(tmp_path, monkeypatch):
    assert account_for("cds") is None and account_for("cdse") is None
    monkeypatch.setenv("CDSAPI_RC", str(rc := tmp_path / "rc"))
    monkeypatch.setenv("NETRC", str(netrc := tmp_path / "netrc"))
    rc.write_bytes(f"\ufeffurl: https://cds.climate.copernicus.eu/api\r\nkey: {KEY} \r\n".encode())
    netrc.write_text("default login other password no\n")
    assert account_for("cds").secret == KEY and KEY not in repr(account_for("cds"))
    assert account_for("cdse") is None
    rc.write_text(f"url: https://ads.atmosphere.copernicus.eu/api\nkey: {KEY}")
    netrc.write_text("machine dataspace.copernicus.eu login me password mine\n")
    assert account_for("cds") is None and account_for("cdse").secret == "mine"


def test_qgis_keeps_the_key_and_the_toolbox_uses_it(store, product, monkeypatch):
    from qgis.core import QgsApplication, QgsAuthMethodConfig

    from sar_geoloc.sar_geoloc_plugin.accounts import set_configuration
    from support.qgis_app import run_algorithm, start_qgis

    start_qgis()
    monkeypatch.delenv("CDSAPI_KEY")
    manager, configuration = QgsApplication.authManager(), QgsAuthMethodConfig("Basic")
    assert manager.setMasterPassword("of this test", True)
    configuration.setName("CDS")
    configuration.setConfigMap({"username": "me", "password": KEY})
    assert manager.storeAuthenticationConfig(configuration)[0]
    set_configuration("cds", configuration.id())
    try:
        scenes = run_algorithm("scenes", INPUT=[str(product)])
        done = run_algorithm("download", SCENES=scenes.layer(), KINDS="troposphere")
    finally:
        set_configuration("cds", "")
    assert "ERA5" in done.table().values("source") and KEY not in " ".join(done.log.lines)
