"""Files and folders at https:// and s3:// addresses, read by byte ranges that are then kept."""

from __future__ import annotations

import bisect
import posixpath
import re
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import BinaryIO
from urllib.parse import quote, unquote

from ...base.arrays import Array
from ...base.errors import GeolocError, file_error
from ...base.monitor import Monitor
from ..cache import Lru
from ..web import addresses, ranges
from ..web.client import Access, Client, Unavailable
from ..web.quota import quota_of, request_each, try_all_hosts_again
from ..web.ranges import Facts, RangesIgnored, WebPage
from ..web.relay import relayed
from ..window_store import KeptFile
from . import looks
from .listings import Listing, bucket_listing, manifest_files
from .places import SCHEMES, Place, is_s3, place_of
from .seam import ByteRange, Source, lines_by_ranges, range_stream

MAX_WHOLE_BYTES = 2**25
"""Of a file that is fetched whole because its server ignores ranges."""

_MANIFEST = "manifest.safe"
_MAX_MANIFEST_BYTES = 2**24
_SAFE = re.compile(r"(.+?://.+?/[^/]*\.SAFE)(/.*)?", re.IGNORECASE)
_IN_UNNAMED_SAFE = re.compile(r"(.+?)(/measurement|/annotation(/calibration|/rfi)?)?")

_tags_in_replies: Lru[Facts] = Lru(4096)
"""For a store that tags a file otherwise in its listing."""


class WebSource(Source):
    def __init__(self, address: str) -> None:
        super().__init__(address)
        self._path, mark, query = (address, "", "") if is_s3(address) else address.partition("?")
        self._query = mark + query  # a signature for a whole folder serves all its files

    @cached_property
    def _place(self) -> Place:
        return place_of(self.address)

    @property
    def name(self) -> str:
        name = posixpath.basename(self._path)
        return name if is_s3(self.address) else unquote(name)

    @property
    def parent(self) -> str:
        scheme, _, path = self._path.partition("://")
        return f"{scheme}://{posixpath.dirname(path) or path}{self._query}"

    def child(self, *names: str) -> str:
        below = names if is_s3(self.address) else map(quote, names)
        return posixpath.join(self._path, *below) + self._query

    def version(self) -> Hashable:
        if self._is_named_as_folder and (listing := self._listing()):
            return _folder_version(listing)
        if facts := self._facts():
            return facts
        # Without a listing, only guesses would tell a folder from nothing.
        return _folder_version(self._listing()) if self._place.bucket_url else None

    def is_file(self) -> bool:
        return isinstance(self.version(), Facts)

    def require(self) -> None:
        if self.version() is not None:
            return
        problem = "no such file or folder."
        if not self._place.bucket_url and self._is_named_as_folder:
            problem += " A web server lists no folders, so give the product's main file."
        elif self._place.bucket_url and type(self._place.access) is Access:
            problem += " A bucket that is not open needs AWS_ENDPOINT_URL and your keys."
        raise file_error(self._path, problem)

    def size(self) -> int:
        return self._file()[0].size

    def names(self) -> list[str]:
        return list(self._listing())

    def contents(self) -> tuple[list[str], list[str]]:
        listing = self._listing()
        below = {self.child(name): bool(listing[name]) for name in sorted(listing)}
        return [x for x in below if below[x]], [x for x in below if not below[x]]

    def read_ranges(self, ranges: Sequence[ByteRange]) -> list[bytes]:
        kept = self._file()[1]
        return [kept.read(*each) for each in ranges]

    def read_lines(
        self, offset: int, stride: int, count: int, parts: Sequence[slice], step: int = 1
    ) -> list[Array]:
        facts, kept = self._file()
        fetch = partial(lines_by_ranges, partial(self._fetch, facts))
        return kept.read_lines(offset, stride, count, parts, fetch, is_window=step == 1)

    def open(self, read_ahead_bytes: int, keep: bool = True) -> BinaryIO:
        facts, kept = self._file()

        def read_once(offset: int, size: int) -> bytes:
            size = min(size, facts.size - offset)
            found = kept.kept_start(offset, size)
            return found if len(found) == size else self._fetch(facts, [(offset, size)])[0]

        return range_stream(kept.read if keep else read_once, facts.size, read_ahead_bytes)

    def gdal_address(self) -> str:
        return relayed(self.address, self._file()[1])

    def forget(self) -> None:
        """So that the server is asked again."""
        looks.forget([(self._safe or self)._place.url])

    def _file(self) -> tuple[Facts, KeptFile]:
        if not (facts := self._facts()):
            raise file_error(self._path, "is not there, or no longer.")
        return facts, self._kept(facts)

    def _kept(self, facts: Facts) -> KeptFile:
        return KeptFile((self._place.url, *facts), facts.size, partial(self._fetch, facts))

    def _fetch(self, facts: Facts, wanted: Sequence[ByteRange]) -> list[bytes]:
        quota = quota_of(addresses.host_of(self._place.url))
        spans = ranges.merged(wanted, quota.per_window)
        try:
            contents = self._fetch_spans(facts, spans, ranges.MAX_REQUEST_BYTES)
        except RangesIgnored:
            if facts.size > MAX_WHOLE_BYTES:
                raise
            spans = [(0, facts.size)]
            contents = self._fetch_spans(facts, spans, facts.size)
            self._kept(facts).keep(0, contents[0])
        starts, found = [start for start, _ in spans], []
        for offset, size in wanted:
            index = bisect.bisect_right(starts, offset) - 1
            found.append(contents[index][offset - starts[index] : offset - starts[index] + size])
        return found

    def _fetch_spans(self, facts: Facts, spans: Sequence[ByteRange], most: int) -> list[bytes]:
        url = self._place.url
        parts = [
            [(x, min(most, start + size - x)) for x in range(start, start + size, most)]
            for start, size in spans
        ]
        read = partial(ranges.read_span, url, self._place.access, facts.size)
        replies = request_each(url, read, [part for each in parts for part in each])
        for seen in {seen for _, seen in replies if not facts.agrees_with(seen)}:
            self._require_unchanged(facts, seen)
        contents = (content for content, _ in replies)
        return [b"".join(next(contents) for _ in each) for each in parts]

    def _require_unchanged(self, facts: Facts, seen: Facts) -> None:
        if seen.agrees_with(_tags_in_replies.get(key := (self._place.url, facts))):
            return
        self.forget()
        is_listed_alike = (
            seen.size == facts.size and self._safe_listing() and self._facts() == facts
        )
        if not is_listed_alike or looks.take_unanswered([addresses.host_of(self._place.url)]):
            raise changed(self._path)
        _tags_in_replies.put(key, seen)

    @property
    def _is_named_as_folder(self) -> bool:
        return "." not in self.name or self.name.upper().endswith(".SAFE") or self._is_root

    @property
    def _is_root(self) -> bool:
        return self._path.count("/") == 2

    @cached_property
    def _safe(self) -> WebSource | None:
        """The SAFE that this is, or is in."""
        found = _SAFE.fullmatch(self._path)
        return WebSource(found[1] + self._query) if found else None

    def _safe_listing(self) -> Listing | None:
        """One request tells of all the files of a SAFE in a bucket."""
        if not (self._place.bucket_url and (safe := self._safe)):
            return None
        listing = looks.look(safe._place.url, "all", partial(bucket_listing, safe._place, True))
        return listing or None

    def _below(self, folder: WebSource) -> str:
        name = self._path[len(folder._path) + 1 :]
        return name if is_s3(self.address) else unquote(name)

    def _facts(self) -> Facts | None:
        if self._is_root:
            return None
        if self._safe and (listing := self._safe_listing()):
            found = listing.get(self._below(self._safe))
        else:
            found = looks.look(self._place.url, "file", self._ask_facts)
        return Facts(*found) if found else None

    def _ask_facts(self, is_patient: bool) -> Facts | None:
        return request_each(self._place.url, WebSource._probe, [self], is_patient)[0]

    def _probe(self, client: Client, monitor: Monitor) -> Facts | None:
        access = self._place.access
        try:
            return ranges.probe(self._place.url, access, client, monitor)
        except Unavailable as error:
            # A folder's address gives an index or a refusal. So does what an unlisted bucket lacks.
            is_folder = self._is_named_as_folder and isinstance(error, WebPage)
            is_hidden = error.status == 403 and (self._is_named_as_folder or self._place.bucket_url)
            if error.is_absent or (type(access) is Access and (is_folder or is_hidden)):
                return None
            raise

    def _listing(self) -> Listing:
        """Of what lies directly in this folder."""
        place, listing = self._place, None
        if self._safe and (whole := self._safe_listing()):
            listing = _directly_in(self._below(self._safe), whole)
        elif place.bucket_url and not self._safe:
            listing = looks.look(place.url, "folder", partial(bucket_listing, place, False))
        return self._unlisted() if listing is None else listing

    def _unlisted(self) -> Listing:
        """What a SAFE's manifest names and is there. Else the usual main files, and any given."""
        if "." in self.name and not self._is_named_as_folder and self._place.bucket_url:
            return {}
        found = _IN_UNNAMED_SAFE.fullmatch(self._path)
        safe = self._safe or WebSource(f"{found[1] if found else self._path}{self._query}")
        manifest = WebSource(safe.child(_MANIFEST))
        if manifest._facts():
            files = [_MANIFEST, *manifest_files(manifest.read(0, _MAX_MANIFEST_BYTES))]
            named = _directly_in(self._below(safe), {name: [name] for name in files})
        else:
            usual = () if self._safe else ("product.xml", f"{self.name}.xml")
            seen = map(unquote, looks.files_seen_in(self._place.url))
            named = {name: [name] for name in (*usual, *seen) if "/" not in name and name[0] != "."}
        facts = {name: WebSource(self.child(name))._facts() for name in named if named[name]}
        return {x: list(facts.get(x) or ()) for x in named if facts.get(x) or not named[x]}


def _directly_in(folder: str, listing: Listing) -> Listing:
    prefix, found = f"{folder}/" if folder else "", {}
    for key, facts in listing.items():
        if key.startswith(prefix):
            name, slash, _ = key[len(prefix) :].partition("/")
            found[name] = [] if slash else facts
    return found


def _folder_version(listing: Listing) -> Hashable:
    return " / ".join(sorted(listing)) or None


def changed(address: str) -> GeolocError:
    return file_error(
        address.partition("?")[0], "has changed on its server since it was opened. Open it again."
    )


def look_again(given: Iterable[str]) -> set[str]:
    """Ask anew, when next needed, whether the products there have changed. Gives their hosts."""
    urls = set()
    for address in given:
        if address.partition("://")[0].lower() in SCHEMES:
            with suppress(GeolocError):  # told when it is opened
                source = WebSource(address)
                # A product's other files lie beside and below its main one.
                whole = source if source._is_named_as_folder else WebSource(source.parent)
                urls.add((source._safe or whole)._place.url)
    if urls:
        looks.forget(urls)
        try_all_hosts_again()
    return {addresses.host_of(url) for url in urls}
