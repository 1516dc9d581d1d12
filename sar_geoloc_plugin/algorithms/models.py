"""The shipped models, which check their inputs before their first step."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm

from ..crs_cache import leave_crs_cache
from ..manual import manual_url
from .algorithm import dialog_of, load_accounts_for, with_plain_errors


class CheckedModel(QgsProcessingModelAlgorithm):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self.is_read = self.fromFile(str(path))

    def createInstance(self) -> CheckedModel:
        model = CheckedModel(self._path)
        model.setProvider(self.provider())
        return model

    def helpUrl(self) -> str:
        return manual_url("algorithms", f"{self.name()} (model)")

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        return dialog_of(self, parent)

    def editable_copy(self) -> Any:
        """It knows no file, so saving it cannot change the plugin's own."""
        copy = QgsProcessingModelAlgorithm()
        copy.fromFile(str(self._path))
        copy.setSourceFilePath("")
        return copy

    def prepareAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> bool:
        load_accounts_for(self, parameters, context)
        return True

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        def check() -> dict[str, Any]:
            from .model_checks import check_model

            check_model(self, parameters, context, feedback)
            return {}

        try:
            with_plain_errors(check)
            return dict(super().processAlgorithm(parameters, context, feedback))
        finally:
            leave_crs_cache()
