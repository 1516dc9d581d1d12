"""Changes to the GeoPackage that a finding advises. Each gives the change that undoes it."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ....core.analysis.residuals.calibrate import calibrate
from ....core.base.errors import GeolocError, present
from ....core.base.monitor import Message, Monitor
from ....core.base.projection import crs_name
from ....core.base.table import Table, texts
from ....core.geodesy.frames import frame_of
from ....core.geodesy.heights import GEOID_FILES, geoid_height_m
from ....core.products.catalogue import scenes_table
from ....core.services.geoids import with_geoid
from ....core.survey.reading.point_fields import VELOCITY_FIELDS
from ....core.survey.stored_tables import read_table
from ...resources import tr
from ..downloads import downloader_if
from ..store import POINTS, Row, Store
from ..study import Study

Edit = Callable[[Store, Study, Monitor], Any]
"""It returns the Edit that undoes it."""
Key = tuple[str, str]

_SHIFT_FIELDS = ("scene", "az_shift_m", "rg_shift_m", "shift_basis")
_ADDED_GEOID = re.compile(rf"heights above ({'|'.join(GEOID_FILES)}) are made ellipsoidal")


def redeclare(setting: Mapping[str, str], store: Store, study: Study, monitor: Monitor) -> Edit:
    """The points as an import with this `CRS`, `EPOCH` or `HEIGHTS` would have read them.

    A finding on the frame is tested without the points' own motion, so that is cleared.
    """
    before = _stored_points(store)
    geometry, count = present(before.geometry), len(before)
    columns: dict[str, Any] = {}
    said = []
    if "PLATE" in setting or "CRS" in setting:
        columns["plate"] = texts(None, count)
    if crs := setting.get("CRS"):
        geometry = replace(geometry, crs=frame_of(crs))
        columns |= {name: np.full(count, np.nan) for name in VELOCITY_FIELDS}
        columns["epoch"] = np.full(count, float(setting.get("EPOCH", np.nan)))
        when = f"at epoch {setting['EPOCH']}" if "EPOCH" in setting else "with no epoch"
        said.append(f"the coordinates are taken as {crs_name(crs)}, {when} and no velocity")
    if heights := setting.get("HEIGHTS"):
        sign, model = (1, heights) if heights in GEOID_FILES else (-1, _added_geoid(before))
        read = partial(geoid_height_m, model, *geometry.shapes[:, :2].T)
        geoid, downloads = study.corrections.settings.geoid, study.downloads is not None
        shapes = geometry.shapes.copy()
        shapes[:, 2] += sign * with_geoid(downloader_if(downloads, monitor), read, geoid)
        geometry = replace(geometry, shapes=shapes)
        said.append(f"the {model} geoid is {'added to' if sign > 0 else 'taken off'} the heights")
    notes = [Message(f"After the import, on a finding's advice, {x}.", False) for x in said]
    after = before.with_columns({name: v for name, v in columns.items() if name in before})
    monitor.check()
    store.add_points(replace(after, geometry=geometry, notes=(*before.notes, *notes)), True)
    return partial(_restore_points, before, _stored_points(store))


def _stored_points(store: Store) -> Table:
    """All of them, whatever the layer's filter."""
    return read_table(f"{store.path}|layername={POINTS}")


def _added_geoid(points: Table) -> str:
    """The one that the import added. The two differ by decimetres, so it is not guessed."""
    added = {found[1] for note in points.notes if (found := _ADDED_GEOID.search(note.text))}
    if len(added) != 1:
        raise GeolocError(
            tr(
                "It is not known which geoid was added to these heights. Import the survey again, "
                "with its ellipsoidal heights."
            )
        )
    return added.pop()


def _restore_points(before: Table, written: Table, store: Store, *_: Any) -> None:
    now = _stored_points(store)
    is_now, was = present(now.geometry), present(written.geometry)
    is_same = [*now.records()] == [*written.records()] and is_now.crs == was.crs
    if not (is_same and np.array_equal(is_now.shapes, was.shapes, True)):
        raise GeolocError(tr("The points have since been edited or imported, so they stay."))
    store.add_points(before, True)


def shift_scenes(
    names: Sequence[str], group_by: str | None, store: Store, study: Study, monitor: Monitor
) -> Edit:
    """Calibrates them. Outliers count, since a shifted scene is made of them."""
    residuals = present(study.residuals)
    own = residuals.take(np.isin(residuals["scene"], names))
    layer = scenes_table([study.scenes[name] for name in names])
    fitted = calibrate(layer, own, monitor, group_by=group_by).scenes
    monitor.check()
    written = Table({name: fitted[name] for name in _SHIFT_FIELDS})
    return partial(_restore_shifts, store.set_shifts(written), written)


def _restore_shifts(before: Table, written: Table, store: Store, study: Study, _: Monitor) -> None:
    for record in written.records():
        scene = study.scenes.get(record["scene"])
        if scene and (scene.az_shift_m, scene.rg_shift_m) != (
            record["az_shift_m"],
            record["rg_shift_m"],
        ):
            raise GeolocError(tr("The scenes' shifts have since been changed, so they stay."))
    store.set_shifts(before)


def reject(keys: Sequence[Key], store: Store, _: Study, monitor: Monitor) -> Edit:
    """A rejected pick keeps its position."""
    before = {key: store.picks_of(*key) for key in monitor.track(keys)}
    after = {
        key: [{**row, "rejected": True} for row in rows or [{}]] for key, rows in before.items()
    }
    for key, rows in after.items():
        store.set_picks(*key, rows)
    return partial(_restore_picks, before, {key: store.picks_of(*key) for key in keys})


def _restore_picks(
    before: Mapping[Key, list[Row]], written: Mapping[Key, list[Row]], store: Store, *_: Any
) -> None:
    """Those that were picked again since stay as they are."""
    for key, rows in before.items():
        if store.picks_of(*key) == written[key]:
            store.set_picks(*key, rows)
