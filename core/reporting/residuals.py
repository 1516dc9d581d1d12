"""The report's section on residuals."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..analysis.residuals.statistics import ce90_m, inliers, is_outlier, measured, spread, summary
from ..base import status
from ..base.arrays import Floats
from ..base.table import Table, texts
from ..base.wording import listing
from ..corrections.chain import EFFECTS, column_names
from .document import Block, Headlines, Listing, Picture, Section
from .figures import BLUE, COLOURS, GREY, ORANGE, date_axis, new_figure, plain
from .listings import without_empty_columns
from .reflectors.grouping import GROUPINGS, labels_of

_HEADINGS = {
    "az_mean_m": "azimuth mean",
    "az_std_m": "azimuth deviation",
    "az_rmse_m": "azimuth RMSE",
    "rg_mean_m": "range mean",
    "rg_std_m": "range deviation",
    "rg_rmse_m": "range RMSE",
    "ce90_m": "CE90",
}
_MOST_LISTED = 50
_LEAST_ENLARGEMENT = 2.0
_LEAST_TERM_M = 0.0005
_PALE = "#b5b5b5"


def residual_sections(residuals: Table) -> list[Section]:
    residuals.require(("id", "scene", "status", "az_m", "rg_m", "time_utc"), "a table of residuals")
    ok, found = inliers(residuals), measured(residuals)
    outliers = found.take(is_outlier(found))
    blocks: list[Block] = [
        "A residual is measured minus predicted. Azimuth is metres on the ground along the flight, "
        "and range is slant metres away from the sensor. CE90 is the radius on the ground that "
        f"holds 90 % of the offsets. Records: {status.tally(residuals.values('status'))}."
    ]
    if len(outliers):
        blocks.append(
            f"Outliers: {len(outliers)} of the {len(found)} measured records. They are listed "
            "below, and left out of every statistic."
        )
    if len(ok):
        colours = track_colours(residuals)
        blocks = [_headlines(ok), *blocks, *_statistics_by_groups(ok)]
        blocks += [_scatter(ok, outliers, colours), *_terms(ok)]
        if len(set(map(_day, ok["time_utc"]))) > 1:
            blocks.append(_time_series(ok, colours))
        if len(set(ok["scene"])) > 1:
            blocks.append(_statistics(ok, "scene", "By scene"))
    if len(outliers):
        blocks.append(_outliers(outliers))
    if len(others := residuals.take(~np.isin(residuals["status"], [status.OK, status.NOT_PICKED]))):
        blocks.append(_not_measured(others))
    return [Section("Residuals", blocks)]


def track_colours(residuals: Table) -> dict[str, str]:
    """A track has one colour throughout a report."""
    held = residuals.take(residuals["scene"].astype(bool))
    tracks = sorted(set(labels_of(held, "track")))
    return {track: COLOURS[place % len(COLOURS)] for place, track in enumerate(tracks)}


def _day(time: object) -> str:
    return str(time)[:10]


def _outliers(outliers: Table) -> Listing:
    caption = "Outliers, in metres"
    if len(outliers) > _MOST_LISTED:
        caption = f"The {_MOST_LISTED} largest of {len(outliers)} outliers, in metres"
        size_m = np.hypot(outliers.numbers("az_m"), outliers.numbers("rg_m"))
        outliers = outliers.take(np.argsort(-size_m)[:_MOST_LISTED])
    columns = {"point": outliers["id"], "scene": outliers["scene"]}
    columns |= {"azimuth": outliers.numbers("az_m"), "range": outliers.numbers("rg_m")}
    return Listing(Table(columns), caption)


def _not_measured(others: Table) -> Listing:
    """Points with the same reason in one scene share a row; in a long list, a point's passes do."""
    kinds: dict[object, list[dict[str, Any]]] = {}
    fields = [name for name in ("id", "scene", "status", "message") if name in others]
    records = [*Table({name: others[name] for name in fields}).records()]
    for keys in (("scene", "status", "message"), ("id", "status")):
        kinds = {}
        for record in records:
            kinds.setdefault(tuple(map(record.get, keys)), []).append(record)
        if len(kinds) <= _MOST_LISTED:
            break
    rows = [*kinds.values()]
    counts = [len({record["scene"] for record in own}) - 1 for own in rows]
    columns = {
        "points": texts(listing(dict.fromkeys(record["id"] for record in own)) for own in rows),
        "scene": texts(
            f"{own[0]['scene']} and {more} more" if more else own[0]["scene"]
            for own, more in zip(rows, counts, strict=True)
        ),
        "status": texts(own[0]["status"] for own in rows),
        "why, in that scene": texts(own[0].get("message") for own in rows),
    }
    return Listing(Table(columns), "Not measured")


def _headlines(ok: Table) -> Headlines:
    return Headlines(
        {
            "range, uncorrected": spread(ok.numbers("rg_raw_m")).text(2),
            "range, corrected": spread(ok.numbers("rg_m")).text(2),
            "azimuth, corrected": spread(ok.numbers("az_m")).text(2),
            "CE90 on the ground": f"{ce90_m(ok):.2f} m",
        }
    )


def _places_m(records: Table, suffix: str = "") -> Floats:
    return np.array([records.numbers(f"{axis}{suffix}_m") for axis in ("rg", "az")])


def _scatter(ok: Table, outliers: Table, colours: dict[str, str]) -> Picture:
    corrected, raw, apart = _places_m(ok), _places_m(ok, "_raw"), _places_m(outliers)

    def span_m(*clouds: Floats) -> float:
        return float(np.ptp(np.nan_to_num(np.hstack([[[0], [0]], *clouds])), axis=1).max())

    is_enlarged = span_m(corrected, raw, apart) > _LEAST_ENLARGEMENT * span_m(corrected)
    figure, panels = new_figure(1 + is_enlarged, height_in=4.3)
    dots = {"s": 18 if len(ok) < 300 else 6, "alpha": 0.7, "linewidths": 0}
    if (np.abs(raw - corrected) > _LEAST_TERM_M).any():
        panels[0].scatter(*raw, color=_PALE, label="uncorrected", **dots)
    if len(outliers):
        panels[0].scatter(*apart, color="black", marker="x", s=14, linewidths=0.8, label="outlier")
    tracks = labels_of(ok, "track")
    for axes in panels:
        for track in sorted(set(tracks)):
            own = corrected[:, tracks == track]
            axes.scatter(*own, color=colours.get(track, BLUE), label=plain(track), **dots)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.set(xlabel="Range residual (m)", ylabel="Azimuth residual (m)")
        axes.set_aspect("equal", adjustable="datalim")
    place = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
    panels[0].legend(frameon=False, markerscale=1.6, ncol=3, fontsize=9, **place)
    if is_enlarged:
        panels[1].set_title("Corrected, enlarged", fontsize="medium")
    return Picture(figure, "Each dot is one point in one image, in the colour of its track.")


def _terms(ok: Table) -> list[Picture]:
    """Only the effects that moved something have a bar."""
    sides = []
    for title, side, last in (("Range (m)", 1, "rg_m"), ("Azimuth (m)", 0, "az_m")):
        names = {effect.label: column_names(effect)[side] or "" for effect in EFFECTS}
        spreads = {label: spread(ok.numbers(ok.result_name(x))) for label, x in names.items()}
        if spreads := {label: x for label, x in spreads.items() if x.rmse >= _LEAST_TERM_M}:
            sides.append((title, spreads | {"Residual": spread(ok.numbers(last))}))
    if not sides:
        return []
    rows = max(len(spreads) for _, spreads in sides)
    figure, panels = new_figure(len(sides), height_in=0.8 + 0.3 * rows)
    for axes, (title, spreads) in zip(panels, sides, strict=True):
        means, deviations, _ = np.nan_to_num([*spreads.values()]).T
        colours = [ORANGE] * (len(spreads) - 1) + [BLUE]
        bars = axes.barh([*spreads], means, xerr=deviations, color=colours, ecolor=GREY, height=0.6)
        axes.bar_label(bars, [f"{round(x, 3) + 0.0:+.3f}" for x in means], padding=4, fontsize=9)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.use_sticky_edges = False
        axes.margins(x=0.3)
        axes.locator_params(axis="x", nbins=5)
        axes.set_xlabel(title)
        axes.invert_yaxis()
    caption = "How far each effect moves the targets, and what is left: mean and deviation."
    return [Picture(figure, caption)]


def _time_series(ok: Table, colours: dict[str, str]) -> Picture:
    figure, panels = new_figure(1, 2, height_in=4.2, sharex=True)
    tracks = labels_of(ok, "track")
    for track in sorted(set(tracks)):
        scenes = list(ok.take(tracks == track).groups("scene").values())
        times = np.concatenate([scene.take(slice(1)).times("time_utc") for scene in scenes])
        style = {"fmt": "o", "ms": 3.5, "elinewidth": 0.7, "color": colours.get(track, BLUE)}
        for axes, name in zip(panels, ("rg_m", "az_m"), strict=True):
            means, deviations, _ = np.nan_to_num([spread(x.numbers(name)) for x in scenes]).T
            axes.errorbar(times, means, deviations, label=plain(track), **style)
    for axes, title in zip(panels, ("Range (m)", "Azimuth (m)"), strict=True):
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set_ylabel(title)
    date_axis(panels[1])
    panels[0].legend(frameon=False, ncol=4, loc="lower center", bbox_to_anchor=(0.5, 1))
    return Picture(figure, "Each scene's mean residual, with the deviation among its points.")


def _statistics_by_groups(ok: Table) -> list[Block]:
    """A grouping with one value would only repeat the first table."""
    blocks: list[Block] = [_statistics(ok, None, "All records")]
    shared = []
    for name, word in (*GROUPINGS.items(), ("pass", "direction of pass"), ("group", "group")):
        if ok.result_name(name) not in ok or not any(ok.values(ok.result_name(name))):
            continue
        labels = labels_of(ok, name)
        if name == "pass" and len(set(labels)) == len(set(labels_of(ok, "track"))):
            continue
        if len(set(labels)) > 1 or name == "group":
            ordered = ok.with_columns({word: labels}).take(np.argsort(labels, kind="stable"))
            blocks.append(_statistics(ordered, word, f"By {word}"))
        else:
            shared.append(f"{word} {labels[0]}")
    return blocks + [f"All share: {'; '.join(shared)}."] * bool(shared)


def _statistics(ok: Table, by: str | None, caption: str) -> Listing:
    table = summary(ok, by)
    columns = {_HEADINGS.get(name, name): values for name, values in table.columns.items()}
    return Listing(without_empty_columns(columns), f"{caption}, in metres")
