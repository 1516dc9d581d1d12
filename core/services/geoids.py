"""Geoid grids from PROJ's content network."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import TypeVar

from ..base.errors import GeolocError
from ..geodesy.heights import MissingGeoid
from ..rasters.geotiff import check_whole_tiff
from .downloader import Downloader, File, Service

T = TypeVar("T")

PROJ = Service(
    "geoid",
    "Geoid grids",
    "cdn.proj.org",
    "the height system",
    "Each grid's agency and licence are listed there; EGM96 and EGM2008 are the NGA's.",
)


def grid_file(name: str) -> File:
    if not re.fullmatch(r"\w[\w.+-]*\.tif", name, re.ASCII):
        raise GeolocError(f"{PROJ.host} has no grid {name}.")
    return File(PROJ, name, f"https://{PROJ.host}/{name}", 2**30, check_whole_tiff)


def with_geoid(
    downloader: Downloader | None, read: Callable[[str | None], T], given: str | None
) -> T:
    """What `read` makes with the user's grids or PROJ's; failing those, with downloaded ones."""
    try:
        return read(given)
    except MissingGeoid as missing:
        if downloader is None or not missing.files:
            raise
        for name in missing.files:
            path, problem = downloader.first_of(
                "geoid", None, [partial(lambda name: downloader.get(grid_file(name)), name)]
            )
            if path is None:
                raise MissingGeoid(f"{problem} {missing}") from None
    return read(str(PROJ.folder))
