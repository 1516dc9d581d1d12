"""Opening many products, of which some may be at an address."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from ..base.errors import GeolocError
from ..base.monitor import Monitor, cancellable_by
from ..base.parallel import map_each
from ..io.files import PathLike
from ..io.sources.looks import take_unanswered
from ..io.sources.registry import absolute, is_remote
from ..io.sources.web import look_again

T = TypeVar("T")
R = TypeVar("R")

_AT_ONCE = 8


@contextmanager
def at_addresses(paths: Iterable[PathLike], monitor: Monitor) -> Iterator[None]:
    """In this block, servers are asked once whether these products have changed."""
    hosts = look_again(absolute(path) for path in paths if is_remote(path))
    take_unanswered(hosts)
    with cancellable_by(monitor):
        yield
    for host, why in take_unanswered(hosts).items():
        monitor.info(f"What is kept from {host} is used, with no check for changes: {why}")


def opened_each(
    work: Callable[[T, Monitor], R],
    items: Sequence[T],
    places: Iterable[PathLike],
    monitor: Monitor,
) -> list[R | GeolocError]:
    """In order. Where `places` has an address, several at once, since each mostly waits."""

    def attempt(item: T, own: Monitor) -> R | GeolocError:
        try:
            return work(item, own)
        except GeolocError as fault:
            return fault

    if not any(map(is_remote, places)):
        quiet = Monitor(monitor.say, is_cancelled=monitor.is_cancelled)
        return [attempt(item, quiet) for item in monitor.track(items)]
    with ThreadPoolExecutor(_AT_ONCE, "sar-geoloc") as pool:
        return map_each(attempt, items, monitor, pool)
