"""Checks on a freshly read scene, so that a fault shows on opening and names its file."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..base.errors import file_error
from ..base.limits import MAX_RASTER_SIDE
from ..geometry.grid import ImageGrid
from .scene import Scene

_MAX_DURATION_S = 4 * 3600.0  # a long flight line
_MAX_PIXEL_M = 5000.0


@contextmanager
def damage_reported(source: str) -> Iterator[None]:
    """Absurd numbers in annotation upset arithmetic in more ways than can be checked one by one."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (ValueError, ArithmeticError, LookupError, np.linalg.LinAlgError) as error:
        raise file_error(source, f"its annotation is damaged ({error}).") from error


def checked(scene: Scene) -> Scene:
    """The scene, with its orbit fitted, and its centre and closure found. Raises GeolocError."""
    grid = scene.grid

    def require(is_sound: object, what: str) -> None:
        if not is_sound:
            raise file_error(scene.path, f"its annotation gives an impossible {what}.")

    with damage_reported(scene.path):
        require(
            0 < min(grid.rows, grid.cols) <= max(grid.rows, grid.cols) <= MAX_RASTER_SIDE, "size"
        )
        require(1e7 < scene.frequency_hz < 1e12, "radar frequency")
        require(abs(scene.height_m) < 10_000, "terrain height")
        require(not np.isnat(grid.epoch), "start time")
        if isinstance(grid, ImageGrid):
            require(1e-7 < abs(grid.line_interval_s) < 10, "line interval")
        require(grid.span_s[1] - grid.span_s[0] < _MAX_DURATION_S, "duration")
        require(1e-4 < scene.centre.rg_spacing_m < _MAX_PIXEL_M, "range spacing")
        require(len(scene.outline()[0]) > 2, "footprint")
        _ = scene.closure
    return scene
