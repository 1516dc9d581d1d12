"""What a source of bytes provides, and what follows from that for every kind of source."""

from __future__ import annotations

import io
import os
import posixpath
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import BinaryIO, cast

import numpy as np

from ...base.arrays import Array
from ...base.errors import file_error

ByteRange = tuple[int, int]
"""An offset and a size."""
ReadRanges = Callable[[Sequence[ByteRange]], list[bytes]]

_FIRST_READ_AHEAD_BYTES = 2**16


class Source(ABC):
    """The file or folder at an address, which need not exist.

    One is made for each use, in any thread or process, and holds nothing open. `version`, `size`
    and `is_file` are asked before most reads, so a distant source answers them from memory.
    A failure that is not the disk's is a GeolocError, lest it be taken for a damaged file.
    """

    def __init__(self, address: str) -> None:
        self.address = address

    @abstractmethod
    def version(self) -> Hashable:
        """Changes when the file, or a folder's listing, does. None where there is neither."""

    @abstractmethod
    def is_file(self) -> bool: ...

    @abstractmethod
    def size(self) -> int: ...

    @abstractmethod
    def read_ranges(self, ranges: Sequence[ByteRange]) -> list[bytes]:
        """The bytes of each range, fewer only where the file ends.

        A window's ranges come in one call, so that the source can merge or parallelise them.
        """

    @abstractmethod
    def names(self) -> list[str]:
        """The files and folders directly in this folder; none if it is not a folder."""

    @abstractmethod
    def gdal_address(self) -> str:
        """What GDAL opens to read the same bytes. It may be shown, so it holds no secret."""

    @property
    def name(self) -> str:
        return posixpath.basename(self.address)

    @property
    def parent(self) -> str:
        scheme, _, path = self.address.partition("://")
        return f"{scheme}://{posixpath.dirname(path) or path}"

    def child(self, *names: str) -> str:
        return posixpath.join(self.address, *names)

    def files(self) -> list[str]:
        """The address of this file, or of each below this folder that is not hidden, in order."""
        self.require()
        return [self.address] if self.is_file() else sorted(self._walk())

    def require(self) -> None:
        if self.version() is None:
            raise file_error(self.address, "no such file or folder.")

    def contents(self) -> tuple[list[str], list[str]]:
        """The addresses of the files, and of the folders, directly in this one. None is hidden."""
        below = [self.child(name) for name in sorted(self.names()) if not name.startswith(".")]
        is_file = {address: type(self)(address).is_file() for address in below}
        return [x for x in below if is_file[x]], [x for x in below if not is_file[x]]

    def _walk(self) -> Iterator[str]:
        files, folders = self.contents()
        yield from files
        for folder in folders:
            yield from type(self)(folder)._walk()

    def read(self, offset: int, size: int) -> bytes:
        return self.read_ranges([(offset, size)])[0]

    def read_lines(
        self, offset: int, stride: int, count: int, parts: Sequence[slice], step: int = 1
    ) -> list[Array]:
        """For each slice of bytes, that part of `count` lines that start `stride` bytes apart.

        They are every `step`th line of their image.
        """
        return lines_by_ranges(self.read_ranges, offset, stride, count, parts)

    def open(self, read_ahead_bytes: int, keep: bool = True) -> BinaryIO:
        """A stream, for many small reads that mostly go forwards. It may read this far ahead.

        Without `keep`, what it reads is not worth a place on disk.
        """
        return range_stream(self.read, self.size(), read_ahead_bytes)


def lines_by_ranges(
    read_ranges: ReadRanges, offset: int, stride: int, count: int, parts: Sequence[slice]
) -> list[Array]:
    starts = range(offset, offset + count * stride, stride)
    found = read_ranges(
        [(start + part.start, part.stop - part.start) for start in starts for part in parts]
    )
    joined = (bytearray().join(found[index :: len(parts)]) for index in range(len(parts)))
    return [
        np.frombuffer(content, np.uint8).reshape(count, part.stop - part.start)
        for content, part in zip(joined, parts, strict=True)
    ]


def part_of_lines(content: object, offset: int, stride: int, count: int, part: slice) -> Array:
    """A view, as (count, n) uint8, of a slice of each line in a buffer."""
    shape = count, part.stop - part.start
    return np.ndarray(shape, np.uint8, cast(bytes, content), offset + part.start, (stride, 1))


def range_stream(read: Callable[[int, int], bytes], size: int, read_ahead_bytes: int) -> BinaryIO:
    """A seekable stream over `read(offset, size)`."""
    return cast(BinaryIO, _RangeStream(read, size, read_ahead_bytes))


class _RangeStream(io.BufferedIOBase):
    def __init__(self, read: Callable[[int, int], bytes], size: int, read_ahead_bytes: int) -> None:
        self._read, self._size, self._ahead = read, size, read_ahead_bytes
        self._position = 0
        self._kept, self._kept_at = b"", 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        if (position := offset + (0, self._position, self._size)[whence]) < 0:
            raise OSError("an offset lies before its start")
        self._position = position
        return position

    def read(self, size: int | None = -1) -> bytes:
        start, left = self._position, max(self._size - self._position, 0)
        size = left if size is None or size < 0 else min(size, left)
        if not size:
            return b""
        if size > self._ahead:
            found = self._read(start, size)
        else:
            if not self._kept_at <= start <= self._kept_at + len(self._kept) - size:
                # It doubles as reading goes on, so that a small member of a zip stays cheap.
                ahead = min(max(2 * len(self._kept), _FIRST_READ_AHEAD_BYTES, size), self._ahead)
                # Near the end, take the whole tail: a zip's index is read from there backwards.
                first = min(start, max(self._size - ahead, 0))
                self._kept, self._kept_at = self._read(first, min(ahead, self._size)), first
            found = self._kept[start - self._kept_at : start - self._kept_at + size]
        self._position += len(found)
        return found
