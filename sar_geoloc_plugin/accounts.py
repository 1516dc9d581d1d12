"""Accounts in QGIS's authentication manager. Our settings hold only a configuration's id."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from qgis.core import QgsApplication, QgsAuthMethodConfig, QgsSettings

from ..core.io.web.accounts import DATA_SPACE_S3, EARTHDATA, TITLES, Account, provide_accounts


def configuration_of(service: str) -> str:
    return str(QgsSettings().value(f"sar_geoloc/accounts/{service}", "") or "")


def set_configuration(service: str, identifier: str) -> None:
    QgsSettings().setValue(f"sar_geoloc/accounts/{service}", identifier)


def load_accounts() -> None:
    """On the main thread, since QGIS may ask for its master password."""
    found = {}
    for service in TITLES:
        if identifier := configuration_of(service):
            manager = QgsApplication.authManager()
            _, stored = manager.loadAuthenticationConfig(identifier, QgsAuthMethodConfig(), True)
            values = stored.configMap()
            if secret := values.get("password") or values.get("PRIVATE-TOKEN"):
                found[service] = Account(values.get("username", ""), secret)
    provide_accounts(found)


def load_accounts_at(addresses: Iterable[object]) -> None:
    """Only if one of these needs an account, so that nobody is asked for a password in vain."""
    if configuration_of(DATA_SPACE_S3) or configuration_of(EARTHDATA):
        from ..core.io.sources.places import needs_account

        if any(isinstance(each, str) and needs_account(each.strip()) for each in addresses):
            load_accounts()


def paths_in(scenes: Any) -> Iterator[object]:
    """Of a scenes layer or feature source, which may be None."""
    if scenes is not None and (index := scenes.fields().lookupField("path")) >= 0:
        yield from scenes.uniqueValues(index)
