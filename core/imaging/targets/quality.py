"""A point target's impulse response: its cuts, widths and side lobes, and its phase and RCS."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, length
from ...geometry.sensor_model import Observation
from ...products.scene import Scene
from .clutter import clutter_power, mean_clutter
from .lobes import STRAIGHT, Cell, lobe_directions
from .peaks import PeakWindow
from .response import HALF_POWER_WIDTH, ComplexResponse, response_of

CUT_WIDTHS = 10
"""To each side of the peak."""

_SAMPLES_A_WIDTH = 16
_ALONG = np.arange(-CUT_WIDTHS * _SAMPLES_A_WIDTH, CUT_WIDTHS * _SAMPLES_A_WIDTH + 1.0)
_ALONG /= _SAMPLES_A_WIDTH
_MIDDLE = len(_ALONG) // 2
_LEAST_WIDTHS = 5  # of data to each side, for the side lobes' ratios
_ARM_WIDTHS = 2  # outside a cross with such arms lies 0.3 % of the energy of an unweighted sinc
_LEAST_CLUTTER_WIDTHS = 6
_UNALIASED_WIDTH_PIXELS = 1.75  # detection doubles the bandwidth
_CLEARLY_HIGHER_DB = 2.0
_FLOOR = 1e-10
_HALF_WINDOW, _MOST_HALF_WINDOW, _INTERPOLATION_MARGIN = 32, 256, 12


class Cut(NamedTuple):
    """The power along azimuth or range through the peak, to ten widths on each side."""

    offset_m: Floats
    """From the peak: along the flight on the ground, or in slant range."""
    level_db: Floats
    """Against the peak. NaN where the image has no data."""
    width_m: float
    """At half power."""
    pslr_db: float
    islr_db: float
    """The ratios are NaN near the image's edge, and where detected pixels are aliased."""


class ImpulseResponse(NamedTuple):
    row: float
    col: float
    azimuth: Cut
    range: Cut
    phase_rad: float
    """At the peak, of the pixels as stored. NaN for detected pixels."""
    energy_m2: float
    """The power less the clutter's, summed over the slant plane. Times the gain, it is the RCS."""
    clutter: float
    """The mean power of the pixels around, uncalibrated."""


class PixelSize(NamedTuple):
    """At one place, or with a first axis for several."""

    steps_m: Floats
    """(2, 2), as `SensorModel.pixel_steps_m`."""
    area_m2: Floats
    """In the slant plane."""

    @classmethod
    def at(cls, seen: Observation, row: Floats, col: Floats) -> PixelSize:
        steps_m = seen.model.pixel_steps_m(seen, row, col)
        (a, b), (c, d) = np.moveaxis(steps_m, (-2, -1), (0, 1))
        # Under squint, a metre of azimuth on the ground is less than one in the slant plane.
        return cls(steps_m, np.abs(a * d - b * c) / length(seen.sight.azimuth_gradient))


def measure_response(
    scene: Scene,
    row: float,
    col: float,
    burst: int = 0,
    size: PixelSize | None = None,
    window: PeakWindow | None = None,
) -> ImpulseResponse | None:
    """Of the peak within half a pixel of a measured position. None where there are no pixels.

    Without `size`, the target is taken to stand at the scene's mean height. `window` is the one in
    which the peak was found; it is used if it suits.
    """
    if scene.pixels is None or not math.isfinite(row + col):
        return None
    place = np.array([row, col], dtype=float)
    if size is None:
        xyz = scene.model.to_ground(place[0], place[1], np.array(scene.height_m), burst)
        size = PixelSize.at(scene.model.observe(xyz).in_burst(burst), place[0], place[1])
    axes = scene.azimuth_range_axes
    directions = lobe_directions(size.steps_m, axes)
    if window and window.cell.directions is not directions:
        window = window._replace(cell=window.response.resolution(window.place, directions))
    if not (window and _suits(window)):
        window = _read_window(scene, burst, place, directions)
    if window is None:
        return None
    chip = _Chip(window)

    def cuts_along(cell: Cell) -> list[Cut]:
        metres = (size.steps_m @ cell.directions)[[0, 1], axes]
        return [chip.cut(cell, axis, step_m) for axis, step_m in zip(axes, metres, strict=True)]

    cell = chip.cell
    cuts = cuts_along(cell)
    if directions is not STRAIGHT:
        # A processor that trims the spectrum to a rectangle puts the lobes on rows and columns.
        straight = chip.response.resolution(chip.place, STRAIGHT)
        others = cuts_along(straight)
        if sum(x.islr_db for x in others) > sum(x.islr_db for x in cuts) + _CLEARLY_HIGHER_DB:
            cell, cuts = straight, others
    clutter = float(clutter_power(chip.response.power, chip.place, cell))
    row, col = (chip.place + chip.corner).tolist()
    energy_m2 = chip.energy(cell, clutter) * float(size.area_m2)
    return ImpulseResponse(
        row, col, cuts[0], cuts[1], chip.phase_rad(scene, burst), energy_m2, clutter
    )


def _needed_pixels(cell: Cell) -> Floats:
    """To each side of the peak."""
    reach = CUT_WIDTHS * HALF_POWER_WIDTH * np.abs(cell.directions * cell.sides).max(axis=1)
    return np.minimum(reach + _INTERPOLATION_MARGIN, _MOST_HALF_WINDOW - 1)


def _suits(window: PeakWindow) -> bool:
    """Whether it holds the cuts, and is not so much larger that a new one is quicker."""
    last = np.array(window.response.power.shape) - 1
    needed = _needed_pixels(window.cell)
    holds = np.minimum(window.place, last - window.place) >= needed
    return bool(holds.all() and (last <= 4 * np.maximum(needed, _HALF_WINDOW)).all())


def _read_window(scene: Scene, burst: int, place: Floats, directions: Floats) -> PeakWindow | None:
    """Large enough for the cuts, whose length shows only in a first one."""
    middle, half = np.rint(place).astype(int), np.full(2, _HALF_WINDOW)
    while True:
        rows, cols = map(range, middle - half, middle + half + 1)
        pixels, corner = scene.read(rows, cols, burst), middle - half
        if not np.isfinite(pixels).all():
            pixels = np.nan_to_num(pixels, nan=0, posinf=0, neginf=0)
        if not pixels[half[0], half[1]]:
            return None
        response = response_of(pixels, place - corner, np.zeros(2))
        peak, power = response.refine(place - corner)
        cell = response.resolution(peak, directions)
        needed = _needed_pixels(cell)
        if (needed <= half).all():
            return PeakWindow(corner, response, peak, float(power), cell)
        half = np.maximum(half, np.minimum(needed + 4, _MOST_HALF_WINDOW).astype(int))


class _Chip:
    """The measurements on one window."""

    def __init__(self, window: PeakWindow) -> None:
        self.corner, self.response, self.place, self.power, self.cell = window
        filled = (np.flatnonzero(self.response.power.any(axis=axis)) for axis in (1, 0))
        self._first, self._last = np.array([lines[[0, -1]] for lines in filled]).T

    def cut(self, cell: Cell, axis: int, step_m: float) -> Cut:
        """Along one of the cell's directions, a step of which is `step_m`."""
        direction, width = cell.directions[:, axis], HALF_POWER_WIDTH * cell.sides[axis]
        steps = _ALONG * math.copysign(width, step_m)
        power = self.response.power_along(self.place, direction, steps)
        level = np.maximum(power / power[_MIDDLE], _FLOOR)
        places = self.place + steps[:, None] * direction
        beyond = (places < self._first) | (places > self._last)
        level[beyond[:, 0] | beyond[:, 1]] = np.nan
        sides = level[_MIDDLE::-1], level[_MIDDLE:]
        widths = sum(map(_half_power_index, sides)) / _SAMPLES_A_WIDTH
        is_aliased = not isinstance(self.response, ComplexResponse) and (
            widths * width < _UNALIASED_WIDTH_PIXELS
        )
        pslr_db, islr_db = (math.nan, math.nan) if is_aliased else _lobe_ratios_db(sides, widths)
        metres = width * abs(step_m)
        return Cut(_ALONG * metres, 10 * np.log10(level), widths * metres, pslr_db, islr_db)

    def energy(self, cell: Cell, clutter: float) -> float:
        """Over the cross of the side lobes, as Gray et al. (1990) integrate.

        The arms end where the lobes have sunk into the clutter, and would only add its noise. The
        clutter that is taken off is that between the arms: reflectors stand in dark spots.
        """
        power = self.response.power
        one, other = (x / HALF_POWER_WIDTH for x in cell.distances(power.shape, self.place))
        sunk = math.sqrt(self.power / max(clutter, _FLOOR * self.power)) / math.pi
        reach = min(max(sunk / HALF_POWER_WIDTH, _ARM_WIDTHS), CUT_WIDTHS)
        on_arms, far = np.minimum(one, other) <= _ARM_WIDTHS, np.maximum(one, other)
        summed = power[on_arms & (far <= reach)]
        beside = mean_clutter(power, ~on_arms & (far <= max(reach, _LEAST_CLUTTER_WIDTHS)))
        return float(summed.sum() - beside * np.count_nonzero(summed))

    def phase_rad(self, scene: Scene, burst: int) -> float:
        if not isinstance(self.response, ComplexResponse):
            return math.nan
        phase_rad = self.response.phase_rad(self.place)
        if carrier := scene.carrier:
            row, col = (self.place + self.corner)[:, None]
            phase_rad += float(carrier.phase_rad(row, col, burst)[0])
        return math.remainder(phase_rad, math.tau)


def _half_power_index(side: Floats) -> float:
    """Of levels that run outwards from the peak."""
    after = int((side < 0.5).argmax())
    if not after:
        return math.nan
    return after - float((0.5 - side[after]) / (side[after - 1] - side[after]))


def _lobe_ratios_db(sides: tuple[Floats, Floats], widths: float) -> tuple[float, float]:
    """PSLR and ISLR. The main lobe ends at the first minima below half power.

    `widths` is the measured width over the one that the cut was laid out for.
    """
    if not math.isfinite(widths):
        return math.nan, math.nan
    main, lobes = -1.0, []  # both sides hold the peak
    for whole in sides:
        side = whole[: round(CUT_WIDTHS * _SAMPLES_A_WIDTH * widths) + 1]
        side = side[np.isfinite(side)]
        rises = (side[1:] > side[:-1]) & (side[:-1] < 0.5)
        if len(side) < _LEAST_WIDTHS * _SAMPLES_A_WIDTH * widths or not rises.any():
            return math.nan, math.nan
        end = int(rises.argmax()) + 1
        main += float(side[:end].sum())
        lobes.append(side[end:])
    outside = np.concatenate(lobes)
    return 10 * math.log10(outside.max()), 10 * math.log10(outside.sum() / main)
