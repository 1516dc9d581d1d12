"""Entries that share labels, such as the records of one scene."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .arrays import Array, Ints


def distinct(labels: Array) -> tuple[Array, Ints]:
    """The different labels in order, and each entry's place among them. None sorts as text."""
    if labels.dtype != object:
        return np.unique(labels, return_inverse=True)
    values = labels.tolist()
    few = list(dict.fromkeys(values))  # numpy takes ten times as long to sort all the text
    names, places = np.unique(np.array([str(each) for each in few], str), return_inverse=True)
    place_of = dict(zip(few, places.tolist(), strict=True))
    return names, np.fromiter(map(place_of.__getitem__, values), int, len(values))


def numbered(first: Array, *more: Array) -> Ints:
    """A number from 0 for each combination of the labels."""
    numbers = distinct(first)[1]
    for names, places in map(distinct, more):
        numbers = np.unique(numbers * len(names) + places, return_inverse=True)[1]
    return numbers


def members(*labels: Array) -> Iterator[Ints]:
    """The entries of each combination of the labels, in their order."""
    numbers = numbered(*labels)
    order = np.argsort(numbers, kind="stable")
    yield from filter(len, np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1))
