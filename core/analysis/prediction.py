"""Which points a scene holds, and their predicted positions in its image."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..base import status
from ..base.arrays import Array, Bools, Floats, Ints
from ..base.errors import GeolocError
from ..base.monitor import Monitor
from ..base.table import texts
from ..base.times import format_utc
from ..corrections.chain import EFFECTS, Corrections, Shifts
from ..corrections.seam import Shift, Targets
from ..corrections.transponder import delay_m
from ..products.scene import Scene
from ..survey.points import Points

# Points this far outside the image are tried, since an old datum moves them by hundreds of metres.
_MARGIN_M = 1000.0
_BLOCK_POINTS = 50_000


@dataclass(frozen=True, eq=False)
class Prediction:
    """One entry for each point and burst. Its numbers hold only where the status is `ok`."""

    index: Ints
    """Of each entry's point."""
    targets: Targets
    shifts: Shifts
    row: Floats
    col: Floats
    status: Array
    message: Array

    def columns(self) -> dict[str, Array]:
        """The fields of `located`, from `scene` on."""
        targets, ok = self.targets, self.status == status.OK

        def known(values: Floats) -> Floats:
            return np.where(ok, values, np.nan)

        return {
            "scene": texts(targets.scene.name, len(targets)),
            "status": self.status.copy(),
            "row": known(self.row),
            "col": known(self.col),
            "burst": np.where(bool(targets.scene.grid.bursts), targets.burst, np.nan),
            "time_utc": np.where(ok, format_utc(targets.time).astype(object), texts([None])),
            "range_m": known(targets.range_m),
            "incidence_deg": known(np.degrees(targets.incidence_rad)),
            **{name: known(values) for name, values in self.shifts.columns().items()},
            "pass": texts(targets.scene.pass_direction, len(targets)),
            "message": self.message.copy(),
        }


def predict(
    scene: Scene,
    points: Points,
    corrections: Corrections,
    monitor: Monitor,
    picked: Iterable[tuple[str, int]] = (),
) -> Prediction:
    """`picked` lists ids with a burst that must have an entry if the point is anywhere near it."""
    return _predict(scene, points, *_surveys(scene, points), corrections, monitor, picked)


def predict_in_blocks(
    scene: Scene, points: Points, corrections: Corrections, monitor: Monitor
) -> Iterator[Prediction]:
    """`predict` for so many points at a time that the corrections' memory stays small."""
    usable, valid = _surveys(scene, points)
    for start in monitor.track(range(0, len(usable) or 1, _BLOCK_POINTS)):
        block = usable[start : start + _BLOCK_POINTS]
        own = monitor.part(start / (len(usable) or 1), (start + len(block)) / (len(usable) or 1))
        yield _predict(scene, points, block, valid, corrections, own, ())


def _surveys(scene: Scene, points: Points) -> tuple[Ints, Bools]:
    """The entries that stand for their points in this scene, and which of all are valid."""
    stands, valid = points.surveys_at(scene.mid_time, scene.pass_direction)
    return np.flatnonzero(stands & np.isfinite(points.lon + points.lat + points.h)), valid


def _predict(
    scene: Scene,
    points: Points,
    usable: Ints,
    valid: Bools,
    corrections: Corrections,
    monitor: Monitor,
    picked: Iterable[tuple[str, int]],
) -> Prediction:
    seen = Targets.of(scene, points.take(usable))
    delays_m = delay_m(seen.points)  # which may be kilometres
    delay = Shift.in_range(delays_m) if delays_m.any() else None
    bursts = range(len(scene.grid.blocks))
    nearby = [np.flatnonzero(_is_near(seen, burst, delay)) for burst in bursts]
    chosen = np.concatenate(nearby)
    targets = seen.take(chosen).in_burst(np.repeat(range(len(nearby)), list(map(len, nearby))))

    try:
        shifts = corrections.shifts(targets, monitor)
    except GeolocError as error:
        unknown = np.full(len(targets), np.nan)
        terms = {effect.name: Shift(unknown, unknown) for effect in EFFECTS}
        shifts, problem = Shifts(terms), str(error)
    else:
        problem = shifts.total.problem or "A correction could not be computed here."
    row, col = targets.image_position(shifts.total)
    failed = np.isnan(row + col)
    row[failed], col[failed] = targets.take(failed).image_position()

    held = scene.grid.holds(row, col, targets.burst)
    if wanted := set(picked):
        entries = zip(targets.points.ids, targets.burst.tolist(), strict=True)
        held |= np.array([entry in wanted for entry in entries], dtype=bool)
    statuses, messages = texts(status.OK, len(targets)), texts(None, len(targets))
    statuses[failed], messages[failed] = status.FAILED, problem
    if corrections.settings.check_validity:
        expired = ~valid[usable[chosen]]
        statuses[expired] = status.NO_VALID_SURVEY
        passes = "" if points.column("for_pass") is None else f" for {scene.pass_direction} passes"
        messages[expired] = (
            f"No survey of this point is valid on {format_utc(scene.mid_time, 'D')}"
            f"{passes}. "
            "Switch `CHECK_VALIDITY` off to use the nearest."
        )
    kept = Shifts({k: Shift(t.az_m[held], t.rg_m[held]) for k, t in shifts.terms.items()})
    entries_held = (each[held] for each in (row, col, statuses, messages))
    return Prediction(usable[chosen][held], targets.take(held), kept, *entries_held)


def in_any_scene(scenes: Sequence[Scene], points: Points) -> Bools:
    """By geometry alone."""
    held = [Targets.of(scene, points).in_image() for scene in scenes]
    return np.asarray(np.reshape(held, (len(scenes), len(points))).any(axis=0))


def _is_near(targets: Targets, burst: int, delay: Shift | None) -> Bools:
    scene, block = targets.scene, targets.scene.grid.blocks[burst]
    row, col = targets.in_burst(burst).image_position(delay)
    rows, cols = scene.reach_px(*_MARGIN_M + np.abs([scene.az_shift_m, scene.rg_shift_m]))
    in_rows = (row > block.first_row - rows) & (row < block.first_row + block.rows + rows)
    return np.asarray(in_rows & (col > -cols) & (col < scene.grid.cols + cols))
