"""A small request to each catalogue, for `download --check`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

from ...base.monitor import Monitor
from ...io.web.client import Client, Request, refusal
from ..downloader import Service
from . import cmr, nisar, odata, open_archives


def catalogue_trials(
    client: Client, monitor: Monitor
) -> Iterator[tuple[Service, Callable[[], None]]]:
    def data_space() -> None:
        conditions = (
            "Collection/Name eq 'SENTINEL-1'",
            "contains(Name,'_SLC__')",
            "ContentDate/Start gt 2024-06-15T00:00:00.000Z",
            "ContentDate/Start lt 2024-06-16T00:00:00.000Z",
        )
        if not odata.read_page(client, url := odata.address_of(conditions, 1), monitor)[0]:
            raise refusal(Request(url), "it lists no Sentinel-1 product")

    def nasa() -> None:
        if not cmr.page(client, nisar.COLLECTIONS, [("page_size", "1")], "", monitor)[0]:
            raise refusal(Request(f"https://{cmr.CMR.host}"), "it lists no NISAR product")

    yield odata.DATA_SPACE_CATALOGUE, data_space
    yield cmr.CMR, nasa
    for service in open_archives.ENTRIES:
        yield service, partial(open_archives.try_entry, service, client, monitor)
