"""Figures of a target, in the dock's words."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QLabel

from ...core.base import status
from ...sar_geoloc_plugin.resources import tr
from ...sar_geoloc_plugin.session.wording import with_labels
from ..widgets import label
from ..words import signed, status_word


def number(value: float, decimals: int) -> str:
    return signed(value, decimals).lstrip("+")


def plus_minus(value: float | None, deviation: float | None, decimals: int = 2) -> str:
    around = signed(deviation, decimals).lstrip("+")
    return (signed(value, decimals) or "–") + f" ± {around}" * bool(around)


def precision_text(record: dict[str, Any]) -> str:
    """Empty for a pick, which has neither."""
    if record["scr_db"] is None or record["sigma_az_m"] is None:
        return ""
    return tr("SCR {:.1f} dB  ·  deviation {:.3f} m az., {:.3f} m rg.").format(
        record["scr_db"], record["sigma_az_m"], record["sigma_rg_m"]
    )


def why_not_measured(record: dict[str, Any]) -> str:
    if record["status"] == status.OK:
        return ""
    word = status_word(record["status"], None).capitalize()
    return f"{word}. {with_labels(record['message'] or '')}".strip()


def rich_label(size: float = 0.88) -> QLabel:
    """For text from `with_dot`, and other escaped text."""
    made = label(size=size)
    made.setTextFormat(Qt.TextFormat.RichText)
    return made


def with_dot(colour: QColor, text: str) -> str:
    return f'<span style="color:{colour.name()}">●</span>&nbsp;{escape(text)}'
