"""ERA5 on pressure levels from the Climate Data Store, which needs an account and has a queue."""

from __future__ import annotations

import json
import math
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, urljoin

import numpy as np

from ..base.errors import file_error
from ..corrections.troposphere.weather import Weather
from ..io.web.accounts import Account
from ..io.web.addresses import host_of
from ..io.web.client import Request, Unavailable, may_follow, refusal
from ..products.scene import Scene
from .areas import Area
from .downloader import Downloader, File, Service

ERA5 = Service(
    "troposphere",
    "ERA5",
    "cds.climate.copernicus.eu",
    "the area, the dates and your account",
    "Contains modified Copernicus Climate Change Service information.",
    "era5",
)
DATASET = "reanalysis-era5-pressure-levels"
API = f"https://{ERA5.host}/api/retrieve/v1"
TYPICAL_BYTES = 200_000
FIRST_POLL_S = 1.0

_STEP_DEG = 0.25
_TOP_M = 50_000.0  # the 1 hPa level, to which a slant ray must stay inside the area
_SWATH_HALF_WIDTH_DEG = 10.0  # of incidence, beyond that at the scene's centre
_LEVELS_HPA = (
    *(1, 2, 3, 5, 7, 10, 20, 30, 50, 70),
    *range(100, 250, 25),
    *range(250, 750, 50),
    *range(750, 1001, 25),
)
_HOUR = np.timedelta64(1, "h")
_LATE = np.timedelta64(5, "D")
_MAX_BYTES = 2**30
_LONGEST_POLL_S, _PATIENCE_S = 60.0, 3600.0
_JOBS_AHEAD = 20


class Order(NamedTuple):
    """Within one day, because a request is every date times every hour."""

    day: str
    hours: tuple[int, ...]
    area: Area

    @property
    def name(self) -> str:
        """It says all that the file holds, so a file of this name need not be fetched again."""
        hours = "-".join(f"{hour:02d}" for hour in self.hours)
        west, south, east, north = self.area
        area = f"N{north:g}_W{west:g}_S{south:g}_E{east:g}"
        return f"ERA5_{self.day.replace('-', '')}_{hours}_{area}.grib"

    @property
    def inputs(self) -> dict[str, Any]:
        year, month, day = self.day.split("-")
        return {
            "product_type": ["reanalysis"],
            "variable": ["geopotential", "specific_humidity", "temperature"],
            "year": [year],
            "month": [month],
            "day": [day],
            "time": [f"{hour:02d}:00" for hour in self.hours],
            "pressure_level": [str(level) for level in _LEVELS_HPA],
            "area": [self.area.north, self.area.west, self.area.south, self.area.east],
            "data_format": "grib",
            "download_format": "unarchived",
        }

    @property
    def path(self) -> Path:
        return ERA5.folder / self.name


def area_for(scene: Scene) -> Area:
    incidence_deg = min(scene.centre.incidence_deg + _SWATH_HALF_WIDTH_DEG, 80)
    reach_m = min(_TOP_M, scene.sensor_height_m) * math.tan(math.radians(incidence_deg))
    return Area.around(scene, reach_m + 10_000, _STEP_DEG)


def orders_for(area: Area, start: np.datetime64, end: np.datetime64) -> Iterator[Order]:
    """The hours on both sides."""
    first, last = (each.astype("datetime64[h]") for each in (start, end))
    hours = np.arange(first, last + 2 * _HOUR, _HOUR).tolist()
    for day in dict.fromkeys(hour.date() for hour in hours):
        yield Order(str(day), tuple(hour.hour for hour in hours if hour.date() == day), area)


def is_published(time: np.datetime64) -> bool:
    return bool(time + _LATE < np.datetime64("now"))


def request_for(account: Account, url: str, body: object = None) -> Request:
    key = account.secret
    request = partial(Request, url, credentials={"PRIVATE-TOKEN": key}, secrets=(key,))
    if body is None:
        return request()
    return request("POST", {"Content-Type": "application/json"}, json.dumps(body).encode())


class Queue:
    """It submits orders ahead, so that they wait side by side."""

    def __init__(self, downloader: Downloader, account: Account, orders: list[Order]) -> None:
        self._downloader, self._account = downloader, account
        self._waiting = [order for order in dict.fromkeys(orders) if not order.path.is_file()]
        self._jobs: dict[Order, str | Unavailable] = {}
        self._barred: Unavailable | None = None

    def get(self, order: Order) -> Path:
        if order.path.is_file():
            return self._downloader.use(ERA5, order.path)
        for each in dict.fromkeys([order, *self._waiting[:_JOBS_AHEAD]]):
            if each not in self._jobs:
                self._jobs[each] = self._submit(each)
        with suppress(ValueError):
            self._waiting.remove(order)
        if isinstance(job := self._jobs[order], Unavailable):
            raise job
        try:
            request = self._result(job)
        except Unavailable as error:
            self._jobs[order] = error
            raise
        return self._downloader.get(
            File(ERA5, order.name, request.url, _MAX_BYTES, _check), request=request
        )

    def _ask(self, request: Request, *keys: str) -> str:
        answer = self._downloader.client.read_json(request, self._downloader.monitor)
        try:
            for key in keys:
                answer = answer[key]
        except (KeyError, TypeError):
            raise refusal(request, f"its reply has no {keys[-1]}") from None
        return str(answer)

    def _submit(self, order: Order) -> str | Unavailable:
        if self._barred:
            return self._barred
        request = request_for(
            self._account, f"{API}/processes/{DATASET}/execution", {"inputs": order.inputs}
        )
        try:
            return f"{API}/jobs/{quote(self._ask(request, 'jobID'), safe='')}"
        except Unavailable as error:
            if error.status == 401:
                error = Unavailable(f"{error} Check your key for the Climate Data Store.", 401)
            self._barred = error if error.status in (401, 403) else None
            return error

    def _result(self, job: str) -> Request:
        wait_s, end, monitor = (
            FIRST_POLL_S,
            time.monotonic() + _PATIENCE_S,
            self._downloader.monitor,
        )
        while (state := self._ask(request_for(self._account, job), "status")) in (
            "accepted",
            "running",
        ):
            if time.monotonic() > end:
                self._barred = refusal(Request(job), "its queue took over an hour")
                self._jobs = dict.fromkeys(self._jobs, self._barred)
                raise self._barred
            monitor.info("Waiting in the Climate Data Store's queue, for about a minute an order.")
            monitor.pause(wait_s)
            wait_s = min(1.5 * wait_s, _LONGEST_POLL_S)
        if state not in ("successful", "failed"):  # a failed job's results say why
            raise refusal(Request(job), f"the order was {state[:40]}")
        results = f"{job}/results"
        url = urljoin(
            results, self._ask(request_for(self._account, results), "asset", "value", "href")
        )
        if not may_follow(results, url):
            raise refusal(Request(results), "its result is not on the web")
        return (
            request_for(self._account, url)
            if url.startswith(f"https://{host_of(API)}/")
            else Request(url)
        )


def _check(path: Path) -> None:
    with path.open("rb") as file:
        start = file.read(4)
        file.seek(max(path.stat().st_size - 256, 0))
        is_cut = start == b"GRIB" and not file.read().rstrip(b"\0").endswith(b"7777")
    if is_cut or (weather := Weather(path)).problems or not weather.sources:
        raise file_error(path, "is not a whole ERA5 file.")
