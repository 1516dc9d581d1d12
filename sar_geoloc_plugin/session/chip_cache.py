"""Chips as pictures, made in the background and ahead of need."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.analysis.picking import (
    ChipView,
    mean_view,
    others_of_stack,
    smoothed_view,
    surveyed_point,
    view_of,
)
from ...core.base.arrays import Array
from ...core.base.errors import present
from ...core.base.monitor import Monitor
from ..precedence import precedence
from ..styles.rasters import decibel_range
from .study import Study
from .work import Worker

SMOOTHED, MEAN = "smoothed", "mean"
"""How a chip may look, besides as it is."""

_KEPT = 64


class ChipKey(NamedTuple):
    record: int
    corrected: bool
    look: str = ""


class ChipPicture(NamedTuple):
    view: ChipView
    levels: Array
    """Bytes, linear in dB from 1 to 255, and 0 beyond the image."""


def picture_of(view: ChipView) -> ChipPicture:
    amplitude = view.chip.amplitude
    low_db, high_db = decibel_range(amplitude)
    decibels = 20 * np.log10(np.maximum(np.nan_to_num(amplitude), np.finfo(np.float32).tiny))
    levels = 1 + 254 * np.clip((decibels - low_db) / (high_db - low_db), 0, 1)
    return ChipPicture(view, np.where(np.isnan(amplitude), 0, levels).round().astype(np.uint8))


class ChipCache(QObject):
    arrived = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.worker = Worker("chips", self)
        self._made: dict[ChipKey, ChipPicture | str] = {}
        self._wanted: Sequence[ChipKey] = ()
        self._study: Study | None = None
        self._size_m = 0.0
        self._making: ChipKey | None = None

    @property
    def awaited(self) -> ChipKey | None:
        """The most urgent chip, until it is made."""
        return next((key for key in self._wanted[:1] if key not in self._made), None)

    def reset(self, study: Study | None, size_m: float) -> None:
        self.worker.abandon_all()
        self._made, self._wanted, self._study, self._size_m = {}, (), study, size_m

    def get(self, key: ChipKey) -> ChipPicture | str | None:
        """The picture, or why there is none, or None while it is being made."""
        return self._made.get(key)

    def want(self, keys: Sequence[ChipKey]) -> None:
        """Queue chips, the most urgent first, in place of the earlier queue."""
        self._wanted = keys
        for key in keys:
            if key in self._made:
                self._made[key] = self._made.pop(key)  # the last to be dropped
        if self.awaited not in (None, self._making):
            self.worker.abandon_all()
        self._make_next()

    def _make_next(self) -> None:
        key = next((key for key in self._wanted if key not in self._made), None)
        if key is not None and self._study is not None and not self.worker.is_busy:
            self._making, keep = key, partial(self._keep, key)
            self.worker.submit(partial(self._in_turn, self._study, key, self._size_m), keep, keep)

    def _in_turn(self, study: Study, key: ChipKey, size_m: float, monitor: Monitor) -> ChipPicture:
        precedence.give_way(lambda: key == self.awaited or monitor.is_cancelled())
        monitor.check()
        return _make(study, key, size_m, monitor)

    def _keep(self, key: ChipKey, made: ChipPicture | str) -> None:
        self._made[key] = made
        if len(self._made) > _KEPT:
            del self._made[next(iter(self._made))]
        self._make_next()
        self.arrived.emit()


def _make(study: Study, key: ChipKey, size_m: float, monitor: Monitor) -> ChipPicture:
    table = present(study.residuals)
    scene = study.scenes[table["scene"][key.record]]
    point = surveyed_point(table, key.record, present(study.points), scene)
    burst = int(np.nan_to_num(table["burst"][key.record]))
    corrections = study.corrections if key.corrected else None
    view = view_of(scene, point, burst, corrections, size_m, monitor)
    if key.look == MEAN:
        others = others_of_stack(table, key.record, study.scenes)
        view = mean_view(view, others, corrections, monitor)
    return picture_of(smoothed_view(view) if key.look == SMOOTHED else view)
