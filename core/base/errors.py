"""Errors meant for the user: shown as a message, never as a traceback."""

from __future__ import annotations

import os
from typing import TypeVar

T = TypeVar("T")


class GeolocError(Exception):
    """A message that names the cause and, where there is one, the cure."""


class Cancelled(Exception):
    """The user stopped the work. Not a GeolocError, so no `one bad scene` handler swallows it."""


def file_error(path: str | os.PathLike[str], problem: str) -> GeolocError:
    return GeolocError(f"{os.fspath(path)}: {problem}")


def present(value: T | None) -> T:
    """For what the caller knows to be there, though its type allows None."""
    if value is None:
        raise TypeError("A value is missing that must be there. This is a fault of the program.")
    return value
