"""A search of several missions' catalogues, and its result as a scenes layer."""

from __future__ import annotations

import hashlib
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.table import Geometry, Table, texts
from ...base.times import parse_utc
from ...io.web.accounts import DATA_SPACE_S3, EARTHDATA, account_for
from ...io.web.client import Client
from ..folder import size_text
from . import cmr, index, nisar, open_archives, sentinel1
from .kept import keep, read_kept
from .missions import TITLES
from .odata import DATA_SPACE_CATALOGUE
from .places import Places, as_wkt
from .records import Found, Query, latest_versions

_BEFORE_ANY_PRODUCT = np.datetime64("2014-01-01", "ns")
_DAY = np.timedelta64(1, "D")
_ACCOUNTS = {
    "Data Space": (DATA_SPACE_S3, "your S3 keys of the Data Space"),
    "Earthdata": (EARTHDATA, "an Earthdata account"),
}
_SERVICES = {x.host: x for x in (DATA_SPACE_CATALOGUE, cmr.CMR, *open_archives.ENTRIES)}


_WITH_SEARCH: dict[str, Callable[[Query], list[Found]]] = {
    "sentinel-1": partial(sentinel1.find, "SLC"),
    "sentinel-1-grd": partial(sentinel1.find, "GRD"),
    "nisar": nisar.find,
}
_INDEXED = {x.name: x for x in (open_archives.UMBRA, open_archives.CAPELLA, open_archives.ICEYE)}
# By address: the megabytes of its annotation, and of the pixels around one point.
_READ_MB = (
    (r"^s3:.*_SLC__", 1.5, 5.0),  # the Data Space limits requests, so whole lines are read
    (r"/0\.xml$", 6.0, 0.2),
    (r"_GRD", 2.0, 2.0),
    (r"\.h5$", 12.0, 4.0),
    (r"\.ni?tf$", 0.3, 1.0),
    (r"", 0.5, 3.0),
)


def search_scenes(
    places: Places, start: object, end: object, missions: Sequence[str], monitor: Monitor
) -> Table:
    """A record for each product, by time. It raises only if no mission could be searched."""
    period, client = _period(start, end), Client()
    found: list[tuple[Found, float]] = []
    failures = {}
    for count, name in enumerate(missions):
        own = monitor.part(count / len(missions), (count + 1) / len(missions))
        own.progress(0.02)
        try:
            found += _of_mission(name, Query(places, *period, client, own))
        except GeolocError as error:
            failures[name] = f"{TITLES[name]} could not be searched. {error}"
    if len(failures) == len(missions):
        raise GeolocError(next(iter(failures.values())))
    for text in failures.values():
        monitor.warn(text)
    monitor.progress(1)
    table = _table(sorted(found, key=lambda pair: (pair[0].start_utc, pair[0].name)))
    _tell_of(table, places, [TITLES[x] for x in missions if x not in failures], monitor)
    return table


def _period(start: object, end: object) -> tuple[np.datetime64, np.datetime64]:
    """A day as `END` is searched to its end."""

    def time(name: str, value: object) -> np.datetime64:
        try:
            return parse_utc(str(value))
        except ValueError:
            raise GeolocError(f"`{name}` is {value!r}; give a day such as 2024-01-31.") from None

    first = time("START", start) if start else _BEFORE_ANY_PRODUCT
    last = time("END", end) if end else np.datetime64("now", "ns") + _DAY
    if end:
        last += np.timedelta64(1, "s") if ":" in str(end) else _DAY
    if start and last <= first:
        cure = f"`END` is {end}" if end else "that is still to come"
        raise GeolocError(f"`START` is {start}, but {cure}.")
    return min(first, last - _DAY) if not start else first, last


def _of_mission(name: str, query: Query) -> list[tuple[Found, float]]:
    """Each with the megabytes that reading it will take."""
    listed = index.find(_INDEXED[name], query) if name in _INDEXED else _listed_or_kept(name, query)
    in_period = [each for each in listed if query.holds_time(each.start_utc)]
    counts = {}
    for each in in_period:
        query.monitor.check()
        counts[each.name] = query.places.count_in(each.rings)
    held = [each for each in in_period if counts[each.name]]
    latest = latest_versions(held)
    if dropped := len({each.name for each in held}) - len(latest):
        query.monitor.info(
            f"{TITLES[name]}: other versions of the same images left out: {dropped}."
        )
    return [(each, _read_mb(each, counts[each.name])) for each in latest]


def _read_mb(product: Found, points: int) -> float:
    opening_mb, point_mb = next(x[1:] for x in _READ_MB if re.search(x[0], product.address))
    return min(opening_mb + point_mb * points, product.size_mb or math.inf)


def _listed_or_kept(name: str, query: Query) -> list[Found]:
    """The last answer stands in for a catalogue that is down, lest a history lose its passes."""
    asked = repr((query.places.boxes(), str(query.start))).encode()
    kept_as = f"{name}-{hashlib.sha256(asked).hexdigest()[:24]}"
    try:
        listed = _WITH_SEARCH[name](query)
    except GeolocError as error:
        if not (kept := read_kept(kept_as)):
            raise
        query.monitor.warn(f"{TITLES[name]} is listed only up to {kept['until']}. {error}")
        return [Found(*each) for each in kept["found"]]
    until = min(query.end - np.timedelta64(1, "s"), np.datetime64("now")).astype("datetime64[D]")
    keep(kept_as, {"until": str(until), "found": listed}, query.monitor)
    return listed


def _table(found: Sequence[tuple[Found, float]]) -> Table:
    fields = dict(zip(("scene", "path", "pass"), ("name", "address", "direction"), strict=True))
    names = "scene", "path", "mission", "mode", "pol", "start_utc", "pass", "look", "track"

    def column(name: str) -> np.ndarray:
        return texts(getattr(each, fields.get(name, name)) or None for each, _ in found)

    columns = {name: column(name) for name in names}
    columns["size_mb"] = np.array([each.size_mb for each, _ in found], dtype=float).round(1)
    columns["read_mb"] = np.array([mb for _, mb in found], dtype=float).round(1)
    columns |= {name: column(name) for name in ("account", "catalogue")}
    footprints = texts(as_wkt(each.rings) for each, _ in found)
    return Table(columns, Geometry("MultiPolygon", footprints, "EPSG:4326"))


def lacking_accounts(table: Table) -> list[str]:
    """A sentence for each account that products need and the user has not given."""
    needed = Counter(filter(None, table.values("account")))
    return [
        f"Products that cannot be read without {_ACCOUNTS[title][1]}: {count}."
        for title, count in needed.items()
        if not account_for(_ACCOUNTS[title][0])
    ]


def _cost_text(table: Table, places: Places) -> str:
    read = size_text(table["read_mb"].sum() * 1e6)
    what = "one point in each" if places.extent else "the points in them"
    whole = f", of {size_text(size * 1e6)}" if np.isfinite(size := table["size_mb"].sum()) else ""
    return f"Measuring {what} reads about {read}{whole}."


def _tell_of(table: Table, places: Places, searched: Sequence[str], monitor: Monitor) -> None:
    if not len(table):
        monitor.warn(
            f"No product of {', '.join(searched)} was found. Check the place, or widen `START`, "
            "`END` and `MISSIONS`."
        )
        return
    for host in dict.fromkeys(table["catalogue"]):
        monitor.info(f"Source: {_SERVICES[host].name}, from {host}. {_SERVICES[host].credit}")
    first, last = (text[:10] for text in table["start_utc"][[0, -1]])
    monitor.info(f"Products found: {len(table)}, {first} to {last}. {_cost_text(table, places)}")
    for text in lacking_accounts(table):
        monitor.warn(text)
