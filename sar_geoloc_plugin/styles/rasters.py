"""Styles of amplitude images and of continuous fields such as delays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...core.base.arrays import Floats
from ...core.imaging.geocoding.calibration import BETA0, SIGMA0
from ...core.io.gdal_access import gdal, gdal_errors

_SAMPLE_SIDE = 512
_MOSAIC_SAMPLES = 24
_DECIBEL_STOPS = 24
_MIN_SPAN_DB, _MAX_SPAN_DB = 10.0, 45.0
_SEQUENTIAL = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")
_DIVERGING = ("#2166ac", "#92c5de", "#f7f7f7", "#f4a582", "#b2182b")


def decibel_range(amplitude: Floats) -> tuple[float, float]:
    """Black and white for a stretch in dB that shows the clutter and leaves room for targets."""
    valid = amplitude[np.isfinite(amplitude) & (amplitude > 0)]
    if not valid.size:
        return 0.0, _MAX_SPAN_DB
    low, high = 20 * np.log10(np.percentile(valid, [5, 99.9]))
    return float(low), float(low + np.clip(high - low, _MIN_SPAN_DB, _MAX_SPAN_DB))


def style_amplitude(layer: Any, range_db: tuple[float, float] | None = None) -> None:
    """Grey, linear in dB. The pixels stay amplitudes, or powers if they are calibrated."""
    exponent = 2 if layer.bandName(1).endswith((BETA0, SIGMA0)) else 1
    low_db, high_db = range_db or decibel_range(_sample(layer) ** (1 / exponent))
    shares = np.linspace(0, 1, _DECIBEL_STOPS)
    values = 10 ** ((low_db + shares * (high_db - low_db)) * exponent / 20)
    colours = [QColor.fromRgbF(share, share, share) for share in shares]
    _colour(layer, values, colours, (f"{low_db:.0f} dB", f"{high_db:.0f} dB"))


def style_field(layer: Any, unit: str = "m") -> None:
    """From dark to bright over the values' range."""
    low, high = _limits(_sample(layer))
    _spread(layer, low, high, _SEQUENTIAL, unit)


def style_difference(layer: Any, unit: str = "m") -> None:
    """Blue below zero and red above it."""
    reach = max(map(abs, _limits(_sample(layer))))
    _spread(layer, -reach, reach, _DIVERGING, unit)


def _limits(values: Floats) -> tuple[float, float]:
    valid = values[np.isfinite(values)]
    low, high = np.percentile(valid, [0.5, 99.5]) if valid.size else (0.0, 1.0)
    return float(low), float(max(high, low + 1e-6))


def _spread(layer: Any, low: float, high: float, colours: Sequence[str], unit: str) -> None:
    values = np.linspace(low, high, len(colours))
    _colour(layer, values, list(map(QColor, colours)), (f"{low:.4g} {unit}", f"{high:.4g} {unit}"))


def _colour(layer: Any, values: Floats, colours: Sequence[QColor], ends: tuple[str, str]) -> None:
    low, high = float(values[0]), float(values[-1])
    ramp = QgsColorRampShader(low, high)
    stops = zip(values.tolist(), colours, strict=True)
    ramp.setColorRampItemList(
        [QgsColorRampShader.ColorRampItem(v, c, f"{v:.4g}") for v, c in stops]
    )
    ramp.setSourceColorRamp(ramp.createColorRamp())
    legend = QgsColorRampLegendNodeSettings()
    legend.setMinimumLabel(ends[0])
    legend.setMaximumLabel(ends[1])
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader(low, high)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def _sample(layer: Any) -> Floats:
    """Some of band 1. A mosaic of chips is nearly all empty, so its chips are read instead."""
    samples = []
    with gdal_errors(layer.source()):
        mosaic = gdal.Open(layer.source())
        parts = mosaic.GetFileList()[1:] if mosaic.GetDriver().ShortName == "VRT" else []
        for path in parts[:: len(parts) // _MOSAIC_SAMPLES + 1] or [layer.source()]:
            dataset = gdal.Open(path)
            band = dataset.GetRasterBand(1)
            width, height = min(band.XSize, _SAMPLE_SIDE), min(band.YSize, _SAMPLE_SIDE)
            values = band.ReadAsArray(buf_xsize=width, buf_ysize=height).ravel()
            samples.append(values[values != band.GetNoDataValue()])
    return np.concatenate(samples).astype(float)
