"""The Copernicus Data Space's catalogue, to its last page."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

import numpy as np

from ...base.monitor import Monitor
from ...base.times import parse_utc
from ...io.web.client import Client, Request, refusal
from ..data_space import CATALOGUE, odata_time, products_in
from ..downloader import Service
from .records import MALFORMED, Query

DATA_SPACE_CATALOGUE = Service(
    "search",
    "The Data Space's catalogue",
    urlsplit(CATALOGUE).netloc,
    "the area and the dates",
    "Contains modified Copernicus Sentinel data.",
)
PAGE_SIZE = 500
LAST_SKIP = 10_000
"""The links to further pages stop there, with no word that more is left."""

_SECOND = np.timedelta64(1, "s")


def product_pages(query: Query, conditions: Sequence[str]) -> Iterator[list[dict[str, Any]]]:
    """In order of time. A product may come twice."""
    after, end = query.start - _SECOND, f"ContentDate/Start lt {odata_time(query.end)}"
    while True:
        url = address_of([*conditions, f"ContentDate/Start gt {odata_time(after)}", end], PAGE_SIZE)
        count, page, passed = 0, list[dict[str, Any]](), set[str]()
        while url:
            if url in passed:
                raise refusal(Request(url), "its pages do not end")
            passed.add(url)
            page, url = read_page(query.client, url, query.monitor)
            count += len(page)
            yield page
        if count < LAST_SKIP:
            return
        try:
            last = parse_utc(page[-1]["ContentDate"]["Start"]) - _SECOND
        except MALFORMED:
            last = after
        if last <= after:
            raise refusal(Request(CATALOGUE), f"it lists only the first {count:,} products")
        after = last


def address_of(conditions: Sequence[str], page_size: int) -> str:
    form = {"$filter": " and ".join(conditions), "$orderby": "ContentDate/Start asc"}
    form |= {"$expand": "Attributes", "$top": str(page_size)}
    return f"{CATALOGUE}?{urlencode(form, quote_via=quote)}"


def read_page(client: Client, url: str, monitor: Monitor) -> tuple[list[dict[str, Any]], str]:
    """Its products, and the address of the next page if there is one."""
    request = Request(url)
    answer = client.read_json(request, monitor.part(0, 0))
    products = products_in(answer, request)
    if not (following := answer.get("@odata.nextLink")):
        return products, ""
    if not str(following).startswith(f"{CATALOGUE}?"):
        raise refusal(request, "its next page is not in this catalogue")
    return products, str(following)
