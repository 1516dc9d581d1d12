"""How numbers, statuses and scenes are worded in the dock."""

from __future__ import annotations

import math
import os
import re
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


def scene_title(scene: Scene) -> str:
    # Not a comparison: Bandit would take `pass_direction == "..."` for a password (B105).
    directions = {"ascending": tr("ascending"), "descending": tr("descending")}
    return f"{scene_date(scene)}  {directions[scene.pass_direction]}  {scene.name}"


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
