"""From a pixel's power to radar brightness, beta nought."""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from ..base.arrays import Floats


class Radiometry(Protocol):
    """A product's calibration. It pickles, and reads a large table only on first use."""

    def gain(self, row: Floats, col: Floats) -> Floats:
        """Beta nought over a pixel's squared magnitude. Rows and columns broadcast."""
        ...


class ConstantGain(NamedTuple):
    factor: float

    def gain(self, row: Floats, col: Floats) -> Floats:
        return np.full(np.broadcast(row, col).shape, self.factor)
