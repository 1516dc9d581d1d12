"""The report's section on the accuracy of maps."""

from __future__ import annotations

import numpy as np

from ..base.table import Table
from .document import Block, Headlines, Section
from .listings import listing_of_fields

_HEADINGS = {
    "scene": "scene",
    "n": "points",
    "n_outliers": "outliers",
    "east_m": "east",
    "north_m": "north",
    "rmse_m": "RMSE",
    "ce90_m": "CE90",
    "rmse_fitted_m": "RMSE after a fit",
}
_CHECK_HEADINGS = {
    "n_check": "check points",
    "rmse_check_m": "their RMSE",
    "rmse_check_fitted_m": "their RMSE after a fit",
}


def accuracy_sections(scenes: Table) -> list[Section]:
    scenes.require(list(_HEADINGS), "the output of accuracy")
    blocks: list[Block] = [
        "East and north are the mean way from the points to where the image puts them. RMSE and "
        "CE90 are horizontal, and leave outliers out. After a fit, each point is held against the "
        "shift that the other points give. All hold at the surveyed heights: on a map, the DEM's "
        "error adds to them.",
        listing_of_fields(scenes, _HEADINGS, "Scenes, in metres", decimals=2),
    ]
    if np.nansum(scenes.numbers("n_check")):
        blocks += [
            "Check points count in none of the above, and take no part in the fit.",
            listing_of_fields(
                scenes, {"scene": "scene", **_CHECK_HEADINGS}, "Check points, in metres", decimals=2
            ),
        ]
    if len(scenes) == 1:
        figures = {_HEADINGS[name]: scenes.numbers(name)[0] for name in list(_HEADINGS)[3:]}
        figures["RMSE at check points, after a fit"] = scenes.numbers("rmse_check_fitted_m")[0]
        blocks.insert(0, Headlines({k: f"{v:.2f} m" for k, v in figures.items() if np.isfinite(v)}))
    return [Section("Horizontal accuracy", blocks)]
