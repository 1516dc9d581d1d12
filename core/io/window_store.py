"""The parts of distant or deflated files that have been read, kept on disk.

Each version of a file has a folder. A piece in it is some bytes of each of a run of lines, and is
named after its place. Pieces never change, so threads and processes need no lock to share them.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..base.arrays import Array, Ints
from ..base.errors import GeolocError
from .cache import Locks, Lru
from .disk_cache import DiskCache, disk_cache
from .sources.seam import ReadRanges, part_of_lines

LIMIT_VARIABLE = "SAR_GEOLOC_WINDOWS_MB"
DEFAULT_LIMIT_MB = 4000
BLOCK_BYTES = 2**16
"""Headers are read in whole blocks, since the next small read is usually near."""

ReadLines = Callable[[int, int, int, Sequence[slice]], list[Array]]
"""Takes offset, stride, count and parts, as `Source.read_lines` does."""

_PIECE_BYTES = 2**22
_BATCH_BYTES = 2**26
_TILE_LINES = 256
_TILES_BEFORE_WHOLE_LINES = 3

_indexes: Lru[Ints] = Lru(256)
_fetching = Locks()


def window_store() -> DiskCache:
    text = os.environ.get(LIMIT_VARIABLE, "").strip() or str(DEFAULT_LIMIT_MB)
    if not text.isdecimal():
        raise GeolocError(f"{LIMIT_VARIABLE} is {text!r}; give a whole number of megabytes.")
    return disk_cache("windows", int(text) * 10**6)


def store_name(identity: Hashable) -> str:
    """An address may hold a signature, so no name shows it."""
    return hashlib.sha256(ascii(identity).encode()).hexdigest()[:32]


def margin_lines(count: int) -> int:
    """Other corrections move a window by some metres: few coarse pixels, or many fine ones.

    A window about a peak has more lines the finer they are.
    """
    return min(max(count // 10 - 5, 4), 48)


class _Piece(NamedTuple):
    offset: int
    stride: int
    lines: int
    width: int


class KeptFile:
    """`identity` changes when the file does. `fetch` reads what is not kept."""

    def __init__(self, identity: Hashable, size: int, fetch: ReadRanges) -> None:
        self.name, self.size, self._fetch = store_name(identity), size, fetch
        self._store = window_store()
        self._key = self._store.folder, self.name

    def read(self, offset: int, size: int) -> bytes:
        """Fewer bytes where the file ends."""
        stop = min(offset + size, self.size)
        found = self.kept_start(offset, size)
        if offset + len(found) < stop:
            with _fetching[self._key]:
                self._index(afresh=True)
                found += self.kept_start(offset + len(found), size - len(found))
                if (start := offset + len(found)) < stop:
                    first = start - start % BLOCK_BYTES
                    last = min(stop + -stop % BLOCK_BYTES, self.size)
                    (content,) = self._fetch([(first, last - first)])
                    self.keep(first, content)
                    found += content[start - first : stop - first]
        return found

    def kept_start(self, offset: int, size: int) -> bytes:
        """As much of the start of that range as is kept."""
        found, stop = bytearray(), offset + size
        for piece in sorted(self._pieces(offset, stop)):
            skip = offset + len(found) - piece.offset
            is_next = piece.width == piece.stride and 0 <= skip < piece.lines * piece.width
            if is_next and len(found) < size and (content := self._content(piece)):
                found += content[skip : stop - piece.offset]
        return bytes(found)

    def keep(self, offset: int, content: bytes) -> None:
        if content:
            self._write(_Piece(offset, len(content), 1, len(content)), content)

    def read_lines(
        self,
        offset: int,
        stride: int,
        count: int,
        parts: Sequence[slice],
        fetch: ReadLines,
        is_window: bool = True,
    ) -> list[Array]:
        """As `Source.read_lines`. A window, whose lines are adjacent, is kept with a margin."""
        cut = [self._from_one_piece(offset, stride, count, part) for part in parts]
        if len(whole := [lines for lines in cut if lines is not None]) == len(parts):
            return whole
        found = self._assembled(offset, stride, count, parts, fetch, is_window)
        # The windows of close points overlap. Each gets one piece, which is much quicker to read.
        for lines, part in zip(found, parts, strict=True) if count < _TILE_LINES else ():
            if is_window and self._from_one_piece(offset, stride, count, part) is None:
                self._write(_Piece(offset + part.start, stride, *lines.shape), lines.tobytes())
        return found

    def kept_blocks(self, offsets: Ints, stride: int, count: int, width: int) -> Array | None:
        """As `Entry.read_blocks`; None unless each lies in one piece."""
        index = self._near(int(offsets.min()), int(offsets.max()) + width)
        index = index[(index[:, 1] == stride) & (index[:, 2] >= count) & (index[:, 3] >= width)]
        index = index[np.argsort(index[:, 2] * index[:, 3])]  # the smallest is read soonest
        lines, skips = np.divmod(offsets[:, None] - index[:, 0], stride)
        holds = (lines >= 0) & (lines <= index[:, 2] - count) & (skips <= index[:, 3] - width)
        if not holds.any(axis=1).all():
            return None
        found = *np.nonzero(holds), lines[holds], skips[holds]
        blocks, left = np.empty((len(offsets), count, width), np.uint8), set(range(len(offsets)))
        for block, at, line, skip in np.column_stack(found).tolist():
            if block in left and (content := self._content(piece := _Piece(*index[at].tolist()))):
                part = slice(skip, skip + width)
                blocks[block] = part_of_lines(content, line * piece.width, piece.width, count, part)
                left.remove(block)
        return None if left else blocks

    def _assembled(
        self,
        offset: int,
        stride: int,
        count: int,
        parts: Sequence[slice],
        fetch: ReadLines,
        is_window: bool,
    ) -> list[Array]:
        starts = offset + stride * np.arange(count, dtype=np.int64)
        found = [np.empty((count, part.stop - part.start), np.uint8) for part in parts]
        missing = np.ones((len(parts), count), bool)

        def fill() -> Ints:
            for out, part, lacks in zip(found, parts, missing, strict=True):
                self._fill(out, starts + part.start, lacks)
            return np.flatnonzero(missing.any(axis=0))

        if not fill().size:
            return found
        with _fetching[self._key]:
            self._index(afresh=True)
            if not (left := fill()).size:
                return found
            first, stop, wider = int(left[0]), int(left[-1]) + 1, list(parts)
            if is_window:
                margin, lines_after = margin_lines(count), (self.size - offset) // stride - count
                first -= min(margin, offset // stride) * (first == 0)
                stop += max(min(margin, lines_after), 0) * (stop == count)
                is_sweep = self._is_swept(int(starts[left[len(left) // 2]]), stride, count, parts)
                wider = [slice(0, stride)] if is_sweep else [_widened(x, stride) for x in parts]
            for top, fetched in self._fetched(offset, stride, range(first, stop), wider, fetch):
                rows = range(max(top, 0), min(top + len(fetched[0]), count))
                for index, (out, part) in enumerate(zip(found, parts, strict=True) if rows else ()):
                    held, at = fetched[index % len(wider)], wider[index % len(wider)].start
                    out[rows.start : rows.stop] = held[
                        rows.start - top : rows.stop - top, part.start - at : part.stop - at
                    ]
        return found

    def _from_one_piece(self, offset: int, stride: int, count: int, part: slice) -> Array | None:
        """The usual case, which must cost no more than a read of the file itself."""
        starts = np.array([offset + part.start], np.int64)
        blocks = self.kept_blocks(starts, stride, count, part.stop - part.start)
        return None if blocks is None else blocks[0]

    def _fetched(
        self, offset: int, stride: int, lines: range, parts: Sequence[slice], fetch: ReadLines
    ) -> Iterator[tuple[int, list[Array]]]:
        """Each batch's first line and its parts, which are now kept."""
        # The gaps between short lines may be fetched too.
        line_bytes = min(stride, sum(part.stop - part.start for part in parts) + 2**17)
        for top in (tops := lines[:: max(_BATCH_BYTES // line_bytes, 1)]):
            fetched = fetch(offset + top * stride, stride, min(tops.step, lines.stop - top), parts)
            for content, part in zip(fetched, parts, strict=True):
                step = max(_PIECE_BYTES // content.shape[1], 1)
                for line in range(0, len(content), step):
                    some = content[line : line + step]
                    start = offset + (top + line) * stride + part.start
                    self._write(_Piece(start, stride, *some.shape), some.tobytes())
            yield top, fetched

    def _is_swept(self, line: int, stride: int, count: int, parts: Sequence[slice]) -> bool:
        """Whether tiles are being read side by side, so that whole lines take fewer requests."""
        if count < _TILE_LINES:
            return False
        beside = [
            ((piece.offset - line) % stride, piece.width)
            for piece in self._pieces(line, line + stride)
            if piece.stride == stride and piece.width >= _TILE_LINES * 2
        ]
        touches = any(x <= parts[-1].stop and parts[-1].start <= x + width for x, width in beside)
        return touches and len(beside) >= _TILES_BEFORE_WHOLE_LINES

    def _fill(self, out: Array, starts: Ints, missing: Array) -> None:
        width = out.shape[1]
        for piece in self._pieces(int(starts[0]), int(starts[-1]) + width):
            if not missing.any():
                return
            line, skip = np.divmod(starts - piece.offset, piece.stride)
            inside = missing & (line >= 0) & (line < piece.lines) & (skip + width <= piece.width)
            if inside.any() and (content := self._content(piece)):
                windows = sliding_window_view(np.frombuffer(content, np.uint8), width)
                out[inside] = windows[(line * piece.width + skip)[inside]]
                missing &= ~inside

    def _pieces(self, start: int, stop: int) -> list[_Piece]:
        return [_Piece(*each) for each in self._near(start, stop).tolist()]

    def _near(self, start: int, stop: int) -> Ints:
        """The index of the pieces that begin before `stop` and end after `start`."""
        offset, stride, lines, width = (index := self._index()).T
        return index[(offset < stop) & (offset + (lines - 1) * stride + width > start)]

    def _index(self, afresh: bool = False) -> Ints:
        if afresh or (index := _indexes.get(self._key)) is None:
            pieces = []
            for name in self._store.names(self.name):
                with suppress(TypeError, ValueError):
                    pieces.append(_Piece(*map(int, name.split("-"))))
            _indexes.put(self._key, index := np.array(pieces, np.int64).reshape(-1, 4))
        return index

    def _content(self, piece: _Piece) -> memoryview | None:
        content = self._store.read(self._name_of(piece))
        return content if content and len(content) == piece.lines * piece.width else None

    def _write(self, piece: _Piece, content: bytes) -> None:
        self._store.write(self._name_of(piece), content)
        _indexes.put(self._key, np.vstack([self._index(), piece]))

    def _name_of(self, piece: _Piece) -> str:
        return f"{self.name}/{'-'.join(map(str, piece))}"


def _widened(part: slice, stride: int) -> slice:
    """Columns cost no request, and the dock's chip is wider than the window about a peak."""
    margin = min((part.stop - part.start) // 2 + 128, 1024)
    return slice(max(part.start - margin, 0), min(part.stop + margin, stride))
