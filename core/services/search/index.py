"""The footprints of an open archive that has no search. Each is fetched once, and kept."""

from __future__ import annotations

import re
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.parallel import run_each
from ...io.web.client import Client, Request, Unavailable
from ..downloader import Service
from .kept import keep, read_kept
from .records import MALFORMED, Found, Query, fault_text, warn_of_malformed

Listing = dict[str, Any]
"""The address of each product's STAC item, with what else the archive's list says of it."""

_LISTED_AGAIN_AFTER_S = 7 * 86_400
_CONNECTIONS = 8
_KEPT_EVERY_S = 20
_MAX_ITEM_BYTES = 2**22
_DAY_IN_NAME = re.compile(r"(?<!\d)(20\d\d)-?([01]\d)-?([0-3]\d)[T\d-]")


class Archive(NamedTuple):
    name: str
    service: Service
    list_items: Callable[[Client, Monitor], Listing]
    read_item: Callable[[Any, Any], Found | None]
    """From an item and its entry in the listing. None if it has no product that is read."""


def find(archive: Archive, query: Query) -> list[Found]:
    """Only the items of the period are fetched, where their names tell the day."""
    monitor, name = query.monitor, f"index-{archive.name}"
    stored = read_kept(name)
    index: dict[str, Any] = {"listed_s": 0, "listing": {}, "items": {}} | stored
    try:
        _list_if_old(archive, index, query)
        wanted = [url for url in index["listing"] if _may_be_in_period(url, query)]
        if missing := [url for url in wanted if url not in index["items"]]:
            monitor.info(f"{archive.service.name}: {len(missing):,} footprints are fetched, once.")
            _fetch_items(archive, index, missing, query, partial(keep, name, index, monitor))
    finally:
        if index["listed_s"] and index.pop("is_changed", False):
            keep(name, index, monitor)
    items = [index["items"].get(url) for url in wanted]
    warn_of_malformed([x for x in items if isinstance(x, str)], archive.service, monitor)
    return [Found(*each) for each in items if isinstance(each, list | tuple)]


def _list_if_old(archive: Archive, index: dict[str, Any], query: Query) -> None:
    if not 0 <= time.time() - index["listed_s"] < _LISTED_AGAIN_AFTER_S:
        try:
            listing = archive.list_items(query.client, query.monitor.part(0, 0.1))
        except GeolocError as error:
            if not index["listed_s"]:
                raise
            day = np.datetime64(int(index["listed_s"]), "s").astype("datetime64[D]")
            query.monitor.warn(f"{archive.service.name} is searched as it was on {day}. {error}")
        else:
            # An item that was absent or malformed may have been mended since.
            items = {k: v for k, v in index["items"].items() if k in listing and type(v) is not str}
            index |= {"listed_s": time.time(), "listing": listing, "items": items}
            index["is_changed"] = True


def _may_be_in_period(url: str, query: Query) -> bool:
    try:
        day = np.datetime64("-".join(_DAY_IN_NAME.findall(url.rpartition("/")[2])[0]))
    except (IndexError, ValueError):
        return True
    slack = np.timedelta64(2, "D")
    return bool(query.start - slack < day < query.end + slack)


def _fetch_items(
    archive: Archive, index: dict[str, Any], urls: list[str], query: Query, save: Callable[[], None]
) -> None:
    def fetch(url: str, monitor: Monitor) -> Found | str | Unavailable | None:
        uncounted = monitor.part(0, 0)  # it is no progress until it is indexed
        try:
            item = query.client.read_json(Request(url), uncounted, _MAX_ITEM_BYTES)
            return archive.read_item(item, index["listing"][url])
        except Unavailable as error:
            return "it is not there" if error.is_absent else error
        except MALFORMED as fault:
            return fault_text(fault)

    failures, saved_s = [], time.monotonic()
    with ThreadPoolExecutor(_CONNECTIONS, "sar-geoloc-index") as pool:
        for position, outcome in run_each(fetch, urls, query.monitor.part(0.1, 1), pool):
            if isinstance(outcome, Unavailable):
                failures.append(outcome)
                continue
            index["items"][urls[position]] = outcome
            if time.monotonic() - saved_s > _KEPT_EVERY_S:  # so that a killed run keeps most
                index.pop("is_changed", None)
                save()
                saved_s = time.monotonic()
            index["is_changed"] = True
    if len(failures) == len(urls) and not index["items"]:
        raise failures[0]
    if failures:
        query.monitor.warn(
            f"{archive.service.name}: {len(failures):,} footprints could not be fetched, so scenes "
            f"may be missing. The next search tries again. {failures[0]}"
        )
