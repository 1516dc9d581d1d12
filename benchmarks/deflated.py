"""A second `sar-geoloc assess` of 164 points on 11 full-size deflated zips, against folders."""

from __future__ import annotations

import os
import sys
import tempfile
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from assessing import command_seconds
from timing import judged

from sar_geoloc.core import downloads_size, read_table
from sar_geoloc.core.demo.campaign import simulate_campaign

MAX_RATIO = 1.1  # about what two runs on the same folders differ by
RUNS = 3


def deflated_zip(product: Path) -> Path:
    root = product if product.is_dir() else product.parent
    target = root.with_name(f"{root.name}.zip")
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in sorted(root.rglob("*")):
            if path.is_file():
                name = path.relative_to(root.parent).as_posix()
                with path.open("rb") as file, archive.open(name, "w", force_zip64=True) as member:
                    while block := file.read(2**22):
                        member.write(block)
    return target


def main(folder: Path) -> bool:
    os.environ["SAR_GEOLOC_DOWNLOADS"] = str(folder / "kept")
    campaign = simulate_campaign(folder, pair=False, opposite=False, year=False, full_size=True)
    products = [scene.path for scene in campaign.stack]
    with ThreadPoolExecutor() as pool:
        zips = list(pool.map(deflated_zip, products))

    def run(paths: list[Path]) -> tuple[float, np.ndarray]:
        (seconds,) = command_seconds(campaign, paths, runs=1)
        return seconds, read_table(campaign.folder / "out.gpkg")["az_m"]

    print(f"The first run on zips: {run(zips)[0]:.0f} s; it keeps {downloads_size() / 1e6:.0f} MB")
    runs = [run(paths) for _ in range(RUNS) for paths in (products, zips)]
    assert all(np.array_equal(az_m, runs[0][1], equal_nan=True) for _, az_m in runs)
    folders_s, zips_s = np.reshape([seconds for seconds, _ in runs], (-1, 2)).min(axis=0)
    text = f"Later runs: zips {zips_s:.1f} s, folders {folders_s:.1f} s, {zips_s / folders_s:.2f} x"
    return judged(text, f"at most {MAX_RATIO}", zips_s / folders_s <= MAX_RATIO)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
