"""A Dask cluster as an executor."""

from __future__ import annotations

import logging
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
from typing import Any

from ..base.errors import Cancelled, GeolocError
from ..base.monitor import Monitor

_CONNECT_TIMEOUT_S = 5
_WATCH_INTERVAL_S = 2


@contextmanager
def executor_at(
    address: str | None, monitor: Monitor, going_on: str = ""
) -> Iterator[Executor | None]:
    """None, which means threads, without an address. Workers must see the files at our paths."""
    if not address:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise GeolocError("--scheduler needs Dask: run `pip install distributed`.") from error
    with _without_dask_tracebacks():
        try:
            client = Client(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise GeolocError(f"No Dask scheduler answers at {address}: {error}") from error
        with client, _watching_for_workers(client, address, monitor):
            try:
                yield client.get_executor(pure=False)
            except KilledWorker as error:
                raise GeolocError(
                    "Dask's workers died on one piece of work again and again. Give them more "
                    f"memory.{going_on}"
                ) from error
            except (GeolocError, Cancelled):
                raise
            except Exception as error:
                if client.status == "running" and not isinstance(error, CancelledError):
                    raise
                raise GeolocError(
                    f"The Dask scheduler at {address} stopped answering. Start it again.{going_on}"
                ) from error


@contextmanager
def _watching_for_workers(client: Any, address: str, monitor: Monitor) -> Iterator[None]:
    """It warns and does not stop, because a cluster may add workers once it has work."""
    ended = threading.Event()

    def watch() -> None:
        while True:
            with suppress(Exception):  # a lost scheduler is told of by the work itself
                if not client.nthreads():
                    monitor.warn(
                        f"The Dask cluster at {address} has no workers, so the run waits. Start "
                        f"one with `dask worker {address}`, or stop with Ctrl-C."
                    )
            if ended.wait(_WATCH_INTERVAL_S):
                return

    threading.Thread(target=watch, name="sar-geoloc-cluster", daemon=True).start()
    try:
        yield
    finally:
        ended.set()


@contextmanager
def _without_dask_tracebacks() -> Iterator[None]:
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        log.setLevel(level)
