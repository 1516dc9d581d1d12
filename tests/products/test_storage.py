"""Archives, limits, caches and the search for products."""

import gzip
import os
import pickle
import shutil
import subprocess
import sys
import tarfile
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from sar_geoloc.core.base.errors import Cancelled, GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.io import inflate
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.products.opening import find_scenes, open_scenes
from sar_geoloc.core.products.pixels import datasets
from sar_geoloc.core.products.pixels.raw import RawPixels
from sar_geoloc.core.products.pixels.tiff import open_tiff
from support.mutation import assert_survives_damage
from support.product_files import (
    ARCHIVE_KINDS,
    TANDEM,
    archived,
    cosar_bytes,
    cosar_of,
    editing,
    set_texts,
    small_terrasar,
    speckle,
    write_tiff,
)


def settle():
    """Files younger than a clock tick are not trusted to stay the same."""
    time.sleep(0.05)


@pytest.fixture(scope="module")
def large(data, tmp_path_factory):
    pixels = np.tile(speckle(100, 1500), (24, 1)) + np.arange(2400, dtype=np.float32)[:, None]
    return small_terrasar(data, tmp_path_factory.mktemp("产品 é"), pixels).parent, pixels


@pytest.mark.parametrize("kind", ARCHIVE_KINDS)
def test_windows_inside_archives_from_threads(large, tmp_path, kind, monkeypatch):
    product, pixels = large
    archive = archived(product, tmp_path / f"数据 {kind}")
    settle()
    inflated = []
    original = inflate.Inflater.inflate
    monkeypatch.setattr(
        inflate.Inflater, "inflate", lambda self, i: inflated.append(i) or original(self, i)
    )
    (scene,) = pickle.loads(pickle.dumps(open_scenes(archive)))
    assert (scene.name, scene.path) == (f"{TANDEM}_HH", str(archive))

    def is_right(corner):
        row, col = corner
        window = scene.read(range(row, row + 64), range(col, col + 64))
        return np.array_equal(window, pixels[row : row + 64, col : col + 64])

    with ThreadPoolExecutor(4) as pool:
        assert all(
            pool.map(is_right, np.random.default_rng(0).integers(0, [2336, 1436], (99, 2)).tolist())
        )
    assert np.array_equal(scene.read(range(2400), range(1500)), pixels)
    assert len(inflated) < 20 and list(tmp_path.iterdir()) == [archive]

    inflate._recent_block.cache_clear()
    inflated.clear()
    assert is_right((2300, 0)) and len(inflated) == (kind in ("deflated.zip", "packed.tar.gz"))


def test_a_changed_digit_in_a_zip_is_noticed(data, tmp_path):
    archive = archived(small_terrasar(data, tmp_path).parent, tmp_path / "stored.zip")
    archive.write_bytes(archive.read_bytes().replace(b"<firstPixel>4.126", b"<firstPixel>4.127"))
    with pytest.raises(GeolocError, match="fails its checksum"):
        open_scenes(archive)


def test_gzip_streams_end_to_end(large, tmp_path):
    content = archived(large[0], tmp_path / "a.tar").read_bytes()
    parts = (gzip.compress(content[i : i + 2**21], 1) for i in range(0, len(content), 2**21))
    (tmp_path / "b.tgz").write_bytes(b"".join(parts))
    (scene,) = open_scenes(tmp_path / "b.tgz")
    assert np.array_equal(scene.read(range(2400), range(9)), large[1][:, :9])


@pytest.mark.parametrize(
    ("options", "is_direct"),
    [
        ([], True),
        (["BIGTIFF=YES", "ENDIANNESS=BIG", "BLOCKYSIZE=1"], True),
        (["COMPRESS=DEFLATE"], False),
        (["TILED=YES", "INTERLEAVE=BAND"], False),
    ],
)
@pytest.mark.parametrize("kind", ["CInt16", "CFloat32", "UInt16", "Int16"])
def test_tiff_layouts(tmp_path, options, is_direct, kind):
    pixels = np.abs(speckle(70, 50)).round() if kind == "UInt16" else speckle(70, 50)
    bands = [pixels.real, pixels.imag] if kind == "Int16" else [pixels]
    (tmp_path / "p").mkdir()
    write_tiff(tmp_path / "p/a.tif", pixels.shape, bands, kind=kind, options=options)
    files = [
        Entry(str(archived(tmp_path / "p", tmp_path / name)), "p/a.tif") for name in ARCHIVE_KINDS
    ]
    for file in [Entry(str(tmp_path / "p/a.tif")), *files]:
        image = open_tiff(file, pixels.shape)
        assert isinstance(image, RawPixels) == is_direct
        assert np.array_equal(image.read(range(9, 66), range(3, 41)), pixels[9:66, 3:41])


@pytest.mark.parametrize("options", [[], ["COMPRESS=LZW", "BIGTIFF=YES"]])
def test_damaged_tiff(tmp_path, options):
    write_tiff(tmp_path / "a.tif", (6, 5), [speckle(6, 5)], options=options)

    def read(path):
        if image := open_tiff(Entry(str(path)), (6, 5)):
            assert image.read(range(6), range(5)).shape == (6, 5)

    assert_survives_damage(tmp_path / "a.tif", read, count=400)


@pytest.mark.parametrize("kind", ARCHIVE_KINDS)
def test_damaged_archives(data, tmp_path, kind):
    (tmp_path / "p").mkdir()
    for file in data.glob("gamma/20180819*"):
        (tmp_path / "p" / file.name).write_bytes(
            file.read_bytes().replace(b"  200\n", b"   10\n")[
                : 9999 if file.suffix == ".par" else 400
            ]
        )

    def read(path):
        (scene,) = open_scenes(path)
        return scene.read(range(10), range(10))

    assert_survives_damage(archived(tmp_path / "p", tmp_path / kind), read, count=100)


def test_gdal_lets_go_of_files(data):
    open_scenes(data / "nisar/SanAnd_129.h5")[0].read(range(5), range(5))
    assert datasets._idle
    datasets._closer.join(30)
    assert not datasets._idle


@pytest.mark.parametrize("name", ["../../secret.cos", "/etc/hostname", "C:\\x.cos", "..\\x.cos"])
def test_names_cannot_leave_the_product(data, tmp_path, name):
    main = small_terrasar(data, tmp_path)
    with editing(main) as root:
        set_texts(root, {".//imageData//path": "", ".//imageData//filename": name})
    with pytest.raises(GeolocError, match="outside the product"):
        open_scenes(main)


def test_links_in_a_tar_are_not_followed(data, tmp_path):
    main = small_terrasar(data, tmp_path, speckle(9, 12))
    outside = cosar_of(main).rename(tmp_path / "outside.cos")
    archive = archived(main.parent, tmp_path / "a.tar")
    with tarfile.open(archive, "a") as packed:
        link = tarfile.TarInfo(cosar_of(main).relative_to(tmp_path).as_posix())
        link.type, link.linkname = tarfile.SYMTYPE, str(outside)
        packed.addfile(link)
    assert open_scenes(archive)[0].pixels is None


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities_are_refused(tmp_path, encoding):
    text = '<!DOCTYPE a [<!ENTITY b "c">]><level1Product>&b;</level1Product>'
    (tmp_path / "a.xml").write_text(text, encoding=encoding)
    with pytest.raises(GeolocError, match="entities"):
        open_scenes(tmp_path / "a.xml")


def test_size_limits(tmp_path):
    with open(tmp_path / "a.xml", "wb") as file:
        file.write(b"<level1Product>")
        file.truncate(200 * 2**20)
    (tmp_path / "b.xml").write_bytes(b"<level1Product>" + b"<a/>" * 4_000_001)
    huge = tarfile.TarInfo("huge")
    huge.size = 2**40
    (tmp_path / "c.tar.gz").write_bytes(gzip.compress(huge.tobuf() + bytes(9999)))
    with zipfile.ZipFile(tmp_path / "d.zip", "w") as archive:
        archive.writestr("inner.zip", b"")
    for name, message in [
        ("a.xml", "larger than 128 MiB"),
        ("b.xml", "more than 4,000,000 XML tags"),
        ("c.tar.gz", "unpacks to more than 128 GiB"),
        ("d.zip", "holds another archive, inner.zip"),
    ]:
        with pytest.raises(GeolocError, match=message):
            open_scenes(tmp_path / name)


def test_wrong_kinds_of_file(data, tmp_path):
    for path in (data / "dem/Rome-30m-DEM.tif", data / "nisar/SanAnd_dem.tif", data / "weather"):
        with pytest.raises(GeolocError, match=r"SAR product.*These are read: Sentinel-1"):
            open_scenes(path)
    for name in ("a.h5", "a.zip", "a.tar.gz", "a.slc.par", "a.Master.meta.xml", f"{TANDEM}.xml"):
        for content in (b"", b"<html>Please log in</html>" * 99):
            (tmp_path / name).write_bytes(content)
            with pytest.raises(GeolocError, match=name):
                open_scenes(tmp_path / name)


def test_a_search_goes_past_bad_products_and_copies(data, tmp_path):
    main = small_terrasar(data, tmp_path / "unpacked")
    archived(main.parent, tmp_path / "deflated.zip")
    (tmp_path / "bad.slc.par").write_text("nothing")
    for folder, date in (("one", "20180819"), ("two", "20180831")):
        (tmp_path / folder).mkdir()
        shutil.copyfile(data / f"gamma/{date}_VV.mli.par", tmp_path / folder / "same.mli.par")
    monitor = Monitor()
    scenes = find_scenes([tmp_path, tmp_path / "absent"], monitor=monitor)
    assert sorted(scene.name for scene in scenes) == [f"{TANDEM}_HH", "same"]
    for part in ("absent: no such file", "bad.slc.par", "named same, as is a different one"):
        assert sum(part in warning for warning in monitor.warnings) == 1
    with pytest.raises(GeolocError, match=r"bad\.slc\.par"):
        find_scenes([tmp_path / "bad.slc.par"])
    with pytest.raises(Cancelled):
        find_scenes([tmp_path], monitor=Monitor(is_cancelled=lambda: True))


def test_reopening_is_free_until_a_file_changes(data, tmp_path):
    main = small_terrasar(data, tmp_path, speckle(9, 12))
    cosar_of(main).unlink()
    settle()
    (first,) = open_scenes(main)
    assert open_scenes(tmp_path)[0] is first and first.pixels is None
    cosar_of(main).write_bytes(cosar_bytes([speckle(9, 12)]))
    (second,) = open_scenes(main)
    assert second.read(range(9), range(12)).any()
    cosar_of(main).write_bytes(b"cut")
    with pytest.raises(GeolocError, match="cut short"):
        second.read(range(9), range(12))


def test_every_real_scene_pickles(data):
    pytest.importorskip("osgeo", reason="NISAR needs GDAL")
    scenes = find_scenes([data])
    assert len(scenes) == 145
    for scene, copy in zip(scenes, pickle.loads(pickle.dumps(scenes)), strict=True):
        assert copy.to_ground(3, 4, 0) == scene.to_ground(3, 4, 0)


def test_works_without_gdal(data, large):
    script = """
import runpy, sys
sys.modules["osgeo"] = None
runpy.run_path(sys.argv[1])
from sar_geoloc.core.products.catalogue import scenes_table
from sar_geoloc.core.products.opening import find_scenes
scenes = find_scenes(sys.argv[2:4])
assert all(scene.read(range(9), range(9)).any() for scene in scenes)
print(len(scenes_table(scenes + find_scenes(sys.argv[4:]))))
"""
    conftest = Path(__file__).parent.parent / "conftest.py"
    paths = (
        conftest,
        large[0],
        data / "gamma/20180819_VV.mli",
        data / "sentinel-1",
        data / "radarsat-2",
    )
    result = subprocess.run(
        [sys.executable, "-c", script, *map(os.fspath, paths)], capture_output=True, text=True
    )
    assert result.stdout.strip() == "11", result.stderr


@pytest.mark.skipif(not hasattr(os, "seteuid"), reason="needs POSIX permissions")
@pytest.mark.parametrize("opener", [open_scenes, lambda path: Entry(str(path), "a").size])
def test_a_file_that_the_user_may_not_read(tmp_path, opener):
    locked = tmp_path / "locked"
    locked.mkdir()
    (locked / "a.zip").touch()
    locked.chmod(0)
    user = os.geteuid()
    os.seteuid(user or 65534)  # root may read anything
    try:
        with pytest.raises(GeolocError, match=r"a\.zip: (cannot be read: Permission|no such file)"):
            opener(locked / "a.zip")
    finally:
        os.seteuid(user)
        locked.chmod(0o700)


def test_a_tiff_with_too_many_tiles_is_told_the_limit(tmp_path, monkeypatch):
    tiles = ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16"]
    write_tiff(path := tmp_path / "a.tif", (32, 48), [speckle(32, 48)], options=tiles)
    monkeypatch.setattr("sar_geoloc.core.products.pixels.tiff.MAX_TIFF_BLOCKS", 6)
    assert open_tiff(Entry(str(path)), (32, 48)).is_complex
    monkeypatch.setattr("sar_geoloc.core.products.pixels.tiff.MAX_TIFF_BLOCKS", 5)
    with pytest.raises(GeolocError, match=r"a\.tif: has more than 5 tiles"):
        open_tiff(Entry(str(path)), (32, 48))
