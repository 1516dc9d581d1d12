"""Capella's two grids. In both, the file's rows are azimuth and its columns range."""

from __future__ import annotations

import numpy as np

from ....base.arrays import Floats, dot, length
from ....base.times import add_seconds
from ....geometry.contours import FlightPath, PolarFormat
from ....geometry.grid import ImageGrid, SlantRange
from ....geometry.orbit import StateVectors
from ....geometry.range_rate import RangeRateGrid
from ..annotation.fields import Fields
from ..common import MAX_DEGREE

_MARGIN = 0.25  # of the image, to each side
_MAX_VECTOR_DISTANCE_M = 100_000.0


def zero_doppler_grid(geometry: Fields, rows: int, cols: int) -> ImageGrid:
    """`slant_plane`."""
    if geometry.part("doppler_centroid_polynomial").numbers("coefficients").any():
        raise geometry.file.error(
            "its lines do not lie at zero Doppler, which is not read. Use its SICD."
        )
    axis = SlantRange(*map(geometry.number, ("range_to_first_sample", "delta_range_sample")))
    epoch, interval_s = geometry.time("first_line_time"), geometry.number("delta_line_time")
    return ImageGrid(epoch, rows, cols, interval_s, axis)


def polar_grid(geometry: Fields, rows: int, cols: int, vectors: StateVectors) -> RangeRateGrid:
    """`pfa`, with rows in range as its fields and SICD have them: the transpose of the file."""
    reference = geometry.numbers("scene_reference_point_ecef", 3)
    spacing_m = np.array([geometry.number(f"{axis}_sample_spacing") for axis in ("row", "col")])
    if spacing_m.min() <= 0:
        raise ValueError("a sample spacing is not positive")
    first_m = -geometry.numbers("scene_reference_point_row_col", 2) * spacing_m
    aperture = geometry.part("center_of_aperture")
    time_s = aperture.number("time")
    position_m = aperture.numbers("antenna_reference_point", 3)
    polynomials = geometry.part("antenna_reference_point_polynomial")
    path = np.column_stack([_coefficients(polynomials, axis) for axis in "xyz"])
    if len(path) < 2:
        raise ValueError("its sensor does not move")
    path[0] -= reference
    return RangeRateGrid(
        # The polynomials' time starts some milliseconds before `start_timestamp`.
        epoch=add_seconds(_time_at(position_m, vectors), -time_s),
        rows=cols,
        cols=rows,
        reference=reference,
        first_m=first_m,
        spacing_m=spacing_m,
        bounds_m=first_m + np.outer([-_MARGIN, 1 + _MARGIN], spacing_m * (cols, rows)),
        aperture_time_s=np.array([[time_s]]),
        path=FlightPath(path),
        contours=PolarFormat(
            _coefficients(geometry, "polar_angle_polynomial"),
            _coefficients(geometry, "spatial_frequency_scale_factor_polynomial"),
        ),
    )


def _coefficients(fields: Fields, name: str) -> Floats:
    polynomial = fields.part(name)
    coefficients = polynomial.numbers("coefficients")
    if polynomial.optional("type") not in ("", "standard") or len(coefficients) > MAX_DEGREE + 1:
        raise ValueError(f"{name} is not a power series of degree 0 to {MAX_DEGREE}")
    return coefficients


def _time_at(position_m: Floats, vectors: StateVectors) -> np.datetime64:
    """When the sensor passed a place on its orbit."""
    ahead_m = position_m - vectors.position_m.reshape(-1, 3)
    nearest = length(ahead_m).argmin()
    if vectors.velocity_m_s is None or length(ahead_m[nearest]) > _MAX_VECTOR_DISTANCE_M:
        raise ValueError("its centre of aperture is not on its orbit")
    velocity = vectors.velocity_m_s[nearest]
    later_s = dot(ahead_m[nearest], velocity) / dot(velocity, velocity)
    return np.datetime64(add_seconds(vectors.times[nearest], later_s))
