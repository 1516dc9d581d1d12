"""Sentinel-1's SLC and GRD products, from the Data Space's catalogue or else NASA's."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from ...base.errors import GeolocError
from ...io.web.accounts import DATA_SPACE_S3, EARTHDATA, account_for
from ...io.web.earthdata import BURST_HOST
from ..areas import Area
from . import cmr
from .odata import DATA_SPACE_CATALOGUE, product_pages
from .places import Ring, rings_of_geojson
from .records import Found, Query, checked_path, plain, read_each, refuse_too_many, utc_text

_NAME = re.compile(
    r"(?P<mission>S1[A-Z])_(?P<mode>IW|EW|S[1-6]|WV)_(?P<kind>SLC|GRD)(?P<resolution>[_FHM])_"
    r"1S(?P<pol>[SDHV][HV])_(?P<day>\d{8})T\d{6}_\d{8}T\d{6}_(?P<take>\d{6}_[0-9A-F]{6})_"
    r"[0-9A-F]{4}(?P<cog>_COG)?",
    re.ASCII,
)
_GRD_BUCKET = "https://sentinel-s1-l1c.s3.eu-central-1.amazonaws.com"
_AT_ASF = {"SLC": ("SLC",), "GRD": ("DP_GRD_HIGH", "SP_GRD_HIGH", "DP_GRD_MEDIUM", "SP_GRD_MEDIUM")}


def find(kind: str, query: Query) -> list[Found]:
    """`kind` is SLC or GRD. An SLC is read where it was found, so the user's account chooses."""
    first: Callable[[str, Query], list[Found]]
    first, second = _in_data_space, _at_asf
    if kind == "SLC" and account_for(EARTHDATA) and not account_for(DATA_SPACE_S3):
        first, second = second, first
    try:
        return first(kind, query)
    except GeolocError as error:
        try:
            found = second(kind, query)
        except GeolocError as other:
            raise GeolocError(" ".join(dict.fromkeys(map(str, (error, other))))) from None
        query.monitor.warn(f"Sentinel-1 {kind} was searched in the other catalogue. {error}")
        return found


def _in_data_space(kind: str, query: Query) -> list[Found]:
    items: list[Any] = []
    for box in query.monitor.track(query.places.boxes()):
        conditions = (
            "Collection/Name eq 'SENTINEL-1'",
            f"contains(Name,'{'_SLC__' if kind == 'SLC' else '_GRD'}')",
            f"OData.CSC.Intersects(area=geography'SRID=4326;{_polygon(box)}')",
        )
        for page in product_pages(query, conditions):
            items += page
            refuse_too_many(len(items))
    return read_each(items, partial(_of_data_space, kind), DATA_SPACE_CATALOGUE, query.monitor)


def _polygon(box: Area) -> str:
    west, south, east, north = (f"{x:.4f}" for x in box)
    corners = (west, south), (east, south), (east, north), (west, north), (west, south)
    return f"POLYGON(({','.join(map(' '.join, corners))}))"


def _of_data_space(kind: str, item: Any) -> Found | None:
    if not (name := _parsed(kind, item["Name"].removesuffix(".SAFE"))):
        return None
    if kind == "GRD" and not name["cog"]:
        address, account = _grd_address(name), ""
    else:
        path = checked_path(item["S3Path"])
        if not re.fullmatch(rf"/eodata/[\w/-]+/{name[0]}\.SAFE(\.zip)?", path, re.ASCII):
            raise ValueError("its address is not that of a product in the Data Space")
        address = f"s3:/{path}" + "/manifest.safe" * (not path.endswith(".zip"))
        account = "Data Space"
    said = {each["Name"]: each.get("Value") for each in item.get("Attributes", ())}
    made = str(said.get("processingDate") or item.get("PublicationDate") or "")
    return _found(
        name,
        (address, DATA_SPACE_CATALOGUE.host, account),
        utc_text(item["ContentDate"]["Start"]),
        (said.get("orbitDirection"), said.get("relativeOrbitNumber")),
        rings_of_geojson(item["GeoFootprint"]),
        float(item.get("ContentLength") or 0) / 1e6 or None,
        # The Data Space's COG is a copy of the product, which AWS serves with no account.
        f"{int(not name['cog'])} {int(item.get('Online') is not False or not account)} {made}",
    )


def _at_asf(kind: str, query: Query) -> list[Found]:
    names = [f"SENTINEL-1{unit}_{each}" for unit in "ABCD" for each in _AT_ASF[kind]]
    return read_each(cmr.granules(query, names), partial(_of_asf, kind), cmr.CMR, query.monitor)


def _of_asf(kind: str, granule: Any) -> Found | None:
    name = _parsed(kind, granule["GranuleUR"].partition("-")[0])
    if not name or (kind == "SLC" and name["mode"][0] == "S"):  # stripmap has no bursts
        return None
    said = cmr.attributes(granule)
    burst = burst_address(name[0], f"{name['mode']}2", polarisations(name[0])[0])
    address, account = (_grd_address(name), "") if kind == "GRD" else (burst, "Earthdata")
    return _found(
        name,
        (address, cmr.CMR.host, account),
        cmr.start_of(granule),
        (said.get("ASCENDING_DESCENDING"), said.get("PATH_NUMBER")),
        cmr.rings_of(granule),
        cmr.size_mb(granule),
        str(said.get("PROCESSING_DATE", "")),
    )


def burst_address(product: str, swath: str, pol: str) -> str:
    """At ASF, any burst stands for its swath. Its annotation asks for no pixels."""
    return f"https://{BURST_HOST}/{product}/{swath}/{pol}/0.xml"


def polarisations(product: str) -> tuple[str, ...]:
    """By a product's name. The co-polarised comes first."""
    code = product[14:16]
    both = {"SH": ("HH",), "SV": ("VV",), "DH": ("HH", "HV"), "DV": ("VV", "VH")}
    return both.get(code, (code,))


def _parsed(kind: str, text: str) -> re.Match[str] | None:
    """None for what is not read, such as wave mode, annotation alone and derived products."""
    name = _NAME.fullmatch(text)
    return name if name and name["kind"] == kind and name["mode"] != "WV" else None


def _grd_address(name: re.Match[str]) -> str:
    day = "/".join(str(int(name["day"][part])) for part in (slice(4), slice(4, 6), slice(6, 8)))
    return f"{_GRD_BUCKET}/GRD/{day}/{name['mode']}/{name['pol']}/{name[0]}/manifest.safe"


def _found(
    name: re.Match[str],
    place: tuple[str, str, str],
    start_utc: str,
    orbit: tuple[object, Any],
    rings: list[Ring],
    size_mb: float | None,
    version: str,
) -> Found:
    (address, catalogue, account), direction = place, plain(orbit[0]).lower()
    short = {"ascending": "asc", "descending": "dsc"}.get(direction)
    return Found(
        name=name[0],
        address=address,
        catalogue=catalogue,
        mission=name["mission"],
        mode=f"{name['mode']} {name['kind']}",
        pol=polarisations(name[0])[0],
        start_utc=start_utc,
        direction=direction if short else "",
        look="right",
        track=f"S1 {short} {int(orbit[1])}" if short and orbit[1] else "",
        rings=rings,
        size_mb=size_mb,
        account=account,
        acquisition=" ".join(name.group("mission", "mode", "kind", "resolution", "pol", "take")),
        version=version,
    )
