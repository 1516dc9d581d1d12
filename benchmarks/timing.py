"""Timing, and one way to print a figure against its target."""

from __future__ import annotations

import os
import time
from collections.abc import Callable

MAX_GROWTH = 12


def best_seconds(work: Callable[[], object], repeats: int = 3) -> float:
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return min(seconds)


def processor_seconds() -> float:
    """Of the commands that have ended. Other work on the machine hardly changes it."""
    return os.times().children_user + os.times().children_system


def judged(text: str, target: str, is_met: bool) -> bool:
    print(f"{text} (target {target}){'' if is_met else '  MISSED'}", flush=True)
    return is_met


def judged_growth(what: str, small_s: float, large_s: float) -> bool:
    text = f"10 x the {what} take {large_s / small_s:.1f} x the time"
    return judged(text, f"at most {MAX_GROWTH}", large_s / small_s <= MAX_GROWTH)
