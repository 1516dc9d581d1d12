"""How numbers, statuses and scenes are worded in the dock."""

from __future__ import annotations

import math
import os
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from html import escape
from typing import Any

from ..core.base import status
from ..core.base.times import format_utc
from ..core.corrections.chain import EFFECTS, column_names
from ..core.products.scene import Scene
from ..sar_geoloc_plugin.resources import tr

_PATH_START = re.compile(r"""(?<![^\s"'(“])(?:/(?!/)|[A-Za-z]:[\\/]|\\\\)""")


def signed(value: float | None, decimals: int = 2) -> str:
    if value is None or math.isnan(value):
        return ""
    rounded = round(value, decimals)
    return f"{rounded:+.{decimals}f}".replace("-", "−") if rounded else f"{0:.{decimals}f}"


def tooltip(*lines: str | None) -> str:
    """Qt would take a tooltip that looks like HTML for HTML."""
    shown = "<br>".join(escape(line) for line in lines if line)
    return f"<qt>{shown}</qt>" if shown else ""


def without_folders(text: str) -> str:
    """Each path as its file's name. Only the disk can tell where a folder with spaces ends."""
    position = 0
    while found := _PATH_START.search(text, position):
        start = position = found.start()
        for separator in re.compile(r"[/\\](?=\S)").finditer(text, found.end()):
            if not os.path.isdir(text[start : separator.start()]):
                break
            position = separator.end()
        text, position = text[:start] + text[position:], start + 1
    return text


def status_word(value: str, source: str | None, is_outlier: bool = False) -> str:
    if is_outlier:
        return tr("outlier")
    if value != status.OK:
        return tr(value)
    return tr("picked") if source == "pick" else tr("peak")


def scene_date(scene: Scene) -> str:
    return str(format_utc(scene.mid_time, "D"))


def scene_order(scene: Scene) -> tuple[Any, ...]:
    return scene_date(scene), scene.swath or "", scene.mid_time, scene.name


def scene_view(scene: Scene) -> str:
    """Such as `IW2 VV ascending`."""
    # Not a comparison: Bandit would take `pass_direction == "..."` for a password (B105).
    directions = {"ascending": tr("ascending"), "descending": tr("descending")}
    return " ".join(filter(None, (scene.swath, scene.pol, directions[scene.pass_direction])))


def scene_title(scene: Scene) -> str:
    return f"{scene_date(scene)}  {scene_view(scene)}  {scene.name}"


def scene_labels(scenes: Sequence[Scene]) -> dict[str, str]:
    """By name: the date and, among the scenes of one date, what tells them apart."""
    details: tuple[Callable[[Scene], str], ...] = (
        lambda scene: scene.swath or "",
        lambda scene: scene.pol or "",
        lambda scene: str(format_utc(scene.mid_time, "m"))[-5:],
    )
    labels = {scene.name: scene_date(scene) for scene in scenes}
    for detail in (*details, None):
        alike = defaultdict(list)
        for scene in scenes:
            alike[labels[scene.name]].append(scene)
        for group in alike.values():
            words = list(map(detail, group)) if detail else _differences([x.name for x in group])
            if len(set(words)) > 1:
                for scene, word in zip(group, words, strict=True):
                    labels[scene.name] += f" {word}"
    return labels


def _differences(names: list[str]) -> list[str]:
    """Each name without the words that all of them have."""
    words = [re.split(r"[_\s-]", name) for name in names]
    shared = set(words[0]).intersection(*words)
    short = ["_".join(word for word in own if word not in shared) for own in words]
    return short if len(set(short)) == len(names) else names


def effect_name(label: str) -> str:
    names = {
        "Troposphere": tr("Troposphere"),
        "Ionosphere": tr("Ionosphere"),
        "Reference frame": tr("Reference frame"),
        "Solid Earth tide": tr("Solid Earth tide"),
        "Ocean loading": tr("Ocean loading"),
        "Pole tide": tr("Pole tide"),
        "Sensor timing": tr("Sensor timing"),
        "Transponder delay": tr("Transponder delay"),
        "Scene shift": tr("Scene shift"),
    }
    return names.get(label, label)


def terms(record: dict[str, Any]) -> list[tuple[str, float | None, float | None]]:
    """Each correction of a record: its name, azimuth and range."""
    columns = ((effect.label, *column_names(effect)) for effect in EFFECTS)

    def ours(name: str | None) -> float | None:
        return record.get(f"{name}_sar", record.get(name or ""))

    return [(effect_name(label), ours(az), ours(rg)) for label, az, rg in columns]
