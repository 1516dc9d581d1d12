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

CLIMATE_DATA_STORE, DATA_SPACE, DATA_SPACE_S3, EARTHDATA = "cds", "cdse", "cdse-s3", "earthdata"
TITLES = {
    CLIMATE_DATA_STORE: "Climate Data Store, for ERA5",
    DATA_SPACE: "Copernicus Data Space, for ETAD",
    DATA_SPACE_S3: "Copernicus Data Space's S3 keys, for Sentinel-1 pixels",
    EARTHDATA: "NASA Earthdata, for ASF's bursts and NISAR",
}
DATA_SPACE_S3_HOST = "eodata.dataspace.copernicus.eu"
EARTHDATA_LOGIN_HOST = "urs.earthdata.nasa.gov"


@dataclass(frozen=True)
class Account:
    user: str
    """Empty where the secret is a key or a token."""
    secret: str = field(repr=False)


_from_host: dict[str, Account] = {}


def provide_accounts(accounts: Mapping[str, Account]) -> None:
    """These win over files and variables, until the next call."""
    _from_host.update(accounts)  # first, since another thread may be using one
    for service in _from_host.keys() - accounts.keys():
        del _from_host[service]


def account_for(service: str) -> Account | None:
    if service in _from_host:
        return _from_host[service]
    return {
        CLIMATE_DATA_STORE: _climate_data_store,
        DATA_SPACE: _data_space,
        DATA_SPACE_S3: _data_space_keys,
        EARTHDATA: _earthdata,
    }[service]()


def own_s3_endpoint() -> str:
    """The one server that AWS's variables are for; empty if they name none."""
    names = "AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_S3_ENDPOINT"
    named = next(filter(None, (os.environ.get(x, "").strip().rstrip("/") for x in names)), "")
    return named if not named or "://" in named else f"https://{named}"


def own_s3_keys() -> Account | None:
    return _in_variables("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")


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
    hosts = "dataspace.copernicus.eu", "identity.dataspace.copernicus.eu"
    return _in_variables("CDSE_USERNAME", "CDSE_PASSWORD") or _in_netrc(*hosts)


def _data_space_keys() -> Account | None:
    are_its_own = own_s3_endpoint() == f"https://{DATA_SPACE_S3_HOST}"
    return (
        _in_variables("CDSE_S3_ACCESS_KEY", "CDSE_S3_SECRET_KEY")
        or (own_s3_keys() if are_its_own else None)
        or _in_netrc(DATA_SPACE_S3_HOST)
    )


def _earthdata() -> Account | None:
    given = os.environ.get("EARTHDATA_TOKEN", "").strip()
    return (
        _in_variables("EARTHDATA_USERNAME", "EARTHDATA_PASSWORD")
        or (Account("", given) if given else None)
        or _in_netrc(EARTHDATA_LOGIN_HOST)
    )


def _in_variables(*names: str) -> Account | None:
    pair = [os.environ.get(name, "") for name in names]
    return Account(*pair) if all(pair) else None


def _in_netrc(*hosts: str) -> Account | None:
    """Never the entry `default`, which is for some other host."""
    for name in [os.environ["NETRC"]] if os.environ.get("NETRC") else ["~/.netrc", "~/_netrc"]:
        with suppress(OSError, ValueError, netrc.NetrcParseError):
            entries = netrc.netrc(os.path.expanduser(name)).hosts
            for user, _, secret in filter(None, map(entries.get, hosts)):
                return Account(user, secret or "")
    return None
