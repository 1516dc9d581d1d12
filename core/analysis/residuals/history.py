"""Each point in each track through time: position, brightness, scatter, trends and events."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ...base import status
from ...base.arrays import Array, Bools, Floats
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.table import Table, texts
from ...base.times import decimal_year, format_utc
from .events import Passes, events_of, standing
from .outliers import flag_outliers, tracks_of
from .series import trend
from .statistics import is_outlier, spread

# What serves as brightness. The first two are there for passes with no target too.
_BRIGHTNESS = ("peak_beta0_db", "peak_db", "rcs_dbm2", "scr_db")
_TELLING = (status.OK, status.NO_TARGET)
_SAME_PASS_YEARS = 120 / (365.25 * 86400)

_HISTORY_FIELDS = {
    **dict.fromkeys(("id", "track"), object),
    **dict.fromkeys(("n", "n_outliers", "n_passes"), int),
    **dict.fromkeys(("first_seen", "last_seen"), object),
    **dict.fromkeys(("az_m", "az_std_m", "az_trend_m_yr", "az_trend_sigma_m_yr"), float),
    **dict.fromkeys(("rg_m", "rg_std_m", "rg_trend_m_yr", "rg_trend_sigma_m_yr"), float),
    **dict.fromkeys(("scr_db", "rcs_dbm2", "brightness_std_db"), float),
    **dict.fromkeys(("brightness_trend_db_yr", "brightness_trend_sigma_db_yr"), float),
    "events": object,
}
_EVENT_FIELDS = {
    **dict.fromkeys(("id", "scene", "event", "track", "time_utc"), object),
    **dict.fromkeys(("change_db", "az_m", "rg_m"), float),
    "message": object,
}


class Series(NamedTuple):
    """One point in one track. Records are in order of time, and a pass may have several."""

    id: str
    track: str
    records: Table
    years: Floats
    level_db: Floats
    """Against the usual brightness of the record's own swath and polarisation."""
    places: Array
    """Of the records in the residuals."""


def history(residuals: Table, monitor: Monitor) -> tuple[Table, Table]:
    """The `history` table, and its events."""
    residuals.require(("id", "scene", "status", "time_utc"), "a table of residuals")
    if not _has_own_tracks(residuals):
        monitor.info(
            "The residuals have no track, so a point's passes are grouped by their direction and "
            "incidence."
        )
    if residuals.result_name("outlier") not in residuals:
        residuals = flag_outliers(residuals)
    rows: list[dict[str, Any]] = []
    events: list[dict[str, Any]] = []
    all_series = list(series_of(residuals))
    if not all_series:
        raise GeolocError(
            f"{residuals.source or '`RESIDUALS`'} has no pass in which a point was measured or "
            f"sought (records: {status.tally(residuals.values('status'))}). Assess scenes with "
            "pixels, or give picks."
        )
    places, event_places = [], []
    for series in monitor.track(all_series):
        row, own = _history_of(series)
        rows.append(row)
        events += own
        places.append(series.places[-1])
        event_places += [series.places[-1]] * len(own)
    monitor.info(f"Events: {status.tally(event['event'] for event in events)}.")
    return (
        _table(rows, _HISTORY_FIELDS, residuals, places),
        _table(events, _EVENT_FIELDS, residuals, event_places),
    )


def series_of(residuals: Table) -> Iterator[Series]:
    """Of the records that tell whether the target is there: measured, or sought in vain."""
    times = residuals.times("time_utc")
    usable = np.flatnonzero(np.isin(residuals["status"], _TELLING) & ~np.isnat(times))
    usable = usable[np.argsort(times[usable], kind="stable")]
    ids = residuals.values("id")
    by_id: dict[str, list[int]] = {str(name): [] for name in ids}
    for index in usable.tolist():
        by_id[str(ids[index])].append(index)
    for name, own in by_id.items():
        labels = _tracks(residuals.take(own)) if own else texts([])
        for label in sorted(set(labels)):
            chosen = np.array(own)[labels == label]
            records = residuals.take(chosen)
            years = decimal_year(times[chosen])
            yield Series(name, label, records, years, _levels_db(records), chosen)


def _has_own_tracks(residuals: Table) -> bool:
    """In residuals of release 1.0.0, a field of that name is the user's."""
    later = (residuals.result_name(name) for name in ("corrections", "peak_db"))
    is_old = "az_raw_m" in residuals and not any(name in residuals for name in later)
    return residuals.result_name("track") in residuals and not is_old


def _tracks(point: Table) -> Array:
    labels = texts(None, len(point))
    if _has_own_tracks(point):
        labels = texts(str(x) if x else None for x in point.values(point.result_name("track")))
    views, incidence = tracks_of(point), point.numbers("incidence_deg")
    unnamed = np.array([label is None for label in labels])
    for view in np.unique(views[unnamed]):
        own = views == view
        if len(named := set(labels[own & ~unnamed])) == 1:  # old residuals joined to new ones
            labels[own] = named.pop()
            continue
        direction = point["pass"][own][0] if "pass" in point else None
        angle = f"{incidence[own][0]:.0f}deg" if np.isfinite(incidence[own][0]) else None
        labels[own & unnamed] = " ".join(filter(None, [direction, angle])) or "all"
    return labels


def _own(records: Table, name: str) -> Floats:
    """A result field. One that came after 1.0.0 may be the user's text, which is no error."""
    try:
        values = records.numbers(name if name == "scr_db" else records.result_name(name))
    except GeolocError:
        return np.full(len(records), np.nan)
    # Without `RESPONSE`, an RCS that never changes is the survey's nominal one, carried along.
    is_assessed = "az_raw_m" in records and records.result_name("res_az_m") not in records
    if name == "rcs_dbm2" and is_assessed and (values == values[0]).all():
        return np.full(len(records), np.nan)
    return values


def _levels_db(records: Table) -> Floats:
    values = max((_own(records, name) for name in _BRIGHTNESS), key=lambda v: np.isfinite(v).sum())
    # Pixels may not be calibrated, and a peak depends on the resolution: compare like images.
    names = [records.result_name(name) for name in ("swath", "pol")]
    channels = np.zeros(len(records), dtype=str)
    for name in filter(records.__contains__, names):
        channels = np.char.add(channels, records[name].astype(str))
    levels = np.full(len(records), np.nan)
    for channel in np.unique(channels):
        own = channels == channel
        bright = values[own & (records["status"] == status.OK) & np.isfinite(values)]
        if len(bright):
            # False peaks may be most of them, as before an installation.
            near_top = bright[bright > np.percentile(bright, 90) - 10]
            levels[own] = values[own] - np.median(near_top)
    return levels


def _history_of(series: Series) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    records = series.records
    ok, az_m, rg_m = records["status"] == status.OK, *map(records.numbers, ("az_m", "rg_m"))
    pass_of = np.concatenate([[0], np.cumsum(np.diff(series.years) > _SAME_PASS_YEARS)])
    # Of a pass's bursts and channels, the measured one with the best contrast speaks for it.
    order = np.lexsort((-np.nan_to_num(records.numbers("scr_db")), ~ok, pass_of))
    best = order[np.unique(pass_of[order], return_index=True)[1]]
    passes = Passes(series.years[best], ok[best], series.level_db[best], az_m[best], rg_m[best])
    stands = standing(passes)
    events = events_of(passes, stands)

    seen = ok & stands[pass_of]
    used = seen & ~is_outlier(records)
    dates = format_utc(records.times("time_utc")[seen], "s").tolist() or [None]
    row = {
        "id": series.id,
        "track": series.track,
        "n": used.sum(),
        "n_outliers": (ok & ~used).sum(),
        "n_passes": len(best),
        "first_seen": dates[0],
        "last_seen": dates[-1],
        **_statistics(series, used, best[used[best]]),
        "events": status.tally(event.kind for event in events) if events else None,
    }
    return row, [
        {
            **event._asdict(),
            "id": series.id,
            "track": series.track,
            "event": event.kind,
            "scene": str(records["scene"][best[event.at]]),
            "time_utc": str(records["time_utc"][best[event.at]]),
        }
        for event in events
    ]


def _statistics(series: Series, used: Bools, one_a_pass: Array) -> dict[str, float]:
    """Trends take one record a pass, since its bursts and channels share their errors."""
    row, years = {}, series.years[one_a_pass]
    for axis in ("az", "rg"):
        values = series.records.numbers(f"{axis}_m")
        row[f"{axis}_m"], row[f"{axis}_std_m"], _ = spread(values[used])
        slope = trend(years, values[one_a_pass])
        row[f"{axis}_trend_m_yr"], row[f"{axis}_trend_sigma_m_yr"] = slope
    for name in ("scr_db", "rcs_dbm2"):
        row[name] = spread(_own(series.records, name)[one_a_pass]).mean
    row["brightness_std_db"] = spread(series.level_db[one_a_pass]).deviation
    slope = trend(years, series.level_db[one_a_pass])
    row["brightness_trend_db_yr"], row["brightness_trend_sigma_db_yr"] = slope
    return row


def _table(
    rows: list[dict[str, Any]], fields: dict[str, Any], residuals: Table, places: list[int]
) -> Table:
    columns = {name: np.array([row[name] for row in rows], kind) for name, kind in fields.items()}
    return Table(columns, residuals.take(np.array(places, dtype=int)).geometry)
