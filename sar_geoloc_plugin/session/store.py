"""The one GeoPackage of scenes, points and picks. Each change is one transaction."""

from __future__ import annotations

import json
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...core.base.errors import GeolocError, file_error, present
from ...core.base.monitor import Message, Monitor
from ...core.base.projection import crs_wkt
from ...core.base.table import Table, texts
from ...core.base.wording import listing
from ...core.io.files import PathLike, replacing
from ...core.io.gdal_access import close_dataset, gdal, gdal_errors, ogr, osr
from ...core.io.overwriting import SESSION_FORMAT_KEY
from ...core.io.tables.table_files import append_records, create_layer
from ..resources import tr
from .import_notes import Import, imports_of, notes_of, record_import
from .scene_edits import describe_edits

FORMAT = 1
SCENES, POINTS, PICKS = "scenes", "points", "picks"
ROLES = (SCENES, POINTS, PICKS)

Row = dict[str, Any]
"""A stored pick by field, with any fields that the user has added."""

T = TypeVar("T")

_BUSY_TIMEOUT_MS = "5000"
_IMAGE_FIELDS = ("start_utc", "rows", "cols")
_PLACE_FIELDS = ("path", "saved_in", "has_pixels")
_SAME_PLACE_DEG = 2e-5
_one_at_a_time = threading.Lock()


def picks_as_table(rows: list[Row]) -> Table:
    def column(name: str) -> list[Any]:
        return [row.get(name) for row in rows]

    return Table(
        {
            **{name: texts(column(name)) for name in ("id", "scene")},
            **{name: np.array(column(name), float) for name in ("row", "col")},
            "rejected": np.array(column("rejected"), bool),
            **{name: texts(column(name)) for name in ("quality", "note")},
        }
    )


@dataclass(frozen=True)
class Store:
    """It holds the file open only during a call, so any thread may use it."""

    path: Path

    @classmethod
    def open(cls, path: PathLike) -> Store:
        """The file as it is, or a new one if there is none. Nothing is ever overwritten."""
        store = cls(Path(path).absolute())
        if not store.path.exists():
            with replacing(store.path) as scratch, gdal_errors(store.path, GDAL_PAM_ENABLED="NO"):
                _create(scratch)
        version = store._read(lambda package: package.GetMetadataItem(SESSION_FORMAT_KEY)) or ""
        if not version.isdecimal():
            problem = tr("was not made by this panel, and is left as it is. Choose another name.")
            raise file_error(path, problem)
        if int(version) > FORMAT:
            raise file_error(path, tr("was made by a newer version. Update the plugin."))
        return store

    @classmethod
    def is_one(cls, path: Path) -> bool:
        try:
            return path.is_file() and bool(cls.open(path))
        except GeolocError:
            return False

    def uri(self, role: str) -> str:
        """QGIS otherwise reads without locks, and such a read fails while a pick is written."""
        return f"{self.path}|layername={role}|option:QGIS_FORCE_WAL=ON"

    def roles(self) -> list[str]:
        """The layers that the file has so far."""
        return self._read(lambda package: [role for role in ROLES if _has(package, role)])

    def copy_to(self, path: PathLike) -> Store:
        if Path(path).exists():
            raise file_error(path, tr("exists, and is left as it is. Choose another name."))
        with replacing(path) as scratch:
            self._read(lambda package: _copy(package, scratch))
        return Store.open(path)

    def notes(self) -> list[Message]:
        """Of the imports that still have a record here."""

        def read(package: Any) -> list[Message]:
            layers = [package.GetLayerByName(role) for role in ROLES if _has(package, role)]
            return list(dict.fromkeys(note for layer in layers for note in notes_of(layer)))

        return self._read(read)

    def set_shifts(self, shifts: Table) -> Table:
        """Its fields are `scene` and the shift's. Gives the same table with what they were."""

        def change(package: Any) -> Table:
            layer = package.GetLayerByName(SCENES)
            append_records(
                layer, shifts.take(np.zeros(0, int))
            )  # a layer of 1.0.0 lacks shift_basis
            stored = {feature["scene"]: feature for feature in layer}
            known = shifts.take(np.array([name in stored for name in shifts["scene"]], dtype=bool))
            before = {
                name: np.array([stored[scene][name] for scene in known["scene"]], column.dtype)
                for name, column in known.columns.items()
            }
            for record in known.records():
                _fill(feature := stored[record["scene"]], record)
                layer.SetFeature(feature)
            return Table(before)

        return self._write(change)

    def set_footprints(self, footprints: dict[str, str]) -> bool:
        """WKT by scene. It writes only those that move, and tells whether any did."""

        def moved(package: Any) -> list[Any]:
            features = []
            for feature in package.GetLayerByName(SCENES):
                if wkt := footprints.get(feature["scene"]):
                    old, new = feature.GetGeometryRef(), ogr.CreateGeometryFromWkt(wkt)
                    if old is None or not _is_same_outline(old, new):
                        feature.SetGeometry(new)
                        features.append(feature)
            return features

        def write(package: Any) -> None:
            for feature in moved(package):
                package.GetLayerByName(SCENES).SetFeature(feature)

        if any_moves := self._read(lambda package: bool(moved(package))):
            self._write(write)
        return any_moves

    def add_scenes(self, table: Table, monitor: Monitor, with_edits: bool = False) -> None:
        """A scene that is there already learns where its product is now.

        It keeps its shifts, orbit and other edits, or else takes the table's, `with_edits`.
        """

        def add(package: Any) -> list[Message]:
            layer = _layer(package, SCENES, table)
            stored = {feature["scene"]: feature for feature in layer}
            others, pairs = [], []
            for record in table.records():
                held = stored[record["scene"]].items() if record["scene"] in stored else {}
                if any(held.get(name, record[name]) != record[name] for name in _IMAGE_FIELDS):
                    others.append(record["scene"])
                    continue
                pairs.append((held, record))
                if held:
                    feature = stored[record["scene"]]
                    _fill(feature, record if with_edits else {n: record[n] for n in _PLACE_FIELDS})
                    layer.SetFeature(feature)
            append_records(layer, table.take(np.array([s not in stored for s in table["scene"]])))
            names = frozenset(table["scene"]).difference(others)
            if not with_edits:
                edited = (each.keys for each in imports_of(layer) if each.has_edits)
                names -= stored.keys() & frozenset().union(*edited)
            record_import(layer, Import(names, table.notes, with_edits), stored)
            said = describe_edits(pairs) if with_edits else []
            if others:
                problem = tr("Not added, because another image has the same name: {}.")
                said.append(Message(problem.format(listing(others)), True))
            return said

        for message in self._write(add):
            monitor.say(message)

    def add_points(self, table: Table, replace_all: bool) -> None:
        """Points take the place of those with the same id. Picks are not touched."""

        def add(package: Any) -> None:
            if replace_all and _has(package, POINTS):
                package.DeleteLayer(_names(package).index(POINTS))
            layer = _layer(package, POINTS, table)
            if not _is_in_frame(layer, table):
                problem = tr(
                    "holds points in another reference frame ({}), and one layer has one frame. "
                    "Import the file with “Replace all points”: the picks stay."
                )
                raise file_error(self.path, problem.format(layer.GetSpatialRef().GetName()))
            ids = set(table["id"])
            _delete(layer, (feature for feature in layer if feature["id"] in ids))
            earlier = [feature["id"] for feature in layer]
            append_records(layer, table)
            record_import(layer, Import(frozenset(ids), table.notes), earlier)

        self._write(add)

    def add_picks(self, table: Table, monitor: Monitor) -> None:
        """Where a point is picked in a scene already, that pick stays."""

        def add(package: Any) -> None:
            layer = _layer(package, PICKS, table)
            stored = {_pick_key(feature): feature.items() for feature in layer}
            records = list(table.records())
            new = np.array([_pick_key(record) not in stored for record in records], bool)
            append_records(layer, table.take(new))
            held = frozenset(
                key
                for record in records
                if (pick := stored.get(key := _pick_key(record), record))
                and (pick["row"], pick["col"]) == (record["row"], record["col"])
            )
            record_import(layer, Import(held, table.notes), stored)
            if kept := int((~new).sum()):
                monitor.warn(tr("Picks left out, because yours stay: {}.").format(kept))

        self._write(add)

    def has_picks(self) -> bool:
        return self._read(lambda package: bool(self._picks(package).GetFeatureCount()))

    def picks_of(self, point_id: str, scene: str) -> list[Row]:
        def read(package: Any) -> list[Row]:
            return [each.items() for each in _picks_of(self._picks(package), point_id, scene)]

        return self._read(read)

    def set_picks(self, point_id: str, scene: str, rows: list[Row]) -> None:
        """When this returns, the picks of that point and scene are on the disk."""

        def write(package: Any) -> None:
            layer = self._picks(package)
            _delete(layer, _picks_of(layer, point_id, scene))
            for row in rows:
                feature = ogr.Feature(layer.GetLayerDefn())
                _fill(feature, {**row, "id": point_id, "scene": scene})
                layer.CreateFeature(feature)

        self._write(write)

    def _picks(self, package: Any) -> Any:
        layer = package.GetLayerByName(PICKS) if _has(package, PICKS) else None
        present = {field.name for field in layer.schema} if layer is not None else set()
        if lacking := [name for name in picks_as_table([]).columns if name not in present]:
            raise file_error(self.path, tr("its picks have no field {}.").format(listing(lacking)))
        return layer

    def _read(self, work: Callable[[Any], T], mode: int = 0) -> T:
        options = {"SQLITE_BUSY_TIMEOUT": _BUSY_TIMEOUT_MS, "GDAL_PAM_ENABLED": "NO"}
        with _one_at_a_time, gdal_errors(self.path, **options):
            # After a kill, only a writer may roll back the change that was under way.
            if Path(f"{self.path}-journal").exists():
                mode = gdal.OF_UPDATE
            package = gdal.OpenEx(str(self.path), gdal.OF_VECTOR | mode, ["GPKG"])
            if package is None:
                raise file_error(self.path, tr("cannot be opened as a GeoPackage."))
            try:
                return work(package)
            finally:
                # All is committed or rolled back by now, and an error here would hide the cause.
                with suppress(RuntimeError):
                    close_dataset(package)
                gdal.ErrorReset()

    def _write(self, work: Callable[[Any], T]) -> T:
        def in_transaction(package: Any) -> T:
            package.StartTransaction()
            try:
                # SQLite waits for another writer only if a transaction writes before it reads.
                package.ExecuteSQL("UPDATE gpkg_contents SET identifier = identifier WHERE 0")
                result = work(package)
                package.FlushCache()  # or metadata would be written after the transaction
                # Before GDAL 3.7 a failure is only noted.
                if gdal.GetLastErrorType() >= gdal.CE_Failure or package.CommitTransaction():
                    raise RuntimeError(gdal.GetLastErrorMsg())
            except BaseException:
                with suppress(RuntimeError):
                    package.RollbackTransaction()
                raise
            with suppress(RuntimeError):  # so that a copy of the file alone has the change too
                package.ReleaseResultSet(package.ExecuteSQL("PRAGMA wal_checkpoint(PASSIVE)"))
            return result

        return self._read(in_transaction, gdal.OF_UPDATE)


def _create(path: Path) -> None:
    package = gdal.GetDriverByName("GPKG").Create(str(path), 0, 0, 0, gdal.GDT_Unknown)
    package.SetMetadataItem(SESSION_FORMAT_KEY, str(FORMAT))
    append_records(create_layer(package, PICKS, picks_as_table([])), picks_as_table([]))
    package.GetLayerByName(PICKS).SyncToDisk()
    package.FlushCache()


def _copy(package: Any, path: Path) -> None:
    package.ExecuteSQL(f"VACUUM INTO {_quoted(str(path))}")


def _names(package: Any) -> list[str]:
    return [package.GetLayer(index).GetName() for index in range(package.GetLayerCount())]


def _has(package: Any, role: str) -> bool:
    return role in _names(package)


def _layer(package: Any, role: str, table: Table) -> Any:
    """With all the table's fields: a file from an earlier release lacks some."""
    is_there = _has(package, role)
    layer = package.GetLayerByName(role) if is_there else create_layer(package, role, table)
    append_records(layer, table.take(slice(0)))
    return layer


def _is_in_frame(layer: Any, table: Table) -> bool:
    frame = osr.SpatialReference(crs_wkt(present(table.geometry).crs))
    return bool(layer.GetSpatialRef().IsSame(frame, ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES"]))


def _is_same_outline(first: Any, second: Any) -> bool:
    pairs = (first, second), (second, first)
    return all(one.Buffer(_SAME_PLACE_DEG).Contains(other) for one, other in pairs)


def _quoted(text: str) -> str:
    return "'{}'".format(text.replace("'", "''"))


def _pick_key(pick: Any) -> str:
    return json.dumps([pick["id"], pick["scene"]])


def _picks_of(layer: Any, point_id: str, scene: str) -> list[Any]:
    layer.SetAttributeFilter(f"trim(id) = {_quoted(point_id)} AND trim(scene) = {_quoted(scene)}")
    return list(layer)


def _delete(layer: Any, features: Iterable[Any]) -> None:
    for fid in [feature.GetFID() for feature in features]:
        layer.DeleteFeature(fid)


def _fill(feature: Any, values: Row) -> None:
    for name, value in values.items():
        if (index := feature.GetFieldIndex(name)) >= 0:
            feature.SetFieldNull(index) if value is None else feature.SetField(index, value)
