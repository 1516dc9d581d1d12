"""The pixels about several surveyed places of a scene, as one stack."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, Bools, Floats, Ints
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...products.scene import Scene
from .chance import Surroundings, surroundings_pixels
from .clutter import SURROUND_PIXELS
from .damage import are_saturated, around, has_holes
from .lobes import Cell


class Sought(NamedTuple):
    """Where targets are expected."""

    places: Floats
    """Rows and columns, (n, 2)."""
    bursts: Ints


class Surveyed(NamedTuple):
    """Other known targets, which are no clutter."""

    windows: Ints
    """Of each, the sought target that it lies near."""
    places: Floats


def read_surroundings(
    scene: Scene, sought: Sought, radius: Floats, monitor: Monitor
) -> tuple[Array, dict[int, GeolocError]]:
    """A stack of windows, and the error of each that could not be read."""
    far = surroundings_pixels(radius)
    corners, (height, width) = np.rint(sought.places).astype(np.int64) - far, 2 * far + 1
    stack, is_read = scene.read_stack(corners, (int(height), int(width)), sought.bursts)
    errors = {}
    for at in monitor.track(np.flatnonzero(~is_read).tolist()):
        rows, cols = map(range, corners[at], corners[at] + (height, width))
        try:
            stack[at] = scene.read(rows, cols, int(sought.bursts[at]))
        except GeolocError as error:
            stack[at], errors[at] = 0, error
    return stack, errors


class Windows:
    """Each holds a search area and the pixels around it. Positions count from its `corner`."""

    def __init__(
        self, scene: Scene, sought: Sought, surveyed: Surveyed | None, wide: Array, radius: Floats
    ) -> None:
        self._scene, self._bursts, self.radius = scene, sought.bursts.tolist(), radius
        reach, far = np.ceil(radius).astype(int) + SURROUND_PIXELS, surroundings_pixels(radius)
        self._amplitude = np.abs(wide)
        if not np.isfinite(self._amplitude.max()):
            wide = np.nan_to_num(wide, nan=0, posinf=0, neginf=0)
            self._amplitude = np.abs(wide)
        self._inset: Ints = far - reach
        inner = slice(None), *around(far.astype(float), reach)
        self.pixels, self.filled = wide[inner], self._amplitude[inner] > 0

        middles = np.rint(sought.places).astype(int)
        self.corner: Ints = middles - reach
        self.expected: Floats = sought.places - self.corner
        known = Surveyed(np.arange(len(middles)), sought.places)
        if surveyed:
            windows = np.concatenate([known.windows, surveyed.windows])
            known = Surveyed(windows, np.concatenate([known.places, surveyed.places]))
        self._known = known._replace(places=known.places - (middles - far)[known.windows])
        in_line = map(scene.grid.valid_around, *middles.T.tolist(), self._bursts)
        valid = np.array([[(r.start, r.stop - 1) for r in ranges] for ranges in in_line])
        self._valid = valid - self.corner[..., None]
        lines = self.filled.any(axis=2), self.filled.any(axis=1)
        ends = [(x.argmax(axis=1), x.shape[1] - 1 - x[:, ::-1].argmax(axis=1)) for x in lines]
        self._filled_ends = np.moveaxis(np.array(ends), -1, 0)
        self.has_data: Bools = lines[0].any(axis=1)

    def near_edge(self, places: Floats, margin: Floats | float) -> Bools:
        """Near the end of the annotated area, or of a one-sided fill with zeros."""
        annotated, filled = (
            np.sort((places[..., None] - ends) * (1, -1))
            for ends in (self._valid, self._filled_ends)
        )
        one_sided = (filled[..., 0] < margin) & (filled[..., 1] > margin + SURROUND_PIXELS / 2)
        return np.asarray(
            ((annotated[..., 0] < margin) | one_sided & self.has_data[:, None]).any(axis=1)
        )

    def damage(self, places: Floats, margins: Floats, judged: Bools) -> tuple[Bools, Bools]:
        """Which of the `judged` have holes within a margin of a place, and which are saturated."""
        holed, saturated = np.zeros((2, len(places)), dtype=bool)
        if not len(windows := np.flatnonzero(judged)):
            return holed, saturated
        places, margins, size = places[windows], margins[windows], self.pixels.shape[1:]
        first = np.ceil(places - margins).astype(int).clip(0)
        last = np.minimum(np.floor(places + margins).astype(int), np.subtract(size, 1))
        height, width = (last - first).max(axis=0) + 1
        rows = first[:, :1, None] + np.arange(height)[:, None]
        cols = first[:, 1:, None] + np.arange(width)
        near = (rows <= last[:, :1, None]) & (cols <= last[:, 1:, None])
        rows, cols = np.minimum(rows, size[0] - 1), np.minimum(cols, size[1] - 1)
        pixels = self.pixels[windows[:, None, None], rows, cols]
        stored = self._as_stored(pixels, windows, rows, cols)
        saturated[windows] = are_saturated(stored, near)
        for at in np.flatnonzero((near & (pixels == 0)).any(axis=(1, 2))):
            box = around(places[at], margins[at])
            holed[windows[at]] = has_holes(self.pixels[windows[at]], box, stored[at][near[at]])
        return holed, saturated

    def _as_stored(self, pixels: Array, windows: Ints, rows: Ints, cols: Ints) -> Array:
        """With the steering ramp back on."""
        if not (carrier := self._scene.carrier) or not np.iscomplexobj(pixels):
            return pixels
        phase_rad = np.empty(pixels.shape)
        for at, window in enumerate(windows.tolist()):
            (top, left), burst = self.corner[window].astype(float), self._bursts[window]
            phase_rad[at] = carrier.phase_rad(rows[at] + top, cols[at, 0] + left, burst)
        return pixels * np.exp(1j * phase_rad)

    def chances(self, places: Floats, cell: Cell, clutter: Floats, first: int = 0) -> Floats:
        """For one place in each window from the `first`. `cell` and `clutter` are those of all."""
        which = slice(first, first + len(places))
        windows, known = self._known.windows - first, self._known.places
        is_theirs = (windows >= 0) & (windows < len(places))
        around = Surroundings(self._amplitude[which], self.radius, cell.take(which), clutter[which])
        around.leave_out(windows[is_theirs], known[is_theirs])
        return around.chances(places + self._inset)
