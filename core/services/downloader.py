"""Files into the download folder, whole and checked, and the record of where each came from."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

from ..base.errors import GeolocError
from ..base.monitor import Monitor
from ..base.table import Table, texts
from ..io.disk_cache import kind_folder
from ..io.files import replacing
from ..io.web.client import Client, Request, Unavailable, refusal
from .folder import remove_abandoned

T = TypeVar("T")

DOWNLOADED, KEPT, GIVEN, MISSING, FAILED = "downloaded", "kept", "given", "missing", "failed"
_PROBLEMS_SHOWN = 3


class Service(NamedTuple):
    kind: str
    name: str
    host: str
    learns: str
    """What its requests tell it."""
    credit: str
    subfolder: str = ""

    @property
    def folder(self) -> Path:
        return kind_folder(self.kind) / self.subfolder


@dataclass(frozen=True)
class File:
    service: Service
    name: str
    url: str
    max_bytes: int
    check: Callable[[Path], object]
    """Raises GeolocError unless the file is whole, and what it should be."""

    @property
    def path(self) -> Path:
        return self.service.folder / self.name


class Record(NamedTuple):
    kind: str
    scene: str | None
    status: str
    path: str | None = None
    source: str | None = None
    message: str | None = None


class Downloader:
    """For one thread. Keep it for a run: it does not ask twice for what was not there."""

    def __init__(self, monitor: Monitor) -> None:
        self.monitor, self.client = monitor, Client()
        self.records: list[Record] = []
        self.listings: dict[str, list[str]] = {}
        self._refused: dict[str, Unavailable] = {}
        self._fresh: set[Path] = set()
        self._used: list[tuple[Service, Path]] = []

    def start_again(self, monitor: Monitor) -> None:
        """For another run, which remembers what was not to be had."""
        self.monitor, self.records = monitor, []

    def get(self, file: File, again: bool = False, request: Request | None = None) -> Path:
        """The kept file, or else a new one. `again` replaces a kept one. Raises Unavailable."""
        if not file.path.is_file() or (again and file.path not in self._fresh):
            if refused := self._refused.get(file.url):
                raise refused
            try:
                self._download(file, request or Request(file.url), again)
            except Unavailable as error:
                if error.status != 401:  # a new token may mend that
                    self._refused[file.url] = error
                raise
        return self.use(file.service, file.path)

    def use(self, service: Service, path: Path) -> Path:
        self._used.append((service, path))
        return path

    def each(self, items: Sequence[T]) -> Iterator[T]:
        """Meanwhile a file's progress fills its item's share of the whole."""
        whole = self.monitor
        try:
            for index, item in enumerate(items):
                self.monitor = whole.part(index / len(items), (index + 1) / len(items))
                self.monitor.progress(0)
                yield item
        finally:
            self.monitor = whole

    def first_of(
        self, kind: str, scene: str | None, ways: Iterable[Callable[[], T]]
    ) -> tuple[T | None, str]:
        """What the first way that works gives, or None; and why those before it did not."""
        faults: list[GeolocError] = []
        for way in ways:
            self._used = []
            try:
                result = way()
            except GeolocError as fault:
                faults.append(fault)
                continue
            for service, path in dict.fromkeys(self._used):
                status = DOWNLOADED if path in self._fresh else KEPT
                why = _problems(faults) or None
                self.records.append(Record(kind, scene, status, str(path), service.name, why))
                self.monitor.info(f"Source: {service.name}, from {service.host}. {service.credit}")
            return result, _problems(faults)
        is_absent = all(isinstance(fault, Unavailable) and fault.is_absent for fault in faults)
        self.note(kind, scene, MISSING if is_absent else FAILED, _problems(faults))
        return None, _problems(faults)

    def note(self, kind: str, scene: str | None, status: str, text: str) -> None:
        """`text` is the path of what is given, or else a message."""
        path, message = (text, None) if status == GIVEN else (None, text)
        self.records.append(Record(kind, scene, status, path, message=message))

    def table(self) -> Table:
        records = list(dict.fromkeys(self.records))
        return Table({name: texts(getattr(x, name) for x in records) for name in Record._fields})

    def _download(self, file: File, request: Request, again: bool) -> None:
        remove_abandoned(file.path.parent)
        with suppress(_OtherProcessWasFirst), replacing(file.path) as scratch:
            self.client.save(request, scratch, file.max_bytes, self.monitor)
            with scratch.open("rb") as content:
                start = content.read(1024).lower()
            if b"<html" in start or b"<!doctype html" in start:
                raise refusal(request, "it gave a web page, such as a login, in place of the file")
            try:
                file.check(scratch)
            except GeolocError as error:
                problem = str(error).replace(str(scratch), file.name)
                raise refusal(request, f"what it gave is not kept. {problem}") from None
            if file.path.is_file() and not again:
                raise _OtherProcessWasFirst  # which may be reading its copy
        self._fresh.add(file.path)


class _OtherProcessWasFirst(Exception):
    pass


def absent(text: str) -> Unavailable:
    return Unavailable(text, 404)


def _problems(faults: list[GeolocError]) -> str:
    return " ".join(list(dict.fromkeys(map(str, faults)))[:_PROBLEMS_SHOWN])
