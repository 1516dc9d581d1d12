"""Files that another program holds open, which Windows will not let anyone replace."""

from __future__ import annotations

import os
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..base.monitor import Monitor


def is_held(file: Path) -> bool:
    """Renaming a file to itself changes nothing, and fails just where replacing it would."""
    if os.name == "nt":
        with suppress(FileNotFoundError):
            try:
                os.replace(file, file)
            except PermissionError:
                return True
    return False


def free_name_beside(file: Path) -> Path:
    names = (file.with_stem(f"{file.stem} ({number})") for number in count(2))
    return next(name for name in names if not name.exists())


def held_text(file: Path, instead: Path) -> str:
    return f"{file} is open in another program, so the result is in {instead.name} beside it."


def writable_path(path: str | os.PathLike[str], monitor: Monitor) -> Path:
    """The path itself or, with a warning, a new one if that file cannot be replaced now."""
    if not is_held(file := Path(path)):
        return file
    monitor.warn(held_text(file, instead := free_name_beside(file)))
    return instead
