"""The report's table of points, and that of their impulse responses."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ...analysis.residuals.statistics import inliers, is_outlier, spread
from ...base import status
from ...base.arrays import Floats
from ...base.table import Table, texts
from ..document import Block, Listing, Section
from ..listings import without_empty_columns
from .grouping import GROUPINGS, labels_of

_RESPONSE = {
    "res_az_m": "azimuth width (m)",
    "res_rg_m": "range width (m)",
    "pslr_az_db": "azimuth PSLR (dB)",
    "pslr_rg_db": "range PSLR (dB)",
    "islr_az_db": "azimuth ISLR (dB)",
    "islr_rg_db": "range ISLR (dB)",
    "rcs_dbm2": "RCS (dBm²)",
    "rcs_theory_dbm2": "theory (dBm²)",
}


def point_sections(residuals: Table, links: Mapping[str, str]) -> list[Section]:
    """`links` are the anchors of the points that have a card."""
    points = residuals.groups("id")
    used = [inliers(records) for records in points.values()]
    columns = {"point": texts(str(name) for name in points)}
    if residuals.geometry is not None and residuals.geometry.type == "PointZ":
        places = np.array([x.geometry.shapes[-1] for x in points.values() if x.geometry])
        is_on_grid = (np.abs(places[:, 1]) > 90).any()  # a layer that the user has projected
        names = ("x", "y", "height") if is_on_grid else ("longitude", "latitude", "height")
        columns |= dict(zip(names, places.T, strict=True))
    columns["used"] = texts(
        f"{len(a)} of {len(b)}" for a, b in zip(used, points.values(), strict=True)
    )
    for axis, word in (("az", "azimuth"), ("rg", "range")):
        means, deviations, _ = np.array([spread(x.numbers(f"{axis}_m")) for x in used]).T
        columns |= {word: means, f"{word} deviation": deviations}
    columns["SCR (dB)"] = _means(used, "scr_db")
    columns["left out"] = texts(_left_out(records) for records in points.values())
    decimals = {"longitude": 7, "latitude": 7, "SCR (dB)": 1}
    blocks: list[Block] = [
        "Each point's latest survey, with its ellipsoidal height, and its mean residual in metres.",
        Listing(without_empty_columns(columns), "Points" * (len(points) > 1), 3, decimals, links),
    ]
    return [Section("Points", blocks), *_response_sections(inliers(residuals), links)]


def _left_out(records: Table) -> str | None:
    words = np.where(is_outlier(records), "outlier", records["status"])
    return status.tally(others) if (others := words[words != status.OK].tolist()) else None


def _means(groups: Sequence[Table], name: str) -> Floats:
    return np.array([spread(x.numbers(x.result_name(name))).mean for x in groups])


def _response_sections(ok: Table, links: Mapping[str, str]) -> list[Section]:
    # `chance` tells our residuals from those of release 1.0.0, where such fields are the user's.
    if ok.result_name("chance") not in ok or ok.result_name("pslr_az_db") not in ok:
        return []
    ok = ok.take(np.isfinite(ok.numbers(ok.result_name("res_rg_m"))))
    if not len(ok):
        return []
    rcs, theory = (ok.numbers(ok.result_name(x)) for x in ("rcs_dbm2", "rcs_theory_dbm2"))
    kinds = texts(map(" ".join, zip(*(labels_of(ok, x) for x in GROUPINGS), strict=True)))
    ok = ok.with_columns({"kind of image": kinds, "RCS error": rcs - theory})

    def listing(by: str, heading: str, caption: str) -> Listing:
        groups = ok.groups(by)
        own = [*groups.values()]
        columns = {heading: texts(map(str, groups)), "n": np.array([len(x) for x in own])}
        columns |= {title: _means(own, name) for name, title in _RESPONSE.items()}
        errors = np.array([spread(x["RCS error"]) for x in own])
        columns |= {"less theory (dB)": errors[:, 0], "its deviation (dB)": errors[:, 1]}
        return Listing(
            without_empty_columns(columns), caption, 2, links=links if by == "id" else {}
        )

    blocks: list[Block] = [
        "Means, without outliers. Widths are at half power. The RCS is integrated, less the "
        "clutter, and needs a calibrated product; theory needs the reflector's shape and size.",
        listing("kind of image", "images", "By track, satellite, swath and polarisation"),
        listing("id", "point", "By point"),
    ]
    return [Section("Impulse response", blocks)]
