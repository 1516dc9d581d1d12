"""A simulated ETAD product from a simulated Copernicus Data Space."""

from urllib.parse import parse_qs

import pytest

from sar_geoloc import core
from sar_geoloc.core import Monitor, Points
from support.etad import SLC, write_etad
from support.mirror import as_json, ranged
from support.product_files import archived

pytestmark = pytest.mark.filterwarnings("ignore:.*velocities and positions disagree")

HOST = "dataspace.copernicus.eu"
LOGIN = f"identity.{HOST}/auth/realms/CDSE/protocol/openid-connect/token"
SECRET = "my p&ssword"


@pytest.fixture(scope="module")
def scenes(data):
    return core.open_scenes(data / SLC)


@pytest.fixture(scope="module")
def etad(scenes, tmp_path_factory):
    return write_etad(tmp_path_factory.mktemp("etad"), scenes)


@pytest.fixture
def space(served, etad, tmp_path, monkeypatch):
    """Its first token has expired by the time that it is used."""
    monkeypatch.setenv("CDSE_USERNAME", "me")
    monkeypatch.setenv("CDSE_PASSWORD", SECRET)
    content = archived(etad, tmp_path / "etad.zip").read_bytes()
    served[LOGIN] = [
        as_json({"access_token": each, "expires_in": 600}) for each in ("t-old", "t-new")
    ]
    served[f"catalogue.{HOST}/odata/v1/Products"] = as_json(
        {"value": [{"Id": "a1", "Name": etad.name}]}
    )
    served[rf"download.{HOST}/odata/v1/Products\(a1\)/\$value"] = lambda asked: (
        content if asked.headers["authorization"] == "Bearer t-new" else as_json({}, 401)
    )
    return served


def locate(scene, **options):
    place, monitor = Points.at(scene.centre.lon, scene.centre.lat, 500.0, ids="a"), Monitor()
    return next(core.locate(scene, place, monitor=monitor, **options).records()), str(
        monitor.messages
    )


def test_it_is_used_as_one_that_is_given_also_offline(space, scenes, etad):
    given = locate(scenes[0], etad=etad)[0]
    for _ in ("online", "offline"):
        record, said = locate(scenes[0], download=True)
        assert all(record[name] == given[name] for name in ("tropo_m", "iono_m", "timing_az_m"))
        assert SECRET not in said and "t-new" not in said
        space.stop()
    assert not space.addresses("tuwien") + space.addresses("aiub")
    form = parse_qs(next(each.body for each in space.asked if each.address == LOGIN).decode())
    assert form == {
        "client_id": ["cdse-public"],
        "grant_type": ["password"],
        "username": ["me"],
        "password": [SECRET],
    }


def test_it_does_not_replace_what_the_user_gives(space, scenes):
    assert locate(scenes[0], download=True, vtec=0)[0]["iono_m"] == 0
    assert not space.addresses(HOST)


def test_a_wrong_password_is_tried_once_and_our_corrections_stand_in(space, scenes):
    space[LOGIN] = as_json({"error_description": "Invalid user credentials"}, 401)
    table = core.download(scenes, kinds="etad", monitor=Monitor())
    assert table.values("status") == ["failed"] * len(scenes) and len(space.addresses(LOGIN)) == 1
    record, said = locate(scenes[0], download=True)
    assert record["status"] == "ok" and "Check your Data Space account" in said and "VMF3" in said


def test_it_comes_for_a_scene_at_an_address_too(space, scenes, etad, data):
    def part(asked):
        if not (file := data / asked.address.partition("/")[2]).is_file():
            return None
        return ranged(file.read_bytes())(asked)

    space["example.org/.*"] = part
    scene = core.open_scenes(f"https://example.org/{SLC}")[0]
    assert locate(scene, download=True)[0]["tropo_m"] == locate(scenes[0], etad=etad)[0]["tropo_m"]
