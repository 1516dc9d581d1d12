"""Sentinel-1 from ASF's burst extractor. A burst's address stands for its whole swath.

The scene has the name, rows and columns that it has in the SAFE. A burst is asked for only when
its pixels are.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from ...base.arrays import Array
from ...base.errors import present
from ...base.times import add_seconds, parse_utc, seconds_between
from ...geometry.grid import ImageGrid
from ...io.entry import Entry
from ...io.sources.asf_bursts import BURST_ADDRESS, safe_of
from ...io.stamps import FileCache
from ..pixels.segments import StackedPixels
from ..pixels.tiff import open_tiff
from ..scene import Pixels, Scene
from . import sentinel1
from .seam import Image

TITLE = "Sentinel-1 bursts at ASF"
OWNS_FOLDER = False

_BURST_NAME = re.compile(r"S1_\d+_(\w+)_(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)_(\w+)-BURST\.tiff")
_SAME_BURST_S = 1.5  # a name has whole seconds, and bursts are 2.8 s apart

_opened: FileCache[Pixels] = FileCache(1024)


def is_main_file(file: Entry) -> bool:
    return file.member is None and bool(BURST_ADDRESS.fullmatch(file.path))


def images(main_file: Entry) -> list[Image]:
    burst = present(BURST_ADDRESS.fullmatch(main_file.path))
    found = [
        image._replace(read=partial(_scene, main_file, image), files=())
        for image in sentinel1.images(Entry(safe_of(burst)).child("manifest.safe"))
        if (image.swath, image.pol) == burst.group("swath", "pol")
    ]
    if not found or not main_file.is_file():
        raise main_file.error("its annotation does not hold that swath and polarisation.")
    return found


def _scene(main_file: Entry, image: Image) -> Scene:
    scene = image.read()
    grid = cast(ImageGrid, scene.grid)
    label = f"{scene.swath} {scene.pol}_{main_file.parent.parent.parent.name[-4:]}"
    parts = tuple(
        (
            range(burst.first_row, burst.first_row + burst.rows),
            _BurstPixels(
                main_file.parent.child(f"{index}.tiff").path,
                (burst.rows, grid.cols),
                label,
                add_seconds(grid.epoch, burst.start_s),
            ),
        )
        for index, burst in enumerate(grid.bursts)
    )
    return replace(scene, path=main_file.path, pixels=StackedPixels(parts))


@dataclass(frozen=True)
class _BurstPixels:
    address: str
    shape: tuple[int, int]
    label: str
    start: np.datetime64
    is_complex: bool = True

    def read(self, rows: range, cols: range) -> Array:
        return _opened.get(self, self._open).read(rows, cols)

    def _open(self) -> Pixels:
        file = Entry(self.address)
        if (pixels := open_tiff(file, self.shape)) is None or not pixels.is_complex:
            raise file.error("ASF has no such burst.")
        # The extractor has been seen to answer with another burst, which has the same size.
        if named := _BURST_NAME.fullmatch(getattr(file.version, "name", "")):
            time = parse_utc("{}-{}-{}T{}:{}:{}".format(*named.groups()[1:7]))
            is_then = abs(seconds_between(self.start, time)) < _SAME_BURST_S
            if not is_then or f"{named[1]} {named[8]}" != self.label:
                raise file.error(f"ASF answered with another burst, {named[0]}. Run again.")
        return pixels
