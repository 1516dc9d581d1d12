"""QGIS layers as core tables, and tables as features."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsMemoryProviderUtils,
    QgsPoint,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate, QDateTime, QMetaType, Qt, QTime, QVariant

from ..core.base.arrays import Array
from ..core.base.errors import GeolocError
from ..core.base.limits import MAX_POINTS
from ..core.base.projection import WGS84
from ..core.base.table import Geometry, Table, texts

# QGIS 3.38 changed how a field's type is named.
if Qgis.versionInt() >= 33800:
    _TYPES, _TEXT = QMetaType.Type, QMetaType.Type.QString
else:
    _TYPES, _TEXT = QVariant, QVariant.String
_EXACT_IN_FLOAT = 2**53  # a longer id stays text, with all its digits
_BLOCK_FEATURES = 10_000
_SAMPLED_FEATURES, _MOST_CONDITIONS = 100, 50
_PLAIN_TYPES = frozenset({str, float, int, bool})
_FIELD_TYPES = {
    "text": _TEXT,
    "real": _TYPES.Double,
    "integer": _TYPES.LongLong,
    "boolean": _TYPES.Bool,
}


def crs_text(crs: QgsCoordinateReferenceSystem) -> str | None:
    if not crs.isValid():
        return None
    if crs.authid().startswith("EPSG:"):
        return str(crs.authid())
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED))


def qgis_crs(crs: str) -> QgsCoordinateReferenceSystem:
    found = QgsCoordinateReferenceSystem(crs)
    return found if found.isValid() else QgsCoordinateReferenceSystem.fromWkt(crs)


def layer_file(layer: Any) -> Path | None:
    """The file that a layer is stored in, if it is in one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]) if parts.get("path") else None


def read_table(source: Any, features: Iterable[QgsFeature] | None = None) -> Table:
    """A layer or feature source as a table, with its geometry if that is points.

    A CRS with a coordinate epoch fills the `epoch` of features that have none. A layer
    without a CRS is taken as WGS 84: `sourceCrs().isValid()` tells.
    """
    name, fields = source.sourceName() or "The layer", source.fields()
    if source.featureCount() > MAX_POINTS:
        raise GeolocError(f"{name} has over {MAX_POINTS:,} features. Select or filter fewer.")
    has_points = QgsWkbTypes.geometryType(source.wkbType()) == Qgis.GeometryType.Point
    # `fid` is the store's own key, which copies must not repeat.
    kept = {index: x for index, x in enumerate(fields) if x.name().lower() != "fid"}
    parts: dict[int, list[Array]] = {index: [] for index in kept}
    places: list[Array] = []
    count = 0
    request, empty = QgsFeatureRequest(), set()
    if features is None and source.featureCount() > _BLOCK_FEATURES:
        empty = _empty_fields(source, kept)
        request.setSubsetOfAttributes(sorted(kept.keys() - empty))
    source_features = iter(source.getFeatures(request) if features is None else features)
    while (block := list(islice(source_features, _BLOCK_FEATURES))) or not places:
        for index, field in kept.items():
            if index in empty:
                parts[index].append(np.repeat(_column([None], field), len(block)))
            else:
                parts[index].append(_column([each.attribute(index) for each in block], field))
        shapes = [_place(feature.geometry()) for feature in block if has_points]
        places.append(np.reshape(shapes, (-1, 3)))
        count += len(block)

    columns, integers = {}, set()
    for index, field in kept.items():
        column = np.concatenate(parts.pop(index))
        if _is_whole(field) and column.dtype == object:
            column = texts(None if x is None or x != x else str(int(x)) for x in column)
        elif _is_whole(field):
            integers.add(field.name())
        columns[field.name()] = column

    geometry = None
    if has_points:
        crs = source.sourceCrs()
        geometry = Geometry("PointZ", np.concatenate(places), crs_text(crs) or WGS84)
        if not np.isnan(year := crs.coordinateEpoch()):
            field = next((name for name in columns if name.lower() == "epoch"), "epoch")
            own = columns.get(field, np.full(count, np.nan))
            is_text = own.dtype == object
            blank = np.isin(own, texts([None, ""])) if is_text else np.isnan(own)
            columns[field] = np.where(blank, str(year) if is_text else year, own)
            integers.discard(field)
    return Table(columns, geometry, frozenset(integers), name)


def _empty_fields(source: Any, fields: dict[int, QgsField]) -> set[int]:
    """Most of a points layer's are, and QGIS is slow to hand Python a NULL."""
    first = list(source.getFeatures(QgsFeatureRequest().setLimit(_SAMPLED_FEATURES)))
    empty = {x for x in fields if all(_plain(feature.attribute(x)) is None for feature in first)}
    names = (QgsExpression.quotedColumnRef(fields[index].name()) for index in empty)
    filled = QgsFeatureRequest().setFilterExpression(" OR ".join(f"{x} IS NOT NULL" for x in names))
    is_sure = 0 < len(empty) <= _MOST_CONDITIONS and not list(
        source.getFeatures(filled.setLimit(1))
    )
    return empty if is_sure else set()


def _is_whole(field: QgsField) -> bool:
    return bool(field.isNumeric() and field.type() != _TYPES.Double)


def _column(values: list[Any], field: QgsField) -> Array:
    """Whole numbers that a float would round stay Python's."""
    if not _PLAIN_TYPES.issuperset(map(type, values)):
        values = list(map(_plain, values))
    if _is_whole(field) and any(x and abs(x) > _EXACT_IN_FLOAT for x in values):
        return texts(values)
    if field.isNumeric() or field.type() == _TYPES.Bool:
        return np.array(values, dtype=float if field.isNumeric() else bool)
    return texts(None if x is None else str(x) for x in values)


def _place(geometry: QgsGeometry) -> tuple[float, float, float]:
    point = geometry.constGet()
    if point is None or point.isEmpty() or point.nCoordinates() != 1:
        return np.nan, np.nan, np.nan
    point = point if isinstance(point, QgsPoint) else geometry.vertexAt(0)
    return point.x(), point.y(), point.z()


def _plain(value: Any) -> Any:
    if isinstance(value, QVariant | QDate | QDateTime | QTime) and value.isNull():
        return None
    if isinstance(value, QDateTime):
        # A stored time without a zone is UTC, not this computer's time.
        if value.timeSpec() != Qt.TimeSpec.LocalTime:
            value = value.toUTC()
        return value.toString("yyyy-MM-ddTHH:mm:ss.zzz")
    if isinstance(value, QDate | QTime):
        return value.toString(Qt.DateFormat.ISODate)
    return value


def table_layout(table: Table) -> tuple[QgsFields, Any, QgsCoordinateReferenceSystem]:
    """The fields, geometry type and CRS of a layer that holds the table."""
    fields = QgsFields()
    for name in table.columns:
        fields.append(QgsField(name, _FIELD_TYPES[table.kind(name)]))
    if table.geometry is None:
        return fields, Qgis.WkbType.NoGeometry, QgsCoordinateReferenceSystem()
    return fields, getattr(Qgis.WkbType, table.geometry.type), qgis_crs(table.geometry.crs)


def table_features(table: Table, fields: QgsFields) -> Iterator[QgsFeature]:
    """Features for a layer with these fields; those that the table lacks stay empty."""
    for block in table.blocks():
        empty = [None] * len(block)
        columns = [block.values(name) if name in block else empty for name in fields.names()]
        shapes = block.geometry.shapes.tolist() if block.geometry else empty
        for shape, *values in zip(shapes, *columns, strict=True):
            feature = QgsFeature(fields)
            feature.setAttributes(values)
            if isinstance(shape, str):
                feature.setGeometry(QgsGeometry.fromWkt(shape))
            elif shape is not None and not math.isnan(shape[0] + shape[1]):
                feature.setGeometry(QgsGeometry(QgsPoint(*shape, wkbType=Qgis.WkbType.PointZ)))
            yield feature


def memory_layer(table: Table, name: str) -> QgsVectorLayer:
    fields, geometry_type, crs = table_layout(table)
    layer = QgsMemoryProviderUtils.createMemoryLayer(name, fields, geometry_type, crs)
    layer.dataProvider().addFeatures(list(table_features(table, fields)))
    layer.updateExtents()
    return layer
