"""The report on 164 points in 120 simulated scenes: its time against assessing them, and its size.

`reporting.py FILE` keeps the report there.
"""

from __future__ import annotations

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from timing import judged

from sar_geoloc.core import Monitor, Points, assess
from sar_geoloc.core.base.wording import with_parameters_named
from sar_geoloc.core.reporting.document import write_report
from sar_geoloc.core.reporting.reflectors.campaign import campaign_sections, diagnosed_sections
from support.orbits import simulated_scene, with_targets

POINTS, SCENES, SIDE = 164, 120, 1001
MOST_MB, MOST_RATIO = 6, 0.5


def main(path: Path) -> int:
    rng, quiet = np.random.default_rng(0), Monitor()
    days = np.datetime64("2019-01-17T10:05") + np.timedelta64(6, "D") * np.arange(SCENES)
    scenes = [simulated_scene(time=str(x), name=f"pass {x}", rows=SIDE, cols=SIDE) for x in days]
    row, col = (80 + 68 * np.array(np.divmod(np.arange(POINTS), 13))) + rng.random((2, POINTS))
    points = Points.at(*scenes[0].to_ground(row, col, 0), ids=[f"CR{x}" for x in range(POINTS)])
    # Four images take turns, since making 120 would take longer than all the rest.
    targets = np.column_stack([row, col + 3, rng.uniform(22, 40, POINTS)])
    images = [with_targets(scenes[0], targets.tolist(), seed=seed).pixels for seed in range(4)]
    scenes = [replace(x, pixels=images[rng.integers(4)]) for x in scenes]

    start = time.process_time()
    residuals = assess(scenes, points, response=True, monitor=quiet)
    assessed = time.process_time()
    sections = diagnosed_sections(residuals, scenes, points, None, with_parameters_named, quiet)
    diagnosed = time.process_time()
    sections += campaign_sections(residuals, scenes, points)
    write_report(path, "Simulated reflectors", sections)
    assess_s, report_s = assessed - start, time.process_time() - assessed

    text = (
        f"{len(residuals)} records: the report takes {report_s:.1f} s of CPU "
        f"({diagnosed - assessed:.1f} s for the findings) and assess {assess_s:.1f} s, "
        f"a ratio of {report_s / assess_s:.2f}"
    )
    size_mb, cards = path.stat().st_size / 1e6, path.read_text("utf-8").count('label="Cuts"')
    met = [
        judged(text, f"at most {MOST_RATIO:g}", report_s <= MOST_RATIO * assess_s),
        judged(f"{size_mb:.1f} MB", f"at most {MOST_MB}", size_mb <= MOST_MB),
        judged(f"{cards} points with cuts", str(POINTS), cards == POINTS),
    ]
    return not all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="sar-geoloc-") as folder:
        sys.exit(main(Path(sys.argv[1] if sys.argv[1:] else Path(folder, "report.html"))))
