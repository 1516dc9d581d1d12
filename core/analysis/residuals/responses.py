"""The fields that `RESPONSE` adds to residuals."""

from __future__ import annotations

import math

import numpy as np

from ...base import status
from ...base.arrays import Floats
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...imaging.targets.peaks import Peak, PeakSearch, PeakWindow, find_peak_and_window
from ...imaging.targets.quality import ImpulseResponse, PixelSize, measure_response
from ...products.scene import Scene
from ..batch import Columns
from ..prediction import Prediction
from .theory import rcs_theory_dbm2

SHAPE_FIELDS = (
    *("res_az_m", "res_rg_m", "pslr_az_db", "pslr_rg_db", "islr_az_db", "islr_rg_db"),
    "phase_rad",
)


def gain_db(scene: Scene, row: Floats, col: Floats) -> Floats:
    """What turns 10 log10 of power into beta nought; NaN if the scene is not calibrated.

    Raises GeolocError for a damaged table.
    """
    if scene.beta0 is None:
        return np.full(np.broadcast(row, col).shape, np.nan)
    return _decibels(scene.beta0.gain(row, col))


def rcs_dbm2(scene: Scene, response: ImpulseResponse) -> float:
    """NaN if the scene is not calibrated, or the target adds nothing to the clutter."""
    gain = gain_db(scene, np.array(response.row), np.array(response.col))
    return float(_decibels(np.array(response.energy_m2)) + gain)


class Responses:
    """Collects one scene's responses as its peaks are found, while their pixels are at hand."""

    def __init__(self, prediction: Prediction, search: PeakSearch, monitor: Monitor) -> None:
        self._prediction, self._monitor = prediction, monitor
        self._scene = prediction.targets.scene
        self._at_pick = PeakSearch(radius_m=0, min_scr_db=search.min_scr_db, max_chance=1)
        self._sizes = PixelSize.at(prediction.targets.seen, prediction.row, prediction.col)
        self._shapes = np.full((len(prediction.row), len(SHAPE_FIELDS)), np.nan)
        self._energy_m2, self._clutter_db, self._peak_db = np.full((3, len(prediction.row)), np.nan)

    def add(self, entry: int, peak: Peak, window: PeakWindow | None, is_pick: bool) -> None:
        """A pick is by eye, so its response is that of the clear peak under it, if there is one."""
        scene, burst = self._scene, int(self._prediction.targets.burst[entry])
        size, found = PixelSize(*(each[entry] for each in self._sizes)), None
        try:
            if is_pick and peak.status == status.OK:
                peak, window = find_peak_and_window(scene, peak.row, peak.col, burst, self._at_pick)
            if peak.status == status.OK:
                found = measure_response(scene, peak.row, peak.col, burst, size, window)
        except GeolocError as error:
            self._monitor.warn(f"{scene.name}: a response could not be measured. {error}")
        self._peak_db[entry], self._clutter_db[entry] = peak.peak_db, peak.peak_db - peak.scr_db
        if found:
            az, rg = found.azimuth, found.range
            ratios_db = az.pslr_db, rg.pslr_db, az.islr_db, rg.islr_db
            self._shapes[entry] = az.width_m, rg.width_m, *ratios_db, found.phase_rad
            self._energy_m2[entry] = found.energy_m2
            if found.clutter:
                self._clutter_db[entry] = 10 * math.log10(found.clutter)

    def columns(self) -> Columns:
        gain = self._gain_db()
        theory = rcs_theory_dbm2(self._prediction.targets, self._monitor)
        return {
            **dict(zip(SHAPE_FIELDS, self._shapes.T, strict=True)),
            "rcs_dbm2": _decibels(self._energy_m2) + gain,
            "rcs_theory_dbm2": np.where(self._prediction.status == status.OK, theory, np.nan),
            "clutter_db": self._clutter_db + np.nan_to_num(gain),
            "peak_beta0_db": self._peak_db + gain,
        }

    def _gain_db(self) -> Floats:
        scene, unknown = self._scene, np.full(len(self._peak_db), np.nan)
        if np.isnan(self._peak_db).all():
            return unknown
        if scene.beta0 is None:
            self._monitor.info(
                f"{scene.mission} scenes without a calibration get no RCS, and their clutter_db "
                "is in the pixels' own units. To give one, fill in beta0_db in the scenes layer."
            )
        try:
            return gain_db(scene, self._prediction.row, self._prediction.col)
        except GeolocError as error:
            self._monitor.warn(f"{scene.name} gets no RCS. {error}")
            return unknown


def _decibels(power: Floats) -> Floats:
    return 10 * np.log10(np.where(power > 0, power, np.nan))
