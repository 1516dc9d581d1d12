"""The Toolbox's destinations for tables, written so that a failure leaves the old file whole."""

from __future__ import annotations

import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.parsers import expat

from qgis.core import (
    QgsFeatureSink,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorFileWriter,
)
from qgis.PyQt import sip

from ...core.api.outputs import Destination
from ...core.base.errors import GeolocError, file_error
from ...core.base.monitor import Monitor
from ...core.base.table import Table
from ...core.io.files import replacing
from ...core.io.gdal_access import gdal, gdal_errors
from ...core.io.overwriting import split_layer
from ...core.io.tables.table_files import check_width, write_table
from .. import layer_notes
from ..layers import table_features, table_layout
from .arguments import Arguments

_PROVIDER_PREFIX = re.compile(r"[a-z]{2,}:", re.IGNORECASE)
_DATABASE_LAYER = re.compile(r"""ogr:dbname='((?:\\.|[^'])+)'.*?table="((?:\\.|[^"])+)["]""")
_SHAPEFILE_NAME_LENGTH = 10


class Sink(Destination):
    def __init__(self, arguments: Arguments, name: str) -> None:
        self._arguments, self._name = arguments, name
        value = arguments.parameters.get(name)
        self._appends = (
            isinstance(value, QgsProcessingOutputLayerDefinition) and value.useRemapping()
        )
        self._typed = destination_text(value, arguments.context)
        self.path = None if self._appends else file_of_destination(self._typed)
        self.identifier = ""
        """What QGIS knows the written layer by."""
        if self.path and not QgsVectorFileWriter.driverForExtension(self._suffix):
            raise file_error(self.path, "QGIS knows no such format. Use .gpkg or .csv.")

    @property
    def _suffix(self) -> str:
        return split_layer(self.path)[0].suffix.lower() if self.path else ""

    def write(self, table: Table, monitor: Monitor) -> None:
        if self.path and self._suffix in (".gpkg", ".csv"):
            write_table(table, self.path, monitor)
        elif self.path and not split_layer(self.path)[1]:
            self._write_other_format(table, Path(self.path), monitor)
        else:
            value = self._arguments.parameters.get(self._name) or self._typed
            self.identifier = self._fill({self._name: value}, table, monitor)
            layer = QgsProcessingUtils.mapLayerFromString(self.identifier, self._arguments.context)
            if layer is not None and not self._appends:
                layer_notes.keep_with_layer(layer, table)
            return
        if self._suffix != ".gpkg":
            layer_notes.keep_for_file(Path(self.path), table)
        self.identifier = self._ask_to_load(self.path)

    def _ask_to_load(self, path: str) -> str:
        value = self._arguments.parameters[self._name]
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = QgsProcessingOutputLayerDefinition(value)
            value.sink = QgsProperty.fromValue(path)
            value.destinationName = value.destinationName or split_layer(path)[1] or ""
            algorithm, context = self._arguments.algorithm, self._arguments.context
            algorithm.parameterAsOutputLayer({self._name: value}, self._name, context)
        return path

    def _write_other_format(self, table: Table, file: Path, monitor: Monitor) -> None:
        check_width(file, table)
        if (
            self._suffix in (".shp", ".dbf")
            and max(map(len, table.columns)) > _SHAPEFILE_NAME_LENGTH
        ):
            raise file_error(file, "a shapefile would cut the field names. Use a GeoPackage.")
        with replacing(file) as scratch:
            self._fill({self._name: str(scratch)}, table, monitor)
            # QGIS does not tell of a failure as it closes, when some formats do their work.
            if not _reads_back(scratch, len(table)):
                raise file_error(
                    file, "cannot be written whole. Check that the disk has room, or use .gpkg."
                )

    def _fill(self, parameters: Any, table: Table, monitor: Monitor) -> str:
        fields, geometry_type, crs = table_layout(table)
        sink, identifier = self._arguments.algorithm.parameterAsSink(
            parameters, self._name, self._arguments.context, fields, geometry_type, crs
        )
        if sink is None:
            raise file_error(self._typed, "cannot be created.")
        try:
            for feature in table_features(table, fields):
                monitor.check()
                if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise file_error(self._typed, f"cannot be written: {sink.lastError()}")
            if not sink.flushBuffer():
                raise file_error(self._typed, f"cannot be written: {sink.lastError()}")
        finally:
            sip.delete(sink)  # closes the file now
        return str(identifier)


def destination_text(value: Any, context: Any) -> str:
    if isinstance(value, QgsProcessingOutputLayerDefinition):
        value = value.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(context.expressionContext())[0]
    return str(value or QgsProcessing.TEMPORARY_OUTPUT)


def file_of_destination(destination: str) -> str | None:
    """`file` or `file|layername=NAME`; None for a temporary layer or a database server."""
    if found := _DATABASE_LAYER.match(destination):
        file, layer = (re.sub(r"\\(.)", r"\1", part) for part in found.groups())
        return f"{file}|layername={layer}"
    is_file = not _PROVIDER_PREFIX.match(destination) and split_layer(destination)[0].suffix
    return destination if is_file else None


def _reads_back(file: Path, count: int) -> bool:
    with suppress(GeolocError, OSError, zipfile.BadZipFile, zlib.error, expat.ExpatError):
        if file.suffix.lower() in (".xlsx", ".ods"):  # GDAL reads a cut one as far as it goes
            with zipfile.ZipFile(file) as workbook:
                for name in workbook.namelist():
                    if name.endswith(".xml"):
                        expat.ParserCreate().ParseFile(workbook.open(name))
        if file.suffix.lower() == ".sql":  # GDAL only writes these
            return file.read_bytes().rstrip().endswith(b";")
        with gdal_errors(file):
            dataset = gdal.OpenEx(str(file), gdal.OF_VECTOR)
            layers = (dataset.GetLayer(index) for index in range(dataset.GetLayerCount()))
            return sum(1 for layer in layers for _ in layer) >= count
    return False
