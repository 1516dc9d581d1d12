"""Scenes against each other."""

from __future__ import annotations

from typing import Any

from ...analysis.stacks import coregister as coregistering
from ...analysis.stacks import transfer_picks as transferring
from ...base.table import Table
from ...imaging.matching.windows import Matching
from ..declarations import stacks as declared
from ..kinds import PicksInput, PointsInput, ScenesInput
from ..public import public
from ..run import Run
from ..terrain import dem_of


@public(declared.COREGISTER)
def coregister(
    run: Run,
    /,
    scenes: ScenesInput,
    reference: str,
    *,
    min_snr: float = 5.0,
    search_m: float = 10.0,
    window_px: int = 64,
    max_windows: int = 100,
    **options: Any,
) -> Table:
    """Each scene's offset from the reference in metres, beyond geometry and corrections.

    `extras["windows"]` has each window's.

        offsets = coregister(scenes, scenes[0].name, dem="dem.tif")
    """
    matching = Matching(window_px, search_m, min_snr, max_windows)
    offsets, windows = coregistering.coregister(
        run.scenes(),
        reference,
        dem_of(run),
        run.corrections(),
        run.monitor,
        matching=matching,
        executor=run.executor,
    )
    offsets = run.write("OUTPUT", offsets)
    run.report_on(offsets, run.write("WINDOWS", windows))
    return offsets


@public(declared.TRANSFER_PICKS)
def transfer_picks(
    run: Run,
    /,
    scenes: ScenesInput,
    points: PointsInput,
    picks: PicksInput,
    *,
    min_snr: float = 5.0,
    search_m: float = 10.0,
    window_px: int = 48,
    **options: Any,
) -> Table:
    """The picks, and one more in each other scene that holds a picked point, found by matching.

    residuals = assess(scenes, points, transfer_picks(scenes, points, "picks.csv"))
    """
    matching = Matching(window_px, search_m, min_snr)
    carried = transferring.transfer_picks(
        run.scenes(),
        run.points(points),
        run.picks(picks),
        run.monitor,
        matching=matching,
        executor=run.executor,
    )
    run.report_on(carried := run.write("OUTPUT", carried))
    return carried
