"""Work over many scenes: on any executor, and resumable after an interruption."""

from __future__ import annotations

import json
import shutil
from base64 import b64decode, b64encode
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ..base import status
from ..base.arrays import Array
from ..base.errors import GeolocError
from ..base.monitor import Message, Monitor
from ..base.parallel import run_each
from ..base.table import is_constant, texts
from ..io.disk_cache import DiskCache
from ..io.files import replacing
from ..io.fingerprint import fingerprint
from ..products.scene import Scene

Columns = dict[str, Array]


@dataclass(frozen=True)
class Journal:
    """Each finished scene's records, so that another run need not make them again."""

    folder: Path | None
    """It keeps them until the whole result is written."""
    key_of: Callable[[Scene], str]
    """A fingerprint of all that decides a scene's records."""
    cache: DiskCache | None = None
    """It keeps them after that too, for a run with more scenes."""
    reuses: bool = True
    is_quiet: bool = False
    _names: dict[Scene, str | None] = field(default_factory=dict, init=False)

    def depending_on(self, *inputs: object) -> Journal:
        """For an analysis to name its own choices, so that no door can forget one."""
        common = fingerprint(*inputs)
        return replace(self, key_of=lambda scene: fingerprint(common, self.key_of(scene)))

    def load(self, scene: Scene, monitor: Monitor) -> Columns | None:
        if not (name := self._name(scene)) or not self.reuses:
            return None
        try:
            stored = json.loads(self._read(name))
            columns = {name: _unpacked(*packed) for name, packed in stored["columns"].items()}
        except (OSError, ValueError, KeyError, TypeError):
            return None
        for message in stored["messages"]:
            monitor.say(Message(*message))
        return columns

    def save(self, scene: Scene, columns: Columns, messages: Sequence[Message]) -> None:
        if not (name := self._name(scene)):
            return
        parts: Iterable[bytes] = _as_json(columns, messages)
        if self.cache:
            self.cache.write(name, whole := b"".join(parts))
            parts = [whole]
        if self.folder:
            with replacing(self.folder / name) as scratch, scratch.open("wb") as file:
                file.writelines(parts)

    def discard(self) -> None:
        if self.folder:
            shutil.rmtree(self.folder, ignore_errors=True)

    def _read(self, name: str) -> bytes:
        if self.cache and (content := self.cache.read(name)):
            return bytes(content)
        return (self.folder / name).read_bytes() if self.folder else b""

    def _name(self, scene: Scene) -> str | None:
        # Taken once, before the work: a file that changes meanwhile must not pass as read.
        if scene not in self._names:
            self._names[scene] = None
            with suppress(GeolocError):  # such as a server that is down; the work will say so
                self._names[scene] = f"{self.key_of(scene)[:32]}.json"
        return self._names[scene]


def _as_json(columns: Columns, messages: Sequence[Message]) -> Iterator[bytes]:
    """A column at a time, to save memory."""
    yield b'{"columns": {'
    for index, (key, values) in enumerate(columns.items()):
        yield f"{',' * bool(index)}{json.dumps(key)}: {_packed(values)}".encode()
    yield f'}}, "messages": {json.dumps(messages)}}}'.encode()


def _packed(column: Array) -> str:
    """As JSON: its type, length and values. Most columns are one value repeated."""
    kept = column[:1] if is_constant(column) else column
    values = kept.tolist() if kept.dtype == object else b64encode(kept.tobytes()).decode()
    return json.dumps([column.dtype.str, len(column), values])


def _unpacked(dtype: str, count: int, values: str | list[object]) -> Array:
    kept = np.frombuffer(b64decode(values), dtype) if isinstance(values, str) else texts(values)
    return np.broadcast_to(kept, count).copy()


@dataclass(frozen=True)
class _Noting:
    """Work that also returns its own messages, so that a resumed run can repeat them."""

    work: Callable[[Scene, Monitor], Columns]

    def __call__(self, scene: Scene, monitor: Monitor) -> tuple[Columns, list[Message]]:
        own = monitor.part(0, 1)
        return self.work(scene, own), own.messages


def each_scene(
    work: Callable[[Scene, Monitor], Columns],
    scenes: Sequence[Scene],
    monitor: Monitor,
    executor: Executor | None = None,
    journal: Journal | None = None,
) -> list[Columns]:
    """Every scene's records, in the scenes' order. Scenes with failures are not journalled."""
    done = {}
    for index, scene in enumerate(scenes if journal else ()):
        monitor.check()
        if journal and (columns := journal.load(scene, monitor)) is not None:
            done[index] = columns
    if done and journal and not journal.is_quiet:
        monitor.info(f"Resuming: {len(done)} of {len(scenes)} scenes were already done.")
    left = [index for index in range(len(scenes)) if index not in done]
    results = run_each(_Noting(work), [scenes[index] for index in left], monitor, executor)
    for position, (columns, messages) in results:
        done[left[position]] = columns
        if journal and not (columns["status"] == status.FAILED).any():
            journal.save(scenes[left[position]], columns, messages)
    return [done[index] for index in range(len(scenes))]
