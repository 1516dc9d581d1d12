"""What a reader can work out only from a scene's geometry, once it has the scene."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats, dot
from ...geodesy.ellipsoid import local_axes, to_geodetic
from ..checks import checked
from ..closure import TiePoints
from ..radiometry import TableGain
from ..scene import Scene

_NODES = 3, 33


def gain_from_sigma0(scene: Scene, factor: float) -> TableGain:
    """For a product whose power times `factor` is sigma nought, on level ground at its height."""
    grid, model = scene.grid, checked(scene).model
    rows, cols = np.linspace(0, grid.rows - 1, _NODES[0]), np.linspace(0, grid.cols - 1, _NODES[1])
    xyz = model.to_ground(*np.broadcast_arrays(rows[:, None], cols, scene.height_m))
    up = local_axes(*to_geodetic(xyz)[:2])[..., 2, :]
    cosine = dot(up, model.observe(xyz).sight.to_sensor)
    return TableGain.of(rows, cols, factor / np.sqrt(1 - cosine**2))


def corner_points(
    scene: Scene, lon: Floats, lat: Floats, last: tuple[int, int], tolerance_m: float
) -> TiePoints:
    """From corners at the scene's height, in any order. Each is taken for the nearest."""
    h = np.full(len(lon), scene.height_m)
    found = checked(scene).to_radar(lon, lat, h)
    row, col = (
        np.where(at > end / 2, float(end), 0.0) for at, end in zip(found, last, strict=True)
    )
    return TiePoints(row, col, lon, lat, h, tolerance_m, "its own corners")
