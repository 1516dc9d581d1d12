"""Downloads for the dock: the user's consent, and what each scene has."""

from __future__ import annotations

from qgis.core import QgsSettings

from ...core.base.monitor import Monitor
from ...core.services.downloader import Downloader

_CONSENT_KEY = "sar_geoloc/may_download"


def has_consent() -> bool:
    """It is kept with the user's profile, so that someone else's project contacts nothing."""
    return bool(QgsSettings().value(_CONSENT_KEY, False, bool))


def give_consent() -> None:
    QgsSettings().setValue(_CONSENT_KEY, True)


def downloader_if(is_allowed: bool, monitor: Monitor) -> Downloader | None:
    """One for this job alone, because a downloader serves one thread."""
    return Downloader(monitor) if is_allowed else None
