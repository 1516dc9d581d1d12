"""What a scene should see of surveyed reflectors: their RCS in theory, or only their backs."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Bools, Floats
from ...base.monitor import Monitor
from ...corrections.seam import Targets
from ...geodesy.ellipsoid import to_local
from ...survey.reflectors import TRANSPONDER, Reflectors, numbers_in


def rcs_theory_dbm2(targets: Targets, monitor: Monitor) -> Floats:
    """NaN without a shape and a size, and for a reflector that faces away.

    A trihedral's is co-polarised, whatever the scene's polarisation. A transponder has the RCS
    that its list gives for that.
    """
    scene, reflectors = targets.scene, Reflectors.of(targets.points)
    rcs_m2 = reflectors.rcs_m2(_to_sensor(targets), scene.wavelength_m)
    known = rcs_m2 > 0
    if (known & np.isnan(reflectors.facing_deg + reflectors.tilt_deg)).any():
        monitor.info(
            "A reflector without facing_deg or tilt_deg is taken to point at the sensor in that "
            "angle, so its rcs_theory_dbm2 may be too high."
        )
    listed = numbers_in(targets.points, f"rcs_{scene.pol.lower()}_db")
    listed = np.where(listed != 0, listed, np.nan)  # SCT's lists write 0 for none
    trihedral = 10 * np.log10(np.where(known, rcs_m2, np.nan))
    return np.where(reflectors.shape == TRANSPONDER, listed, trihedral)


def faces_away(targets: Targets) -> dict[int, str]:
    """A message for each target into whose corner the sensor cannot look."""
    reflectors = Reflectors.of(targets.points)
    if np.isnan(reflectors.facing_deg).all():
        return {}
    east, north, up = (to_sensor := _to_sensor(targets)).T
    away: Bools = reflectors.faces_away(to_sensor)
    bearing_deg = np.degrees(np.arctan2(east, north)) % 360
    return {
        entry: (
            f"The reflector faces away: its facing_deg is {reflectors.facing_deg[entry]:.0f}, and "
            f"the sensor lies towards {bearing_deg[entry]:.0f}°, "
            f"{np.degrees(np.arcsin(up[entry])):.0f}° up. If its pointing is wrong, mend or clear "
            "facing_deg and tilt_deg."
        )
        for entry in np.flatnonzero(away).tolist()
    }


def _to_sensor(targets: Targets) -> Floats:
    return to_local(targets.sight.to_sensor, targets.points.lon, targets.points.lat)
