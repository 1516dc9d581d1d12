"""Reflectors through time, and why they are off."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...analysis.residuals import history as following
from ...analysis.residuals.diagnosis import diagnose as diagnosing
from ...base.table import Table
from ...geodesy.heights import geoid_grid
from ..declarations import reflectors as declared
from ..kinds import PointsInput, ScenesInput, TableInput
from ..public import public
from ..run import Run

if TYPE_CHECKING:
    from ...reporting.document import Section


@public(declared.HISTORY)
def history(run: Run, /, residuals: TableInput, **options: Any) -> Table:
    """A record for each point and track: its residual, scatter and brightness, and their trends.

    `extras["events"]` says when it appeared, dimmed, vanished or moved.

        events = history(assess("products/", "reflectors.csv")).extras["events"]
    """
    given = run.table("RESIDUALS", residuals)
    tracks, events = following.history(given, run.monitor)
    tracks, events = run.write("OUTPUT", tracks), run.write("EVENTS", events)

    def sections() -> list[Section]:
        from ...reporting.reflectors.cards import card_sections
        from ...reporting.residuals import track_colours
        from ...reporting.results import result_sections

        cards, _ = card_sections(given, (), None, track_colours(given), run.monitor.part(1, 1))
        return [*result_sections([events, tracks]), *cards]

    run.report(sections)
    return tracks


@public(declared.DIAGNOSE)
def diagnose(
    run: Run, /, scenes: ScenesInput, points: PointsInput, residuals: TableInput, **options: Any
) -> Table:
    """Why the points are off: a record for each finding, the likeliest first, with its advice.

    findings = diagnose(scenes, points, assess(scenes, points))
    """
    survey, given = run.points(points), run.table("RESIDUALS", residuals)
    geoid = run["GEOID"]
    if run["DOWNLOAD"] and not geoid:
        geoid = run.with_geoid(lambda grids: geoid_grid("EGM96", grids).path)
    findings = diagnosing.diagnose(run.scenes(), survey, given, geoid, run.monitor)
    run.extras["advice"] = findings.extras["advice"]  # for a door to name its parameters
    findings = run.write("OUTPUT", findings)
    run.report_on(findings)
    return findings
