"""How maps of electron content move a target, in range and in azimuth.

The ionosphere delays the pulse by d and advances the carrier by as much, so focusing sees the range
R(t) − d(t). That is least d'/R'' later than R is, d' being the change of d along the aperture.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, dot, length, unit
from ...base.monitor import Monitor
from ...base.times import add_seconds
from ...geodesy.ellipsoid import local_axes
from ..seam import Targets
from .shell import Shell, lon_lat, zenith_delay_m
from .tec_maps import TecMap, vtec_tecu

_LONGEST_STEP_DEG = 1.25
_SIDES = np.array([[-1.0], [1.0]])


def shift_by_maps(
    targets: Targets, maps: Sequence[TecMap], nearest: TecMap, monitor: Monitor
) -> tuple[Floats, Floats]:
    """Azimuth and range for all of the content; NaN where the maps have none."""
    scene, sight, shell = targets.scene, targets.sight, nearest.shell
    up = local_axes(targets.points.lon, targets.points.lat)[:, 2]
    # The maps are known to cover the image, but targets may lie beyond its ends.
    time_s = np.clip(targets.time_s, *scene.grid.span_s)
    pierced = shell.pierced(up, sight.to_sensor)
    tecu = vtec_tecu(maps, *lon_lat(pierced), add_seconds(scene.grid.epoch, time_s))
    factor = shell.slant_factor(targets.incidence_rad)

    factor_rate, drift = _change_in_a_second(targets, shell, up)

    # Over one cell of the map, as the slope within a cell would jump at its edges.
    step_deg = min(abs(nearest.lat.step) / 2, _LONGEST_STEP_DEG)
    step_s = _SIDES * np.radians(step_deg) / length(drift)
    places = lon_lat(pierced + step_s[..., None] * drift)
    slopes = (
        vtec_tecu(maps, *places, add_seconds(scene.grid.epoch, time_s + step_s)) - tecu
    ) / step_s
    known = np.isfinite(slopes).sum(axis=0)
    if ((known == 0) & np.isfinite(tecu)).any():
        monitor.warn(
            f"{nearest.path.name} has no values around some lines of sight, so their azimuth shift "
            "leaves out its gradient. Give `IONEX` a global map."
        )
    tecu_rate = np.nansum(slopes, axis=0) / np.maximum(known, 1)

    rate_m_s = zenith_delay_m(tecu_rate * factor + tecu * factor_rate, scene.frequency_hz)
    az_m = rate_m_s / sight.range_acceleration_m_s2 * sight.ground_speed_m_s
    return az_m, zenith_delay_m(tecu, scene.frequency_hz) * factor


def shift_by_constant(targets: Targets, tecu: float) -> tuple[Floats, Floats]:
    """Azimuth and range. Under squint, the path through the shell changes along the aperture."""
    scene, shell = targets.scene, Shell()
    zenith_m = zenith_delay_m(tecu, scene.frequency_hz)
    rg_m = zenith_m * shell.slant_factor(targets.incidence_rad)
    if scene.model.is_zero_doppler:
        return np.zeros(len(targets)), rg_m
    up, sight = local_axes(targets.points.lon, targets.points.lat)[:, 2], targets.sight
    rate_m_s = zenith_m * _change_in_a_second(targets, shell, up)[0]
    return rate_m_s / sight.range_acceleration_m_s2 * sight.ground_speed_m_s, rg_m


def _change_in_a_second(targets: Targets, shell: Shell, up: Floats) -> tuple[Floats, Floats]:
    """Of the slant factor, and of the direction to the pierce point."""
    flown_m = _SIDES[..., None] / 2 * targets.sight.velocity_m_s
    rays = unit(targets.sight.sensor_m + flown_m - targets.xyz)
    (factor_rate,) = np.diff(shell.slant_factor(np.arccos(dot(up, rays))), axis=0)
    (drift,) = np.diff(shell.pierced(up, rays), axis=0)
    return factor_rate, drift
