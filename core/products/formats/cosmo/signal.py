"""What COSMO-SkyMed's pixels mean: their steering ramp and their calibration."""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import Polynomial

from ....geometry.grid import ImageGrid
from ...radiometry import ConstantGain, Radiometry
from ...scene import Scene
from ...steering import Steering, Sweep, centre_of_burst_s, ranges_across
from ..annotation.fields import Fields
from ..common import in_range_m
from ..derived import gain_from_sigma0


def spotlight_ramp(fields: Fields, grid: ImageGrid, epoch_s: float) -> Steering:
    """`epoch_s` is the grid's epoch after `Reference UTC`."""
    reference_s = fields.number("Azimuth Polynomial Reference Time") - epoch_s
    centre_s, range_m = centre_of_burst_s(grid), ranges_across(grid)
    fm_rate_hz_s = fields.numbers("Doppler Rate vs Range Time Polynomial")[0]
    if fields.text("Mission ID") == "CSK":
        in_range = fields.numbers("Centroid vs Range Time Polynomial")
        in_time = Polynomial(fields.numbers("Centroid vs Azimuth Time Polynomial"))
        centre_hz, rate_hz_s = (p(centre_s - reference_s) for p in (in_time, in_time.deriv()))
    else:
        in_range = fields.numbers("Doppler Centroid vs Range Time Polynomial")
        # This one is in the echoes' time, which is centroid over FM rate after zero Doppler.
        raw = Polynomial(fields.numbers("Doppler Centroid vs Azimuth Time Polynomial - RAW"))
        rate_hz_s = raw.deriv()(0) / (1 - raw.deriv()(0) / fm_rate_hz_s)
        centre_hz = raw(0) + rate_hz_s * (centre_s - reference_s + raw(0) / fm_rate_hz_s)
    across = in_range_m(in_range, fields.number("Range Polynomial Reference Time"))
    hz = centre_hz + across(range_m) - in_range[0]
    # A positive FM rate marks a product whose frequencies have the other sign.
    sign = -np.sign(fm_rate_hz_s)
    sweep = Sweep.through(centre_s, range_m, sign * hz, np.full(len(hz), sign * rate_hz_s))
    return Steering(grid, (sweep,))


def radiometry(fields: Fields, scene: Scene) -> Radiometry | None:
    """None for an unbalanced product (SCS_U), which still has the antenna's pattern."""
    if fields.text("Product Type") != "SCS_B" or not fields.has("Rescaling Factor"):
        return None
    factor = fields.number("Rescaling Factor") ** -2
    if fields.text("Mission ID") == "CSG":
        return gain_from_sigma0(scene, factor)
    if fields.text("Range Spreading Loss Compensation Geometry") == "NONE":
        return None
    exponent = 2 * fields.number("Reference Slant Range Exponent")
    factor *= math.pow(fields.number("Reference Slant Range"), exponent)
    if not fields.number("Calibration Constant Compensation Flag"):
        factor /= fields.number("Calibration Constant")
    if fields.text("Incidence Angle Compensation Geometry") == "NONE":
        return ConstantGain(factor)
    sine = math.sin(math.radians(fields.number("Reference Incidence Angle")))
    return gain_from_sigma0(scene, factor * sine)
