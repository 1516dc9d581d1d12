"""The layer and its legend. The project stores its look; the dock's session gives its content."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsColorRampLegendNode,
    QgsColorRampLegendNodeSettings,
    QgsCoordinateReferenceSystem,
    QgsGradientColorRamp,
    QgsMapLayerLegend,
    QgsPluginLayer,
    QgsRectangle,
    QgsSimpleLegendNode,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from ..resources import icon, tr
from .layer_type import LAYER_TYPE

if TYPE_CHECKING:
    from .content import Content

Stretch = tuple[float, float]
"""Black and white, in dB."""

_LOOK = "look"


class ImageLayer(QgsPluginLayer):
    def __init__(self) -> None:
        super().__init__(LAYER_TYPE, tr("SAR image"))
        self.content: Content | None = None
        self.problem = ""
        """Why something is not drawn, or not on the chosen terrain."""
        self.stretch: Stretch | None = None
        """None for one that suits each scene."""
        self.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
        self.setValid(True)
        self.setLegend(_Legend(self))

    @property
    def shown_stretch(self) -> Stretch | None:
        """That of the scene on top."""
        pictures = self.content.pictures if self.content else ()
        return (self.stretch or pictures[0].stretch) if pictures else None

    def show(self, content: Content | None, problem: str) -> None:
        self.content = content
        if content and content.pictures:
            self.setCrs(content.crs)
            self.setExtent(QgsRectangle(*content.bounds))
        self.set_problem(problem)
        self.triggerRepaint()

    def set_problem(self, problem: str) -> None:
        self.problem = problem
        self.legend().itemsChanged.emit()

    def set_stretch(self, stretch: Stretch | None) -> None:
        self.stretch = stretch
        self.legend().itemsChanged.emit()
        self.emitStyleChanged()
        self.triggerRepaint()

    def createMapRenderer(self, context: Any) -> Any:
        from .renderer import ImageRenderer

        problem = self.problem or ("" if self.content else tr("The SAR image is not open yet."))
        return ImageRenderer(self.id(), context, self.content, self.stretch, problem)

    def clone(self) -> ImageLayer:
        copy = ImageLayer()
        copy.setName(self.name())
        copy.setOpacity(self.opacity())
        copy.stretch = self.stretch
        copy.show(self.content, self.problem)
        return copy

    def setTransformContext(self, _: Any) -> None:
        """Each drawing brings its own."""

    def readXml(self, node: Any, context: Any) -> bool:
        return self.readSymbology(node, "", context)

    def writeXml(self, node: Any, document: Any, context: Any) -> bool:
        node.toElement().setAttribute("type", "plugin")
        node.toElement().setAttribute("name", LAYER_TYPE)
        return self.writeSymbology(node, document, "", context)

    def readSymbology(self, node: Any, *_: Any) -> bool:
        look = node.firstChildElement(_LOOK)
        low, high, opacity = (
            _number(look.attribute(x)) for x in ("black_db", "white_db", "opacity")
        )
        self.setOpacity(opacity if 0 <= opacity <= 1 else 1.0)
        self.set_stretch((low, high) if -math.inf < low < high < math.inf else None)
        return True

    def writeSymbology(self, node: Any, document: Any, *_: Any) -> bool:
        look = document.createElement(_LOOK)
        look.setAttribute("opacity", str(self.opacity()))
        for name, value in zip(("black_db", "white_db"), self.stretch or (), strict=False):
            look.setAttribute(name, str(value))
        node.appendChild(look)
        return True


class _Legend(QgsMapLayerLegend):
    def createLayerTreeModelLegendNodes(self, node: Any) -> list[Any]:
        layer = node.layer()
        lines = layer.content.captions if layer.content else ()
        items = [QgsSimpleLegendNode(node, line) for line in lines]
        if layer.problem:
            hint = tr("Double-click the layer to see why")
            items.append(QgsSimpleLegendNode(node, hint, icon("warning")))
        if stretch := layer.shown_stretch:
            settings = QgsColorRampLegendNodeSettings()
            settings.setOrientation(Qt.Orientation.Horizontal)
            settings.setMinimumLabel(f"{stretch[0]:.0f} dB")
            settings.setMaximumLabel(f"{stretch[1]:.0f} dB")
            ramp = QgsGradientColorRamp(QColor("black"), QColor("white"))
            items.append(QgsColorRampLegendNode(node, ramp, settings, *stretch))
        for item in items:
            sip.transferto(item, None)  # the legend's model deletes them
        return items


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
