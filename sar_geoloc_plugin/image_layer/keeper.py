"""Keeps the image layer in step with the session: its scene, corrections, shifts and terrain."""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal

from ...core.base.monitor import Monitor
from ...core.imaging.overviews.choice import scenes_to_draw
from ...core.imaging.overviews.image import ImageOverview, Strip
from ...core.io.sources.registry import is_remote
from ...core.products.scene import Scene
from ..resources import PROJECT_ENTRY, tr
from ..session.session import Session
from ..session.store import SCENES
from ..session.study import Study
from ..session.wording import with_labels
from ..session.work import Connections, Worker
from .content import Content, Drawn, make_content
from .footprints import move_footprints
from .ground import Ground
from .layer import ImageLayer

_REMOVED = (PROJECT_ENTRY[0], "image_removed")
"""Set where the user has taken the layer out of the project."""
_LOOK = (PROJECT_ENTRY[0], "image_look")
"""Holds the layer's look while the plugin is unloaded, as for an upgrade."""


class ImageKeeper(QObject):
    changed = pyqtSignal()
    _drawn = pyqtSignal(object)

    def __init__(self, session: Session, current_scene: Callable[[], str | None]) -> None:
        super().__init__(session)
        self.session, self.project, self._current_scene = session, session.project, current_scene
        self.ground = Ground(session, self)
        self.worker, self.builder, self.outliner = (
            Worker(name, self, gives_way=True) for name in ("image", "overviews", "footprints")
        )
        self.withheld: list[Scene] = []
        """Scenes on servers that the user has not agreed to read pixels from."""
        self.warnings: list[str] = []
        self._allows_remote = self._is_removing = False
        self._chosen: list[Scene] = []
        # What the choice, the content and the footprints were last made from.
        self._chosen_from: object = None
        self._made_of: object = None
        self._outlined: object = None
        self._asked: set[tuple[str, Strip]] = set()
        self._building: set[tuple[str, Strip]] = set()
        # Later, since a layer must not be added or removed while QGIS reads or removes others.
        self._soon = QTimer(self, singleShot=True, interval=0, timeout=self._refresh)
        self._drawn.connect(self._take_drawn, Qt.ConnectionType.QueuedConnection)
        self._connections = Connections()
        self._connections.add(self.project.layersWillBeRemoved["QStringList"], self._on_removed)
        for signal in (session.study_changed, session.settings_changed, self.ground.changed):
            signal.connect(self.refresh)
        session.closing.connect(self._forget)

    @property
    def layer(self) -> Any:
        layers = self.project.mapLayers().values()
        return next((layer for layer in layers if isinstance(layer, ImageLayer)), None)

    @property
    def workers(self) -> tuple[Worker, ...]:
        return self.ground.worker, self.worker, self.builder, self.outliner

    @property
    def is_busy(self) -> bool:
        return self._soon.isActive() or self.ground.worker.is_busy or self.worker.is_busy

    @property
    def is_wanted(self) -> bool:
        return not self.project.readBoolEntry(*_REMOVED)[0]

    def refresh(self, *_: Any) -> None:
        self._soon.start()

    def set_wanted(self, is_wanted: bool) -> None:
        if is_wanted:
            self.project.removeEntry(*_REMOVED)
        else:
            self.project.writeEntryBool(*_REMOVED, True)
        self.refresh()

    def allow_remote(self) -> None:
        """Until the project is closed: it is not stored, since projects are passed on."""
        self._allows_remote = True
        self.refresh()

    def stop(self) -> None:
        self._soon.stop()
        self._connections.undo()
        for worker in self.workers:
            worker.stop()
        if (layer := self.layer) is not None:
            node = self.project.layerTreeRoot().findLayer(layer.id())
            look = layer.stretch, layer.opacity(), bool(node and node.itemVisibilityChecked())
            self._quietly(partial(self.project.writeEntry, *_LOOK, json.dumps(look)))
            layer.content = None

    def _forget(self) -> None:
        for worker in self.workers:
            worker.abandon_all()
        self.ground.forget()
        self._allows_remote, self._made_of, self._outlined = False, None, None
        self._asked, self._building = set(), set()
        self.refresh()

    def _on_removed(self, layer_ids: list[str]) -> None:
        is_ours = (layer := self.layer) is not None and layer.id() in layer_ids
        is_alone = not any(each.id() in layer_ids for each in self.session.layers.values())
        if is_ours and is_alone and self.session.store is not None and not self._is_removing:
            self.project.writeEntryBool(*_REMOVED, True)
        self.refresh()  # the DEM may be among them

    def _refresh(self) -> None:
        session, study = self.session, self.session.study
        if not (self.is_wanted and self.project.readEntry(*PROJECT_ENTRY)[1]):
            self._remove_layer()
        elif study is None:
            lost = tr("The image needs the scenes layer and its GeoPackage.")
            self._show_nothing("" if session.is_stale else lost)
        elif not study.scenes:
            self._show_nothing(study.problem)
        else:
            self._follow(study)
        self.changed.emit()

    def _follow(self, study: Study) -> None:
        scenes = list(study.scenes.values())
        current = study.scenes.get(self._current_scene() or "", scenes[0])
        if self._chosen_from != (study, current):  # not at each step from point to point
            self._chosen_from, self._chosen = (study, current), scenes_to_draw(scenes, current)
        remote = [scene for scene in self._chosen if scene.pixels and is_remote(scene.path)]
        self.withheld = [] if self._allows_remote else remote
        chosen = [scene for scene in self._chosen if scene not in self.withheld]
        self.ground.follow(study, [scene for scene in chosen if scene.pixels])
        if self.ground.is_opening:
            return
        terrain = self.ground.terrain
        if not any(scene.pixels for scene in scenes):
            self._remove_layer()
        elif self._made_of != (made_of := (study, chosen, terrain, self.ground.problem)):
            self._made_of = made_of
            self.worker.abandon_all()
            work = partial(make_content, study, chosen, terrain, self._drawn.emit)
            self.worker.submit(work, self._show, self._fail, tr("Opening the image"))
        self._move_footprints(study)

    def _move_footprints(self, study: Study) -> None:
        store, layer, ground = self.session.store, self.session.layers.get(SCENES), self.ground
        outlined = store, ground.terrain or study, list(study.scenes)
        # A DEM that is missing for the moment is no cause to undo the outlines that it gave.
        is_unsure = ground.worker.is_busy or ground.problem
        if not store or layer is None or layer.isEditable() or is_unsure:
            return

        def show(has_moved: bool) -> None:
            if has_moved and (scenes := self.session.layers.get(SCENES)) is not None:
                scenes.dataProvider().updateExtents()
                scenes.updateExtents()
                scenes.triggerRepaint()

        if self._outlined != outlined:
            self._outlined = outlined
            work = partial(move_footprints, store, study, ground.terrain)
            self.outliner.abandon_all()
            self.outliner.submit(work, show, lambda _: None)  # a read-only file keeps its outlines

    def _show(self, content: Content) -> None:
        layer = self.layer or self._add_layer()
        before = {x.view.image.key for x in layer.content.pictures} if layer.content else set()
        if before != {picture.view.image.key for picture in content.pictures}:
            self.builder.abandon_all()
            self._asked, self._building = set(), set()
        self.warnings = []
        self._quietly(partial(layer.show, content, self._problem(content)))
        self.changed.emit()

    def _problem(self, content: Content, found: Sequence[str] = ()) -> str:
        remote = tr("{} is on a server, and its pixels are not read until you ask.")
        withheld = [remote.format(scene.name) for scene in self.withheld[:1]]
        lines = (self.ground.problem, *withheld, *content.problems, *found)
        return with_labels("\n".join(dict.fromkeys(filter(None, lines))))

    def _fail(self, problem: str) -> None:
        self._show_nothing(problem or tr("Cancelled. Choose “Assess again” to see the image."))
        self.changed.emit()

    def _show_nothing(self, problem: str) -> None:
        self.worker.abandon_all()
        self.builder.abandon_all()
        self._made_of, self.withheld, self.warnings = None, [], []
        if (layer := self.layer) is not None:
            layer.show(None, problem)

    def _take_drawn(self, drawn: Drawn) -> None:
        layer, study = self.layer, self.session.study
        if layer is None or study is None or layer.content is not drawn.content:
            return
        if (problem := self._problem(drawn.content, drawn.problems)) != layer.problem:
            layer.set_problem(problem)
            if drawn.problems:
                self.session.said.emit(with_labels("\n".join(drawn.problems)), True)
        said = {message.text for message in study.messages}
        self.warnings = [text for text in map(with_labels, drawn.warnings) if text not in said]
        self._build(drawn.missing)
        self.changed.emit()

    def _build(self, missing: dict[ImageOverview, list[Strip]]) -> None:
        """The latest view's overviews come first. Those that failed are not tried again."""
        wanted = {(image.key, strip) for image, strips in missing.items() for strip in strips}
        if wanted <= self._asked | self._building:
            return

        def work(monitor: Monitor) -> None:
            for index, (image, strips) in enumerate(reversed(missing.items())):
                image.build(strips, monitor.part(index / len(missing), (index + 1) / len(missing)))

        def done(_: None) -> None:
            if (layer := self.layer) is not None:
                layer.triggerRepaint()

        def failed(problem: str) -> None:
            self._asked |= wanted
            if problem:
                self.session.said.emit(problem, True)

        self.builder.abandon_all()
        self._building = wanted
        self.builder.submit(work, done, failed, tr("Sharpening the image"))

    def _add_layer(self) -> Any:
        layer, is_visible = ImageLayer(), True
        with suppress(ValueError, TypeError):
            stretch, opacity, is_visible = json.loads(self.project.readEntry(*_LOOK)[0])
            layer.setOpacity(float(opacity))
            layer.stretch = stretch and (float(stretch[0]), float(stretch[1]))

        def add() -> None:
            self.project.removeEntry(*_LOOK)
            self.project.addMapLayer(layer, False)
            self.session.layer_group().addLayer(layer).setItemVisibilityChecked(bool(is_visible))

        self._quietly(add)
        return layer

    def _remove_layer(self) -> None:
        if (layer := self.layer) is not None or self._made_of:
            self._show_nothing("")
        if layer is not None:
            self._is_removing = True
            self._quietly(partial(self.project.removeMapLayer, layer.id()))
            self._is_removing = False

    def _quietly(self, change: Callable[[], Any]) -> None:
        """What is made again when the project is opened gives no cause to save it."""
        was_dirty = self.project.isDirty()
        change()
        self.project.setDirty(was_dirty)
