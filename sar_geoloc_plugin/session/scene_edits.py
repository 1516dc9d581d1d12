"""Telling the user what a scenes layer has brought to the stored scenes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from ...core.base.monitor import Message
from ...core.base.wording import listing
from ..resources import tr

Record = Mapping[str, Any]


def describe_edits(pairs: Sequence[tuple[Record, Record]]) -> list[Message]:
    """Each pair is a scene as it was stored, empty if it is new, and as the layer has it."""
    kinds = {
        tr("shifts"): ("az_shift_m", "rg_shift_m", "shift_basis"),
        tr("orbit file"): ("orbit_path",),
        tr("transmitter"): ("transmitter",),
        tr("line time"): ("line_time",),
        tr("calibration"): ("beta0_db",),
    }
    news, messages = [], []
    for kind, fields in kinds.items():
        taken: list[str] = []
        cleared: list[str] = []
        for held, new in pairs:
            before, after = ([_edit(each, name) for name in fields] for each in (held, new))
            # Every scene has a line time, so a new scene's is no news.
            if before != after and (held or fields != ("line_time",)):
                (taken if any(after) else cleared).append(new["scene"])
        if taken:
            text = tr("Took the layer's {} for {} of its {} scenes.")
            news.append(text.format(kind, len(taken), len(pairs)))
        if cleared:
            text = tr("Cleared the {} of {}, because the layer has none.")
            messages.append(Message(text.format(kind, listing(cleared)), True))
    if news:
        messages.append(Message(" ".join(news), False))
    elif pairs and not messages and all(held for held, _ in pairs):
        text = tr("The layer's scenes are here already, with the same shifts and orbits.")
        messages.append(Message(text, False))
    return messages


def _edit(record: Record, field: str) -> Any:
    """None for no edit. A shift of 0 is none, but a gain of 0 dB is one."""
    value = record.get(field)
    return f"{value:g} dB" if field == "beta0_db" and isinstance(value, float) else value or None
