"""A scene's mean power in cells of several pixels, at levels that each halve the one before.

Fine levels are read from the product for each view. Coarse ones are built once, in strips as wide
as the image, which is how products are read fastest, and are kept on disk.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.arrays import Array, Floats, within
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...io.fingerprint import fingerprint
from ...io.sources.registry import is_remote
from ...products.scene import Scene
from ...rasters.resampling import block_means
from ..geocoding.power import detected
from . import kept

_STRIP_ROWS = 256
_KEPT_FROM_LOOKS = 4
_COARSE_FROM_LOOKS = 8  # a finer level is large, and is built only where it is looked at
_SMALL_PIXELS = 8_000_000  # such an image is read faster than the eye notices
_CHUNK_PIXELS = 1_000_000
_CHUNK_LINES = 128  # a file's lines are mapped into memory, also those that a sketch skips
_CELL_SCREEN_PIXELS = 1.15  # so a cell is 0.8 to 1.6 of them
_SKETCH_SAMPLES = 4
_SAMPLED_LINES, _SAMPLED_COLS, _SAMPLED_AT_ONCE = 40, 1024, 4


class Strip(NamedTuple):
    burst: int
    level: int
    number: int


class ImageOverview:
    """Cells count from the corner of each burst's valid area. Any thread may use it."""

    def __init__(self, scene: Scene) -> None:
        # Power does not depend on the steering ramp, which is slow to remove.
        self._scene = replace(scene, carrier=None)
        self._areas = [scene.grid.valid_area(burst) for burst in range(len(scene.grid.blocks))]
        spacing_m = scene.ground_spacing_m
        # The axis with the longer pixels is averaged from a later level on: cells are near square.
        self._later = np.rint(np.log2(spacing_m / spacing_m.min())).astype(int).tolist()
        self._unit_m = math.sqrt(np.prod(spacing_m / np.exp2(self._later)))
        self._is_small = scene.grid.rows * scene.grid.cols <= _SMALL_PIXELS
        self.is_remote = is_remote(scene.path)
        self._reading = threading.Lock()
        self.key = fingerprint(scene.pixels, self._areas, self._later)

    def level_for(self, pixel_m: float) -> int:
        """The level whose cells are about as large as a screen's pixel."""
        level = round(math.log2(pixel_m * _CELL_SCREEN_PIXELS / self._unit_m))
        return min(max(level, 0), max(map(len, self._areas[0])).bit_length())

    def looks(self, level: int) -> tuple[int, int]:
        """The rows and columns in a cell."""
        down, across = (2 ** max(level - later, 0) for later in self._later)
        return down, across

    def shape(self, burst: int, level: int) -> tuple[int, int]:
        sides = zip(self._areas[burst], self.looks(level), strict=True)
        rows, cols = (math.ceil(len(side) / looks) for side, looks in sides)
        return rows, cols

    def window(
        self,
        burst: int,
        level: int,
        rows: range,
        cols: range,
        monitor: Monitor,
        missing: set[Strip] | None = None,
    ) -> Floats:
        """Cells within `shape`.

        Given `missing`, a strip that is not built yet is noted there and sketched from a few
        pixels a cell. Otherwise it is built.
        """
        if not self._is_kept(level):
            return self._read(burst, level, rows, cols, monitor)
        if self.is_remote:
            raise GeolocError(
                f"{self._scene.name} is on a server, and a view so wide would download most of it. "
                "Zoom in, or download the product."
            )
        parts = []
        for number in range(rows.start // _STRIP_ROWS, rows[-1] // _STRIP_ROWS + 1):
            strip, top = Strip(burst, level, number), number * _STRIP_ROWS
            own = within(rows, range(top, top + _STRIP_ROWS))
            if missing is not None and self._stored(strip) is None:
                missing.add(strip)
                parts.append(self._read(burst, level, own, cols, monitor, is_sketch=True))
            else:
                codes = self._built(strip, monitor)[own.start - top : own.stop - top]
                parts.append(_decoded(codes[:, cols.start : cols.stop]))
        return np.vstack(parts)

    def build(self, strips: Sequence[Strip], monitor: Monitor) -> None:
        """With the finer strips that they are made of. What is done stays if it is cancelled."""
        for index, strip in enumerate(monitor.track(strips)):
            self._built(strip, monitor.part(index / len(strips), (index + 1) / len(strips)))

    def sample(self, monitor: Monitor) -> Floats:
        """Amplitudes from all over the image, for a stretch; on a server, from its middle."""
        all_rows, cols = range(self._scene.grid.rows), range(self._scene.grid.cols)
        if self.is_remote:
            all_rows, cols = self._areas[len(self._areas) // 2]
            all_rows = all_rows[len(all_rows) // 2 :][:_SAMPLED_LINES]
            return np.abs(self._scene.read(all_rows, cols[len(cols) // 2 :][:_SAMPLED_COLS]))
        step = max(len(all_rows) // _SAMPLED_LINES, 1), max(len(cols) // _SAMPLED_COLS, 1)
        name, shape = f"{self.key[:32]}-sample", (len(all_rows[:: step[0]]), len(cols[:: step[1]]))
        if (codes := kept.load(name, shape)) is None:
            count = step[0] * _SAMPLED_AT_ONCE
            parts = [
                self._scene.read(all_rows[top : top + count], cols, step=step)
                for top in monitor.track(all_rows[::count])
            ]
            kept.store(name, codes := _encoded(detected(np.vstack(parts))))
        return np.sqrt(_decoded(codes))

    def _is_kept(self, level: int) -> bool:
        least = _COARSE_FROM_LOOKS if self.is_remote else _KEPT_FROM_LOOKS
        return not self._is_small and math.prod(self.looks(level)) >= least

    def _rows_of(self, strip: Strip) -> range:
        top = strip.number * _STRIP_ROWS
        return range(top, min(top + _STRIP_ROWS, self.shape(strip.burst, strip.level)[0]))

    def _name(self, strip: Strip) -> str:
        return "{}-{}-{}-{}".format(self.key[:32], *strip)

    def _stored(self, strip: Strip) -> Array | None:
        shape = len(self._rows_of(strip)), self.shape(strip.burst, strip.level)[1]
        return kept.load(self._name(strip), shape)

    def _built(self, strip: Strip, monitor: Monitor) -> Array:
        if (codes := self._stored(strip)) is not None:
            return codes
        burst, level, _ = strip
        rows, cols = self._rows_of(strip), range(self.shape(burst, level)[1])
        if self._is_kept(level - 1) and math.prod(self.looks(level - 1)) >= _COARSE_FROM_LOOKS:
            down, across = np.floor_divide(self.looks(level), self.looks(level - 1)).tolist()
            finer = [Strip(burst, level - 1, strip.number * down + k) for k in range(down)]
            finer = [each for each in finer if self._rows_of(each)]
            parts = [
                self._built(each, monitor.part(k / len(finer), (k + 1) / len(finer)))
                for k, each in enumerate(finer)
            ]
            power = _decoded(np.vstack(parts))
            more = (0, -power.shape[0] % down), (0, -power.shape[1] % across)
            return self._keep(strip, block_means(np.pad(power, more, "edge"), down, across))
        with self._reading:  # the tiles of a print all want the same strips
            if (codes := self._stored(strip)) is None:
                codes = self._keep(strip, self._read(burst, level, rows, cols, monitor))
        monitor.progress(1.0)
        return codes

    def _keep(self, strip: Strip, power: Floats) -> Array:
        kept.store(self._name(strip), codes := _encoded(power))
        return codes

    def _read(
        self,
        burst: int,
        level: int,
        rows: range,
        cols: range,
        monitor: Monitor,
        is_sketch: bool = False,
    ) -> Floats:
        """A sketch takes each cell's middle line, and a few pixels of that."""
        looks, (valid_rows, valid_cols) = self.looks(level), self._areas[burst]
        step = (looks[0], max(looks[1] // _SKETCH_SAMPLES, 1)) if is_sketch else (1, 1)
        down, across = looks[0] // step[0], looks[1] // step[1]

        def pixels(cells: range, axis: int) -> range:
            first = self._areas[burst][axis].start + step[axis] // 2
            return range(first + cells.start * looks[axis], first + cells.stop * looks[axis])

        power = np.empty((len(rows), len(cols)), np.float32)
        count = max(min(_CHUNK_PIXELS // (len(cols) * down * across), _CHUNK_LINES // looks[0]), 1)
        for top in range(0, len(rows), count):
            monitor.check()
            read = self._scene.read(
                pixels(rows[top : top + count], 0), pixels(cols, 1), burst, step
            )
            power[top : top + count] = block_means(detected(read), down, across)
        # The last cells reach past the valid area, where zeros were read.
        for axis, (lines, cells, valid) in enumerate(
            ((power, rows, valid_rows), (power.T, cols, valid_cols))
        ):
            taken = pixels(cells[-1:], axis)[:: step[axis]]
            lines[-1] *= len(taken) / max(len(within(taken, valid)), 1)
        return power


def _encoded(power: Floats) -> Array:
    """A positive float32's exponent and first eight binary digits, which hold it to 0.01 dB."""
    bits = np.minimum(power, np.float32(1e38)).view(np.uint32)
    bits += np.uint32(2**14)
    bits >>= np.uint32(15)
    return bits.astype(np.uint16)


def _decoded(codes: Array) -> Floats:
    return np.left_shift(codes, 15, dtype=np.uint32).view(np.float32)
