"""One request, which follows no redirect. QGIS puts its own network manager in urllib's place."""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple, Protocol
from urllib.parse import SplitResult, urlsplit

from .addresses import is_this_machine

_TIMEOUT_S = 30


class Stream(Protocol):
    def read(self, size: int, /) -> bytes:
        """Up to `size` bytes; none at the end. Raises OSError if the connection breaks."""
        ...

    def close(self) -> None: ...


class Reply(NamedTuple):
    status: int
    headers: Mapping[str, str]
    """By their names in lower case."""
    body: Stream
    url: str = ""
    """Where the redirects ended. The client sets it."""


Send = Callable[[str, str, Mapping[str, str], bytes | None, Callable[[], None]], Reply]
"""Method, address, headers, body, and what raises if the user cancels. It raises OSError."""


def send_with_urllib(
    method: str,
    url: str,
    headers: Mapping[str, str],
    body: bytes | None,
    check_cancel: Callable[[], None],
) -> Reply:
    import http.client
    from urllib import request

    parts = urlsplit(url)
    try:
        if is_this_machine(parts.hostname) or parts.scheme not in request.getproxies():
            return _send_directly(method, parts, headers, body)
        # Only these handlers: no redirects, no errors for a status, and no file: or ftp:.
        opener = request.OpenerDirector()
        opener.add_handler(request.ProxyHandler())
        opener.add_handler(request.HTTPHandler())
        opener.add_handler(request.HTTPSHandler(context=_tls()))
        reply = opener.open(
            request.Request(url, body, dict(headers), method=method), None, _TIMEOUT_S
        )
        return _as_reply(reply, reply.close)
    except OSError:
        raise
    except (http.client.HTTPException, ValueError) as error:
        raise OSError(f"the exchange failed ({type(error).__name__})") from None


class _Idle:
    """A thread's last connection. A window takes many requests, and a handshake costs three."""

    def __init__(self, server: Hashable, connection: Any) -> None:
        self.server, self.connection = server, connection

    def __del__(self) -> None:
        if self.connection:
            self.connection.close()


_of_thread = threading.local()


def _send_directly(
    method: str, parts: SplitResult, headers: Mapping[str, str], body: bytes | None
) -> Reply:
    import http.client

    server, idle = (os.getpid(), *parts[:2]), vars(_of_thread).pop("idle", None)
    is_reused = bool(idle and idle.server == server and method == "GET")
    host = parts.netloc.rpartition("@")[2]
    connection: http.client.HTTPConnection
    if is_reused:
        connection, idle.connection = idle.connection, None
    elif parts.scheme == "https":
        connection = http.client.HTTPSConnection(host, timeout=_TIMEOUT_S, context=_tls())
    else:
        connection = http.client.HTTPConnection(host, timeout=_TIMEOUT_S)
    try:
        target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        connection.request(method, target, body, dict(headers))
        reply = connection.getresponse()
    except BaseException as error:
        connection.close()
        if is_reused and isinstance(error, OSError):  # the server had closed it
            return _send_directly(method, parts, headers, body)
        raise

    def close() -> None:
        is_reusable = reply.length == 0 and not reply.will_close
        reply.close()
        if is_reusable:
            _of_thread.idle = _Idle(server, connection)
        else:
            connection.close()

    return _as_reply(reply, close)


@functools.cache
def _tls() -> Any:
    import ssl

    return ssl.create_default_context()


def _as_reply(reply: Any, close: Callable[[], None]) -> Reply:
    headers = {name.lower(): value for name, value in reply.headers.items()}
    if cookies := reply.headers.get_all("set-cookie"):
        headers["set-cookie"] = "\n".join(cookies)  # as Qt gives them
    return Reply(reply.status, headers, _Body(reply, close))


class _Body:
    def __init__(self, reply: Any, close: Callable[[], None]) -> None:
        self._reply, self.close = reply, close

    def read(self, size: int, /) -> bytes:
        import http.client

        try:
            return bytes(self._reply.read1(size))
        except http.client.HTTPException as error:
            raise OSError("the reply was cut short") from error


_senders: list[Send] = [send_with_urllib]


def sender() -> Send:
    return _senders[0]


def set_sender(send: Send | None) -> None:
    """For the whole process. None goes back to urllib."""
    _senders[0] = send or send_with_urllib
