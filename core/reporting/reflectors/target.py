"""One record's target as the image holds it: a chip, and the cuts through its peak."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...analysis.residuals.responses import rcs_dbm2
from ...analysis.residuals.theory import rcs_theory_dbm2
from ...base import status
from ...base.arrays import Floats
from ...base.monitor import Monitor
from ...corrections.seam import Targets
from ...imaging.targets.peaks import PeakSearch, find_peak
from ...imaging.targets.quality import ImpulseResponse, measure_response
from ...imaging.targets.response import ComplexResponse
from ...products.scene import Scene
from ...survey.points import Points

CHIP_PIXELS = 25
_OVERSAMPLING = 4
_MARGIN_PIXELS = 12
_UNDER_PICK = PeakSearch(radius_m=0, max_chance=1)
CUT_LIMITS_DB = -45.0, 2.0


class ImageChip(NamedTuple):
    """In the image's own geometry, about the prediction: azimuth down, and range across."""

    power_db: Floats
    """Below its brightest."""
    predicted: Floats
    measured: Floats
    """Azimuth and range, in pixels from the chip's middle; NaN for no measurement."""


class Target(NamedTuple):
    response: ImpulseResponse | None
    """None without a clear peak."""
    rcs_dbm2: float
    theory_dbm2: float


def target_of(scene: Scene, record: dict[str, Any], point: Points | None) -> Target:
    """`point` is the record's survey. Without it, theory is the record's own, if it has one."""
    response, burst = None, int(record.get("burst") or 0)
    place = record.get("row_measured"), record.get("col_measured")
    if record["status"] == status.OK and scene.pixels is not None and None not in place:
        row, col = np.array(place, float).tolist()
        if record.get("source") == "pick":  # by eye, and perhaps of no point target
            row, col = find_peak(scene, row, col, burst, _UNDER_PICK)[2:4]
        response = measure_response(scene, row, col, burst)
        if response and not scene.pixels.is_complex:
            response = _as_sampled(scene, response, burst)
    theory = record.get("rcs_theory_dbm2_sar", record.get("rcs_theory_dbm2"))
    if point is not None and len(point):
        theory = rcs_theory_dbm2(Targets.of(scene, point), Monitor())[0]
    rcs = rcs_dbm2(scene, response) if response else np.nan
    return Target(response, rcs, theory if isinstance(theory, float) else np.nan)


def _as_sampled(scene: Scene, response: ImpulseResponse, burst: int) -> ImpulseResponse:
    """Aliased cuts show the pixels themselves: between them, interpolation would invent lobes."""
    cuts, peak = [response.azimuth, response.range], np.array([response.row, response.col])
    for side, axis in enumerate(scene.azimuth_range_axes):
        if np.isnan(cuts[side].pslr_db):
            step_m, middle = scene.pixel_steps_m[side, axis], np.rint(peak).astype(int)
            reach = np.ceil(cuts[side].offset_m[-1] / abs(step_m)).astype(int) * (
                np.arange(2) == axis
            )
            window = [*map(range, middle - reach, middle + reach + 1)]
            amplitude = np.nan_to_num(scene.read(window[0], window[1], burst)).ravel()
            level_db = 20 * np.log10(np.maximum(amplitude / amplitude[reach[axis]], 1e-5))
            offset_m = (np.array(window[axis]) - peak[axis]) * step_m
            order = np.argsort(offset_m)
            cuts[side] = cuts[side]._replace(offset_m=offset_m[order], level_db=level_db[order])
    return response._replace(azimuth=cuts[0], range=cuts[1])


def image_chip(scene: Scene, record: dict[str, Any]) -> ImageChip:
    predicted = np.array([record["row"], record["col"]], float)
    measured = np.array([record.get("row_measured"), record.get("col_measured")], float)
    is_far = np.abs(measured - predicted).max() > CHIP_PIXELS / 2 - 2
    middle = np.rint(measured if is_far else predicted).astype(int)
    reach = CHIP_PIXELS // 2 + _MARGIN_PIXELS
    rows, cols = map(range, middle - reach, middle + reach + 1)
    window = np.nan_to_num(scene.read(rows, cols, int(record.get("burst") or 0)))
    side = CHIP_PIXELS * _OVERSAMPLING
    at = reach + (np.arange(side) - (side - 1) / 2) / _OVERSAMPLING
    if np.iscomplexobj(window) and window.any():
        surface = ComplexResponse(window, np.full(2, reach), np.full(2, CHIP_PIXELS / 2))
        power = surface.power_at(at, at)
    else:  # detected pixels are aliased, and would ring
        nearest = np.rint(at).astype(int)
        power = np.abs(window[np.ix_(nearest, nearest)]).astype(float) ** 2
    power_db = 10 * np.log10(np.maximum(power / (power.max() or 1), 1e-10))
    axes = scene.azimuth_range_axes
    return ImageChip(
        power_db.transpose(axes), (predicted - middle)[axes], (measured - middle)[axes]
    )
