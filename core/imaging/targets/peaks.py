"""The sub-pixel peak of a point target, with its signal-to-clutter ratio and precision.

The precision is that of Bamler and Eineder (2005): √3 / (π √2) resolution cells over √SCR.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base import status
from ...base.arrays import Floats, Ints
from ...base.errors import GeolocError
from ...products.scene import Scene
from .chance import Surroundings, surroundings_pixels
from .damage import around, has_holes, is_saturated
from .lobes import Cell, lobe_directions
from .response import SURROUND_PIXELS, Response, clutter_power, response_of, sidelobe_ceiling

MIN_SEARCH_PIXELS = 2.0
MAX_SEARCH_PIXELS = 500
EDGE_PIXELS = 4
"""Nearer than this to the end of the data, interpolation is one-sided and biased."""
RIVAL_DB = 8.0
"""A second peak within this of the first is ambiguous. Sidelobes lie 13 dB down or more."""

_MIRRORED_SHARE = 0.25  # a sidelobe has its like on the peak's other side
_MAX_SCR_DB = 100.0


@dataclass(frozen=True)
class PeakSearch:
    radius_m: float = 10.0
    min_scr_db: float = 13.0
    max_chance: float = 0.02
    seek_peaks: bool = True

    def __post_init__(self) -> None:
        if not 0 <= self.max_chance <= 1:
            raise GeolocError(f"`MAX_CHANCE` is {self.max_chance}; give a probability from 0 to 1.")
        if not 0 <= self.radius_m < math.inf or not math.isfinite(self.min_scr_db):
            raise GeolocError("`SEARCH_M` must be zero or more metres, and `MIN_SCR_DB` a number.")


class Peak(NamedTuple):
    """Position and precision, in pixels, are NaN unless the status is `ok`.

    The precision is along `scene_lobes`, which are the rows and columns unless the image is skewed.
    """

    status: str
    message: str = ""
    row: float = math.nan
    col: float = math.nan
    scr_db: float = math.nan
    sigma_row: float = math.nan
    sigma_col: float = math.nan
    chance: float = math.nan
    peak_db: float = math.nan


class PeakWindow(NamedTuple):
    """The pixels about a peak, ready to interpolate. `place` counts from `corner`."""

    corner: Ints
    response: Response
    place: Floats
    power: float
    cell: Cell


_AT_EDGE = Peak(status.EDGE, "Too near the edge of the image's data to be measured.")
_HOLES = Peak(status.DAMAGED, "Pixels at the target are empty or not a number.")
_SATURATED = Peak(status.DAMAGED, "The peak's pixels are saturated.")


def search_radius(scene: Scene, search: PeakSearch) -> Floats:
    """In rows and columns."""
    return np.maximum(scene.reach_px(search.radius_m, search.radius_m), MIN_SEARCH_PIXELS)


def scene_lobes(scene: Scene) -> Floats:
    """`lobe_directions` at the scene's centre."""
    return lobe_directions(scene.pixel_steps_m, scene.azimuth_range_axes)


def find_peak(
    scene: Scene,
    row: float,
    col: float,
    burst: int,
    search: PeakSearch,
    surveyed: Floats | None = None,
) -> Peak:
    """The one clear target within the search radius of an image position.

    `surveyed` holds the row and column of other known targets, which are no clutter.
    """
    return find_peak_and_window(scene, row, col, burst, search, surveyed)[0]


def find_peak_and_window(
    scene: Scene,
    row: float,
    col: float,
    burst: int,
    search: PeakSearch,
    surveyed: Floats | None = None,
) -> tuple[Peak, PeakWindow | None]:
    """`find_peak`, and what `measure_response` would otherwise read and work out again."""
    if scene.pixels is None:
        return Peak(status.NO_PIXELS, "The product holds no pixels."), None
    radius = search_radius(scene, search)
    if radius.max() > MAX_SEARCH_PIXELS:
        raise GeolocError(
            f"`SEARCH_M` is over {MAX_SEARCH_PIXELS} pixels of {scene.name}. Use a smaller one, "
            "and the scene's az_shift_m and rg_shift_m for a large offset."
        )
    places = np.array([[row, col]]) if surveyed is None else np.vstack([[row, col], surveyed])
    window = _Window(scene, burst, places, radius)
    peak = _measure(window, search)
    top, left = window.corner
    return peak._replace(row=peak.row + top, col=peak.col + left), window.strongest


class _Window:
    """The pixels about the first of some surveyed places. Positions count from `corner`."""

    def __init__(self, scene: Scene, burst: int, places: Floats, radius: Floats) -> None:
        self._scene, self._burst, self.radius = scene, burst, radius
        self.strongest: PeakWindow | None = None
        self.directions = scene_lobes(scene)
        reach, far = np.ceil(radius).astype(int) + SURROUND_PIXELS, surroundings_pixels(radius)
        middle = np.rint(places[0]).astype(int)
        rows, cols = map(range, middle - far, middle + far + 1)
        wide = scene.read(rows, cols, burst)
        self._amplitude = np.abs(wide)
        if not np.isfinite(self._amplitude.max()):
            wide = np.nan_to_num(wide, nan=0, posinf=0, neginf=0)
            self._amplitude = np.abs(wide)
        self._inset: Ints = far - reach
        self._places = places - (middle - far)
        inner = around(far.astype(float), reach)
        self.pixels, self.filled = wide[inner], self._amplitude[inner] > 0
        self.corner: Ints = middle - reach
        self.expected: Floats = places[0] - self.corner
        in_line = scene.grid.valid_around(int(middle[0]), int(middle[1]), burst)
        valid = np.array([(r.start, r.stop - 1) for r in in_line])
        self._valid = (valid - self.corner[:, None]).tolist()
        self._filled_lines = [np.flatnonzero(self.filled.any(axis=axis)) for axis in (1, 0)]

    def near_edge(self, place: Floats, margin: Floats | float) -> bool:
        """Near the end of the annotated area, or of a one-sided fill with zeros."""
        axes = place.tolist(), np.full(2, margin).tolist(), self._valid, self._filled_lines
        for at, least, (first, last), lines in zip(*axes, strict=True):
            if min(at - first, last - at) < least:
                return True
            if len(lines):
                near, far = sorted([at - int(lines[0]), int(lines[-1]) - at])
                if near < least and far > least + SURROUND_PIXELS / 2:
                    return True
        return False

    def damage(self, place: Floats, cell: Cell) -> Peak | None:
        margin = np.maximum(2 * cell.pixels, EDGE_PIXELS)
        near = around(place, margin)
        stored = self.pixels[near]
        if self._scene.carrier and np.iscomplexobj(stored):
            row, col = (
                np.arange(size, dtype=float) + part.start + first
                for size, part, first in zip(stored.shape, near, self.corner, strict=True)
            )
            ramp = self._scene.carrier.phase_rad(row[:, None], col, self._burst)
            stored = stored * np.exp(1j * ramp)
        if has_holes(self.pixels, near, stored):
            return _AT_EDGE if self.near_edge(place, margin) else _HOLES
        return _SATURATED if is_saturated(stored) else None

    def chances(self, cell: Cell, clutter: float) -> Callable[[Floats], float]:
        surroundings = Surroundings(self._amplitude, self._places, self.radius, cell, clutter)
        return lambda place: surroundings.chance(place + self._inset)


def _measure(window: _Window, search: PeakSearch) -> Peak:
    expected, radius = window.expected, window.radius
    search_is_cut = window.near_edge(expected, np.maximum(radius, EDGE_PIXELS))
    if not window.filled.any():
        return _AT_EDGE if search_is_cut else Peak(status.NO_TARGET, "The pixels here are zero.")

    response = response_of(window.pixels, expected, radius)
    places, powers = response.maxima()
    off = np.hypot(*((places - expected) / (radius + response.maxima_tolerance)).T)
    in_reach = off <= 1
    if not in_reach.any():
        brightest = response.power[around(expected, radius / math.sqrt(2))].max()
        nothing = (
            _AT_EDGE if search_is_cut else Peak(status.NO_TARGET, "There is no peak in reach.")
        )
        return nothing._replace(peak_db=10 * math.log10(brightest) if brightest else math.nan)
    best = np.flatnonzero(in_reach)[powers[in_reach].argmax()]
    place, power = response.refine(places[best])
    cell = response.resolution(place, window.directions)
    window.strongest = PeakWindow(window.corner, response, place, power, cell)
    clutter = max(clutter_power(response.power, place, cell), power * 10 ** (-_MAX_SCR_DB / 10))
    scr_db, peak_db = 10 * math.log10(power / clutter), 10 * math.log10(power)
    is_weak = scr_db < search.min_scr_db
    if window.near_edge(place, EDGE_PIXELS) or (search_is_cut and is_weak):
        return _AT_EDGE._replace(peak_db=peak_db)
    chance_at = window.chances(cell, clutter)
    chance = chance_at(place)

    def with_status(verdict: str, message: str = "") -> Peak:
        return Peak(verdict, message, scr_db=scr_db, chance=chance, peak_db=peak_db)

    if is_weak:
        if not window.filled[around(expected, 1)].any():
            return with_status(_HOLES.status, _HOLES.message)
        return with_status(
            status.NO_TARGET,
            f"The strongest peak is {scr_db:.1f} dB over the clutter; "
            f"{search.min_scr_db:g} are needed.",
        )
    if damage := window.damage(place, cell):
        return with_status(damage.status, damage.message)
    beyond = ~in_reach & (powers > powers[best])
    if (
        powers[best]
        < sidelobe_ceiling(powers[beyond], cell.in_cells(places[beyond] - places[best]))
    ).any():
        message = "The peak is a sidelobe of a brighter target beyond the search radius."
        return with_status(status.NO_TARGET, message)
    if chance > search.max_chance:
        return with_status(
            status.NO_TARGET,
            f"The clutter here gives such a peak with a chance of {chance:.3f}; "
            f"`MAX_CHANCE` is {search.max_chance:g}.",
        )

    cells = cell.in_cells(places - places[best])
    is_clear = powers > clutter * 10 ** (search.min_scr_db / 10)
    rivals = in_reach & is_clear & (np.hypot(*cells.T) > 0.75)
    if rivals.any():
        weaker_db = 10 * np.log10(powers[best] / powers)
        if (least_db := weaker_db[rivals].min()) < RIVAL_DB:
            message = f"A second target in reach is only {least_db:.1f} dB weaker."
            return with_status(status.AMBIGUOUS, message)
        rivals &= (off < off[best] / 2) & (powers > sidelobe_ceiling(powers[best], cells))
        for rival in np.flatnonzero(rivals):
            mirrored = response.power[around(2 * place - places[rival], 1)].max(initial=0)
            is_lobe = mirrored > _MIRRORED_SHARE * powers[rival]
            if not is_lobe and chance_at(places[rival]) <= search.max_chance:
                return with_status(
                    status.AMBIGUOUS,
                    f"A clear target lies at the prediction, and one {weaker_db[rival]:.1f} dB "
                    "brighter beside it.",
                )
    sigma = np.hypot(
        cell.sides * math.sqrt(1.5 * clutter / power) / math.pi, response.sampling_error
    )
    return with_status(status.OK)._replace(
        row=place[0], col=place[1], sigma_row=sigma[0], sigma_col=sigma[1]
    )
