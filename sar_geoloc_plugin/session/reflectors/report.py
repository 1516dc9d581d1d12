"""The report on a study. A background job."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from ....core.api.declarations.residuals import PEAK_SEARCH, RESPONSE
from ....core.api.run import with_plain_messages
from ....core.api.values import shown
from ....core.base.errors import file_error, present
from ....core.base.monitor import Message, Monitor
from ....core.corrections.registry import CORRECTION_OPTIONS
from ...resources import tr
from ..study import Study
from ..wording import with_labels

_WEB_PAGE = b"<!doctype html"


def write_study_report(
    path: str, study: Study, package: Path, earlier: Sequence[Message], monitor: Monitor
) -> str:
    from ....core.reporting.document import write_report
    from ....core.reporting.reflectors.campaign import campaign_sections, diagnosed_sections

    path, geoid = _report_path(path), study.corrections.settings.geoid
    given = (
        with_plain_messages(present(study.residuals)),
        [*study.scenes.values()],
        present(study.points),
    )
    sections = diagnosed_sections(*given, geoid, with_labels, monitor.part(0, 0.3))
    sections += campaign_sections(*given, study.plans, monitor.part(0.3, 0.9))
    # The count of records is from before the latest picks.
    said = dict.fromkeys((*earlier, *study.current_messages(), *monitor.messages))
    messages = [each for each in said if not each.text.startswith("Records:")]
    inputs = {"Scenes, points and picks": str(package), **_settings(study)}
    write_report(path, tr("Geolocation report"), sections, inputs, messages)
    return path


def _settings(study: Study) -> dict[str, str]:
    values = vars(study.corrections.settings) | asdict(study.search)
    values |= {"search_m": study.search.radius_m, RESPONSE.keyword: study.response}
    return {
        option.label: shown(value)
        for option in (*PEAK_SEARCH, RESPONSE, *CORRECTION_OPTIONS)
        if (value := values[option.keyword]) is not None and option.is_worth_reporting(value)
    }


def _report_path(typed: str) -> str:
    """No input is a web page, so a report that replaces only a web page replaces no input."""
    path = typed if Path(typed).suffix.lower() in (".html", ".htm") else f"{typed}.html"
    for file in map(Path, (typed, path)):
        if file.is_file():
            with file.open("rb") as opened:
                start = opened.read(len(_WEB_PAGE))
            if start and start.lower() != _WEB_PAGE:
                raise file_error(
                    file, tr("is no report, and is left as it is. Choose another name.")
                )
    return path
