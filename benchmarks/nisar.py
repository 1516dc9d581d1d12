"""`assess` at 500 random places in each real NISAR file, against its pixels in a plain file."""

from __future__ import annotations

import os
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from timing import best_seconds, judged

from sar_geoloc.core import Monitor, Points, assess, open_scenes
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.products.pixels.raw import RawPixels

COUNT = 500
MAX_RATIO = 2


def compared(product: Path, plain: Path) -> bool:
    scene = open_scenes(product, monitor=Monitor())[0]
    rows, cols = scene.grid.rows, scene.grid.cols
    scene.read(range(rows), range(cols)).astype("<c8").tofile(plain)
    copy = replace(scene, pixels=RawPixels(Entry(str(plain)), 0, 8 * cols, "<f4", True))
    row, col = np.random.default_rng(0).uniform(0, (rows - 1, cols - 1), (COUNT, 2)).T
    points = Points.at(*scene.to_ground(row, col, scene.height_m))
    runs = [partial(assess, each, points, monitor=Monitor()) for each in (scene, copy)]
    np.testing.assert_array_equal(runs[0]()["peak_db"], runs[1]()["peak_db"])
    hdf5_ms, plain_ms = (1000 * best_seconds(run) / COUNT for run in runs)
    text = f"{product.stem}: {hdf5_ms:.1f} ms a target, {hdf5_ms / plain_ms:.2f} x a plain file"
    return judged(text, f"at most {MAX_RATIO} x", hdf5_ms <= MAX_RATIO * plain_ms)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        products = sorted(Path(os.environ["SAR_GEOLOC_DATA"], "nisar").glob("*.h5"))
        verdicts = [compared(each, Path(scratch, each.stem)) for each in products]
    sys.exit(not (verdicts and all(verdicts)))
