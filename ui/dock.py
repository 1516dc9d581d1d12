"""The dock: it puts the session, the map and the pages together."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QDockWidget, QStackedWidget, QTabWidget, QToolButton

from ..core.base.errors import present
from ..sar_geoloc_plugin.image_layer.keeper import ImageKeeper
from ..sar_geoloc_plugin.repainting import Repainter
from ..sar_geoloc_plugin.resources import icon, tr
from ..sar_geoloc_plugin.session.arrow_layer import ArrowLayer
from ..sar_geoloc_plugin.session.reflectors.findings import ASK, DOWNLOAD, PICK, Step
from ..sar_geoloc_plugin.session.reflectors.latest import Latest
from ..sar_geoloc_plugin.session.session import Session
from ..sar_geoloc_plugin.session.store import POINTS, SCENES
from ..sar_geoloc_plugin.session.work import Worker
from ..sar_geoloc_plugin.styles.arrows import fit_to_chips
from .corrections_tab import CorrectionsTab
from .data_commands import DataCommands
from .image_panel import ImageDialog, ImagePanel
from .importing.keeping import KeepPicks
from .map_tab import MapTab
from .picker import Picker
from .point_card import PointCard
from .points_tab import PointsTab
from .probe_tab import ProbeTab
from .records import Records
from .results_tab import ResultsTab
from .selection import Selection
from .start_page import StartPage
from .status_bar import StatusBar
from .widgets import (
    add_command,
    choice_box,
    column,
    holder,
    menu_button,
    open_manual,
    row,
    scrolling,
)
from .words import scene_view, tooltip

POINTS_TAB, RESULTS_TAB, PROBE_TAB, CORRECTIONS_TAB, MAP_TAB = range(5)
_MANUAL = {
    POINTS_TAB: ("picking", "pick"),
    RESULTS_TAB: ("reflectors", "in-the-dock"),
    CORRECTIONS_TAB: ("corrections", ""),
    MAP_TAB: ("picking", "fit-and-map"),
}


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(tr("SAR Geolocation"), iface.mainWindow())
        self.setObjectName("sarGeolocDock")
        self.session = session = Session(QgsProject.instance(), self)
        # First, since it may set the project's CRS.
        self.commands = DataCommands(session, self, iface.mapCanvas())
        self.records = Records(session)
        self.picker = Picker(iface, self.records)
        self.selection = Selection(self.records)
        self.arrows = ArrowLayer(session)
        self.image = ImageKeeper(session, lambda: self.records.scene)
        self.image_dialog = ImageDialog(self.image, self._show_terrain, self)
        self._repainter = Repainter(iface.mapCanvas(), self._own_layers, self)
        self._probes_alone = self._is_seen = False
        self._warned: set[str] = set()
        self._news: list[str] = []
        """What was said since the last assessment, such as by the import that led to this one."""

        self.status = StatusBar(session, self.image.workers)
        self.keep = KeepPicks(self.picker.editor, self.commands.ask_package)
        self.start = StartPage(self.commands)
        self.points = PointsTab(self.picker, self.selection)
        self.results = ResultsTab(self.picker, self.selection, self.arrows)
        self.probe = ProbeTab(self.picker)
        self.corrections = CorrectionsTab(self.records)
        self.map = MapTab(self.records, iface.mapCanvas(), ImagePanel(self.image))
        self.card = PointCard(self.picker)
        self.scene = choice_box()
        self.help = QToolButton(autoRaise=True, icon=icon("help"), iconSize=QSize(20, 20))
        self.help.setToolTip(tr("The manual's page on this tab"))
        self.help.setAccessibleName(tr("Help"))
        self.menu = self._menu_button()
        self.tabs = QTabWidget(usesScrollButtons=False)
        self.tabs.addTab(self.points, tr("Points"))
        self.tabs.addTab(scrolling(self.results), tr("Results"))
        self.tabs.addTab(scrolling(self.probe), tr("Probe"))
        self.tabs.addTab(scrolling(self.corrections), tr("Corrections"))
        self.tabs.addTab(scrolling(self.map), tr("Map"))
        self.work_page = holder(
            column(row((self.scene, 1), self.menu, self.help, spacing=1), (self.tabs, 1), self.card)
        )
        for widget in (self.points.view, self.tabs.tabBar()):
            self.picker.lend_viewing_keys(widget)
        self.pages = QStackedWidget()
        self.pages.addWidget(scrolling(self.start))
        self.pages.addWidget(self.work_page)
        body = holder(column((self.pages, 1), self.keep, self.status, spacing=2, margin=4))
        # Not the body's, which would then be too narrow for a theme's wider tabs.
        self.status.setMinimumWidth(43 * self.fontMetrics().horizontalAdvance("0"))
        self.setWidget(body)

        self.scene.activated.connect(lambda: self.records.show_scene(self.scene.currentData()))
        self.commands.picking_by_eye.connect(self.picker.arm)
        self.help.clicked.connect(self._open_manual)
        self.results.report.clicked.connect(self.commands.write_report)
        self.points.layout().addWidget(self.results.alert)
        self.results.alert.clicked.connect(lambda: self.tabs.setCurrentIndex(RESULTS_TAB))
        self.results.step_wanted.connect(self._take_step)
        self.start.probe.clicked.connect(self._probe_alone)
        self.start.terrain.clicked.connect(self._show_terrain)
        self.records.changed.connect(self.image.refresh)
        self.records.current_changed.connect(self.image.refresh)
        self.tabs.currentChanged.connect(self._arrange)
        self.visibilityChanged.connect(self._set_seen)
        self.records.changed.connect(self._show_records)
        self.picker.changed.connect(self._fit_arrows)
        self.arrows.changed.connect(self._fit_arrows)
        session.layers_changed.connect(self._arrange)
        session.study_changed.connect(self._show_study)
        session.closing.connect(self._forget)
        session.said.connect(self._remember_message)

    @property
    def is_idle(self) -> bool:
        """But for the image's overviews, which nothing waits for."""
        busy = self.session, self.image, *self.findChildren(Worker)
        return not any(each.is_busy for each in busy if each is not self.image.builder)

    def stop(self) -> None:
        """Before it is deleted: ends its threads, and takes its things off the map."""
        self.visibilityChanged.disconnect(self._set_seen)
        self.session.stop()
        for latest in self.findChildren(Latest):
            latest.worker.stop()
        self.probe.worker.stop()
        self.arrows.stop()
        self.image.stop()
        self.map.stop()
        self.keep.stop()
        self.commands.stop()
        self.picker.stop()

    def share_place_with_toolbox(self) -> None:
        """As tabs: one above the other, neither is of use on a small screen."""
        window = self.parentWidget()
        toolbox = window.findChild(QDockWidget, "ProcessingToolbox")
        if toolbox is None or toolbox.isFloating() or not toolbox.isHidden():
            return  # QGIS has made tabs of those that show
        if window.dockWidgetArea(toolbox) == window.dockWidgetArea(self):
            window.tabifyDockWidget(self, toolbox)

    def _own_layers(self) -> list[Any]:
        return [*self.session.layers.values(), self.arrows.layer, self.image.layer]

    def _open_manual(self) -> None:
        open_manual(*_MANUAL.get(self.tabs.currentIndex(), ("picking", "tabs")))

    def _menu_button(self) -> Any:
        button, commands = (
            menu_button(icon("menu"), tr("Products, points and files")),
            self.commands,
        )
        menu = button.menu()
        commands.fill_products_menu(menu.addMenu(tr("Add products")))
        commands.fill_points_menu(menu.addMenu(tr("Import points")))
        commands.fill_picks_menu(menu.addMenu(tr("Import picks")))
        menu.addSeparator()
        add_command(menu, tr("Assess again"), self.session.assess_afresh)
        add_command(menu, tr("Add the residuals as a layer"), commands.add_residuals_layer)
        menu.addSeparator()
        add_command(menu, tr("Open other picks…"), commands.open_package)
        add_command(menu, tr("Continue in a copy…"), commands.continue_in_copy)
        return button

    def _take_step(self, step: Step) -> None:
        if step.kind == ASK:
            self.tabs.setCurrentIndex(CORRECTIONS_TAB)
            self.corrections.reveal(*step.subject)
        elif step.kind == DOWNLOAD:
            self.corrections.download.click()
        elif step.kind == PICK:
            self.commands.import_picks()
        else:
            self.commands.import_points()

    def _set_seen(self, is_seen: bool) -> None:
        self._is_seen = is_seen
        self._arrange()

    def _probe_alone(self) -> None:
        self._probes_alone = True
        self._arrange()

    def _show_terrain(self) -> None:
        self.setUserVisible(True)
        self._probe_alone()
        self.tabs.setCurrentIndex(MAP_TAB)

    def _forget(self) -> None:
        self._probes_alone, self._warned, self._news = False, set(), []
        self.status.say("", False)

    def _remember_message(self, text: str) -> None:
        self._news = text.splitlines()

    def _arrange(self) -> None:
        session, tab = self.session, self.tabs.currentIndex()
        has_points = POINTS in session.layers
        is_ready = SCENES in session.layers and (has_points or self._probes_alone)
        is_ready &= not session.removed
        self.pages.setCurrentIndex(int(is_ready))
        if is_ready and not has_points and tab in (POINTS_TAB, RESULTS_TAB):
            self.tabs.setCurrentIndex(PROBE_TAB)
            return
        if not is_ready and not self._probes_alone and tab != POINTS_TAB:
            self.tabs.setCurrentIndex(POINTS_TAB)
            return
        self.card.setVisible(tab in (POINTS_TAB, RESULTS_TAB))
        for lines in (self.card.verdict, self.card.hint):
            lines.setVisible(tab == POINTS_TAB)
        was_probing = self.picker.is_probing
        # A chip would hide the map that the last tab is about.
        self.picker.set_mode(is_ready and self._is_seen and tab != MAP_TAB, tab == PROBE_TAB)
        if self.picker.is_probing != was_probing:
            self.probe.place = None
            self.probe.probe()
        kept = tr("Picks are saved as they are made, in {}")
        self.menu.setToolTip(tooltip(kept.format(session.store.path) if session.store else None))

    def _show_study(self) -> None:
        study = self.session.study
        self.scene.clear()
        self.tabs.setTabIcon(CORRECTIONS_TAB, QIcon())
        self.results.setEnabled(self.records.table is not None)
        if study is None:
            return
        self._list_scenes()
        self._show_scene()
        warnings = [message.text for message in study.current_messages() if message.is_warning]
        is_lacking = any(p.missing for plans in study.plans.values() for p in plans.values())
        if warnings or is_lacking or any(note.is_warning for note in self.session.import_notes):
            self.tabs.setTabIcon(CORRECTIONS_TAB, icon("warning"))
        told, self._warned = self._warned, {study.problem, *warnings} - {""}
        on_show = self.status.text.splitlines()
        news, self._news = [line for line in self._news if line in on_show], []
        if new := [text for text in (study.problem, *warnings) if text and text not in told]:
            lines = dict.fromkeys((*news[:1], *new, *news))  # the banner shows only its start
            self.status.say("\n".join(lines), True)
        elif untrue := set("\n".join(told - self._warned).splitlines()).intersection(on_show):
            rest = [line for line in on_show if line not in untrue]
            self.status.say("\n".join(rest), bool(self._warned))

    def _list_scenes(self) -> None:
        """Names are too long for the list, so each is its entry's tooltip."""
        records, study = self.records, self.session.study
        holding = set(records.scenes_with_points())
        for place, name in enumerate(records.scene_names):
            words = [
                *records.scene_labels[name].split(),
                *scene_view(present(study).scenes[name]).split(),
            ]
            is_empty = records.table is not None and name not in holding
            text = " ".join(dict.fromkeys(words)) + f"  ({tr('no points')})" * is_empty
            self.scene.addItem(text, name)
            self.scene.setItemData(place, tooltip(name), Qt.ItemDataRole.ToolTipRole)
        self.scene.addItem(tr("All scenes"), None)
        view = self.scene.view()
        view.setMinimumWidth(
            view.sizeHintForColumn(0) + view.verticalScrollBar().sizeHint().width()
        )

    def _show_records(self) -> None:
        self._show_scene()
        self.arrows.show(self.records.on_show())

    def _fit_arrows(self) -> None:
        if (shown := self.picker.overlay.shown) and (layer := self.arrows.layer) is not None:
            grid = shown.picture.view.chip.grid
            fit_to_chips(layer, grid.cols * grid.step_x)

    def _show_scene(self) -> None:
        is_all = self.session.state.all_scenes
        self.scene.setCurrentIndex(
            self.scene.count() - 1 if is_all else self.scene.findData(self.records.scene)
        )
        self.scene.setToolTip(
            tooltip(self.scene.currentData(), tr("Shift+N and Shift+P change the scene"))
        )
