"""The memory that input at each limit needs, and that one past it is refused.

Each case runs in a process of its own. `python limits.py CASE...` runs only some.
"""

from __future__ import annotations

import math
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import SubElement

import million
import numpy as np
from timing import judged

from sar_geoloc import core
from sar_geoloc.core import GeolocError, Monitor, Points, Scene
from sar_geoloc.core.base import limits
from sar_geoloc.core.base.errors import present
from sar_geoloc.core.base.times import add_seconds
from sar_geoloc.core.imaging.targets.peaks import MAX_SEARCH_PIXELS, PeakSearch, find_peak
from sar_geoloc.core.io.archives import index_of
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.io.gdal_access import gdal, gdal_errors
from sar_geoloc.core.io.xml import read_xml
from sar_geoloc.core.products.formats.annotation.fields import read_json
from sar_geoloc.core.products.pixels.raw import RawPixels
from sar_geoloc.core.products.pixels.tiff import open_tiff
from support.product_files import RASTER, editing, set_texts, small_terrasar, speckle, write_tiff
from support.rasters import write_raster

Work = Callable[[], Any]
SIDE = 6000
DATA = million.PRODUCT.parent


def points(folder: Path, past: int) -> Work:
    million.write_survey(survey := folder / "survey.csv", limits.MAX_POINTS + past)
    return partial(core.locate, million.PRODUCT, survey, output=folder / "a.csv", monitor=Monitor())


def cells(folder: Path, past: int) -> Work:
    others = limits.MAX_COLUMNS - 4
    with (path := folder / "wide.csv").open("w") as file:
        file.write(",".join(["id,lon,lat,h", *(f"c{n}" for n in range(others))]) + "\n")
        for n in range(limits.MAX_CELLS // limits.MAX_COLUMNS + past):
            file.write(f"P{n},18.5,48.5,{n}" + f",{n}.5" * others + "\n")
    return partial(core.read_points, path, monitor=Monitor())


def text(folder: Path, past: int) -> Work:
    with (path := folder / "notes.csv").open("wb") as file:
        left = limits.MAX_TEXT_BYTES + past - file.write(b"id,lon,lat,h,note\n")
        width, longer = divmod(left, limits.MAX_POINTS)
        for n in range(limits.MAX_POINTS):
            file.write(f"P{n},18.5,48.5,{n % 900},n{n}".ljust(width - (n >= longer), "x").encode())
            file.write(b"\n")
    return partial(core.read_points, path, monitor=Monitor())


def xml(folder: Path, past: int) -> Work:
    element = b'<a b="0123456789abcdefghijklmn"/>'
    (path := folder / "a.xml").write_bytes(
        b"<r>" + element * (limits.MAX_XML_TAGS - 2 + past) + b"</r>"
    )
    return partial(read_xml, Entry(str(path)))


def json(folder: Path, past: int) -> Work:
    content = b'{"a":[' + b"[0.5]," * (limits.MAX_JSON_BYTES // 6 - 3) + b"0]}"
    (path := folder / "a.json").write_bytes(content.ljust(limits.MAX_JSON_BYTES + past))
    return partial(read_json, Entry(str(path)))


def archive(folder: Path, past: int) -> Work:
    with zipfile.ZipFile(path := folder / "a.zip", "w") as packed:
        for n in range(limits.MAX_ARCHIVE_MEMBERS + past):
            packed.writestr(f"folder/{n}.txt", "x")
    return partial(index_of, str(path))


def _locating_the_middle(product: Path) -> Work:
    def work() -> None:
        (scene,) = core.open_scenes(product, monitor=Monitor())
        middle = Points.at(scene.centre.lon, scene.centre.lat, scene.height_m)
        assert core.locate(scene, middle, monitor=Monitor())["status"][0] == "ok"

    return work


def parameters(folder: Path, past: int) -> Work:
    real = min(DATA.parent.glob("reflectors/prievidza_series/scenes/*.par"))
    content = real.read_bytes() + b"".join(b"k%d:1\n" % n for n in range(400_000))
    (path := folder / real.name).write_bytes(content.ljust(limits.MAX_PARAMETER_FILE_BYTES + past))
    return _locating_the_middle(path)


def image(folder: Path, past: int) -> Work:
    """The real swath, in finer pixels."""
    side = limits.MAX_RASTER_SIDE + past
    with editing(main := small_terrasar(DATA, folder)) as root:
        raster = root.find(RASTER)
        for count, step in (("numberOfRows", "columnSpacing"), ("numberOfColumns", "rowSpacing")):
            span = int(raster.findtext(count)) * float(raster.findtext(step))
            set_texts(raster, {count: side, step: span / side})
    return _locating_the_middle(main)


def vectors(folder: Path, past: int) -> Work:
    """The real orbit, in finer steps."""
    (scene,) = core.open_scenes(main := small_terrasar(DATA, folder))
    orbit = scene.viewing.orbit
    times_s = np.linspace(orbit.first_s, orbit.last_s, limits.MAX_STATE_VECTORS + past).round(6)
    states = np.hstack([orbit.position_m(times_s), orbit.velocity_m_s(times_s)])
    tags = "timeUTC", "posX", "posY", "posZ", "velX", "velY", "velZ"
    with editing(main) as root:
        parent = root.find("platform/orbit")
        for old in parent.findall("stateVec"):
            parent.remove(old)
        for when, state in zip(add_seconds(scene.grid.epoch, times_s), states, strict=True):
            vector = SubElement(parent, "stateVec")
            for tag, value in zip(tags, (when, *state), strict=True):
                SubElement(vector, tag).text = str(value)
    return _locating_the_middle(main)


def _reading_a_tiled_tiff(folder: Path, shape: tuple[int, int], tile: tuple[int, int]) -> Work:
    options = ["TILED=YES", "COMPRESS=DEFLATE", "SPARSE_OK=YES", "BIGTIFF=YES"]
    options += [f"BLOCKYSIZE={tile[0]}", f"BLOCKXSIZE={tile[1]}"]
    write_tiff(path := folder / "a.tif", shape, [speckle(16, 16)], (0, 0), "CFloat32", options)

    def work() -> None:
        pixels = present(open_tiff(Entry(str(path)), shape))
        assert np.array_equal(pixels.read(range(16), range(16)), speckle(16, 16))

    return work


def blocks(folder: Path, past: int) -> Work:
    side = 16 * math.isqrt(limits.MAX_TIFF_BLOCKS)
    return _reading_a_tiled_tiff(folder, (side, side + past), (16, 16))


def block(folder: Path, past: int) -> Work:
    side = math.isqrt(limits.MAX_TIFF_BLOCK_PIXELS)
    shape = side, side + 16 * past  # a tile's sides are multiples of 16
    return _reading_a_tiled_tiff(folder, shape, shape)


def dem(folder: Path, past: int) -> Work:
    """A mosaic that is empty but for a tile under the scene, which is geocoded on it."""
    centre, step = (scene := _speckled(folder)).centre, 1e-5
    west, north, half = centre.lon - 0.1, centre.lat + 0.1, limits.MAX_DEM_SIDE / 2 * step
    write_raster(
        tile := folder / "tile.tif", np.full((20, 20), 600.0), (west, 0.01, 0, north, 0, -0.01)
    )
    bounds = west - half, north - half, west + half + past * step, north + half
    with gdal_errors(path := folder / "a.vrt"):
        gdal.BuildVRT(str(path), str(tile), outputBounds=bounds, xRes=step, yRes=step).FlushCache()
    return partial(core.geocode, scene, dem=path, output=folder / "map", monitor=Monitor())


def _speckled(folder: Path) -> Scene:
    """The real TanDEM-X geometry, cut short, with simulated pixels."""
    (scene,) = core.open_scenes(million.PRODUCT)
    with (path := folder / "pixels").open("wb") as file:
        for seed in range(SIDE // 100):
            file.write(np.random.default_rng(seed).integers(-99, 99, 200 * SIDE, np.int16).data)
    pixels = RawPixels(Entry(str(path)), 0, 4 * SIDE, "=i2", True)
    grid: Any = scene.grid
    return replace(scene, grid=replace(grid, rows=SIDE, cols=SIDE), pixels=pixels)


def chip(folder: Path, past: int) -> Work:
    middle = Points.at(*(scene := _speckled(folder)).to_ground(SIDE / 2, SIDE / 2, 600))
    size_m = limits.MAX_CHIP_SIDE + past
    return partial(core.chips, scene, middle, folder / "chips", size_m=size_m, monitor=Monitor())


def peak(folder: Path, past: int) -> Work:
    scene = _speckled(folder)
    search = PeakSearch((MAX_SEARCH_PIXELS - 0.01 + past) / float(scene.reach_px(1, 1).max()))
    return partial(find_peak, scene, SIDE / 2, SIDE / 2, 0, search)


def matching(folder: Path, past: int) -> Work:
    scenes = [scene := _speckled(folder), replace(scene, name="copy")]
    sizes = {"window_px": limits.MAX_MATCH_WINDOW + past, "max_windows": 4}
    return partial(core.coregister, scenes, scene.name, height=600, monitor=Monitor(), **sizes)


MOST_GIB = {
    **{points: 5, cells: 4, text: 5, xml: 3, json: 1, archive: 0.5},
    **{parameters: 0.5, image: 0.5, vectors: 1, blocks: 0.5, block: 1, dem: 1},
    **{chip: 1, peak: 0.5, matching: 1},
}
CASES = {case.__name__: case for case in MOST_GIB}


def run_here(name: str, past: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        work, start = CASES[name](Path(folder), past), time.perf_counter()
        try:
            work()
        except GeolocError as error:
            if not past:
                raise
            print(f"  {error}", file=sys.stderr)
        else:
            assert not past, "it was not refused"
        print(f"{time.perf_counter() - start:.0f}")


def measured(name: str, past: int) -> tuple[str, float]:
    """Seconds and GiB."""
    command = [sys.executable, __file__, "--here", name, str(past)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0 and process.stdout, name
    return process.stdout.read().strip(), usage.ru_maxrss / 2**20


def main(names: list[str]) -> bool:
    met = True
    for name in names or CASES:
        (seconds, gib), (refused_s, _) = measured(name, 0), measured(name, 1)
        text = (
            f"{name}: one past is refused in {refused_s} s; at the limit {seconds} s, {gib:.2f} GiB"
        )
        met &= judged(text, f"{MOST_GIB[CASES[name]]} GiB", gib <= MOST_GIB[CASES[name]])
    return met


if __name__ == "__main__":
    if sys.argv[1:2] == ["--here"]:
        run_here(sys.argv[2], int(sys.argv[3]))
    else:
        sys.exit(not main(sys.argv[1:]))
