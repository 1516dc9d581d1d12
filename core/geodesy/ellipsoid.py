"""WGS 84 geodetic and Earth-fixed coordinates. GRS 80 differs from it by 0.1 mm."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, product

SEMI_MAJOR_M = 6378137.0
FLATTENING = 1 / 298.257223563
SEMI_MINOR_M = SEMI_MAJOR_M * (1 - FLATTENING)
ECCENTRICITY2 = FLATTENING * (2 - FLATTENING)

_SQUASHED = np.array([[1], [1 - ECCENTRICITY2]])
_SERIES_COUNTS = range(2000, 100_000)  # fewer gain nothing, and more leave the cache
_SERIES_SPAN_DEG = 8.0
_SERIES_ERROR_RAD = 1e-15


def to_ecef(lon: ArrayLike, lat: ArrayLike, h: ArrayLike) -> Floats:
    """Degrees and metres to (..., 3) metres; NaN for a latitude beyond the poles."""
    places = np.broadcast_arrays(lon, lat, h)
    rows = ecef_rows(*(each.reshape(-1) for each in places))
    return np.ascontiguousarray(rows[:3].T).reshape(*places[0].shape, 3)


def ecef_rows(lon: Floats, lat: Floats, h: Floats) -> Floats:
    """`to_ecef` for flat arrays, as rows x, y, z and 1: the form that the fast solver takes."""
    rows = np.empty((4, len(lon)))
    # One angle at a time and in place, so that little has to stay in the processor's cache.
    with np.errstate(invalid="ignore"):
        up, surface = _on_meridian(lat).reshape(2, 2, len(lat))
        up *= h
        np.add(up, surface, out=rows[1:3])
        del up, surface
        series = _series(lon)
        cos_lon, sin_lon = product(*series) if series else _cosine_and_sine(lon)
    np.multiply(rows[1], cos_lon, out=rows[0])
    rows[1] *= sin_lon
    rows[3] = 1
    return rows


def _on_meridian(lat: Floats) -> Floats:
    """Rows: the vertical, then the ellipsoid's surface, each away from the axis and along it."""
    if series := _series(lat, limit_deg=90):
        up, powers = series
        squared = -ECCENTRICITY2 * np.convolve(up[1], up[1])
        normal_m = SEMI_MAJOR_M * _inverse_root([1 + squared[0], *squared[1 : len(powers)]])
        surface = [np.convolve(normal_m, each)[: len(powers)] for each in up] * _SQUASHED
        return product(np.vstack([up, surface]), powers)
    up = np.array(_cosine_and_sine(lat))
    up[:, np.abs(lat) > 90] = np.nan
    normal_m = SEMI_MAJOR_M / np.sqrt(1 - ECCENTRICITY2 * up[1] * up[1])
    return np.vstack([up, up * normal_m * _SQUASHED])


def _cosine_and_sine(degrees: Floats) -> tuple[Floats, Floats]:
    """From the half angle's tangent, which costs one slow function in place of two."""
    tangent = np.tan(np.multiply(degrees, np.pi / 360, dtype=float))
    scale = 2 / (1 + tangent * tangent)
    tangent *= scale
    scale -= 1
    return scale, tangent


def _series(degrees: Floats, limit_deg: float = math.inf) -> tuple[Floats, Floats] | None:
    """Taylor's series of cosine and sine about the middle, and the powers that they multiply.

    For many angles close together it is as exact as a tangent, and several times as fast.
    """
    if len(degrees) not in _SERIES_COUNTS:
        return None
    least, most = float(degrees.min()), float(degrees.max())
    if not (most - least < _SERIES_SPAN_DEG and max(most, -least) <= limit_deg):
        return None
    middle, reach = (least + most) / 2, (most - least) / 2
    factors = [1.0, math.radians(1)]
    while factors[-1] * reach ** (len(factors) - 1) > _SERIES_ERROR_RAD:
        factors.append(factors[-1] * math.radians(1) / len(factors))
    powers = np.empty((max(len(factors) - 1, 2), len(degrees)))
    powers[0] = 1
    np.subtract(degrees, middle, out=powers[1], dtype=float)
    for degree in range(2, len(powers)):
        np.multiply(powers[degree - 1], powers[1], out=powers[degree])
    sine, cosine = math.sin(math.radians(middle)), math.cos(math.radians(middle))
    derivatives = ([sine, cosine, -sine, -cosine] * len(powers))[: len(powers) + 1]
    return np.array([derivatives[1:], derivatives[:-1]]) * factors[: len(powers)], powers


def _inverse_root(series: list[float]) -> Floats:
    """The power series of one over the root of a power series."""
    found = [series[0] ** -0.5]
    for n in range(1, len(series)):
        terms = ((k / 2 - n) * series[k] * found[n - k] for k in range(1, n + 1))
        found.append(sum(terms) / (n * series[0]))
    return np.array(found)


def to_geodetic(xyz: Floats) -> tuple[Floats, Floats, Floats]:
    """Longitude, latitude and height, by two steps of Bowring's (1976) iteration."""
    x, y, z = np.moveaxis(np.asarray(xyz, dtype=float), -1, 0)
    from_axis_m = np.sqrt(x * x + y * y)
    north, out = z, from_axis_m * (1 - ECCENTRICITY2)
    for _ in range(2):
        reduced_north = (1 - FLATTENING) * north
        scale = 1 / np.sqrt(reduced_north**2 + out**2)
        sine, cosine = reduced_north * scale, out * scale
        north = z + ECCENTRICITY2 / (1 - ECCENTRICITY2) * SEMI_MINOR_M * sine * sine * sine
        out = from_axis_m - ECCENTRICITY2 * SEMI_MAJOR_M * cosine * cosine * cosine
    scale = 1 / np.sqrt(north**2 + out**2)
    sine, cosine = north * scale, out * scale
    h = from_axis_m * cosine + z * sine - SEMI_MAJOR_M * np.sqrt(1 - ECCENTRICITY2 * sine**2)
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(north, out)), h


def local_axes(lon: ArrayLike, lat: ArrayLike) -> Floats:
    """(..., 3, 3): the east, north and up unit vectors as rows."""
    lon_rad, lat_rad = np.broadcast_arrays(np.radians(lon), np.radians(lat))
    sin_lon, cos_lon = np.sin(lon_rad), np.cos(lon_rad)
    sin_lat, cos_lat = np.sin(lat_rad), np.cos(lat_rad)
    rows = (
        (-sin_lon, cos_lon, np.zeros_like(sin_lon)),
        (-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat),
        (cos_lat * cos_lon, cos_lat * sin_lon, sin_lat),
    )
    return np.stack([np.stack(row, axis=-1) for row in rows], axis=-2)


def to_local(vectors: Floats, lon: ArrayLike, lat: ArrayLike) -> Floats:
    """Earth-fixed vectors as east, north, up."""
    return np.einsum("...ij,...j->...i", local_axes(lon, lat), vectors)


def from_local(enu: Floats, lon: ArrayLike, lat: ArrayLike) -> Floats:
    """East, north, up as Earth-fixed vectors."""
    return np.einsum("...ij,...i->...j", local_axes(lon, lat), enu)
