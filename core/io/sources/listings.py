"""What a distant folder holds: by its bucket's listing, or else by a SAFE's manifest."""

from __future__ import annotations

import re
from functools import partial
from urllib.parse import quote, urlencode
from xml.etree import ElementTree  # declarations are refused first  # nosec B405

from ...base.errors import file_error
from ...base.monitor import Monitor
from ..web import ranges
from ..web.client import Client, Request, Unavailable, whole_body
from ..web.quota import request_each
from ..web.transport import Reply
from .places import Place

Listing = dict[str, list]
"""By name below the folder: a file's size and tag, or nothing for a folder."""

_MAX_KEYS = 100_000
_MAX_PAGE_BYTES = 2**24
_FILE_LOCATION = re.compile(rb"<fileLocation\b[^>]*\bhref=[\"'](?:\./)?([\w./-]+)[\"']")


def bucket_listing(place: Place, is_deep: bool, is_patient: bool) -> Listing | None:
    """None where the bucket gives none. Unless `is_deep`, only what lies directly in the folder."""
    (listing,) = request_each(place.url, partial(_list, is_deep), [place], is_patient)
    return listing


def _list(is_deep: bool, place: Place, client: Client, monitor: Monitor) -> Listing | None:
    def take(request: Request, reply: Reply) -> bytes:
        return whole_body(request, reply, _MAX_PAGE_BYTES, monitor)

    prefix, marker = f"{place.key}/" if place.key else "", ""
    listing: Listing = {}
    for _ in range(_MAX_KEYS // 1000):
        query = {"delimiter": "" if is_deep else "/", "marker": marker, "prefix": prefix}
        asked = urlencode({k: v for k, v in query.items() if v}, quote_via=quote)
        url = f"{place.bucket_url}?{asked}".removesuffix("?")
        try:
            page = _page(ranges.get(url, place.access, {}, take, client, monitor))
        except Unavailable as error:
            if marker or error.status not in (403, 404, 405, 501):
                raise
            if error.status == 403 and "AccessDenied" not in str(error):  # such as a wrong key
                raise
            return None
        if page is None:
            if marker:
                raise file_error(place.url, "its listing breaks off. Try again.")
            return None
        found = dict(filter(None, map(_listed, page)))
        for key, facts in found.items():
            name = key.removeprefix(prefix).removesuffix("/")
            # Hidden files, and names that would lead out of the folder.
            if key.startswith(prefix) and not re.search(r"(^|[/\\])(\.|/|$)|[\x00-\x1f]", name):
                listing[name] = facts
        if page.findtext("{*}IsTruncated") != "true":
            return listing
        marker = page.findtext("{*}NextMarker") or max(found, default=marker)
    raise file_error(place.url, f"holds more than {_MAX_KEYS:,} files. Give a folder within it.")


def _page(content: bytes) -> ElementTree.Element | None:
    if b"<!" in content or b"\0" in content:  # zeros: UTF-16 would hide a declaration
        return None
    try:
        root = ElementTree.fromstring(content)  # it has no entities  # nosec B314
    except (ElementTree.ParseError, ValueError, LookupError):
        return None
    return root if root.tag.endswith("ListBucketResult") else None


def _listed(element: ElementTree.Element) -> tuple[str, list] | None:
    def text(tag: str) -> str:
        return element.findtext(f"{{*}}{tag}") or ""

    if not (key := text("Key") or text("Prefix")):
        return None
    if key.endswith("/") or not text("Size").isdecimal():
        return key, []
    return key, [int(text("Size")), ranges.tag_of(text("ETag"), text("LastModified"))]


def manifest_files(manifest: bytes) -> list[str]:
    """The files that it names within its product. They need not all be there."""
    names = (found.decode() for found in _FILE_LOCATION.findall(manifest))
    return [name for name in names if all(x[:1] not in ("", ".") for x in name.split("/"))]
