"""A survey file as an import would understand it. Background jobs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ....core.analysis.prediction import in_any_scene
from ....core.base.arrays import Bools, Floats
from ....core.base.monitor import Message, Monitor
from ....core.base.projection import crs_name
from ....core.products.scene import Scene
from ....core.survey.descriptions import descriptions
from ....core.survey.points import Points
from ....core.survey.reading.hints import why_none_inside
from ...resources import tr
from ..jobs import read_survey

FIRST_ROWS = 5
_MOST_DRAWN = 2000


class Preview(NamedTuple):
    total: int
    rows: list[tuple[str, float, float, float, str]]
    """The first points: id, longitude, latitude, ellipsoidal height and description."""
    drawn: Points
    """All, or an even sample of many."""
    inside: Bools
    """Which of those a scene holds."""
    outlines: list[tuple[Floats, Floats]]
    frame: str
    grid: str | None
    """The names of the reference frame, and of the projection that the file is in."""
    messages: list[Message]
    """Warnings first."""


def preview_survey(
    path: str, options: Mapping[str, Any], scenes: Sequence[Scene], monitor: Monitor
) -> Preview:
    points = read_survey(path, options, monitor)
    first = points.take(slice(FIRST_ROWS))
    rows = zip(first.ids, first.lon, first.lat, first.h, descriptions(first), strict=True)
    drawn = points.take(slice(None, None, len(points) // _MOST_DRAWN + 1))
    inside = np.zeros(len(drawn), bool)
    for scene in monitor.part(1, 1).track(scenes):
        inside |= in_any_scene([scene], drawn)
    if scenes and not inside.any() and np.isfinite(drawn.h).any():
        why = why_none_inside(drawn, lambda mended: in_any_scene(scenes, mended))
        monitor.warn(tr("No point falls in any scene. {}").format(why or tr("Check `CRS`.")))
    # An airborne image's outline moves by hundreds of metres with the height.
    h = float(np.median(drawn.h[inside])) if inside.any() else None
    return Preview(
        len(points),
        list(rows),
        drawn,
        inside,
        [scene.outline(h, per_side=4) for scene in scenes],
        crs_name(points.crs),
        crs_name(points.map_crs) if points.map_crs else None,
        sorted(monitor.messages, key=lambda message: not message.is_warning),
    )
