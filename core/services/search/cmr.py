"""NASA's Common Metadata Repository, which lists what ASF holds."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlencode

from ...base.monitor import Monitor
from ...io.web.client import Client, Request, refusal, whole_body
from ...io.web.transport import Reply
from ..downloader import Service
from .places import Ring, ring_of
from .records import Query, refuse_too_many, utc_text

CMR = Service(
    "search",
    "NASA's catalogue",
    "cmr.earthdata.nasa.gov",
    "the area and the dates",
    "Distributed by NASA's ASF DAAC.",
)

_URL = f"https://{CMR.host}/search/granules.umm_json"
_PAGE_SIZE = 500
_MAX_PAGE_BYTES = 2**26
_MEGABYTES = {"KB": 2**10 / 1e6, "MB": 2**20 / 1e6, "GB": 2**30 / 1e6}

Form = list[tuple[str, str]]


def granules(query: Query, collections: Sequence[str]) -> list[Any]:
    """The `umm` of each, from every page."""
    period = ",".join(f"{time.astype('datetime64[s]')}Z" for time in (query.start, query.end))
    found: list[Any] = []
    for box in query.monitor.track(query.places.boxes()):
        form = [("bounding_box", ",".join(f"{x:.4f}" for x in box)), ("temporal", period)]
        form += [("page_size", str(_PAGE_SIZE)), ("sort_key[]", "start_date")]
        form += [("sort_key[]", "granule_ur")]
        count, after, passed = 0, "", set[str]()
        while True:
            items, hits, after = page(query.client, collections, form, after, query.monitor)
            found += [item.get("umm") if isinstance(item, dict) else None for item in items]
            refuse_too_many(max(hits, len(found)))
            if (count := count + len(items)) >= hits:
                break
            if not items or not after or after in passed:
                raise refusal(Request(_URL), f"its pages end after {count} of {hits} products")
            passed.add(after)
    return found


def page(
    client: Client, collections: Sequence[str], form: Form, after: str, monitor: Monitor
) -> tuple[list[Any], int, str]:
    """Its items, how many all pages hold, and what asks for the next."""
    headers = {"Client-Id": "sar-geoloc", "Content-Type": "application/x-www-form-urlencoded"}
    form = [("provider", "ASF"), *(("short_name[]", name) for name in collections), *form]
    headers |= {"CMR-Search-After": after} if after else {}
    request = Request(_URL, "POST", headers, urlencode(form).encode())

    def take(reply: Reply) -> tuple[list[Any], int, str]:
        content = whole_body(request, reply, _MAX_PAGE_BYTES, monitor)
        if reply.headers.get("cmr-time-out") == "true":
            raise refusal(request, "it ran out of time, and gave only a part")
        try:
            answer = json.loads(content)
            hits = int(reply.headers.get("cmr-hits") or answer["hits"])
            return list(answer["items"]), hits, reply.headers.get("cmr-search-after", "")
        except (KeyError, TypeError, ValueError, RecursionError):
            raise refusal(request, "its reply is not a list of products") from None

    return client.exchange(request, take, monitor)


def attributes(granule: Any) -> dict[str, Any]:
    listed = granule.get("AdditionalAttributes", ())
    return {each["Name"]: each["Values"][0] for each in listed if each.get("Values")}


def start_of(granule: Any) -> str:
    return utc_text(granule["TemporalExtent"]["RangeDateTime"]["BeginningDateTime"])


def rings_of(granule: Any) -> list[Ring]:
    first, *rest = granule["SpatialExtent"]["HorizontalSpatialDomain"]["Geometry"]["GPolygons"]
    return [
        ring_of([(x["Longitude"], x["Latitude"]) for x in polygon["Boundary"]["Points"]])
        for polygon in (first, *rest)
    ]


def size_mb(granule: Any) -> float | None:
    """Of its largest file."""
    sizes = [
        float(each.get("SizeInBytes", 0)) / 1e6
        or float(each.get("Size", 0)) * _MEGABYTES.get(each.get("SizeUnit"), 0)
        for each in granule.get("DataGranule", {}).get("ArchiveAndDistributionInformation", ())
    ]
    return max(sizes, default=0) or None
