"""Keeps the findings up to date, applies their remedies, and undoes those."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QObject, pyqtSignal

from ....core.base.errors import GeolocError
from ...resources import tr
from ..session import Session
from ..store import POINTS
from .edits import Edit
from .filters import leave_out, left_out
from .findings import Change, findings_of
from .latest import Latest


class Advisor(QObject):
    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.findings = Latest("findings", self)
        self.undoable: list[Change] = []
        """Each is labelled as the change that it undoes."""
        self.findings.changed.connect(self.changed)
        session.study_changed.connect(self._take_study)
        session.closing.connect(self.undoable.clear)

    @property
    def may_apply(self) -> bool:
        """Advice on earlier residuals would be applied twice."""
        study = self.session.study
        return self.may_undo and study is not None and self.findings.is_of(study.residuals)

    @property
    def may_undo(self) -> bool:
        return self.session.study is not None and not (
            self.session.is_busy or self.session.is_stale
        )

    def refresh(self) -> None:
        study = self.session.study
        if study and (table := study.residuals):
            self.findings.ask(table, None, partial(findings_of, study, table))
            self.changed.emit()
        else:
            self.findings.clear()

    def apply(self, change: Change) -> None:
        if self.may_apply:
            self._run(change, is_undo=False)

    def undo(self) -> None:
        if self.may_undo and self.undoable:
            self._run(self.undoable[-1], is_undo=True)

    def _take_study(self) -> None:
        self.findings.clear()
        self.refresh()

    def _run(self, change: Change, is_undo: bool) -> None:
        session, store, study = self.session, self.session.store, self.session.study
        if store is None or study is None or not session.may_write():
            return
        if is_undo:
            self.undoable.pop()
        if change.edit is None:
            self._finish(change, is_undo, None)
        else:
            work = partial(change.edit, store, replace(study))
            session.run(change.label, work, partial(self._finish, change, is_undo))

    def _finish(self, change: Change, is_undo: bool, undoing: Edit | None) -> None:
        session = self.session
        try:
            if change.edit and session.store:
                session.attach(session.store, [change.role])
            if change.leaves_out:  # which its undoing takes back
                layer = session.layers[POINTS]
                others = left_out(layer, "id") - {change.leaves_out}
                leave_out(layer, "id", others if is_undo else {*others, change.leaves_out})
        except GeolocError as error:
            session.said.emit(str(error), True)
            return
        before = self._configure(change.settings)
        if not is_undo:
            self.undoable.append(change._replace(settings=before, edit=undoing))
        session.said.emit(
            (tr("Undone: {}.") if is_undo else tr("Done: {}.")).format(change.label), False
        )
        self.changed.emit()

    def _configure(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """Gives what these settings were."""
        state, search = self.session.state, asdict(self.session.state.search)
        before = {name: (vars(state.corrections) | search)[name] for name in settings}
        self.session.configure(
            state.corrections.changed(**{k: v for k, v in settings.items() if k not in search}),
            replace(state.search, **{k: v for k, v in settings.items() if k in search}),
        )
        self.session.settings_changed.emit()
        return before
