"""The memory that input at each limit needs, and that one past it is refused.

Each case runs in a process of its own. `python limits.py CASE...` runs only some.
"""

from __future__ import annotations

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

import million
import numpy as np
from timing import judged

from sar_geoloc import core
from sar_geoloc.core import GeolocError, Monitor, Points, Scene
from sar_geoloc.core.base import limits
from sar_geoloc.core.imaging.targets.peaks import MAX_SEARCH_PIXELS, PeakSearch, find_peak
from sar_geoloc.core.io.archives import index_of
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.io.xml import read_xml
from sar_geoloc.core.products.formats.annotation.fields import read_json
from sar_geoloc.core.products.pixels.raw import RawPixels

Work = Callable[[], Any]
SIDE = 6000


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


MOST_GIB = {points: 5, cells: 4, xml: 3, json: 1, archive: 0.5, chip: 1, peak: 0.5, matching: 1}
CASES = {case.__name__: case for case in MOST_GIB}


def run_here(name: str, past: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        work, start = CASES[name](Path(folder), past), time.perf_counter()
        try:
            work()
        except GeolocError:
            if not past:
                raise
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
