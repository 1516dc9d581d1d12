"""The flags of `download` that take no scenes."""

from __future__ import annotations

from ..base.monitor import Monitor
from ..io.disk_cache import download_folder
from ..services.folder import clear_downloads, downloads_size, size_text

HOUSEKEEPING = {
    "check": "try each service with a small request, and keep nothing",
    "size": "print where the download folder is, and how much it holds",
    "clear": "empty the download folder",
}


def keep_house(action: str, monitor: Monitor) -> int:
    """The exit status."""
    if action == "check":
        return _check(monitor)
    if action == "clear":
        clear_downloads()
    print(f"{download_folder()} holds {size_text(downloads_size())}.")
    return 0


def _check(monitor: Monitor) -> int:
    from ..services.check import check_services

    status = 0
    for service, works, problem in check_services(monitor):
        verdict = {True: "ok", False: "FAILED", None: "no account"}[works]
        print(f"{verdict:11}{service.name}, at {service.host}. {problem}".strip(), flush=True)
        status |= works is False
    return status
