"""How far the image lies from the points, in words."""

from __future__ import annotations

from typing import Any

from ...core.analysis.residuals.accuracy import FEWEST_TO_TRUST
from ...sar_geoloc_plugin.resources import tr

_FITTED_SHARE = 0.2  # of the RMSE: a mean offset below it is what a weighted fit leaves


def accuracy_text(record: dict[str, Any], is_shifted: bool) -> str:
    """One record of `accuracy`, for a scene with or without a shift of its own."""
    digits = 1 if record["rmse_m"] >= 1 else 2
    metres = {
        k: f"{abs(v):.{digits}f}" for k, v in record.items() if k.endswith("_m") and v is not None
    }
    offset_m = abs(complex(record["east_m"], record["north_m"]))
    if is_fitted := is_shifted and offset_m <= max(_FITTED_SHARE * record["rmse_m"], 0.005):
        lines = [tr("The fitted image lies on your points.")]
        if "rmse_fitted_m" in metres:
            lines.append(tr("Horizontal RMSE {} m at a new point.").format(metres["rmse_fitted_m"]))
    else:
        across = tr("east") if record["east_m"] > 0 else tr("west")
        along = tr("north") if record["north_m"] > 0 else tr("south")
        text = tr("The image lies {} m {} and {} m {} of your points.")
        lines = [text.format(metres["east_m"], across, metres["north_m"], along)]
        if "rmse_fitted_m" in metres:
            text = tr("Horizontal RMSE {} m, and {} m after a fit.")
            lines.append(text.format(metres["rmse_m"], metres["rmse_fitted_m"]))
    lines.append(tr("Points used: {}.").format(record["n"]))
    if record["n_outliers"]:
        lines[-1] += " " + tr("Blunders left out: {}.").format(record["n_outliers"])
    if record["n"] < FEWEST_TO_TRUST:
        lines[-1] += " " + tr("So few tell little of the accuracy.")
    if record["n_check"]:
        text = tr("Check points: {}, with RMSE {} m, and {} m after a fit.")
        text = tr("Check points: {}, with RMSE {} m.") if is_fitted else text
        figures = record["n_check"], metres["rmse_check_m"], metres["rmse_check_fitted_m"]
        lines.append(text.format(*figures))
    return "\n".join(lines)
