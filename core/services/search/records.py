"""What is asked of a catalogue, and what it says of a product."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple
from urllib.parse import quote, unquote, urlsplit

import numpy as np

from ...base.errors import GeolocError
from ...base.limits import MAX_FOUND_PRODUCTS
from ...base.monitor import Monitor
from ...base.times import format_utc, parse_utc
from ...io.web.client import Client
from ..downloader import Service
from .places import Places, Ring

MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, OverflowError)
"""What reading a reply raises where it is not as described."""

_SAME_START = np.timedelta64(5, "s")  # a reprocessed product may start a burst earlier or later
_PLAIN_TEXT = re.compile(r"[\w .+-]{0,120}", re.ASCII)


class Query(NamedTuple):
    places: Places
    start: np.datetime64
    end: np.datetime64
    """Exclusive."""
    client: Client
    monitor: Monitor

    def holds_time(self, text: str) -> bool:
        return bool(self.start <= np.datetime64(text, "ns") < self.end)


class Found(NamedTuple):
    """Plain values, so that it can be kept as JSON. Text is empty where a catalogue has none."""

    name: str
    address: str
    catalogue: str
    mission: str
    mode: str
    pol: str
    start_utc: str
    direction: str
    look: str
    track: str
    rings: list[Ring]
    size_mb: float | None
    account: str
    """The one that reading it needs."""
    acquisition: str
    """Products that share this, and start together, are versions of one image."""
    version: str
    """The greatest is kept."""


def plain(value: object) -> str:
    """A word from a reply, or nothing."""
    return value if isinstance(value, str) and _PLAIN_TEXT.fullmatch(value) else ""


def utc_text(value: str) -> str:
    return str(format_utc(parse_utc(value), "us"))


def address_on(host: str, url: str, aliases: re.Pattern[str] | None = None) -> str:
    """An address from a reply, made anew on the host where it must lie. Raises ValueError.

    So no reply names a file on this machine, or leads an account to another host.
    """
    parts = urlsplit(url)
    is_its_host = parts.netloc == host or bool(aliases and aliases.fullmatch(parts.netloc))
    if parts.scheme not in ("http", "https") or not is_its_host:
        raise ValueError(f"its address is not on {host}")
    return f"https://{host}{quote(checked_path(unquote(parts.path)), safe='/,=')}"


def checked_path(path: str) -> str:
    names = path.split("/")
    if names[0] or {"", ".", ".."} & set(names[1:]) or re.search(r"[\\\x00-\x1f]", path):
        raise ValueError("its address is not a plain path")
    return path


def read_each(
    items: Iterable[Any], read: Callable[[Any], Found | None], service: Service, monitor: Monitor
) -> list[Found]:
    """One record that cannot be read does not stop the rest."""
    found, faults = [], []
    for item in items:
        try:
            found.append(read(item))
        except MALFORMED as fault:
            faults.append(fault)
    warn_of_malformed([fault_text(fault) for fault in faults], service, monitor)
    return [each for each in found if each]


def fault_text(fault: Exception) -> str:
    if isinstance(fault, KeyError):
        return f"it has no {fault}"
    return str(fault)[:200] if isinstance(fault, ValueError) else "it is not as described"


def warn_of_malformed(faults: Sequence[str], service: Service, monitor: Monitor) -> None:
    if faults:
        monitor.warn(
            f"Records of {service.host} that are left out: {len(faults)}. Of the first, "
            f"{faults[0]}."
        )


def refuse_too_many(count: int) -> None:
    if count > MAX_FOUND_PRODUCTS:
        raise GeolocError(
            f"It has more than {MAX_FOUND_PRODUCTS:,} products here. Search a smaller area, or "
            "set `START` and `END`."
        )


def latest_versions(found: Iterable[Found]) -> list[Found]:
    """Without what was processed again."""
    kept: dict[str, list[Found]] = {}
    for each in sorted(found, key=lambda x: (x.version, x.name), reverse=True):
        others, start = kept.setdefault(each.acquisition, []), np.datetime64(each.start_utc)
        if all(abs(np.datetime64(other.start_utc) - start) > _SAME_START for other in others):
            others.append(each)
    return [each for group in kept.values() for each in group]
