"""GDAL datasets that stay open from one window to the next, and close soon after the last.

Opening costs more than a window does, and in a deflated zip GDAL would inflate from the start.
"""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from ...io.entry import Entry
from ...io.gdal_access import gdal, gdal_errors
from ...io.web import relay

IDLE_S = 1.0
_MAX_IDLE = 16


class _Idle(NamedTuple):
    key: Hashable
    dataset: Any
    since_s: float


_idle: list[_Idle] = []
_inherited: list[_Idle] = []
_lock = threading.Lock()
_closer: threading.Thread | None = None


@contextmanager
def borrowed(file: Entry, driver: str, classic: bool = False) -> Iterator[Any]:
    """The file opened by that driver alone, for this thread alone.

    HDF5 is multidimensional, unless `classic`.
    """
    global _closer
    key = file, file.version, classic
    with _lock:
        index = next((i for i, idle in enumerate(_idle) if idle.key == key), None)
        dataset = None if index is None else _idle.pop(index).dataset
    # Without sidecars, nothing is written beside a product and nothing in it names other files.
    with (
        relay.failures_raised(file.path),
        gdal_errors(
            str(file),
            GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR",
            GDAL_PAM_ENABLED="NO",
            CPL_VSIL_GZIP_WRITE_PROPERTIES="NO",
            **relay.gdal_options(),
        ),
    ):
        if dataset is None:
            kind = gdal.OF_MULTIDIM_RASTER if driver == "HDF5" and not classic else gdal.OF_RASTER
            dataset = gdal.OpenEx(file.gdal_path, kind | gdal.OF_VERBOSE_ERROR, [driver])
        yield dataset
    with _lock:
        _idle.append(_Idle(key, dataset, time.monotonic()))
        del _idle[:-_MAX_IDLE]
        if _closer is None:
            _closer = threading.Thread(target=_close_idle, name="sar-geoloc-closer")
            _closer.start()


def _close_idle() -> None:
    global _closer
    while True:
        time.sleep(IDLE_S / 10)
        exiting = not threading.main_thread().is_alive()
        with _lock:
            _idle[:] = [i for i in _idle if not exiting and time.monotonic() - i.since_s < IDLE_S]
            if not _idle:
                _closer = None
                return


def _start_afresh() -> None:
    """A forked child shares the files' positions with its parent, so it must not touch them."""
    global _lock, _closer
    _inherited.extend(_idle)
    _idle.clear()
    _lock, _closer = threading.Lock(), None


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)
