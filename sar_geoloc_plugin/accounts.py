"""Accounts in QGIS's authentication manager. Our settings hold only a configuration's id."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsAuthMethodConfig, QgsSettings

from ..core.io.web.accounts import TITLES, Account, provide_accounts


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
