"""`sar-geoloc download --check`: a small request to each service, for a day that it must have."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.errors import GeolocError, present
from ..base.monitor import Monitor, cancellable_by
from ..io.web.accounts import CLIMATE_DATA_STORE, DATA_SPACE, account_for
from ..io.web.client import Request, refusal
from ..io.web.quota import try_all_hosts_again
from ..io.web.transport import Reply
from . import (
    climate_data_store,
    copernicus_dem,
    data_space,
    geoids,
    ionosphere,
    orbits,
    polar_motion,
    vmf3,
)
from .archives import ARCHIVES, try_archive
from .downloader import Downloader, File, Service
from .search.check import catalogue_trials

_TIME = np.datetime64("2024-06-15T12:00:00", "ns")
_TILE = 10, 50
_TIFF, _GZIP = (b"II", b"MM"), (b"\x1f\x8b",)


class Checked(NamedTuple):
    service: Service
    works: bool | None
    """None without the account that it needs."""
    problem: str = ""


def check_services(monitor: Monitor) -> Iterator[Checked]:
    """It keeps nothing."""
    downloader = Downloader(monitor)
    for service, trial in _trials(downloader):
        try:
            if trial:
                with cancellable_by(monitor):
                    trial()
            yield Checked(service, True if trial else None)
        except GeolocError as error:
            yield Checked(service, False, str(error))


def _trials(downloader: Downloader) -> Iterator[tuple[Service, Callable[[], None] | None]]:
    def starts(file: File, beginnings: tuple[bytes, ...]) -> None:
        request = Request(file.url, headers={"Range": "bytes=0-1023"})

        def take(reply: Reply) -> None:
            try:
                start = reply.body.read(1024)
            except OSError:
                start = b""
            if not start.lstrip().startswith(beginnings) or b"<html" in start.lower():
                raise refusal(request, "it gave something else than the file")

        downloader.client.exchange(request, take, downloader.monitor)

    def orbit(find: Callable[..., File], beginning: bytes) -> None:
        starts(find(downloader, "S1A", orbits.PRECISE, _TIME, _TIME), (beginning,))

    yield orbits.BUCKET, partial(orbit, orbits.in_bucket, b"<")
    yield orbits.STEP, partial(orbit, orbits.at_step, b"PK")
    final, _, jpl = ionosphere.files_of_day(_TIME.astype("datetime64[D]"))
    digits = tuple(b"%d" % digit for digit in range(10))
    for file, beginnings in (
        (final, _GZIP),
        (jpl, _GZIP),
        (vmf3.grid_files(_TIME, _TIME)[1], (b"!",)),
        *((each, digits) for each in polar_motion.FILES),
        (geoids.grid_file("us_nga_egm96_15.tif"), _TIFF),
        (copernicus_dem.tile_file(copernicus_dem.GLO_30, _TILE), _TIFF),
        (copernicus_dem.tile_file(copernicus_dem.GLO_90, _TILE), _TIFF),
    ):
        yield file.service, partial(starts, file, beginnings)

    yield from catalogue_trials(downloader.client, downloader.monitor)

    def era5() -> None:
        url = f"{climate_data_store.API}/jobs?limit=1"
        downloader.client.read_json(
            climate_data_store.request_for(present(store), url), downloader.monitor
        )

    def etad() -> None:
        data_space.find_products(
            downloader,
            "contains(Name,'_ETA__AX')",
            f"ContentDate/Start gt {_TIME.astype('M8[ms]')}Z",
        )
        data_space.Login(present(space), downloader.client).request(
            data_space.DOWNLOAD, downloader.monitor
        )

    store, space = account_for(CLIMATE_DATA_STORE), account_for(DATA_SPACE)
    yield climate_data_store.ERA5, era5 if store else None
    yield data_space.ETAD, etad if space else None
    try_all_hosts_again()
    for archive in ARCHIVES:
        may_try = not archive.account or account_for(archive.account)
        yield archive.service, partial(try_archive, archive) if may_try else None
