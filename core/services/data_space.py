"""The Copernicus Data Space: its catalogue, its tokens, and ETAD products."""

from __future__ import annotations

import re
import time
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import numpy as np

from ..base.monitor import Monitor
from ..corrections.etad.folder import find_etad
from ..io.web.accounts import Account
from ..io.web.client import Client, Request, Unavailable, refusal
from ..products.scene import Scene
from .downloader import Downloader, File, Service, absent

ETAD = Service(
    "etad",
    "Sentinel-1 ETAD",
    "dataspace.copernicus.eu",
    "the scenes and your account",
    "Contains modified Copernicus Sentinel data.",
)
CATALOGUE = f"https://catalogue.{ETAD.host}/odata/v1/Products"
DOWNLOAD = f"https://download.{ETAD.host}/odata/v1/Products"
LOGIN = f"https://identity.{ETAD.host}/auth/realms/CDSE/protocol/openid-connect/token"
TYPICAL_BYTES = 100_000_000

_ETAD_NAME = re.compile(r"(S1[A-Z])_\w\w_ETA__AX\w\w_(\d{8}T\d{6})_(\d{8}T\d{6})\w+", re.ASCII)
_SLACK = np.timedelta64(5, "s")


class Login:
    """One token for many requests, since an account may have only so many."""

    def __init__(self, account: Account, client: Client) -> None:
        self._account, self._client = account, client
        self._bearer, self._expires = "", 0.0
        self._refused: Unavailable | None = None

    def request(self, url: str, monitor: Monitor, renew: bool = False) -> Request:
        if self._refused:  # trying a wrong password again would lock the account
            raise self._refused
        if renew or time.monotonic() >= self._expires:
            self._log_in(monitor)
        bearer = self._bearer
        return Request(url, credentials={"Authorization": f"Bearer {bearer}"}, secrets=(bearer,))

    def _log_in(self, monitor: Monitor) -> None:
        user, secret = self._account.user, self._account.secret
        form = [("client_id", "cdse-public"), ("grant_type", "password")]
        body = urlencode([*form, ("username", user), ("password", secret)]).encode()
        headers = {"Content-Type": "application/x-www-form-urlencoded"}
        request = Request(LOGIN, "POST", headers, body, secrets=(secret,))
        try:
            answer = self._client.read_json(request, monitor)
            self._bearer = str(answer["access_token"])
            self._expires = time.monotonic() + 0.9 * float(answer.get("expires_in", 600))
        except (KeyError, TypeError, ValueError):
            raise refusal(request, "its reply has no token") from None
        except Unavailable as error:
            if error.status in (400, 401):
                self._refused = Unavailable(f"{error} Check your Data Space account.", error.status)
            raise self._refused or error from None


def kept_etad(scene: Scene) -> Path | None:
    return next((x for x in sorted(ETAD.folder.glob("*.zip")) if _covers(x.stem, scene)), None)


def get_etad(downloader: Downloader, login: Login | None, scene: Scene) -> Path:
    if kept := kept_etad(scene):
        return downloader.use(ETAD, kept)
    if login is None:
        raise absent("ETAD needs an account with the Copernicus Data Space.")
    products = find_products(
        downloader,
        f"startswith(Name,'{scene.mission}')",
        "contains(Name,'_ETA__AX')",
        f"ContentDate/Start lt {odata_time(scene.start_time + _SLACK)}",
        f"ContentDate/End gt {odata_time(scene.end_time - _SLACK)}",
    )
    names = {str(each.get("Name")).removesuffix(".SAFE"): str(each.get("Id")) for each in products}
    if not (name := max((x for x in names if _covers(x, scene)), default=None)):
        raise absent(
            f"The Data Space has no ETAD for {scene.name}. It is made since July 2023, "
            "some weeks after a pass."
        )
    url = f"{DOWNLOAD}({quote(names[name], safe='')})/$value"
    file = File(ETAD, f"{name}.zip", url, 4 * 2**30, partial(find_etad, scene=scene))
    try:
        return downloader.get(file, request=login.request(url, downloader.monitor))
    except Unavailable as error:
        if error.status != 401:
            raise
    return downloader.get(file, request=login.request(url, downloader.monitor, renew=True))


def find_products(downloader: Downloader, *conditions: str) -> list[dict[str, Any]]:
    """The first twenty."""
    query = {"$filter": " and ".join(conditions), "$orderby": "ContentDate/Start asc"}
    request = Request(f"{CATALOGUE}?{urlencode(query)}")
    return products_in(downloader.client.read_json(request, downloader.monitor), request)


def products_in(answer: Any, request: Request) -> list[dict[str, Any]]:
    if not isinstance(answer, dict) or not isinstance(answer.get("value"), list):
        raise refusal(request, "its reply is not a list of products")
    return [each for each in answer["value"] if isinstance(each, dict)]


def odata_time(moment: np.datetime64) -> str:
    return f"{moment.astype('datetime64[ms]')}Z"


def _covers(name: str, scene: Scene) -> bool:
    found = _ETAD_NAME.fullmatch(name)
    first, last = (
        f"{moment.astype('datetime64[s]').item():%Y%m%dT%H%M%S}"
        for moment in (scene.start_time + _SLACK, scene.end_time - _SLACK)
    )
    return bool(found and found[1] == scene.mission and found[2] <= first and last <= found[3])
