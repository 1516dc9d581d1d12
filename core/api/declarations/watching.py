"""From coordinates alone: finding scenes, and following reflectors through them."""

from __future__ import annotations

from dataclasses import replace

from ...base.options import Option
from ...corrections.registry import GEOID
from ...services.search.missions import TITLES
from . import shared
from .algorithm import Algorithm
from .residuals import ASSESS

_PERIOD = (
    Option(
        "START", "text", "First day", help="Such as 2024-01-01, in UTC. By default the earliest."
    ),
    Option("END", "text", "Last day", help="By default today."),
)
_ANY_MISSION = f"Any of {', '.join(TITLES)}, or all."
_MISSIONS = Option("MISSIONS", "text", "Missions", help=f"{_ANY_MISSION} By default all but GRD.")
WATCHED_MISSIONS = replace(_MISSIONS, default="sentinel-1", help=_ANY_MISSION)

SEARCH = Algorithm(
    "search",
    "search",
    "Search for scenes",
    "data",
    """Finds the products of Sentinel-1, NISAR, and the open archives of Umbra, Capella and ICEYE
    over points or an extent. The catalogues learn the area and the dates, and need no account.

    The result is a scenes layer with a record for each product: its footprint, date and track,
    its size (size_mb), about how much measuring the points in it reads (read_mb), and the account
    that this needs. No product is read until another algorithm takes the layer, so select first.

    The first search of an open archive fetches its footprints for the period, which may take
    minutes. They are kept.""",
    (
        *shared.points(required=False, hint="Or give an extent."),
        replace(GEOID, in_toolbox=False),
        Option("EXTENT", "extent", "Extent", help="Without a CRS, longitude and latitude."),
        *_PERIOD,
        _MISSIONS,
        shared.output("Scenes found", "scenes", "polygon", "scenes"),
    ),
)

ASSESSING = tuple(
    option
    for option in ASSESS.options
    if not option.is_output and option.name not in ("SCENES", "PICKS", "RESUME", "EXAGGERATION")
)
"""What `watch` passes on to `assess`."""

WATCH = Algorithm(
    "watch",
    "watch",
    "Watch reflectors in a folder",
    "geolocation",
    """From points and dates to a time series: it searches for the scenes, reads only the pixels
    around the points, and writes the scenes, residuals, history, events and a report to a folder.

    Run it again later, or after an interruption, and it does only the passes that are new or
    that failed. Sentinel-1 SLC needs an account with the Copernicus Data Space or Earthdata.
    Switch downloads on for precise orbits, weather and the ionosphere.""",
    (
        *(option for option in ASSESSING if option.name == "POINTS"),
        *_PERIOD,
        WATCHED_MISSIONS,
        *(option for option in ASSESSING if option.name != "POINTS"),
        shared.output_folder("Folder for the results"),
    ),
    takes_executor=True,
)
