"""A GeoTIFF chip for each point and scene, and a mosaic of them for each scene."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..base import status
from ..base.errors import GeolocError
from ..base.monitor import Monitor
from ..base.parallel import Failure, attempt_each, map_each, successes
from ..corrections.chain import Corrections
from ..corrections.seam import Targets
from ..geodesy.frames import local_map_crs
from ..imaging.geocoding.chips import PIXEL_M, SIZE_M, Chip, chip_side, make_chip
from ..imaging.geocoding.mosaic import MosaicPart, write_mosaic
from ..imaging.geocoding.power import check_resampling
from ..io.files import PathLike
from ..io.open_files import writable_path
from ..products.scene import Scene
from ..rasters.map_grid import near_longitude
from ..rasters.writing import distinct_file_names
from ..survey.points import Points
from ..survey.reading.hints import why_none_inside
from .prediction import in_any_scene, predict

_CHIPS_A_TASK = 16


class SceneChips(NamedTuple):
    scene: str
    mosaic: Path
    chips: list[Path]


def write_chips(
    scenes: Sequence[Scene],
    points: Points,
    folder: PathLike,
    corrections: Corrections | None = None,
    *,
    size_m: float = SIZE_M,
    pixel_m: float = PIXEL_M,
    resampling: str = "sinc",
    monitor: Monitor | None = None,
    executor: Executor | None = None,
) -> list[SceneChips]:
    """Writes `<scene>_<id>.tif` and `<scene>.vrt`. Raises GeolocError if no chip can be made."""
    chip_side(size_m, pixel_m)
    check_resampling(resampling)
    corrections, monitor = corrections or Corrections(), monitor or Monitor()
    if no_height := int(np.isnan(points.h).sum()):
        monitor.warn(f"Points without a height get no chip: {no_height} of {len(points)}.")
    taken: set[str] = set()

    def write(task: tuple[Scene, str], own: Monitor) -> SceneChips | None:
        scene, stem = task
        held = _held(scene, points, corrections, own)
        if not len(held):
            return None
        crs = local_map_crs(held.crs, *_middle(held))
        cut = partial(make_chip, scene, corrections=corrections, size_m=size_m, crs=crs)
        cut = partial(cut, pixel_m=pixel_m, resampling=resampling)
        names = distinct_file_names([str(id_) for id_ in held.ids], f"{stem}_", taken)
        batches = [
            (held.take(np.s_[at : at + _CHIPS_A_TASK]), names[at : at + _CHIPS_A_TASK])
            for at in range(0, len(held), _CHIPS_A_TASK)
        ]
        done = map_each(partial(_write_batch, cut, Path(folder)), batches, own, executor)
        made = [chip for batch in done for chip in batch]
        if not made:
            raise GeolocError("its pixels are empty, or cannot be read, at every point.")
        write_mosaic(mosaic := writable_path(Path(folder, f"{stem}.vrt"), own), made)
        return SceneChips(scene.name, mosaic, [Path(folder, c.name) for c in made])

    tasks = list(zip(scenes, distinct_file_names([scene.name for scene in scenes]), strict=True))
    outcomes = attempt_each(write, tasks, monitor, lambda task: f"{task[0].name} gets no chips")
    if not (results := [each for each in successes(outcomes) if each]):
        failures = [each.text for each in outcomes if isinstance(each, Failure)]
        raise GeolocError(failures[0] if failures else _why_no_chips(scenes, points))
    return results


def _held(scene: Scene, points: Points, corrections: Corrections, monitor: Monitor) -> Points:
    """The points that `locate` finds in the scene, in their nearest burst."""
    if scene.pixels is None and Targets.of(scene, points).in_image().any():
        raise GeolocError("it has no pixels, only annotation.")
    found = predict(scene, points, corrections, monitor)
    nearest = found.targets.burst == Targets.of(scene, found.targets.points).burst
    ok, failed = (nearest & (found.status == each) for each in (status.OK, status.FAILED))
    if (found.status == status.NO_VALID_SURVEY).any():
        monitor.warn(
            "Points with no survey valid at a pass get no chip of it. "
            "Turn `CHECK_VALIDITY` off to use the nearest survey."
        )
    if failed.any():
        if not ok.any():
            raise GeolocError(found.message[failed][0])
        monitor.warn(f"Points where a correction fails get no chip. {found.message[failed][0]}")
    return points.take(np.sort(found.index[ok]))


def _middle(points: Points) -> tuple[float, float]:
    return float(np.median(near_longitude(points.lon, points.lon[0]))), float(np.median(points.lat))


def _write_batch(
    cut: partial[Chip], folder: Path, batch: tuple[Points, list[str]], monitor: Monitor
) -> list[MosaicPart]:
    points, names = batch
    made = []
    for index in monitor.track(range(len(points))):
        try:
            chip = cut(points.take([index]), monitor=monitor)
        except GeolocError as error:
            monitor.warn(f"A chip is left out. {error}")
            continue
        if np.isnan(chip.amplitude).all():
            monitor.warn(f"{chip.lookup.scene.name}: points on empty pixels get no chip.")
            continue
        chip.write(path := writable_path(folder / f"{names[index]}.tif", monitor))
        made.append(MosaicPart.of(path.name, chip))
    return made


def _why_no_chips(scenes: Sequence[Scene], points: Points) -> str:
    holds = partial(in_any_scene, scenes)
    if holds(points).any():
        return "No point in a scene can have a chip; the warnings say why."
    return f"No point falls in any scene. {why_none_inside(points, holds) or ''}".strip()
