"""`sar-geoloc assess` on simulated full-size scenes, with ray tracing and all corrections.

The scenes are 29,000 x 21,000 pixels in sparse files. Against release 1.0.0, which comes from git,
each time is that of the whole command in a new process: imports, opening the products, the weather,
the peaks and the GeoPackage. The other times are those of the function.
"""

from __future__ import annotations

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from io import FileIO
from pathlib import Path
from statistics import median
from subprocess import DEVNULL
from typing import Any

import numpy as np
from peers import first_release
from timing import best_seconds, judged, judged_growth

from sar_geoloc.core import Monitor, assess, open_scenes, read_points
from sar_geoloc.core.demo.campaign import simulate_campaign
from sar_geoloc.core.demo.manifest import Campaign
from sar_geoloc.core.io.entry import Entry

SHARE_OF_FIRST = 0.5
SECOND_CORE_GAIN = 1.6
RUNS = 3
GAIN_RUNS = 5
SCENE_BYTES = 4 * 29_000 * 21_000


class SparseFile(FileIO):
    """Skips zeros, so that eleven stored zips do not take 27 GB."""

    def write(self, data: Any) -> int:
        if len(data) < 4096 or np.frombuffer(data, np.uint8).any():
            return super().write(data)
        self.seek(len(data), os.SEEK_CUR)
        return len(data)


def stored_zip(product: Path, folder: Path) -> Path:
    root = product if product.is_dir() else product.parent
    target = folder / f"{root.name}.zip"
    with SparseFile(target, "w") as file, zipfile.ZipFile(file, "w") as archive:
        for path in sorted(root.rglob("*")):
            archive.write(path, path.relative_to(root.parent))
    return target


def inflated_bytes_a_second(folder: Path) -> float:
    """On speckle, since the zeros of the sparse scenes would inflate far faster."""
    speckle = np.random.default_rng(0).normal(0, 100, 50_000_000).astype(">i2").tobytes()
    with zipfile.ZipFile(path := folder / "speckle.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("image", speckle)
    member = Entry(str(path), "image")
    return len(speckle) / best_seconds(lambda: member.read(len(speckle) - 4, 4), repeats=1)


def command_seconds(
    campaign: Campaign, products: Sequence[Path], runs: int = RUNS, release: Path | None = None
) -> list[float]:
    """Of each run. The first may wait for the disk."""
    words = ["assess", *products, "--points", campaign.survey, "-o", campaign.folder / "out.gpkg"]
    words += ["--troposphere", "ray tracing", "--weather", campaign.era5, "--ionex", campaign.ionex]
    command = [sys.executable, "-m", "sar_geoloc.core.cli", *map(str, words)]
    environment = {**os.environ, "PYTHONPATH": str(release)} if release else None
    wanted = sum(campaign.points["status"] == "ok") * len(products)

    def run() -> None:
        printed = subprocess.check_output(command, env=environment, stderr=DEVNULL, text=True)
        assert int(printed.split()[0]) >= 0.99 * wanted, printed

    return [best_seconds(run, repeats=1) for _ in range(runs)]


def growth(campaign: Campaign) -> bool:
    scenes = [scene for each in campaign.stack for scene in open_scenes(each.path)]
    points = read_points(campaign.survey)
    tenfold = points.take(np.tile(np.arange(len(points)), 10))
    copies = [replace(scene, name=f"{scene.name}_{n}") for n in range(10) for scene in scenes]

    def seconds(scenes: Any, points: Any, repeats: int = 2) -> float:
        options = {"monitor": Monitor(), **campaign.corrections}
        return best_seconds(lambda: assess(scenes, points, **options), repeats)

    base_s, tenfold_s = seconds(scenes, points), seconds(scenes, tenfold)
    met = judged_growth("points", base_s, tenfold_s)
    met &= judged_growth("scenes", base_s, seconds(copies, points))
    if not hasattr(os, "sched_setaffinity") or len(cores := sorted(os.sched_getaffinity(0))) < 2:
        print("The gain from a second core needs Linux, and two cores.")
        return met

    def on_cores(count: int, points: Any) -> float:
        os.sched_setaffinity(0, cores[:count])
        return seconds(scenes[:10], points, repeats=1)

    def in_two_processes(points: Any) -> float:
        """What the machine's second core can give, with no lock shared."""
        fork = multiprocessing.get_context("fork")
        halves = [fork.Process(target=seconds, args=(scenes[n:10:2], points, 1)) for n in (0, 1)]
        start = time.perf_counter()
        for half, core in zip(halves, cores, strict=False):
            os.sched_setaffinity(0, [core])
            half.start()
        for half in halves:
            half.join()
        return time.perf_counter() - start

    def gains(points: Any) -> list[float]:
        """Of threads and of processes, from runs in turn, since the machine's speed drifts."""
        runs = [
            (on_cores(1, points), on_cores(2, points), in_two_processes(points))
            for _ in range(GAIN_RUNS)
        ]
        os.sched_setaffinity(0, cores)
        return [median(run[0] / run[way] for run in runs) for way in (1, 2)]

    print(f"A second core gains {gains(points)[0]:.2f} x on 164 points in 10 scenes")
    found, possible = gains(tenfold)
    text = f"  and {found:.2f} x on 1,640, where two separate processes gain {possible:.2f} x"
    return judged(text, f"{SECOND_CORE_GAIN} x", found >= SECOND_CORE_GAIN) and met


def main(folder: Path) -> bool:
    campaign = simulate_campaign(folder, pair=False, opposite=False, year=False, full_size=True)
    products, met = [scene.path for scene in campaign.stack], True
    stored = [stored_zip(product, folder) for product in products]
    first_s = median(command_seconds(campaign, products, release=first_release(folder)))
    print(f"Release 1.0.0, 164 points on 11 scenes in folders: {first_s:.1f} s")
    for label, paths in (("in folders", products), ("in stored zips", stored)):
        seconds = command_seconds(campaign, paths)
        text = f"Now, {label}: first run {seconds[0]:.1f} s, median {median(seconds):.1f} s, "
        text += f"{(share := median(seconds) / first_s):.2f} of that"
        met &= judged(text, f"at most {SHARE_OF_FIRST}", share <= SHARE_OF_FIRST)
    rate = inflated_bytes_a_second(folder)
    print(f"A deflated zip inflates at {rate / 1e6:.0f} MB/s: {SCENE_BYTES / rate:.0f} s a scene")
    return growth(campaign) and met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
