"""The solid Earth's pole tide: IERS Conventions (2010), 7.1.4, with the secular pole of 2018."""

from __future__ import annotations

from functools import cached_property
from pathlib import Path

import numpy as np

from ...base.arrays import Floats
from ...base.errors import file_error
from ...base.monitor import Monitor
from ...base.times import format_utc, modified_julian_day
from ...geodesy.ellipsoid import from_local
from ...products.scene import Scene
from ..seam import Correction, Plan, Shift, Targets
from .polar_motion import PolarMotion, read_polar_motion

_J2000_MJD = 51544.5
_UP_M_ARCSEC, _LEVEL_M_ARCSEC = 0.033, 0.009


def pole_tide_m(lon: Floats, lat: Floats, mjd: Floats, motion: PolarMotion) -> Floats:
    """(n, 3): east, north and up."""
    x, y = motion.at(mjd)
    years = (mjd - _J2000_MJD) / 365.25
    m1, m2 = x - (0.0550 + 0.001677 * years), (0.3205 + 0.003460 * years) - y
    lon, lat = np.radians(lon), np.radians(lat)
    towards, aside = m1 * np.cos(lon) + m2 * np.sin(lon), m1 * np.sin(lon) - m2 * np.cos(lon)
    east = _LEVEL_M_ARCSEC * np.sin(lat) * aside
    north = -_LEVEL_M_ARCSEC * np.cos(2 * lat) * towards
    return np.stack([east, north, -_UP_M_ARCSEC * np.sin(2 * lat) * towards], axis=-1)


class PoleTide(Correction):
    name = "pole"
    label = "Pole tide"

    @cached_property
    def _motion(self) -> PolarMotion:
        return read_polar_motion(Path(self.settings.eop))

    def plan(self, scene: Scene) -> Plan:
        if not self.settings.eop:
            return Plan("off without a polar motion file: up to 2.5 cm is left in")
        path, mjd = Path(self.settings.eop), float(modified_julian_day(scene.mid_time))
        if not self._motion.covers(mjd):
            first, last = np.datetime64("1858-11-17") + self._motion.mjd[[0, -1]].astype("m8[D]")
            raise file_error(
                path,
                f"has no polar motion for {format_utc(scene.mid_time, 'D')} (it runs from {first} "
                f"to {last}). Give `EOP` the IERS's latest finals2000A.all, or clear it.",
            )
        return Plan(path.name + ", predicted" * self._motion.predicts(mjd))

    def model(self, scene: Scene) -> str:
        return "IERS 2010" if self.settings.eop else ""

    def files(self, scene: Scene) -> list[Path]:
        return [Path(self.settings.eop)] if self.settings.eop else []

    def inputs(self, scene: Scene) -> object:
        if not self.settings.eop:
            return None
        pole = self._motion.at(modified_julian_day(scene.mid_time))
        return self.plan(scene), np.round(pole, 3)  # a last digit is 0.03 mm

    def shift(self, targets: Targets, monitor: Monitor) -> Shift:
        if not self.settings.eop:
            monitor.info("The pole tide, of up to 2.5 cm, is not corrected without `EOP`.")
            return Shift.zero(len(targets))
        monitor.info(f"Pole tide: polar motion from {self.plan(targets.scene).text}.")
        lon, lat = targets.points.lon, targets.points.lat
        enu_m = pole_tide_m(lon, lat, modified_julian_day(targets.time), self._motion)
        return targets.shift_by(from_local(enu_m, lon, lat))
