"""The services that hold pixels, each with something that it must have, for `download --check`."""

from __future__ import annotations

from typing import NamedTuple

from ..base.errors import file_error
from ..io.sources.listings import bucket_listing
from ..io.sources.places import place_of
from ..io.web import ranges
from ..io.web.accounts import DATA_SPACE_S3, DATA_SPACE_S3_HOST, EARTHDATA
from ..io.web.earthdata import BURST_HOST
from ..io.web.quota import request_each
from .downloader import Service


class Archive(NamedTuple):
    service: Service
    account: str
    """Empty if it needs none."""
    address: str
    """Of a file, or of a bucket's folder."""


def _pixels(name: str, host: str) -> Service:
    return Service("windows", name, host, "the scenes, and the parts of them that are read", "")


def _open_bucket(name: str, address: str) -> Archive:
    return Archive(_pixels(name, place_of(address).url.split("/")[2]), "", address)


ARCHIVES = (
    Archive(
        _pixels("Sentinel-1 SLC", DATA_SPACE_S3_HOST),
        DATA_SPACE_S3,
        "s3://eodata/Sentinel-1/SAR/IW_SLC__1S/2024/08/02/"
        "S1A_IW_SLC__1SDV_20240802T060719_20240802T060746_055030_06B44E_E7CC.SAFE/manifest.safe",
    ),
    Archive(
        _pixels("Sentinel-1 bursts, and the login for NISAR", BURST_HOST),
        EARTHDATA,
        f"https://{BURST_HOST}/"
        "S1B_IW_SLC__1SDV_20180815T151543_20180815T151610_012275_0169E6_6BD3/IW3/VV/5.xml",
    ),
    _open_bucket("Sentinel-1 GRD", "s3://sentinel-s1-l1c/GRD/"),
    _open_bucket("Umbra's pixels", "s3://umbra-open-data-catalog/sar-data/"),
    _open_bucket("Capella's pixels", "s3://capella-open-data/stac/catalog.json"),
    _open_bucket("ICEYE's pixels", "s3://iceye-open-data-catalog/collections/iceye-sar.json"),
)


def try_archive(archive: Archive) -> None:
    """Lists the folder, or reads two bytes from within the file. It keeps nothing."""
    place = place_of(archive.address.removesuffix("/"))
    if archive.address.endswith("/"):
        if not bucket_listing(place, is_deep=False, is_patient=True):
            raise file_error(place.url, "it gives no listing.")
        return
    url, access = place.url, place.access
    (facts,) = request_each(url, lambda _, *more: ranges.probe(url, access, *more), [None])
    request_each(url, lambda *more: ranges.read_span(url, access, facts.size, *more), [(1, 2)])
