"""Surveyed points in their own reference frame."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array, Bools, Floats, Times
from ..base.errors import GeolocError
from ..base.monitor import Message
from ..base.projection import WGS84
from ..base.table import Geometry, texts
from ..base.times import NOT_A_TIME
from .reading.cells import as_text

PASSES = ("ascending", "descending")


@dataclass(frozen=True, eq=False, kw_only=True)
class Points:
    """One entry a survey: an id repeats where a point was surveyed more than once."""

    ids: Array
    lon: Floats
    lat: Floats
    h: Floats
    """Ellipsoidal; NaN where the survey has none."""
    crs: str
    """The frame, as a three-dimensional geographic CRS in degrees from Greenwich."""
    epoch: Floats
    """Decimal years; NaN where none is given."""
    velocity_m_yr: Floats
    """(n, 3) east, north and up in the frame; NaN where none is given."""
    plate: Array
    group: Array
    valid_from: Times
    """Inclusive; NaT for always."""
    valid_to: Times
    """Exclusive; NaT for ever."""
    extra: Mapping[str, Array] = field(default_factory=dict)
    """The file's other columns, carried along."""
    map_crs: str | None = None
    """The projection that the positions were given in, if any: they may have been swapped there."""
    notes: tuple[Message, ...] = field(default=(), compare=False)
    """What was assumed, and warned of, when they were read."""
    origin: str = field(default="", compare=False)
    """The absolute `file` or `file|layername=NAME` that they were read from, if any."""

    @classmethod
    def at(
        cls,
        lon: ArrayLike,
        lat: ArrayLike,
        h: ArrayLike,
        *,
        crs: str = WGS84,
        epoch: float | None = None,
        ids: Any = None,
    ) -> Points:
        """Bare positions, flattened: a probe, the nodes of a map grid, or a script's own.

        `ids` has one id for each position; numbers become text, as they do in files.
        """
        lons, lats, heights = (v.ravel().astype(float) for v in np.broadcast_arrays(lon, lat, h))
        count = len(lons)
        return cls(
            ids=texts("", count) if ids is None else _as_ids(ids, count),
            lon=lons,
            lat=lats,
            h=heights,
            crs=crs,
            epoch=np.full(count, np.nan if epoch is None else epoch, dtype=float),
            velocity_m_yr=np.full((count, 3), np.nan),
            plate=texts(None, count),
            group=texts(None, count),
            valid_from=np.full(count, NOT_A_TIME),
            valid_to=np.full(count, NOT_A_TIME),
        )

    def __len__(self) -> int:
        return len(self.lon)

    @property
    def geometry(self) -> Geometry:
        return Geometry("PointZ", np.column_stack([self.lon, self.lat, self.h]), self.crs)

    @property
    def usual_epoch(self) -> float | None:
        """The one epoch that a map of them has: the median of those that occur."""
        epochs = np.unique(self.epoch[np.isfinite(self.epoch)])
        return float(np.median(epochs)) if len(epochs) else None

    def take(self, index: Any) -> Points:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        taken: Any = {name: v[index] for name, v in values.items() if isinstance(v, np.ndarray)}
        return replace(self, **taken, extra={name: v[index] for name, v in self.extra.items()})

    def column(self, name: str) -> Array | None:
        """A carried column, in any letter case: a GeoPackage cannot hold `Shape` beside `shape`."""
        return next((values for key, values in self.extra.items() if key.lower() == name), None)

    def surveys_at(self, time: np.datetime64, direction: str | None = None) -> tuple[Bools, Bools]:
        """Two masks: the entry that represents each point at a pass, and those valid then.

        Of a point's dated surveys the latest valid one stands for it or, if none is valid, the one
        nearest in time. Entries without dates always stand. One whose `for_pass` is the opposite of
        `direction` is not valid, and stands only if its point has no other.
        """
        valid = ~(self.valid_from > time) & ~(self.valid_to <= time)
        stands = np.isnat(self.valid_from) & np.isnat(self.valid_to)
        candidates = np.ones(len(self), dtype=bool)
        if direction and (passes := self.column("for_pass")) is not None:
            opposite = PASSES[1 - PASSES.index(direction)]
            unfit = np.array([as_text(x).lower() == opposite for x in passes], bool)
            ids = self.ids.astype(str)
            candidates = ~(unfit & np.isin(ids, ids[~unfit]))
            valid &= ~unfit
        dated = np.flatnonzero(~stands & candidates)
        stands &= candidates
        if len(dated):
            day = np.timedelta64(1, "D")
            age = (time - self.valid_from[dated]) / day
            away = np.fmax(-age, (time - self.valid_to[dated]) / day)
            rank = np.where(valid[dated], np.nan_to_num(age, nan=np.inf), away)
            best_first = dated[np.lexsort((-dated, rank, ~valid[dated]))]
            _, first = np.unique(self.ids[best_first].astype(str), return_index=True)
            stands[best_first[first]] = True
        return stands, valid


def _as_ids(ids: Any, count: int) -> Array:
    is_many = isinstance(ids, Iterable) and not isinstance(ids, str | np.ndarray)
    given = np.array(list(ids) if is_many else ids, dtype=object).ravel()
    if len(given) != count:
        raise GeolocError(f"ids has {len(given)} for {count} positions. Give one id for each.")
    return texts(each if isinstance(each, str) else as_text(each) for each in given)
