"""A server on this machine for SAR_GEOLOC_MIRROR, which replays replies and injects faults."""

import json
import os
import re
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qs, unquote, urlsplit


class Asked(NamedTuple):
    method: str
    address: str
    """HOST/PATH, without the query."""
    query: dict
    headers: dict
    body: bytes
    time_s: float


class Answer(NamedTuple):
    body: bytes = b""
    status: int = 200
    headers: dict = {}  # noqa: RUF012
    cut_at: int | None = None
    """It promises the whole body, and sends this much."""
    stall: threading.Event | None = None
    """After `cut_at` it waits for this, and then sends the rest."""
    has_length: bool = True


def as_json(value, status=200):
    return Answer(json.dumps(value).encode(), status, {"Content-Type": "application/json"})


def redirect(location, status=302):
    return Answer(b"", status, {"Location": location})


def ranged(content, **headers):
    """Answers a request for a range of it."""

    def answer(asked):
        first, last = map(int, re.findall(r"\d+", asked.headers["range"]))
        last = min(last, len(content) - 1)
        given = {"Content-Range": f"bytes {first}-{last}/{len(content)}", "ETag": '"a"', **headers}
        return Answer(content[first : last + 1], 206, given)

    return answer


class Mirror:
    """`mirror[pattern] = answer`, where the latest pattern that matches HOST/PATH wins.

    An answer is bytes, an Answer, a function of what was Asked, or a list that is used up in turn.
    """

    def __init__(self):
        self.asked, self._routes = [], []
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _handler(self))
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def __setitem__(self, pattern, answer):
        self._routes.insert(0, (re.compile(pattern), answer))

    def __enter__(self):
        self._before = {name: os.environ[name] for name in ("SAR_GEOLOC_MIRROR",)}
        os.environ["SAR_GEOLOC_MIRROR"] = self.url
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        """Requests then go to the tests' closed port."""
        os.environ.update(self._before)
        self.close()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def addresses(self, part=""):
        return [each.address for each in self.asked if part in each.address]

    def answer(self, asked):
        self.asked.append(asked)
        for pattern, answer in self._routes:
            if pattern.fullmatch(asked.address) and answer != []:
                answer = answer.pop(0) if isinstance(answer, list) else answer
                answer = answer(asked) if callable(answer) else answer
                if answer is not None:
                    return Answer(answer) if isinstance(answer, bytes) else answer
        return Answer(b"<Error><Code>NoSuchKey</Code></Error>", 404)


def _handler(mirror):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            parts = urlsplit(self.path)
            query = {key: values[-1] for key, values in parse_qs(parts.query).items()}
            headers = {name.lower(): value for name, value in self.headers.items()}
            body = self.rfile.read(int(headers.get("content-length", 0)))
            address = unquote(parts.path[1:])
            answer = mirror.answer(
                Asked(self.command, address, query, headers, body, time.monotonic())
            )
            with suppress(OSError):
                self.send_response(answer.status)
                for name, value in answer.headers.items():
                    self.send_header(name, value)
                if answer.has_length:
                    self.send_header("Content-Length", str(len(answer.body)))
                self.end_headers()
                self.wfile.write(answer.body[: answer.cut_at])
                if answer.stall and answer.stall.wait(60):
                    self.wfile.write(answer.body[answer.cut_at :])

        do_POST = do_GET

        def log_message(self, *_):
            pass

    return Handler
