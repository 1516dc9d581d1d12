"""Kept windows against the bytes themselves, and those of deflated zips on disk."""

import os
import zipfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from sar_geoloc.core import downloads_size, open_scenes
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.io import entry
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.io.web.relay import stop_relay
from sar_geoloc.core.products.pixels import datasets
from sar_geoloc.core.products.pixels.tiff import open_tiff
from support.product_files import archived, small_terrasar, speckle, write_tiff

LINES, WIDTH, START = 700, 9000, 77
CONTENT = np.random.default_rng(0).integers(0, 256, START + LINES * WIDTH, np.uint8)
IMAGE = CONTENT[START:].reshape(LINES, WIDTH)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SAR_GEOLOC_DOWNLOADS", str(tmp_path / "kept 窗口"))


def zipped(path, content):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("a.raw", content.tobytes())
    return Entry(str(path), "a.raw")


def published(web, tmp_path):
    CONTENT.tofile(path := tmp_path / "a.raw")
    return Entry(web.publish(path, "https://example.org"))


def read_at_random(file, seed):
    rng = np.random.default_rng(seed)
    step, count = int(rng.choice([1, 1, 3])), int(rng.integers(1, 30))
    row = int(np.clip(rng.integers(-50, LINES), 0, LINES - count * step))
    left = int(np.clip(rng.integers(-900, WIDTH), 0, WIDTH - 1))
    parts = slice(0, 8), slice(left, min(left + int(rng.integers(1, 2000)), WIDTH))
    found = file.read_lines(START + row * WIDTH, WIDTH, count, *parts, step=step)
    for lines, part in zip(found, parts, strict=True):
        assert np.array_equal(lines, IMAGE[row : row + count * step : step, part])
    offset, size = int(rng.integers(len(CONTENT))), int(rng.integers(200_000))
    assert file.read(offset, size) == CONTENT[offset : offset + size].tobytes()


@pytest.mark.parametrize("limit_mb", [0, 1, 100])
@pytest.mark.parametrize("kind", ["web", "zip"])
def test_any_window_from_threads_within_any_limit(web, tmp_path, monkeypatch, kind, limit_mb):
    monkeypatch.setenv("SAR_GEOLOC_WINDOWS_MB", str(limit_mb))
    file = published(web, tmp_path) if kind == "web" else zipped(tmp_path / "a.zip", CONTENT)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(read_at_random, [file] * 50, [*range(25)] * 2))
    assert min(limit_mb, 1) * 300_000 <= downloads_size() <= limit_mb * 10**6


def test_damaged_pieces_are_fetched_again(web, tmp_path):
    read_at_random(file := published(web, tmp_path), 1)
    for piece in tmp_path.glob("kept*/*/*/*"):
        piece.write_bytes(bytes(piece.stat().st_size))
    read_at_random(file, 1)


def test_tiles_side_by_side_go_over_to_whole_lines(web, tmp_path):
    file, fetched = published(web, tmp_path), []
    for left in range(0, WIDTH, 1000):
        (tile,) = file.read_lines(START + 99 * WIDTH, WIDTH, 260, slice(left, left + 1000))
        assert np.array_equal(tile, IMAGE[99:359, left : left + 1000])
        fetched.append(len(web.take_served()))
    assert fetched[3:] == [1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("kind", ["cosar", "compressed tiff"])
def test_a_deflated_zip_is_inflated_once(data, tmp_path, monkeypatch, kind):
    pixels = speckle(1300, 1300)
    if kind == "cosar":
        path = archived(small_terrasar(data, tmp_path, pixels).parent, tmp_path / "deflated.zip")
    else:
        (tmp_path / "p").mkdir()
        write_tiff(tmp_path / "p/a.tif", pixels.shape, [pixels], options=["COMPRESS=DEFLATE"])
        path = archived(tmp_path / "p", tmp_path / "deflated.zip")
    os.utime(path, (1e9, 1e9))  # nothing is trusted of a file that was written this instant
    is_tiff, tiff = kind != "cosar", Entry(str(path), "p/a.tif")
    image = open_tiff(tiff, pixels.shape) if is_tiff else open_scenes(path)[0].pixels
    assert np.array_equal(image.read(range(1100, 1197), range(9, 106)), pixels[1100:1197, 9:106])
    monkeypatch.setattr(entry, "inflater", None)
    stop_relay()  # GDAL then has a new address, and none of its own memory to go by
    datasets._idle.clear()
    assert np.array_equal(image.read(range(1101, 1196), range(7, 104)), pixels[1101:1196, 7:104])


def test_kept_windows_of_a_deflated_zip_come_as_a_stack(data, tmp_path):
    pixels, corners = speckle(1300, 1300), np.array([[1100, 9], [40, 700]])
    path = archived(small_terrasar(data, tmp_path, pixels).parent, tmp_path / "deflated.zip")
    os.utime(path, (1e9, 1e9))
    image = open_scenes(path)[0].pixels
    for top, left in corners.tolist():
        assert image.read_stack(corners, (97, 90)) is None
        image.read(range(top, top + 97), range(left, left + 90))
    stack, is_read = image.read_stack(corners + 1, (97, 90))
    assert is_read.all()
    assert np.array_equal(stack, [pixels[1101:1198, 10:100], pixels[41:138, 701:791]])


def test_a_zip_that_is_replaced_is_read_anew(tmp_path):
    for content in (CONTENT, CONTENT[::-1]):
        file = zipped(tmp_path / "a.zip", content)
        assert file.read(5_000_000, 99) == content[5_000_000:5_000_099].tobytes()


def test_a_limit_that_is_no_number(tmp_path, monkeypatch):
    monkeypatch.setenv("SAR_GEOLOC_WINDOWS_MB", "2 GB")
    with pytest.raises(GeolocError, match="give a whole number of megabytes"):
        zipped(tmp_path / "a.zip", CONTENT).read(9, 9)
