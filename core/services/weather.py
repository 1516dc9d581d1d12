"""The best weather that can be had: ERA5 for a user with an account, else VMF3."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..io.web.accounts import CLIMATE_DATA_STORE, account_for
from ..products.scene import Scene
from .areas import Area
from .climate_data_store import ERA5, Order, Queue, area_for, is_published, orders_for
from .downloader import Downloader, Service, absent
from .vmf3 import VMF3, get_grids


class WeatherNeed(NamedTuple):
    scene: str | None
    area: Area
    start: np.datetime64
    end: np.datetime64

    @classmethod
    def of(cls, scene: Scene) -> WeatherNeed:
        return cls(scene.name, area_for(scene), scene.start_time, scene.end_time)

    @property
    def orders(self) -> list[Order]:
        return list(orders_for(self.area, self.start, self.end))


def get_weather(
    downloader: Downloader, needs: Sequence[WeatherNeed]
) -> list[tuple[Service | None, str]]:
    """For each need, the service whose folder now serves it, and why a better one does not."""
    account = account_for(CLIMATE_DATA_STORE)
    published = [order for need in needs if is_published(need.end) for order in need.orders]
    queue = Queue(downloader, account, published) if account else None

    def era5(need: WeatherNeed) -> Service:
        for order in need.orders:
            if order.path.is_file():
                downloader.use(ERA5, order.path)
            elif queue and is_published(need.end):
                queue.get(order)
            else:
                raise absent("ERA5 comes five days late. A later run takes it.")
        return ERA5

    def vmf3(need: WeatherNeed) -> Service:
        get_grids(downloader, need.start, need.end)
        return VMF3

    def ways(need: WeatherNeed) -> Iterator[Callable[[], Service]]:
        if account or all(order.path.is_file() for order in need.orders):
            yield partial(era5, need)
        yield partial(vmf3, need)

    return [downloader.first_of("troposphere", x.scene, ways(x)) for x in downloader.each(needs)]
