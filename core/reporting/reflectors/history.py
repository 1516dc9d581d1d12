"""The report's sections on reflectors through time."""

from __future__ import annotations

import numpy as np

from ...base import status
from ...base.table import Table
from ..document import Block, Listing, Section
from ..listings import listing_of_fields

_POSITIONS = {
    "id": "point",
    "track": "track",
    "n_used": "used",
    "n_outliers": "outliers",
    "az_m": "azimuth",
    "az_std_m": "azimuth deviation",
    "rg_m": "range",
    "rg_std_m": "range deviation",
}
_TRENDS = {
    "az_trend_m_yr": "azimuth (m)",
    "az_trend_sigma_m_yr": "azimuth error",
    "rg_trend_m_yr": "range (m)",
    "rg_trend_sigma_m_yr": "range error",
    "brightness_trend_db_yr": "brightness (dB)",
    "brightness_trend_sigma_db_yr": "brightness error",
}
_BRIGHTNESS = {"scr_db": "SCR (dB)", "rcs_dbm2": "RCS (dBm²)", "brightness_std_db": "scatter (dB)"}


def history_sections(history: Table) -> list[Section]:
    history = history.with_columns({"n_used": history["n"]})
    dates = {
        name.replace("_", " "): np.array([x and x[:10] for x in history.values(name)], dtype=object)
        for name in ("first_seen", "last_seen")
    }
    blocks: list[Block] = [
        "A row is one point in one track. Outliers, and peaks from when the reflector was not "
        "there, are left out.",
        *_listing(history, _BRIGHTNESS, "Presence and brightness", 1, **dates),
        listing_of_fields(history, _POSITIONS, "Mean residuals, in metres"),
        *_listing(history, _TRENDS, "Trends in a year, with their standard errors", 3),
    ]
    return [Section("History", blocks)]


def _listing(
    history: Table, headings: dict[str, str], caption: str, decimals: int, **more: np.ndarray
) -> list[Listing]:
    """Without empty columns; nothing if all are."""
    numbers = {heading: history.numbers(name) for name, heading in headings.items()}
    columns = more | {name: v for name, v in numbers.items() if np.isfinite(v).any()}
    table = Table({"point": history["id"], "track": history["track"], **columns})
    return [Listing(table, caption, decimals)] if columns else []


def event_sections(events: Table) -> list[Section]:
    if not len(events):
        return [Section("Events", ["No reflector appeared, dimmed, vanished or moved."])]
    names = {"id": "point", "track": "track", "event": "event", "scene": "scene", "message": "what"}
    tally = f"Events: {status.tally(events.values('event'))}."
    return [Section("Events", [tally, listing_of_fields(events, names, "By point and track")])]
