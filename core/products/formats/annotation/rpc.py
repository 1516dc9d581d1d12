"""Rational polynomial coefficients (RPC00B), as a check of a scene's geometry."""

from __future__ import annotations

import numpy as np

from ....base.arrays import Floats
from ...scene import Scene, TiePoints
from .fields import Fields

_TERMS = "1 x y z xy xz yz xx yy zz xyz xxx xyy xzz xxy yyy yzz xxz yyz zzz"
_FIT_TOLERANCE_M = 0.25
_METRES_PER_DEGREE = 111_000.0
_LEAST_DENOMINATOR = 0.2  # of the largest in the scene; some products have a pole inside it


def rpc_tie_points(rpc: Fields, scene: Scene) -> TiePoints | None:
    """Ground positions across the scene, with the pixels that the RPC gives them.

    Its names are in lower case, and its rows and columns count from 0 at a pixel's centre.
    """
    shares = np.linspace(0.02, 0.98, 5)
    row, col = np.meshgrid(shares * (scene.grid.rows - 1), shares * (scene.grid.cols - 1))
    lon, lat, h = scene.to_ground(row.ravel(), col.ravel(), rpc.number("height_off"))
    origin = np.array([rpc.number(f"{name}_off") for name in ("long", "lat", "height")])
    scale = np.array([rpc.number(f"{name}_scale") for name in ("long", "lat", "height")])
    ground = np.array([(lon - origin[0] + 180) % 360 - 180, lat - origin[1], h - origin[2]])
    factors = dict(zip("xyz", ground / scale[:, None], strict=True)) | {"1": np.ones(len(h))}
    terms = np.array([np.prod([factors[f] for f in term], axis=0) for term in _TERMS.split()])
    pixel: list[Floats] = []
    usable = np.isfinite(lon)
    for axis in ("line", "samp"):
        above, below = (rpc.numbers(f"{axis}_{part}_coeff", 20) @ terms for part in ("num", "den"))
        pixel.append(above / below * rpc.number(f"{axis}_scale") + rpc.number(f"{axis}_off"))
        usable &= np.abs(below) > _LEAST_DENOMINATOR * np.nan_to_num(np.abs(below)).max()
    if not usable.any():
        return None
    single = origin[:2].astype(np.float32)
    rounding_deg = np.hypot(*np.spacing(single)) if (single == origin[:2]).all() else 0.0
    tolerance_m = _FIT_TOLERANCE_M + float(rounding_deg) * _METRES_PER_DEGREE
    row, col, lon, lat, h = np.array([*pixel, lon, lat, h])[:, usable]
    return TiePoints(row, col, lon, lat, h, tolerance_m, "its RPC")
