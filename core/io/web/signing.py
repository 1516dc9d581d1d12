"""S3's signature, version 4, for requests without a body."""

from __future__ import annotations

import hashlib
import hmac
import time
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, quote, urlsplit

from ...base.monitor import Monitor
from . import addresses
from .accounts import Account
from .client import Access, Unavailable

_NO_BODY = hashlib.sha256(b"").hexdigest()


@dataclass(frozen=True)
class S3Access(Access):
    """The keys sign what goes to `endpoint`, and nothing else."""

    endpoint: str
    region: str
    keys: Account | None
    cure: str
    session: str = field(default="", repr=False)

    def prepare(self, url: str, monitor: Monitor) -> tuple[str, ...]:
        if self.keys is None:
            raise Unavailable(f"{addresses.shown(url)}: it needs S3 keys.", 401)
        return self.keys.secret, self.session

    def credentials(self, url: str, sent: str) -> Mapping[str, str]:
        if self.keys is None or urlsplit(url)[:2] != urlsplit(self.endpoint)[:2]:
            return {}
        more = {"x-amz-security-token": self.session} if self.session else {}
        return signed_headers(sent, more, self.keys, self.region, time.time())

    def advice(self) -> str:
        doubt = "The keys may be wrong or expired, or this computer's clock wrong. "
        return doubt * bool(self.keys) + self.cure


def signed_headers(
    url: str, headers: Mapping[str, str], keys: Account, region: str, time_s: float
) -> dict[str, str]:
    """For a GET of `url` as it is sent. `headers` have names in lower case."""
    parts, moment = urlsplit(url), time.strftime("%Y%m%dT%H%M%SZ", time.gmtime(time_s))
    added = {**headers, "x-amz-content-sha256": _NO_BODY, "x-amz-date": moment}
    host = addresses.host_of(url).removesuffix(":443" if parts.scheme == "https" else ":80")
    signed = dict(sorted({**added, "host": host}.items()))
    query = sorted((quote(k, ""), quote(v, "")) for k, v in parse_qsl(parts.query, True))
    request = (
        *("GET", parts.path or "/", "&".join(map("=".join, query))),
        *(f"{name}:{value}" for name, value in signed.items()),
        *("", ";".join(signed), _NO_BODY),
    )
    scope = moment[:8], region, "s3", "aws4_request"
    digest = hashlib.sha256("\n".join(request).encode()).hexdigest()
    signature = f"AWS4{keys.secret}".encode()
    for text in (*scope, "\n".join(["AWS4-HMAC-SHA256", moment, "/".join(scope), digest])):
        signature = hmac.digest(signature, text.encode(), "sha256")
    return added | {
        "Authorization": f"AWS4-HMAC-SHA256 Credential={'/'.join([keys.user, *scope])},"
        f"SignedHeaders={';'.join(signed)},Signature={signature.hex()}"
    }
