"""Scenes and tiles through a `concurrent.futures.Executor`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from .errors import GeolocError
from .monitor import Message, Monitor, cancellable_by

T = TypeVar("T")
R = TypeVar("R")

_MAX_THREADS = 8  # numpy releases the interpreter lock for only part of the work
_CLUSTER_TASKS_AHEAD = 64
_CANCEL_POLL_S = 0.1

IN_TURN = Executor()


@dataclass(frozen=True)
class Failure:
    text: str


def thread_count() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return min(len(usable(0)) if usable else os.cpu_count() or 1, _MAX_THREADS)


def _run_with_own_monitor(work: Callable[[T, Monitor], R], item: T) -> tuple[R, list[Message]]:
    monitor = Monitor()
    return work(item, monitor), monitor.messages


def run_each(
    work: Callable[[T, Monitor], R],
    items: Sequence[T],
    monitor: Monitor,
    executor: Executor | None = None,
) -> Iterator[tuple[int, R]]:
    """Yield (index, work(item, monitor)) as each is done, with few results waiting in memory.

    The default is threads. For an executor of other processes, `work` and the items must pickle;
    their messages reach `monitor` when their result does.
    """
    abandoned = False
    shares = [0.0] * len(items)
    total = 0.0

    def advance(index: int, fraction: float) -> None:
        nonlocal total
        total += fraction - shares[index]
        shares[index] = fraction

    def run_here(index: int) -> tuple[R, list[Message]]:
        own = Monitor(
            monitor.say,
            lambda fraction: advance(index, fraction),
            lambda: abandoned or monitor.is_cancelled(),
        )
        with cancellable_by(own):
            return work(items[index], own), []

    with ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(thread_count(), "sar-geoloc"))
        in_process = isinstance(pool, ThreadPoolExecutor)
        ahead = 2 * getattr(pool, "_max_workers", 1) if in_process else _CLUSTER_TASKS_AHEAD
        pending: dict[Future[tuple[R, list[Message]]], int] = {}
        submitted = 0
        try:
            while pending or submitted < len(items):
                monitor.progress(min(total / len(items), 1.0))
                while submitted < len(items) and len(pending) < ahead:
                    if in_process:
                        pending[pool.submit(run_here, submitted)] = submitted
                    else:
                        pending[pool.submit(_run_with_own_monitor, work, items[submitted])] = (
                            submitted
                        )
                    submitted += 1
                for future in wait(pending, _CANCEL_POLL_S, FIRST_COMPLETED).done:
                    index = pending.pop(future)
                    result, messages = future.result()
                    for message in messages:
                        monitor.say(message)
                    advance(index, 1.0)
                    yield index, result
            monitor.progress(1.0)
        finally:
            abandoned = True
            running = [future for future in pending if not future.cancel()]
            if in_process:
                wait(running)  # they use the monitor, which may end with its caller


def map_each(
    work: Callable[[T, Monitor], R],
    items: Sequence[T],
    monitor: Monitor,
    executor: Executor | None = None,
) -> list[R]:
    """`run_each`, with the results in the order of the items."""
    results = dict(run_each(work, items, monitor, executor))
    return [results[index] for index in range(len(items))]


def attempt_each(
    work: Callable[[T, Monitor], R],
    items: Sequence[T],
    monitor: Monitor,
    describe_failure: Callable[[T], str],
    executor: Executor | None = IN_TURN,
) -> list[R | Failure]:
    """`map_each`, where a GeolocError fails one item with a warning. If all fail, it raises.

    By default one item at a time, for work that has tasks of its own.
    """
    attempt, tasks = partial(_attempt, work), [(item, describe_failure(item)) for item in items]
    if executor is IN_TURN:
        outcomes = [
            attempt(task, monitor.part(index / len(tasks), (index + 1) / len(tasks)))
            for index, task in enumerate(monitor.track(tasks))
        ]
    else:
        outcomes = map_each(attempt, tasks, monitor, executor)
    failures = [each.text for each in outcomes if isinstance(each, Failure)]
    if len(failures) == len(items):
        raise GeolocError(failures[0] if failures else "There are no scenes to work on.")
    return outcomes


def _attempt(work: Callable[[T, Monitor], R], task: tuple[T, str], monitor: Monitor) -> R | Failure:
    try:
        return work(task[0], monitor)
    except GeolocError as error:
        monitor.warn(text := f"{task[1]}: {error}")
        return Failure(text)


def successes(outcomes: Sequence[R | Failure]) -> list[R]:
    return [outcome for outcome in outcomes if not isinstance(outcome, Failure)]
