"""The calibration to beta nought that each format annotates. None stands for uncalibrated."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..io.entry import Entry
from ..io.xml import Node, read_xml
from .radiometry import ConstantGain, Radiometry, StoredGain, TableGain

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
