"""The annotation that ASF gives with a burst, as the SAFE folder that it was taken from.

One XML file wraps the manifest and each swath's annotation, calibration and noise.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple
from xml.parsers import expat

from ...base.errors import file_error
from ...base.limits import MAX_XML_BYTES
from ..cache import Lru
from ..web.earthdata import BURST_HOST
from .seam import ByteRange, Source
from .web import WebSource

BURST_SCHEME = "asf-burst"

_SWATH = r"(?P<product>S1[A-Z]_[IE]W_SLC__\w{55})/(?P<swath>[IE]W\d)/(?P<pol>[HV]{2})"
BURST_ADDRESS = re.compile(rf"https://{re.escape(BURST_HOST)}/{_SWATH}/\d+\.(?:tiff|xml)")
_IN_SAFE = re.compile(rf"{BURST_SCHEME}://(?P<burst>{_SWATH}/\d+)/\w+\.SAFE/?(?P<name>.*)")
_FILES = {
    "product": "annotation/{}.xml",
    "calibration": "annotation/calibration/calibration-{}.xml",
    "noise": "annotation/calibration/noise-{}.xml",
}


class _Part(NamedTuple):
    """A file: bytes of the wrapper, between a head and a tail."""

    head: bytes
    start: int
    stop: int
    tail: bytes


_parts: Lru[dict[str, _Part]] = Lru(1024)


def safe_of(burst: re.Match[str]) -> str:
    """The folder's address, from a match of BURST_ADDRESS."""
    path = burst[0].partition(f"{BURST_HOST}/")[2].rpartition(".")[0]
    return f"{BURST_SCHEME}://{path}/{burst['product']}.SAFE"


class BurstSafe(Source):
    def __init__(self, address: str) -> None:
        super().__init__(address)
        if not (found := _IN_SAFE.fullmatch(address)):
            raise file_error(address, f"is no burst. Give its address at https://{BURST_HOST}.")
        self._product, self._name = found["product"], found["name"]
        self._wrapper = WebSource(f"https://{BURST_HOST}/{found['burst']}.xml")

    def version(self) -> Hashable:
        return self._wrapper.version() if self.is_file() or self.names() else None

    def is_file(self) -> bool:
        return self._name in self._files()

    def size(self) -> int:
        head, start, stop, tail = self._part()
        return len(head) + stop - start + len(tail)

    def read_ranges(self, ranges: Sequence[ByteRange]) -> list[bytes]:
        head, start, stop, tail = self._part()
        content = head + self._wrapper.read(start, stop - start) + tail
        return [content[offset : offset + size] for offset, size in ranges]

    def names(self) -> list[str]:
        folder = f"{self._name}/" if self._name else ""
        below = (name[len(folder) :] for name in self._files() if name.startswith(folder))
        return list({name.partition("/")[0] for name in below})

    def gdal_address(self) -> str:
        raise file_error(self.address, "is annotation, which GDAL does not read.")

    def _part(self) -> _Part:
        if not (part := self._files().get(self._name)):
            raise file_error(self._wrapper.address, f"holds no {self._name}.")
        return part

    def _files(self) -> dict[str, _Part]:
        key = self._wrapper.address, self._wrapper.version()
        if (parts := _parts.get(key)) is None:
            try:
                parts = _Splitter(self._product).split(self._wrapper.read(0, MAX_XML_BYTES))
            except (expat.ExpatError, ValueError, LookupError) as error:
                problem = f"is not the annotation of a burst ({error})."
                raise file_error(self._wrapper.address, problem) from error
            _parts.put(key, parts)
        return parts


class _Splitter:
    """Finds `manifest` and each `metadata/KIND/content` in the wrapper's root."""

    def __init__(self, product: str) -> None:
        self._product, self._parser = product, expat.ParserCreate()
        self._depth, self._content = 0, b""
        self._opened: dict[int, int] = {}
        self._fields: dict[str, tuple[int, int]] = {}
        self._found: dict[str, _Part] = {}

    def split(self, content: bytes) -> dict[str, _Part]:
        self._content, parser = content, self._parser
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self._refuse
        parser.Parse(content, True)
        if "manifest.safe" not in self._found:
            raise ValueError("it has no manifest")
        return self._found

    def _refuse(self, *_: Any) -> None:
        raise ValueError("it declares a document type")

    def _start(self, *_: Any) -> None:
        self._depth += 1
        if self._depth <= 4:
            self._opened[self._depth] = self._content.index(b">", self._parser.CurrentByteIndex) + 1

    def _end(self, tag: str) -> None:
        depth, self._depth = self._depth, self._depth - 1
        if depth > 4:
            return
        inside = self._opened[depth], self._parser.CurrentByteIndex
        if depth == 4:
            self._fields[tag] = inside
        elif depth == 3:
            fields, self._fields = self._fields, {}
            if tag in _FILES:
                name = _FILES[tag].format(self._stem(fields))
                self._found[name] = _Part(
                    f"<{tag}>".encode(), *fields["content"], f"</{tag}>".encode()
                )
        elif depth == 2 and tag == "manifest":
            self._found["manifest.safe"] = _Part(b"", *inside, b"")

    def _stem(self, fields: dict[str, tuple[int, int]]) -> str:
        swath, pol = (self._content[slice(*fields[x])].strip() for x in ("swath", "polarisation"))
        if not (swath + pol).isalnum():
            raise ValueError("a swath has no name")
        times = self._product[17:62].replace("_", "-")
        return f"{self._product[:3]}-{swath.decode()}-slc-{pol.decode()}-{times}-001".lower()
