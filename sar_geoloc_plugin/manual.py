"""The manual that is shipped with the plugin, and the addresses by which Help buttons open it."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices

from .resources import RESOURCES

FIRST_PAGE = (RESOURCES.parent / "README.md").resolve()
# Not `file`: few computers have a program for Markdown, and Windows would drop the section.
_SCHEME = "sargeoloc"


def manual_url(page: str = "", section: str = "") -> str:
    """`page` is a file of docs/ without its suffix, and `section` a heading or its anchor."""
    return f"{_SCHEME}:{page}" + (f"#{anchor_of(section)}" if section else "")


def anchor_of(heading: str) -> str:
    """As GitHub makes them, so that the same links serve both."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def page_file(page: str) -> Path:
    return FIRST_PAGE.parent / "docs" / f"{page}.md" if page else FIRST_PAGE


def pages() -> dict[Path, str]:
    """Each page's title, in the order of the README's table."""
    contents = FIRST_PAGE.read_text(encoding="utf-8").partition("## Manual")[2]
    files = map(page_file, ["", *re.findall(r"\(docs/([\w-]+)\.md", contents)])
    return {file: file.read_text(encoding="utf-8").partition("\n")[0][2:] for file in files}


class Manual(QObject):
    """While it lives, the addresses of `manual_url` open it in a window of QGIS."""

    def __init__(self, parent: QObject, make_window: Callable[[], Any]) -> None:
        super().__init__(parent)
        self._make_window = make_window
        self.window: Any = None
        QDesktopServices.setUrlHandler(_SCHEME, self.open)

    @pyqtSlot(QUrl)
    def open(self, url: QUrl) -> None:
        self.window = self.window or self._make_window()
        file = page_file(url.path())
        self.window.open_page(file if file in pages() else FIRST_PAGE, url.fragment())

    def close(self) -> None:
        QDesktopServices.unsetUrlHandler(_SCHEME)
        if self.window is not None:
            sip.delete(self.window)
        sip.delete(self)
