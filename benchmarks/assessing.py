"""`sar-geoloc assess` on simulated full-size scenes, with ray tracing and all corrections.

The scenes are 29,000 x 21,000 pixels in sparse files. Each time is that of the whole command in a
new process: imports, opening the products, the weather, the peaks and the GeoPackage.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from io import FileIO
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from timing import best_seconds, judged, judged_growth

from sar_geoloc.core import Monitor, assess, open_scenes, read_points
from sar_geoloc.core.demo.campaign import simulate_campaign
from sar_geoloc.core.demo.manifest import Campaign
from sar_geoloc.core.io.entry import Entry

TARGET_S = 10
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


def command_seconds(campaign: Campaign, products: Sequence[Path], runs: int = 3) -> list[float]:
    """Of each run. The first may wait for the disk."""
    words = ["assess", *products, "--points", campaign.survey, "-o", campaign.folder / "out.gpkg"]
    words += ["--troposphere", "ray tracing", "--weather", campaign.era5, "--ionex", campaign.ionex]
    command = [sys.executable, "-m", "sar_geoloc.core.cli", *map(str, words)]
    wanted = sum(campaign.points["status"] == "ok") * len(products)

    def run() -> None:
        printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout
        assert int(printed.split()[0]) >= 0.99 * wanted, printed

    return [best_seconds(run, repeats=1) for _ in range(runs)]


def growth(campaign: Campaign) -> bool:
    scenes = [scene for each in campaign.stack for scene in open_scenes(each.path)]
    points = read_points(campaign.survey)
    tenfold = points.take(np.tile(np.arange(len(points)), 10))
    copies = [replace(scene, name=f"{scene.name}_{n}") for n in range(10) for scene in scenes]

    def seconds(scenes: Any, points: Any) -> float:
        options = {"monitor": Monitor(), **campaign.corrections}
        return best_seconds(lambda: assess(scenes, points, **options), repeats=2)

    base_s = seconds(scenes, points)
    met = judged_growth("points", base_s, seconds(scenes, tenfold))
    return judged_growth("scenes", base_s, seconds(copies, points)) and met


def main(folder: Path) -> bool:
    campaign = simulate_campaign(folder, pair=False, opposite=False, year=False, full_size=True)
    products, met = [scene.path for scene in campaign.stack], True
    stored = [stored_zip(product, folder) for product in products]
    for label, paths in (("in folders", products), ("in stored zips", stored)):
        seconds = command_seconds(campaign, paths)
        text = f"164 points on 11 scenes {label}: first run {seconds[0]:.1f} s, "
        text += f"median of three {median(seconds):.1f} s"
        met &= judged(text, f"{TARGET_S} s", median(seconds) <= TARGET_S)
    rate = inflated_bytes_a_second(folder)
    print(f"A deflated zip inflates at {rate / 1e6:.0f} MB/s: {SCENE_BYTES / rate:.0f} s a scene")
    return growth(campaign) and met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
