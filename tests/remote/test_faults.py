"""Servers that fail, files that change, and addresses that must not be followed."""

import os
import pickle
import re
import threading
import time

import numpy as np
import pytest

from sar_geoloc.core import Monitor, open_scenes
from sar_geoloc.core.base.errors import Cancelled, GeolocError
from sar_geoloc.core.base.monitor import cancellable_by
from sar_geoloc.core.cli import main
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.io.sources import web as web_source
from sar_geoloc.core.products.pixels.tiff import open_tiff
from support.mirror import Answer, ranged, redirect
from support.product_files import cosar_bytes, cosar_of, small_terrasar, speckle, write_tiff
from support.servers import DATA_SPACE, KEYS, forget_servers, go_offline

SITE = "https://example.org/sar"
CONTENT = np.random.default_rng(0).bytes(400_000)
TOP, MIDDLE = (range(200, 230), range(40)), (range(400, 430), range(40))


@pytest.fixture
def product(data, tmp_path):
    return small_terrasar(data, tmp_path, speckle(600, 400))


def replace_pixels(product):
    """With others of the same size."""
    (file := cosar_of(product)).write_bytes(cosar_bytes([speckle(600, 400, seed=1)]))
    os.utime(file, (time.time() + 9,) * 2)
    return speckle(600, 400, seed=1)


@pytest.mark.parametrize("server", ["nginx", "s3"])
def test_a_file_that_changes_never_gives_mixed_pixels(web, s3, product, server):
    def publish():
        if server == "nginx":
            return web.publish(product.parent, SITE)
        return s3.publish(product.parent, folder)

    folder = s3.unused_folder()
    (scene,) = open_scenes(address := publish())
    assert np.array_equal(scene.read(*TOP), speckle(600, 400)[200:230, :40])
    new = replace_pixels(product)
    publish()
    with pytest.raises(GeolocError, match=r"\.cos: has changed on its server"):
        scene.read(*MIDDLE)
    forget_servers()  # as on a cluster's worker
    with pytest.raises(GeolocError, match="has changed"):
        pickle.loads(pickle.dumps(scene)).read(*TOP)
    assert np.array_equal(open_scenes(address)[0].read(*TOP), new[200:230, :40])


@pytest.mark.parametrize("host", ["example.org", "untagged.example.org"])
def test_kept_windows_of_an_old_version_are_not_used(web, product, host):
    address = web.publish(product.parent, f"https://{host}")
    assert open_scenes(address)[0].read(*TOP).any()
    new = replace_pixels(product)
    assert np.array_equal(open_scenes(address)[0].read(*TOP), new[200:230, :40])


def test_a_file_that_changes_under_gdal(web, tmp_path):
    options = ["COMPRESS=DEFLATE", "TILED=YES"]
    write_tiff(path := tmp_path / "a.tif", (900, 900), [speckle(900, 900)], options=options)
    pixels = open_tiff(Entry(web.publish(path, SITE)), (900, 900))
    assert np.array_equal(pixels.read(range(9), range(9)), speckle(900, 900)[:9, :9])
    os.utime(path, (5, 5))
    with pytest.raises(GeolocError, match=rf"^{SITE}/a\.tif: has changed on its server"):
        pixels.read(range(800, 809), range(800, 809))


def test_offline_a_window_that_is_not_kept_fails_alone(web, tmp_path, monkeypatch):
    options, image = ["COMPRESS=DEFLATE", "TILED=YES"], speckle(900, 900)
    write_tiff(path := tmp_path / "a.tif", image.shape, [image], options=options)
    pixels = open_tiff(Entry(web.publish(path, SITE)), image.shape)
    assert np.array_equal(pixels.read(range(300, 309), range(9)), image[300:309, :9])
    go_offline(monkeypatch)
    with pytest.raises(GeolocError, match=rf"^{SITE}/a\.tif: it cannot be reached"):
        pixels.read(range(800, 809), range(800, 809))
    assert np.array_equal(pixels.read(range(320, 329), range(9)), image[320:329, :9])


def test_a_server_that_ignores_ranges(web, product, monkeypatch):
    address = web.publish(product.parent, "https://no-ranges.example.org")
    monkeypatch.setattr(web_source, "MAX_WHOLE_BYTES", 500_000)
    with pytest.raises(GeolocError, match=r"does not give parts of a file.* 1 MB\. Download it"):
        open_scenes(address)
    monkeypatch.setattr(web_source, "MAX_WHOLE_BYTES", 2_000_000)
    (scene,) = open_scenes(address)
    web.take_served()
    assert np.array_equal(scene.read(*MIDDLE), speckle(600, 400)[400:430, :40])
    assert not web.take_served()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (ranged(CONTENT, **{"Content-Range": "bytes 0-65535/400000"}), "gave other bytes"),
        (ranged(CONTENT, **{"Content-Encoding": "gzip"}), "compresses it"),
        (ranged(CONTENT, ETag='"b"'), "has changed"),
        (ranged(CONTENT[:300_000]), "has changed"),
        (Answer(b"", 416), "has changed"),
        (lambda asked: ranged(CONTENT)(asked)._replace(body=b"short"), "cut short"),
        (Answer(b"", 503), "status 503"),
        (redirect("file:///nothing"), "not on the web"),
    ],
)
def test_a_bad_reply_gives_no_bytes_and_is_not_kept(web, answer, message):
    file = Entry(f"{SITE}/a.raw")
    web.rest["example.org/sar/a.raw"] = ranged(CONTENT)
    assert file.size == len(CONTENT)
    web.rest["example.org/sar/a.raw"] = answer
    with pytest.raises(GeolocError, match=message):
        file.read(200_000, 100)
    web.rest["example.org/sar/a.raw"] = ranged(CONTENT)
    assert file.read(200_000, 100) == CONTENT[200_000:200_100]


def test_a_busy_server_is_asked_again(web):
    good = ranged(CONTENT)
    web.rest["example.org/.*"] = [
        *(good, Answer(b"", 429, {"Retry-After": "0"})),
        *(lambda asked: good(asked)._replace(cut_at=9), good),
    ]
    assert Entry(f"{SITE}/a.raw").read(9, 99) == CONTENT[9:108]


def test_a_listing_may_tag_files_otherwise_than_replies_do(web):
    listing = "<ListBucketResult><Contents><Key>a.SAFE/a.raw</Key><Size>400000</Size>"
    listing += '<ETag>"listed"</ETag></Contents><Contents><Key>a.SAFE/../b</Key><Size>1</Size>'
    web.rest["open.s3.amazonaws.com/"] = f"{listing}</Contents></ListBucketResult>".encode()
    web.rest["open.s3.amazonaws.com/a.SAFE/a.raw"] = ranged(CONTENT)
    (file,) = Entry("s3://open/a.SAFE").children()
    assert file.read(0, 9) + file.read(300_000, 9) == CONTENT[:9] + CONTENT[300_000:300_009]
    assert len(web.rest.asked) == 4


def test_a_recorded_listing_is_paged_to_its_end(web, services):
    pages = [file.read_bytes() for file in sorted(services.glob("orbits/s3_poeorb_page*.xml"))]
    keys = [re.findall(r"<Key>(.*?)</Key>", page.decode()) for page in pages]
    assert b"<IsTruncated>false" in pages[-1]
    web.rest["s1-orbits.s3.amazonaws.com/"] = list(pages)
    files = [str(file) for file in Entry("s3://s1-orbits/AUX_POEORB").children()]
    assert len(files) == sum(map(len, keys)) == 6239
    assert [x.query.get("marker") for x in web.rest.asked] == [None, *(x[-1] for x in keys[:-1])]


def test_a_wait_can_be_cancelled(web):
    release = threading.Event()
    web.rest["example.org/.*"] = lambda asked: release.wait(60) and None
    monitor = Monitor(is_cancelled=lambda: bool(web.rest.asked))
    try:
        with pytest.raises(Cancelled), cancellable_by(monitor):
            Entry(f"{SITE}/a.raw").read(0, 9)
    finally:
        release.set()


def test_one_bad_address_stops_nothing(web, product):
    web.rest["example.org/busy.zip"] = Answer(b"", 500)
    web.rest["example.org/login.zip"] = Answer(b"<html>", 200, {"Content-Type": "text/html"})
    bad = [f"https://example.org/{x}" for x in ("busy.zip", "login.zip", "no.zip", "folder")]
    given = [*bad, "s3://eodata/a.SAFE", web.publish(product.parent, SITE)]
    assert len(open_scenes(given, monitor=(monitor := Monitor()))) == 1
    causes = "status 500", "a login", "no such file", "lists no folders", "CDSE_S3_ACCESS_KEY"
    assert all(cause in said for cause, said in zip(causes, monitor.warnings, strict=False))
    assert len(monitor.warnings) >= len(causes)


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("file:///nothing/a.zip", "cannot be read"),
        (f"https://example.org/../{DATA_SPACE}/eodata/a.zip", "neither '..'"),
        (f"https://example.org/%2e%2e/{DATA_SPACE}/eodata/a.zip", "neither '..'"),
        ("s3://eodata/../other/a.zip", "neither '..'"),
        (f"https://{DATA_SPACE}:hidden@example.org/a.zip", "no user or password"),
        ("s3://example.org#/a.zip", "name of a bucket"),
        ("https://[/a.zip", "not a whole address"),
        ("https://", "no such file"),
    ],
)
def test_addresses_in_a_layer_that_are_not_followed(web, tmp_path, address, message):
    (layer := tmp_path / "scenes.csv").write_text(f"scene,path\na,{address}\n")
    with pytest.raises(GeolocError, match=message) as caught:
        open_scenes(layer)
    assert "hidden" not in str(caught.value) and not web.take_served()


def test_keys_go_to_their_own_host_alone(web, monkeypatch):
    for name, value in {**KEYS, "AWS_ACCESS_KEY_ID": "A", "AWS_SECRET_ACCESS_KEY": "B"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("SAR_GEOLOC_MIRROR", web.rest.url)
    web.rest[f"{DATA_SPACE}/.*"] = redirect("https://example.org/a.zip", 307)
    others = f"https://{DATA_SPACE}.example.org/eodata", f"http://{DATA_SPACE}/eodata", "s3://other"
    for folder in ("s3://eodata", *others):
        web.rest.asked.clear()
        with pytest.raises(GeolocError, match="no such file"):
            open_scenes(f"{folder}/a.zip")
        signed = {x.address.split("/")[0] for x in web.rest.asked if "authorization" in x.headers}
        assert web.rest.asked and signed == ({DATA_SPACE} if folder == "s3://eodata" else set())


def test_a_signature_in_the_query_serves_the_folder_and_is_not_shown(web, product):
    (scene,) = open_scenes(f"{web.publish(product.parent, SITE)}?sig=a%2Fb")
    assert np.array_equal(scene.read(*TOP), speckle(600, 400)[200:230, :40])
    assert all(each.address.endswith("?sig=a/b") for each in web.take_served())
    with pytest.raises(GeolocError, match=rf"^{SITE}/absent\.zip: no such"):
        open_scenes(f"{SITE}/absent.zip?sig=a%2Fb")


def test_check_tries_the_archives(web, s3, tmp_path, capsys):
    from sar_geoloc.core.services.archives import ARCHIVES

    for name, archive in (("manifest.safe", ARCHIVES[0]), ("catalog.json", ARCHIVES[4])):
        (tmp_path / name).write_text("simulated")
        assert archive.address.endswith(name)
    s3.publish(tmp_path / "manifest.safe", ARCHIVES[0].address.rpartition("/")[0])
    web.publish(tmp_path / "catalog.json", f"https://{ARCHIVES[4].service.host}/stac")
    assert main(["download", "--check"]) == 1
    lines = capsys.readouterr().out.splitlines()
    verdicts = [next(x[:11].strip() for x in lines if each.service.name in x) for each in ARCHIVES]
    assert verdicts == ["ok", "no account", "FAILED", "FAILED", "ok", "FAILED"]
    assert not list(tmp_path.glob("kept*/*windows"))
