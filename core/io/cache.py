"""What has been read, kept within a budget."""

from __future__ import annotations

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import Any, Generic, TypeVar
from weakref import WeakValueDictionary

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")

_BUDGET_BYTES = 192 * 2**20
_LOCK_COUNT = 64


class Lru(Generic[V]):
    """Values whose costs stay within a budget. The least recently used go first."""

    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.cost = 0
        self._kept: OrderedDict[Hashable, tuple[V, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> V | None:
        with self._lock:
            if (kept := self._kept.get(key)) is None:
                return None
            self._kept.move_to_end(key)
            return kept[0]

    def put(self, key: Hashable, value: V, cost: int = 1) -> None:
        with self._lock:
            self.cost += cost - self._kept.pop(key, (value, 0))[1]
            self._kept[key] = value, cost
            while self.cost > self.budget:
                self.cost -= self._kept.popitem(last=False)[1][1]


class Cache(Lru[Any]):
    """Values that have `nbytes`, by owner and key, loaded when they are missing."""

    def __init__(self, budget_bytes: int = _BUDGET_BYTES) -> None:
        super().__init__(budget_bytes)
        # Threads that want the same file wait for one reading; the others go on.
        self._loading = [threading.Lock() for _ in range(_LOCK_COUNT)]

    def many(
        self, owner: Hashable, keys: Sequence[K], load: Callable[[list[K]], Sequence[V]]
    ) -> list[V]:
        """The values of `keys`. All that are missing come from one call of `load`."""
        with self._loading[hash(owner) % _LOCK_COUNT]:
            found: dict[K, Any] = {key: self.get((owner, key)) for key in keys}
            if missing := [key for key, value in found.items() if value is None]:
                found.update(zip(missing, load(missing), strict=True))
                for key in missing:
                    self.put((owner, key), found[key], found[key].nbytes)
        return [found[key] for key in keys]

    def one(self, owner: Hashable, load: Callable[[], V]) -> V:
        return self.many(owner, [None], lambda _: [load()])[0]


class Locks:
    """A lock for each key, for as long as some thread holds on to it."""

    def __init__(self) -> None:
        self._locks: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()
        self._guard = threading.Lock()

    def __getitem__(self, key: Hashable) -> threading.RLock:
        with self._guard:
            return self._locks.setdefault(key, threading.RLock())  # type: ignore[no-any-return]
