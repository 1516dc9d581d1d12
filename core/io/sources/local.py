"""Files and folders on disk."""

from __future__ import annotations

import mmap
import os
import time
import uuid
from collections.abc import Hashable, Sequence
from typing import BinaryIO

from ...base.arrays import Array
from ..files import files_under
from .seam import ByteRange, Source, part_of_lines

_CLOCK_TICK_NS = 20_000_000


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
        skip = offset % mmap.ALLOCATIONGRANULARITY
        size = skip + (count - 1) * stride + max(part.stop for part in parts)
        with (
            open(self.address, "rb", buffering=0) as file,
            mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ, offset=offset - skip) as mapped,
        ):
            is_narrow = sum(part.stop - part.start for part in parts) * 4 < stride
            if is_narrow and hasattr(mmap, "MADV_RANDOM"):
                mapped.madvise(mmap.MADV_RANDOM)
                # Ask for every line's pages first, so that the disk fetches them side by side.
                for part in parts:
                    for start in range(skip + part.start, size, stride):
                        lead = start % mmap.PAGESIZE
                        mapped.madvise(
                            mmap.MADV_WILLNEED, start - lead, lead + part.stop - part.start
                        )
            return [part_of_lines(mapped, skip, stride, count, part).copy() for part in parts]
