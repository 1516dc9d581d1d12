"""Long arrays in blocks that fit the processor's cache, on every core."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ..base.arrays import Floats
from ..base.parallel import thread_count

BLOCK = 48_000
_BLOCKS_A_THREAD = 8  # with fewer, threads cost more than they gain


def in_blocks(
    work: Callable[[slice], tuple[Floats, Floats]], shape: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """The two arrays of this shape that `work` fills, slice by slice of their flat form."""
    count = math.prod(shape)
    first, second = np.empty(count), np.empty(count)

    def fill(starts: range) -> None:
        for start in starts:
            part = slice(start, start + BLOCK)
            first[part], second[part] = work(part)

    starts = range(0, count, BLOCK)
    threads = min(thread_count(), len(starts) // _BLOCKS_A_THREAD)
    if threads < 2:
        fill(starts)
    else:
        share = _BLOCKS_A_THREAD  # many shares, so that a slow core holds up no other
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fill, [starts[i : i + share] for i in range(0, len(starts), share)]))
    return first.reshape(shape)[()], second.reshape(shape)[()]
