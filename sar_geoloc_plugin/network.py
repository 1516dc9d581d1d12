"""The core's `send` on QGIS's network manager, so that QGIS's proxy and certificates apply."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEventLoop, QObject, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from ..core.io.web.transport import Reply

_BUFFER_BYTES = 2**22
_POLL_MS = 100
_ATTRIBUTE = QNetworkRequest.Attribute


def _number(member: object) -> int:
    """Qt 6's enums are no integers."""
    return int(getattr(member, "value", member))  # type: ignore[call-overload]


def send_with_qgis(
    method: str,
    url: str,
    headers: Mapping[str, str],
    body: bytes | None,
    check_cancel: Callable[[], None],
) -> Reply:
    """Of QGIS's ways to ask, only this one leaves redirects to the caller."""
    request = QNetworkRequest(QUrl.fromEncoded(url.encode()))
    manual = QNetworkRequest.LoadControl.Manual
    for attribute, value in (
        (_ATTRIBUTE.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.ManualRedirectPolicy),
        (_ATTRIBUTE.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork),
        (_ATTRIBUTE.CookieLoadControlAttribute, manual),
        (_ATTRIBUTE.CookieSaveControlAttribute, manual),
        (_ATTRIBUTE.AuthenticationReuseAttribute, manual),  # or a 401 opens a dialog
    ):
        request.setAttribute(attribute, _number(value))
    request.setAttribute(_ATTRIBUTE.CacheSaveControlAttribute, False)
    for name, text in headers.items():
        request.setRawHeader(name.encode(), text.encode())
    manager = QgsNetworkAccessManager.instance()
    reply = manager.post(request, body or b"") if method == "POST" else manager.get(request)
    _unwatch(reply)
    if threading.current_thread() is not threading.main_thread():  # PyQt would watch a QThread too
        _unwatch(manager)
    stream = _Stream(reply, check_cancel)
    try:
        stream.wait_until(lambda: bool(reply.attribute(_ATTRIBUTE.HttpStatusCodeAttribute)))
        if not (status := reply.attribute(_ATTRIBUTE.HttpStatusCodeAttribute)):
            raise stream.failure()
    except BaseException:
        stream.close()
        raise
    pairs = ((bytes(x).decode("latin-1") for x in pair) for pair in reply.rawHeaderPairs())
    return Reply(int(status), {name.lower(): text for name, text in pairs}, stream)


def _unwatch(made: QObject) -> None:
    """PyQt hears of an object's end in another thread, and late. It then takes whichever new object
    has that address for deleted."""
    with suppress(TypeError):
        made.destroyed.disconnect()


class _Stream:
    def __init__(self, reply: QNetworkReply, check_cancel: Callable[[], None]) -> None:
        self._reply, self._check_cancel = reply, check_cancel
        reply.setReadBufferSize(_BUFFER_BYTES)
        self._loop, self._timer = QEventLoop(), QTimer()
        for signal in (reply.readyRead, reply.finished, reply.metaDataChanged, self._timer.timeout):
            signal.connect(self._loop.quit)
        self._timer.start(_POLL_MS)

    def wait_until(self, is_there: Callable[[], bool]) -> None:
        while not (is_there() or self._reply.isFinished()):
            self._check_cancel()
            self._loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)

    def read(self, size: int, /) -> bytes:
        self.wait_until(lambda: self._reply.bytesAvailable() > 0)
        if self._reply.bytesAvailable():
            return bytes(self._reply.read(size))
        if 0 < _number(self._reply.error()) < 200:  # from 200 on, they tell of a status
            raise self.failure()
        return b""

    def failure(self) -> OSError:
        """Qt's own text may hold the address, and so a signature."""
        errors, error = QNetworkReply.NetworkError, self._reply.error()
        if error == errors.RemoteHostClosedError:
            return ConnectionResetError("the connection was closed")
        reasons = {
            errors.ConnectionRefusedError: "connection refused",
            errors.HostNotFoundError: "host not found",
            errors.SslHandshakeFailedError: "its certificate was not accepted",
            errors.TimeoutError: "timed out",
            errors.OperationCanceledError: "timed out",
        }
        unknown = f"network error {_number(error)}; see Settings > Options > Network"
        return OSError(reasons.get(error, unknown))

    def close(self) -> None:
        if not sip.isdeleted(self._reply):
            self._timer.stop()
            if not self._reply.isFinished():
                self._reply.abort()
            sip.delete(self._reply)
