"""Opens a shipped model in the Model Designer. It is loaded with the plugin, so no numpy."""

from __future__ import annotations

from typing import Any

from processing.gui.ContextAction import ContextAction
from processing.gui.ProviderActions import ProviderContextMenuActions
from qgis.core import QgsApplication

from ...sar_geoloc_plugin.algorithms.models import CheckedModel
from ...sar_geoloc_plugin.resources import tr


def open_in_designer(model: CheckedModel) -> Any:
    from processing.modeler.ModelerDialog import ModelerDialog

    designer = ModelerDialog.create(model.editable_copy())
    if (own_models := QgsApplication.processingRegistry().providerById("model")) is not None:
        designer.update_model.connect(own_models.refreshAlgorithms)
    designer.show()
    designer.activate()
    return designer


class OpenInDesigner(ContextAction):
    """In the Toolbox's context menu, whose own command serves only the user's models."""

    def __init__(self) -> None:
        super().__init__()
        self.name = tr("Open a Copy in the Model Designer…")
        ProviderContextMenuActions.registerProviderContextMenuActions([self])

    def remove(self) -> None:
        if self in ProviderContextMenuActions.actions:
            ProviderContextMenuActions.deregisterProviderContextMenuActions([self])

    def isEnabled(self) -> bool:
        return isinstance(self.itemData, CheckedModel)

    def execute(self) -> None:
        open_in_designer(self.itemData)
