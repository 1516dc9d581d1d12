"""From coordinates alone: finding scenes, and following reflectors through them."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ...analysis.atmosphere.tec_series import places_from_table
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.table import Table
from ...base.wording import bare_name
from ...io.files import PathLike
from ...io.tables.table_files import write_table
from ...services.search.finding import search_scenes
from ...services.search.missions import chosen_missions
from ...services.search.places import Places
from ..declarations import watching as declared
from ..kinds import PointsInput
from ..public import public
from ..run import Run
from .reflectors import history
from .residuals import assess


@public(declared.SEARCH)
def search(
    run: Run,
    /,
    points: PointsInput | None = None,
    *,
    extent: Any = None,
    start: str | None = None,
    end: str | None = None,
    missions: str | Sequence[str] | None = None,
    **options: Any,
) -> Table:
    """The products over the points, or over `extent=(west, south, east, north)`, as a scenes layer.

    Every function takes the result, or a part of it, as its scenes, and only then reads them.

        found = search("reflectors.csv", start="2022-09-01", missions="sentinel-1")
        residuals = assess(found.take(found["track"] == "S1 dsc 9"), "reflectors.csv")
    """
    chosen = chosen_missions(missions)
    if (points is None) == (extent is None):
        raise GeolocError("Give either `POINTS` or `EXTENT`.")
    if points is None:
        places = Places.of_extent(*extent)
    else:
        if isinstance(points, Table):  # without its heights, which might need a geoid
            points = places_from_table(points)
        places = Places.of_points(run.points(points))
    said_of_points = {message.text for message in run.monitor.messages}
    found = search_scenes(places, start, end, chosen, run.monitor)
    # What was assumed of the points does not bear on where the scenes are used next.
    return run.write("OUTPUT", found, run.notes(inherit=(), leave_out=said_of_points))


@public(declared.WATCH)
def watch(run: Run, /, points: PointsInput, folder: PathLike, **options: Any) -> list[Path]:
    """Write the scenes, residuals, history, events and report of the points, and return the files.

    A later call does only the passes that are new.

        watch("reflectors.csv", "watched/", start="2022-09-01", download=True)
    """
    scenes, residuals, tracks, events = (
        Path(folder, f"{name}.gpkg") for name in ("scenes", "residuals", "history", "events")
    )
    page = Path(folder, "report.html")

    def given(names: Sequence[Any]) -> dict[str, Any]:
        return {x.keyword: run[x.name] for x in names if x.name in run.values and not x.is_output}

    found = search(**given(declared.SEARCH.options), monitor=_step(run, 0, 0.1))
    if not len(found):
        raise GeolocError("There are no scenes to watch the points in.")
    measured = assess(
        found,
        **given(declared.ASSESSING),
        resume=True,
        output=residuals,
        report=page,
        executor=run.executor,
        monitor=_step(run, 0.1, 0.95),
    )
    write_table(found, scenes)
    ending = _step(run, 0.95, 1)
    ending.hold_back(measured.notes)  # `assess` has just said them
    history(measured, output=tracks, events=events, monitor=ending)
    return [scenes, residuals, tracks, events, page]


def _step(run: Run, start: float, end: float) -> Monitor:
    """A step's messages name parameters as the door to the whole does."""
    step = run.monitor.part(start, end)
    step.name_parameter = lambda option, value: run.named(f"`{bare_name(option.name, value)}`")
    return step
