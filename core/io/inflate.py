"""Random access to a deflate or gzip stream, by keeping the inflater's state at each block."""

from __future__ import annotations

import functools
import threading
import zlib
from collections.abc import Callable
from typing import Any

from .sources.registry import source_at
from .stamps import FileCache, stamp

BLOCK_BYTES = 4 * 2**20  # a kept state is about 60 kB, so 1.5% of what it spans
_INPUT_BYTES = 2**15
_READ_AHEAD_BYTES = 2**20
_BLOCKS_KEPT = 32  # the lines under a row of geocoding tiles

_RAW_DEFLATE = -zlib.MAX_WBITS
_GZIP = 16 + zlib.MAX_WBITS


class Inflater:
    def __init__(self, path: str, start: int, is_gzip: bool) -> None:
        self._path = path
        self._is_gzip = is_gzip
        self._states: list[tuple[int, Any]] = [
            (start, zlib.decompressobj(_GZIP if is_gzip else _RAW_DEFLATE))
        ]
        self._lock = threading.Lock()

    def read(self, offset: int, size: int) -> bytes:
        """Inflated bytes; fewer where the stream ends. Raises zlib.error."""
        parts = []
        for index in range(offset // BLOCK_BYTES, (offset + size - 1) // BLOCK_BYTES + 1):
            start = offset - index * BLOCK_BYTES
            parts.append(memoryview(self._block(index))[max(start, 0) : start + size])
        return b"".join(parts)

    def reach(self, offset: int, check_cancel: Callable[[], None]) -> None:
        """Inflate up to an offset in steps, between which the user can cancel."""
        for index in range(len(self._states) - 1, offset // BLOCK_BYTES):
            check_cancel()
            if not self._block(index):
                break

    def _block(self, index: int) -> bytes:
        if index >= len(self._states) - 1:
            with self._lock:
                while (last := len(self._states) - 1) <= index:
                    block = _recent_block(self, last) if last == index else self.inflate(last)
                    if last == index or len(block) < BLOCK_BYTES:
                        return block if last == index else b""
        return _recent_block(self, index)

    def inflate(self, index: int) -> bytes:
        """One block from its kept state. The first pass over it keeps the next block's."""
        position, kept = self._states[index]
        state = kept.copy()
        parts = []
        missing = BLOCK_BYTES
        with source_at(self._path).open(_READ_AHEAD_BYTES, keep=self._is_gzip) as file:
            while missing:
                file.seek(position)
                packed = file.read(_INPUT_BYTES)
                if state.eof:
                    # Parallel compressors write several gzip streams end to end.
                    if not (self._is_gzip and packed.startswith(b"\x1f\x8b")):
                        break
                    state = zlib.decompressobj(_GZIP)
                parts.append(state.decompress(packed, missing))
                missing -= len(parts[-1])
                position += len(packed) - len(
                    state.unused_data if state.eof else state.unconsumed_tail
                )
                if not packed and not parts[-1]:
                    break
        if not missing and index == len(self._states) - 1:
            self._states.append((position, state))
        return b"".join(parts)


@functools.lru_cache(maxsize=_BLOCKS_KEPT)
def _recent_block(stream: Inflater, index: int) -> bytes:
    return stream.inflate(index)


def inflate_start(path: str, start: int, size: int) -> bytes:
    """The first bytes of a deflate stream, keeping nothing: annotation must not evict pixels."""
    state, content = zlib.decompressobj(_RAW_DEFLATE), bytearray()
    with source_at(path).open(max(_INPUT_BYTES, min(size, _READ_AHEAD_BYTES))) as file:
        file.seek(start)
        while len(content) < size and not state.eof:
            packed = state.unconsumed_tail or file.read(_INPUT_BYTES)
            content += (part := state.decompress(packed, size - len(content)))
            if not packed and not part:
                break
    return bytes(content)


_inflaters: FileCache[Inflater] = FileCache(24)


def inflater(path: str, start: int, is_gzip: bool) -> Inflater:
    """The one shared reader of the stream that starts at that byte of the file."""

    def make() -> Inflater:
        stamp(path)
        return Inflater(path, start, is_gzip)

    return _inflaters.get((path, start), make)
