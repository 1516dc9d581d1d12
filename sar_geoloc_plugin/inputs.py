"""Scenes, points and picks from their layers, for the Toolbox and the dock alike."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import Qgis, QgsProviderRegistry, QgsVectorLayer, QgsWkbTypes

from ..core.api import inputs as core_inputs
from ..core.base.errors import GeolocError
from ..core.base.monitor import Message, Monitor
from ..core.base.projection import WGS84
from ..core.base.table import Geometry, Table, texts
from ..core.io.overwriting import absolute_layer
from ..core.products.scene import Scene
from ..core.survey import point_tables
from ..core.survey.picks import Picks
from ..core.survey.points import Points
from ..core.survey.reading.formats.vector_files import SPREADSHEETS
from ..core.survey.reading.headers import ID, matches
from .layer_notes import with_notes
from .layers import crs_text, layer_file, read_table

_TYPING_OPTIONS = ("detectTypes=", "field=", "subset=", "watchFile=")


def table_of(source: Any, layer: Any, table: Table | None = None) -> Table:
    """With its origin and notes. `layer` is the source's layer, or None if that is not known."""
    table = read_table(source) if table is None else table
    if layer is None:
        return table
    if file := layer_file(layer):
        name = _source_parts(layer).get("layerName")
        table = replace(table, origin=absolute_layer(f"{file}|layername={name or ''}"))
    return with_notes(table, layer)


def scenes_table_of(source: Any, layer: Any) -> Table:
    """With the footprints, so that a calibrated copy keeps them."""
    features = list(source.getFeatures())
    table = read_table(source, features)
    if QgsWkbTypes.geometryType(source.wkbType()) == Qgis.GeometryType.Polygon:
        shapes = [feature.geometry() for feature in features]
        for shape in shapes:
            shape.convertToMultiType()
        footprints = texts(shape.asWkt() or None for shape in shapes)
        crs = crs_text(source.sourceCrs()) or WGS84
        table = replace(table, geometry=Geometry("MultiPolygon", footprints, crs))
    return table_of(source, layer, table)


def points_table_of(source: Any, layer: Any) -> Table:
    table = table_of(source, layer, _with_ids_as_typed(source, layer))
    if table.geometry is None:
        raise GeolocError(
            f"{table.source} has no point geometry. Read the file with 'Import points' first."
        )
    if not source.sourceCrs().isValid():
        return replace(table, notes=(*table.notes, _no_crs_warning(table)))
    # Since QGIS 3.38 a layer may have a vertical CRS beside its CRS.
    if hasattr(layer, "crs3D") and (crs := crs_text(layer.crs3D())):
        return replace(table, geometry=replace(table.geometry, crs=crs))
    return table


def _no_crs_warning(table: Table) -> Message:
    text = f"{table.source} declares no CRS: taken as WGS 84 with ellipsoidal heights."
    return Message(text, is_warning=True)


def picks_of(source: Any, layer: Any) -> Table | str:
    """A path where it can: our reader knows decimal commas, title rows and ids such as 007."""
    path = _table_path(layer) if layer is not None else None
    is_edited = path and (layer.subsetString() or layer.isModified())
    if path and not is_edited and source.featureCount() == layer.featureCount():
        return path
    return table_of(source, layer, _with_ids_as_typed(source, layer))


def scenes_from_layer(layer: Any, monitor: Monitor) -> list[Scene]:
    return core_inputs.scenes_of([table_of(layer, layer)], None, None, monitor)


def points_from_layer(layer: Any, geoid: str | None, monitor: Monitor) -> Points:
    table = points_table_of(layer, layer)
    if not layer.sourceCrs().isValid():
        monitor.say(_no_crs_warning(table))
    return point_tables.points_from_layer(table, geoid=geoid, monitor=monitor)


def picks_from_layer(layer: Any, monitor: Monitor) -> Picks:
    return core_inputs.picks_of(picks_of(layer, layer), monitor)


def _source_parts(layer: Any) -> dict[str, Any]:
    return dict(QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()))


def _table_path(layer: Any) -> str | None:
    """The text file or worksheet behind a layer, as `read_picks` takes it."""
    file = layer_file(layer)
    suffix = file.suffix.lower() if file else ""
    if suffix in SPREADSHEETS:
        parts = _source_parts(layer)
        if name := parts.get("layerName"):
            return f"{file}|layername={name}"
        return None if parts.get("layerId") else str(file)
    return str(file) if suffix in (".csv", ".tsv", ".txt") else None


def _with_ids_as_typed(source: Any, layer: Any) -> Table:
    """A delimited text layer makes 7 of 007, and 1.1 of 1.10, which no pick would then match."""
    table = read_table(source)
    if layer is None or layer.providerType() != "delimitedtext":
        return table
    names = [x for x in table.columns if matches([x], ID) and table.kind(x) != "text"]
    if not names:
        return table
    path, _, query = layer.source().partition("?")
    kept = [x for x in query.split("&") if not x.startswith(_TYPING_OPTIONS)]
    raw = QgsVectorLayer(f"{path}?{'&'.join([*kept, 'detectTypes=no'])}", "", "delimitedtext")
    lines = {feature.id(): feature for feature in raw.getFeatures()}
    order = [feature.id() for feature in source.getFeatures()]
    if not set(order) <= lines.keys():
        return table
    typed = read_table(raw, (lines[key] for key in order))
    columns = {x: typed[x] for x in names if x in typed and typed.kind(x) == "text"}
    return replace(table.with_columns(columns), integers=table.integers - columns.keys())
