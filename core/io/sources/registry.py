"""Which source serves an address. A new kind of address is one class, named here."""

from __future__ import annotations

import os
import re

from ...base.errors import file_error
from ..files import PathLike
from .asf_bursts import BURST_SCHEME, BurstSafe
from .local import LocalSource
from .places import SCHEMES
from .seam import Source
from .web import WebSource

SOURCES: dict[str, type[Source]] = {**dict.fromkeys(SCHEMES, WebSource), BURST_SCHEME: BurstSafe}
"""By scheme, such as `https`. What has no scheme is a path on disk."""

_SCHEME = re.compile(r"([A-Za-z][A-Za-z0-9+.-]+)://")  # one letter would be a Windows drive


def is_remote(address: PathLike) -> bool:
    return bool(_SCHEME.match(os.fspath(address)))


def absolute(address: PathLike) -> str:
    """The address in a form that means the same in any process and working folder."""
    return os.fspath(address).rstrip("/") if is_remote(address) else os.path.abspath(address)


def source_at(address: str) -> Source:
    if "://" not in address or not (scheme := _SCHEME.match(address)):
        return LocalSource(address)
    if kind := SOURCES.get(scheme[1].lower()):
        return kind(address)
    raise file_error(
        address, f"{scheme[0]} addresses cannot be read. Give a path, https:// or s3://."
    )
