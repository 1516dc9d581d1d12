"""Progress, cancelling, and the record of what a run assumed."""

from __future__ import annotations

import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from .errors import Cancelled
from .options import Option
from .wording import with_parameters_named

T = TypeVar("T")


class Message(NamedTuple):
    """An assumption that a run states, or a warning."""

    text: str
    is_warning: bool


class Monitor:
    """Records a run's assumptions, warnings and progress, and can cancel it. Safe across threads.

    It passes each distinct message on once, and keeps them all in `messages`.
    `name_parameter` words a parameter, and its value, for messages; by default as a keyword.
    """

    def __init__(
        self,
        on_message: Callable[[Message], None] = lambda message: None,
        on_progress: Callable[[float], None] = lambda fraction: None,
        is_cancelled: Callable[[], bool] = lambda: False,
        name_parameter: Callable[[Option, str | None], str] | None = None,
    ) -> None:
        self.name_parameter = name_parameter
        self._on_message = on_message
        self.show_progress = on_progress
        self.is_cancelled = is_cancelled
        self._seen: dict[Message, None] = {}
        self._lock = threading.RLock()

    @property
    def messages(self) -> list[Message]:
        with self._lock:
            return list(self._seen)

    @property
    def warnings(self) -> list[str]:
        return [message.text for message in self.messages if message.is_warning]

    def say(self, message: Message) -> None:
        with self._lock:
            if message not in self._seen:
                self._seen[message] = None
                self._on_message(message)

    def hold_back(self, messages: Iterable[Message]) -> None:
        """These count as said."""
        with self._lock:
            self._seen.update(dict.fromkeys(messages))

    def info(self, text: str) -> None:
        """State an assumption, or a path that was taken."""
        self.say(Message(text, is_warning=False))

    def warn(self, text: str) -> None:
        self.say(Message(text, is_warning=True))

    def check(self) -> None:
        if self.is_cancelled():
            raise Cancelled

    def pause(self, seconds: float) -> None:
        """A wait that can be cancelled."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self.check()
            time.sleep(min(left, 0.01))

    def progress(self, fraction: float) -> None:
        """Report progress from 0 to 1; raises Cancelled when the user has asked to stop."""
        self.show_progress(fraction)
        self.check()  # afterwards, since showing it may be what cancels

    def part(self, start: float, end: float) -> Monitor:
        """A monitor for a step that fills this one's progress from start to end."""
        return Monitor(
            self.say,
            lambda fraction: self.show_progress(start + fraction * (end - start)),
            self.is_cancelled,
            self.name_parameter,
        )

    def track(self, items: Sequence[T]) -> Iterator[T]:
        for done, item in enumerate(items):
            self.progress(done / len(items))
            yield item
        self.progress(1.0)


def monitor_or_default(monitor: Monitor | None) -> Monitor:
    """The monitor that was given, or else one that issues Python warnings."""

    def pass_on(message: Message) -> None:
        if message.is_warning:
            warnings.warn(with_parameters_named(message.text), stacklevel=2)

    return monitor or Monitor(pass_on)


_is_cancelled: ContextVar[Callable[[], bool]] = ContextVar("is_cancelled", default=lambda: False)


@contextmanager
def cancellable_by(monitor: Monitor) -> Iterator[None]:
    """For waits that are handed no monitor, such as for distant pixels, in this thread."""
    token = _is_cancelled.set(monitor.is_cancelled)
    try:
        yield
    finally:
        _is_cancelled.reset(token)


def waiting_monitor() -> Monitor:
    """One that only knows whether the work in this thread has been cancelled."""
    return Monitor(is_cancelled=_is_cancelled.get())
