"""A card for each point: its chip, its cuts and its history."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...analysis.picking import surveyed_point
from ...analysis.residuals.statistics import Spread
from ...base import status
from ...base.arrays import Ints
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.table import Table
from ...base.wording import listing
from ...imaging.targets.quality import ImpulseResponse
from ...products.scene import Scene
from ...survey.points import Points
from ..document import CARD_WIDTH, Block, Card, Drawing, Section
from ..figures import BLUE, GREY
from .grouping import labels_of
from .sketch import Panel, Sketch
from .target import CHIP_PIXELS, CUT_LIMITS_DB, ImageChip, Target, image_chip, target_of
from .ticks import date_ticks, number_ticks
from .timeline import Timeline, timeline_of

MOST_CARDS = 500
_HEIGHT = 176
_LEAST_SPAN_DB, _MOST_SPAN_DB = 20.0, 50.0
_TITLES = {"rg_m": "Range (m)", "az_m": "Azimuth (m)", "level_db": "Brightness (dB)"}


def card_sections(
    residuals: Table,
    scenes: Sequence[Scene],
    points: Points | None,
    colours: Mapping[str, str],
    monitor: Monitor,
) -> tuple[list[Section], dict[str, str]]:
    """And the anchor of each point's card. A point with nothing to draw has none."""
    by_id: dict[str, list[int]] = {}
    for place, (name, scene) in enumerate(zip(residuals["id"], residuals["scene"], strict=True)):
        if scene:
            by_id.setdefault(str(name), []).append(place)
    timelines = {
        name: timeline_of(residuals, np.array(by_id[name]))
        for name in monitor.part(0, 0.5).track(_chosen(residuals, by_id))
    }
    targets = _targets(timelines, scenes, points, monitor.part(0.5, 1))
    cards: list[Block] = []
    anchors: dict[str, str] = {}
    for name, timeline in timelines.items():
        lines, drawings = targets.get(name, ([], []))
        if timeline.rows and timeline.has_several_days:
            lines = [*_history_lines(timeline, colours), *lines]
            width = CARD_WIDTH - sum(drawing.width for drawing in drawings)
            drawings = [*drawings, _history(timeline, colours, width)]
        if drawings:
            anchors[name] = f"point{len(anchors) + 1}"
            cards.append(Card(name, lines, drawings, anchors[name]))
    if not cards:
        return [], {}
    notes = []
    if targets:
        notes.append(
            f"A chip is {CHIP_PIXELS} pixels a side, from the latest pass with a target: azimuth "
            "down, range across, the prediction in yellow and the measurement in pink. Cuts "
            "through a clear peak are decibels against metres, with their width at half power."
        )
    if any(timeline.has_several_days for timeline in timelines.values()):
        notes.append(
            "In a history, brightness is against the point's usual; a ring or a tick is a pass "
            "with no target, a cross an outlier, and a dashed line an event."
        )
    if len(by_id) > MOST_CARDS:
        notes.append(
            f"The {MOST_CARDS} of {len(by_id)} points that are most often missed or farthest off "
            "are drawn. Filter the residuals to see others."
        )
    return [Section("Point by point", [" ".join(notes), *cards])], anchors


def _chosen(residuals: Table, by_id: Mapping[str, list[int]]) -> list[str]:
    if len(by_id) <= MOST_CARDS:
        return list(by_id)
    off_m = np.hypot(residuals.numbers("az_m"), residuals.numbers("rg_m"))
    off_m = np.nan_to_num(off_m, nan=10.0)  # a miss weighs as a large residual
    worst = set(sorted(by_id, key=lambda name: -off_m[by_id[name]].mean())[:MOST_CARDS])
    return [name for name in by_id if name in worst]


def _targets(
    timelines: Mapping[str, Timeline],
    scenes: Sequence[Scene],
    points: Points | None,
    monitor: Monitor,
) -> dict[str, tuple[list[Any], list[Drawing]]]:
    readable = {scene.name: scene for scene in scenes if scene.pixels is not None}
    shown = {}
    for name, timeline in timelines.items():
        records = timeline.records
        is_imaged = np.array([x in readable for x in records["scene"]], bool)
        if len(imaged := np.flatnonzero(is_imaged & np.isfinite(records.numbers("row")))):
            shown[name] = records.take(_best(timeline, imaged))
    targets: dict[str, tuple[list[Any], list[Drawing]]] = {}
    # Top to bottom in each scene, since a compressed image can only be read forwards.
    order = sorted(shown, key=lambda x: (shown[x]["scene"][0], shown[x].numbers("row")[0]))
    for name in monitor.track(order):
        record = next(shown[name].records())
        scene = readable[record["scene"]]
        point = None if points is None else surveyed_point(shown[name], 0, points, scene)
        try:
            target, chip = target_of(scene, record, point), image_chip(scene, record)
        except GeolocError as error:
            monitor.warn(f"The report has no chip of {name}: {error}")
            continue
        cuts = [_cuts(target.response)] if target.response else []
        if np.ptp(chip.power_db):  # else the pixels are empty
            targets[name] = [_target_line(record, target)], [_chip(chip), *cuts]
    return targets


def _best(timeline: Timeline, among: Ints) -> Ints:
    """The latest pass with a target, in its channel of best contrast."""
    contrast = np.nan_to_num(timeline.records.numbers("scr_db"))
    keys = contrast, np.floor(timeline.days), ~timeline.outliers, timeline.found
    return among[np.lexsort([key[among] for key in keys])[-1:]]


def _target_line(record: dict[str, Any], target: Target) -> str:
    if record["status"] != status.OK:
        return f"{record['scene']}: {record['status']}. {record.get('message') or ''}"
    figures = {
        "azimuth {:+.3f} m": record["az_m"],
        "range {:+.3f} m": record["rg_m"],
        "SCR {:.1f} dB": record.get("scr_db"),
        "RCS {:.2f} dBm²": target.rcs_dbm2,
        "in theory {:.2f} dBm²": target.theory_dbm2,
    }
    known = [
        form.format(x) for form, x in figures.items() if isinstance(x, float) and np.isfinite(x)
    ]
    return f"{record['scene']}: {', '.join(known)}."


def _cuts(response: ImpulseResponse) -> Drawing:
    sketch, pitch = Sketch(264, _HEIGHT), _HEIGHT // 2
    for number, (name, cut) in enumerate(
        (("Azimuth", response.azimuth), ("Range", response.range))
    ):
        span = float(cut.offset_m[0]), float(cut.offset_m[-1])
        panel = Panel(sketch, (26, number * pitch + 14, 228, pitch - 28), span, CUT_LIMITS_DB)
        title = name + f" {cut.width_m:.2f} m" * bool(np.isfinite(cut.width_m))
        if np.isfinite(cut.pslr_db):
            title += f", PSLR {cut.pslr_db:.1f}, ISLR {cut.islr_db:.1f} dB".replace("-", "−")
        panel.axes(title, number_ticks(*span, 7), number_ticks(*CUT_LIMITS_DB, 3))
        step = 1 + len(cut.offset_m) // 200
        panel.line(cut.offset_m[::step], cut.level_db[::step], BLUE)
    return sketch.drawing("Cuts")


def _chip(chip: ImageChip) -> Drawing:
    sketch, half = Sketch(_HEIGHT - 4, _HEIGHT), CHIP_PIXELS / 2
    panel = Panel(sketch, (0, 4, _HEIGHT - 12, _HEIGHT - 12), (-half, half), (-half, half))
    span_db = np.clip(8 - np.median(chip.power_db), _LEAST_SPAN_DB, _MOST_SPAN_DB)
    panel.image(1 + chip.power_db / span_db)
    for (down, across), kind, colour in (
        (chip.predicted, "plus", "#ffd400"),
        (chip.measured, "dot", "#ff3d6e"),
    ):
        if max(abs(down), abs(across)) <= half:
            panel.marks(np.array([across]), -down, kind, colour)
    return sketch.drawing("Chip")


def _history_lines(timeline: Timeline, colours: Mapping[str, str]) -> list[Any]:
    lines: list[Any] = []
    for track in timeline.tracks:
        facts = [f"{track['track']}: {track['n']} used, of {track['n_passes']} passes"]
        for axis, word in (("az", "azimuth"), ("rg", "range")):
            if track[f"{axis}_m"] is not None:
                both = np.array([track[f"{axis}_m"], track[f"{axis}_std_m"]], float)
                facts.append(f"{word} {Spread(both[0], both[1], np.nan).text()}")
                if (trend := track[f"{axis}_trend_m_yr"]) is not None:
                    error = track[f"{axis}_trend_sigma_m_yr"]
                    facts[-1] += f", {Spread(trend, error, np.nan).text()}/yr"
        lines.append((colours.get(track["track"], GREY), "; ".join(facts) + "."))
    if timeline.events:
        events = listing(f"{x['event']} {x['time_utc'][:10]}" for x in timeline.events)
        lines.append(f"Events: {events}.")
    return lines


def _history(timeline: Timeline, colours: Mapping[str, str], width: int) -> Drawing:
    sketch, pitch = Sketch(width, _HEIGHT), (_HEIGHT - 14) // len(timeline.rows)
    days, found, outliers = timeline.days, timeline.found, timeline.outliers
    tracks, dates = labels_of(timeline.records, "track"), date_ticks(*timeline.span, width / 70)
    for number, (name, (values, limits)) in enumerate(timeline.rows.items()):
        panel = Panel(
            sketch, (36, number * pitch + 14, width - 58, pitch - 15), timeline.span, limits
        )
        is_last = number == len(timeline.rows) - 1
        panel.axes(_TITLES[name], dates, number_ticks(*limits, pitch / 18), is_last)
        events = [x for x in timeline.events if name == "level_db" or x["event"] != "dimmed"]
        panel.rules(np.array([x["day"] for x in events]), GREY)
        for track in sorted(set(tracks)):
            own, colour = tracks == track, colours.get(track, BLUE)
            for kind, chosen in (("dot", found & ~outliers), ("cross", outliers), ("ring", ~found)):
                panel.marks(days[own & chosen], values[own & chosen], kind, colour)
            if is_last:
                panel.marks(days[own & ~found & np.isnan(values)], limits[0], "tick", colour)
    return sketch.drawing("History")
