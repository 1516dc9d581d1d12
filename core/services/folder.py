"""The folder of downloaded files. It imports no numpy."""

from __future__ import annotations

import shutil
import time
from contextlib import suppress
from pathlib import Path

from ..base.errors import file_error
from ..io.disk_cache import CACHE_KINDS, kind_folder

KINDS = ("orbits", "troposphere", "ionosphere", "eop", "geoid", "dem", "etad")
"""Each has a subfolder. Whatever else the folder holds is the user's, and is left alone."""

_ABANDONED_AFTER_S = 3600


def downloads_size() -> int:
    """How many bytes the downloaded files and kept pixels take."""
    total = 0
    for kind in KINDS + CACHE_KINDS:
        for file in kind_folder(kind).rglob("*"):
            with suppress(OSError):
                total += file.stat().st_size if file.is_file() else 0
    return total


def clear_downloads() -> None:
    """Delete the downloaded files and kept pixels. Other files in their folder stay."""
    for folder in map(kind_folder, KINDS + CACHE_KINDS):
        try:
            if folder.exists():
                shutil.rmtree(folder)
        except OSError as error:
            problem = f"cannot be cleared: {error.strerror or error}. Close what uses its files."
            raise file_error(folder, problem) from error


def remove_abandoned(folder: Path) -> None:
    """What a killed run left half written. Another process may be writing the rest."""
    for scratch in folder.glob(".partial-*"):
        with suppress(OSError):
            touched = max(each.stat().st_mtime for each in (scratch, *scratch.iterdir()))
            if time.time() - touched > _ABANDONED_AFTER_S:
                shutil.rmtree(scratch)


def size_text(size_bytes: float) -> str:
    if size_bytes >= 1e9:
        return f"{size_bytes / 1e9:.1f} GB"
    return f"{size_bytes / 1e6:.{1 if 0 < size_bytes < 1e6 else 0}f} MB"
