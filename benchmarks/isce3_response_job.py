"""ISCE3's half of `response`: `isce3_response_job.py JOB.npz ANSWER.npy`. It prints its seconds."""

from __future__ import annotations

import sys
import time
from typing import Any

import numpy as np
from isce3.cal.point_target_info import analyze_point_target


def islr_db(cut: dict[str, Any]) -> float:
    """From ISCE3's cut, to ten widths. Its own ISLR reaches farther, and so sums more clutter."""
    power, at = np.square(cut["magnitude cut"]), np.array(cut["cut"])
    peak = int(power.argmax())
    first = peak - int((np.diff(power[peak::-1]) > 0).argmax())
    last = peak + int((np.diff(power[peak:]) > 0).argmax())
    main = power[first : last + 1].sum()
    whole = power[np.abs(at - at[peak]) <= 10 * cut["resolution"]].sum()
    return float(10 * np.log10(whole / main - 1))


if __name__ == "__main__":
    chips, answers, seconds = np.load(sys.argv[1])["chips"], [], []
    for chip in chips:
        row, col = np.array(chip.shape) / 2
        start = time.perf_counter()
        analyze_point_target(chip, row, col, chipsize=64)
        seconds.append(time.perf_counter() - start)
        found, _ = analyze_point_target(chip, row, col, chipsize=64, cuts=True)
        cuts = found["azimuth"], found["range"]
        answers.append([[cut["resolution"], cut["PSLR"], islr_db(cut)] for cut in cuts])
    np.save(sys.argv[2], np.swapaxes(answers, 1, 2))
    print(np.median(seconds))
