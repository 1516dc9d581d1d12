"""Files and folders on disk."""

from __future__ import annotations

import mmap
import os
import sys
import time
import uuid
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np

from ...base.arrays import Array, Ints
from ..files import files_under
from .seam import ByteRange, Source, part_of_lines

_CLOCK_TICK_NS = 20_000_000
_MAPPED_LINES = 1024  # the system maps 64 kB about each, which counts as our memory


class LocalSource(Source):
    def version(self, is_ours: bool = False) -> Hashable:
        """`is_ours` is for a file that we have just written, and that nobody else is writing."""
        try:
            status = os.stat(self.address)
        except (OSError, ValueError):
            return None
        # A file this fresh could change again and keep its time.
        if not is_ours and abs(time.time_ns() - status.st_mtime_ns) < _CLOCK_TICK_NS:
            return uuid.uuid4()
        return status.st_size, status.st_mtime_ns, status.st_ino, status.st_mode

    def is_file(self) -> bool:
        return os.path.isfile(self.address)

    def size(self) -> int:
        return os.path.getsize(self.address)

    def read_ranges(self, ranges: Sequence[ByteRange]) -> list[bytes]:
        found = []
        with open(self.address, "rb") as file:
            for offset, size in ranges:
                file.seek(offset)
                found.append(file.read(size))
        return found

    def names(self) -> list[str]:
        try:
            return os.listdir(self.address)
        except OSError:
            return []

    def gdal_address(self) -> str:
        return self.address

    @property
    def name(self) -> str:
        return os.path.basename(self.address)

    @property
    def parent(self) -> str:
        return os.path.dirname(self.address)

    def child(self, *names: str) -> str:
        return os.path.join(self.address, *names)

    def files(self) -> list[str]:
        return [str(file) for file in files_under(self.address)]

    def open(self, read_ahead_bytes: int, keep: bool = True) -> BinaryIO:
        return open(self.address, "rb")

    def read_lines(
        self, offset: int, stride: int, count: int, parts: Sequence[slice], step: int = 1
    ) -> list[Array]:
        # One mapping in place of a system call a line, each of which would give up the GIL.
        size = (count - 1) * stride + max(part.stop for part in parts)
        with self._mapped(offset, size) as (mapped, skip):
            if sum(part.stop - part.start for part in parts) * 4 < stride:
                starts, stops = skip + np.array([(part.start, part.stop) for part in parts]).T
                _fetch_ahead(mapped, starts, stops, stride, count)
            return [part_of_lines(mapped, skip, stride, count, part).copy() for part in parts]

    def read_blocks(self, offsets: Ints, stride: int, count: int, width: int) -> Array:
        """From each offset, `width` bytes of `count` lines, as (n, count, width) uint8."""
        found, at_once = [], max(_MAPPED_LINES // count, 1)
        for some in np.split(offsets, range(at_once, len(offsets), at_once)):
            starts = some - (first := int(some.min()))
            places = int(starts.max()) + 1
            with self._mapped(first, places - 1 + (count - 1) * stride + width) as (mapped, skip):
                _fetch_ahead(mapped, skip + starts, skip + starts + width, stride, count)
                layout = (places, count, width), np.uint8, mapped, skip, (1, stride, 1)
                found.append(np.ndarray(*layout)[starts])
        return np.concatenate(found)

    @contextmanager
    def _mapped(self, offset: int, size: int) -> Iterator[tuple[mmap.mmap, int]]:
        """A mapping that holds these bytes, and where in it they start."""
        skip = offset % mmap.ALLOCATIONGRANULARITY
        with (
            open(self.address, "rb", buffering=0) as file,
            mmap.mmap(
                file.fileno(), skip + size, access=mmap.ACCESS_READ, offset=offset - skip
            ) as mapped,
        ):
            yield mapped, skip


def _fetch_ahead(mapped: mmap.mmap, starts: Ints, stops: Ints, stride: int, count: int) -> None:
    """Ask for the pages of each block, given by its first line, so that the disk gets them at once.

    That holds Python's lock for long, so it is left out where the corners are in memory already.
    """
    if sys.platform == "win32":
        return
    import resource

    mapped.madvise(mmap.MADV_RANDOM)
    corners = np.add.outer([starts, stops - 1], (0, (count - 1) * stride))
    waits = resource.getrusage(resource.RUSAGE_SELF).ru_majflt
    np.frombuffer(mapped, np.uint8).take(corners)  # a page that is waited for is a major fault
    if resource.getrusage(resource.RUSAGE_SELF).ru_majflt == waits:
        return
    for start, width in zip(starts.tolist(), (stops - starts).tolist(), strict=True):
        for line in range(start, start + count * stride, stride):
            lead = line % mmap.PAGESIZE
            mapped.madvise(mmap.MADV_WILLNEED, line - lead, lead + width)
