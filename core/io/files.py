"""Writing files whole or not at all, and finding input files."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..base.errors import GeolocError, file_error
from .open_files import free_name_beside, held_text, is_held
from .overwriting import refuse_replacing

PathLike = str | os.PathLike[str]

_UNSAFE_IN_NAMES = re.compile(r'[\x00-\x1f<>:"/\\|?*%]|^[. ]|[. ]$')
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_MAX_NAME_BYTES = 110
# They describe the old file, and SQLite or GDAL would apply them to the new one.
_STALE_SIDECARS = ("-wal", "-shm", ".aux.xml", ".ovr")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A scratch path to write to. It replaces `path`, with any sidecars, only on success.

    If another program holds `path` by then, the work is kept beside it, and the error says where.
    """
    target = Path(path)
    refuse_replacing(target)
    scratch = None
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".partial-", dir=target.parent))
        yield scratch / target.name
        final = free_name_beside(target) if is_held(target) else target
        for suffix in _STALE_SIDECARS:
            final.with_name(final.name + suffix).unlink(missing_ok=True)
        for written in sorted(scratch.iterdir(), key=lambda file: file.name == target.name):
            os.replace(written, final.with_name(written.name.replace(target.stem, final.stem, 1)))
        if final != target:
            raise GeolocError(held_text(target, final))
    except OSError as error:
        raise file_error(target, f"cannot be written: {error.strerror or error}.") from error
    finally:
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)


def safe_file_name(text: str) -> str:
    """Users' text as a file name on any system. Changed text gains a hash, to stay distinct."""
    name = _UNSAFE_IN_NAMES.sub("_", text).encode(errors="replace")[:_MAX_NAME_BYTES]
    safe = name.decode(errors="ignore")
    if _WINDOWS_DEVICES.fullmatch(safe):
        safe = f"_{safe}"
    if safe and safe == text:
        return safe
    return f"{safe}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:8]}"


def files_under(path: PathLike) -> list[Path]:
    """The file itself, or every file below a folder that is not hidden, in name order."""
    root = Path(path)
    try:
        if root.is_file():
            return [root]
        if not root.is_dir():
            raise file_error(root, "no such file or folder.")
    except OSError as error:
        raise file_error(root, f"cannot be read: {error.strerror}.") from error
    found = []
    for folder, subfolders, names in os.walk(root):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        found += [Path(folder, name) for name in names if not name.startswith(".")]
    return sorted(found)
