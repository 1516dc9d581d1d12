"""Users' accounts, from QGIS's authentication manager or the services' usual files and variables.

They live in this process's memory alone: no setting, project or result holds one. No numpy.
"""

from __future__ import annotations

import netrc
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

CLIMATE_DATA_STORE, DATA_SPACE = "cds", "cdse"
TITLES = {
    CLIMATE_DATA_STORE: "Climate Data Store, for ERA5",
    DATA_SPACE: "Copernicus Data Space, for ETAD",
}


@dataclass(frozen=True)
class Account:
    user: str
    secret: str = field(repr=False)


_from_host: dict[str, Account] = {}


def provide_accounts(accounts: Mapping[str, Account]) -> None:
    """These win over files and variables, until the next call."""
    _from_host.clear()
    _from_host.update(accounts)


def account_for(service: str) -> Account | None:
    if service in _from_host:
        return _from_host[service]
    return _climate_data_store() if service == CLIMATE_DATA_STORE else _data_space()


def _climate_data_store() -> Account | None:
    if key := os.environ.get("CDSAPI_KEY", "").strip():
        return Account("", key)
    with suppress(OSError, RuntimeError):
        file = Path(os.environ.get("CDSAPI_RC") or Path.home() / ".cdsapirc")
        lines = file.read_text("utf-8-sig", errors="replace").splitlines()
        entries = {k.strip(): v.strip(" \t'\"") for k, _, v in (x.partition(":") for x in lines)}
        # The same file may hold the key of another store, which must not go to this one.
        if entries.get("key") and "cds." in entries.get("url", "cds."):
            return Account("", entries["key"])
    return None


def _data_space() -> Account | None:
    if all(pair := [os.environ.get(f"CDSE_{part}", "") for part in ("USERNAME", "PASSWORD")]):
        return Account(*pair)
    return _in_netrc("dataspace.copernicus.eu", "identity.dataspace.copernicus.eu")


def _in_netrc(*hosts: str) -> Account | None:
    """Never the entry `default`, which is for some other host."""
    for name in [os.environ["NETRC"]] if os.environ.get("NETRC") else ["~/.netrc", "~/_netrc"]:
        with suppress(OSError, ValueError, netrc.NetrcParseError):
            entries = netrc.netrc(os.path.expanduser(name)).hosts
            for user, _, secret in filter(None, map(entries.get, hosts)):
                return Account(user, secret or "")
    return None
