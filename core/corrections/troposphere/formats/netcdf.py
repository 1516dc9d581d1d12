"""NetCDF through GDAL's multidimensional API."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, BinaryIO

import numpy as np

from ....base import limits
from ....base.arrays import Floats, Times
from ....base.errors import file_error
from ....base.times import add_seconds, parse_utc
from ....io.data_files import Stored, errors_named_after, open_dataset
from ....io.gdal_access import gdal, gdal_errors

MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
WINDOW_NODES = 2**16  # read at once, with all their levels

_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
_TIME_UNITS = re.compile(
    r"(second|minute|hour|day)s? since (\d+)-(\d+)-(\d+)(?:[ T](\d+):(\d+)(?::([\d.]+))?)?\s*(.*)"
)
_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), start=1))
_KEPT: ContextVar[tuple[ExitStack, dict[Stored, Variables]] | None] = ContextVar(
    "open", default=None
)


@contextmanager
def kept_open() -> Iterator[None]:
    """In this block each file is opened once: that takes longer than reading a window of it."""
    with ExitStack() as files:
        files.callback(_KEPT.reset, _KEPT.set((files, {})))
        yield


@contextmanager
def opened(stored: Stored) -> Iterator[Variables]:
    with ExitStack() as own:
        files, variables = _KEPT.get() or (own, {})
        if stored not in variables:
            variables[stored] = files.enter_context(_open(stored))
        with errors_named_after(stored.path), gdal_errors(stored.path):
            yield variables[stored]


@contextmanager
def _open(stored: Stored) -> Iterator[Variables]:
    with stored.local() as path:
        with path.open("rb") as file:
            # The library would read the missing end as zeros.
            if file.read(3) == b"CDF" and _classic_bytes(file) > path.stat().st_size:
                raise file_error(stored.path, "is cut short; fetch it again.")
        with gdal_errors(stored.path):
            # Without the prefix, older GDAL knows NetCDF-4 only by a suffix, which wrfout lacks.
            dataset = open_dataset(f'NETCDF:"{path}"', gdal.OF_MULTIDIM_RASTER, "netCDF")
            variables = Variables(dataset.GetRootGroup())
        try:
            yield variables
        finally:
            # Windows cannot delete the unpacked copy while it is open.
            variables.close()
            del dataset


class Variables:
    """A file's variables by name. Callers never hold GDAL's objects, so closing is certain."""

    def __init__(self, group: Any) -> None:
        self._group = group
        self._arrays: dict[str, Any] = {}
        self._groups: dict[str, Variables] = {}
        self.names = set(group.GetMDArrayNames() or ())
        self.group_names: list[str] = group.GetGroupNames() or []

    def group(self, name: str) -> Variables:
        if name not in self.group_names:
            raise ValueError(f"it has no group {name}")
        if name not in self._groups:
            self._groups[name] = Variables(self._group.OpenGroup(name))
        return self._groups[name]

    def close(self) -> None:
        for group in self._groups.values():
            group.close()
        self._group = None
        self._arrays.clear()

    def _array(self, name: str) -> Any:
        if name not in self.names:
            raise ValueError(f"it has no variable {name}")
        if name not in self._arrays:
            self._arrays[name] = self._group.OpenMDArray(name)
        return self._arrays[name]

    def attributes(self) -> dict[str, Any]:
        return {each.GetName(): each.Read() for each in self._group.GetAttributes()}

    def dimensions(self, name: str) -> dict[str, int]:
        sizes = {each.GetName(): each.GetSize() for each in self._array(name).GetDimensions()}
        if not all(0 < size <= limits.MAX_RASTER_SIDE for size in sizes.values()):
            raise ValueError(f"its variable {name} is empty, or larger than the limit")
        return sizes

    def unit(self, name: str) -> str:
        return str(self._array(name).GetUnit() or "")

    def texts(self, name: str) -> list[str]:
        self.dimensions(name)
        return [str(text) for text in self._array(name).Read()]

    def numbers(self, name: str, window: Mapping[str, range] | None = None) -> Floats:
        """Unpacked, with NaN for missing values. Dimensions not in `window` are read whole."""
        array = self._array(name)
        spans = [(window or {}).get(d, range(size)) for d, size in self.dimensions(name).items()]
        if not spans or math.prod(map(len, spans)) > limits.MAX_WEATHER_VALUES:
            raise ValueError(f"its variable {name} has an unexpected size")
        raw = array.ReadAsArray(
            array_start_idx=[span.start for span in spans],
            count=[len(span) for span in spans],
            array_step=[span.step for span in spans],
        )
        values = raw.astype(float) * (array.GetScale() or 1) + (array.GetOffset() or 0)
        missing = array.GetNoDataValueAsDouble()
        return values if missing is None else np.where(raw == missing, np.nan, values)

    def times(self, name: str) -> Times:
        if not (match := _TIME_UNITS.fullmatch(self.unit(name).strip())):
            raise ValueError(f"its times are in {self.unit(name)!r}")
        year, month, day, hour, minute = (int(part or 0) for part in match.groups()[1:6])
        start = parse_utc(f"{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}{match[8]}")
        seconds = np.rint(self.numbers(name) * _SECONDS[match[1]] + float(match[7] or 0))
        if not (abs(seconds) < 6e9).all():
            raise ValueError("its times are out of range")
        return add_seconds(start, seconds)


def _classic_bytes(file: BinaryIO) -> int:
    """The least length of a classic file, by its header, from the version byte on."""
    version = file.read(1)
    count_bytes, offset_bytes = 8 if version == b"\x05" else 4, 4 if version == b"\x01" else 8

    def number(size: int = count_bytes) -> int:
        if len(raw := file.read(size)) < size:
            raise ValueError("its header is cut short")
        return int.from_bytes(raw, "big")

    def skip(item_bytes: int = 1) -> None:
        file.seek((number() * item_bytes + 3) // 4 * 4, 1)

    def named_items() -> Iterator[None]:
        number(4)
        for _ in range(_few(number())):
            skip()
            yield

    def skip_attributes() -> None:
        for _ in named_items():
            skip(_TYPE_BYTES.get(number(4), 1))

    records = number()
    sizes = dict(enumerate(number() for _ in named_items()))
    skip_attributes()
    fixed_end = record_end = record_bytes = 0
    for _ in named_items():
        shape = [sizes.get(number(), 1) for _ in range(_few(number()))]
        skip_attributes()
        size = _TYPE_BYTES.get(number(4), 1) * math.prod(side or 1 for side in shape)
        number()
        end = number(offset_bytes) + size
        if 0 in shape:
            record_end, record_bytes = max(record_end, end), record_bytes + (size + 3) // 4 * 4
        else:
            fixed_end = max(fixed_end, end)
    return max(fixed_end, record_end + (records - 1) * record_bytes)


def _few(count: int) -> int:
    if count > 10_000:
        raise ValueError("its header is damaged")
    return count
