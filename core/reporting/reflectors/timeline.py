"""One point's passes, as the dock and the report plot them."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...analysis.residuals.history import history, series_of
from ...analysis.residuals.statistics import is_outlier
from ...base import status
from ...base.arrays import Bools, Floats, Ints
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.table import Table

_LEAST_SPAN = {"rg_m": 0.1, "az_m": 0.1, "level_db": 2.0}


class Row(NamedTuple):
    values: Floats
    limits: tuple[float, float]
    """They hold all but the outliers."""


class Timeline(NamedTuple):
    """Its arrays have an entry for each of the point's records, in order of time."""

    places: Ints
    """Of those records in the residuals."""
    records: Table
    days: Floats
    """Since 1970."""
    found: Bools
    outliers: Bools
    rows: dict[str, Row]
    """Those of `rg_m`, `az_m` and `level_db` that have any value."""
    tracks: list[dict[str, Any]]
    events: list[dict[str, Any]]
    """The records of `history` and of its events, which have `day` too."""

    @property
    def span(self) -> tuple[float, float]:
        return _padded(self.days, 4.0, 0.03)

    @property
    def has_several_days(self) -> bool:
        return len(np.unique(np.floor(self.days))) > 1


def timeline_of(residuals: Table, places: Ints) -> Timeline:
    """`places` are one point's records."""
    days = _days(residuals.take(places))
    order = np.argsort(days, kind="stable")[: np.isfinite(days).sum()]
    records, places, days = residuals.take(places[order]), places[order], days[order]
    level_db = np.full(len(records), np.nan)
    for series in series_of(records):
        level_db[series.places] = series.level_db
    tracks, events = [], []
    with suppress(GeolocError):  # it was never sought
        summaries, happened = history(records, Monitor())
        tracks = [*summaries.records()]
        events = sorted(
            happened.with_columns({"day": _days(happened)}).records(), key=lambda x: x["day"]
        )
    found, outliers = records["status"] == status.OK, is_outlier(records)
    rows = {}
    for name, least in _LEAST_SPAN.items():
        values = level_db if name == "level_db" else records.numbers(name)
        if (known := np.isfinite(values)).any():
            usual = known & ~outliers if name != "level_db" and (known & ~outliers).any() else known
            rows[name] = Row(values, _padded(values[usual], least, 0.1))
    return Timeline(places, records, days, found, outliers, rows, tracks, events)


def _days(records: Table) -> Floats:
    return np.asarray((records.times("time_utc") - np.datetime64("1970")) / np.timedelta64(1, "D"))


def _padded(values: Floats, least: float, share: float) -> tuple[float, float]:
    middle, half = (
        (values.min() + values.max()) / 2,
        max(float(np.ptp(values)), least) * (0.5 + share),
    )
    return float(middle - half), float(middle + half)
