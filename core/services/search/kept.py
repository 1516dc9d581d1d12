"""What catalogues have said, kept in the download folder."""

from __future__ import annotations

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...io.disk_cache import kind_folder
from ...io.files import replacing

_FORMAT = 1


def _file(name: str) -> Path:
    return kind_folder("search") / f"{name}.json"


def read_kept(name: str) -> dict[str, Any]:
    """Empty where there is none, or it is damaged: it can be made again."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        if (stored := json.loads(_file(name).read_bytes()))["format"] == _FORMAT:
            return dict(stored)
    return {}


def keep(name: str, content: dict[str, Any], monitor: Monitor) -> None:
    try:
        with replacing(_file(name)) as scratch:
            scratch.write_text(json.dumps({**content, "format": _FORMAT}), "utf-8")
    except GeolocError as error:
        monitor.warn(f"What the catalogues said is not kept for the next search. {error}")
