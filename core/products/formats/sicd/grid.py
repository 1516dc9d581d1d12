"""The geometry in a SICD's XML, and the place of its spectrum."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from ....base.arrays import Floats
from ....base.limits import MAX_OUTLINE_VERTICES, MAX_RASTER_SIDE
from ....base.times import add_seconds
from ....geometry.contours import (
    ClosestApproach,
    Contours,
    FlightPath,
    ImagePlane,
    PolarFormat,
    RangeAzimuthCompression,
    evaluate_2d,
)
from ....geometry.orbit import StateVectors
from ....geometry.range_rate import Adjustment, RangeRateGrid
from ....io.xml import Node
from ..common import METRES_PER_ECHO_S, image_size

_AXES = ("Row", "Col")
_MAX_ORDER = 40
_MARGIN = 0.25  # of the full image, to each side: how far its polynomials are followed
_VECTORS = 17
_VECTOR_MARGIN_S = 2.0


def read_grid(root: Node) -> RangeRateGrid:
    image = root.one("ImageData")
    rows, cols = image_size(root.file, *(image.integer(f"Num{axis}s") for axis in _AXES))
    full = image_size(root.file, *(image.integer(f"FullImage/Num{axis}s") for axis in _AXES))
    first = np.array([image.number(f"First{axis}") for axis in _AXES])
    anchor = np.array([image.number(f"SCPPixel/{axis}") for axis in _AXES])
    spacing_m = np.array([root.number(f"Grid/{axis}/SS") for axis in _AXES])
    if spacing_m.min() <= 0:
        raise ValueError("a sample spacing is not positive")
    low, high = np.minimum(first, 0), np.maximum(first + np.array([rows, cols]), full)
    bounds = np.array([low - _MARGIN * (high - low), high + _MARGIN * (high - low)])
    reference = _vector(root.one("GeoData/SCP/ECF"))
    path = _path(root.one("Position/ARPPoly"), reference)
    return RangeRateGrid(
        epoch=root.time("Timeline/CollectStart"),
        rows=rows,
        cols=cols,
        reference=reference,
        first_m=(first - anchor) * spacing_m,
        spacing_m=spacing_m,
        bounds_m=(bounds - anchor) * spacing_m,
        aperture_time_s=coefficients(root.one("Grid/TimeCOAPoly"), 2),
        path=path,
        contours=_contours(root, path),
        adjustment=_adjustment(root, path),
        valid_outline=_valid_outline(image, first),
    )


def _valid_outline(image: Node, first: Floats) -> Floats | None:
    vertices = image.all("ValidData/Vertex")
    if len(vertices) < 3:
        return None
    if len(vertices) > MAX_OUTLINE_VERTICES:
        raise ValueError(f"its ValidData has more than {MAX_OUTLINE_VERTICES:,} vertices")
    vertices.sort(key=lambda vertex: int(vertex.attribute("index") or 0))
    outline = np.array([[vertex.number(axis) for axis in _AXES] for vertex in vertices]) - first
    if np.abs(outline).max() > 2 * MAX_RASTER_SIDE:
        raise ValueError("a vertex of its ValidData is impossible")
    return np.asarray(outline)


def sampled_vectors(grid: RangeRateGrid, source: str) -> StateVectors:
    """The path as state vectors, of which a SICD has none. The model uses the path itself."""
    first_s, last_s = grid.span_s
    times_s = np.linspace(first_s - _VECTOR_MARGIN_S, last_s + _VECTOR_MARGIN_S, _VECTORS).round(3)
    state = grid.true_path.state(times_s)
    position_m = state.position_m.T + grid.reference
    return StateVectors(add_seconds(grid.epoch, times_s), position_m, state.velocity_m_s.T, source)


def coefficients(node: Node, variables: int = 1) -> Floats:
    """Of a polynomial, indexed by exponent. Those that it leaves out are zero."""
    terms = node.all("Coef")
    exponents = np.array(
        [[int(term.attribute(f"exponent{n + 1}")) for n in range(variables)] for term in terms]
    )
    if not terms or exponents.min() < 0 or exponents.max() > _MAX_ORDER:
        raise ValueError(f"{node.element.tag} is not a polynomial of order 0 to {_MAX_ORDER}")
    values = np.array([term.number() for term in terms])
    exponents, values = exponents[values != 0], values[values != 0]
    found = np.zeros(exponents.max(axis=0, initial=0) + 1)
    found[tuple(exponents.T)] = values
    return found


def _vector(node: Node) -> Floats:
    return np.array([node.number(axis) for axis in "XYZ"])


def _path(node: Node, reference: Floats) -> FlightPath:
    axes = [coefficients(node.one(axis)) for axis in "XYZ"]
    if (count := max(map(len, axes))) < 2:
        raise ValueError("its sensor does not move")
    path = np.column_stack([np.pad(axis, (0, count - len(axis))) for axis in axes])
    path[0] -= reference
    return FlightPath(path)


def _contours(root: Node, path: FlightPath) -> Contours:
    kind, algorithm = root.text("Grid/Type"), root.text("ImageFormation/ImageFormAlgo")
    if kind in ("XRGYCR", "XCTYAT", "PLANE"):
        return ImagePlane(np.array([_vector(root.one(f"Grid/{a}/UVectECF")) for a in _AXES]))
    if kind == "RGZERO":  # Capella calls its algorithm OTHER
        inca = root.one("RMA/INCA")
        time_s, scale = coefficients(inca.one("TimeCAPoly")), inca.one("DRateSFPoly")
        return ClosestApproach(path, inca.number("R_CA_SCP"), time_s, coefficients(scale, 2))
    if (kind, algorithm) == ("RGAZIM", "PFA"):
        tags = "PFA/PolarAngPoly", "PFA/SpatialFreqSFPoly"
        return PolarFormat(*(coefficients(root.one(tag)) for tag in tags))
    if (kind, algorithm) == ("RGAZIM", "RGAZCOMP"):
        return RangeAzimuthCompression(root.number("RgAzComp/AzSF"))
    raise root.file.error(
        f"has a grid of type {kind[:20]!r} formed by {algorithm[:20]!r}, for which SICD defines "
        "no projection. Ask its producer for another."
    )


def _adjustment(root: Node, path: FlightPath) -> Adjustment | None:
    offsets = root.first("ErrorStatistics/AdjustableParameterOffsets")
    if offsets is None:
        return None
    position_m, velocity_m_s = (_vector(offsets.one(tag)) for tag in ("ARPPosSCPCOA", "ARPVel"))
    adjusted = path.coefficients.copy()
    adjusted[:2] += position_m - velocity_m_s * root.number("SCPCOA/SCPTime"), velocity_m_s
    echo_s = offsets.number("RcvTimeSCPCOA") - offsets.number("TxTimeSCPCOA")
    return Adjustment(FlightPath(adjusted), echo_s * METRES_PER_ECHO_S)


@dataclass(frozen=True, eq=False)
class SpectrumOffset:
    """A Carrier whose phase is a polynomial in x and y."""

    grid: RangeRateGrid
    coefficients_rad: Floats

    def phase_rad(self, row: Floats, col: Floats, burst: int) -> Floats:
        x, y = self.grid.offsets_m(row, col)
        return evaluate_2d(self.coefficients_rad, x, y) + np.zeros(np.broadcast(x, y).shape)


def read_carrier(root: Node, grid: RangeRateGrid) -> SpectrumOffset | None:
    """The phase whose slopes are the two `DeltaKCOAPoly`; None if the pixels are at baseband.

    The two need not be the slopes of any one phase. The mean of both ways from the image's middle,
    rows first and columns first, then leaves least, and interpolation removes that locally.
    """
    middle_m = grid.offsets_m(np.array(grid.rows / 2), np.array(grid.cols / 2))
    phase = np.zeros((_MAX_ORDER + 2, _MAX_ORDER + 2))
    for axis, name in enumerate(_AXES):
        if (node := root.first(f"Grid/{name}/DeltaKCOAPoly")) is None:
            continue
        if (sign := root.integer(f"Grid/{name}/Sgn")) not in (-1, 1):
            raise ValueError(f"Grid/{name}/Sgn is neither -1 nor +1")
        slope = np.moveaxis(coefficients(node, 2), axis, 0) * -2 * np.pi * sign
        along = polynomial.polyint(slope, lbnd=float(middle_m[axis]))
        own = np.moveaxis(phase, axis, 0)[: len(along)]
        own[:, : along.shape[1]] += along / 2
        own[:, 0] += polynomial.polyval(middle_m[1 - axis], along.T) / 2
    if not np.isfinite(phase).all():
        raise ValueError("its DeltaKCOAPoly is impossible")
    if not phase.any():
        return None
    rows, cols = np.argwhere(phase).max(axis=0) + 1
    return SpectrumOffset(grid, phase[:rows, :cols].copy())
