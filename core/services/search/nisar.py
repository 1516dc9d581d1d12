"""NISAR's L-band RSLC products, from NASA's catalogue."""

from __future__ import annotations

import re
from typing import Any

from . import cmr
from .records import Found, Query, address_on, read_each

COLLECTIONS = ("NISAR_L1_RSLC_BETA_V1", "NISAR_L1_RSLC_PROVISIONAL_V1", "NISAR_L1_RSLC_V1")
"""The best last."""

_HOST = "nisar.asf.earthdatacloud.nasa.gov"
_NAME = re.compile(
    r"NISAR_L1_\w\w_RSLC_(?P<frame>\d{3}_(?P<track>\d{3})_(?P<direction>[AD])_\d{3})_"
    r"(?P<mode>\w{4})_(?P<pol>\w{4})_\w_\d{8}T\d{6}_\d{8}T\d{6}_\w(?P<release>\d{5})_\w_\w_\w_"
    r"(?P<counter>\d{3})",
    re.ASCII,
)
_CO_POLARISED = {"SH": "HH", "DH": "HH", "QP": "HH", "SV": "VV", "DV": "VV"}


def find(query: Query) -> list[Found]:
    return read_each(cmr.granules(query, COLLECTIONS), _found, cmr.CMR, query.monitor)


def _found(granule: Any) -> Found:
    if not (name := _NAME.fullmatch(granule["GranuleUR"])):
        raise ValueError("its name is not an RSLC's")
    urls = (str(each.get("URL")) for each in granule["RelatedUrls"])
    file = next((x for x in urls if x.startswith("http") and x.endswith(f"/{name[0]}.h5")), "")
    rank = COLLECTIONS.index(granule["CollectionReference"]["ShortName"])
    is_ascending = name["direction"] == "A"
    return Found(
        name=name[0],
        address=address_on(_HOST, file),
        catalogue=cmr.CMR.host,
        mission="NISAR",
        mode="RSLC",
        pol=_CO_POLARISED.get(name["pol"][:2], ""),
        start_utc=cmr.start_of(granule),
        direction="ascending" if is_ascending else "descending",
        look="left",
        track=f"NISAR {'asc' if is_ascending else 'dsc'} {int(name['track'])}",
        rings=cmr.rings_of(granule),
        size_mb=cmr.size_mb(granule),
        account="Earthdata",
        acquisition=f"NISAR {name['frame']} {name['mode']} {name['pol']}",
        version=f"{rank} {name['release']} {name['counter']}",
    )
