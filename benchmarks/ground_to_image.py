"""Ten million points to row and column, against sarsen and ISCE3, on a real TanDEM-X orbit.

Ours and ISCE3 start from longitude, latitude and height; sarsen is handed Earth-fixed coordinates.
The peers stop at about a centimetre, and we at 0.01 mm. Reading the input is not timed.
Each time is the median of five runs, which we and the peer take in turn.
"""

from __future__ import annotations

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from peers import run_peer
from timing import best_seconds, judged, judged_growth

from sar_geoloc.core import open_scenes
from sar_geoloc.core.base.parallel import thread_count
from sar_geoloc.core.geodesy.ellipsoid import to_ecef

ROWS, COLS = 4000, 2500
PEERS = (
    ("sarsen's backward_geocode", "sarsen_backward_geocode"),
    ("ISCE3's Geo2Rdr", "isce3_geo2rdr"),
)
TARGET, RUNS = 12, 5
AGREEMENT_PIXELS = 0.01


def main(folder: Path) -> bool:
    (scene,) = open_scenes(Path(os.environ["SAR_GEOLOC_DATA"], "tandem-x"))
    # ISCE3 takes the velocities as printed, which is 3 cm off; give it those that we derive.
    times_s = (scene.vectors.times - scene.grid.epoch) / np.timedelta64(1, "s")
    derived = scene.viewing.orbit.velocity_m_s(times_s)
    given = replace(scene, vectors=replace(scene.vectors, velocity_m_s=derived))
    lat = scene.centre.lat + np.linspace(0.18, -0.18, ROWS)[:, None]
    lon = scene.centre.lon + np.linspace(-0.1, 0.1, COLS)
    places = np.array(
        np.broadcast_arrays(lon, lat, 700 + 300 * np.sin(90 * lon) * np.cos(70 * lat))
    )
    job = {name: str(folder / f"{name}.npy") for name in ("places", "xyz", "output")}
    np.save(job["places"], places)
    np.save(job["xyz"], np.ascontiguousarray(np.moveaxis(to_ecef(*places), -1, 0)))

    ours = np.array(scene.to_radar(*places))
    tenth_s = best_seconds(lambda: scene.to_radar(*places[:, :400]))
    met = judged_growth("points", tenth_s, best_seconds(lambda: scene.to_radar(*places)))
    for label, function in PEERS:
        runs = [
            (
                best_seconds(lambda: scene.to_radar(*places), repeats=1),
                run_peer(function, given, {**job, "threads": thread_count()}, folder),
            )
            for _ in range(RUNS)
        ]
        ours_s, peer_s = np.median(runs, axis=0)
        apart = np.abs(np.load(job["output"]) - ours).max()
        text = f"{label}: {peer_s:.2f} s, {peer_s / ours_s:.1f} x our {ours_s:.2f} s"
        met &= judged(text, f"{TARGET} x", peer_s / ours_s >= TARGET)
        text = f"  the answers agree within {apart:.4f} pixel"
        met &= judged(text, str(AGREEMENT_PIXELS), apart < AGREEMENT_PIXELS)
    return met


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
