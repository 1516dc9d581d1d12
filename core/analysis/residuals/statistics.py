"""Summaries of residuals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...base import status
from ...base.arrays import Bools, Floats
from ...base.table import Table, texts


class Spread(NamedTuple):
    mean: float
    deviation: float
    """The sample standard deviation; NaN for one value."""
    rmse: float

    def text(self, decimals: int = 3) -> str:
        around = "" if np.isnan(self.deviation) else f" ± {self.deviation:.{decimals}f}"
        return f"{round(self.mean, decimals) + 0.0:+.{decimals}f}{around} m"


def spread(values: Floats) -> Spread:
    known = values[np.isfinite(values)]
    if not len(known):
        return Spread(np.nan, np.nan, np.nan)
    deviation = float(np.std(known, ddof=1)) if len(known) > 1 else np.nan
    return Spread(float(known.mean()), deviation, float(np.sqrt(np.mean(known**2))))


def measured(residuals: Table) -> Table:
    return residuals.take(residuals["status"] == status.OK)


def is_outlier(residuals: Table) -> Bools:
    """All false for residuals that have no such field."""
    return residuals.flags(residuals.result_name("outlier"))


def is_inlier(residuals: Table) -> Bools:
    return np.asarray((residuals["status"] == status.OK) & ~is_outlier(residuals))


def inliers(residuals: Table) -> Table:
    """The records that headline statistics are made of: measured, and no outlier."""
    return residuals.take(is_inlier(residuals))


def count_text(residuals: Table) -> str:
    """How many records the headline statistics rest on."""
    ok = measured(residuals)
    text, count = f"{len(ok)} of {len(residuals)} records measured", is_outlier(ok).sum()
    return f"{text}; outliers left out of the statistics: {count}" if count else text


def ce90_m(residuals: Table) -> float:
    """The radius on the ground that holds 90 % of the offsets, bias included."""
    radii = np.hypot(residuals.numbers("east_m"), residuals.numbers("north_m"))
    radii = radii[np.isfinite(radii)]
    return float(np.percentile(radii, 90)) if len(radii) else np.nan


def summary(residuals: Table, by: str | None = None) -> Table:
    """Count, mean, deviation, RMSE and CE90 of the inliers, for each value of a field."""
    ok = inliers(residuals)
    groups = ok.groups(by) if by else {"all": ok}
    columns = {by or "records": texts(groups), "n": np.array([len(g) for g in groups.values()])}
    for axis in ("az", "rg"):
        spreads = np.reshape([spread(g.numbers(f"{axis}_m")) for g in groups.values()], (-1, 3))
        names = (f"{axis}_mean_m", f"{axis}_std_m", f"{axis}_rmse_m")
        columns.update(zip(names, spreads.T, strict=True))
    return Table({**columns, "ce90_m": np.array([ce90_m(group) for group in groups.values()])})
