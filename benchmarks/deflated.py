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
from timing import judged, processor_seconds

from sar_geoloc.core import downloads_size, read_table
from sar_geoloc.core.demo.campaign import simulate_campaign

MAX_RATIO = 1.1  # about what two runs on the same folders differ by
RUNS = 15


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

    def run(paths: list[Path]) -> tuple[float, float, np.ndarray]:
        before_s = processor_seconds()
        (seconds,) = command_seconds(campaign, paths, runs=1)
        used_s = processor_seconds() - before_s
        return seconds, used_s, read_table(campaign.folder / "out.gpkg")["az_m"]

    first_s, used_s, az_m = run(zips)
    print(f"The first run on zips: {first_s:.0f} s, with {used_s:.0f} s of the processor")
    print(f"It keeps {downloads_size() / 1e6:.0f} MB", flush=True)
    runs = [run(paths) for _ in range(RUNS) for paths in (products, zips)]
    assert all(np.array_equal(each[2], az_m, equal_nan=True) for each in runs)
    pairs = np.reshape([each[:2] for each in runs], (RUNS, 2, 2))
    (folders_s, zips_s), used = np.median(pairs, axis=0).T
    ratio = float(np.median(pairs[:, 1, 0] / pairs[:, 0, 0]))  # by pairs: the speed drifts
    print(f"The processor's time in later runs: zips {used[1]:.1f} s, folders {used[0]:.1f} s")
    text = f"Later runs: zips {zips_s:.1f} s, folders {folders_s:.1f} s, {ratio:.2f} x"
    return judged(text, f"at most {MAX_RATIO}", ratio <= MAX_RATIO)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
