"""The session's layers, read and assessed by the same functions as the Toolbox's."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from ...core.analysis.residuals.assess import assess
from ...core.analysis.residuals.plausibility import report_doubts
from ...core.analysis.resume import journal_for
from ...core.api.inputs import supplied_scenes
from ...core.base.errors import GeolocError, present
from ...core.base.monitor import Message, Monitor
from ...core.base.table import Table
from ...core.corrections.chain import Corrections
from ...core.corrections.seam import Plan
from ...core.corrections.settings import CorrectionSettings
from ...core.imaging.targets.peaks import PeakSearch
from ...core.products.scene import Scene
from ...core.services.downloader import Downloader, Record
from ...core.services.geoids import with_geoid
from ...core.services.supply import supplied_corrections
from ...core.survey.picks import picks_from_table
from ...core.survey.points import Points
from .. import inputs
from .store import PICKS, POINTS, SCENES, Row, picks_as_table
from .wording import DockMonitor, with_labels


@dataclass(eq=False)
class Study:
    """Only `residuals` changes, and only by a new table with the same records."""

    corrections: Corrections
    search: PeakSearch
    response: bool = False
    scenes: dict[str, Scene] = field(default_factory=dict)
    plans: dict[str, dict[str, Plan]] = field(default_factory=dict)
    downloads: list[Record] | None = None
    """None if downloads are off."""
    points: Points | None = None
    residuals: Table | None = None
    messages: list[Message] = field(default_factory=list)
    """Without those about the residuals as a whole, which the next pick may make untrue."""
    problem: str = ""
    """Why there are no residuals."""
    _judged: tuple[Table | None, list[Message]] = (None, [])

    def current_messages(self) -> list[Message]:
        return [*self.messages, *self._doubts()]

    def _doubts(self) -> list[Message]:
        residuals, (judged, messages) = self.residuals, self._judged
        if residuals is not None and residuals is not judged:
            report_doubts(residuals, monitor := DockMonitor())
            self._judged = residuals, (messages := monitor.messages)
        return messages

    def assess_one(self, point_id: str, scene: str, rows: list[Row], monitor: Monitor) -> Table:
        """The records of one point in one scene, under these picks."""
        points = present(self.points)
        records = assess(
            [self.scenes[scene]],
            points.take(points.ids == point_id),
            self.corrections,
            monitor,
            picks=picks_from_table(picks_as_table(rows)) if rows else None,
            search=self.search,
            neighbours=points,
            response=self.response,
        )
        return records.take(records["scene"] == scene)


def make_study(
    layers: Mapping[str, Any],
    settings: CorrectionSettings,
    search: PeakSearch,
    response: bool,
    downloader: Downloader | None,
    monitor: Monitor,
) -> Study:
    """`layers` are snapshots by role. What could be read is kept when a later step fails."""
    # New Corrections each time, so that files that have since arrived are found.
    study, whole = Study(Corrections(settings), search, response), monitor
    try:
        if downloader:
            scenes = _supplied_scenes(study, layers[SCENES], downloader, whole.part(0, 0.6))
            monitor = whole.part(0.6, 1)
        else:
            scenes = inputs.scenes_from_layer(layers[SCENES], monitor.part(0, 0.1))
        study.scenes, corrections = {scene.name: scene for scene in scenes}, study.corrections
        for scene in monitor.part(0.1, 0.2).track(scenes):
            study.plans[scene.name] = corrections.plans(scene)
        if POINTS in layers:
            reading = monitor.part(0.2, 0.2)
            read = partial(inputs.points_from_layer, layers[POINTS], monitor=reading)
            if downloader:
                downloader.monitor = reading
            study.points = with_geoid(downloader, read, settings.geoid)
            picks = None
            if any(True for _ in layers[PICKS].getFeatures()):
                picks = inputs.picks_from_layer(layers[PICKS], reading)
            kept = journal_for(None, corrections, picks, keeps=True)
            study.residuals = assess(
                scenes,
                study.points,
                corrections,
                monitor.part(0.2, 1),
                picks=picks,
                search=search,
                response=response,
                journal=replace(kept, is_quiet=True),
            )
    except GeolocError as error:
        study.problem = with_labels(str(error))
    doubts = study.current_messages()
    return replace(study, messages=[each for each in whole.messages if each not in doubts])


def _supplied_scenes(
    study: Study, layer: Any, downloader: Downloader, monitor: Monitor
) -> list[Scene]:
    """It gives the study its corrections too."""
    downloader.start_again(monitor.part(0.1, 0.4))
    table = inputs.table_of(layer, layer)
    scenes = supplied_scenes([table], None, None, downloader, monitor.part(0, 0.1))
    downloader.monitor = monitor.part(0.4, 1)
    settings = study.corrections.settings
    study.corrections = supplied_corrections(downloader, settings, scenes, prefer_vmf3_mapping=True)
    study.downloads = list(downloader.records)
    return scenes
