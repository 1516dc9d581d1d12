"""Annotation in HDF5, through GDAL's multidimensional API, and whose product a file is."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ....base.arrays import Floats
from ....base.errors import GeolocError
from ....base.limits import MAX_RASTER_SIDE
from ....io.entry import Entry
from ....io.gdal_access import gdal
from ....io.stamps import FileCache
from ...pixels.datasets import borrowed
from ...pixels.hdf5 import require_whole

HDF5_SUFFIX = re.compile(r"\.(h5|hdf5|he5)$", re.IGNORECASE)

_MAX_VALUES = 3 * MAX_RASTER_SIDE
_MAX_FIELD_VALUES = 20_000
_NAMED = {"NISAR": "NISAR", "ICEYE": "ICEYE", "CSKS": "COSMO", "CSG_": "COSMO"}
_producers: FileCache[str] = FileCache(4096)

G = TypeVar("G", bound="Group")


@dataclass(frozen=True)
class Group:
    """Valid only while its dataset is `borrowed`."""

    file: Entry
    handle: Any
    product: str
    """What the file should be, as in "a NISAR RSLC"."""

    @cached_property
    def groups(self) -> list[str]:
        return self.handle.GetGroupNames() or []

    @cached_property  # GDAL opens every array to list them
    def arrays(self) -> list[str]:
        return self.handle.GetMDArrayNames() or []

    def group(self: G, *names: str) -> G:
        if not names:
            return self
        if names[0] not in self.groups:
            raise self._missing(names[0])
        return replace(self, handle=self.handle.OpenGroup(names[0])).group(*names[1:])

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(axis.GetSize() for axis in self._array(name).GetDimensions())

    def numbers(self, name: str, steps: tuple[int, ...] = ()) -> Floats:
        """Flattened. `steps` thins each axis."""
        shape = self.shape(name)
        steps = steps or (1,) * len(shape)
        counts = [len(range(0, size, step)) for size, step in zip(shape, steps, strict=True)]
        if not 0 < math.prod(counts) <= _MAX_VALUES:
            raise self.file.error(f"its {name} is empty or absurdly large.")
        as_double = gdal.ExtendedDataType.Create(gdal.GDT_Float64)
        content = self._array(name).Read(
            count=counts, array_step=list(steps), buffer_datatype=as_double
        )
        return np.frombuffer(content, float).copy()

    def text(self, name: str) -> str:
        if math.prod(self.shape(name)) != 1:
            raise self.file.error(f"its {name} is not one text.")
        return str(self._array(name).Read()[0]).strip()

    def small_arrays(self, names: tuple[str, ...]) -> dict[str, Any]:
        """Those of these that it has, as flat lists, for `Fields`."""
        found = {}
        for name in set(names) & set(self.arrays):
            if 0 < math.prod(self.shape(name)) <= _MAX_FIELD_VALUES:
                is_text = self._array(name).GetDataType().GetClass() == gdal.GEDTC_STRING
                found[name] = self._array(name).Read() if is_text else self.numbers(name).tolist()
        return found

    def attributes(self, array: str = "") -> dict[str, Any]:
        """Its own, or one of its arrays', as flat lists, for `Fields`. See also `root_tables`."""
        found = {}
        for each in (self._array(array) if array else self.handle).GetAttributes() or []:
            kind = each.GetDataType().GetClass()
            is_flat = each.GetDimensionCount() < 2
            if is_flat and 0 < each.GetTotalElementsCount() <= _MAX_FIELD_VALUES:
                if kind == gdal.GEDTC_STRING:
                    found[each.GetName()] = list(each.ReadAsStringArray())
                elif kind == gdal.GEDTC_NUMERIC:
                    found[each.GetName()] = list(each.ReadAsDoubleArray())
        return found

    def _array(self, name: str) -> Any:
        if name not in self.arrays:
            raise self._missing(name)
        return self.handle.OpenMDArray(name)

    def _missing(self, name: str) -> Exception:
        where = self.handle.GetFullName().rstrip("/")
        return self.file.error(f"is not {self.product} product: it has no {where}/{name}.")


def root_tables(file: Entry, names: tuple[str, ...]) -> dict[str, Any]:
    """Attributes of the root that have two dimensions, as flat lists, for `Fields`.

    GDAL's multidimensional API scrambles them (3.8 to 3.12). Its metadata has them to 15 digits.
    """
    with borrowed(file, "HDF5", classic=True) as dataset:
        texts = {name: dataset.GetMetadataItem(name.replace(" ", "_")) for name in names}
    return {name: text.split() for name, text in texts.items() if text}


def hdf5_producer(file: Entry) -> str:
    """ICEYE, COSMO or NISAR, by the file's name or else its content; empty if it is not HDF5.

    An unknown or unreadable file goes to NISAR's reader, which says what is wrong with it.
    """
    if not HDF5_SUFFIX.search(file.name):
        return ""
    for start, producer in _NAMED.items():
        if file.name.upper().startswith(start):
            return producer

    def look_inside() -> str:
        require_whole(file)
        with borrowed(file, "HDF5") as dataset:
            root = Group(file, dataset.GetRootGroup(), "a SAR")
            return "ICEYE" if "s_i" in root.arrays else "COSMO" if "S01" in root.groups else "NISAR"

    try:
        return _producers.get((file, file.version), look_inside)
    except GeolocError:
        return "NISAR"
