"""A server on this machine through which GDAL reads what only we can fetch.

GDAL decodes HDF5 and compressed TIFF. On its own it would pass by the accounts, the quotas, the
mirror, QGIS's proxy, the test for a changed file and the kept windows. The server listens on the
loopback address alone, and serves only files in use, each under a random name.
"""

from __future__ import annotations

import os
import re
import secrets
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any, NamedTuple

from ...base.errors import GeolocError, file_error
from ..cache import Lru
from ..gdal_access import gdal

if TYPE_CHECKING:
    from ..window_store import KeptFile

_HOST = "127.0.0.1"
_CHUNK_BYTES = 2**14  # GDAL's unit of reading
_RANGE = re.compile(r"bytes=(\d+)-(\d+)")
_RELAYED = re.compile(r"/vsicurl/http://127\.0\.0\.1:\d+/\w+")


class _Served(NamedTuple):
    path: str
    file: KeptFile
    may_answer_in_part: bool


_served: Lru[_Served] = Lru(4096)
_names: Lru[str] = Lru(1024)
_failures: dict[str, Exception] = {}
"""The latest, by path."""
_fetches: Counter[str] = Counter()
_servers: dict[int, Any] = {}
"""By process, since a forked child has none of its parent's threads."""
_lock = threading.Lock()


def relayed(path: str, file: KeptFile) -> str:
    """GDAL's address for that file, which is at `path` or in the archive there."""
    # GDAL remembers that an address failed, so a failure gives the file a new one.
    key = file.name, _failures.get(path)
    with _lock:
        if (server := _servers.get(os.getpid())) is None:
            server = _servers[os.getpid()] = _start(path)
        _names.put(key, name := _names.get(key) or secrets.token_hex(16))
    has_usual_chunks = gdal.GetConfigOption("CPL_VSIL_CURL_CHUNK_SIZE") is None
    _served.put(name, _Served(path, file, has_usual_chunks))
    return f"/vsicurl/http://{_HOST}:{server.server_address[1]}/{name}"


def gdal_options() -> dict[str, str]:
    """For the thread that reads, whatever the user has set for the web."""
    return {"GDAL_HTTP_PROXY": "", "GDAL_HTTP_MULTIRANGE": "SERIAL", "GDAL_NUM_THREADS": "1"}


def fetch_count(path: str) -> int:
    """How often GDAL has asked for something that was not kept."""
    return _fetches[path]


@contextmanager
def failures_raised(path: str) -> Iterator[None]:
    """Why a fetch for GDAL failed, in place of what GDAL makes of that."""
    before = _failures.get(path)
    try:
        yield
    except Exception as error:
        if _failures.get(path) is before:
            if isinstance(error, GeolocError):
                error.args = (_RELAYED.sub("it", str(error)),)
            raise
    if (failure := _failures.get(path)) is not before:
        raise GeolocError(str(failure)) from failure


def stop_relay() -> None:
    """It starts again when it is needed."""
    with _lock:
        if server := _servers.pop(os.getpid(), None):
            server.shutdown()
            server.server_close()


def _answer(served: _Served, offset: int, size: int) -> bytes:
    found = served.file.kept_start(offset, size)
    if len(found) == size:
        return found
    # GDAL reads ahead by a guess, and asks again if it needs the rest. So it works offline.
    if served.may_answer_in_part and len(found) >= _CHUNK_BYTES:
        return found[: len(found) - len(found) % _CHUNK_BYTES]
    _fetches[served.path] += 1
    return served.file.read(offset, size)


def _start(path: str) -> Any:
    from http.server import BaseHTTPRequestHandler
    from socketserver import ThreadingTCPServer

    class Handler(BaseHTTPRequestHandler):
        protocol_version, disable_nagle_algorithm, timeout = "HTTP/1.1", True, 60

        def handle(self) -> None:
            with suppress(OSError):
                super().handle()

        def do_HEAD(self) -> None:
            served = _served.get(self.path[1:])
            self.begin(200 if served else 404, served.file.size if served else 0)

        def do_GET(self) -> None:
            served, asked = (
                _served.get(self.path[1:]),
                _RANGE.fullmatch(self.headers["Range"] or ""),
            )
            if not served or not asked:
                return self.begin(404)
            first, size = int(asked[1]), served.file.size
            if (stop := min(int(asked[2]) + 1, size)) <= first:
                return self.begin(416)
            try:
                content = _answer(served, first, stop - first)
            except Exception as error:
                _failures[served.path] = error.with_traceback(None)
                return self.begin(424)
            self.begin(206, len(content), f"bytes {first}-{first + len(content) - 1}/{size}")
            self.wfile.write(content)

        def begin(self, status: int, length: int = 0, content_range: str = "") -> None:
            self.send_response(status)
            self.send_header("Content-Length", str(length))
            if content_range:
                self.send_header("Content-Range", content_range)
            self.end_headers()

        def log_message(self, *_: Any) -> None:
            pass

    class Server(ThreadingTCPServer):
        daemon_threads, block_on_close, request_queue_size = True, False, 64

    try:
        server = Server((_HOST, 0), Handler)
    except OSError as error:
        problem = f"GDAL reads it through a port on {_HOST}, and none opens: {error.strerror}."
        raise file_error(path, f"{problem} Download and unpack it.") from error
    threading.Thread(target=server.serve_forever, name="sar-geoloc-relay", daemon=True).start()
    return server
