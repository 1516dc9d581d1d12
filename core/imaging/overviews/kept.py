"""Built overviews: on disk under a size limit, and those in use in memory too."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Array
from ...io.cache import Lru
from ...io.disk_cache import disk_cache

LIMIT_BYTES = 2 * 10**9

_in_memory: Lru[Array] = Lru(64 * 2**20)


def load(name: str, shape: tuple[int, int]) -> Array | None:
    if (codes := _in_memory.get(name)) is None:
        content = disk_cache("overviews", LIMIT_BYTES).read(name)
        if content is None or len(content) != 2 * shape[0] * shape[1]:
            return None
        codes = np.frombuffer(content, "<u2").reshape(shape)
        _in_memory.put(name, codes, codes.nbytes)
    return codes


def store(name: str, codes: Array) -> None:
    _in_memory.put(name, codes, codes.nbytes)
    disk_cache("overviews", LIMIT_BYTES).write(name, codes.astype("<u2").tobytes())
