"""Pieces of annotation that several formats share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike

from ...base.arrays import Floats
from ...base.errors import GeolocError
from ...base.limits import MAX_GROUND_RANGE_RECORDS, MAX_RASTER_SIDE, MAX_STATE_VECTORS
from ...base.times import seconds_between
from ...geometry.ground_range import GroundRange
from ...geometry.orbit import StateVectors
from ...geometry.solvers import SPEED_OF_LIGHT_M_S, Look
from ...io.archives import SUFFIXES
from ...io.entry import Entry
from ...io.xml import Node

T = TypeVar("T")

METRES_PER_ECHO_S = SPEED_OF_LIGHT_M_S / 2
"""One-way slant metres in a second of two-way range time."""

NO_TRANSMITTER = (
    "it is a bistatic receive-only image. Without its transmitter's orbit, positions may be "
    "hundreds of metres off."
)
"""Starts the caution of a scene that lacks its transmitter; it lapses when one is given."""

UNCONFIRMED_BURSTS = (
    "the placing of its bursts has not been confirmed on a delivered product. "
    "Check it on a known target."
)

MDA_STATE_TAGS = tuple(f"{axis}{kind}" for kind in ("Position", "Velocity") for axis in "xyz")


MAX_DEGREE = 20
MAX_TIE_POINTS = 100

_ARCHIVE_SUFFIX = re.compile(f"({'|'.join(map(re.escape, SUFFIXES))})$", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class RangeRecords:
    """Polynomials in slant range, each annotated for one time."""

    times_s: Floats
    polynomials: tuple[Polynomial, ...]

    @classmethod
    def of(
        cls, epoch: np.datetime64, times: Sequence[np.datetime64], polynomials: Sequence[Polynomial]
    ) -> RangeRecords:
        if not times:
            raise ValueError("its Doppler centroid or FM rate is missing")
        times_s, order = np.unique(seconds_between(epoch, np.array(times)), return_index=True)
        return cls(times_s, tuple(polynomials[index] for index in order))

    def nearest(self, time_s: float) -> Polynomial:
        return self.polynomials[np.abs(self.times_s - time_s).argmin()]

    def at(self, time_s: Floats, range_m: Floats) -> Floats:
        """Linear in time between records, and past the outer ones."""
        if len(self.polynomials) == 1:
            return self.polynomials[0](range_m)
        before = np.searchsorted(self.times_s[1:-1], time_s)
        values = np.empty(np.shape(range_m))
        for index in np.unique(before):
            here = before == index
            first, second = (p(range_m[here]) for p in self.polynomials[index : index + 2])
            start_s, end_s = self.times_s[index : index + 2]
            values[here] = first + (second - first) * (time_s[here] - start_s) / (end_s - start_s)
        return values


def folder_name(folder: Entry) -> str:
    """An archive that was packed from inside a product's folder stands for that folder."""
    return folder.name if folder.member != "" else _ARCHIVE_SUFFIX.sub("", folder.name)


def ground_range(
    records: Sequence[Node],
    tags: tuple[str, str, str],
    epoch: np.datetime64,
    cols: int,
    spacing_m: float,
    far_first: bool = False,
) -> GroundRange:
    """From records of a time, a ground-range origin, and slant range as a polynomial past it."""
    time_tag, origin_tag, coefficients_tag = tags
    if len(records) > MAX_GROUND_RANGE_RECORDS:
        raise ValueError(f"it has more than {MAX_GROUND_RANGE_RECORDS:,} ground-range records")
    polynomials = []
    for record in records:
        ground_m = np.array([0, cols - 1]) * spacing_m - record.number(origin_tag)
        window = ground_m[::-1] if far_first else ground_m
        polynomials.append(_polynomial(record.numbers(coefficients_tag), (0, cols - 1), window))
    times_s = np.array([seconds_between(epoch, record.time(time_tag)) for record in records])
    return GroundRange.from_records(times_s, polynomials, cols)


def _polynomial(coefficients: Floats, domain: ArrayLike, window: ArrayLike) -> Polynomial:
    if len(coefficients) > MAX_DEGREE + 1:
        raise ValueError(f"a polynomial has {len(coefficients)} coefficients")
    return Polynomial(coefficients, np.asarray(domain), np.asarray(window))


def state_vectors(
    file: Entry, nodes: Sequence[Node], time_tag: str, state_tags: Sequence[str]
) -> StateVectors:
    """From one element a vector; `state_tags` name three positions, then three velocities."""
    if len(nodes) > MAX_STATE_VECTORS:
        raise file.error(f"has more than {MAX_STATE_VECTORS:,} state vectors.")
    times = np.array([node.time(time_tag) for node in nodes], dtype="datetime64[ns]")
    states = np.array([[node.number(tag) for tag in state_tags] for node in nodes]).reshape(-1, 6)
    return StateVectors(times, states[:, :3], states[:, 3:], str(file))


def spread(points: Sequence[T]) -> list[T]:
    """Enough of a grid's points to check it by, from its first to its last."""
    count = min(len(points), MAX_TIE_POINTS)
    return [points[round(index)] for index in np.linspace(0, len(points) - 1, count)]


def number_columns(nodes: Sequence[Node], *tags: str) -> Floats:
    """For each tag, its number in every element."""
    return np.array([[node.number(tag) for node in nodes] for tag in tags])


def in_range_m(coefficients: Floats, reference_echo_s: float) -> Polynomial:
    """A polynomial in two-way range time past a reference, as a function of slant range."""
    if not abs(reference_echo_s) < 1:
        raise ValueError("a polynomial refers to an impossible range time")
    start_m = reference_echo_s * METRES_PER_ECHO_S
    return _polynomial(coefficients, (start_m, start_m + METRES_PER_ECHO_S), (0, 1))


def look_side(file: Entry, text: str) -> Look:
    if text.lower() in ("r", "right"):
        return "right"
    if text.lower() in ("l", "left"):
        return "left"
    raise file.error(f"its look direction is {text[:20]!r}, neither left nor right.")


def image_size(file: Entry, rows: float, cols: float) -> tuple[int, int]:
    if not all(1 <= side <= MAX_RASTER_SIDE and side == int(side) for side in (rows, cols)):
        raise file.error(
            f"gives an image of {rows} by {cols} pixels; a side must be 1 to {MAX_RASTER_SIDE:,}."
        )
    return int(rows), int(cols)


def rough_orbit(kind: str, remedy: str) -> str:
    """The caution for an orbit that agrees with itself and with the product's grid, yet is poor."""
    return f"its orbit is {kind}, so positions may be metres off, or more. {remedy}"


def map_projected(file: Entry, kind: str, instead: str) -> GeolocError:
    return file.error(
        f"is a {kind} product, which is map-projected: its pixels no longer lie in radar "
        f"geometry. Use the {instead} product of the same pass."
    )
