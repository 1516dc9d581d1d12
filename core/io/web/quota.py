"""Requests in parallel, within what each host allows."""

from __future__ import annotations

import os
import struct
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from functools import partial
from io import BytesIO
from typing import BinaryIO, NamedTuple, TypeVar

from ...base.monitor import Monitor, waiting_monitor
from ..disk_cache import kind_folder
from . import addresses
from .accounts import DATA_SPACE_S3_HOST
from .client import Client, Unreachable

T = TypeVar("T")
R = TypeVar("R")

_DOWN_FOR_S = 30
_POLL_S = 0.1
_BURST_SHARE = 1 / 8  # of a period's requests go at once, so that the dock need not wait


class Quota(NamedTuple):
    connections: int
    per_window: int = 1024
    """The requests that one window may take. Beyond them, the smallest gaps are read too."""
    per_period: int = 0
    """Of requests, for an account. Where there is such a limit, processes share the quota."""
    period_s: float = 61.0
    """A minute, and a second for requests that are under way."""


QUOTAS = {
    # A window may take a second and a half of the quota.
    DATA_SPACE_S3_HOST: Quota(connections=4, per_window=50, per_period=2000),
}


def quota_of(host: str) -> Quota:
    return QUOTAS.get(host) or Quota(16 if host.endswith(".amazonaws.com") else 8)


class _Host:
    def __init__(self, name: str, quota: Quota) -> None:
        self.name, self.quota = name, quota
        self.pool = ThreadPoolExecutor(quota.connections, "sar-geoloc-web")
        self.down: tuple[float, str] = 0.0, ""
        """Until when it counts as unreachable, and why."""
        self._own = threading.local()

    @contextmanager
    def turn(self, monitor: Monitor) -> Iterator[Callable[[], None]]:
        """Holds one of the connections. Gives what waits until a request may go on it."""
        if not self.quota.per_period:
            yield lambda: None
            return
        with self._free_connection(monitor) as history:
            yield partial(self._await_turn, history, monitor)

    @contextmanager
    def _free_connection(self, monitor: Monitor) -> Iterator[BinaryIO]:
        """Each has a file, which is locked while in use and holds the times of its requests."""
        while True:
            first = self._own.next = getattr(self._own, "next", threading.get_native_id()) + 1
            for number in range(first, first + self.quota.connections):
                try:
                    file = _locked(f"{self.name}-{number % self.quota.connections}")
                except OSError:  # a folder that is read-only or has no locks: this process alone
                    yield vars(self._own).setdefault("history", BytesIO())
                    return
                if file:
                    with file:
                        yield file
                    return
            monitor.pause(0.005)

    def _await_turn(self, history: BinaryIO, monitor: Monitor) -> None:
        allowed, period_s = self.quota.per_period // self.quota.connections, self.quota.period_s
        history.seek(0)
        content, now = history.read(8 * allowed), time.time()
        stored = struct.unpack_from(f"<{len(content) // 8}d", content)
        times = [min(each, now) for each in stored if abs(now - each) < period_s]
        if len(times) > allowed * _BURST_SHARE:
            due = times[-1] + period_s / allowed
            monitor.pause(max(due, times[0] + period_s if len(times) >= allowed else 0) - now)
        times = [*times, time.time()][-allowed:]
        with suppress(OSError):
            history.seek(0)
            history.write(struct.pack(f"<{len(times)}d", *times).ljust(8 * allowed, b"\0"))


def _locked(name: str) -> BinaryIO | None:
    """The file, open until its lock is to go; None if another has it. Raises OSError."""
    (folder := kind_folder("quota")).mkdir(parents=True, exist_ok=True)
    flags = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)
    file = os.fdopen(os.open(folder / name, flags, 0o666), "r+b", buffering=0)
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        file.close()
        if isinstance(error, BlockingIOError | PermissionError):
            return None
        raise
    return file


_hosts: dict[tuple[int, str, Quota], _Host] = {}
"""By process too, since a forked child has none of its parent's threads."""


def request_each(
    url: str,
    work: Callable[[T, Client, Monitor], R],
    items: Sequence[T],
    is_patient: bool = True,
) -> list[R]:
    """`work` for each item, on the connections to that address's host. It may not call this."""
    name, caller, is_over = addresses.host_of(url), waiting_monitor(), threading.Event()
    key = os.getpid(), name, quota_of(name)
    host = _hosts.get(key) or _hosts.setdefault(key, _Host(*key[1:]))
    monitor = Monitor(is_cancelled=is_over.is_set)

    def run(item: T) -> R:
        if time.monotonic() < host.down[0]:
            raise Unreachable(f"{addresses.shown(url)}: {host.down[1]}")
        try:
            with host.turn(monitor) as await_turn:
                return work(item, Client(await_turn, is_patient), monitor)
        except Unreachable as error:
            host.down = time.monotonic() + _DOWN_FOR_S, str(error).partition(": ")[2]
            raise

    futures = [host.pool.submit(run, item) for item in items]
    try:
        while True:
            done, waiting = wait(futures, _POLL_S, FIRST_EXCEPTION)
            for future in done:
                future.result()
            if not waiting:
                return [future.result() for future in futures]
            caller.check()
    finally:
        is_over.set()
        for future in futures:
            future.cancel()


def try_all_hosts_again() -> None:
    for host in list(_hosts.values()):
        host.down = 0.0, ""


def stop_connections() -> None:
    """Ends their threads. They start again when they are needed."""
    while _hosts:
        _hosts.popitem()[1].pool.shutdown(wait=False)
