"""Each kind of container, from nginx and from SeaweedFS, against the same product on disk."""

import subprocess
import sys

import numpy as np
import pytest

from sar_geoloc.core import Monitor, assess, open_scenes, read_points, read_table
from sar_geoloc.core.analysis.picking import view_of
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.cli import main
from support.campaign import tiny_campaign
from support.product_files import (
    ARCHIVE_KINDS,
    archived,
    only,
    small_terrasar,
    speckle,
    tianhui_pair,
)
from support.real_crops import AZORES_BURST, AZORES_COLS, AZORES_ROWS, azores_pixels, azores_product
from support.servers import CLOSED_PORT, DATA_SPACE, KEYS, forget_servers, go_offline

SITE = "https://example.org/sar"
COG = ("TILED=YES", "COMPRESS=DEFLATE", "SPARSE_OK=YES")

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def assert_same(one, other):
    assert list(one.columns) == list(other.columns)
    for name, values in one.columns.items():
        np.testing.assert_array_equal(values, other[name], name)


def assert_same_chips(address, path, point, burst):
    views = [
        view_of(open_scenes(each)[0], point, burst, None, None, Monitor())
        for each in (address, path)
    ]
    np.testing.assert_array_equal(*(view.chip.amplitude for view in views))


def test_the_real_azores_pixels_in_a_safe_on_s3(
    web, s3, azores, azores_on_s3, bright, reflectors, monkeypatch
):
    address, local = azores_on_s3, assess(azores, bright)
    assert list(local["status"]) == ["ok"]
    assert_same(assess(address, bright), local)
    served = web.take_served()
    assert len(served) <= 56 and sum(each.bytes for each in served) < 7e6
    assert all(x.status in (200, 206) and "AWS4" in x.authorization for x in served)

    forget_servers()
    assert_same(assess(address, bright), local)
    assert [each.range for each in web.take_served()] == ["-"]  # the listing alone

    (scene,) = open_scenes(address.replace("s3://", f"https://{DATA_SPACE}/"))
    pixels = azores_pixels(reflectors)[:60]
    assert np.array_equal(scene.read(AZORES_ROWS[:60], AZORES_COLS), pixels)

    go_offline(monkeypatch)
    for name in KEYS:
        monkeypatch.delenv(name)
    other = {"troposphere": "none", "tides": False, "timing": False}
    assert_same(
        assess(address, bright, monitor=(monitor := Monitor()), **other),
        assess(azores, bright, **other),
    )
    assert "with no check for changes" in str(monitor.messages)
    assert_same_chips(address, azores, bright, AZORES_BURST)


def test_other_corrections_and_the_docks_chips_work_offline_on_fine_pixels(web, monkeypatch):
    campaign = tiny_campaign()
    path, points = campaign.reference.path, read_points(campaign.survey)
    address = web.publish(path if path.is_dir() else path.parent, SITE)
    first = assess(address, points, **campaign.corrections)
    go_offline(monkeypatch)
    bare = {"troposphere": "none", "tides": False, "timing": False, "frame": False}
    assert_same(assess(address, points, **bare), assess(path, points, **bare))
    measured = first["id"][first["status"] == "ok"]
    assert_same_chips(address, path, points.take(points.ids == measured[0]), 0)


def test_a_safe_with_no_listing_is_read_by_its_manifest(web, azores, bright, monkeypatch):
    address, local = web.publish(azores, SITE), assess(azores, bright)
    assert_same(assess(f"{address}/", bright), local)
    served = web.take_served()
    assert sum(each.bytes for each in served) < 1.2e6  # no limit on requests, so no gaps
    assert {each.authorization for each in served} == {"-"}
    tiff = only(azores, "measurement/*").name
    for picked in ("manifest.safe", f"measurement/{tiff}", "annotation"):
        assert open_scenes(f"{address}/{picked}")[0].path == f"{address}/manifest.safe"
    go_offline(monkeypatch)
    assert_same(assess(address, bright), local)


def test_with_no_listing_the_files_that_are_given_find_each_other(web, azores, data, tmp_path):
    master, slave = tianhui_pair(data, tmp_path / "pair", speckle(9, 12))
    folder = web.publish(master.parent, SITE)
    with pytest.warns(UserWarning, match="transmitter"):
        assert open_scenes(f"{folder}/{slave.name}")[0].transmitter is None
    first, second = open_scenes([f"{folder}/{file.name}" for file in (slave, master)])
    assert first.transmitter.name == second.name
    lone = web.publish(only(azores, "annotation/*"), f"{SITE}/{azores.name}/annotation")
    assert open_scenes(lone)[0].name == open_scenes(azores)[0].name


def test_a_mirror_that_is_an_s3_server_itself(web, s3, data, monkeypatch):
    """Its bucket is the host, so the Data Space's listing is not to be had."""
    folder, safe = s3.unused_folder(), only(data, "sentinel-1/*EFA4.SAFE")
    s3.publish(safe, folder.replace("s3://", f"s3://{DATA_SPACE}/"))
    monkeypatch.setenv("SAR_GEOLOC_MIRROR", f"http://127.0.0.1:{s3.port}")
    distant, local = (open_scenes(x, "all") for x in (f"{folder}/{safe.name}", safe))
    assert [x.name for x in distant] == [x.name for x in local] and len(local) == 3
    window = range(900, 909), range(900, 909)
    assert np.array_equal(distant[0].read(*window), local[0].read(*window))


def test_a_folder_on_ones_own_s3_is_searched(web, s3, data, tmp_path, monkeypatch):
    small_terrasar(data, tmp_path / "a b+c%20/图像", pixels := speckle(90, 120))
    address = s3.publish(tmp_path / "a b+c%20", "s3://own-bucket/x")
    s3.publish(only(data, "nisar/SanAnd_129.h5"), address)
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{s3.port}")
    for name, value in zip(("ACCESS_KEY_ID", "SECRET_ACCESS_KEY"), KEYS.values(), strict=True):
        monkeypatch.setenv(f"AWS_{name}", value)
    nisar, terrasar = open_scenes(address)
    assert nisar.mode == "RSLC" and np.array_equal(terrasar.read(range(90), range(120)), pixels)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "wrong")
    with pytest.raises(GeolocError, match=r"SignatureDoesNotMatch\. The keys may be wrong"):
        open_scenes(f"{address}2")


@pytest.mark.parametrize("kind", ["folder", *ARCHIVE_KINDS])
def test_archives(web, data, tmp_path, monkeypatch, kind):
    folder = small_terrasar(data, tmp_path, pixels := speckle(600, 2000)).parent
    address = web.publish(folder if kind == "folder" else archived(folder, tmp_path / kind), SITE)
    (scene,) = open_scenes(address)
    assert np.array_equal(scene.read(range(470, 534), range(900, 964)), pixels[470:534, 900:964])
    if kind in ("folder", "stored.zip"):
        assert sum(each.bytes for each in web.take_served()) < 600_000
    assert np.array_equal(scene.read(range(600), range(2000), step=(50, 9)), pixels[::50, ::9])
    assert np.array_equal(scene.read(range(3), range(9)), pixels[:3, :9])
    assert np.array_equal(scene.read(range(590, 600), range(1990, 2000)), pixels[590:, 1990:])
    go_offline(monkeypatch)
    (scene,) = open_scenes(address)
    assert np.array_equal(scene.read(range(473, 537), range(880, 944)), pixels[473:537, 880:944])


@pytest.mark.parametrize("kind", ["nitf", "hdf5", "cog", "hdf5 in a zip"])
def test_single_files_also_offline_in_a_new_process(
    web, data, missions, reflectors, tmp_path, monkeypatch, kind
):
    row, col, side = 20, 20, 90
    if kind == "cog":
        path, row, col = azores_product(reflectors, tmp_path / "cog", COG), 9990, 11300
        web.publish(path.with_suffix(".xml"), SITE)
    elif kind == "nitf":
        path, side = only(missions, "**/sicd_50x50.nitf"), 20
    else:
        path = data / "nisar/SanAnd_129.h5"
    if kind == "hdf5 in a zip":
        (tmp_path / "p").mkdir()
        (tmp_path / "p/a.h5").write_bytes(path.read_bytes())
        path = archived(tmp_path / "p", tmp_path / "stored.zip")
    address = web.publish(path, SITE)
    monkeypatch.setenv("http_proxy", CLOSED_PORT)  # GDAL must not take it to reach us
    local, distant = open_scenes(path)[0], open_scenes(address)[0]
    window = range(row, row + side), range(col, col + side)
    assert np.array_equal(distant.read(*window), local.read(*window)) and local.read(*window).any()
    assert distant.to_ground(3, 4, 0) == local.to_ground(3, 4, 0)

    shifted = range(row + 3, row + side + 3), range(col - 3, col + side - 3)
    script = f"open_scenes({address!r})[0].read(*{shifted}).tofile({str(tmp_path / 'out')!r})"
    go_offline(monkeypatch)
    subprocess.run([sys.executable, "-c", f"from sar_geoloc.core import *; {script}"], check=True)
    assert (tmp_path / "out").read_bytes() == local.read(*shifted).tobytes()


def test_a_scenes_layer_on_the_command_line_and_on_dask(
    web, s3, azores, azores_on_s3, bright, tmp_path
):
    from distributed import LocalCluster

    layer, local = tmp_path / "scenes.gpkg", assess(azores, bright)
    assert main(["scenes", azores_on_s3, "-o", str(layer)]) == 0
    assert list(read_table(layer)["path"]) == [f"{azores_on_s3}/manifest.safe"]
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, **options) as cluster, cluster.get_client() as client:
        assert_same(assess(layer, bright, executor=client.get_executor(pure=False)), local)
    web.take_served()
    assert_same(assess(layer, bright), local)
    assert len(web.take_served()) == 1  # the worker's windows serve this process too
