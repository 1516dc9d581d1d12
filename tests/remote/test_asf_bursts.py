"""The real Azores pixels from a simulated burst extractor, behind a simulated Earthdata Login."""

import base64
import pickle
import re

import numpy as np
import pytest

from sar_geoloc.core import assess, open_scenes
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.io.web import earthdata, ranges
from support.mirror import Answer, as_json, redirect
from support.real_crops import AZORES_BURST, AZORES_COLS, AZORES_ROWS, azores_pixels
from support.safe_products import AZORES, write_bursts

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BURSTS, LOGIN = "sentinel1-burst.asf.alaska.edu", "urs.earthdata.nasa.gov"
SIGNED, NISAR = "signed.example.org", "nisar.asf.earthdatacloud.nasa.gov"
ADDRESS = f"https://{BURSTS}/{AZORES}/IW3/VV/{AZORES_BURST}.tiff"
BASIC = f"Basic {base64.b64encode(b'me:pass word').decode()}"
COOKIE = {"Set-Cookie": "asf-urs=granted; Domain=.asf.alaska.edu; HttpOnly"}
WINDOW = AZORES_ROWS[:40], AZORES_COLS[:50]


@pytest.fixture(scope="module")
def bursts(azores, reflectors, tmp_path_factory):
    first_row = open_scenes(azores)[0].grid.bursts[AZORES_BURST].first_row
    chip = AZORES_ROWS.start - first_row, AZORES_COLS.start, azores_pixels(reflectors)
    return write_bursts(tmp_path_factory.mktemp("asf"), azores, "IW3", "VV", {AZORES_BURST: [chip]})


class Asf:
    def __init__(self, web, files):
        self.rest, self.files, self.waits = web.rest, files, 2
        self.token, self.signature, self.name = "first", "s1", None
        self.rest[f"{LOGIN}/api/users/find_or_create_token"] = self.give_token
        self.rest[f"{LOGIN}/oauth/authorize"] = self.authorize
        self.rest["auth.asf.alaska.edu/login"] = lambda asked: Answer(
            b"", 302, {**COOKIE, "Location": asked.query["state"]}
        )
        self.rest["sentinel1.asf.alaska.edu/.*"] = lambda asked: (
            Answer(b"", 200, COOKIE) if self.has_token(asked) else as_json({}, 401)
        )
        self.rest[f"{BURSTS}/.*"] = self.extract
        self.rest[f"{NISAR}/.*"] = lambda asked: (
            self.signed(asked) if self.has_token(asked) else as_json({}, 401)
        )
        self.rest[f"{SIGNED}/.*"] = self.send

    def has_token(self, asked):
        return asked.headers.get("authorization") == f"Bearer {self.token}"

    def give_token(self, asked):
        is_known = asked.method == "POST" and asked.headers.get("authorization") == BASIC
        return as_json({"access_token": self.token}) if is_known else as_json({}, 401)

    def authorize(self, asked):
        assert asked.headers["authorization"] == BASIC
        return redirect(f"https://auth.asf.alaska.edu/login?state={asked.query['state']}")

    def extract(self, asked):
        if asked.headers.get("cookie") != "asf-urs=granted":
            return redirect(f"https://{LOGIN}/oauth/authorize?state=https://{asked.address}")
        self.waits -= 1
        return Answer(b"", 202) if self.waits >= 0 else self.signed(asked)

    def signed(self, asked):
        path = asked.address.partition("/")[2]
        return redirect(f"https://{SIGNED}/{path}?Signature={self.signature}", 303)

    def send(self, asked):
        assert not {"authorization", "cookie"} & asked.headers.keys()
        file = self.files / asked.address.partition("/")[2]
        if asked.query["Signature"] != self.signature or not file.is_file():
            return Answer(b"", 403 if file.is_file() else 404)
        first, last = map(int, re.findall(r"\d+", asked.headers["range"]))
        headers = {"Content-Range": f"bytes {first}-{last}/{file.stat().st_size}", "ETag": '"a"'}
        if self.name and file.suffix == ".tiff":
            headers["Content-Disposition"] = f"attachment; filename={self.name}"
        with file.open("rb") as opened:
            opened.seek(first)
            return Answer(opened.read(last + 1 - first), 206, headers)


@pytest.fixture
def asf(web, bursts, monkeypatch):
    monkeypatch.setattr(ranges, "EXTRACTION_POLL_S", 0.01)
    monkeypatch.setenv("EARTHDATA_USERNAME", "me")
    monkeypatch.setenv("EARTHDATA_PASSWORD", "pass word")
    earthdata._access_for.cache_clear()
    return Asf(web, bursts.parent)


def test_a_burst_gives_the_results_of_its_safe(asf, azores, bright):
    # The seventh burst of the annotation starts at 07:49:38.06.
    asf.name = "S1_018029_IW3_20220918T074938_VV_62D6-BURST.tiff"
    local, distant = assess(azores, bright), assess(ADDRESS, bright)
    assert list(distant["status"]) == ["ok"]
    for name in local.columns:
        np.testing.assert_array_equal(distant[name], local[name], name)
    assert len(asf.rest.addresses("find_or_create")) == 1
    assert len(asf.rest.addresses(f"{BURSTS}/")) <= 6  # the signed addresses are kept
    (scene,) = pickle.loads(pickle.dumps(open_scenes(ADDRESS.replace(".tiff", ".xml"))))
    with pytest.raises(GeolocError, match=r"VV/0\.tiff: ASF has no such burst"):
        scene.read(range(90, 99), range(900, 909))


def test_an_expired_signature_is_replaced(asf, reflectors):
    (scene,) = open_scenes(ADDRESS)
    asf.signature = "s2"
    assert np.array_equal(scene.read(*WINDOW), azores_pixels(reflectors)[:40, :50])


def test_another_burst_than_was_asked_for_is_refused(asf):
    asf.name = "S1_018030_IW3_20220918T074940_VV_62D6-BURST.tiff"
    with pytest.raises(GeolocError, match="answered with another burst"):
        open_scenes(ADDRESS)[0].read(*WINDOW)


def test_a_token_gets_the_cookie_and_is_named_when_it_expires(asf, monkeypatch):
    monkeypatch.delenv("EARTHDATA_PASSWORD")
    monkeypatch.setenv("EARTHDATA_TOKEN", "first")
    assert open_scenes(ADDRESS)[0].read(*WINDOW).any() and not asf.rest.addresses(LOGIN)
    asf.token = "second"
    with pytest.raises(GeolocError, match="token may have expired") as caught:
        open_scenes(f"https://{NISAR}/a.h5")
    assert "first" not in str(caught.value)


def test_with_a_password_an_expired_token_is_renewed(asf, data):
    asf.files = data / "nisar"
    (scene,) = open_scenes(f"https://{NISAR}/REE_RSLC_out17.h5")
    asf.token, asf.signature = "second", "s2"
    (scene,) = open_scenes(f"https://{NISAR}/SanAnd_129.h5")
    local = open_scenes(data / "nisar/SanAnd_129.h5")[0]
    assert np.array_equal(scene.read(range(9), range(9)), local.read(range(9), range(9)))
    assert len(asf.rest.addresses("find_or_create")) == 2


def test_a_wrong_password_is_tried_once(asf, monkeypatch):
    monkeypatch.setenv("EARTHDATA_PASSWORD", "wrong")
    with pytest.raises(GeolocError, match="Check your Earthdata account"):
        open_scenes([ADDRESS.replace("IW3", swath) for swath in ("IW1", "IW2", "IW3")])
    assert len(asf.rest.asked) == 1
    monkeypatch.delenv("EARTHDATA_PASSWORD")
    with pytest.raises(GeolocError, match=r"It needs an account\. .*EARTHDATA_USERNAME"):
        open_scenes(ADDRESS)


@pytest.mark.parametrize("host", ["example.org", f"{BURSTS}.example.org", "notasf.alaska.edu"])
def test_another_host_cannot_draw_the_account(asf, host):
    open_scenes(ADDRESS)
    asf.rest.asked.clear()
    asf.rest[f"{host}/.*"] = redirect(f"https://{LOGIN}/oauth/authorize?state=https://{host}/")
    asf.rest[f"{LOGIN}/.*"] = as_json({}, 401)
    with pytest.raises(GeolocError, match="401"):
        open_scenes(f"https://{host}/a.h5")
    assert len(asf.rest.asked) == 2
    assert not any({"authorization", "cookie"} & x.headers.keys() for x in asf.rest.asked)
