"""Where points fall in the images, and how far off they are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ...analysis import locate as locating
from ...analysis.residuals import assess as assessing
from ...analysis.residuals import calibrate as calibrating
from ...analysis.residuals.accuracy import accuracy as horizontal_accuracy
from ...analysis.residuals.arrows import arrows
from ...base.monitor import Monitor
from ...base.table import Table
from ...imaging.targets.peaks import PeakSearch
from ...products.catalogue import scenes_table
from ...services.search.swaths import are_unread
from ...survey.points import Points
from .. import inputs
from ..declarations import residuals as declared
from ..kinds import PicksInput, PointsInput, ScenesInput, TableInput
from ..public import public
from ..run import Run

if TYPE_CHECKING:
    from ...reporting.document import Section


@public(declared.LOCATE)
def locate(run: Run, /, scenes: ScenesInput, points: PointsInput, **options: Any) -> Table:
    """The row and column of each point in each scene that holds it, and every correction in metres.

    located = locate("products/", "survey.csv", weather="era5/")
    """
    corrections, survey = run.corrections(), run.points(points)
    opened = run.scenes()
    run.refuse_too_wide(survey, lambda few, own: locating.locate(opened, few, corrections, own))
    with run.journal(corrections, None, survey) as journal:
        located = locating.locate(
            opened, survey, corrections, run.monitor, executor=run.executor, journal=journal
        )
        return run.write("OUTPUT", located)


@public(declared.ASSESS)
def assess(
    run: Run,
    /,
    scenes: ScenesInput,
    points: PointsInput,
    picks: PicksInput | None = None,
    *,
    seek_peaks: bool = True,
    search_m: float = 10.0,
    min_scr_db: float = 13.0,
    max_chance: float = 0.02,
    response: bool = False,
    **options: Any,
) -> Table:
    """Residuals, measured minus predicted, in metres: from picks where there are any, else peaks.

    The result's `extras["arrows"]` holds them as lines on the map. `response=True` adds each
    target's widths, side lobes, phase, clutter and RCS.

        residuals = assess("products/", "reflectors.csv", report="report.html")
        print(residuals["rg_m"].mean())
    """
    search = PeakSearch(
        radius_m=search_m, min_scr_db=min_scr_db, max_chance=max_chance, seek_peaks=seek_peaks
    )
    corrections, survey = run.corrections(), run.points(points)
    picked = None if picks is None else run.picks(picks)
    opened = run.scenes()

    def work(some: Points, monitor: Monitor, **how: Any) -> Table:
        how |= {"picks": picked, "search": search, "response": response}
        return assessing.assess(opened, some, corrections, monitor, **how)

    run.refuse_too_wide(survey, work)
    with run.journal(corrections, picked) as journal:
        residuals = work(survey, run.monitor, executor=run.executor, journal=journal)
        residuals = run.write("OUTPUT", residuals)
    run.write("ARROWS", arrows(residuals))

    def sections() -> list[Section]:
        from ...reporting.reflectors.campaign import campaign_sections, diagnosed_sections

        plans, ending = {x.name: corrections.plans(x) for x in opened}, run.monitor.part(1, 1)
        geoid = corrections.settings.geoid
        findings = diagnosed_sections(residuals, opened, survey, geoid, run.named, ending)
        return [*findings, *campaign_sections(residuals, opened, survey, plans, ending)]

    run.report(sections)
    return residuals


@public(declared.CALIBRATE)
def calibrate(
    run: Run,
    /,
    scenes: ScenesInput,
    residuals: TableInput,
    *,
    group_by: str | None = None,
    check_points: str | Sequence[str] | None = None,
    **options: Any,
) -> Table:
    """The scenes as a table, with the constant shift in their residuals added to their own.

    Every function takes the result as its scenes. `extras["checks"]` has the residuals it leaves.

        fitted = calibrate(scenes, assess(scenes, points))
        geocode(fitted, "maps/", dem="dem.tif")
    """
    given = inputs.with_layers_read(run["SCENES"])
    layer = given[0] if len(given) == 1 and not run.downloader else None
    if isinstance(layer, Table) and not are_unread(layer).any():  # it keeps the user's own fields
        run.inherit("SCENES", layer.notes)
    else:
        layer = scenes_table(run.scenes())
    calibrated, checks = calibrating.calibrate(
        layer,
        run.table("RESIDUALS", residuals),
        run.monitor,
        group_by=group_by,
        check_points=check_points,
    )
    new_folder = run["OUTPUT"].folder if run["OUTPUT"] else None
    calibrated = calibrating.with_new_path(calibrated, inputs.folder_of(layer), new_folder)
    # What the residuals assumed need not hold where these scenes are used next.
    calibrated = run.write("OUTPUT", calibrated, run.notes(inherit=["SCENES"]))
    run.report_on(calibrated, run.write("CHECKS", checks))
    return calibrated


@public(declared.ACCURACY)
def accuracy(
    run: Run,
    /,
    residuals: TableInput,
    *,
    check_points: str | Sequence[str] | None = None,
    **options: Any,
) -> Table:
    """Each scene's mean offset, RMSE and CE90 on the ground in metres, and the RMSE after a fit.

    print(accuracy(assess(scenes, points, "picks.csv")))
    """
    given = run.table("RESIDUALS", residuals)
    scenes = run.write("OUTPUT", horizontal_accuracy(given, run.monitor, check_points))
    run.report_on(scenes, given)
    return scenes
