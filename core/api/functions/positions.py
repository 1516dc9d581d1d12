"""From picks in the images to positions on the ground."""

from __future__ import annotations

from typing import Any

from ...analysis.stacks import stereo as intersecting
from ...analysis.terrain.to_ground import picks_to_ground
from ...base.table import Table
from ..declarations import positions as declared
from ..kinds import PicksInput, ScenesInput
from ..public import public
from ..run import Run
from ..terrain import dem_of


@public(declared.TO_GROUND)
def to_ground(
    run: Run,
    /,
    scenes: ScenesInput,
    picks: PicksInput,
    *,
    crs: str | None = None,
    epoch: float | None = None,
    **options: Any,
) -> Table:
    """A point on a DEM, or at a constant height, for each pick, with the corrections taken out.

    ground = to_ground(scenes, "picks.csv", dem="dem.tif", crs="EPSG:7931")
    """
    points = picks_to_ground(
        run.scenes(),
        run.picks(picks),
        dem_of(run),
        run.corrections(),
        run.monitor,
        crs=crs,
        epoch=epoch,
        executor=run.executor,
    )
    return run.write("OUTPUT", points)


@public(declared.STEREO)
def stereo(
    run: Run,
    /,
    scenes: ScenesInput,
    picks: PicksInput,
    *,
    crs: str | None = None,
    epoch: float | None = None,
    sigma_az_m: float | None = None,
    sigma_rg_m: float | None = None,
    bias_m: float = 0.1,
    min_angle_deg: float = 2.0,
    **options: Any,
) -> Table:
    """Each point's position and ellipsoidal height, from its picks in scenes of two or more tracks.

    positions = stereo(scenes, assess(scenes, points))
    """
    precision = intersecting.Precision(sigma_az_m, sigma_rg_m, bias_m, min_angle_deg)
    points = intersecting.stereo(
        run.scenes(),
        run.picks(picks),
        run.corrections(),
        run.monitor,
        crs=crs,
        epoch=epoch,
        executor=run.executor,
        precision=precision,
    )
    run.report_on(points := run.write("OUTPUT", points))
    return points
