"""Where an https:// or s3:// address lies, and whose account goes with it.

The host alone decides the account, so no address can draw one to a host that it is not for.
"""

from __future__ import annotations

import os
import re
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from ...base.errors import file_error
from ..web import accounts, addresses
from ..web.client import Access
from ..web.earthdata import earthdata_access, is_earthdata
from ..web.signing import S3Access

SCHEMES = ("https", "http", "s3")
DATA_SPACE_BUCKET = "eodata"

_DATA_SPACE = f"https://{accounts.DATA_SPACE_S3_HOST}"
_OPEN_BUCKETS = {
    "umbra-open-data-catalog": "us-west-2",
    "capella-open-data": "us-west-2",
    "iceye-open-data-catalog": "us-west-2",
    "sentinel-s1-l1c": "eu-central-1",
}
_BUCKET = re.compile(r"[a-z0-9][a-z0-9.-]{1,61}[a-z0-9]")
_HOST = re.compile(r"([a-z0-9_-]+(\.[a-z0-9_-]+)*|\[[0-9a-f:]+\])(:\d+)?")
_BUCKET_HOST = re.compile(r".+\.s3([.-][a-z0-9-]+)?\.amazonaws\.com")
_IN_PATHS = "/%:@!$&'()*+,;="


class Place(NamedTuple):
    url: str
    bucket_url: str = ""
    """Where its bucket is listed; empty for a plain web server."""
    key: str = ""
    is_own_s3: bool = False

    @property
    def access(self) -> Access:
        if self.bucket_url.startswith(f"{_DATA_SPACE}/"):
            cure = (
                "Make keys at eodata-s3keysmanager.dataspace.copernicus.eu. Give them under "
                "Accounts in the dock, or as CDSE_S3_ACCESS_KEY and CDSE_S3_SECRET_KEY."
            )
            keys = accounts.account_for(accounts.DATA_SPACE_S3)
            return S3Access(_DATA_SPACE, "default", keys, cure)
        if self.is_own_s3 and (keys := accounts.own_s3_keys()):
            region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION")
            return S3Access(
                accounts.own_s3_endpoint(),
                region or "us-east-1",
                keys,
                "They are AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, for AWS_REGION.",
                os.environ.get("AWS_SESSION_TOKEN", ""),
            )
        return earthdata_access() if is_earthdata(self.url) else _ANONYMOUS


_ANONYMOUS = Access()


def is_s3(address: str) -> bool:
    return address[:5].lower() == "s3://"


def place_of(address: str) -> Place:
    """Raises GeolocError for what is no plain address."""
    if is_s3(address):
        bucket, _, key = address[5:].partition("/")
        if not _BUCKET.fullmatch(bucket):
            raise file_error(address, "does not start with the name of a bucket.")
        _require_plain(address, key)
        return _in_bucket(bucket, key)
    if not addresses.is_web_address(address):
        raise file_error(address.partition("?")[0].rpartition("@")[2], "is not a whole address.")
    parts, host, shown = urlsplit(address), addresses.host_of(address), addresses.shown(address)
    if "@" in parts.netloc or not _HOST.fullmatch(host):
        raise file_error(shown, "an address must name a plain host, with no user or password.")
    _require_plain(shown, key := unquote(parts.path).removeprefix("/"))
    root = f"{parts.scheme}://{host}"
    if root == _DATA_SPACE and not parts.query and key.partition("/")[0] == DATA_SPACE_BUCKET:
        return _in_bucket(DATA_SPACE_BUCKET, key.partition("/")[2])
    if _BUCKET_HOST.fullmatch(host) and not parts.query:
        return Place(root + quote(parts.path, _IN_PATHS), f"{root}/", key)
    query = f"?{quote(parts.query, f'{_IN_PATHS}?')}" if parts.query else ""
    return Place(root + quote(parts.path, _IN_PATHS) + query)


def needs_account(address: str) -> bool:
    return address.lower().startswith((f"s3://{DATA_SPACE_BUCKET}/", f"{_DATA_SPACE}/")) or (
        addresses.is_web_address(address) and is_earthdata(address)
    )


def _in_bucket(bucket: str, key: str) -> Place:
    own = accounts.own_s3_endpoint()
    is_own = own not in ("", _DATA_SPACE) and bucket not in (DATA_SPACE_BUCKET, *_OPEN_BUCKETS)
    if bucket == DATA_SPACE_BUCKET:
        listed_at = f"{_DATA_SPACE}/{bucket}"
    elif is_own:
        if not addresses.is_web_address(own):
            raise file_error(f"s3://{bucket}", "AWS_ENDPOINT_URL is not a whole address.")
        listed_at = f"{own}/{bucket}"
    else:
        region = f".{_OPEN_BUCKETS[bucket]}" if bucket in _OPEN_BUCKETS else ""
        listed_at = f"https://{bucket}.s3{region}.amazonaws.com/"
    url = f"{listed_at.removesuffix('/')}/{quote(key, errors='replace')}".removesuffix("/")
    return Place(url, listed_at, key, is_own)


def _require_plain(shown: str, path: str) -> None:
    """Behind a mirror, `..` would lead to another service."""
    if {".", ".."} & set(re.split(r"[/\\]", path)) or re.search(r"[\x00-\x1f\ud800-\udfff]", path):
        raise file_error(shown, "an address may hold neither '..' nor control characters.")
