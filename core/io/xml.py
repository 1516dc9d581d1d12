"""XML annotation within limits, with errors that name the file and the element."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar
from xml.etree import ElementTree  # entities are refused first  # nosec B405
from xml.parsers import expat

import numpy as np

from ..base.arrays import Floats
from ..base.limits import MAX_XML_BYTES, MAX_XML_TAGS
from ..base.times import parse_utc
from .entry import Entry
from .stamps import FileCache

T = TypeVar("T")

_HEAD_BYTES = 4096
_root_tags: FileCache[str] = FileCache(4096)  # each format asks for it
_FIRST_TAG = re.compile(rb"<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)[\s>/]")
_CHINESE_ENCODING = re.compile(rb"<\?xml[^>]*encoding=[\"']gb", re.IGNORECASE)


@dataclass(frozen=True)
class Node:
    """An element. Paths are ElementTree's, without namespaces."""

    element: ElementTree.Element
    file: Entry

    def all(self, path: str) -> list[Node]:
        return [Node(element, self.file) for element in self.element.iterfind(path)]

    def first(self, path: str) -> Node | None:
        element = self.element.find(path)
        return None if element is None else Node(element, self.file)

    def one(self, path: str) -> Node:
        if node := self.first(path):
            return node
        raise self.file.error(f"has no {self.element.tag}/{path}: it is damaged or incomplete.")

    def attribute(self, name: str) -> str:
        return self.element.get(name, "")

    def optional(self, path: str) -> str:
        """An element's text; empty if it is absent."""
        return (self.element.findtext(path) or "").strip()

    def text(self, path: str = ".") -> str:
        return self.optional(path) or self.one(path).optional(".")

    def number(self, path: str = ".") -> float:
        return self._parsed(path, _finite, "a number")

    def integer(self, path: str = ".") -> int:
        return self._parsed(path, int, "a whole number")

    def numbers(self, path: str = ".") -> Floats:
        return self._parsed(path, _finite_list, "a list of numbers")

    def time(self, path: str = ".") -> np.datetime64:
        return self._parsed(path, lambda text: parse_utc(text.removeprefix("UTC=")), "a time")

    def _parsed(self, path: str, parse: Callable[[str], T], kind: str) -> T:
        text = self.text(path)
        try:
            return parse(text)
        except ValueError:
            where = f"{self.element.tag}/{path}".removesuffix("/.")
            raise self.file.error(f"{where} should be {kind}, but is {text[:40]!r}.") from None


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError
    return value


def _finite_list(text: str) -> Floats:
    values = np.array(text.split(), dtype=float)
    if not values.size or not np.isfinite(values).all():
        raise ValueError
    return values


def root_tag(file: Entry) -> str:
    """The name of an .xml file's first element, from its first bytes; else empty."""
    if not file.name.lower().endswith(".xml") or not file.is_file():
        return ""

    def read() -> str:
        match = _FIRST_TAG.search(file.read(0, _HEAD_BYTES).replace(b"\0", b""))
        return match[1].decode() if match else ""

    return _root_tags.get((file, file.version), read)


def read_xml(file: Entry) -> Node:
    return parse_xml(file.read_all(MAX_XML_BYTES), file)


def parse_xml(content: bytes, file: Entry) -> Node:
    if content.count(b"<") > MAX_XML_TAGS:
        raise file.error(f"has more than {MAX_XML_TAGS:,} XML tags.")
    try:
        # Expat knows no multi-byte encodings but Unicode's.
        source = content.decode("gb18030") if _CHINESE_ENCODING.match(content) else content
        _refuse_entities(source, file)
        root = ElementTree.fromstring(source)  # it has no entities  # nosec B314
    except (ElementTree.ParseError, expat.ExpatError, ValueError, LookupError) as error:
        raise file.error(f"is not whole, well-formed XML ({error}).") from error
    if root.tag.startswith("{"):
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
    return Node(root, file)


class _PrologEnded(Exception):
    pass


def _refuse_entities(source: bytes | str, file: Entry) -> None:
    def refuse(name: str, *_: Any) -> None:
        if name.lower() == "html":
            raise file.error("is a web page, such as a failed download leaves. Download it again.")
        raise file.error("declares an XML document type or entities, which no product does.")

    def stop(*_: Any) -> None:
        raise _PrologEnded

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = stop
    with suppress(_PrologEnded):
        parser.Parse(source, True)
