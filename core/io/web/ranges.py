"""Byte ranges of a file on the web: which to merge, and replies that are sure to be those bytes."""

from __future__ import annotations

import re
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ..cache import Lru
from . import addresses
from .client import Access, Client, Request, Unavailable, refusal, whole_body
from .transport import Reply

T = TypeVar("T")
Span = tuple[int, int]

EXTRACTION_POLL_S = 2.0
MAX_EXTRACTION_S = 300
MAX_REQUEST_BYTES = 2**23

_FREE_GAP_BYTES = 2**11  # about the headers of a request and its reply
_MAX_GAP_BYTES = 2**18  # two lines of Sentinel-1; an overview's gaps would be the whole image
_UNTAGGED = "?"
_CONTENT_RANGE = re.compile(r"bytes (\d+)-(\d+)/(\d+)")
_FILE_NAME = re.compile(r'filename="?([^";]+)')

_redirects: Lru[str] = Lru(4096)
"""Where each file's address last led. A signed address serves for an hour, without a login."""


class Facts(NamedTuple):
    """A file's version."""

    size: int
    tag: str
    """Its ETag, or else its time. Where a server gives neither, each look gives a new one."""
    name: str = ""
    """What the server calls it, if it says."""

    def agrees_with(self, other: object) -> bool:
        if not isinstance(other, Facts) or self.size != other.size:
            return False
        return self.tag == other.tag or self.tag[0] == other.tag[0] == _UNTAGGED


def tag_of(etag: str, modified: str) -> str:
    return etag.removeprefix("W/").strip('"') or modified or _UNTAGGED + uuid.uuid4().hex


class RangesIgnored(GeolocError):
    pass


class WebPage(Unavailable):
    """What a folder's address gives, or a login."""


def merged(ranges: Sequence[Span], max_requests: int) -> list[Span]:
    """Spans that hold all the ranges: the fewest bytes in that many requests, but no wide gap."""
    starts, sizes = np.array(sorted(ranges), np.int64).T
    stops = np.maximum.accumulate(starts + sizes)
    gaps = starts[1:] - stops[:-1]
    # Among equal gaps, those that are read lie evenly, so that the requests are of a size.
    widest_first = np.lexsort((np.arange(len(gaps)) * 0.6180339887 % 1, -gaps))
    is_cut = gaps > _MAX_GAP_BYTES
    is_cut[widest_first[: max_requests - 1]] = True
    cuts = np.flatnonzero(is_cut & (gaps > _FREE_GAP_BYTES))
    first, last = starts[np.append(0, cuts + 1)], stops[np.append(cuts, -1)]
    return list(zip(first.tolist(), (last - first).tolist(), strict=True))


def probe(url: str, access: Access, client: Client, monitor: Monitor) -> Facts:
    """By a GET of one byte, since a signed address allows no HEAD. Raises Unavailable."""

    def take(request: Request, reply: Reply) -> Facts:
        is_page = reply.headers.get("content-type", "").startswith("text/html")
        if is_page and not addresses.shown(url).lower().endswith((".html", ".htm")):
            raise WebPage(f"{addresses.shown(url)}: it gives a web page, such as a login.", 401)
        if reply.status == 206:
            whole_body(request, reply, 1, monitor)  # so that the connection serves again
        return _facts(request, reply)

    _redirects.put(url, "")  # it may lead to a newer file by now
    try:
        return get(url, access, {"Range": "bytes=0-0"}, take, client, monitor)
    except Unavailable as error:
        if error.status == 416:
            return Facts(0, "empty")
        raise


def read_span(
    url: str, access: Access, size: int, span: Span, client: Client, monitor: Monitor
) -> tuple[bytes, Facts]:
    """The bytes of a file of that size, and the version that they are of, which may be another."""
    first, last = span[0], sum(span) - 1

    def take(request: Request, reply: Reply) -> tuple[bytes, Facts]:
        if (facts := _facts(request, reply)).size != size:
            return b"", facts
        if reply.status != 206 and span != (0, size):
            raise RangesIgnored(
                f"{addresses.shown(url)}: its server does not give parts of a file, and this one "
                f"has {size / 1e6:,.0f} MB. Download it, and give the copy."
            )
        if reply.status == 206 and reply.headers["content-range"] != f"bytes {first}-{last}/{size}":
            raise refusal(request, "its server gave other bytes than were asked for")
        if len(content := whole_body(request, reply, span[1], monitor)) != span[1]:
            raise refusal(request, "its reply was cut short")
        return content, facts

    try:
        return get(url, access, {"Range": f"bytes={first}-{last}"}, take, client, monitor)
    except Unavailable as error:
        if error.status == 416:  # it is shorter now
            return b"", Facts(-1, "unknown")
        raise


def get(
    url: str,
    access: Access,
    headers: Mapping[str, str],
    take: Callable[[Request, Reply], T],
    client: Client,
    monitor: Monitor,
) -> T:
    """It logs in again where a token or a signed address has expired, and waits while ASF works."""
    may_renew, end = True, time.monotonic() + MAX_EXTRACTION_S

    def noted(reply: Reply) -> T:
        result = take(request, reply)
        _redirects.put(url, reply.url if reply.url != url else "")
        return result

    while True:
        secrets: tuple[str, ...] = ()
        shortcut = _redirects.get(url)
        try:
            secrets = access.prepare(url, monitor)
            request = Request(shortcut or url, headers=headers, secrets=secrets, access=access)
            return client.exchange(request, noted, monitor)
        except Unavailable as error:
            if shortcut and error.status != 416:
                _redirects.put(url, "")
            elif error.status == 202 and time.monotonic() < end:
                monitor.pause(EXTRACTION_POLL_S)
            elif error.status == 202:
                text = f"it is still being prepared after {MAX_EXTRACTION_S} s. Run again later."
                raise Unavailable(f"{addresses.shown(url)}: {text}", 202) from None
            elif error.status == 401 and may_renew and access.renew(secrets):
                may_renew = False
            else:
                raise _explained(error, url, access) from None


def _explained(error: Unavailable, url: str, access: Access) -> Unavailable:
    """It names the file, whichever hop failed."""
    text, shown = str(error), addresses.shown(url)
    text = text if text.startswith(f"{shown}:") else f"{shown}: {text}"
    advice = access.advice() if error.status in (400, 401, 403) else ""
    return type(error)(f"{text} {advice}".strip(), error.status)


def _facts(request: Request, reply: Reply) -> Facts:
    headers = reply.headers
    if headers.get("content-encoding", "identity") != "identity":
        raise refusal(request, "its server compresses it, so parts of it cannot be read")
    if reply.status == 206:
        found = _CONTENT_RANGE.fullmatch(headers.get("content-range", ""))
        size = found[3] if found else ""
    else:
        size = headers.get("content-length", "")
    if not size.isdecimal() or len(size) > 15:
        raise refusal(request, "its server does not tell its size. Download it, and give the copy")
    name = _FILE_NAME.search(headers.get("content-disposition", ""))
    tag = tag_of(headers.get("etag", ""), headers.get("last-modified", ""))
    return Facts(int(size), tag, name[1] if name else "")
