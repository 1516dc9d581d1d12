"""The download folder, and subfolders of it that stay under a size limit. It imports no numpy."""

from __future__ import annotations

import functools
import os
import sys
import threading
import time
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

FOLDER_VARIABLE = "SAR_GEOLOC_DOWNLOADS"
CACHE_KINDS = ("search", "results", "windows", "overviews")

_SCRATCH = ".partial-"
_ABANDONED_AFTER_S = 3600
_DISK_BLOCK_BYTES = 4096
_CHECKSUM_BYTES = 4


def download_folder() -> Path:
    """`SAR_GEOLOC_DOWNLOADS`, or else a folder in the user's cache."""
    if chosen := os.environ.get(FOLDER_VARIABLE):
        return Path(chosen).expanduser().absolute()
    if sys.platform == "win32":
        cache = os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local"
    elif sys.platform == "darwin":
        cache = Path.home() / "Library" / "Caches"
    else:
        cache = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(cache, "sar-geoloc", "downloads")


def kind_folder(kind: str) -> Path:
    # Under a name of our own, in case the user's folder has a `dem` already.
    return download_folder() / f"sar-geoloc-{kind}"


class DiskCache:
    """Files that can be made again. Over the limit, the least recently used go first.

    Threads and processes may share the folder: a file appears whole or not at all, and may vanish
    at any time. A name may have one '/', for a subfolder. A full or read-only disk keeps nothing.
    """

    def __init__(self, folder: Path, limit_bytes: int) -> None:
        self.folder, self.limit_bytes = folder, limit_bytes
        self._room_bytes = 0  # what may be added before the folder is measured again
        self._lock = threading.Lock()

    def find(self, name: str) -> Path | None:
        """The file, which now counts as just used."""
        path = self.folder / name
        try:
            os.utime(path)
        except OSError:
            return path if os.path.isfile(path) else None
        return path

    def names(self, subfolder: str) -> list[str]:
        try:
            return [x for x in os.listdir(self.folder / subfolder) if not x.startswith(_SCRATCH)]
        except OSError:
            return []

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """A scratch path, which becomes that file on success. Raises OSError."""
        path = self.folder / name
        scratch = self.folder / f"{_SCRATCH}{uuid.uuid4().hex}{path.suffix}"
        self.folder.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            if (size := _on_disk(scratch.stat().st_size)) <= self.limit_bytes:
                self._make_room(size)
                _move(scratch, path)
        finally:
            with suppress(OSError):
                scratch.unlink()

    def write(self, name: str, content: bytes) -> None:
        """With a checksum at its end, for `read`."""
        with suppress(OSError), self.writing(name) as scratch, scratch.open("wb") as file:
            file.write(content)
            file.write(_checksum(content))

    def read(self, name: str) -> memoryview | None:
        """What `write` kept. A power cut may leave a file of zeros, which is removed."""
        try:
            with open(path := os.path.join(self.folder, name), "rb", buffering=0) as file:
                stored = memoryview(file.read())
            with suppress(OSError):
                os.utime(path)
            content = stored[:-_CHECKSUM_BYTES]
            if stored[-_CHECKSUM_BYTES:] == _checksum(content):
                return content
        except OSError:
            return None
        self.remove(name)
        return None

    def remove(self, name: str) -> None:
        with suppress(OSError):
            (self.folder / name).unlink()

    def _make_room(self, size: int) -> None:
        with self._lock:
            if size > self._room_bytes:
                # Other processes write too, so each measures again after a small share.
                share = max(self.limit_bytes // 16, size)
                self._trim(self.limit_bytes - share)
                self._room_bytes = share
            self._room_bytes -= size

    def _trim(self, target_bytes: int) -> None:
        files = sorted(_files_in(str(self.folder)))
        total = sum(size for _, size, _ in files)
        for _, size, path in files:
            if total <= target_bytes:
                break
            with suppress(PermissionError):  # Windows keeps a file that is being read
                Path(path).unlink(missing_ok=True)
                total -= size
            if (parent := Path(path).parent) != self.folder:
                with suppress(OSError):
                    parent.rmdir()


def disk_cache(kind: str, limit_bytes: int) -> DiskCache:
    """The one for that kind of CACHE_KINDS, in the download folder as it is now set."""
    # It is asked for at each window, and building a Path is slow.
    return _shared(kind, limit_bytes, os.environ.get(FOLDER_VARIABLE))


@functools.lru_cache(maxsize=16)
def _shared(kind: str, limit_bytes: int, _chosen_folder: str | None) -> DiskCache:
    return DiskCache(kind_folder(kind), limit_bytes)


def _move(scratch: Path, path: Path) -> None:
    try:
        os.replace(scratch, path)
    except FileNotFoundError:
        path.parent.mkdir(exist_ok=True)
        os.replace(scratch, path)


def _files_in(folder: str) -> Iterator[tuple[int, int, str]]:
    """Time of last use, size and path. It removes what a killed run left half written."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            with suppress(OSError):
                status = entry.stat(follow_symlinks=False)
                if entry.is_dir(follow_symlinks=False):
                    yield from _files_in(entry.path)
                elif not entry.name.startswith(_SCRATCH):
                    yield status.st_mtime_ns, _on_disk(status.st_size), entry.path
                elif time.time() - status.st_mtime > _ABANDONED_AFTER_S:
                    os.unlink(entry.path)


def _on_disk(size: int) -> int:
    return -(-size // _DISK_BLOCK_BYTES) * _DISK_BLOCK_BYTES


def _checksum(content: bytes | memoryview) -> bytes:
    return zlib.crc32(content, 1).to_bytes(_CHECKSUM_BYTES, "big")
