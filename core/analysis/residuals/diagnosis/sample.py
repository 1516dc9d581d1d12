"""The measured residuals, each with the view that it was measured in."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ....base import status
from ....base.arrays import Array, Floats
from ....base.errors import GeolocError
from ....base.grouping import members
from ....base.monitor import Monitor
from ....base.table import Table, texts
from ....base.times import decimal_year
from ....base.wording import listing
from ....corrections.ionosphere.correction import is_airborne
from ....corrections.ionosphere.shell import slant_delay_m
from ....corrections.seam import Targets
from ....geodesy.ellipsoid import to_local
from ....products.scene import Scene
from ....products.tracks import track_labels
from ....survey.points import Points

_SAME_SURVEY_M = 0.02


@dataclass(frozen=True, eq=False)
class Sample:
    """One entry for each point and scene, in order of time. Pairs are azimuth, then range."""

    records: Table
    points: Points
    scene: Array
    mission: Array
    track: Array
    pol: Array
    direction: Array
    years: Floats
    residual_m: Floats
    pixel_m: Floats
    per_metre: Floats
    """(n, 2, 3): the residual of a point that truly lies a metre east, north or up."""
    per_tecu_m: Floats
    per_zenith: Floats
    """The slant delay of a metre at the zenith."""

    def __len__(self) -> int:
        return len(self.years)

    def take(self, index: Any) -> Sample:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return Sample(
            **{
                k: v[index] if isinstance(v, np.ndarray) else v.take(index)
                for k, v in values.items()
            }
        )

    def pair(self, name: str) -> Floats:
        """The fields that `name` gives with `az` and `rg` in it."""
        return np.column_stack([self.records.numbers(name.format(x)) for x in ("az", "rg")])

    def applied(self, name: str) -> Floats:
        """A correction's field; zero where it is empty."""
        return np.nan_to_num(self.records.numbers(name))


def sample_of(
    scenes: Sequence[Scene], points: Points, residuals: Table, monitor: Monitor
) -> Sample:
    """Outliers are kept: a wrong survey or a shifted scene is made of them."""
    residuals.require(("id", "scene", "status", "az_m", "rg_m"), "a table of residuals")
    is_known = np.isfinite(residuals.numbers("az_m") + residuals.numbers("rg_m"))
    ok = residuals.take((residuals["status"] == status.OK) & is_known)
    if not len(ok):
        raise GeolocError(
            f"{residuals.source or '`RESIDUALS`'} has no measured record (records: "
            f"{status.tally(residuals.values('status'))}). If targets were sought in vain, check "
            "the survey's heights and CRS, and assess again with a search radius of 100 m."
        )
    ids, names = (texts(map(str, ok.values(name))) for name in ("id", "scene"))
    of_scene = {names[own[0]]: own for own in members(names)}
    scenes = sorted((x for x in scenes if x.name in of_scene), key=lambda x: x.mid_time)
    views = []
    for scene, track in monitor.track(list(zip(scenes, track_labels(scenes), strict=True))):
        stands = np.flatnonzero(points.surveys_at(scene.mid_time, scene.pass_direction)[0])
        survey = {points.ids[index]: index for index in stands}
        # In a burst overlap, one record stands for both.
        own = {ids[index]: index for index in of_scene[scene.name][::-1] if ids[index] in survey}
        chosen = np.array([survey[name] for name in own], dtype=int)
        view = _view(scene, track, Targets.of(scene, points.take(chosen)))
        views.append(view | {"record": np.array(list(own.values()), int), "point": chosen})
    _report_unmatched(names, {scene.name for scene in scenes}, "SCENES", monitor)
    _report_unmatched(ids, set(points.ids), "POINTS", monitor)
    joined = {name: np.concatenate([view[name] for view in views]) for name in views[0]}
    records, range_m = ok.take(joined.pop("record")), joined.pop("range_m")
    if not np.isfinite(range_m).any():
        raise GeolocError("`SCENES` do not see `POINTS`. Give those that the residuals came from.")
    if len(moved := records.take(np.abs(records.numbers("range_m") - range_m) > _SAME_SURVEY_M)):
        monitor.warn(
            f"The surveys or orbits are not those that the residuals came from, at "
            f"{listing(sorted(set(moved['id'])))}. Assess again."
        )
    residual_m = np.column_stack([records.numbers("az_m"), records.numbers("rg_m")])
    sample = Sample(records, points.take(joined.pop("point")), residual_m=residual_m, **joined)
    return sample.take(np.isfinite(range_m))


def _view(scene: Scene, track: str, targets: Targets) -> dict[str, Array]:
    count, sight, place = len(targets), targets.sight, (targets.points.lon, targets.points.lat)
    gradients = [to_local(each, *place) for each in (sight.azimuth_gradient, -sight.to_sensor)]
    tecu = 0.0 if is_airborne(scene) else 1.0
    return {
        "scene": texts(scene.name, count),
        "mission": texts(scene.mission, count),
        "track": texts(track, count),
        "pol": texts(scene.pol, count),
        "direction": texts(scene.pass_direction, count),
        "years": np.full(count, decimal_year(scene.mid_time)),
        "pixel_m": targets.pixel_spacing_m(*targets.image_position()).T,
        "per_metre": np.stack(gradients, axis=1),
        "per_tecu_m": slant_delay_m(tecu, scene.frequency_hz, targets.incidence_rad),
        "per_zenith": 1 / np.cos(targets.incidence_rad),
        "range_m": targets.range_m,
    }


def _report_unmatched(names: Array, given: set[str], parameter: str, monitor: Monitor) -> None:
    if lacking := sorted(set(names) - given):
        text = f"`{parameter}` lacks {listing(lacking)} of the residuals"
        if len(lacking) == len(set(names)):
            raise GeolocError(f"{text}. Give those that the residuals came from.")
        monitor.warn(f"{text}, whose records are left out.")
