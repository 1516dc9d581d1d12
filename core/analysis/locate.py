"""Where surveyed points fall in a set of scenes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from ..base import status
from ..base.arrays import Array, Ints, length
from ..base.errors import GeolocError
from ..base.monitor import Monitor
from ..base.table import Table, texts
from ..corrections.chain import Corrections
from ..geodesy.ellipsoid import to_ecef
from ..products.scene import Scene
from ..products.tracks import track_labels
from ..survey.points import Points
from ..survey.reading.hints import why_none_inside
from .batch import Columns, Journal, each_scene
from .prediction import in_any_scene, predict_in_blocks

POINT_INDEX = "point index"

# These keep their names beside a user's column of that name. Every later field gives way to it.
_FIRST_FIELDS = frozenset(
    """
    id scene status message pass group row col burst time_utc range_m incidence_deg tropo_m iono_m
    frame_az_m frame_rg_m tide_az_m tide_rg_m loading_az_m loading_rg_m timing_az_m timing_rg_m
    shift_az_m shift_rg_m source row_measured col_measured az_m rg_m az_raw_m rg_raw_m east_m
    north_m scr_db sigma_az_m sigma_rg_m quality note dem dh_m ground_m slope_deg residual_rg_m
    threshold_m
    """.split()  # noqa: SIM905
)


def locate(
    scenes: Sequence[Scene],
    points: Points,
    corrections: Corrections,
    monitor: Monitor,
    *,
    executor: Executor | None = None,
    journal: Journal | None = None,
) -> Table:
    """The `located` table: a record for each point, scene and burst that holds it."""
    work = partial(_locate_in, points, corrections)
    return concatenate_results(
        each_scene(work, scenes, monitor, executor, journal), scenes, points, monitor
    )


def _locate_in(points: Points, corrections: Corrections, scene: Scene, monitor: Monitor) -> Columns:
    """The columns grow in place: blocks that are freed later leave their memory with the thread."""
    columns: Columns = {}
    for prediction in predict_in_blocks(scene, points, corrections, monitor):
        for name, values in {POINT_INDEX: prediction.index, **prediction.columns()}.items():
            column = columns.setdefault(name, np.empty(0, values.dtype))
            count = len(column)
            column.resize(count + len(values), refcheck=False)
            column[count:] = values
    return columns


def _joined(parts: Sequence[Columns], order: Ints) -> Columns:
    """Each part gives its columns up, so that none is held twice."""
    return {name: np.concatenate([x.pop(name) for x in parts])[order] for name in list(parts[0])}


def concatenate_results(
    parts: Sequence[Columns], scenes: Sequence[Scene], points: Points, monitor: Monitor
) -> Table:
    """The scenes' records in the order of the points, with one for each point that has none.

    It empties the parts.
    """
    if not parts:
        raise GeolocError("There are no scenes to work on.")
    held = np.concatenate([part[POINT_INDEX] for part in parts])
    _report_failures(parts, monitor)
    parts = [*parts, _unheld(parts[0], points, held)]
    if not len(held) and (parts[-1]["status"] == status.OUTSIDE).any():
        why = why_none_inside(points, partial(in_any_scene, scenes))
        monitor.warn(f"No point falls in any scene. {why or _nearest_miss(scenes, points)}")
        if why:
            parts[-1]["message"][parts[-1]["status"] == status.OUTSIDE] = why

    index = np.concatenate([part.pop(POINT_INDEX) for part in parts])
    order = np.argsort(index, kind="stable")
    index = index[order]
    columns = {"id": points.ids[index], **_joined(parts, order)}
    columns |= _of_scenes(columns["scene"], scenes)
    columns["group"] = points.group[index]
    columns = _with_carried(columns, {name: values[index] for name, values in points.extra.items()})
    monitor.info(f"Records: {status.tally(columns['status'].tolist())}.")
    geometry = points.geometry
    return Table(columns, replace(geometry, shapes=geometry.shapes[index]), frozenset({"burst"}))


def _of_scenes(names: Array, scenes: Sequence[Scene]) -> Columns:
    """What each record's scene is, to group and colour by."""
    held = set(names)
    scenes = [scene for scene in scenes if scene.name in held]
    facts = {key: [getattr(scene, key) for scene in scenes] for key in ("mission", "swath", "pol")}
    facts["track"] = track_labels(scenes)
    place = {scene.name: index for index, scene in enumerate(scenes)}
    index = np.array([place.get(name, -1) for name in names], dtype=int)
    return {
        key: texts([*(x or None for x in values), None])[index] for key, values in facts.items()
    }


def _with_carried(results: Columns, carried: Mapping[str, Array]) -> Columns:
    """Where names clash in any case, a first field makes theirs `_point`; any other gets `_sar`."""
    later = results.keys() - _FIRST_FIELDS
    yielded = later & {name.lower() for name in carried}
    columns = {f"{name}_sar" if name in yielded else name: v for name, v in results.items()}
    # `Table.result_name` takes any `_sar` of these for ours.
    taken = {*map(str.lower, columns), *(f"{name}_sar" for name in later)}
    for name, values in carried.items():
        while name.lower() in taken:
            name += "_point"
        columns[name] = values
        taken.add(name.lower())
    return columns


def _report_failures(parts: Sequence[Columns], monitor: Monitor) -> None:
    """Warn of each cause, and stop if nothing else came of the run."""
    causes = [
        f"{part['scene'][0]}: {message}"
        for part in parts
        for message in dict.fromkeys(part["message"][part["status"] == status.FAILED])
    ]
    if causes and all((part["status"] == status.FAILED).all() for part in parts):
        more = f" ({len(causes) - 1} more like this.)" if len(causes) > 1 else ""
        raise GeolocError(causes[0] + more)
    for cause in causes:
        monitor.warn(cause)


def _unheld(model: Columns, points: Points, held: np.ndarray) -> Columns:
    """Records like `model`'s for the points that no scene holds, once for all their surveys."""
    dated = ~(np.isnat(points.valid_from) & np.isnat(points.valid_to))
    covered = set(points.ids[held[dated[held]]])
    left = []
    for index in np.flatnonzero(np.bincount(held, minlength=len(points)) == 0)[::-1].tolist():
        if not dated[index] or points.ids[index] not in covered:
            left.append(index)
        if dated[index]:
            covered.add(points.ids[index])
    rest = points.take(np.array(left, dtype=int))
    columns = {
        name: texts(None, len(left)) if values.dtype == object else np.full(len(left), np.nan)
        for name, values in model.items()
    }
    columns[POINT_INDEX] = np.array(left, dtype=int)
    for which, name, message in (
        (slice(None), status.OUTSIDE, "No scene holds this point."),
        (np.isnan(rest.h), status.NO_HEIGHT, "The point has no height."),
        (np.isnan(rest.lon + rest.lat), status.FAILED, "The point has no position."),
    ):
        columns["status"][which], columns["message"][which] = name, message
    return columns


def _nearest_miss(scenes: Sequence[Scene], points: Points) -> str:
    xyz = to_ecef(points.lon, points.lat, 0)
    away_m, name = min(
        (np.nanmin(length(xyz - to_ecef(scene.centre.lon, scene.centre.lat, 0))), scene.name)
        for scene in scenes
    )
    return f"The nearest is {away_m / 1000:,.0f} km from the centre of {name}."
