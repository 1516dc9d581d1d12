"""The manual in a window of QGIS, so that it needs neither a network nor a Markdown viewer."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import (
    QDesktopServices,
    QImage,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextTable,
)
from qgis.PyQt.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QToolButton, QWidget

from ..sar_geoloc_plugin.manual import anchor_of, pages
from ..sar_geoloc_plugin.resources import tr
from .widgets import column, holder, row

_MARGIN_PX = 16


class _Page(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.file = Path()
        self._own: QTextDocument | None = None

    def show_file(self, file: Path, anchor: str) -> None:
        if file != self.file:
            self.file = file
            self._load()
        self.moveCursor(QTextCursor.MoveOperation.Start)
        if (heading := self._heading(anchor)) is not None:
            layout = self.document().documentLayout()
            layout.documentSize()  # lays all of it out, for the scroll bar
            self.setTextCursor(QTextCursor(heading))
            self.verticalScrollBar().setValue(round(layout.blockBoundingRect(heading).top()))

    def _load(self) -> None:
        """Into a new document: the one on show would be laid out again for every cell."""
        document = QTextDocument(self)
        document.setDefaultFont(self.font())
        document.setMarkdown(self.file.read_text(encoding="utf-8"))
        document.setDocumentMargin(_MARGIN_PX)
        for frame in document.rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                style = frame.format()
                style.setBorderCollapse(True)
                style.setCellPadding(4)
                frame.setFormat(style)
        earlier, self._own = self._own, document
        self.setDocument(document)
        if earlier is not None:
            earlier.deleteLater()

    def _heading(self, anchor: str) -> QTextBlock | None:
        block = self.document().begin()
        while block.isValid():
            if block.blockFormat().headingLevel() and anchor_of(block.text()) == anchor:
                return block
            block = block.next()
        return None

    def loadResource(self, kind: int, name: QUrl) -> Any:
        """Pictures, no wider than the page."""
        image, room = QImage(str(self.file.parent / name.path())), self.viewport().width()
        room -= 3 * _MARGIN_PX
        if kind != int(QTextDocument.ResourceType.ImageResource) or image.width() <= room:
            return image
        ratio = self.devicePixelRatioF()
        smooth = Qt.TransformationMode.SmoothTransformation
        image = image.scaledToWidth(round(room * ratio), smooth)
        image.setDevicePixelRatio(ratio)
        return image


class ManualWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("SAR Geolocation: manual"))
        self.page, self.contents, self._pages = _Page(), QListWidget(), pages()
        self._visited: list[tuple[Path, str]] = []
        self.contents.addItems(self._pages.values())
        self.contents.setFixedWidth(24 * self.fontMetrics().averageCharWidth())
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        self.contents.currentRowChanged.connect(lambda at: self.open_page(list(self._pages)[at]))
        self.page.anchorClicked.connect(self._follow)
        self.back = QToolButton(text=tr("Back"), clicked=self._go_back)
        self.wanted = QLineEdit(placeholderText=tr("Find on this page"), returnPressed=self._find)
        reading = column(row(self.back, (self.wanted, 1)), self.page)
        self.setLayout(column(row(self.contents, (holder(reading), 1)), margin=8))
        self.resize(1100, 680)

    def open_page(self, file: Path, anchor: str = "") -> None:
        self.show()
        self.raise_()
        self._visited.append((file, anchor))
        self.back.setEnabled(len(self._visited) > 1)
        self.contents.blockSignals(True)
        self.contents.setCurrentRow(list(self._pages).index(file))
        self.contents.blockSignals(False)
        self.page.show_file(file, anchor)

    def _follow(self, link: QUrl) -> None:
        if not link.isRelative():
            QDesktopServices.openUrl(link)
            return
        file = (self.page.file.parent / link.path()).resolve() if link.path() else self.page.file
        if file in self._pages:
            self.open_page(file, link.fragment())

    def _go_back(self) -> None:
        self._visited.pop()
        self.open_page(*self._visited.pop())

    def _find(self) -> None:
        if not self.page.find(self.wanted.text()):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(self.wanted.text())
