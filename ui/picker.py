"""Picking on the map: what the canvas shows for the current record, and what clicks and keys do."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QLineF, QObject, QPointF, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtGui import QIcon, QKeySequence
from qgis.PyQt.QtWidgets import QAction

from ..core.base import status
from ..core.base.errors import present
from ..core.base.projection import WGS84
from ..sar_geoloc_plugin.layers import crs_text, qgis_crs
from ..sar_geoloc_plugin.precedence import precedence
from ..sar_geoloc_plugin.resources import icon, tr
from ..sar_geoloc_plugin.session.chip_cache import MEAN, SMOOTHED, ChipCache, ChipKey, ChipPicture
from ..sar_geoloc_plugin.session.pick_editor import PickEditor
from ..sar_geoloc_plugin.session.store import POINTS
from ..sar_geoloc_plugin.session.wording import with_labels
from .map_tool import ClickTool
from .overlay import Overlay, Shown
from .records import Records
from .words import scene_date

_BLINK_MS = 600
_PAINT_MS = 20
_REACH_PX = 12
_EDITING = ("reject", "remove", "undo", "redo", "note", "good", "fair", "poor", "check")


class Picker(QObject):
    changed = pyqtSignal()
    note_wanted = pyqtSignal()
    probed = pyqtSignal(float, float)
    """Longitude and latitude in the points' frame."""

    def __init__(self, iface: Any, records: Records) -> None:
        super().__init__(records)
        self.iface, self.canvas = iface, iface.mapCanvas()
        self.records, self.session = records, records.session
        self.editor = PickEditor(self.session)
        self.chips = ChipCache(self)
        self.overlay = Overlay(self.canvas)
        self.tool = ClickTool(self.canvas)
        self.is_active = self.is_probing = False
        self.showing: ChipKey | None = None
        self.problem = ""
        """Why the current record has no chip."""
        self._must_zoom = self._shows_other = False
        self._blink = QTimer(self, interval=_BLINK_MS, timeout=self._flip)
        self._painted = QTimer(
            self, singleShot=True, interval=_PAINT_MS, timeout=precedence.release
        )
        self.commands: dict[str, QAction] = {}
        self._define_commands()

        self.tool.clicked.connect(self._click)
        self.tool.activated.connect(lambda: self._lend_keys(True))
        self.tool.deactivated.connect(lambda: self._lend_keys(False))
        self.chips.arrived.connect(self._display)
        self.editor.revisited.connect(records.choose_point)
        self.editor.worker.changed.connect(self.changed)
        self.changed.connect(self._keep_precedence)
        self.session.records_changed.connect(self._display)
        self.session.project_left.connect(lambda: self.commands["corrected"].setChecked(True))
        records.renewed.connect(self._take_study)
        records.current_changed.connect(self._go)

    def set_mode(self, is_active: bool, is_probing: bool) -> None:
        if (is_active, is_probing) == (self.is_active, self.is_probing):
            return
        self._must_zoom |= self.is_probing and not is_probing
        self.is_active, self.is_probing = is_active, is_probing
        self._stop_blinking()
        self.overlay.display(None)
        self._use_tool(is_active and is_probing)  # a probe changes nothing, but a pick does
        self._display()

    def arm(self) -> None:
        if self.is_active and not self.is_probing:
            self._use_tool(True)
            self.canvas.setFocus()

    def lend_viewing_keys(self, widget: Any) -> None:
        """Not those that edit picks: in the panel, letters and digits may be typed text."""
        widget.addActions([each for name, each in self.commands.items() if name not in _EDITING])

    def set_chip_size(self, size_m: float) -> None:
        self.session.state.chip_size_m = float(size_m)
        self.session.save()
        self.chips.reset(self.session.study, size_m)
        self._go(True)

    def set_look(self, look: str) -> None:
        self.session.state.chip_look = look
        self.session.save()
        if look == MEAN:
            text = tr("A pick in the mean is only as true as its scenes agree. Blink two to see.")
            self.session.said.emit(text, False)
        self._display()

    def toggle_check(self) -> None:
        """Holds the current point back from the fit, in all scenes, or lets it count again."""
        if (point_id := self.records.values(self.records.current).get("id")) is not None:
            state = self.session.state
            state.check_points = sorted({*state.check_points} ^ {point_id})
            self.session.save()
            self.session.records_changed.emit()

    def annotate(self, **words: str | None) -> None:
        self._on_current(lambda record: self.editor.annotate(record, **words))

    def stop(self) -> None:
        self._use_tool(False)
        self.chips.worker.stop()
        self.editor.worker.stop()
        self.canvas.scene().removeItem(self.overlay)
        sip.delete(self.overlay)
        sip.delete(self.tool)

    def _define_commands(self) -> None:
        def define(
            name: str, text: str, key: str, do: Callable[[], Any], on: bool | None = None
        ) -> None:
            has_icon = name in (
                "pick",
                "previous",
                "next",
                "reject",
                "remove",
                "undo",
                "redo",
                "blink",
            )
            action = QAction(icon(name) if has_icon else QIcon(), text, self)
            action.setShortcut(QKeySequence(key))
            action.setShortcutContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
            action.setToolTip(f"{text} ({key})" if key else text)
            action.setCheckable(on is not None)
            action.setChecked(bool(on))
            action.setAutoRepeat(name in ("next", "previous"))
            action.triggered.connect(lambda: do())
            self.commands[name] = action

        records, editor, choose = self.records, self.editor, self.records.choose
        define("pick", tr("Click on the map"), "", self._toggle_tool, False)
        define("next", tr("Next point"), "N", lambda: choose(records.neighbour(1)))
        define("previous", tr("Previous point"), "P", lambda: choose(records.neighbour(-1)))
        define("next scene", tr("Next scene"), "Shift+N", lambda: self._step_scene(1))
        define("previous scene", tr("Previous scene"), "Shift+P", lambda: self._step_scene(-1))
        define(
            "reject",
            tr("Reject, or take back"),
            "X",
            lambda: self._on_current(editor.toggle_rejected),
        )
        define("remove", tr("Remove the pick"), "Shift+X", lambda: self._on_current(editor.remove))
        define("undo", tr("Undo"), "U", editor.undo)
        define("redo", tr("Redo"), "Shift+U", editor.redo)
        define("corrected", tr("Corrected"), "C", self._display, True)
        define(
            "blink",
            tr("Blink corrected and uncorrected"),
            "B",
            lambda: self._blink_by("blink"),
            False,
        )
        define(
            "blink scenes",
            tr("Blink two scenes"),
            "Shift+B",
            lambda: self._blink_by("blink scenes"),
            False,
        )
        define("smoothed", tr("Smooth the speckle"), "G", lambda: self._toggle_look(SMOOTHED))
        define("mean", tr("Mean of the stack"), "M", lambda: self._toggle_look(MEAN))
        define("check", tr("Check point, or take back"), "K", self.toggle_check)
        define("zoom", tr("Zoom to the chip"), "Z", lambda: self.overlay.zoom(keep_scale=False))
        define("note", tr("Write a note"), "E", self.note_wanted.emit)
        define("good", tr("Good"), "1", lambda: self.annotate(quality="good"))
        define("fair", tr("Fair"), "2", lambda: self.annotate(quality="fair"))
        define("poor", tr("Poor"), "3", lambda: self.annotate(quality="poor"))

    def _toggle_look(self, look: str) -> None:
        self.set_look("" if self.session.state.chip_look == look else look)

    def _on_current(self, edit: Callable[[int], None]) -> None:
        if self.records.current is not None and not self.is_probing:
            edit(self.records.current)

    def _step_scene(self, step: int) -> None:
        self.records.choose(self.records.in_next_scene(step), follow=False)

    def _toggle_tool(self) -> None:
        self._use_tool(is_wanted := self.commands["pick"].isChecked())
        if is_wanted:
            self.canvas.setFocus()

    def _use_tool(self, is_wanted: bool) -> None:
        if is_wanted:
            self.canvas.setMapTool(self.tool)
        elif self.canvas.mapTool() is self.tool:
            self.canvas.unsetMapTool(self.tool)
            self.iface.actionPan().trigger()

    def _lend_keys(self, is_lent: bool) -> None:
        """The map has our keys only while it has our tool: other tools use the same letters."""
        self.commands["pick"].setChecked(is_lent)
        for action in self.commands.values():
            (self.canvas.addAction if is_lent else self.canvas.removeAction)(action)
        self.changed.emit()

    def _take_study(self) -> None:
        study, layer = self.session.study, self.session.layers.get(POINTS)
        frame = study.points.crs if study and study.points is not None else WGS84
        if layer is not None and crs_text(layer.crs()) == frame:
            self.overlay.frame = layer.crs()  # which may have an epoch
        else:
            self.overlay.frame = qgis_crs(frame)
        self.chips.reset(study, self.session.state.chip_size_m)
        self.showing = None
        self.overlay.display(None)

    def _go(self, follow: bool) -> None:
        precedence.claim()
        self._must_zoom |= follow
        self._display()

    def _keep_precedence(self) -> None:
        """Until the chip or the pick that the user waits for is on the screen."""
        if self.chips.awaited or self.editor.worker.is_busy:
            precedence.claim()
            self._painted.stop()
        else:
            self._painted.start()

    def _display(self) -> None:
        self.showing, self.problem = None, ""
        if not self.is_probing:
            self.overlay.display(self._current_chip() if self.is_active else None)
            if self._must_zoom and self.is_active and (self.showing or self.problem):
                self._must_zoom = False
                self._zoom()
        self.changed.emit()

    def _current_chip(self) -> Shown | None:
        records, study = self.records, self.session.study
        if records.current is None or study is None or (table := records.table) is None:
            return None
        corrected = self.commands["corrected"].isChecked()
        # Two means of one stack would not differ.
        look = self.session.state.chip_look
        look = "" if look == MEAN and self.commands["blink scenes"].isChecked() else look
        own = ChipKey(records.current, corrected, look)
        other = self._other(records.current, corrected)._replace(look=look)
        ahead = (records.neighbour(1), records.neighbour(-1), records.in_next_scene(1))
        keys = [own, *(ChipKey(each, corrected, look) for each in ahead if each is not None)]
        keys.insert(1 if self._blink.isActive() else 2, other)
        self.chips.want([key for key in keys if np.isfinite(table["row"][key.record])])

        key = other if self._shows_other and isinstance(self.chips.get(other), ChipPicture) else own
        values, made = records.values(key.record), self.chips.get(key)
        if not isinstance(made, ChipPicture):
            self.problem = with_labels((values["message"] if values["row"] is None else made) or "")
            return None
        self.showing = key
        kind = tr("corrected") if key.corrected else tr("uncorrected")
        caption = f"{values['id']}  ·  {scene_date(study.scenes[values['scene']])}  ·  {kind}"
        if values["burst"] is not None:
            caption += tr("  ·  burst {}").format(values["burst"])
        if look == MEAN:
            caption += "  ·  " + tr("mean of {}").format(made.view.scene_count)
        is_measured = values["status"] == status.OK
        measured = (values["row_measured"], values["col_measured"]) if is_measured else None
        return Shown(made, caption, measured, records.description(key.record))

    def _other(self, record: int, corrected: bool) -> ChipKey:
        """The chip that a blink alternates with the current one."""
        if not self.commands["blink scenes"].isChecked():
            return ChipKey(record, not corrected)
        others = self.records.in_scene(self.records.other_scene), self.records.in_next_scene(1)
        other = next((each for each in others if each is not None and each != record), record)
        return ChipKey(other, corrected)

    def _zoom(self) -> None:
        table = self.records.table
        if self.showing:
            self.overlay.zoom()
        elif table and table.geometry:
            lon, lat, _ = table.geometry.shapes[self.records.current]
            if np.isfinite(lon + lat) and (place := self.overlay.to_map(lon, lat)) is not None:
                self.canvas.setCenter(place)
                self.canvas.refresh()

    def _blink_by(self, name: str) -> None:
        is_wanted = self.commands[name].isChecked()
        self._stop_blinking()
        if is_wanted:
            self.commands[name].setChecked(True)
            self._blink.start()
            self._shows_other = True
        self._display()

    def _stop_blinking(self) -> None:
        self._blink.stop()
        self._shows_other = False
        for name in ("blink", "blink scenes"):
            self.commands[name].setChecked(False)

    def _flip(self) -> None:
        self._shows_other = not self._shows_other
        self._display()

    def _click(self, position: QPointF) -> None:
        if self.is_probing:
            if place := self.overlay.lon_lat_at(position):
                self.probed.emit(*place)
        elif self._blink.isActive():  # which of the two chips was meant cannot be known
            self._stop_blinking()
            self._display()
        elif self.showing and (at := self.overlay.chip_place(position)) is not None:
            view, snap = present(self.overlay.shown).picture.view, self.session.state.snap
            self.editor.pick(self.showing.record, view, at.x(), at.y(), snap)
        else:
            self.records.choose(self._record_at(position))

    def _record_at(self, position: QPointF) -> int | None:
        shown, place = self.records.on_show(), self.overlay.lon_lat_at(position)
        if not (shown and shown.geometry and place):
            return None
        lon, lat, _ = shown.geometry.shapes.T
        away = np.hypot((lon - place[0]) * np.cos(np.radians(place[1])), lat - place[1])
        row = np.lexsort((shown["scene"] != self.records.scene, away))[0]
        if np.isnan(away[row]) or (on_map := self.overlay.to_map(lon[row], lat[row])) is None:
            return None
        on_screen = self.canvas.getCoordinateTransform().transform(on_map).toQPointF()
        is_near = QLineF(on_screen, position).length() <= _REACH_PX
        return int(self.records.order[row]) if is_near else None
