"""Remembering what was made from files for as long as those files stay the same."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from contextvars import ContextVar
from typing import Generic, TypeVar

from .cache import Lru
from .sources.local import LocalSource
from .sources.registry import source_at

T = TypeVar("T")

_looked_at: ContextVar[dict[str, Hashable] | None] = ContextVar("looked_at", default=None)


def stamp(path: str, is_ours: bool = False) -> Hashable:
    """The version of a file or folder. A value that a FileCache is making now depends on it.

    `is_ours` is for a file that we have just written, and that nobody else is writing.
    """
    found = LocalSource(path).version(is_ours) if is_ours else source_at(path).version()
    if (stamps := _looked_at.get()) is not None:
        stamps.setdefault(path, found)
    return found


class FileCache(Generic[T]):
    """Keeps the latest values, each until a path that was stamped while making it changes."""

    def __init__(self, size: int) -> None:
        self._kept: Lru[tuple[T, dict[str, Hashable]]] = Lru(size)

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        kept = self._kept.get(key)
        if kept is None or any(stamp(path) != then for path, then in kept[1].items()):
            stamps: dict[str, Hashable] = {}
            token = _looked_at.set(stamps)
            try:
                kept = make(), stamps
            finally:
                _looked_at.reset(token)
            if (outer := _looked_at.get()) is not None:
                outer.update(stamps)
            self._kept.put(key, kept)
        return kept[0]


def first_stamp(path: str) -> Hashable:
    """The version that the value which a FileCache is making now was begun on."""
    return (_looked_at.get() or {}).get(path) or stamp(path)
