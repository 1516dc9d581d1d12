"""The image layer's controls: in the dock, and as the layer's properties."""

from __future__ import annotations

from collections.abc import Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QPushButton,
    QSlider,
    QWidget,
)

from ..sar_geoloc_plugin.image_layer.keeper import ImageKeeper
from ..sar_geoloc_plugin.resources import tr
from .widgets import column, holder, label, row
from .words import without_folders

_LIMIT_DB = 200.0
_LEAST_SPAN_DB = 1.0


class ImagePanel(QWidget):
    def __init__(self, keeper: ImageKeeper) -> None:
        super().__init__()
        self.keeper = keeper
        self.wanted = QCheckBox(tr("Show the image"), clicked=keeper.set_wanted)
        self.about = label(size=0.92)
        self.read_remote = QPushButton(tr("Read it from the server"), clicked=keeper.allow_remote)
        self.read_remote.setToolTip(tr("Only close up. Each new view downloads its pixels."))
        self.black, self.white = _decibel_box(tr("Black")), _decibel_box(tr("White"))
        self.automatic = QCheckBox(tr("Auto"), toolTip=tr("A stretch that suits each scene"))
        self.opacity = QSlider(Qt.Orientation.Horizontal, maximum=100, tracking=False)
        form = QFormLayout()
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow(tr("Stretch"), row((self.black, 1), (self.white, 1), self.automatic))
        form.addRow(tr("Opacity"), self.opacity)
        self.look = holder(form)
        self.setLayout(column(self.wanted, self.about, self.read_remote, self.look))
        self._show()

        self.black.valueChanged.connect(lambda: self._set_stretch(is_white=False))
        self.white.valueChanged.connect(lambda: self._set_stretch(is_white=True))
        self.automatic.clicked.connect(self._set_automatic)
        self.opacity.valueChanged.connect(self._set_opacity)
        keeper.changed.connect(self._show)

    def _show(self) -> None:
        keeper, layer = self.keeper, self.keeper.layer
        self.wanted.setChecked(keeper.is_wanted)
        self.read_remote.setVisible(bool(keeper.withheld))
        stretch = layer.shown_stretch if layer is not None else None
        self.look.setVisible(stretch is not None)
        lines = []
        if layer is not None:
            ground = [f"{layer.content.captions[-1]}."] if stretch else []
            lines = [*ground, *map(without_folders, (layer.problem, *keeper.warnings))]
        elif keeper.is_wanted and (study := keeper.session.study) and study.scenes:
            has_pixels = any(scene.pixels for scene in study.scenes.values())
            lines = [] if has_pixels else [tr("These products hold no pixels, only annotation.")]
        self.about.setText("\n".join(filter(None, lines)))
        self.about.setVisible(bool(self.about.text()))
        if stretch is None:
            return
        self.automatic.setChecked(layer.stretch is None)
        values = (*stretch, round(100 * layer.opacity()))
        for widget, value in zip((self.black, self.white, self.opacity), values, strict=True):
            if abs(widget.value() - value) > 0.05:  # or it would undo what is being typed
                widget.blockSignals(True)
                widget.setValue(value)
                widget.blockSignals(False)

    def _set_stretch(self, is_white: bool) -> None:
        """The end that was not changed gives way."""
        low, high = self.black.value(), self.white.value()
        if is_white:
            self._use((min(low, high - _LEAST_SPAN_DB), high))
        else:
            self._use((low, max(high, low + _LEAST_SPAN_DB)))

    def _set_automatic(self, is_automatic: bool) -> None:
        self._use(None if is_automatic else (self.black.value(), self.white.value()))

    def _use(self, stretch: tuple[float, float] | None) -> None:
        if (layer := self.keeper.layer) is not None:
            layer.set_stretch(stretch)
            self._changed()

    def _set_opacity(self, percent: int) -> None:
        if (layer := self.keeper.layer) is not None:
            layer.setOpacity(percent / 100)
            layer.triggerRepaint()
            self._changed()

    def _changed(self) -> None:
        self.keeper.project.setDirty(True)
        self.keeper.changed.emit()


class ImageDialog(QDialog):
    """Changes show at once, so it has only Close."""

    def __init__(
        self, keeper: ImageKeeper, show_terrain: Callable[[], None], parent: QWidget
    ) -> None:
        super().__init__(parent, windowTitle=tr("SAR image"))
        self.panel = ImagePanel(keeper)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close, rejected=self.reject)
        self.terrain = buttons.addButton(tr("Terrain…"), QDialogButtonBox.ButtonRole.ActionRole)
        self.terrain.clicked.connect(self.reject)
        self.terrain.clicked.connect(lambda: show_terrain())
        self.setLayout(column(self.panel, None, buttons, spacing=8, margin=10))
        for button in self.findChildren(QPushButton):
            button.setAutoDefault(False)  # Enter ends a number
        self.setMinimumWidth(48 * self.fontMetrics().horizontalAdvance("0"))


def _decibel_box(name: str) -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=1, suffix=" dB", keyboardTracking=False, toolTip=name)
    box.setRange(-_LIMIT_DB, _LIMIT_DB)
    box.setAccessibleName(name)
    box.setMinimumWidth(1)
    return box
