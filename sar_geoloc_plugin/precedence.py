"""The user's step goes before work that only fills in, since all threads share Python's lock."""

from __future__ import annotations

import time
from collections.abc import Callable

_LONGEST_S = 1.0  # the step may wait for a server, or for a lock that the other work holds
_POLL_S = 0.01


class Precedence:
    def __init__(self) -> None:
        self._until = 0.0

    def claim(self) -> None:
        self._until = time.monotonic() + _LONGEST_S

    def release(self) -> None:
        self._until = 0.0

    def give_way(self, must_go_on: Callable[[], bool]) -> None:
        """Waits for the release. Not for the GUI's thread."""
        while time.monotonic() < self._until and not must_go_on():
            time.sleep(_POLL_S)


precedence = Precedence()


def giving_way(is_cancelled: Callable[[], bool]) -> Callable[[], bool]:
    """For a monitor whose work waits for the user's step at each check."""

    def after_giving_way() -> bool:
        precedence.give_way(is_cancelled)
        return is_cancelled()

    return after_giving_way
