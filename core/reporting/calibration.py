"""The report's sections on calibration (Li and Zeng 2024, figure 9)."""

from __future__ import annotations

import numpy as np

from ..analysis.residuals.statistics import measured
from ..base import status
from ..base.table import Table, texts
from .document import Block, Headlines, Listing, Picture, Section
from .figures import BLUE, GREY, ORANGE, new_figure, plain
from .listings import listing_of_fields, not_ok

_PANELS = 4
_HEADINGS = {
    "calibrated_as": "scene or group",
    "n_used": "used",
    "n_blunders": "blunders",
    "az_added_m": "azimuth added",
    "sigma_az_m": "azimuth σ",
    "loo_az_m": "azimuth RMSE, leave-one-out",
    "rg_added_m": "range added",
    "sigma_rg_m": "range σ",
    "loo_rg_m": "range RMSE, leave-one-out",
}
_CHECK_HEADINGS = {
    "calibrated_as": "scene or group",
    "n_check": "held back",
    "check_az_m": "azimuth RMSE",
    "check_rg_m": "range RMSE",
}


def calibration_sections(scenes: Table) -> list[Section]:
    scenes.require(("scene", "status", *_HEADINGS), "the output of calibrate")
    ok = measured(scenes)
    groups = ok.take(np.sort(np.unique(ok["calibrated_as"].astype(str), return_index=True)[1]))
    blocks: list[Block] = [
        "What was left in the residuals is added to each scene's shift. σ is the standard error "
        "of the shift. Leave-one-out tests each point against the shift that the other points "
        "give: its RMSE is the accuracy to expect at a new point. Blunders count in neither."
    ]
    if len(groups) == 1:
        blocks.insert(0, _headlines(groups))
    elif len(groups):
        blocks.append(_shifts(groups))
    blocks.append(listing_of_fields(groups, _HEADINGS, "Calibration, in metres"))
    if np.nansum(groups.numbers("n_check")):
        blocks.append(listing_of_fields(groups, _CHECK_HEADINGS, "Check points, in metres"))
    shifts = {"scene": "scene", "az_shift_m": "azimuth", "rg_shift_m": "range"}
    blocks.append(listing_of_fields(scenes, shifts, "The scenes' shifts now, in metres"))
    return [Section("Calibration", [*blocks, *not_ok(scenes, "Not calibrated")])]


def check_sections(checks: Table) -> list[Section]:
    checks.require(("status", "calibrated_as", "az_m", "rg_m"), "the checks of calibrate")
    groups = list(checks.groups("calibrated_as").items())
    blocks: list[Block] = []
    if groups:
        blocks.append(_scatter(groups if len(groups) <= _PANELS else [("All scenes", checks)]))
    if len(blunders := checks.take(checks["status"] != status.OK)):
        columns = {name: texts(blunders.values(name)) for name in ("id", "scene")}
        columns |= {"azimuth": blunders.numbers("az_m"), "range": blunders.numbers("rg_m")}
        blocks.append(Listing(Table(columns), "Blunders, in metres from the calibrated position"))
    return [Section("Residuals before and after calibration", blocks)]


def _headlines(group: Table) -> Headlines:
    values = {}
    for axis, title in (("az", "azimuth"), ("rg", "range")):
        added_m, sigma_m, left_out_m = (
            group.numbers(name.format(axis))[0] for name in ("{}_added_m", "sigma_{}_m", "loo_{}_m")
        )
        values[f"added in {title}"] = f"{added_m:+.3f}{f' ± {sigma_m:.3f}' * int(sigma_m >= 0)} m"
        if np.isfinite(left_out_m):
            values[f"{title} RMSE, leave-one-out"] = f"{left_out_m:.3f} m"
    return Headlines(values)


def _shifts(groups: Table) -> Picture:
    named = len(groups) <= 30
    figure, panels = new_figure(2, height_in=1.2 + 0.26 * min(len(groups), 30), sharey=True)
    places = np.arange(len(groups)) + 1
    for axes, axis, title in zip(panels, ("az", "rg"), ("Azimuth", "Range"), strict=True):
        errors_m = 2 * np.nan_to_num(groups.numbers(f"sigma_{axis}_m"))
        axes.errorbar(groups.numbers(f"{axis}_added_m"), places, xerr=errors_m, fmt="o", ms=4)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.set_xlabel(f"{title} shift added (m)")
    if named:
        panels[0].set_yticks(places, [plain(label, 36) for label in groups["calibrated_as"]])
    panels[0].set(ylim=(len(groups) + 0.6, 0.4), ylabel="" if named else "Scene or group, in order")
    return Picture(figure, "The shifts, with two standard errors to each side.")


def _scatter(groups: list[tuple[str, Table]]) -> Picture:
    columns, rows = min(len(groups), 2), (len(groups) + 1) // 2
    figure, panels = new_figure(columns, rows, height_in=3.9 * rows)
    for axes in panels[len(groups) :]:
        axes.set_visible(False)
    for axes, (label, group) in zip(panels, groups, strict=False):
        used = group["status"] == status.OK
        for suffix, which, style in (
            ("before_m", used, {"color": ORANGE, "label": "before", "linewidths": 0}),
            ("m", used, {"color": BLUE, "label": "after", "linewidths": 0}),
            ("m", ~used, {"color": GREY, "label": "blunder, after", "marker": "x"}),
        ):
            if which.any():
                place = (group.numbers(f"{axis}_{suffix}")[which] for axis in ("rg", "az"))
                axes.scatter(*place, s=16, alpha=0.7, **style)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.set(xlabel="Range residual (m)", ylabel="Azimuth residual (m)")
        axes.set_title(plain(label), fontsize=10)
        axes.set_aspect("equal", adjustable="datalim")
        axes.legend(fontsize=9)
    return Picture(figure, "Each dot is one point in one image.")
