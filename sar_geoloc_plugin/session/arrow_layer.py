"""The residual arrows of the records on show, as a layer that lasts as long as the session."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.analysis.residuals.arrows import arrows, have_other_arrows
from ...core.base import status
from ...core.base.arrays import Bools, Ints
from ...core.base.errors import present
from ...core.base.monitor import Monitor
from ...core.base.table import Table
from ..layers import memory_layer, qgis_crs, table_features, table_layout
from ..resources import tr
from ..styles.arrows import exaggeration, fit_key, set_exaggeration, style_arrows
from .session import Session
from .work import Connections, Worker

_ROLE = "arrows"
_NO_ARROW = -1


class _Drawn(NamedTuple):
    records: Table
    feature_ids: Ints


class _Change(NamedTuple):
    """A pick changes few arrows, and all of them would take a second to make."""

    records: Table
    since: _Drawn | None
    is_new: Bools
    lines: Table
    features: list[Any]


class ArrowLayer(QObject):
    changed = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.session = session
        self.worker = Worker("arrows", self, gives_way=True)
        self._records: Table | None = None
        self._drawn: _Drawn | None = None
        self._orphans: list[str] = []
        # A layer must not be removed while QGIS is removing others.
        self._tidy = QTimer(self, singleShot=True, interval=0, timeout=self._remove_orphans)
        self._connections = Connections()
        self._connections.add(
            session.project.layersWillBeRemoved["QStringList"], self._on_layers_removed
        )
        self._connections.add(session.project.cleared, lambda: self._orphans.clear())
        session.closing.connect(lambda: self.show(None))

    @property
    def layer(self) -> Any:
        return self.session.project.mapLayer(self.session.state.layers.get(_ROLE, ""))

    @property
    def exaggeration(self) -> float:
        return self.session.state.exaggeration if self.layer is None else exaggeration(self.layer)

    def set_exaggeration(self, factor: float) -> None:
        self.session.state.exaggeration = float(factor)
        if self.layer is not None:
            set_exaggeration(self.layer, factor)
        self.session.save()

    def set_visible(self, is_visible: bool) -> None:
        self.session.state.show_arrows = is_visible
        self.show(self._records)
        self.session.save()

    def show(self, records: Table | None) -> None:
        self._records = records
        self.worker.abandon_all()
        if records is None or self.layer is None:
            self._drawn = None
        if records is not None and self.session.state.show_arrows:
            work = partial(_change, self._drawn, records)
            self.worker.submit(work, self._fill, lambda problem: None)
        elif self.layer is not None:
            self._orphans.append(self.session.state.layers.pop(_ROLE))
            self._tidy.start()

    def stop(self) -> None:
        self._remove_orphans()
        self._connections.undo()
        self.worker.stop()

    def _fill(self, change: _Change) -> None:
        table = change.lines
        project, state, layer = self.session.project, self.session.state, self.layer
        was_dirty = project.isDirty()
        if is_new := layer is None:
            layer = memory_layer(table.take(slice(0)), tr("Residual arrows"))
            layer.setCustomProperty("skipMemoryLayersCheck", 1)  # it is made again from the picks
            layer.setReadOnly(True)
        layer.setCrs(qgis_crs(present(table.geometry).crs))
        self._drawn = _apply(change, layer.dataProvider())
        layer.updateExtents()
        if is_new or not state.exaggeration:
            style_arrows(layer, state.exaggeration or None)
            state.exaggeration = exaggeration(layer) if layer.featureCount() else state.exaggeration
        else:
            fit_key(layer)
        if is_new:
            project.addMapLayer(layer, False)
            self.session.layer_group().insertLayer(0, layer).setExpanded(False)
            state.layers[_ROLE] = layer.id()
        layer.triggerRepaint()
        project.setDirty(was_dirty)
        self.changed.emit()

    def _on_layers_removed(self, layer_ids: list[str]) -> None:
        if self.session.state.layers.get(_ROLE) in layer_ids:
            self.session.state.show_arrows = False
            self.worker.abandon_all()
            self.changed.emit()

    def _remove_orphans(self) -> None:
        project, was_dirty = self.session.project, self.session.project.isDirty()
        orphans, self._orphans = self._orphans, []
        project.removeMapLayers(
            [each for each in orphans if each != self.session.state.layers.get(_ROLE)]
        )
        project.setDirty(was_dirty)


def _change(since: _Drawn | None, records: Table, _: Monitor) -> _Change:
    if since is None or len(since.records) != len(records):
        since, is_new = None, np.ones(len(records), bool)
    else:
        is_new = have_other_arrows(since.records, records)
    lines = arrows(records.take(is_new))
    features = list(table_features(lines, table_layout(lines)[0]))
    return _Change(records, since, is_new, lines, features)


def _apply(change: _Change, provider: Any) -> _Drawn:
    ids = np.full(len(change.records), _NO_ARROW)
    if change.since is None:
        provider.truncate()
    else:
        before = change.since.feature_ids
        provider.deleteFeatures(before[change.is_new & (before != _NO_ARROW)].tolist())
        ids[~change.is_new] = before[~change.is_new]
    added = provider.addFeatures(change.features)[1]
    ids[change.is_new & (change.records["status"] == status.OK)] = [each.id() for each in added]
    return _Drawn(change.records, ids)
