"""NASA's Earthdata Login, which ASF's bursts and NISAR's files need."""

from __future__ import annotations

import base64
import functools
import re
import threading
from collections.abc import Mapping
from urllib.parse import urlsplit

from ...base.monitor import Monitor
from . import addresses
from .accounts import EARTHDATA, EARTHDATA_LOGIN_HOST, Account, account_for
from .client import Access, Client, Request, Unavailable, refusal
from .transport import Reply

BURST_HOST = "sentinel1-burst.asf.alaska.edu"
LOGIN = f"https://{EARTHDATA_LOGIN_HOST}/api/users/find_or_create_token"

_DOMAINS = (".asf.alaska.edu", ".earthdatacloud.nasa.gov")
# The burst extractor takes no token, but it takes the cookie that a small file here gives for one.
_GIVES_COOKIE = (
    "https://sentinel1.asf.alaska.edu/METADATA_RAW/SA/"
    "S1A_IW_RAW__0SSV_20141229T072718_20141229T072750_003931_004B96_B79F.iso.xml"
)
_CURE = (
    "Give your Earthdata account under Accounts in the dock, or as EARTHDATA_USERNAME and "
    "EARTHDATA_PASSWORD, or EARTHDATA_TOKEN."
)


def is_earthdata(url: str) -> bool:
    return urlsplit(url).scheme == "https" and addresses.host_of(url).endswith(_DOMAINS)


def earthdata_access() -> Access:
    return _access_for(account_for(EARTHDATA), addresses.mirror())


@functools.lru_cache(maxsize=4)
def _access_for(account: Account | None, mirror: str | None) -> Access:
    return _Login(account)


class _Login(Access):
    """The password goes to the login alone; the token and cookies, to NASA's data hosts alone."""

    def __init__(self, account: Account | None) -> None:
        self._account, self._lock = account, threading.RLock()
        self._bearer = account.secret if account and not account.user else ""
        self._basic = ""
        if account and account.user:
            self._basic = base64.b64encode(f"{account.user}:{account.secret}".encode()).decode()
        self._cookies: dict[tuple[str, str], str] = {}
        """By host, or by domain with a leading dot, and name."""
        self._refused: Unavailable | None = None

    def prepare(self, url: str, monitor: Monitor) -> tuple[str, ...]:
        if self._account is None:
            return ()
        with self._lock:
            if self._refused:  # trying a wrong password again would lock the account
                raise self._refused
            if not self._bearer:
                self._log_in((self._account.secret, self._basic), monitor)
            secrets = self._bearer, self._account.secret, self._basic
            if addresses.host_of(url) == BURST_HOST and not (self._basic or self._cookie(url)):
                request = Request(_GIVES_COOKIE, secrets=secrets, access=self)
                Client().exchange(request, lambda _: None, monitor)
            return secrets

    def _log_in(self, secrets: tuple[str, ...], monitor: Monitor) -> None:
        basic = {"Authorization": f"Basic {self._basic}"}
        request = Request(LOGIN, "POST", body=b"", credentials=basic, secrets=secrets)
        try:
            self._bearer = str(Client().read_json(request, monitor)["access_token"])
        except (KeyError, TypeError):
            raise refusal(request, "its reply has no token") from None
        except Unavailable as error:
            if error.status == 401:
                self._refused = error
            raise

    def credentials(self, url: str, sent: str) -> Mapping[str, str]:
        headers, host = {}, addresses.host_of(url)
        if urlsplit(url)[:2] == ("https", EARTHDATA_LOGIN_HOST):
            if not self._basic:
                raise Unavailable(f"{addresses.shown(url)}: it asks for a login.", 401)
            headers["Authorization"] = f"Basic {self._basic}"
        elif not is_earthdata(url):
            return {}
        elif self._bearer and not (host == BURST_HOST and self._basic):
            # A signed address refuses a second kind of authorisation.
            if not re.search(r"(?i)(^|&)(x-amz-)?signature=", urlsplit(url).query):
                headers["Authorization"] = f"Bearer {self._bearer}"
        if cookie := self._cookie(url):
            headers["Cookie"] = cookie
        return headers

    def _cookie(self, url: str) -> str:
        host = addresses.host_of(url)
        return "; ".join(
            f"{name}={value}"
            for (owner, name), value in list(self._cookies.items())
            if value and (host == owner or (owner in _DOMAINS and host.endswith(owner)))
        )

    def heard(self, url: str, reply: Reply) -> None:
        host = addresses.host_of(url)
        if not self._account or not (is_earthdata(url) or host == EARTHDATA_LOGIN_HOST):
            return
        for line in reply.headers.get("set-cookie", "").splitlines():
            name, _, value = line.partition(";")[0].strip().partition("=")
            named = re.search(r"(?i);\s*domain=\.?([\w.-]+)", line)
            domain = f".{named[1].lower()}" if named else ""
            is_shared = domain in _DOMAINS and host.endswith(domain)
            self._cookies[domain if is_shared else host, name] = value

    def renew(self, secrets: tuple[str, ...]) -> bool:
        with self._lock:
            if secrets[:1] == (self._bearer,):  # or else another thread has done it
                self._cookies.clear()
                self._bearer = "" if self._basic else self._bearer
            return bool(secrets) and not self._refused

    def advice(self) -> str:
        if self._account is None:
            return f"It needs an account. {_CURE}"
        if self._basic:
            return "Check your Earthdata account, and that you have accepted ASF's terms there."
        return f"Your Earthdata token may have expired. {_CURE}"
