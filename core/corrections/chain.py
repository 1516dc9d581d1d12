"""All corrections together. A new one joins by an entry in `registry`."""

from __future__ import annotations

import functools
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..base.arrays import Floats
from ..base.errors import GeolocError
from ..base.monitor import Monitor
from ..products.scene import Scene
from .basis import basis_text, geometry_models, warn_of_other_basis
from .registry import CORRECTIONS
from .seam import Correction, Plan, Shift, Targets
from .settings import PATH_FIELDS, CorrectionSettings

EFFECTS = tuple(listed.load() for listed in CORRECTIONS)


def column_names(effect: type[Correction]) -> tuple[str | None, str]:
    """An effect's azimuth column, if it has one, and its range column."""
    if effect.range_only:
        return None, effect.range_field or f"{effect.name}_m"
    return f"{effect.name}_az_m", effect.range_field or f"{effect.name}_rg_m"


@dataclass(frozen=True)
class Shifts:
    """Every effect's shift for some targets, by the effect's name."""

    terms: dict[str, Shift]

    @property
    def total(self) -> Shift:
        return Shift(
            np.sum([term.az_m for term in self.terms.values()], axis=0),
            np.sum([term.rg_m for term in self.terms.values()], axis=0),
            " ".join(t.problem for t in self.terms.values() if np.isnan(t.az_m + t.rg_m).any()),
        )

    def columns(self) -> dict[str, Floats]:
        columns = {}
        for effect in EFFECTS:
            az_name, rg_name = column_names(effect)
            if az_name:
                columns[az_name] = self.terms[effect.name].az_m
            columns[rg_name] = self.terms[effect.name].rg_m
        return columns


class Corrections:
    """The effects under one choice of settings. Keep it for a run: it caches what it reads."""

    def __init__(self, settings: CorrectionSettings | None = None) -> None:
        self.settings = settings or CorrectionSettings()
        self.effects = [effect(self.settings) for effect in EFFECTS]
        self._run = uuid.uuid4()

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process reads the files itself, once for all the tasks of this run.
        return _of_run, (self.settings, self._run)

    def for_scene(self, scene: Scene) -> Corrections:
        """Where scenes have files of their own, as downloaded ones, those of this scene."""
        return self

    def effect(self, name: str) -> Correction:
        return next(effect for effect in self.effects if effect.name == name)

    def plans(self, scene: Scene) -> dict[str, Plan]:
        """What each effect will use for a scene and what it lacks, by the effect's label."""
        plans = {}
        for effect in self.for_scene(scene).effects:
            try:
                plans[effect.label] = effect.plan(scene)
            except GeolocError as error:
                plans[effect.label] = Plan(str(error), missing=True)
        return plans

    def basis(self, scene: Scene) -> str:
        """The models that apply to a scene, with their versions: what `shift_basis` records."""
        models = {
            effect.name: f"{model} v{effect.version}"
            for effect in self.for_scene(scene).effects
            if (model := effect.model(scene))
        }
        return basis_text(models | geometry_models(scene))

    def inputs(self, scene: Scene) -> tuple[object, ...]:
        """All that decides a scene's corrections, for `fingerprint`: not other scenes' files."""
        own = self.for_scene(scene)
        choices = {k: v for k, v in vars(own.settings).items() if k not in PATH_FIELDS}
        geoid = Path(own.settings.geoid) if own.settings.geoid else None
        try:
            return choices, geoid, self.basis(scene), [each.inputs(scene) for each in own.effects]
        except GeolocError as refusal:
            return choices, str(refusal)

    def shifts(self, targets: Targets, monitor: Monitor) -> Shifts:
        """NaN for targets out of view. Raises GeolocError where an effect refuses the scene."""
        in_view = np.isfinite(targets.time_s)
        seen = targets if in_view.all() else targets.take(in_view)
        for warning in targets.scene.warnings if len(seen) else ():
            monitor.warn(warning)
        terms = {}
        for effect in self.for_scene(targets.scene).effects:
            monitor.check()
            shift = effect.shift(seen, monitor) if len(seen) else Shift.zero(0)
            az_m, rg_m = np.full((2, len(targets)), np.nan)
            az_m[in_view], rg_m[in_view] = shift.az_m, shift.rg_m
            terms[effect.name] = Shift(az_m, rg_m, shift.problem)
        if len(seen) and targets.scene.is_shifted:
            warn_of_other_basis(targets.scene, self.basis(targets.scene), monitor)
        return Shifts(terms)

    def image_position(self, targets: Targets, monitor: Monitor) -> tuple[Floats, Floats]:
        """Row and column with every correction in."""
        return targets.image_position(self.shifts(targets, monitor).total)


@functools.lru_cache(maxsize=2)
def _of_run(settings: CorrectionSettings, run: uuid.UUID) -> Corrections:
    return Corrections(settings)
