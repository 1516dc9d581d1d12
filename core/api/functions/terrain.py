"""DEMs against surveys and against images."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...analysis.terrain import dem_error as dem_errors
from ...analysis.terrain import match_dem as dem_matching
from ...base.monitor import Monitor
from ...base.table import Table
from ...imaging.matching.windows import Matching
from ...io.files import PathLike
from ...survey.points import Points
from ..declarations import terrain as declared
from ..kinds import PointsInput, ScenesInput, TableInput
from ..public import public
from ..run import Run
from ..terrain import dem_of, dems_of


@public(declared.DEM_ERROR)
def dem_error(
    run: Run,
    /,
    scenes: ScenesInput,
    points: PointsInput,
    dem: PathLike | Sequence[PathLike] | None = None,
    *,
    heights_each: str | Sequence[str] | None = None,
    threshold_m: float = 2.0,
    residuals: TableInput | None = None,
    **options: Any,
) -> Table:
    """Each DEM's height minus the survey's, and the range and ground error from it, in metres.

    `heights` is the DEMs' datum. That of a survey file is `points_heights`.

        errors = dem_error(scenes, points, ["srtm.tif", "glo30.tif"], threshold_m=1)
    """
    survey = run.points(points)
    dems, opened, corrections = dems_of(run, survey), run.scenes(), run.corrections()
    given = None if residuals is None else run.table("RESIDUALS", residuals)

    def work(some: Points, monitor: Monitor, **how: Any) -> Table:
        how |= {"residuals": given, "threshold_m": threshold_m}
        return dem_errors.dem_error(opened, some, dems, corrections, monitor, **how)

    run.refuse_too_wide(survey, work)
    errors = work(survey, run.monitor, executor=run.executor)
    run.report_on(errors := run.write("OUTPUT", errors))
    return errors


@public(declared.MATCH_DEM)
def match_dem(
    run: Run,
    /,
    scenes: ScenesInput,
    *,
    min_snr: float = 5.0,
    search_m: float = 30.0,
    window_px: int = 64,
    max_windows: int = 100,
    simulated: PathLike | None = None,
    **options: Any,
) -> Table:
    """Each scene's offset in metres from the amplitude that a DEM's slopes would give, by window.

    With the folder `simulated`, `extras["simulated"]` lists that amplitude's maps.

        windows = match_dem(scenes, dem="dem.tif")
    """
    matching = Matching(window_px, search_m, min_snr, max_windows)
    opened, dem, share = run.scenes(), dem_of(run), 0.6 if simulated else 1.0
    measuring, drawing = run.monitor.part(0, share), run.monitor.part(share, 1)
    windows = dem_matching.match_dem(
        opened, dem, run.corrections(), measuring, matching=matching, executor=run.executor
    )
    windows = run.write("OUTPUT", windows)
    if simulated:
        run.extras["simulated"] = dem_matching.write_simulated(opened, dem, simulated, drawing)
    if run["REPORT"]:
        from ...reporting.dem_matching import dem_matching_sections

        example = dem_matching.best_window(opened, dem, windows, matching.window_px)
        run.report(lambda: dem_matching_sections(windows, example))
    return windows
