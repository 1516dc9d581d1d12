"""What ICEYE's formats share: the two ways in which an image lies, and its steering ramp."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from numpy.polynomial import Polynomial

from ....base.arrays import Floats, Times
from ....base.times import add_seconds
from ....geometry.grid import ImageGrid, PixelGrid
from ....geometry.ground_range import GroundRange
from ....geometry.transposed import TransposedGrid
from ....io.entry import Entry
from ...scene import Carrier, Scene
from ...steering import Steering, Sweep, centre_of_burst_s, ranges_across
from ..annotation.fields import Fields
from ..annotation.rpc import rpc_tie_points
from ..common import MAX_DEGREE, METRES_PER_ECHO_S, RangeRecords, in_range_m, rough_orbit

UNKNOWN_DELAY = (
    "ICEYE's processor takes a tropospheric delay out of the ranges, and this product does not "
    "say how much. Set `TROPOSPHERE` to none, or about 3 m of range is corrected twice."
)


@dataclass(frozen=True)
class _TransposedCarrier:
    inner: Carrier

    def phase_rad(self, row: Floats, col: Floats, burst: int) -> Floats:
        return self.inner.phase_rad(col, row, burst)


def is_shadows_down(file: Entry, orientation: str) -> bool:
    """Whether rows are range. Otherwise they are azimuth, and run forwards in time."""
    if (plain := orientation.lower().replace("_", "-")) not in ("native", "shadows-down"):
        raise file.error(f"its orientation is {orientation[:20]!r}, not native or shadows-down.")
    return plain != "native"


def ground_axis(coefficients: Floats, spacing_m: float, samples: int) -> GroundRange:
    """From slant range as a polynomial in the ground range past the first sample."""
    if len(coefficients) > MAX_DEGREE + 1:
        raise ValueError(f"a polynomial has {len(coefficients)} coefficients")
    in_samples = Polynomial(coefficients, np.array([0, 1]), np.array([0, spacing_m]))
    return GroundRange.from_records(np.zeros(1), [in_samples], samples)


def as_stored(native: ImageGrid, shadows_down: bool, look: str) -> PixelGrid:
    """Shadows-down shows the ground unmirrored, so looking left its columns run back in time."""
    if not 1e-7 < native.line_interval_s < 10:
        raise ValueError("its line interval is impossible")
    if not shadows_down:
        return native
    if look == "left":
        last = add_seconds(native.epoch, native.span_s[1])
        native = replace(native, epoch=last, line_interval_s=-native.line_interval_s)
    return TransposedGrid(native)


def spotlight_ramp(grid: PixelGrid, times: Times, centroids: Floats) -> Carrier:
    """From a polynomial for each zero-Doppler time, in range time past the middle of the swath."""
    lines = cast(ImageGrid, grid.inner if isinstance(grid, TransposedGrid) else grid)
    range_m, centre_s = ranges_across(lines), centre_of_burst_s(lines)
    middle_s = float(np.median(range_m)) / METRES_PER_ECHO_S
    polynomials = [in_range_m(each, middle_s) for each in centroids.reshape(len(times), -1)]
    records = RangeRecords.of(lines.epoch, list(times), polynomials)
    first_hz, last_hz = (records.at(np.full(len(range_m), t), range_m) for t in lines.span_s)
    rate_hz_s = (last_hz - first_hz) / max(np.ptp(lines.span_s), abs(lines.line_interval_s))
    sweep = Sweep.through(centre_s, range_m, (first_hz + last_hz) / 2, rate_hz_s)
    ramp = Steering(lines, (sweep,))
    return ramp if lines is grid else _TransposedCarrier(ramp)


def is_scan(mode: str) -> bool:
    """ICEYE does not calibrate this mode, and its bursts are not annotated."""
    return mode.lower().startswith(("scan", "tops"))


def mode_cautions(mode: str, level: str) -> tuple[str, ...]:
    if level != "SLC" or not is_scan(mode):
        return ()
    return ("its bursts' steering ramps are not annotated, so peaks may be a pixel off.",)


def orbit_cautions(kind: str) -> tuple[str, ...]:
    if kind.lower() not in ("predicted", "rapid"):
        return ()
    return (rough_orbit(kind.lower(), "Ask ICEYE for the product with the precise orbit."),)


def with_rpc(scene: Scene, fields: Fields, name: str) -> Scene:
    if not fields.has(name):
        return scene
    return replace(scene, tie_points=rpc_tie_points(fields.part(name), scene))
