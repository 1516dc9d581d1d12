"""A file or folder, at a source or inside an archive there. Readers need not know which."""

from __future__ import annotations

import posixpath
import zlib
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from typing import BinaryIO

import numpy as np

from ..base.arrays import Array, Ints
from ..base.errors import GeolocError, file_error
from .archives import Index, Member, index_of
from .inflate import BLOCK_BYTES, inflate_start, inflater
from .sources.local import LocalSource
from .sources.registry import is_remote, source_at
from .sources.seam import ByteRange, Source, part_of_lines, range_stream
from .stamps import stamp
from .web.relay import relayed
from .window_store import KeptFile

_READ_AHEAD_BYTES = 2**16
_MAX_KEPT_BYTES = 2_200_000  # the largest window about a peak; a whole map would fill the store


@dataclass(frozen=True)
class Entry:
    path: str
    """The absolute path or address of the file or folder, or of the archive that holds it."""
    member: str | None = None
    """Its name in the archive, with '/' between folders; '' is the archive's root."""

    def __str__(self) -> str:
        return f"{self.path}/{self.member}" if self.member else self.path

    @property
    def source(self) -> Source:
        return source_at(self.path)

    @cached_property  # every format asks it of every file
    def name(self) -> str:
        return posixpath.basename(self.member) if self.member else self.source.name

    @property
    def version(self) -> Hashable:
        """Changes when the file, or its archive, does."""
        return stamp(self.path)

    @property
    def parent(self) -> Entry:
        if self.member is None:
            return Entry(self.source.parent)
        return Entry(self.path, posixpath.dirname(self.member))

    def child(self, *names: str) -> Entry:
        """What lies below this folder. Names may come from a product, so none may lead out."""
        name = "/".join(filter(None, names)).replace("\\", "/")
        parts = [part for part in name.split("/") if part not in ("", ".")]
        has_drive = any(part[1:2] == ":" for part in parts)
        if name.startswith("/") or ".." in parts or has_drive or "\0" in name:
            raise self.error(f"names a file outside the product, {name!r}.")
        if self.member is None:
            return Entry(self.source.child(*parts))
        return Entry(self.path, posixpath.join(self.member, *parts))

    def is_file(self) -> bool:
        if self.member is None:
            return stamp(self.path) is not None and self.source.is_file()
        return self.member in index_of(self.path).members

    def children(self) -> list[Entry]:
        """What a folder holds, in name order and without hidden files; nothing if it is none."""
        if self.member is not None:
            names = sorted(index_of(self.path).folders.get(self.member, ()))
            return [Entry(self.path, posixpath.join(self.member, name)) for name in names]
        stamp(self.path)
        source = self.source
        return [Entry(source.child(name)) for name in sorted(source.names()) if name[0] != "."]

    def contents(self) -> tuple[list[Entry], list[Entry]]:
        """`children` as files and folders, which a distant listing tells apart at no cost."""
        if self.member is None:
            stamp(self.path)
            files, folders = self.source.contents()
            return list(map(Entry, files)), list(map(Entry, folders))
        children = self.children()
        return [x for x in children if x.is_file()], [x for x in children if not x.is_file()]

    @property
    def size(self) -> int:
        with self._reading():
            return self._place().size if self.member is None else self._index().size(self.member)

    def has_content(self) -> bool:
        return self.is_file() and self.size > 0

    def error(self, problem: str) -> GeolocError:
        return file_error(str(self), problem)

    def read(self, offset: int, size: int) -> bytes:
        """Bytes from an offset; fewer where the file ends."""
        with self._reading():
            place = self._place()
            if offset > 0 and 0 < size <= _MAX_KEPT_BYTES and (kept := self._kept(place)):
                return kept.read(offset, size)
        return self._read_afresh(offset, size)

    def _read_afresh(self, offset: int, size: int) -> bytes:
        with self._reading():
            place = self._place()
            size = min(size, place.size - offset)
            if size <= 0 or offset < 0:
                return b""
            if place.packing == "deflate" and offset == 0:
                return inflate_start(self.path, place.offset, size)
            if place.packing == "deflate":
                return inflater(self.path, place.offset, False).read(offset, size)
            if place.packing == "gzip":
                return inflater(self.path, 0, True).read(place.offset + offset, size)
            return self.source.read(place.offset + offset, size)

    def _kept(self, place: Member) -> KeptFile | None:
        """For a deflated member, whose every byte costs inflating all before it."""
        if place.packing != "deflate" or (place.size <= BLOCK_BYTES and not is_remote(self.path)):
            return None

        def inflate(ranges: Sequence[ByteRange]) -> list[bytes]:
            return [self._read_afresh(*each) for each in ranges]

        return KeptFile((self.path, self.version, place), place.size, inflate)

    def open(self) -> BinaryIO:
        """A stream, for reading from the start. It raises what files and zipfile do."""
        if self.member is None:
            stamp(self.path)
            return self.source.open(_READ_AHEAD_BYTES)
        unzipped = self._index().unzip(self.member)
        return unzipped or range_stream(self._read_afresh, self.size, _READ_AHEAD_BYTES)

    def read_all(self, limit_bytes: int) -> bytes:
        size = self.size
        if size > limit_bytes:
            raise self.error(f"is larger than {limit_bytes >> 20} MiB, the limit for its kind.")
        content = self.read(0, size)
        if self._place().checksum not in (None, zlib.crc32(content)):
            raise self.error("fails its checksum. Download or copy the archive again.")
        return content

    def read_lines(
        self, offset: int, line_bytes: int, count: int, *parts: slice, step: int = 1
    ) -> list[Array]:
        """For each slice of bytes, that part of `count` lines `step` apart, as (count, n) uint8."""
        stride = line_bytes * step
        with self._reading():
            place = self._place()
            if offset + (count - 1) * stride + line_bytes > place.size:
                raise self._cut_short()
            if place.packing == "stored":
                return self.source.read_lines(place.offset + offset, stride, count, parts, step)
        inflate = partial(self._inflate_lines, line_bytes)
        is_small = count * sum(part.stop - part.start for part in parts) <= _MAX_KEPT_BYTES
        if step == 1 and is_small and (kept := self._kept(place)):
            return kept.read_lines(offset, stride, count, parts, inflate)
        return inflate(offset, stride, count, parts)

    def read_blocks(self, offsets: Ints, line_bytes: int, count: int, width: int) -> Array | None:
        """From each offset, `width` bytes of `count` lines, as (n, count, width) uint8.

        None unless they lie unpacked on disk, or are all kept: other reads go one by one.
        """
        if not isinstance(source := self.source, LocalSource):
            return None
        with self._reading():
            if kept := self._kept(place := self._place()):
                return kept.kept_blocks(offsets, line_bytes, count, width)
            if place.packing != "stored":
                return None
            if offsets.max() + (count - 1) * line_bytes + width > place.size:
                raise self._cut_short()
            return source.read_blocks(place.offset + offsets, line_bytes, count, width)

    def _inflate_lines(
        self, line_bytes: int, offset: int, stride: int, count: int, parts: Sequence[slice]
    ) -> list[Array]:
        found = [np.empty((count, part.stop - part.start), np.uint8) for part in parts]
        batch = max(BLOCK_BYTES // stride, 1)
        for first in range(0, count, batch):
            lines = min(batch, count - first)
            size = (lines - 1) * stride + line_bytes
            content = self._read_afresh(offset + first * stride, size)
            if len(content) < size:
                raise self._cut_short()
            for out, part in zip(found, parts, strict=True):
                out[first : first + lines] = part_of_lines(content, 0, stride, lines, part)
        return found

    @property
    def gdal_path(self) -> str:
        """The quickest way for GDAL to these bytes. It may not end in the file's name."""
        with self._reading():
            place = self._place()
        if kept := self._kept(place):
            return relayed(self.path, kept)
        if place.packing == "deflate":
            return self.gdal_zip_path
        address = self.source.gdal_address()
        if self.member is None:
            return address
        inflated = "/vsigzip/" if place.packing == "gzip" else ""
        return f"/vsisubfile/{place.offset}_{place.size},{inflated}{address}"

    @property
    def gdal_zip_path(self) -> str:
        """A zip or its member, for drivers that need a file's name or the files beside it."""
        address = self.source.gdal_address()
        # Braces mark where the zip's name ends, unless it has one of its own.
        archive = address if "{" in address or "}" in address else f"{{{address}}}"
        return f"/vsizip/{archive}/{self.member}" if self.member else f"/vsizip/{archive}"

    def _index(self) -> Index:
        index = index_of(self.path)
        if self.member not in index.members:
            raise self.error("is not in the archive.")
        return index

    def _place(self) -> Member:
        if self.member is None:
            stamp(self.path)
            return Member(0, self.source.size(), "stored")
        return self._index().locate(self.member)

    def _cut_short(self) -> GeolocError:
        return self.error("is cut short. Download or copy it again.")

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, zlib.error) as error:
            reason = getattr(error, "strerror", None) or error
            raise self.error(f"cannot be read: {reason}.") from error
