"""The folder of kept files: its limit, damage, and sharing among processes."""

import os
import subprocess
import sys

from sar_geoloc.core.io.disk_cache import DiskCache, disk_cache
from sar_geoloc.core.services.folder import clear_downloads, downloads_size


def size_of(folder):
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())


def test_the_least_recently_used_go_first(tmp_path):
    cache = DiskCache(tmp_path, 1_000_000)
    for number in range(30):
        cache.write(f"{number}/piece", bytes([number]) * 100_000)
        os.utime(tmp_path / f"{number}/piece", (number, number))
        assert cache.read("0/piece") == bytes(100_000)
        assert size_of(tmp_path) <= 1_000_000
    kept = sorted(int(folder.name) for folder in tmp_path.iterdir())
    assert kept == [0, *range(22, 30)]
    cache.write("large", bytes(1_000_001))
    assert cache.find("large") is None and cache.find("29/piece")


def test_a_damaged_file_is_as_good_as_absent(tmp_path):
    cache = DiskCache(tmp_path, 10**6)
    for damaged in (b"", bytes(4), bytes(11), b"contenT" + bytes(4)):
        cache.write("a", b"content")
        (tmp_path / "a").write_bytes(damaged)
        assert cache.read("a") is None and not (tmp_path / "a").exists()


def test_a_folder_that_cannot_be_written_keeps_nothing(tmp_path):
    (tmp_path / "file").touch()
    cache = DiskCache(tmp_path / "file/cache", 10**6)
    cache.write("a/b", b"content")
    assert cache.read("a/b") is None and cache.names("a") == []


def test_processes_share_it(tmp_path):
    script = """
import pathlib, random, sys
from sar_geoloc.core.io.disk_cache import DiskCache
cache, hits = DiskCache(pathlib.Path(sys.argv[1]), 800_000), 0
for _ in range(400):
    number = random.randrange(100)
    name, content = f"{number % 7}/{number}", bytes([number]) * 20_000
    if (found := cache.read(name)) is None:
        cache.write(name, content)
    else:
        assert found == content
        hits += 1
assert hits
"""
    runs = [subprocess.Popen([sys.executable, "-c", script, tmp_path]) for _ in range(3)]
    assert [run.wait() for run in runs] == [0, 0, 0]
    assert 400_000 < size_of(tmp_path) <= 800_000 * (1 + 3 / 16)


def test_it_is_counted_and_cleared_with_the_downloads(tmp_path, monkeypatch):
    monkeypatch.setenv("SAR_GEOLOC_DOWNLOADS", str(tmp_path))
    with disk_cache("overviews", 10**6).writing("a.tif") as scratch:
        scratch.write_bytes(bytes(5000))
    assert downloads_size() == 5000
    clear_downloads()
    assert disk_cache("overviews", 10**6).find("a.tif") is None
