"""The study's findings, each with the remedies that apply its advice."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from ....core.analysis.residuals.diagnosis.diagnose import FALSE_PEAKS, diagnose
from ....core.base import status
from ....core.base.errors import present
from ....core.base.monitor import Monitor
from ....core.base.projection import crs_name
from ....core.base.table import Table
from ...resources import tr
from ..store import PICKS, POINTS, SCENES
from ..study import Study
from ..wording import with_labels
from . import edits

SHOW, ASK, DOWNLOAD, IMPORT, PICK = "show", "ask", "download", "import points", "import picks"
UNMEASURED = "unmeasured"


class Change(NamedTuple):
    """A remedy that the session can apply, and undo."""

    label: str
    settings: Mapping[str, Any] = {}
    """Corrections, and the fields of `PeakSearch`."""
    edit: edits.Edit | None = None
    role: str = ""
    """The layer that `edit` writes."""
    leaves_out: str = ""
    """A point's id."""


class Step(NamedTuple):
    """A remedy that needs the user: it shows a record, asks for a parameter, or opens a dialog."""

    label: str
    kind: str
    subject: tuple[str, ...] = ()


class Finding(NamedTuple):
    record: dict[str, Any]
    advice: str
    """With the parameters as the dock labels them."""
    remedies: list[Change | Step]


def findings_of(study: Study, residuals: Table, monitor: Monitor) -> list[Finding]:
    if not (residuals["status"] == status.OK).any():
        return _why_nothing(study, residuals)
    geoid = study.corrections.settings.geoid
    table = diagnose([*study.scenes.values()], present(study.points), residuals, geoid, monitor)
    details = zip(table.records(), table.extras["advice"], table.extras["strays"], strict=True)
    return [
        Finding(record, with_labels(advice), [*_remedies(study, residuals, record, advice, strays)])
        for record, advice, strays in details
    ]


def _why_nothing(study: Study, residuals: Table) -> list[Finding]:
    """By the commonest status. Points that wait for their picks need no explaining."""
    counts = Counter(residuals["status"])
    word = max(counts, key=lambda each: (each != status.OUTSIDE, counts[each]))
    if word == status.NOT_PICKED:
        return []
    remedies: dict[str, Change | Step] = {
        status.NO_VALID_SURVEY: Change(tr("Use the nearest survey"), {"check_validity": False}),
        status.NO_PIXELS: Step(tr("Import picks…"), PICK),
        status.OUTSIDE: Step(tr("Import the points again…"), IMPORT),
        status.NO_HEIGHT: Step(tr("Import the points again…"), IMPORT),
    }
    if study.search.radius_m < 100:
        remedies[status.NO_TARGET] = _change_of(study, {"SEARCH_M": "100"})
    message = residuals["message"][residuals["status"] == word][0] or ""
    advice = f"{status.tally(map(tr, residuals['status']))}. {with_labels(message)}"
    record = {"cause": UNMEASURED, "rank": 1}
    return [Finding(record, advice, [remedies[word]] if word in remedies else [])]


def _remedies(
    study: Study, residuals: Table, record: dict[str, Any], advice: str, strays: list[edits.Key]
) -> Iterator[Change | Step]:
    cause, subject = record["cause"], record["subject"]
    setting = dict(x.split("=") for x in (record["setting"] or "").split("; ") if x)
    if cause in ("satellite", "scene shift"):
        names = [*filter(None, dict.fromkeys(residuals["scene"]))]
        names = [x for x in names if subject in (None, x, study.scenes[x].mission)]
        edit = partial(edits.shift_scenes, names, setting.get("GROUP_BY"))
        label = tr("Calibrate that scene") if subject else tr("Calibrate each scene")
        label = tr("Calibrate {}").format(subject) if cause == "satellite" else label
        yield Change(label, edit=edit, role=SCENES)
    elif setting:
        yield _change_of(study, setting)
    elif strays:
        label = tr("Reject these {}").format(len(strays)) if len(strays) > 1 else tr("Reject it")
        yield Change(label, edit=partial(edits.reject, strays), role=PICKS)
        yield Step(tr("Show the first") if len(strays) > 1 else tr("Show it"), SHOW, strays[0])
    elif cause == FALSE_PEAKS:
        yield Step(tr("Change the peak search"), ASK, ("min_scr_db",))
    elif cause in ("survey", "motion") and subject:
        yield Change(tr("Leave {} out").format(subject), leaves_out=subject)
        yield Step(tr("Show it"), SHOW, (subject,))
    elif cause in ("ionosphere", "troposphere"):
        keyword = "ionex" if cause == "ionosphere" else "weather"
        is_given = getattr(study.corrections.settings, keyword) is not None
        if study.downloads is None and not is_given and study.corrections.settings.vtec is None:
            yield Step(tr("Download what is missing"), DOWNLOAD)
        yield Step(tr("Give files…"), ASK, (keyword,))
    elif cause != "none":
        if "`GEOID`" in advice:
            if study.downloads is None:
                yield Step(tr("Download what is missing"), DOWNLOAD)
            else:
                yield _change_of(study, {"HEIGHTS": "EGM96"})
            yield Step(tr("Give a geoid…"), ASK, ("geoid",))
        else:
            yield Step(tr("Import the points again…"), IMPORT)


def _redeclaring(setting: Mapping[str, str]) -> edits.Edit:
    return partial(edits.redeclare, setting)


def _change_of(study: Study, setting: dict[str, str]) -> Change:
    if "SEARCH_M" in setting:
        radius_m = float(setting["SEARCH_M"])
        return Change(tr("Search within {:g} m").format(radius_m), {"radius_m": radius_m})
    if "TROPOSPHERE" in setting:
        return Change(tr("Correct the troposphere"), {"troposphere": setting["TROPOSPHERE"]})
    if heights := setting.get("HEIGHTS"):
        label = tr("Take the heights as {}").format(
            tr("ellipsoidal") if heights == "ellipsoid" else heights
        )
        return Change(label, {}, _redeclaring(setting), POINTS)
    # Each frame was tested with `FRAME` on, and with no plate but the one that it names.
    settings = {"frame": True, "plate": setting.get("PLATE")}
    if crs := setting.get("CRS"):
        name = " ".join(filter(None, [crs_name(crs), setting.get("EPOCH")]))
        return Change(
            tr("Take the points as {}").format(name), settings, _redeclaring(setting), POINTS
        )
    if plate := setting.get("PLATE"):
        edit = _redeclaring(setting) if present(study.points).plate.any() else None
        return Change(tr("Move them with plate {}").format(plate), settings, edit, POINTS)
    return Change(tr("Apply the frame"), settings)
