"""The formats that can be read. A new mission is one module, named here."""

from __future__ import annotations

from . import (
    asf_bursts,
    capella,
    gamma,
    iceye,
    nisar,
    radarsat2,
    sentinel1,
    sicd,
    terrasar,
    tianhui,
)
from .seam import Format

FORMATS: tuple[Format, ...] = (
    sentinel1,
    terrasar,
    tianhui,
    radarsat2,
    nisar,
    sicd,
    capella,
    iceye,
    gamma,
    asf_bursts,
)
