"""Several results in one report."""

from __future__ import annotations

from dataclasses import replace

from ...base.options import Option
from . import shared
from .algorithm import Algorithm

REPORT = Algorithm(
    "report",
    "report",
    "Geolocation report",
    "report",
    """Writes one self-contained HTML report from residuals and the results of the other analyses.
    Filter a layer first to report on a part of it. Findings stand first. With the scenes, it names
    their processors and shows each point's chip and cuts.

    It lists the warnings and assumptions of the steps that made them. Temporary layers and
    GeoPackages keep those; CSV files and spreadsheets do not.""",
    (
        shared.residuals(required=False),
        Option("RESULTS", "tables", "Other results"),
        Option("SCENES", "scenes", "Scenes", help="Those of the residuals, for chips and cuts."),
        Option("TITLE", "text", "Title"),
        replace(shared.REPORT, name="OUTPUT", required=True),
    ),
)
