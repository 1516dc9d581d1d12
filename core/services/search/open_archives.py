"""The open archives of Umbra, Capella and ICEYE: buckets with a STAC item for each product."""

from __future__ import annotations

import posixpath
import re
from collections.abc import Iterator
from contextlib import suppress
from html import unescape
from typing import Any
from urllib.parse import quote, unquote, urlencode, urljoin

from ...base.monitor import Monitor
from ...io.web.client import Client, Request, refusal
from ..downloader import Service
from .index import Archive, Listing
from .places import rings_of_geojson
from .records import MALFORMED, Found, address_on, plain, utc_text

_MAX_LISTING_PAGES = 2000
_MAX_LISTING_BYTES = 2**23
_MAX_CATALOGUES = 200
_LISTED_FILE = re.compile(r"<Key>([^<]+)</Key>(?:(?!</Contents>).*?<Size>(\d+)</Size>)?", re.DOTALL)
_CAPELLA_KIND = re.compile(r"_(SICD|SLC)_")


def _service(owner: str, bucket: str) -> Service:
    host = f"{bucket}.s3.us-west-2.amazonaws.com"
    return Service("search", f"{owner}'s open archive", host, "the dates", f"{owner}, CC BY 4.0.")


_UMBRA = _service("Umbra", "umbra-open-data-catalog")
_CAPELLA = _service("Capella", "capella-open-data")
_ICEYE = _service("ICEYE", "iceye-open-data-catalog")
ENTRIES = {
    _UMBRA: f"https://{_UMBRA.host}/?prefix=sar-data%2Ftasks%2F",
    _CAPELLA: f"https://{_CAPELLA.host}/stac/capella-open-data-by-product-type/catalog.json",
    _ICEYE: f"https://{_ICEYE.host}/collections/iceye-sar.json",
}


def _in_bucket(service: Service, url: str) -> str:
    """S3 has several names for one bucket. Raises ValueError for any other host."""
    bucket = re.escape(service.host.partition(".")[0])
    return address_on(
        service.host, url, re.compile(rf"{bucket}\.s3([.-]us-west-2)?\.amazonaws\.com")
    )


def _found(service: Service, item: Any, url: str, size_mb: float | None = None) -> Found:
    said, address = item["properties"], _in_bucket(service, url)
    name = posixpath.splitext(unquote(posixpath.basename(address)))[0]
    if not plain(name):
        raise ValueError("its name is not plain text")
    mission = plain(said.get("platform")).upper().replace("_", "-") or service.name.split("'")[0]
    start_utc = utc_text(said.get("start_datetime") or said["datetime"])
    pol = plain((said.get("sar:polarizations") or [""])[0])
    return Found(
        name=name,
        address=address,
        catalogue=service.host,
        mission=mission,
        mode=plain(said.get("sar:instrument_mode")).lower().replace("_", " "),
        pol=pol,
        start_utc=start_utc,
        direction=plain(said.get("sat:orbit_state")).lower(),
        look=plain(said.get("sar:observation_direction")).lower(),
        track="",
        rings=rings_of_geojson(item["geometry"]),
        size_mb=size_mb,
        account="",
        # Short images may follow each other closely, so only the same second is the same image.
        acquisition=f"{mission} {pol} {start_utc[:19]}",
        version=str(said.get("updated") or said.get("created") or ""),
    )


def _bucket_files(client: Client, url: str, monitor: Monitor) -> Iterator[tuple[str, int]]:
    marker = ""
    for _ in range(_MAX_LISTING_PAGES):
        request = Request(f"{url}&{urlencode({'marker': marker})}" if marker else url)
        page = client.read(request, _MAX_LISTING_BYTES, monitor).decode(errors="replace")
        if "</ListBucketResult>" not in page:
            raise refusal(request, "its reply is not a list of files")
        entries = (_LISTED_FILE.search(entry) for entry in page.split("</Contents>"))
        files = [(unescape(entry[1]), int(entry[2] or 0)) for entry in entries if entry]
        yield from files
        if "<IsTruncated>true<" not in page:
            return
        if not files or files[-1][0] == marker:
            break
        marker = files[-1][0]
    raise refusal(Request(url), "its list of files does not end")


def _umbra_items(client: Client, monitor: Monitor) -> Listing:
    """An item's own addresses are of a private bucket. The SICD lies beside it."""
    items, images = [], {}
    for key, size in _bucket_files(client, ENTRIES[_UMBRA], monitor):
        url = f"https://{_UMBRA.host}/{quote(key)}"
        if key.endswith(".stac.v2.json"):
            items.append(url)
        elif key.endswith(("_SICD.nitf", "_SICD_MM.nitf")):
            images[posixpath.dirname(url)] = [url, size / 1e6 or None]
    return {url: image for url in items if (image := images.get(posixpath.dirname(url)))}


def _links(service: Service, url: str, client: Client, monitor: Monitor) -> dict[str, list[str]]:
    """A STAC catalogue's children and items, where they lie in its own bucket."""
    request = Request(url)
    answer = client.read_json(request, monitor)
    if not isinstance(answer, dict) or not isinstance(answer.get("links"), list):
        raise refusal(request, "its reply is not a STAC catalogue")
    links: dict[str, list[str]] = {"child": [], "item": []}
    for link in answer["links"]:
        with suppress(*MALFORMED):
            links[link["rel"]].append(_in_bucket(service, urljoin(url, link["href"])))
    return links


def _stac_items(service: Service, client: Client, monitor: Monitor, child: str = "") -> list[str]:
    """Where some children's names match `child`, only those are followed."""
    catalogues, items = [ENTRIES[service]], []
    for url in catalogues:  # it grows
        links = _links(service, url, client, monitor)
        items += links["item"]
        children = [x for x in links["child"] if re.search(child, x, re.IGNORECASE)]
        catalogues += [x for x in dict.fromkeys(children or links["child"]) if x not in catalogues]
        if len(catalogues) > _MAX_CATALOGUES:
            raise refusal(Request(url), f"it leads to more than {_MAX_CATALOGUES} catalogues")
    if not items:
        raise refusal(Request(ENTRIES[service]), "it lists no product")
    return items


def try_entry(service: Service, client: Client, monitor: Monitor) -> None:
    """Raises Unavailable unless the archive's first page lists something."""
    url = ENTRIES[service]
    if service == _UMBRA:
        is_listed = next(_bucket_files(client, f"{url}&max-keys=1", monitor), None) is not None
    else:
        is_listed = any(_links(service, url, client, monitor).values())
    if not is_listed:
        raise refusal(Request(url), "it lists no product")


def _capella_items(client: Client, monitor: Monitor) -> Listing:
    """One for each image: its SICD, or else its SLC."""
    by_image: dict[str, str] = {}
    for url in _stac_items(_CAPELLA, client, monitor, r"\b(slc|sicd)\b"):
        if kind := _CAPELLA_KIND.search(name := posixpath.basename(url)):
            image = _CAPELLA_KIND.sub("_", name)
            by_image[image] = url if kind[1] == "SICD" else by_image.get(image, url)
    return dict.fromkeys(by_image.values())


def _capella_product(item: Any, _: Any) -> Found:
    images = [each for each in item["assets"].values() if "data" in each.get("roles", ())]
    return _found(_CAPELLA, item, images[0]["href"])


def _iceye_product(item: Any, _: Any) -> Found | None:
    image = item["assets"].get("sicd") or item["assets"].get("slc-cog")
    return _found(_ICEYE, item, image["href"]) if image else None


UMBRA = Archive("umbra", _UMBRA, _umbra_items, lambda item, image: _found(_UMBRA, item, *image))
CAPELLA = Archive("capella", _CAPELLA, _capella_items, _capella_product)
ICEYE = Archive(
    "iceye",
    _ICEYE,
    lambda client, monitor: dict.fromkeys(_stac_items(_ICEYE, client, monitor)),
    _iceye_product,
)
