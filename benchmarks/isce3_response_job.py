"""ISCE3's half of `response`: `isce3_response_job.py JOB.npz ANSWER.npy`. It prints its seconds."""

from __future__ import annotations

import sys
import time

import numpy as np
from isce3.cal.point_target_info import analyze_point_target

if __name__ == "__main__":
    chips, answers, seconds = np.load(sys.argv[1])["chips"], [], []
    for chip in chips:
        start = time.perf_counter()
        found, _ = analyze_point_target(chip, *np.array(chip.shape) / 2, chipsize=64)
        seconds.append(time.perf_counter() - start)
        cuts = found["azimuth"], found["range"]
        answers.append([[cut[key] for cut in cuts] for key in ("resolution", "PSLR", "ISLR")])
    np.save(sys.argv[2], answers)
    print(np.median(seconds))
