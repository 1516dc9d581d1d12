"""Reflectors through time, and why they are off."""

from __future__ import annotations

from ...corrections.registry import GEOID
from . import shared
from .algorithm import Algorithm

HISTORY = Algorithm(
    "history",
    "history",
    "Reflector history",
    "geolocation",
    """Follows each point through the passes of each track: its mean residual, scatter and
    brightness, and their trends with standard errors.

    The events say in which scene a reflector appeared, dimmed (as under snow or water), vanished
    or moved. It reads only the residuals, and no image.""",
    (
        shared.residuals(),
        shared.output("History", "history", "point", "history"),
        shared.further_output("EVENTS", "Events", "events", "point", "events"),
        shared.REPORT,
    ),
)

DIAGNOSE = Algorithm(
    "diagnose",
    "diagnose",
    "Diagnose residuals",
    "geolocation",
    """Tests the likely causes against the residuals, and says which explain them, how much, and
    what to set: the survey's frame or epoch, its heights, the ionosphere, the troposphere, one
    satellite's or scene's bias, one point's survey or motion, and false peaks.

    Give the scenes and points that the residuals came from. Causes that the views cannot tell
    apart share a rank. Where nothing stands out, the one finding is none.""",
    (
        *shared.scenes(),
        *shared.points(),
        shared.residuals(),
        GEOID,
        shared.output("Findings", "findings"),
        shared.REPORT,
    ),
)
