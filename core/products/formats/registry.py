"""The formats that can be read. A new mission is a module or a package, named here."""

from __future__ import annotations

from . import (
    alos2,
    asf_bursts,
    capella,
    cosmo,
    envisat,
    gamma,
    gaofen3,
    iceye,
    nisar,
    saocom,
    sentinel1,
    sicd,
    terrasar,
    tianhui,
)
from .radarsat import radarsat2, rcm
from .seam import Format

FORMATS: tuple[Format, ...] = (
    sentinel1,
    terrasar,
    tianhui,
    radarsat2,
    rcm,
    nisar,
    sicd,
    capella,
    iceye,
    cosmo,
    alos2,
    saocom,
    envisat,
    gaofen3,
    gamma,
    asf_bursts,
)
