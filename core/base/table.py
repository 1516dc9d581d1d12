"""Results as named columns: what becomes a QGIS layer, a CSV file or a GeoPackage."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from .arrays import Array, Bools, Floats, Times
from .errors import GeolocError
from .monitor import Message
from .times import NOT_A_TIME, parse_utc

Kind = Literal["text", "real", "integer", "boolean"]
GeometryType = Literal["PointZ", "LineString", "MultiPolygon"]
_BLOCK_CELLS = 200_000


@dataclass(frozen=True)
class Geometry:
    """One shape a record, longitude or east first.

    PointZ is an (n, 3) array, with NaN x for no point. Other types are WKT, with None for no shape.
    """

    type: GeometryType
    shapes: Array
    crs: str


@dataclass(frozen=True)
class Table:
    """Columns of one length. Missing is NaN in a number column and None in a text column.

    `table["rg_m"]` is a numpy array, `take` chooses records, and `records` gives dictionaries.
    """

    columns: Mapping[str, Array]
    geometry: Geometry | None = None
    integers: frozenset[str] = field(default_factory=frozenset)
    """Float columns that hold whole numbers or NaN, and are stored as integers."""
    source: str = ""
    """The file or layer that this came from, for messages."""
    notes: tuple[Message, ...] = ()
    """What the steps that made it assumed and warned of."""
    result: str = ""
    """What kind of result it is, such as `residuals`; empty if its file did not keep that."""
    origin: str = ""
    """The absolute `file` or `file|layername=NAME` that it was read from, if any."""
    extras: Mapping[str, Any] = field(default_factory=dict)
    """The algorithm's further outputs, by their names in lower case."""

    def __repr__(self) -> str:
        from .table_display import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from .table_display import as_html

        return as_html(self)

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`, with the geometry as columns."""
        from .table_display import as_dataframe

        return as_dataframe(self)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def __contains__(self, name: str) -> bool:
        return name in self.columns

    def kind(self, name: str) -> Kind:
        code = self[name].dtype.kind
        if code in "iu" or name in self.integers:
            return "integer"
        return "real" if code == "f" else "boolean" if code == "b" else "text"

    def require(self, names: Sequence[str], what: str) -> None:
        if missing := [name for name in names if name not in self]:
            raise GeolocError(
                f"{self.source or 'The table'} is not {what}: it has no field {', '.join(missing)}."
            )

    def numbers(self, name: str) -> Floats:
        """A column as floats, also where a CSV delivered it as text; NaN if it is absent."""
        if name not in self:
            return np.full(len(self), np.nan)
        try:
            if self[name].dtype.kind in "OU":
                return np.array([np.nan if v in (None, "") else float(v) for v in self[name]])
            return self[name].astype(float)
        except (TypeError, ValueError) as error:
            raise GeolocError(
                f"{self.source or 'The table'}: field {name} must hold numbers ({error})."
            ) from error

    def flags(self, name: str) -> Bools:
        """A column as booleans, also where a file delivered text or numbers; false if absent."""
        if name not in self:
            return np.zeros(len(self), dtype=bool)
        if self[name].dtype.kind in "OU":
            return np.array([str(v).lower() in ("true", "1") for v in self[name]], dtype=bool)
        return np.nan_to_num(self[name].astype(float)) != 0

    def result_name(self, name: str) -> str:
        """Where a user's own column has a result field's name, ours is `<name>_sar`."""
        return f"{name}_sar" if f"{name}_sar" in self else name

    def times(self, name: str) -> Times:
        """A column of ISO text as times; NaT where it is empty."""
        try:
            found = [parse_utc(str(v)) if v else NOT_A_TIME for v in self.values(name)]
        except ValueError as error:
            raise GeolocError(f"{self.source or 'The table'}: in field {name}, {error}.") from error
        return np.array(found, dtype="datetime64[ns]")

    def take(self, index: Any) -> Table:
        """The records that a mask or an index array chooses."""
        geometry = self.geometry and replace(self.geometry, shapes=self.geometry.shapes[index])
        columns = {name: values[index] for name, values in self.columns.items()}
        return replace(self, columns=columns, geometry=geometry)

    def with_columns(self, columns: Mapping[str, Array]) -> Table:
        return replace(self, columns={**self.columns, **columns})

    def values(self, name: str) -> list[Any]:
        """A column as plain Python values, with None for missing."""
        kind, column = self.kind(name), self[name]
        if kind == "text":
            return [None if value is None else str(value) for value in column.tolist()]
        if column.dtype.kind != "f" or (kind == "real" and np.isfinite(column).all()):
            return list(column.tolist())
        convert = int if kind == "integer" else float
        known = np.isfinite(column).tolist()
        return [convert(v) if ok else None for v, ok in zip(column.tolist(), known, strict=True)]

    def blocks(self) -> Iterator[Table]:
        """The records in parts that are small enough to turn into Python's objects."""
        step = max(_BLOCK_CELLS // max(len(self.columns), 1), 1)
        for start in range(0, len(self), step):
            yield self.take(slice(start, start + step))

    def records(self) -> Iterator[dict[str, Any]]:
        for block in self.blocks():
            for row in zip(*(block.values(name) for name in self.columns), strict=True):
                yield dict(zip(self.columns, row, strict=True))

    def groups(self, name: str) -> dict[Any, Table]:
        """The records by their value in one column, in order of first appearance."""
        rows: dict[Any, list[int]] = {}
        for index, value in enumerate(self.values(name)):
            rows.setdefault(value, []).append(index)
        return {value: self.take(np.array(index)) for value, index in rows.items()}


def texts(values: Any, count: int | None = None) -> Array:
    """A text column from a sequence or, with `count`, from one value repeated."""
    if count is not None:
        column = np.empty(count, dtype=object)
        column.fill(values)  # np.full would make a copy of the text for each record
        return column
    return np.array(list(values), dtype=object)


def is_constant(column: Array) -> bool:
    """Whether all values are the first, NaN included. For text, the very same object."""
    return column.tobytes() == column[:1].tobytes() * len(column)


def concatenate(tables: Sequence[Table]) -> Table:
    """One or more tables with the same columns, end to end."""
    first = tables[0]
    columns = {name: np.concatenate([table[name] for table in tables]) for name in first.columns}
    geometry = first.geometry and replace(
        first.geometry, shapes=np.concatenate([t.geometry.shapes for t in tables if t.geometry])
    )
    return replace(first, columns=columns, geometry=geometry)
