"""Small parts that the dock's pages share, and its colours."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QSize, Qt, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QColor, QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ..sar_geoloc_plugin.manual import manual_url
from ..sar_geoloc_plugin.resources import tr
from .words import tooltip

# These read on light and dark backgrounds alike.
BLUE, AMBER, PINK = QColor("#3d8fd1"), QColor("#e09a00"), QColor("#ff3d6e")
RED = QColor("#e0301e")


def label(text: str = "", *, size: float = 1.0, bold: bool = False, wrap: bool = True) -> QLabel:
    """Always plain text. It never makes the dock wider."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setMinimumWidth(1)
    # QGIS's own style sheet would override a QFont.
    weight = "bold" if bold else "normal"
    made.setStyleSheet(
        f"QLabel {{font-size: {made.font().pointSizeF() * size:.1f}pt; font-weight: {weight}}}"
    )
    return made


def choice_box(options: dict[Any, str] | None = None) -> QComboBox:
    """Its options are the texts by their values."""
    box = QComboBox(minimumContentsLength=6)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    for value, text in (options or {}).items():
        box.addItem(text, value)
    return box


def tool_button(action: Any) -> QToolButton:
    button = QToolButton(autoRaise=True, iconSize=QSize(20, 20))
    button.setDefaultAction(action)
    return button


def menu_button(picture: QIcon, tip: str) -> QToolButton:
    button = QToolButton(autoRaise=True, icon=picture, toolTip=tip, iconSize=QSize(20, 20))
    button.setAccessibleName(tip)
    button.setMenu(QMenu(button))
    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setStyleSheet("QToolButton::menu-indicator {image: none}")
    return button


def split_button(text: str, command: Callable[[], Any]) -> QToolButton:
    """A click does the usual thing, and the arrow opens a menu of all ways."""
    button = QToolButton(text=text, popupMode=QToolButton.ToolButtonPopupMode.MenuButtonPopup)
    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    button.setMenu(QMenu(button))
    button.clicked.connect(lambda: command())
    return button


def add_command(menu: QMenu, text: str, command: Callable[[], Any]) -> Any:
    action = menu.addAction(text)
    action.triggered.connect(lambda: command())
    return action


def open_manual(page: str, section: str = "") -> None:
    QDesktopServices.openUrl(QUrl(manual_url(page, section)))


def row(*parts: Any, spacing: int = 4) -> QHBoxLayout:
    return _filled(QHBoxLayout(spacing=spacing), parts, 0)


def column(*parts: Any, spacing: int = 4, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(spacing=spacing), parts, margin)


def _filled(layout: Any, parts: tuple[Any, ...], margin: int) -> Any:
    """A part is a widget, a layout, a (widget, stretch) pair, a gap in pixels, or None to fill."""
    layout.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, int):
            layout.addSpacing(part)
        elif isinstance(part, tuple):
            layout.addWidget(*part)
        else:
            (layout.addWidget if isinstance(part, QWidget) else layout.addLayout)(part)
    return layout


def holder(layout: Any) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def scrolling(page: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(page)
    return area


class PathEdit(QWidget):
    """A file or, if allowed, a folder."""

    changed = pyqtSignal()

    def __init__(self, title: str, or_folder: bool) -> None:
        super().__init__()
        self.title = title
        self.edit = QLineEdit(clearButtonEnabled=True)
        self.edit.editingFinished.connect(self.changed)
        self.edit.textChanged.connect(self._typed)
        button = QToolButton(text="…", toolTip=tr("Browse"))
        if or_folder:
            button.setMenu(QMenu(button))
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
            button.setStyleSheet("QToolButton::menu-indicator {image: none}")
            add_command(button.menu(), tr("Folder…"), self._browse_folder)
            add_command(button.menu(), tr("File…"), self.browse_file)
        else:
            button.clicked.connect(self.browse_file)
        self.setLayout(row(self.edit, button, spacing=2))
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    @property
    def path(self) -> str | None:
        return self.edit.text().strip() or None

    def browse_file(self) -> None:
        self._take(QFileDialog.getOpenFileName(self, self.title, self.path or "")[0])

    def _browse_folder(self) -> None:
        self._take(QFileDialog.getExistingDirectory(self, self.title, self.path or ""))

    def _take(self, path: str) -> None:
        if path:
            self.edit.setText(path)
            self.changed.emit()

    def _typed(self, text: str) -> None:
        self.edit.setToolTip(tooltip(text))
        if not text:
            self.changed.emit()


def heights_box() -> QComboBox:
    return choice_box(
        {
            "auto": tr("As the file declares"),
            "ellipsoid": tr("Above the ellipsoid"),
            "EGM96": tr("Above the EGM96 geoid"),
            "EGM2008": tr("Above the EGM2008 geoid"),
        }
    )
