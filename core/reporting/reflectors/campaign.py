"""The report to file on a campaign: findings, site, products, statistics, and each point."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from ...analysis.residuals.diagnosis.diagnose import diagnose
from ...base import status
from ...base.errors import GeolocError
from ...base.monitor import Monitor
from ...base.table import Table, texts
from ...io.files import PathLike
from ...products.scene import Scene
from ...survey.points import Points
from ..document import Section
from ..residuals import residual_sections, track_colours
from .cards import card_sections
from .findings import finding_sections
from .points import point_sections
from .products import Plans, product_sections
from .site import site_sections


def campaign_sections(
    residuals: Table,
    scenes: Sequence[Scene] = (),
    points: Points | None = None,
    plans: Plans | None = None,
    monitor: Monitor | None = None,
) -> list[Section]:
    """Processors, chips and cuts need the scenes, and the RCS in theory the points."""
    statistics = residual_sections(residuals)
    if not len(residuals):
        return statistics
    colours = track_colours(residuals)
    cards, anchors = card_sections(residuals, scenes, points, colours, monitor or Monitor())
    products = product_sections(residuals, scenes, plans or {})
    return [
        *site_sections(residuals, scenes, colours),
        *products[:1],
        *point_sections(residuals, anchors),
        *statistics,
        *cards,
        *products[1:],
    ]


def diagnosed_sections(
    residuals: Table,
    scenes: Sequence[Scene],
    points: Points,
    geoid: PathLike | None,
    named: Callable[[str], str],
    monitor: Monitor,
) -> list[Section]:
    """The findings, or why there are none. `named` words a text's parameters for its reader."""
    if not (residuals["status"] == status.OK).any():
        text = f"Nothing was measured (records: {status.tally(residuals.values('status'))})."
        return [Section("Findings", [text], is_summary=True)]
    quiet = Monitor(on_progress=monitor.show_progress, is_cancelled=monitor.is_cancelled)
    try:
        findings = diagnose(scenes, points, residuals, geoid, quiet)
    except GeolocError as error:
        text = f"The causes could not be tested: {named(str(error))}"
        return [Section("Findings", [text], is_summary=True)]
    advice = texts(map(named, findings.extras["advice"]))
    return finding_sections(findings.with_columns({"advice": advice}))
