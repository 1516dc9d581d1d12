"""Making, changing and undoing picks. Each edit is on the disk before it is shown."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.analysis.picking import ChipView, peak_near, record_for, records_of, with_records
from ...core.analysis.residuals.outliers import flag_outliers
from ...core.base import status
from ...core.base.errors import GeolocError, present
from ...core.base.monitor import Monitor
from ...core.base.table import Table
from ..resources import tr
from .session import Session
from .store import PICKS, Row, Store
from .study import Study
from .work import Worker

Key = tuple[str, str]
"""A point's id and a scene's name."""
Update = Callable[[Row, Monitor], Row]
"""From a record's stored pick to its new one. An empty row is no pick."""


class _Step(NamedTuple):
    key: Key
    before: list[Row]
    after: list[Row]


class _Outcome(NamedTuple):
    key: Key
    study: Study
    records: Table | None
    warnings: list[str]


class PickEditor(QObject):
    """Edits run in the order in which they are asked for, however fast the keys come."""

    revisited = pyqtSignal(str, str)
    """Undo or redo has changed this point in this scene."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.worker = Worker("picks", self)
        self.undoable: list[_Step] = []
        self.redoable: list[_Step] = []
        self._since_assessing: set[Key] = set()
        session.assessing.connect(lambda: self._since_assessing.clear())
        session.study_changed.connect(self._catch_up)
        session.closing.connect(self._close)

    def pick(self, record: int, view: ChipView, x: float, y: float, snap: bool) -> None:
        """At a place in a chip."""

        def update(pick: Row, monitor: Monitor) -> Row:
            row, col = view.image_at(x, y)
            if snap:
                lookup = view.chip.lookup
                peak = peak_near(lookup.scene, row, col, lookup.burst or 0)
                if peak.status == status.OK:
                    row, col = float(peak.row), float(peak.col)
                else:
                    monitor.warn(tr("No clear peak is near, so the pick is where you clicked."))
            return {**pick, "row": row, "col": col, "rejected": False}

        self._edit(record, update)

    def toggle_rejected(self, record: int) -> None:
        """A rejected pick keeps its position, for when it is taken back."""

        def update(pick: Row, _: Monitor) -> Row:
            if not pick.get("rejected"):
                return {**pick, "rejected": True}
            return {} if pick.get("row") is None else {**pick, "rejected": False}

        self._edit(record, update, any_rejection=True)

    def remove(self, record: int) -> None:
        self._edit(record, lambda pick, _: {}, any_rejection=True)

    def annotate(self, record: int, **words: str | None) -> None:
        """Set `note` or `quality`. Where a peak was measured, that peak becomes the pick."""
        shown = next(present(present(self.session.study).residuals).take([record]).records())

        def update(pick: Row, _: Monitor) -> Row:
            if not pick and shown["source"] != "peak":
                raise GeolocError(tr("Pick or reject the point first."))
            peak = {"row": shown["row_measured"], "col": shown["col_measured"], "rejected": False}
            return {**(pick or peak), **words}

        self._edit(record, update, any_rejection=True)

    def undo(self) -> None:
        self._replay(self.undoable, self.redoable)

    def redo(self) -> None:
        self._replay(self.redoable, self.undoable)

    def _edit(self, record: int, update: Update, any_rejection: bool = False) -> None:
        study = present(self.session.study)
        table = present(study.residuals)
        key: Key = table["id"][record], table["scene"][record]
        if key[1] is None:
            return
        siblings, scene = records_of(table, *key), study.scenes[key[1]]

        def is_own(pick: Row) -> bool:
            if pick.get("row") is None or pick.get("col") is None:
                return True
            return record_for(table, siblings, scene, pick["row"], pick["col"]) == record

        def write(store: Store, monitor: Monitor) -> Key:
            before = store.picks_of(*key)
            own = list(filter(is_own, before))
            if any_rejection and not own:  # it holds for the point's other bursts too
                own = [pick for pick in before if pick.get("rejected")]
            new = update(own[-1] if own else {}, monitor)
            after = [pick for pick in before if pick not in own] + ([new] if new else [])
            if after != before:
                store.set_picks(*key, after)
                self.undoable.append(_Step(key, before, after))
                self.redoable.clear()
            return key

        self._submit(write, self._show)

    def _replay(self, source: list[_Step], other: list[_Step]) -> None:
        def write(store: Store, _: Monitor) -> Key | None:
            if not source:
                return None
            key, before, after = source[-1]
            if _positions(store.picks_of(*key)) != _positions(after):
                source.pop()
                problem = tr("The pick of {} has since been edited in its layer, so it stays.")
                raise GeolocError(problem.format(key[0]))
            store.set_picks(*key, before)
            other.append(_Step(source.pop().key, after, before))
            return key

        def show(outcome: _Outcome | None) -> None:
            self._show(outcome)
            if outcome is not None:
                self.revisited.emit(*outcome.key)

        self._submit(write, show)

    def _submit(
        self, write: Callable[[Store, Monitor], Key | None], done: Callable[[Any], None]
    ) -> None:
        store, study = self.session.store, self.session.study
        if store is None or study is None:
            return
        layer = self.session.layers.get(PICKS)
        if layer is not None and layer.isModified():
            self._refuse(tr("Save or discard your edits to the picks layer first."))
        else:
            self.worker.submit(partial(_run, write, store, study), done, self._refuse)

    def _refuse(self, problem: str) -> None:
        self.session.said.emit(tr("Nothing was saved. {}").format(problem), True)
        self.session.records_changed.emit()

    def _show(self, outcome: _Outcome | None) -> None:
        if outcome is None:
            return
        self.session.show_own_picks()
        self._since_assessing.add(outcome.key)
        self.session.said.emit(" ".join(outcome.warnings), False)
        self._update_residuals(outcome)

    def _update_residuals(self, outcome: _Outcome) -> None:
        study = self.session.study
        if study is not outcome.study:
            self._read_again(outcome.key)
            return
        residuals = present(study.residuals)
        records = records_of(residuals, *outcome.key)
        if outcome.records is None or len(outcome.records) != len(records):
            self.session.assess_soon()
        else:
            study.residuals = flag_outliers(with_records(residuals, records, outcome.records))
            self.session.records_changed.emit()

    def _catch_up(self) -> None:
        """An assessment does not know the picks that were made while it ran."""
        while self._since_assessing:
            self._read_again(self._since_assessing.pop())

    def _read_again(self, key: Key) -> None:
        study = self.session.study
        if study and study.residuals and len(records_of(study.residuals, *key)):
            self._submit(lambda store, _: key, self._update_residuals)

    def _close(self) -> None:
        self.worker.finish_all()
        self.worker.abandon_all()
        self.undoable, self.redoable = [], []
        self._since_assessing.clear()


def _run(
    write: Callable[[Store, Monitor], Key | None], store: Store, study: Study, monitor: Monitor
) -> _Outcome | None:
    if (key := write(store, monitor)) is None:
        return None
    records = None
    try:
        if key[1] in study.scenes:
            records = study.assess_one(*key, store.picks_of(*key), Monitor())
    except GeolocError:
        pass  # the pick is saved, and assessing everything will say what is wrong
    return _Outcome(key, study, records, monitor.warnings)


def _positions(picks: list[Row]) -> list[tuple[Any, ...]]:
    return [(pick.get("row"), pick.get("col"), bool(pick.get("rejected"))) for pick in picks]
