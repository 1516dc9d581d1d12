"""Where Help buttons lead: the manual that is shipped with the plugin."""

from __future__ import annotations

from qgis.PyQt.QtCore import QUrl

from .resources import RESOURCES


def manual_url(page: str, section: str = "") -> str:
    """`page` is a file of docs/ without its suffix, and `section` a heading's anchor."""
    url = QUrl.fromLocalFile(str(RESOURCES.parent / "docs" / f"{page}.md"))
    url.setFragment(section or None)
    return str(url.toString(QUrl.ComponentFormattingOption.FullyEncoded))
