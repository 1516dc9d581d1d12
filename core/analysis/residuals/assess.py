"""Residuals: where the points are measured in the images, minus where they are predicted."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

from ...base import status
from ...base.arrays import Floats, length
from ...base.monitor import Monitor
from ...base.table import Table, texts
from ...corrections.chain import Corrections
from ...geodesy.ellipsoid import to_local
from ...imaging.targets.peaks import Peak, PeakSearch, PeakWindow, find_peaks, scene_lobes
from ...imaging.targets.windows import Sought
from ...products.scene import Scene
from ...survey.picks import Picks
from ...survey.points import Points
from ..batch import Columns, Journal, each_scene
from ..locate import POINT_INDEX, concatenate_results
from ..pick_matching import as_peak, match_picks, picks_in
from ..prediction import Prediction, predict
from .neighbours import Neighbours
from .outliers import flag_outliers
from .plausibility import report_doubts
from .responses import Responses
from .theory import faces_away

_NAMES_SHOWN = 5


def assess(
    scenes: Sequence[Scene],
    points: Points,
    corrections: Corrections,
    monitor: Monitor,
    *,
    picks: Picks | None = None,
    search: PeakSearch | None = None,
    neighbours: Points | None = None,
    response: bool = False,
    executor: Executor | None = None,
    journal: Journal | None = None,
) -> Table:
    """The `residuals` table. A pick wins over a peak.

    `neighbours` is the whole survey, where `points` is a part of it: its targets are no clutter.
    `response` adds each target's widths, side lobes, phase, clutter and RCS.
    """
    search = search or PeakSearch()
    work = partial(_assess_in, points, neighbours, corrections, picks, search, response)
    journal = journal and journal.depending_on(points, neighbours, search, response)
    parts = each_scene(work, scenes, monitor, executor, journal)
    residuals = flag_outliers(concatenate_results(parts, scenes, points, monitor))
    report_doubts(residuals, monitor)
    if picks is not None:
        _report_unused(picks, residuals, monitor)
    return residuals


def _assess_in(
    points: Points,
    survey: Points | None,
    corrections: Corrections,
    picks: Picks | None,
    search: PeakSearch,
    response: bool,
    scene: Scene,
    monitor: Monitor,
) -> Columns:
    own = [] if picks is None else picks_in(scene, picks)
    picked = [(pick.id, pick.burst) for pick in own if not pick.rejected]
    prediction = predict(scene, points, corrections, monitor.part(0, 0.3), picked)
    pick_of = match_picks(own, prediction, monitor)

    peaks = [Peak(*entry) for entry in zip(prediction.status, prediction.message, strict=True)]
    responses = Responses(prediction, search, monitor) if response else None
    turned_away = faces_away(prediction.targets)

    def keep(entry: int, peak: Peak, window: PeakWindow | None = None) -> None:
        peaks[entry] = peak
        if responses:
            responses.add(entry, peak, window, is_pick=entry in pick_of)

    # Top to bottom, since a compressed image can only be read forwards.
    usable = [x for x in np.argsort(prediction.row).tolist() if peaks[x].status == status.OK]
    left = []
    for entry in usable:
        monitor.check()
        if pick := pick_of.get(entry):
            keep(entry, as_peak(pick, scene))
        elif entry in turned_away:
            keep(entry, Peak(status.FACES_AWAY, turned_away[entry]))
        elif not search.seek_peaks:
            keep(entry, Peak(status.NOT_PICKED, "There is no pick, and `SEEK_PEAKS` is off."))
        else:
            left.append(entry)
    places = np.column_stack([prediction.row, prediction.col])
    sought = Sought(places[left], prediction.targets.burst[left])
    neighbours = Neighbours(prediction, survey if left else None, corrections, search)
    found = find_peaks(scene, sought, neighbours.near, search, response, monitor.part(0.3, 1))
    for entry, (peak, window) in zip(left, found, strict=True):
        keep(entry, peak, window)

    columns = {POINT_INDEX: prediction.index, **prediction.columns()}
    del columns["message"]
    columns["status"] = texts(peak.status for peak in peaks)
    sources = texts("pick" if entry in pick_of else "peak" for entry in range(len(peaks)))
    numbers = np.reshape([peak[2:] for peak in peaks], (-1, len(Peak._fields) - 2))
    row, col, scr_db, sigma_row, sigma_col, chance, peak_db = numbers.T
    steps_m = scene.model.pixel_steps_m(prediction.targets.seen, row, col) @ scene_lobes(scene)
    sigma_az_m, sigma_rg_m = length(steps_m * np.column_stack([sigma_row, sigma_col])[:, None]).T
    basis = corrections.basis(scene) if np.isfinite(row).any() else None
    used = [pick_of.get(entry) for entry in range(len(peaks))]
    return {
        **columns,
        "source": np.where(np.isfinite(row), sources, texts([None])),
        "row_measured": row,
        "col_measured": col,
        **_residuals(prediction, row, col),
        "scr_db": scr_db,
        "sigma_az_m": sigma_az_m,
        "sigma_rg_m": sigma_rg_m,
        "chance": chance,
        "peak_db": peak_db,
        **(responses.columns() if responses else {}),
        "outlier": np.zeros(len(peaks), dtype=bool),
        "message": texts(peak.message or None for peak in peaks),
        "quality": texts(pick and pick.quality for pick in used),
        "note": texts(pick and pick.note for pick in used),
        "corrections": np.where(np.isfinite(row), texts([basis]), texts([None])),
    }


def _residuals(prediction: Prediction, row: Floats, col: Floats) -> Columns:
    targets, total = prediction.targets, prediction.shifts.total
    raw = targets.shift_to(row, col)
    az_m, rg_m = raw.az_m - total.az_m, raw.rg_m - total.rg_m
    imaged = targets.scene.model.shifted_ground(targets.seen, (az_m, rg_m), targets.points.h)
    east_m, north_m, _ = to_local(imaged - targets.xyz, targets.points.lon, targets.points.lat).T
    return {
        "az_m": az_m,
        "rg_m": rg_m,
        "az_raw_m": raw.az_m,
        "rg_raw_m": raw.rg_m,
        "east_m": east_m,
        "north_m": north_m,
    }


def _report_unused(picks: Picks, residuals: Table, monitor: Monitor) -> None:
    records = set(zip(residuals["id"], residuals["scene"], strict=True))
    unused = [key for key in zip(picks.ids, picks.scenes, strict=True) if key not in records]
    if unused:
        names = ", ".join(f"{point} in {scene}" for point, scene in unused[:_NAMES_SHOWN])
        monitor.warn(
            f"{len(unused)} of {len(picks.ids)} picks were not used, because their point or scene "
            f"is not in this run, or the scene does not hold the point. Among them: {names}."
        )
