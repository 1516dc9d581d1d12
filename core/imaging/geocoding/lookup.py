"""Where each pixel of a map grid lies in a scene's image, with every correction in.

Geometry and corrections are solved only at a lattice's nodes, and its check points decide whether
that is enough. Corrections too rough for a cubic, such as a delay map that follows the terrain,
are sampled on the terrain itself.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...base.arrays import Bools, Floats, length
from ...base.monitor import Monitor
from ...corrections.chain import Corrections
from ...corrections.seam import Shift, Targets
from ...products.scene import Scene
from ...rasters.lattice import Cubic, Lattice, row_blocks
from ...rasters.map_grid import MapGrid, Tile
from ...rasters.resampling import bilinear_on_grid
from ...survey.points import Points

_GEOMETRY_TOLERANCE_PIXELS = 0.002
_TOLERANCE_PIXELS = 0.004
_EXACT_SIDE = 32
_MAX_WINDOW_PIXELS = 4_000_000
_LARGEST_CORRECTION_M = 500.0
_ROUGH_STEP_M = 30.0
_MAX_ROUGH_NODES = 129


class Positions(NamedTuple):
    """Part of a grid in one burst: float32 rows and columns, counted from (top, left)."""

    part: Tile
    burst: int
    top: int
    left: int
    row: Floats
    col: Floats
    keep: Bools | None
    """The pixels that have a position and belong to this burst; None for all."""


@dataclass(frozen=True, eq=False)
class Lookup:
    scene: Scene
    corrections: Corrections
    like: Points
    """One entry, whose frame, epoch, velocity and plate every place on the map shares."""
    burst: int | None = None
    """The one burst to use; by default each place takes the nearest."""
    slack: float = 1.0
    """Widens the tolerances, for a picture whose pixels are coarser than the image's."""
    looks: int = 1
    """The image's pixels in each cell of the overview that will be read."""

    def targets(self, grid: MapGrid, row: Any, col: Any, h: Any) -> Targets:
        lon, lat, heights = np.broadcast_arrays(*grid.lon_lat(row, col, self.like.crs), h)
        points = self.like.take(np.zeros(lon.size, int))
        points = replace(points, lon=lon.ravel(), lat=lat.ravel(), h=heights.ravel().astype(float))
        targets = Targets.of(self.scene, points)
        return targets if self.burst is None else targets.in_burst(self.burst)

    def positions(self, grid: MapGrid, h: Floats, monitor: Monitor) -> Iterator[Positions]:
        """For heights without voids. Parts far from the image are left out."""
        waiting = [Tile(0, 0, grid)]
        while waiting:
            monitor.check()
            part = waiting.pop()
            found = self._without_splitting(part, h[part.slices], monitor)
            if found is None:
                waiting += [
                    Tile(part.row + row, part.col + col, quarter)
                    for row, col, quarter in part.grid.quarters()
                ]
            else:
                yield from found

    def _without_splitting(
        self, part: Tile, h: Floats, monitor: Monitor
    ) -> Iterator[Positions] | None:
        """None if the part must be cut up."""
        lattice = Lattice(part.grid.rows, part.grid.cols, float(h.min()), float(h.max()))
        nodes = self.targets(part.grid, *lattice.points)
        seen = np.isfinite(nodes.time_s)
        if not seen.any() or (seen.all() and self._beside_image(nodes)):
            return iter(())
        coordinates = self._smooth_position(nodes.in_burst(0))
        window_pixels = np.ptp(coordinates[:, seen], axis=1).prod() if self.scene.pixels else 0
        if h.size > 1 and window_pixels > _MAX_WINDOW_PIXELS * self.looks:
            return None
        row, col = map(lattice.fit, coordinates)
        if all(fit.error < _GEOMETRY_TOLERANCE_PIXELS * self.slack for fit in (row, col)):
            return self._interpolated(part, h, nodes, row, monitor)
        return self._exact(part, h, monitor) if max(h.shape) <= _EXACT_SIDE else None

    def _interpolated(
        self, part: Tile, h: Floats, nodes: Targets, first_row: Cubic, monitor: Monitor
    ) -> Iterator[Positions]:
        lattice, bursts = first_row.lattice, range(nodes.burst.min(), nodes.burst.max() + 1)
        nearest = None
        if len(bursts) > 1:
            in_first = first_row.at_pixels(h).astype(float) + first_row.offset
            nearest = np.clip(self.scene.model.nearest_burst(in_first), bursts[0], bursts[-1])
        for burst in bursts:
            in_burst = nodes.in_burst(burst)
            keep = None if nearest is None else nearest == burst
            shift = self.corrections.shifts(in_burst, monitor).total
            fits = [lattice.fit(each) for each in self._smooth_position(in_burst, shift)]
            if all(fit.error < _TOLERANCE_PIXELS * self.slack for fit in fits):
                row, col = (fit.at_pixels(h) for fit in fits)
            else:
                fits = [lattice.fit(each) for each in self._smooth_position(in_burst)]
                size_m = float(length(np.ptp(nodes.xyz, axis=0)))
                rough = self._shifts_on_terrain(part.grid, h, burst, size_m, monitor)
                known = ~np.isnan(rough).any(axis=0)
                keep = known if keep is None else keep & known
                row, col = np.nan_to_num(rough) + np.stack([fit.at_pixels(h) for fit in fits])
            top, left = (int(fit.offset) for fit in fits)
            if not self.scene.model.is_smooth:
                top, left = self._to_pixels(row, col, top, left, burst)
            yield Positions(part, burst, top, left, row, col, keep)

    def _exact(self, part: Tile, h: Floats, monitor: Monitor) -> Iterator[Positions]:
        rows, cols = np.indices(h.shape)
        targets = self.targets(part.grid, rows, cols, h)
        shift = self._shift(targets, monitor)
        position = np.reshape(targets.image_position(shift), (2, *h.shape))
        bursts = np.where(np.isnan(position).any(axis=0), -1, targets.burst.reshape(h.shape))
        for burst in np.unique(bursts[bursts >= 0]).tolist():
            keep = bursts == burst
            origin = np.round(position[:, keep].mean(axis=1))
            row, col = np.where(keep, position - origin[:, None, None], 0).astype(np.float32)
            yield Positions(part, burst, int(origin[0]), int(origin[1]), row, col, keep)

    def _shifts_on_terrain(
        self, grid: MapGrid, h: Floats, burst: int, size_m: float, monitor: Monitor
    ) -> Floats:
        """(2, rows, cols): what the corrections add to `_smooth_position`."""
        count = min(math.ceil(size_m / _ROUGH_STEP_M) + 3, _MAX_ROUGH_NODES)
        rows, cols = (np.unique(np.linspace(0, n - 1, count).round().astype(int)) for n in h.shape)
        targets = self.targets(grid, rows[:, None], cols, h[np.ix_(rows, cols)]).in_burst(burst)
        moved = self._smooth_position(targets, self._shift(targets, monitor))
        shifts = (moved - self._smooth_position(targets)).reshape(2, len(rows), len(cols))
        padded = np.pad(shifts.astype(np.float32), [(0, 0), (0, 1), (0, 1)], "edge")
        down, across = (
            np.interp(np.arange(size), at, np.arange(len(at)))
            for size, at in zip(h.shape, (rows, cols), strict=True)
        )
        return bilinear_on_grid(padded, down, across)

    def _shift(self, targets: Targets, monitor: Monitor) -> Shift:
        shift = self.corrections.shifts(targets, monitor).total
        failed = np.isnan(shift.az_m + shift.rg_m) & np.isfinite(targets.time_s)
        if failed.any():
            monitor.warn(
                f"{self.scene.name} is left empty where a correction fails. {shift.problem}"
            )
        return shift

    def _smooth_position(self, targets: Targets, shift: Shift | None = None) -> Floats:
        return np.stack(self.scene.model.to_smooth(targets.seen, shift[:2] if shift else None))

    def _to_pixels(
        self, row: Floats, col: Floats, top: int, left: int, burst: int
    ) -> tuple[int, int]:
        """Turns smooth positions into rows and columns, in place, and gives their new origin."""
        from_smooth = partial(self.scene.model.from_smooth, burst=burst)
        origin = np.rint(np.nan_to_num(from_smooth(*np.array([[top], [left]], float))))[:, 0]
        for block in row_blocks(*row.shape):
            pixels = from_smooth(row[block].astype(float) + top, col[block].astype(float) + left)
            for stored, values, first in zip((row, col), pixels, origin, strict=True):
                values[np.isnan(values)] = -1
                np.subtract(values, first, out=stored[block])
        return int(origin[0]), int(origin[1])

    def _beside_image(self, nodes: Targets) -> bool:
        scene = self.scene
        margin_m = _LARGEST_CORRECTION_M + abs(scene.az_shift_m) + abs(scene.rg_shift_m)
        margin, position = scene.reach_px(margin_m, margin_m), np.array(nodes.image_position())
        before = position.max(axis=1) < -margin
        beyond = position.min(axis=1) > np.array([scene.grid.rows, scene.grid.cols]) + margin
        return bool((before | beyond).any())
