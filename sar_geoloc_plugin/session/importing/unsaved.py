"""The GeoPackage of a project that is not saved yet.

It lies in the user's QGIS profile, not among temporary files, so that a crash loses no pick.
"""

from __future__ import annotations

import itertools
import os
import secrets
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication


def unsaved_folder() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "sar_geoloc", "unsaved").absolute()


def new_unsaved_package() -> Path:
    with suppress(OSError):  # making the file then says what is wrong
        unsaved_folder().mkdir(parents=True, exist_ok=True)
    return unsaved_folder() / f"{time.strftime('%Y-%m-%d_%H%M')}_{secrets.token_hex(3)}.gpkg"


def is_unsaved(package: Path) -> bool:
    return package.parent == unsaved_folder()


def discard(package: Path) -> None:
    """Only ever an unsaved one. It stays if another program holds it."""
    if is_unsaved(package):
        with suppress(OSError):
            for suffix in ("", "-wal", "-shm"):
                Path(f"{package}{suffix}").unlink(missing_ok=True)


def beside_project(project: Any, unused: bool = False) -> Path | None:
    """`<project>_picks.gpkg`, numbered if it must be `unused`; None if no file can go there."""
    if not ((home := project.absolutePath()) and os.access(home, os.W_OK)):
        return None
    numbers = itertools.chain([""], (f"_{number}" for number in itertools.count(2)))
    paths = (Path(home, f"{project.baseName()}_picks{number}.gpkg") for number in numbers)
    return next(path for path in paths if not (unused and path.exists()))
