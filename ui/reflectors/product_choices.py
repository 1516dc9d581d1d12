"""Which polarisations of the products are used, and on which orbits."""

from __future__ import annotations

from functools import partial

from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QMenu, QPushButton

from ...core.base.errors import GeolocError
from ...core.products.orbit_files import takes_orbit_files
from ...core.products.scene import Scene
from ...sar_geoloc_plugin.resources import tr
from ...sar_geoloc_plugin.session.reflectors import products
from ...sar_geoloc_plugin.session.reflectors.filters import leave_out, left_out
from ...sar_geoloc_plugin.session.reflectors.latest import Latest
from ...sar_geoloc_plugin.session.session import Session
from ...sar_geoloc_plugin.session.store import SCENES
from ..widgets import add_command, holder, label, row


class ProductChoices(QObject):
    """Two rows of a form, each shown only where the products leave a choice."""

    def __init__(self, session: Session, form: QFormLayout) -> None:
        super().__init__(session)
        self.session, self.offered = session, Latest("polarisations", self)
        self.boxes: dict[str, QCheckBox] = {}
        self.channels = holder(row(None))
        self.orbits = QPushButton(minimumWidth=40)
        self.orbits.setMenu(menu := QMenu(self.orbits))
        add_command(menu, tr("From a folder of EOF files…"), self._choose_folder)
        add_command(menu, tr("From one file…"), self._choose_file)
        add_command(menu, tr("The products' own"), partial(self._set_orbits, None))
        self._titles = label(tr("Polarisations"), wrap=False), label(tr("Orbits"), wrap=False)
        form.addRow(self._titles[0], self.channels)
        form.addRow(self._titles[1], self.orbits)
        session.study_changed.connect(self._take_study)
        self.offered.changed.connect(self._show)
        self._show()

    @property
    def _scenes(self) -> list[Scene]:
        return [*self.session.study.scenes.values()] if self.session.study else []

    def _take_study(self) -> None:
        if scenes := self._scenes:
            paths = {(scene.path, scene.swath) for scene in scenes}
            self.offered.ask(None, paths, partial(products.polarisations, scenes))
            self._show()
        else:
            self.offered.clear()

    def _show(self) -> None:
        scenes, layer = self._scenes, self.session.layers.get(SCENES)
        used = {scene.pol for scene in scenes} - {""}
        offered = {*used, *(self.offered.value or ()), *(left_out(layer, "pol") if layer else ())}
        for pol in sorted(offered - self.boxes.keys()):
            self.boxes[pol] = box = QCheckBox(pol.replace("&", "&&"))
            box.clicked.connect(partial(self._switch, pol))
            self.channels.layout().insertWidget(sorted(self.boxes).index(pol), box)
        for pol, box in self.boxes.items():
            box.setVisible(pol in offered)
            box.setChecked(pol in used)
        takers = [*filter(takes_orbit_files, scenes)]
        count = sum(bool(scene.orbit_path) for scene in takers)
        self.orbits.setText(
            tr("Files for {} of {}").format(count, len(takers))
            if count
            else tr("The products' own")
        )
        for widget in (self._titles[0], self.channels):
            widget.setVisible(len(offered) > 1)
        for widget in (self._titles[1], self.orbits):
            widget.setVisible(bool(takers))

    def _switch(self, pol: str, is_on: bool) -> None:
        session, store, scenes = self.session, self.session.store, self._scenes
        if store is None or not session.may_write():
            self._show()
        elif is_on:
            work = partial(products.add_polarisation, store, scenes, pol)
            session.run(tr("Reading products"), work, partial(self._take_added, pol))
        elif {x.pol for x in scenes} - left_out(session.layers[SCENES], "pol") <= {pol}:
            session.said.emit(tr("Tick another polarisation first."), True)
            self._show()
        else:
            self._filter(pol, is_on=False)

    def _take_added(self, pol: str, warnings: list[str]) -> None:
        self._reload("\n".join(warnings), True)
        self._filter(pol, is_on=True)

    def _filter(self, pol: str, is_on: bool) -> None:
        layer = self.session.layers[SCENES]
        others = left_out(layer, "pol") - {pol}
        try:
            leave_out(layer, "pol", others if is_on else {*others, pol})
        except GeolocError as error:
            self.session.said.emit(str(error), True)
            self._show()

    def _choose_folder(self) -> None:
        title, start = tr("Sentinel-1 orbits"), str(self.session.folder)
        if path := QFileDialog.getExistingDirectory(self.orbits, title, start):
            self._set_orbits(path)

    def _choose_file(self) -> None:
        title, start = tr("Sentinel-1 orbits"), str(self.session.folder)
        if path := QFileDialog.getOpenFileName(self.orbits, title, start)[0]:
            self._set_orbits(path)

    def _set_orbits(self, path: str | None) -> None:
        if (store := self.session.store) and self.session.may_write():
            work = partial(products.set_orbits, store, self._scenes, path)
            self.session.run(tr("Reading orbits"), work, lambda said: self._reload(*said))

    def _reload(self, message: str, is_warning: bool) -> None:
        if store := self.session.store:
            try:
                self.session.attach(store, [SCENES])
            except GeolocError as error:
                message, is_warning = str(error), True
        self.session.said.emit(message, is_warning)
