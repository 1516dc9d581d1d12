"""Work in the background, with its outcome delivered on the GUI thread."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ...core.base.errors import Cancelled, GeolocError
from ...core.base.monitor import Monitor, cancellable_by
from ..crs_cache import leave_crs_cache
from ..precedence import giving_way
from .wording import DockMonitor, with_labels


class Job:
    def __init__(
        self, label: str, done: Callable[[Any], None], failed: Callable[[str], None]
    ) -> None:
        self.label, self.done, self.failed = label, done, failed
        self.fraction = 0.0
        self.is_cancelled = False
        self.is_wanted = True
        self.future: Future[Any] = Future()
        self.monitor = DockMonitor(
            on_progress=self._advance, is_cancelled=lambda: self.is_cancelled
        )

    def _advance(self, fraction: float) -> None:
        self.fraction = fraction

    def cancel(self) -> None:
        """Ask it to stop. If it finishes all the same, its result is delivered."""
        self.is_cancelled = True

    def abandon(self) -> None:
        """Ask it to stop, and discard its result."""
        self.is_cancelled, self.is_wanted = True, False


class Worker(QObject):
    """One thread that runs its jobs in order. A cancelled job fails with an empty message."""

    changed = pyqtSignal()
    _ended = pyqtSignal()

    def __init__(self, name: str, parent: QObject, gives_way: bool = False) -> None:
        super().__init__(parent)
        self._gives_way = gives_way
        self.jobs: list[Job] = []
        self._thread = ThreadPoolExecutor(1, f"sar-geoloc-dock-{name}")
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def is_busy(self) -> bool:
        return any(job.is_wanted for job in self.jobs)

    def submit(
        self,
        work: Callable[[Monitor], Any],
        done: Callable[[Any], None],
        failed: Callable[[str], None],
        label: str = "",
    ) -> Job:
        job = Job(label, done, failed)
        if self._gives_way:
            job.monitor.is_cancelled = giving_way(job.monitor.is_cancelled)

        def run() -> Any:
            job.monitor.check()
            with cancellable_by(job.monitor):
                return work(job.monitor)

        self.jobs.append(job)
        job.future = self._thread.submit(run)
        job.future.add_done_callback(lambda _: self._ended.emit())
        self.changed.emit()
        return job

    def abandon_all(self) -> None:
        for job in self.jobs:
            job.abandon()
        self.changed.emit()

    def finish_all(self) -> None:
        """Wait for the jobs, and deliver their outcomes now."""
        wait([job.future for job in self.jobs])
        self._deliver()

    def stop(self) -> None:
        self.abandon_all()
        with suppress(RuntimeError):  # it was stopped before
            self._thread.submit(leave_crs_cache)
        self._thread.shutdown()
        self.jobs.clear()

    def _deliver(self) -> None:
        while self.jobs and self.jobs[0].future.done():
            job = self.jobs.pop(0)
            try:
                if job.is_wanted:
                    _report(job)
            finally:
                # Or the widgets behind these wait for Python's collector, which runs on any thread.
                del job.done, job.failed
                self.changed.emit()


def _report(job: Job) -> None:
    error = job.future.exception()
    if error is None:
        job.done(job.future.result())
    elif isinstance(error, Cancelled):
        job.failed("")
    else:
        job.failed(with_labels(str(error)) or type(error).__name__)
        if not isinstance(error, GeolocError | OSError):
            raise error  # a fault of ours, for QGIS to show


class Connections:
    """Connections to objects that outlive ours, to be undone together."""

    def __init__(self) -> None:
        self._made: list[Any] = []

    def add(self, signal: Any, slot: Callable[..., Any]) -> None:
        self._made.append(signal.connect(slot))

    def undo(self) -> None:
        while self._made:
            with suppress(TypeError):  # the sender is gone
                QObject.disconnect(self._made.pop())
