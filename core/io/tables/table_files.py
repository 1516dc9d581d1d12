"""Tables written as CSV or GeoPackage, whole or not at all."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...base import limits
from ...base.errors import file_error
from ...base.monitor import Monitor
from ...base.notes import NOTES_KEY, RESULT_KEY, notes_to_text
from ...base.projection import crs_wkt
from ...base.table import Table, is_constant
from ..files import PathLike, replacing
from ..gdal_access import close_dataset, gdal, gdal_errors, ogr, osr
from ..overwriting import refuse_session_file, split_layer
from . import arrow_batches
from .csv_writing import write_csv

_MOST_FIELDS = {
    **dict.fromkeys((".gpkg", ".sqlite"), limits.MAX_SQLITE_FIELDS),
    **dict.fromkeys((".shp", ".dbf"), limits.MAX_SHAPEFILE_FIELDS),
    ".xlsx": limits.MAX_WORKBOOK_FIELDS,
}
_FEW_RECORDS = 1000
_POINT_Z = struct.Struct("<BI3d")  # well-known binary: the byte order, the type, and x, y, z


def check_table_path(path: PathLike) -> None:
    file, layer = split_layer(path)
    if file.suffix.lower() not in ((".gpkg",) if layer else (".csv", ".gpkg")):
        raise file_error(path, "the output must end in .csv or .gpkg.")


def most_fields(path: PathLike) -> float:
    return _MOST_FIELDS.get(split_layer(path)[0].suffix.lower(), math.inf)


def check_width(path: PathLike, table: Table) -> None:
    if len(table.columns) > most_fields(path):
        raise file_error(
            split_layer(path)[0],
            f"this format holds {most_fields(path):,} fields, and the result has "
            f"{len(table.columns):,}. Write a CSV file, or drop some of the points' columns.",
        )


def write_table(table: Table, path: PathLike, monitor: Monitor | None = None) -> None:
    """Write a CSV file or a GeoPackage, whole or not at all.

    `file.gpkg|layername=NAME` writes that layer and keeps the file's others. A GeoPackage also
    keeps what kind of result the table is, and its notes.
    """
    check_table_path(path)
    check_width(path, table)
    (file, layer), monitor = split_layer(path), monitor or Monitor()
    if layer and file.exists():
        refuse_session_file(file, layer)
        with _writing(path):
            _replace_layer(table, file, layer, monitor)
        return
    with replacing(file) as scratch:
        if scratch.suffix.lower() == ".csv":
            write_csv(table, scratch, monitor)
        else:
            with _writing(path):
                _write_geopackage(table, scratch, layer or file.stem, monitor)


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    """On a full disk, GDAL's last error is of a table that SQLite has already rolled back."""
    with gdal_errors(path):
        try:
            yield
        except RuntimeError as error:
            reason = str(error).partition("\n")[0].rpartition("failed: ")[2]
            raise RuntimeError(
                f"cannot be written. Check that the disk has room ({reason})."
            ) from error


def _write_geopackage(table: Table, path: Path, name: str, monitor: Monitor) -> None:
    package = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    try:
        package.StartTransaction()
        _add_layer(package, name, table, monitor)
        package.CommitTransaction()
    finally:
        close_dataset(package)


def _replace_layer(table: Table, path: Path, name: str, monitor: Monitor) -> None:
    """In one transaction, so that a failure leaves the old layer."""
    package = gdal.OpenEx(str(path), gdal.OF_VECTOR | gdal.OF_UPDATE, ["GPKG"])
    try:
        package.StartTransaction()
        names = [package.GetLayer(i).GetName().lower() for i in range(package.GetLayerCount())]
        if name.lower() in names:
            package.DeleteLayer(names.index(name.lower()))
        _add_layer(package, name, table, monitor)
        package.CommitTransaction()
    except BaseException:
        with suppress(RuntimeError):
            package.RollbackTransaction()
        raise
    finally:
        close_dataset(package)


def _add_layer(package: Any, name: str, table: Table, monitor: Monitor) -> None:
    layer = create_layer(package, name, table)
    append_records(layer, table, monitor)
    if table.result:
        layer.SetMetadataItem(RESULT_KEY, table.result)
        layer.SetMetadataItem(NOTES_KEY, notes_to_text(table.notes))


def create_layer(package: Any, name: str, table: Table) -> Any:
    """A GeoPackage layer for the table's geometry, as yet without fields."""
    shape_types = {
        "PointZ": ogr.wkbPoint25D,
        "LineString": ogr.wkbLineString,
        "MultiPolygon": ogr.wkbMultiPolygon,
    }
    geometry, reference = table.geometry, None
    if geometry:
        reference = osr.SpatialReference(crs_wkt(geometry.crs))
        reference.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    taken = {name.lower() for name in table.columns}
    options = [f"FID=fid{'_' * ('fid' in taken)}", f"GEOMETRY_NAME=geom{'_' * ('geom' in taken)}"]
    shape_type = shape_types[geometry.type] if geometry else ogr.wkbNone
    return package.CreateLayer(name, reference, shape_type, options)


def append_records(layer: Any, table: Table, monitor: Monitor | None = None) -> None:
    """Add the table's records to an OGR layer, and the fields that it lacks."""
    field_types = {
        "text": ogr.OFTString,
        "real": ogr.OFTReal,
        "integer": ogr.OFTInteger64,
        "boolean": ogr.OFTInteger,
    }
    for name in table.columns:
        if layer.GetLayerDefn().GetFieldIndex(name) < 0:
            definition = ogr.FieldDefn(name, field_types[table.kind(name)])
            if table.kind(name) == "boolean":
                definition.SetSubType(ogr.OFSTBoolean)
            layer.CreateField(definition)

    feature = ogr.Feature(layer.GetLayerDefn())
    in_batches = len(table) > _FEW_RECORDS and arrow_batches.can_write(layer, table)
    for block in table.blocks():
        if monitor:
            monitor.check()
        if in_batches:
            arrow_batches.write_batch(layer, block)
        else:
            _append_block(layer, feature, block)


def _append_block(layer: Any, feature: Any, block: Table) -> None:
    """One feature serves all records, so that a constant field is set only once."""
    # SetField spends most of its time on finding out the value's type. Text loses no digit.
    put, clear = feature.SetFieldString, feature.SetFieldNull
    indices, columns = [], []
    for name in block.columns:
        index = layer.GetLayerDefn().GetFieldIndex(name)
        if not is_constant(block[name]):
            indices.append(index)
            columns.append(_as_texts(block, name))
        elif (text := _as_texts(block.take(slice(1)), name)[0]) is None:
            clear(index)
        else:
            put(index, text)
    shapes = block.geometry.shapes.tolist() if block.geometry else [None] * len(block)
    for shape, *cells in zip(shapes, *columns, strict=True):
        for index, text in zip(indices, cells, strict=True):
            if text is None:
                clear(index)
            else:
                put(index, text)
        if block.geometry:
            feature.SetGeometryDirectly(_ogr_geometry(shape))
        feature.SetFID(ogr.NullFID)
        layer.CreateFeature(feature)


def _as_texts(block: Table, name: str) -> list[str | None]:
    values = block.values(name)
    if block.kind(name) == "boolean":
        return ["1" if value else "0" for value in values]
    return [None if value is None else str(value) for value in values]


def _ogr_geometry(shape: Any) -> Any:
    if shape is None or isinstance(shape, str):
        return ogr.CreateGeometryFromWkt(shape) if shape else None
    if math.isnan(shape[0] + shape[1]):
        return None
    return ogr.CreateGeometryFromWkb(_POINT_Z.pack(1, 1001, *shape))
