"""Requests that follow redirects, try again, and keep credentials from other hosts."""

from __future__ import annotations

import json
import re
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import dataclass, field, replace
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import urljoin, urlsplit

from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.version import VERSION
from . import addresses
from .transport import Reply, sender

T = TypeVar("T")

RETRY_WAITS_S = (0.5, 1.5, 4.0)
MAX_RETRY_AFTER_S = 120
_MAX_REDIRECTS = 10
_FAILURES_OF_A_HOST = 3
_BLOCK_BYTES = 2**18
_REDIRECTS = (301, 302, 303, 307, 308)
_PASSING = (408, 425, 429, 500, 502, 503, 504)
_S3_ERROR = re.compile(rb"<Error>\s*<Code>(\w{1,60})</Code>")
_OWN_HEADERS = {"User-Agent": f"sar-geoloc/{VERSION}", "Accept-Encoding": "identity"}


class Unavailable(GeolocError):
    """A service did not give what was asked. `status` is 0 where it gave no usable answer."""

    def __init__(self, text: str, status: int = 0) -> None:
        super().__init__(text)
        self.status = status

    @property
    def is_absent(self) -> bool:
        return self.status in (404, 410)


class Unreachable(Unavailable):
    """No connection could be made."""


class Access:
    """How a service's requests are authorised, hop by hop. This one is anonymous."""

    def prepare(self, url: str, monitor: Monitor) -> tuple[str, ...]:
        """Log in if need be. Gives the secrets, which no message may hold."""
        return ()

    def credentials(self, url: str, sent: str) -> Mapping[str, str]:
        """Headers for a GET of `url`, which goes to `sent`. None for another service's host."""
        return {}

    def heard(self, url: str, reply: Reply) -> None:
        """Of every reply, redirects included."""

    def renew(self, secrets: tuple[str, ...]) -> bool:
        """After those were refused: whether another try would bring new ones."""
        return False

    def advice(self) -> str:
        """A sentence for the user whom the service refuses."""
        return ""


class _PassingFault(Exception):
    """One that is worth another try."""

    def __init__(self, text: str, wait_s: float = 0.0) -> None:
        super().__init__(text)
        self.wait_s = wait_s


@dataclass(frozen=True)
class Request:
    url: str
    method: str = "GET"
    headers: Mapping[str, str] = field(default_factory=dict)
    body: bytes | None = field(default=None, repr=False)
    credentials: Mapping[str, str] = field(default_factory=dict, repr=False)
    """Headers that go to the host of `url` and to no other."""
    secrets: tuple[str, ...] = field(default=(), repr=False)
    """Those in the body or in `credentials`. They are taken out of what a server says."""
    access: Access = field(default=Access(), repr=False)


class Client:
    """It remembers hosts that are down, so that a hundred scenes do not each wait for one."""

    def __init__(
        self, await_turn: Callable[[], None] = lambda: None, is_patient: bool = True
    ) -> None:
        """`await_turn` comes before each try. Unless `is_patient`, it connects only once."""
        self._await_turn, self._is_patient = await_turn, is_patient
        self._failures: Counter[str] = Counter()
        self._last_failure: dict[str, str] = {}

    def read(self, request: Request, max_bytes: int, monitor: Monitor) -> bytes:
        def take(reply: Reply) -> bytes:
            return whole_body(request, reply, max_bytes, monitor)

        return self.exchange(request, take, monitor)

    def read_json(self, request: Request, monitor: Monitor, max_bytes: int = 2**25) -> Any:
        try:
            return json.loads(self.read(request, max_bytes, monitor))
        except (ValueError, RecursionError):
            raise refusal(request, "its reply is not JSON") from None

    def save(self, request: Request, path: Path, max_bytes: int, monitor: Monitor) -> None:
        def take(reply: Reply) -> None:
            with path.open("wb") as file:
                for block in _blocks(request, reply, max_bytes, monitor):
                    file.write(block)

        self.exchange(request, take, monitor)

    def exchange(self, request: Request, take: Callable[[Reply], T], monitor: Monitor) -> T:
        """What `take` makes of a successful reply. Raises Unavailable."""
        host = addresses.host_of(request.url)
        reached = addresses.host_of(addresses.sent_address(request.url))  # a mirror stands for all
        for each in (host, reached):
            if self._failures[each] >= _FAILURES_OF_A_HOST:
                raise refusal(request, self._last_failure[each])
        waits = iter(RETRY_WAITS_S)
        while True:
            self._await_turn()
            try:
                with closing((reply := _followed(request, monitor)).body):
                    _raise_for_status(request, reply)
                    result = take(reply)
                self._failures[host] = 0
                return result
            except _PassingFault as fault:
                is_unreached = isinstance(fault.__cause__, ConnectionError)
                wait_s = next(waits, None) if self._is_patient or not is_unreached else None
                if wait_s is None or fault.wait_s > MAX_RETRY_AFTER_S:
                    failed = reached if is_unreached else host
                    is_down = is_unreached or wait_s is not None
                    self._failures[failed] += _FAILURES_OF_A_HOST if is_down else 1
                    self._last_failure[failed] = str(fault)
                    error = refusal(request, str(fault))
                    raise Unreachable(str(error)) if is_unreached else error from None
                monitor.pause(max(wait_s, fault.wait_s))


def refusal(request: Request, problem: str, status: int = 0) -> Unavailable:
    for secret in filter(None, request.secrets):
        problem = problem.replace(secret, "…")
    return Unavailable(f"{addresses.shown(request.url)}: {problem.rstrip('.')}.", status)


def whole_body(request: Request, reply: Reply, max_bytes: int, monitor: Monitor) -> bytes:
    """For the `take` of an exchange, which tries again if the reply is cut short."""
    return b"".join(_blocks(request, reply, max_bytes, monitor.part(0, 0)))


def _followed(first: Request, monitor: Monitor) -> Reply:
    request = first
    for _ in range(_MAX_REDIRECTS):
        monitor.check()
        reply = _send(request, first, monitor)
        first.access.heard(request.url, reply)
        if reply.status not in _REDIRECTS or not (location := reply.headers.get("location")):
            return reply._replace(url=request.url)
        reply.body.close()
        url = _redirected(request.url, location)
        if not may_follow(request.url, url):
            raise refusal(first, "it redirects to an address that is not on the web")
        if reply.status in (307, 308) and request.body and not _is_same_place(url, first.url):
            raise refusal(first, f"it redirects to {addresses.host_of(url)}, another host")
        request = replace(request, url=url)
        if reply.status not in (307, 308) and request.method == "POST":
            request = replace(request, method="GET", body=None)
    raise refusal(first, "it redirects in a loop")


def _redirected(url: str, location: str) -> str:
    with suppress(ValueError):
        by_mirror = urljoin(addresses.sent_address(url), location)
        if (service := addresses.service_address(by_mirror)) != by_mirror:
            return service
        return urljoin(url, location)
    return ""


def may_follow(source: str, url: str) -> bool:
    """A service may not send us to a file, nor to a server on this machine."""
    if not addresses.is_web_address(url):
        return False
    here = (
        addresses.is_this_machine(urlsplit(x).hostname)
        for x in (url, addresses.sent_address(source))
    )
    return not next(here) or next(here)


def _is_same_place(one: str, other: str) -> bool:
    return urlsplit(one)[:2] == urlsplit(other)[:2]


def _send(request: Request, first: Request, monitor: Monitor) -> Reply:
    sent, headers = addresses.sent_address(request.url), {**_OWN_HEADERS, **request.headers}
    granted = first.access.credentials(request.url, sent)
    if granted or (first.secrets and _is_same_place(request.url, first.url)):
        if not addresses.is_private(sent):
            whose = "it" if sent == request.url else addresses.MIRROR_VARIABLE
            problem = "an account is needed, and none is sent in the clear"
            raise refusal(first, f"{problem}. Give {whose} an https:// address")
        headers |= granted or first.credentials
    try:
        return sender()(request.method, sent, headers, request.body, monitor.check)
    except OSError as error:
        reason = getattr(error, "reason", error)
        through = f" through {addresses.MIRROR_VARIABLE}" * (sent != request.url)
        text = f"it cannot be reached{through} ({getattr(reason, 'strerror', None) or reason})"
        is_hang_up = isinstance(reason, ConnectionResetError)
        raise _PassingFault(text) from (None if is_hang_up else ConnectionError())


def _raise_for_status(request: Request, reply: Reply) -> None:
    if reply.status in (200, 201, 206):
        return
    if reply.status in _PASSING:
        wait_s = _retry_after_s(reply.headers.get("retry-after", ""))
        later = f", and asks for a wait of {wait_s:.0f} s" * (wait_s > MAX_RETRY_AFTER_S)
        raise _PassingFault(f"it answers with status {reply.status}{later}", wait_s)
    if reply.status in (404, 410) and not request.secrets:
        raise refusal(request, "it is not there", reply.status)
    raise refusal(
        request,
        f"it answers with status {reply.status}{_explanation(reply, request)}",
        reply.status,
    )


def _explanation(reply: Reply, request: Request) -> str:
    with suppress(OSError, ValueError, AttributeError, RecursionError):
        content = reply.body.read(2**16)
        if code := _S3_ERROR.search(content):  # the rest of it repeats the request and its key
            return f": {code[1].decode()}"
        said = json.loads(content)
        keys = ("title", "detail", "traceback", "error_description", "message", "resolution_url")
        if text := " ".join(str(said[key]) for key in keys if said.get(key)):
            for secret in filter(None, request.secrets):  # before it is cut
                text = text.replace(secret, "…")
            return f": {' '.join(text.split())[:400]}"
    return ""


def _retry_after_s(text: str) -> float:
    if text.strip().isdecimal():
        return float(text)
    with suppress(ValueError, TypeError):
        return float(parsedate_to_datetime(text).timestamp() - time.time())
    return 0.0


def _blocks(request: Request, reply: Reply, max_bytes: int, monitor: Monitor) -> Iterator[bytes]:
    length = reply.headers.get("content-length", "")
    expected, count = int(length) if length.isdecimal() else None, 0
    while max(count, expected or 0) <= max_bytes:
        monitor.progress(min(count / expected, 1) if expected else 0)
        try:
            block = reply.body.read(_BLOCK_BYTES)
        except OSError:
            raise _PassingFault("its reply was cut short") from None
        if not block:
            if expected not in (None, count):
                raise _PassingFault("its reply was cut short")
            return
        count += len(block)
        yield block
    raise refusal(
        request, f"its reply is larger than {max_bytes / 2**20:g} MiB, the most for its kind"
    )
