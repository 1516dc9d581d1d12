"""The report's map of the points, and of the scenes around them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...analysis.residuals.statistics import inliers, spread
from ...base.arrays import Array, Floats
from ...base.table import Table
from ...geodesy.ellipsoid import to_ecef, to_local
from ...products.scene import Scene
from ..document import Picture, Section
from ..figures import GREY, new_figure, plain
from .grouping import labels_of
from .ticks import round_step

_MOST_WITH_LONG_ARROWS = 60
_LEAST_SITE_M = 1.0
_INK = "#1d2733"
_PANEL_PT, _LETTER_PT = np.array([260, 185]), 4.4


def site_sections(
    residuals: Table, scenes: Sequence[Scene], colours: dict[str, str]
) -> list[Section]:
    """Nothing for residuals without positions, or for one point without scenes."""
    if residuals.geometry is None or residuals.geometry.type != "PointZ":
        return []
    is_placed = np.isfinite(residuals.geometry.shapes[:, :2]).all(axis=1)
    held = residuals.take(is_placed & residuals["scene"].astype(bool))
    if not len(held) or held.geometry is None or np.abs(held.geometry.shapes[:, 1]).max() > 90:
        return []
    points = held.groups("id")
    lon, lat, _ = np.array([x.geometry.shapes[0] for x in points.values() if x.geometry]).T
    lon = _near(lon, lon[0])
    middle = float(np.median(lon)), float(np.median(lat))
    local_m = to_local(to_ecef(lon, lat, 0) - to_ecef(*middle, 0), *middle)[:, :2]
    has_site = np.ptp(local_m, axis=0).max() > _LEAST_SITE_M
    if not (has_site or scenes):
        return []
    widths = [2] * bool(scenes) + [3] * int(has_site)
    figure, panels = new_figure(len(widths), height_in=4.2, gridspec_kw={"width_ratios": widths})
    captions = []
    if scenes:
        _draw_scenes(panels[0], held, scenes, colours, lon, lat)
        captions.append("The points in the outlines of the scenes.")
    if has_site:
        _draw_site(panels[-1], points, local_m, colours)
        captions.append(
            f"The site, about longitude {_near(middle[0], 0):.4f}° and latitude {middle[1]:.4f}°. "
            "An arrow is a point's mean offset on the ground in one track; a ring is a point that "
            "was never measured."
        )
    return [Section("Site", [Picture(figure, " ".join(captions))])]


def _near(lon: Any, other: float) -> Any:
    return (lon - other + 180) % 360 - 180 + other


def _draw_scenes(
    axes: Any,
    held: Table,
    scenes: Sequence[Scene],
    colours: dict[str, str],
    lon: Floats,
    lat: Floats,
) -> None:
    track_of = dict(zip(held["scene"], labels_of(held, "track"), strict=True))
    # A stack's outlines lie on one another, so one stands for each track and swath.
    distinct = {(track_of[x.name], x.swath): x for x in scenes if x.name in track_of}
    labelled = set()
    for (track, _), scene in sorted(distinct.items(), key=lambda pair: pair[0]):
        x, y = (np.append(each, each[:1]) for each in scene.outline())
        label = None if track in labelled else plain(track)
        axes.plot(_near(x, lon[0]), y, color=colours[track], linewidth=1.1, label=label)
        labelled.add(track)
    axes.plot(lon, lat, "^", ms=5, color=_INK)
    axes.set_aspect(1 / max(np.cos(np.radians(lat.mean())), 0.02), adjustable="datalim")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(nbins=4)
    axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
    if labelled:
        axes.legend(frameon=False, ncol=2, fontsize=9, loc="lower center", bbox_to_anchor=(0.5, 1))


def _draw_site(
    axes: Any, points: dict[Any, Table], local_m: Floats, colours: dict[str, str]
) -> None:
    unit, metres = ("km", 1000) if np.ptp(local_m, axis=0).max() > 2000 else ("m", 1)
    places, arrows, tints, is_found = local_m / metres, [], [], []
    for place, records in zip(places, points.values(), strict=True):
        ok = inliers(records)
        is_found.append(bool(len(ok)))
        tracks = labels_of(ok, "track")
        for track in sorted(set(tracks)):
            offset = [spread(ok.numbers(x)[tracks == track]).mean for x in ("east_m", "north_m")]
            arrows.append([*place, *offset])
            tints.append(colours[track])
    found = np.array(is_found)
    order = np.argsort(~found, kind="stable")
    _label(axes, places[order], np.array([plain(name, 16) for name in points])[order])
    axes.plot(*places[found].T, "o", ms=2.5, color=_INK)
    axes.plot(*places[~found].T, "o", ms=5, color=GREY, mfc="none")
    x, y, east_m, north_m = np.nan_to_num(np.reshape(arrows, (-1, 4))).T
    if (east_m**2 + north_m**2).any():
        key_m = round_step(max(float(np.percentile(np.hypot(east_m, north_m), 90)), 0.005))
        inches = 0.55 if len(points) <= _MOST_WITH_LONG_ARROWS else 0.25
        size = {"units": "inches", "width": 0.014, "scale_units": "inches", "scale": key_m / inches}
        drawn = axes.quiver(x, y, east_m, north_m, color=tints, **size)
        axes.quiverkey(drawn, 0.5, 1.03, key_m, f"{key_m:g} m", labelpos="E", color=_INK)
        axes.set_title(" ")  # room for the key
    axes.margins(0.14)
    axes.set_aspect("equal", adjustable="datalim")
    axes.set(xlabel=f"East ({unit})", ylabel=f"North ({unit})")


def _label(axes: Any, places: Floats, names: Array) -> None:
    """As many as do not cover one another. The panel's size is known only roughly as yet."""
    spans = np.maximum(np.ptp(places, axis=0), 1e-9)
    on_page_pt = places * np.min(_PANEL_PT / spans)
    taken = np.empty((0, 3))
    for place, (x, y), name in zip(places, on_page_pt, names, strict=True):
        half = _LETTER_PT * (len(name) + 1) / 2
        if not ((abs(taken[:, 0] - x) < taken[:, 2] + half) & (abs(taken[:, 1] - y) < 9)).any():
            taken = np.vstack([taken, [x, y, half]])
            where = {"xytext": (0, 4), "textcoords": "offset points", "ha": "center"}
            axes.annotate(name, place, fontsize=7, color=_INK, **where)
