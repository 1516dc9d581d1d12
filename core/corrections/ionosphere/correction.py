"""The ionosphere's effect as a Correction: from maps, a constant, or the product."""

from __future__ import annotations

import threading
from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial

from ...base.monitor import Monitor
from ...base.times import add_seconds
from ...products.scene import Scene
from ...survey.points import Points
from ..seam import Correction, Plan, Shift, Targets
from ..settings import CorrectionSettings
from .ionex_folder import IonexFolder, warn_unless_measured
from .map_shift import shift_by_constant, shift_by_maps
from .shell import slant_delay_m
from .tec_maps import KNOWN_MAPPINGS, TecMap

TYPICAL_VTEC_TECU = 25.0
_LOWEST_IONOSPHERE_M = 60_000.0
_MATTERS_M = 0.25  # at the typical content and 45°: C band and longer waves


def is_airborne(scene: Scene) -> bool:
    return scene.sensor_height_m < _LOWEST_IONOSPHERE_M


class Ionosphere(Correction):
    """From IONEX, else VTEC, else the product's own value where TROPOSPHERE is `product`."""

    name = "iono"
    label = "Ionosphere"
    range_field = "iono_m"
    version = 2

    def __init__(self, settings: CorrectionSettings) -> None:
        super().__init__(settings)
        self._folder: IonexFolder | None = None
        self._lock = threading.Lock()

    def plan(self, scene: Scene) -> Plan:
        if is_airborne(scene):
            return Plan("none below an aircraft")
        if self.settings.ionex:
            names = ", ".join(path.name for path in self.files(scene))
            centre = Targets.of(scene, Points.at(*scene.centre[:3]))
            if np.isnan(self._from_maps(centre, Monitor()).rg_m).any():
                return Plan(f"{names}: no value above the scene's centre", missing=True)
            return Plan(names + self._share)
        if self.settings.vtec is not None:
            return Plan(f"{self.settings.vtec:g} TECU{self._share}")
        if self._annotated(scene) is not None:
            return Plan("the product's own delay")
        typical_m = _typical_delay_m(scene)
        return Plan(f"none: about {typical_m:.2g} m is left in", missing=typical_m > _MATTERS_M)

    def model(self, scene: Scene) -> str:
        settings = self.settings
        share = "" if settings.tec_fraction == 1 else f" x {settings.tec_fraction:g}"
        if is_airborne(scene):
            return ""
        if settings.ionex:
            return f"IONEX{share}"
        if settings.vtec is not None:
            return f"{settings.vtec:g} TECU{share}" if settings.vtec else ""
        return "" if self._annotated(scene) is None else "product"

    def files(self, scene: Scene) -> list[Path]:
        if is_airborne(scene) or not self.settings.ionex:
            return []
        return list(dict.fromkeys(each.path for each in self._maps(scene, Monitor())))

    def shift(self, targets: Targets, monitor: Monitor) -> Shift:
        scene, settings = targets.scene, self.settings
        if is_airborne(scene):
            monitor.info("Ionosphere: none lies below an aircraft.")
            return Shift.zero(len(targets))
        if settings.ionex:
            return self._from_maps(targets, monitor)
        if settings.vtec is not None:
            monitor.info(f"Ionosphere: a constant VTEC of {self.plan(scene).text}.")
            return Shift(*shift_by_constant(targets, settings.vtec * settings.tec_fraction))
        if (annotated := self._annotated(scene)) is not None:
            monitor.info("Ionosphere: the delay that the product annotates, as it stands.")
            return Shift.in_range(annotated(targets.range_m))
        say = monitor.warn if self.plan(scene).missing else monitor.info
        say(
            f"The ionosphere is not corrected. At {scene.frequency_hz / 1e9:.2g} GHz it adds about "
            f"{_typical_delay_m(scene):.2g} m of range for {TYPICAL_VTEC_TECU:g} TECU. "
            "Set `IONEX` or `VTEC`."
        )
        return Shift.zero(len(targets))

    @property
    def _share(self) -> str:
        fraction = self.settings.tec_fraction
        return "" if fraction == 1 else f", of which {100 * fraction:g}% is below the satellite"

    def _annotated(self, scene: Scene) -> Polynomial | None:
        delays = scene.product_delays
        return delays.iono_m if delays and self.settings.troposphere == "product" else None

    def _maps(self, scene: Scene, monitor: Monitor) -> list[TecMap]:
        with self._lock:
            if self._folder is None:
                silent = Monitor(is_cancelled=monitor.is_cancelled)
                self._folder = IonexFolder(self.settings.ionex or "", silent)
        return self._folder.maps_for_pass(
            *add_seconds(scene.grid.epoch, np.array(scene.grid.span_s))
        )

    def _from_maps(self, targets: Targets, monitor: Monitor) -> Shift:
        scene = targets.scene
        maps = self._maps(scene, monitor)
        nearest = min(maps, key=lambda each: abs(each.epoch - scene.mid_time))
        mapping = ", by the modified single-layer function" * nearest.shell.is_modified
        monitor.info(
            f"Ionosphere: IONEX maps from {self.settings.ionex}, on a shell at "
            f"{nearest.shell_height_m / 1000:g} km{mapping}{self._share}."
        )
        if self.settings.vtec is not None:
            monitor.warn(
                "Both `IONEX` and `VTEC` are set: the maps are used, and `VTEC` is ignored."
            )
        warn_unless_measured(nearest, monitor)
        if nearest.mapping not in KNOWN_MAPPINGS:
            monitor.warn(
                f"{nearest.path.name} names the mapping function {nearest.mapping}, which is not "
                "known. The single layer's stands in for it."
            )
        az_m, rg_m = shift_by_maps(targets, maps, nearest, monitor)
        return Shift(
            self.settings.tec_fraction * az_m,
            self.settings.tec_fraction * rg_m,
            f"{nearest.path.name} has no value where the line of sight meets the ionosphere. "
            "Give `IONEX` a global map, or clear it and set `VTEC`.",
        )


def _typical_delay_m(scene: Scene) -> float:
    return float(slant_delay_m(TYPICAL_VTEC_TECU, scene.frequency_hz, np.radians(45)))
