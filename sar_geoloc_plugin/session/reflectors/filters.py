"""Leaving records out by a layer's filter, which loses nothing and which the Toolbox obeys too."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any

from ....core.base.errors import GeolocError
from ...resources import tr

_TEXT = r"'(?:[^']|'')*'"


def _parts(layer: Any, field: str) -> tuple[str, list[str]]:
    """The user's own filter, and the values that ours leaves out."""
    clause = rf"""coalesce\("{field}", ''\) NOT IN \(({_TEXT}(?:, {_TEXT})*)\)"""
    found = re.fullmatch(rf"(?:\((.*)\) AND )?{clause}", layer.subsetString(), re.DOTALL)
    if not found:
        return layer.subsetString(), []
    return found[1] or "", [x[1:-1].replace("''", "'") for x in re.findall(_TEXT, found[2])]


def left_out(layer: Any, field: str) -> set[str]:
    return set(_parts(layer, field)[1])


def leave_out(layer: Any, field: str, values: Iterable[str]) -> None:
    """In place of those that were left out before. The user's own filter stays."""
    subset = _parts(layer, field)[0]
    if listed := ", ".join("'{}'".format(x.replace("'", "''")) for x in sorted(values)):
        subset = (
            f"({subset}) AND " * bool(subset) + f"""coalesce("{field}", '') NOT IN ({listed})"""
        )
    if layer.isEditable() or not layer.setSubsetString(subset):
        raise GeolocError(
            tr("The layer {} cannot be filtered while it is edited.").format(layer.name())
        )
