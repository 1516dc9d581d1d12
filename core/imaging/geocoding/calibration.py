"""From a pixel's power to beta nought, and to sigma nought on level ground."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats, dot, length, unit
from ...base.errors import GeolocError, present
from ...corrections.seam import Targets
from ...geodesy.ellipsoid import local_axes
from ...products.scene import Scene
from ...rasters.lattice import Lattice
from .lookup import Lookup, Positions

AMPLITUDE, BETA0, SIGMA0 = RADIOMETRIES = "amplitude", "beta0", "sigma0"

_STEPS = 1000.0  # a lattice fits pixels, so a share is counted in thousandths
_TOLERANCE_STEPS = 0.05


def check_radiometry(name: str) -> None:
    if name not in RADIOMETRIES:
        raise GeolocError(f"`RADIOMETRY` is {name!r}; use one of {', '.join(RADIOMETRIES)}.")


def require_calibration(scene: Scene, radiometry: str) -> None:
    if radiometry != AMPLITUDE and scene.beta0 is None:
        raise GeolocError(
            f"its product gives no calibration, which {radiometry} needs. Type its constant into "
            "the field beta0_db of a scenes layer, or use `RADIOMETRY=amplitude`."
        )


def gain_at(lookup: Lookup, at: Positions, h: Floats, radiometry: str) -> Floats:
    """Beta or sigma nought over power, at the kept positions. `h` is that part's heights."""
    kept = np.s_[...] if at.keep is None else at.keep
    beta0 = present(lookup.scene.beta0)
    gain = beta0.gain(at.row[kept].astype(float) + at.top, at.col[kept].astype(float) + at.left)
    if radiometry == BETA0:
        return gain
    lattice = Lattice(at.part.grid.rows, at.part.grid.cols, float(h.min()), float(h.max()))
    fit = lattice.fit(_STEPS * _slant_share(lookup.targets(at.part.grid, *lattice.points)))
    if fit.error < _TOLERANCE_STEPS:
        return gain * (fit.at_pixels(h)[kept] + fit.offset) / _STEPS
    row, col = np.indices(h.shape) if at.keep is None else np.nonzero(at.keep)
    return gain * _slant_share(lookup.targets(at.part.grid, row, col, h[kept])).reshape(row.shape)


def _slant_share(targets: Targets) -> Floats:
    """The area in the slant plane over that on level ground.

    Without squint it is the sine of the incidence angle.
    """
    sight, up = targets.sight, local_axes(targets.points.lon, targets.points.lat)[:, 2]
    normal = np.cross(sight.to_sensor, unit(sight.velocity_m_s))
    return np.abs(dot(normal, up)) / length(normal)
