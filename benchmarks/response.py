"""`assess` with `RESPONSE` for one target, against ISCE3's `analyze_point_target` on a chip of 64.

Our time is that of the whole function on a simulated product, over its number of targets: the
prediction with the default corrections, reading, the search, the response and the table. ISCE3 is
handed each chip in memory, and its time is the median.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

import numpy as np
from peers import run_script
from timing import best_seconds, judged

from sar_geoloc.core import Monitor, Table, assess, open_scenes, read_points
from sar_geoloc.core.demo.campaign import simulate_campaign

TARGET = 20
PEER_TARGETS = 20
HALF_CHIP = 40
AGREEMENT = {"res": (0.03, "pixel"), "pslr": (0.15, "dB"), "islr": (0.4, "dB")}


def main(folder: Path) -> bool:
    campaign = simulate_campaign(folder, dates=1, pair=False, opposite=False, year=False)
    (scene,), points = open_scenes(campaign.stack[0].path), read_points(campaign.survey)

    def ours() -> Table:
        return assess([scene], points, response=True, monitor=Monitor())

    found = ours()
    found = found.take(np.isfinite(found["islr_az_db"] + found["islr_rg_db"]))
    ours_s = best_seconds(ours, repeats=5) / len(found)

    some = found.take(np.argsort(-found["scr_db"])[:PEER_TARGETS])
    middles = np.rint([some["row_measured"], some["col_measured"]]).astype(int).T
    corners, side = (middles - HALF_CHIP).tolist(), 2 * HALF_CHIP
    chips = [scene.read(range(top, top + side), range(left, left + side)) for top, left in corners]
    np.savez(folder / "job.npz", chips=chips)
    peer_s = float(run_script("isce3_response_job.py", folder / "job.npz", folder / "answer.npy"))
    text = f"{len(found)} targets: ours {1000 * ours_s:.1f} ms each, ISCE3 {1000 * peer_s:.0f} ms, "
    met = judged(f"{text}{peer_s / ours_s:.1f} x ours", f"{TARGET} x", peer_s / ours_s >= TARGET)

    theirs = np.load(folder / "answer.npy")
    for index, (name, (bound, unit)) in enumerate(AGREEMENT.items()):
        suffix, scale = (
            ("m", np.abs(scene.pixel_steps_m.diagonal())) if name == "res" else ("db", 1)
        )
        values = np.column_stack([some[f"{name}_{axis}_{suffix}"] for axis in ("az", "rg")]) / scale
        apart = np.median(np.abs(values - theirs[:, index]))
        text = f"  {name}: the median difference is {apart:.3f} {unit}"
        met &= judged(text, str(bound), apart <= bound)
    return met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
