"""Reading products and surveys."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.projection import crs_name
from ...io.files import PathLike
from ...io.overwriting import absolute_layer
from ...products import opening
from ...products.catalogue import scenes_table
from ...products.scene import Scene
from ...survey.point_tables import points_table
from ...survey.points import Points
from ...survey.reading import point_files
from .. import inputs
from ..declarations import data as declared
from ..public import public
from ..run import Run


@public(declared.SCENES)
def open_scenes(
    run: Run,
    /,
    path: PathLike | Sequence[PathLike] | None = None,
    polarisation: str | None = None,
    orbits: PathLike | None = None,
    monitor: Monitor | None = None,
    **options: Any,
) -> list[Scene]:
    """The scenes of products, from any of their files, their folders, or their zip or tar.

    For one path it raises GeolocError at the first product that cannot be read. For a list, or
    for `folder`, it warns of such a product and goes on. A scenes layer gives its scenes, edited.

        (scene,) = open_scenes("product/")
        row, col = scene.to_radar(lon, lat, h)
    """
    paths = inputs.with_layers_read([*(run["INPUT"] or ()), *filter(None, [run["FOLDER"]])])
    if not paths:
        raise GeolocError("Give product files as `INPUT`, or a `FOLDER` to search.")
    is_one_path = isinstance(run.given.get("INPUT"), str | os.PathLike) and len(paths) == 1
    if is_one_path and isinstance(paths[0], str) and not run.downloader:
        scenes = opening.open_scenes(paths[0], polarisation, orbits, run.monitor)
    else:
        scenes = run.open(paths, run.monitor)
    if run["OUTPUT"]:
        # A scene repeats its own warnings when it is used, and only while they hold.
        notes = run.notes(leave_out={text for scene in scenes for text in scene.warnings})
        run.write("OUTPUT", scenes_table(scenes, run["OUTPUT"].folder), notes)
    return scenes


@public(declared.POINTS)
def read_points(
    run: Run,
    /,
    path: PathLike,
    *,
    columns: Mapping[str, str | int | None] | None = None,
    **options: Any,
) -> Points:
    """Surveyed points from text, a spreadsheet or a vector file, with ellipsoidal heights.

    A row that cannot be read is left out, and named in a warning. `columns` gives a header or a
    number from 1 for any of `id`, `x`, `y`, `z`, `group`, `epoch`, `plate`, `ve`, `vn`, `vu`,
    `valid_from` and `valid_to`.

        points = read_points("survey.csv", crs="EPSG:7931", epoch="2020-02-01")
    """
    reading = inputs.survey_reading(run.values)
    reading["columns"] |= columns or {}
    points = run.with_geoid(
        lambda geoid: point_files.read_points(path, geoid=geoid, monitor=run.monitor, **reading)
    )
    run.monitor.info(f"Points read: {len(points)}, in {crs_name(points.crs)}.")
    if run["OUTPUT"]:
        run.write("OUTPUT", points_table(points))
    return replace(points, notes=run.notes(), origin=absolute_layer(path))
