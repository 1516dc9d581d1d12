"""The calibration to beta nought that each format annotates. None stands for uncalibrated."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..geometry.contours import evaluate_2d
from ..geometry.range_rate import RangeRateGrid
from ..io.entry import Entry
from ..io.xml import Node, read_xml
from .formats.sicd.grid import coefficients
from .radiometry import ConstantGain, Radiometry, StoredGain, TableGain

_UNIFORM_WIDTH = 0.8859  # the half-power width times the bandwidth, without a window
_MAX_NODES = 2**22


def sentinel1_gain(annotation: Entry) -> Radiometry | None:
    """Power over the square of `betaNought`, in the calibration file of this annotation."""
    name = f"calibration-{annotation.name}"
    for file in (annotation.parent.child("calibration", name), annotation.parent.child(name)):
        if file.has_content():
            return StoredGain(file, _read_sentinel1)
    return None


def _read_sentinel1(file: Entry) -> Radiometry:
    vectors = read_xml(file).one("calibrationVectorList").all("calibrationVector")
    if not vectors:
        raise ValueError("it has no calibration vectors")
    cols = vectors[0].numbers("pixel")
    if len(vectors) * len(cols) > _MAX_NODES:
        raise ValueError("its calibration table is absurdly large")
    lines = [TableGain.by_column(v.numbers("pixel"), v.numbers("betaNought")) for v in vectors]
    amplitudes = np.array([line.gain(np.zeros(1), cols) for line in lines])
    return TableGain.of([vector.number("line") for vector in vectors], cols, amplitudes**-2.0)


def terrasar_gain(root: Node, pol: str, beam: str) -> Radiometry | None:
    """Power times the layer's `calFactor`. `beam` is empty where one image holds all beams."""
    if root.optional("productInfo/productVariantInfo/radiometricCorrection") != "CALIBRATED":
        return None
    for node in root.all("calibration/calibrationConstant"):
        if node.optional("polLayer") == pol and beam in ("", node.optional("beamID")):
            factor = node.number("calFactor")
            return ConstantGain(factor) if factor > 0 else None
    return None


def radarsat2_gain(root: Node, is_complex: bool) -> Radiometry | None:
    for node in root.all("imageAttributes/lookupTable"):
        if node.attribute("incidenceAngleCorrection") == "Beta Nought":
            return mda_gain(root.file.parent.child(node.text()), is_complex)
    return None


def mda_gain(file: Entry, is_complex: bool) -> Radiometry | None:
    """From RADARSAT-2's or RCM's lutBeta: power over its gain, squared if the pixels are complex.

    The offset of a noise-subtracted image is left out. It adds alike to a target and its clutter.
    """
    if not file.has_content():
        return None
    return StoredGain(file, _read_mda_complex if is_complex else _read_mda_detected)


def _read_mda_complex(file: Entry) -> Radiometry:
    table = _read_mda_detected(file)
    return TableGain.of(table.rows, table.cols, table.gains**2)


def _read_mda_detected(file: Entry) -> TableGain:
    root = read_xml(file)
    gains = root.numbers("gains")
    cols = np.arange(len(gains), dtype=float)
    if root.first("stepSize"):
        cols = root.number("pixelFirstLutValue") + root.number("stepSize") * cols
    return TableGain.by_column(cols, 1 / gains)


def nisar_gain(rows: Floats, cols: Floats, beta0: Floats, mission: str) -> Radiometry | None:
    """Power over the square of the `beta0` table.

    ISCE3 fills that with ones whatever it has focused, and only NISAR's own pixels are scaled to
    suit. So ones calibrate no other mission, and no simulation.
    """
    if mission != "NISAR" and (beta0 == 1).all():
        return None
    if beta0.size != len(rows) * len(cols) or not ((beta0 > 0) & np.isfinite(beta0)).all():
        return None
    return TableGain.of(rows, cols, beta0.reshape(len(rows), len(cols)) ** -2.0)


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
