"""A SICD's calibration to beta nought."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....base.arrays import Floats
from ....geometry.contours import evaluate_2d
from ....geometry.range_rate import RangeRateGrid
from ....io.xml import Node
from ...radiometry import Radiometry
from .grid import coefficients

_UNIFORM_WIDTH = 0.8859  # the half-power width times the bandwidth, without a window


@dataclass(frozen=True, eq=False)
class PolynomialGain:
    """In a SICD's metres from its scene centre point."""

    grid: RangeRateGrid
    coefficients: Floats

    def gain(self, row: Floats, col: Floats) -> Floats:
        x, y = self.grid.offsets_m(row, col)
        return evaluate_2d(self.coefficients, x, y) + np.zeros(np.broadcast(x, y).shape)


def sicd_gain(root: Node, grid: RangeRateGrid) -> Radiometry | None:
    """`BetaZeroSFPoly`, or another scale factor converted as at the scene centre point."""
    scales = root.first("Radiometric")
    if scales is None:
        return None
    if node := scales.first("BetaZeroSFPoly"):
        factor = 1.0
    elif (node := scales.first("RCSSFPoly")) and (area_m2 := _sicd_cell_m2(root)):
        factor = 1 / area_m2
    elif node := scales.first("SigmaZeroSFPoly"):
        factor = 1 / np.cos(np.radians(root.number("SCPCOA/SlopeAng")))
    elif node := scales.first("GammaZeroSFPoly"):
        graze, slope = (np.radians(root.number(f"SCPCOA/{x}Ang")) for x in ("Graze", "Slope"))
        factor = np.sin(graze) / np.cos(slope)
    else:
        return None
    found = coefficients(node, 2) * factor
    return PolynomialGain(grid, found) if found[0, 0] > 0 else None


def _sicd_cell_m2(root: Node) -> float | None:
    """A point target's energy over its peak power, if the windows are known."""
    area_m2 = 1.0
    for axis in (root.one("Grid/Row"), root.one("Grid/Col")):
        bandwidth = axis.number("ImpRespBW")
        weights = np.array([node.number() for node in axis.all("WgtFunct/Wgt")] or [1.0])
        is_uniform = abs(axis.number("ImpRespWid") * bandwidth / _UNIFORM_WIDTH - 1) < 0.02
        if not (len(weights) > 1 or is_uniform) or not bandwidth > 0 or not weights.mean():
            return None
        area_m2 *= np.mean(weights**2) / weights.mean() ** 2 / bandwidth
    return float(area_m2)
