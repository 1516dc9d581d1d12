"""Pixels at an address, whose file may be replaced while its scene is open."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from ...base.arrays import Array
from ...base.errors import GeolocError
from ...io.entry import Entry
from ...io.sources.registry import is_remote
from ...io.sources.web import WebSource, changed
from ...io.stamps import first_stamp
from ...io.web.ranges import Facts
from ...io.web.relay import fetch_count
from ...io.window_store import margin_lines
from ..scene import Pixels, Scene


@dataclass(frozen=True)
class RemotePixels:
    """It reads only the versions that the scene was opened on, in any process."""

    pixels: Pixels
    shape: tuple[int, int]
    versions: tuple[tuple[str, Facts], ...]

    @property
    def is_complex(self) -> bool:
        return self.pixels.is_complex

    def read(self, rows: range, cols: range) -> Array:
        self._require_unchanged()
        before = self._fetches_by_gdal()
        values = self.pixels.read(rows, cols)
        self._require_unchanged()
        if rows.step == cols.step == 1 and self._fetches_by_gdal() != before:
            # Keep the tiles just beside it too, for a run with other corrections.
            with suppress(GeolocError):
                self.pixels.read(*map(_with_margin, (rows, cols), self.shape))
        return values

    def _fetches_by_gdal(self) -> int:
        return sum(fetch_count(address) for address, _ in self.versions)

    def _require_unchanged(self) -> None:
        for address, facts in self.versions:
            if not facts.agrees_with((source := WebSource(address)).version()):
                source.forget()  # a cluster's worker may know an older one
                if not facts.agrees_with(source.version()):
                    raise changed(address)


def with_versions_held(scene: Scene) -> Scene:
    """For a scene that has just been read."""
    if scene.pixels is None or not is_remote(scene.path):
        return scene
    stamps = {file.path: first_stamp(file.path) for file in _files_of(scene.pixels)}
    if not (versions := tuple((k, v) for k, v in stamps.items() if isinstance(v, Facts))):
        return scene
    shape = scene.grid.rows, scene.grid.cols
    return dataclasses.replace(scene, pixels=RemotePixels(scene.pixels, shape, versions))


def _files_of(value: object) -> Iterator[Entry]:
    if isinstance(value, Entry):
        yield value
    elif dataclasses.is_dataclass(value):
        yield from _files_of([getattr(value, field.name) for field in dataclasses.fields(value)])
    elif isinstance(value, tuple | list):
        for each in value:
            yield from _files_of(each)


def _with_margin(span: range, size: int) -> range:
    margin = margin_lines(len(span))
    return range(max(span.start - margin, 0), min(span.stop + margin, size))
