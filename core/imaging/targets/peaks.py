"""The sub-pixel peak of a point target, with its signal-to-clutter ratio and precision.

The precision is that of Bamler and Eineder (2005): √3 / (π √2) resolution cells over √SCR.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base import status
from ...base.arrays import Floats, Ints, reuse_freed_memory
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...products.scene import Scene
from .candidates import Candidates
from .chance import surroundings_pixels
from .damage import around
from .lobes import Cell, lobe_directions
from .response import Response
from .windows import Sought, Surveyed, Windows, read_surroundings

MIN_SEARCH_PIXELS = 2.0
MAX_SEARCH_PIXELS = 500
EDGE_PIXELS = 4
"""Nearer than this to the end of the data, interpolation is one-sided and biased."""
RIVAL_DB = 8.0
"""A second peak within this of the first is ambiguous. Sidelobes lie 13 dB down or more."""

_STACK_PIXELS = 1_800_000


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


Found = tuple[Peak, PeakWindow | None]

_NO_PIXELS = Peak(status.NO_PIXELS, "The product holds no pixels.")
_AT_EDGE = Peak(status.EDGE, "Too near the edge of the image's data to be measured.")
_HOLES = Peak(status.DAMAGED, "Pixels at the target are empty or not a number.")
_SATURATED = Peak(status.DAMAGED, "The peak's pixels are saturated.")


def search_radius(scene: Scene, search: PeakSearch) -> Floats:
    """In rows and columns."""
    return np.maximum(scene.reach_px(search.radius_m, search.radius_m), MIN_SEARCH_PIXELS)


def scene_lobes(scene: Scene) -> Floats:
    """`lobe_directions` at the scene's centre."""
    return lobe_directions(scene.pixel_steps_m, scene.azimuth_range_axes)


def find_peak(scene: Scene, row: float, col: float, burst: int, search: PeakSearch) -> Peak:
    """The one clear target within the search radius of an image position."""
    return find_peak_and_window(scene, row, col, burst, search)[0]


def find_peak_and_window(
    scene: Scene, row: float, col: float, burst: int, search: PeakSearch
) -> Found:
    """`find_peak`, and what `measure_response` would otherwise read and work out again."""
    sought = Sought(np.array([[row, col]], dtype=float), np.array([burst]))
    (found,) = _find_in_stack(scene, sought, None, search, True, Monitor())
    if isinstance(found, GeolocError):
        raise found
    return found


def find_peaks(
    scene: Scene,
    sought: Sought,
    surveyed_near: Callable[[Sought], Surveyed],
    search: PeakSearch,
    with_windows: bool,
    monitor: Monitor,
) -> Iterator[Found]:
    """`find_peak_and_window` for many, a stack at a time. What would raise gives `failed`."""
    pixels = math.prod((2 * surroundings_pixels(search_radius(scene, search)) + 1).tolist())
    count, size = len(sought.bursts), max(_STACK_PIXELS // pixels, 1)
    if count > size:
        reuse_freed_memory()
    for start in monitor.track(range(0, count, size)):
        some = Sought(sought.places[start : start + size], sought.bursts[start : start + size])
        own = monitor.part(start / count, min((start + size) / count, 1))
        for found in _find_in_stack(scene, some, surveyed_near(some), search, with_windows, own):
            yield (Peak(status.FAILED, str(found)), None) if isinstance(found, Exception) else found


def _find_in_stack(
    scene: Scene,
    sought: Sought,
    surveyed: Surveyed | None,
    search: PeakSearch,
    with_windows: bool,
    monitor: Monitor,
) -> list[Found | GeolocError]:
    count, radius = len(sought.bursts), search_radius(scene, search)
    if scene.pixels is None:
        return [(_NO_PIXELS, None)] * count
    if radius.max() > MAX_SEARCH_PIXELS:
        too_far = GeolocError(
            f"`SEARCH_M` is over {MAX_SEARCH_PIXELS} pixels of {scene.name}. Use a smaller one, "
            "and the scene's az_shift_m and rg_shift_m for a large offset."
        )
        return [too_far] * count
    stack, errors = read_surroundings(scene, sought, radius, monitor)
    windows = Windows(scene, sought, surveyed, stack, radius)
    verdicts = _Verdicts(windows, Candidates(windows, scene_lobes(scene)), search)
    return [
        errors.get(at) or (verdicts.peak(at), verdicts.window(at) if with_windows else None)
        for at in range(count)
    ]


class _Verdicts:
    """Whether each window's strongest peak is its target. The numbers are worked out for all."""

    def __init__(self, windows: Windows, best: Candidates, search: PeakSearch) -> None:
        self._windows, self._best, self._search = windows, best, search
        self._is_cut = windows.near_edge(windows.expected, np.maximum(windows.radius, EDGE_PIXELS))
        self._at_edge = windows.near_edge(best.place, EDGE_PIXELS)
        self._chance = windows.chances(best.place, best.cell, best.clutter).tolist()
        self._is_weak = best.scr_db < search.min_scr_db
        margins = np.maximum(2 * best.cell.pixels, EDGE_PIXELS)
        judged = best.is_found & ~self._is_weak & ~self._at_edge
        self._holed, self._saturated = windows.damage(best.place, margins, judged)
        self._holed_by_edge = self._holed & windows.near_edge(best.place, margins)
        self._is_sidelobe = best.are_sidelobes()
        self._rival_db, self._nearer = best.rivals(search.min_scr_db)
        self._measured = np.hstack([best.place + windows.corner, best.sigma()]).tolist()

    def window(self, at: int) -> PeakWindow | None:
        best = self._best
        if not best.is_found[at]:
            return None
        peak = best.place[at], float(best.power[at]), best.cell.take(at)
        return PeakWindow(self._windows.corner[at], best.response.take(at), *peak)

    def peak(self, at: int) -> Peak:
        if not self._best.is_found[at]:
            return self._no_peak(at)
        peak_db = 10 * math.log10(self._best.power[at])
        if self._at_edge[at] or (self._is_cut[at] and self._is_weak[at]):
            return _AT_EDGE._replace(peak_db=peak_db)
        scr_db, chance = float(self._best.scr_db[at]), self._chance[at]
        if refusal := self._refusal(at, scr_db, chance):
            return refusal._replace(scr_db=scr_db, chance=chance, peak_db=peak_db)
        row, col, sigma_row, sigma_col = self._measured[at]
        return Peak(status.OK, "", row, col, scr_db, sigma_row, sigma_col, chance, peak_db)

    def _no_peak(self, at: int) -> Peak:
        windows = self._windows
        if not windows.has_data[at]:
            zero = Peak(status.NO_TARGET, "The pixels here are zero.")
            return _AT_EDGE if self._is_cut[at] else zero
        inside = around(windows.expected[at], windows.radius / math.sqrt(2))
        brightest = self._best.response.power[at][inside].max()
        nothing = Peak(status.NO_TARGET, "There is no peak in reach.")
        nothing = _AT_EDGE if self._is_cut[at] else nothing
        return nothing._replace(peak_db=10 * math.log10(brightest) if brightest else math.nan)

    def _refusal(self, at: int, scr_db: float, chance: float) -> Peak | None:
        windows, search = self._windows, self._search
        if self._is_weak[at]:
            if not windows.filled[at][around(windows.expected[at], 1)].any():
                return _HOLES
            return Peak(
                status.NO_TARGET,
                f"The strongest peak is {scr_db:.1f} dB over the clutter; "
                f"{search.min_scr_db:g} are needed.",
            )
        if self._holed[at]:
            return _AT_EDGE if self._holed_by_edge[at] else _HOLES
        if self._saturated[at]:
            return _SATURATED
        if self._is_sidelobe[at]:
            message = "The peak is a sidelobe of a brighter target beyond the search radius."
            return Peak(status.NO_TARGET, message)
        if chance > search.max_chance:
            return Peak(
                status.NO_TARGET,
                f"The clutter here gives such a peak with a chance of {chance:.3f}; "
                f"`MAX_CHANCE` is {search.max_chance:g}.",
            )
        if self._rival_db[at] < RIVAL_DB:
            message = f"A second target in reach is only {self._rival_db[at]:.1f} dB weaker."
            return Peak(status.AMBIGUOUS, message)
        for place, weaker_db in self._nearer.get(at, ()):
            own_chance = windows.chances(place[None], self._best.cell, self._best.clutter, at)
            if own_chance[0] <= search.max_chance:
                return Peak(
                    status.AMBIGUOUS,
                    f"A clear target lies at the prediction, and one {weaker_db:.1f} dB "
                    "brighter beside it.",
                )
        return None
