"""The Processing provider `sargeoloc`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from ..core.api.declarations import ALGORITHMS
from ..core.base.version import VERSION
from .algorithms.algorithm import ToolboxAlgorithm
from .algorithms.models import CheckedModel
from .resources import RESOURCES, icon, tr

ALGORITHM_IDS = tuple(algorithm.id for algorithm in ALGORITHMS)


class Provider(QgsProcessingProvider):
    make_dialog: Callable[[Any, Any], Any] | None = None
    """On the desktop: from an algorithm and a parent widget to its dialog."""

    def id(self) -> str:
        return "sargeoloc"

    def name(self) -> str:
        return tr("SAR Geolocation")

    def icon(self) -> QIcon:
        return icon()

    def svgIconPath(self) -> str:
        return str(RESOURCES / "icons" / "plugin.svg")

    def versionInfo(self) -> str:
        return VERSION

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(ToolboxAlgorithm(algorithm))
        if QgsApplication.processingRegistry().providerById(self.id()) is self:
            self._add_models()

    def register(self) -> None:
        """A model finds its steps in the registry, so models load only once this is in it."""
        QgsApplication.processingRegistry().addProvider(self)
        self._add_models()
        self.algorithmsLoaded.emit()

    def _add_models(self) -> None:
        for path in sorted((RESOURCES / "models").glob("*.model3")):
            if (model := CheckedModel(path)).is_read:
                self.addAlgorithm(model)
