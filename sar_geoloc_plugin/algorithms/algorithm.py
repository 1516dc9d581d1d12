"""A declared algorithm as QGIS sees it. It imports numpy only when it runs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from html import escape
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingOutputMultipleLayers,
)
from qgis.PyQt.QtGui import QIcon

from ...core.api.declarations.algorithm import GROUPS, Algorithm
from ...core.base.errors import Cancelled, GeolocError
from ...core.base.wording import with_parameters_named
from ..accounts import load_accounts, load_accounts_at, paths_in
from ..crs_cache import leave_crs_cache
from ..manual import manual_url
from ..requirements import missing_libraries_message
from ..resources import icon, tr
from .definitions import definition_of


class ToolboxAlgorithm(QgsProcessingAlgorithm):
    def __init__(self, declared: Algorithm) -> None:
        super().__init__()
        self.declared = declared

    def name(self) -> str:
        return self.declared.id

    def displayName(self) -> str:
        return tr(self.declared.title)

    def groupId(self) -> str:
        return self.declared.group

    def group(self) -> str:
        return tr(GROUPS[self.declared.group])

    def icon(self) -> QIcon:
        return icon()

    def tags(self) -> list[str]:
        return ["sar", "radar", "geolocation", self.declared.id]

    def shortHelpString(self) -> str:
        return "\n".join(escape(tr(text), quote=False) for text in self.declared.paragraphs)

    def helpUrl(self) -> str:
        return manual_url("algorithms", self.declared.title)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return dialog_of(self, parent)

    def createInstance(self) -> ToolboxAlgorithm:
        return ToolboxAlgorithm(self.declared)

    def initAlgorithm(self, configuration: Any = None) -> None:
        for option in self.declared.options:
            if option.in_toolbox:
                self.addParameter(definition_of(option))
            if option.kind == "output folder" and option.style:
                self.addOutput(QgsProcessingOutputMultipleLayers("LAYERS", tr("Layers")))

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        load_accounts_for(self, parameters, context)
        return True

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        def run() -> dict[str, Any]:
            from .running import run_algorithm

            return run_algorithm(self, parameters, context, feedback)

        try:
            return with_plain_errors(run)
        finally:
            leave_crs_cache()


def dialog_of(algorithm: Any, parent: Any) -> Any:
    """None for Processing's plain one."""
    make = getattr(algorithm.provider(), "make_dialog", None)
    return make(algorithm, parent) if make else None


def load_accounts_for(algorithm: Any, parameters: Any, context: Any) -> None:
    takes_it = algorithm.parameterDefinition("DOWNLOAD") is not None
    is_asked = takes_it and algorithm.parameterAsBoolean(parameters, "DOWNLOAD", context)
    is_asked |= algorithm.parameterDefinition("MISSIONS") is not None  # they choose the catalogue
    if is_asked or algorithm.name() == "download":
        load_accounts()
    else:
        load_accounts_at(_product_paths(algorithm, parameters, context))


def _product_paths(algorithm: Any, parameters: Any, context: Any) -> Iterator[object]:
    for value in parameters.values():
        yield from value if isinstance(value, list) else [value]
    if algorithm.parameterDefinition("SCENES") is not None:
        yield from paths_in(algorithm.parameterAsSource(parameters, "SCENES", context))


def with_plain_errors(work: Callable[[], dict[str, Any]]) -> dict[str, Any]:
    if message := missing_libraries_message():
        raise QgsProcessingException(message)
    try:
        return work()
    except Cancelled:
        return {}
    except GeolocError as error:
        message = with_parameters_named(str(error))
    except OSError as error:
        message = f"{error.filename or ''}: {error.strerror or error}".lstrip(": ")
    # Raised outside the handlers, so that QGIS shows no chained traceback.
    raise QgsProcessingException(message)
