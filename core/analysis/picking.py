"""For picking by eye: a chip with its directions, snapping to a peak, and updating one record."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import GeolocError, present
from ..base.monitor import Monitor
from ..base.table import Table, texts
from ..base.times import NOT_A_TIME
from ..corrections.chain import Corrections
from ..corrections.settings import NO_CORRECTIONS
from ..geodesy.ellipsoid import to_ecef
from ..imaging.geocoding.chips import SIZE_M, Chip, make_chip
from ..imaging.geocoding.speckle import mean_of, smoothed
from ..imaging.targets.peaks import Peak, PeakSearch, find_peak
from ..products.scene import Scene
from ..survey.points import Points
from .prediction import predict

VIEW_SIDE = 130
"""Pixels a side: half a metre each in the usual chip, so that a peak looks round."""

MOST_IN_A_MEAN = 20

_IMAGE_PIXELS_A_SIDE = 24
_SMOOTHING_PX = 1.0  # a deviation, in image pixels: about a dozen of them count
_SNAPPING = PeakSearch(radius_m=0, min_scr_db=6, max_chance=1)  # the least reach: two pixels


@dataclass(frozen=True, eq=False)
class ChipView:
    """A chip as a picture: x runs right and y down, in its pixels from its top left corner."""

    chip: Chip
    anchors: Floats
    """(3, 2) longitude and latitude, in the point's frame, of the centre and of the middles of
    the right and the lower edge."""
    centre: Floats
    """The image's row and column at the centre."""
    steps: Floats
    """(2, 2): its columns are the steps in x and y for one row and for one column."""
    flight: Floats
    look: Floats
    """Unit vectors along the flight and away from the sensor."""
    scene_count: int = 1
    """How many scenes the picture is the mean of."""

    @property
    def side(self) -> int:
        return self.chip.grid.rows

    def image_at(self, x: float, y: float) -> tuple[float, float]:
        """The image's row and column that is shown at a place, solved exactly."""
        row, col = self.chip.to_image(*self.chip.grid.xy(y - 0.5, x - 0.5))
        lookup = self.chip.lookup
        if not lookup.scene.grid.holds(row, col, lookup.burst or 0):
            raise GeolocError(f"That place is not in the image of {lookup.scene.name}.")
        return float(row), float(col)

    def place_of(self, row: float, col: float) -> Floats:
        """Where an image position is shown. It is linear, which serves for drawing."""
        return np.asarray(self.side / 2 + self.steps @ (np.array([row, col]) - self.centre))


def suitable_size_m(scene: Scene) -> float:
    """The usual chip, or a larger one where that would hold too few of the image's pixels."""
    return SIZE_M * math.ceil(_IMAGE_PIXELS_A_SIDE * scene.ground_spacing_m.max() / SIZE_M)


def view_of(
    scene: Scene,
    point: Points,
    burst: int,
    corrections: Corrections | None,
    size_m: float | None,
    monitor: Monitor,
) -> ChipView:
    """Without `corrections` it shows bare geometry: the scene's own shifts are left out too."""
    size_m = size_m or suitable_size_m(scene)
    scene, corrections = _as_shown(scene, corrections)
    chip = make_chip(scene, point, corrections, size_m, size_m / VIEW_SIDE, monitor, burst=burst)
    half = VIEW_SIDE / 2
    rows, cols = half - 0.5 + half * np.array([[0, 0, 1], [0, 1, 0]])
    targets = chip.lookup.targets(chip.grid, rows, cols, point.h[0])
    in_image = np.array(corrections.image_position(targets, monitor))
    if np.isnan(in_image).any():
        raise GeolocError(f"The chip of {point.ids[0]} reaches beyond what can be corrected.")
    steps = half * np.linalg.inv(in_image[:, 1:] - in_image[:, :1])
    flight, look = chip.directions() * (1, -1)
    anchors = np.column_stack([targets.points.lon, targets.points.lat])
    return ChipView(chip, anchors, in_image[:, 0], steps, flight, look)


def _as_shown(scene: Scene, corrections: Corrections | None) -> tuple[Scene, Corrections]:
    if corrections is not None:
        return scene, corrections
    bare = replace(scene, az_shift_m=0.0, rg_shift_m=0.0) if scene.is_shifted else scene
    return bare, Corrections(NO_CORRECTIONS)


def smoothed_view(view: ChipView) -> ChipView:
    chip = view.chip
    spacing_m = math.sqrt(np.prod(chip.lookup.scene.ground_spacing_m))
    amplitude = smoothed(chip.amplitude, _SMOOTHING_PX * spacing_m / chip.grid.step_x)
    return replace(view, chip=replace(chip, amplitude=amplitude))


def mean_view(
    view: ChipView, others: Sequence[Scene], corrections: Corrections | None, monitor: Monitor
) -> ChipView:
    """With the same ground in other scenes. A click still goes to the view's own image."""
    chip, amplitudes = view.chip, [view.chip.amplitude]
    sizes_m = view.side * chip.grid.step_x, chip.grid.step_x
    for other in monitor.track(others):
        scene, used = _as_shown(other, corrections)
        with suppress(GeolocError):  # the count tells that a scene is missing
            amplitude = make_chip(scene, chip.lookup.like, used, *sizes_m, monitor).amplitude
            amplitudes += [amplitude] if (amplitude > 0).any() else []
    mean = replace(chip, amplitude=mean_of(amplitudes))
    return replace(view, chip=mean, scene_count=len(amplitudes))


def others_of_stack(residuals: Table, record: int, scenes: Mapping[str, Scene]) -> list[Scene]:
    """The other scenes of a record's track and polarisation with its point, the nearest in time."""
    alike = np.isfinite(residuals["row"])
    for name in ("id", *map(residuals.result_name, ("track", "pol"))):
        alike &= residuals[name] == residuals[name][record]
    own = scenes[residuals["scene"][record]]
    others = [scenes[name] for name in dict.fromkeys(residuals["scene"][alike]) if name != own.name]
    others.sort(key=lambda scene: abs(scene.mid_time - own.mid_time))
    return others[: MOST_IN_A_MEAN - 1]


def peak_near(scene: Scene, row: float, col: float, burst: int) -> Peak:
    """The peak to snap a click to. It may be far weaker than one that is found unaided."""
    return find_peak(scene, row, col, burst, _SNAPPING)


def surveyed_point(residuals: Table, record: int, points: Points, scene: Scene) -> Points:
    """The entry of `points` that a record was made from."""
    same = points.take(points.ids == residuals["id"][record])
    here = (same.geometry.shapes == present(residuals.geometry).shapes[record]).all(axis=1)
    return same.take(
        np.flatnonzero(here & same.surveys_at(scene.mid_time, scene.pass_direction)[0])[:1]
    )


def records_of(residuals: Table, point_id: str, scene_name: str) -> Ints:
    """Several in a burst overlap, or where an id repeats."""
    of_point = np.flatnonzero(residuals["id"] == point_id)
    return of_point[residuals["scene"][of_point] == scene_name]


def record_for(residuals: Table, records: Ints, scene: Scene, row: float, col: float) -> int:
    """Which of a point's records in a scene `match_picks` gives a pick to."""
    far = np.hypot(residuals["row"][records] - row, residuals["col"][records] - col)
    elsewhere = np.nan_to_num(residuals["burst"][records]) != scene.grid.burst_of_row(np.array(row))
    return int(records[np.lexsort((far, elsewhere))[0]])


def with_records(residuals: Table, records: Ints, updated: Table) -> Table:
    """A copy in which some records have the values that `updated` has."""
    columns = {name: values.copy() for name, values in residuals.columns.items()}
    for name, values in columns.items():
        values[records] = updated[name]
    return replace(residuals, columns=columns)


def probe_point(lon: float, lat: float, h: float, survey: Points | None) -> Points:
    """A place in the survey's frame, with the epoch and motion of the nearest surveyed point."""
    if survey is None or not np.isfinite(survey.lon + survey.lat).any():
        return Points.at(lon, lat, h, ids=["probe"])
    away_m = np.linalg.norm(to_ecef(survey.lon, survey.lat, 0) - to_ecef(lon, lat, 0), axis=-1)
    place: dict[str, Any] = {"lon": np.array([lon]), "lat": np.array([lat]), "h": np.array([h])}
    always = np.array([NOT_A_TIME])
    nearest = replace(survey.take([np.nanargmin(away_m)]), extra={})  # nor its delay or pass
    return replace(nearest, ids=texts(["probe"]), valid_from=always, valid_to=always, **place)


def probe(
    scenes: Sequence[Scene], point: Points, corrections: Corrections, monitor: Monitor
) -> dict[str, Any]:
    """The `located` record of one place, from the first of the scenes that holds it."""
    for scene in monitor.track(scenes):
        records = Table(predict(scene, point, corrections, monitor).columns())
        if len(records):
            nearest = scene.to_radar(point.lon, point.lat, point.h)[0]
            best = np.argmin(np.nan_to_num(np.abs(records["row"] - nearest)))
            return next(records.take([best]).records())
    raise GeolocError("No scene holds this place.")
