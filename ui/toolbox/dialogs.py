"""Processing's dialog, with a button for the dock's values, and lists of scene names."""

from __future__ import annotations

from functools import partial
from typing import Any

from processing.gui.AlgorithmDialog import AlgorithmDialog
from qgis.core import Qgis
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QDialogButtonBox, QPushButton

from ...core.api.declarations import ALGORITHMS
from ...sar_geoloc_plugin.algorithms.models import CheckedModel
from ...sar_geoloc_plugin.resources import icon, tr
from .model_designer import open_in_designer
from .panel_values import panel_values
from .scene_names import SceneNames

_SCENE_NAMES = {x.name for each in ALGORITHMS for x in each.options if x.kind == "scene name"}
_SHOWN_S = 8


def extended_dialog(algorithm: Any, window: Any, dock: Any) -> Any:
    """`dock` is None until it has been opened."""
    dialog = AlgorithmDialog(algorithm, parent=window)
    wrappers = dialog.mainWidget().wrappers
    context = dialog.mainWidget().processing_context
    dialog.scene_lists = [  # Qt keeps only their C++ halves
        SceneNames(wrappers[name].wrappedWidget(), wrappers, context)
        for name in _SCENE_NAMES & wrappers.keys()
    ]

    def add_button(name: str, text: str, command: Any) -> QPushButton:
        button = QPushButton(text, objectName=name, autoDefault=False)
        button.clicked.connect(lambda: command())
        box = dialog.buttonBox()
        hidden = [each for each in box.buttons() if not each.isVisibleTo(box)]
        box.addButton(button, QDialogButtonBox.ButtonRole.ResetRole)
        for each in hidden:  # adding one shows them all
            each.hide()
        return button

    if dock is not None and dock.session.store is not None:
        button = add_button(
            "takeFromPanel", tr("Take from the Panel"), partial(_take, dialog, dock)
        )
        button.setIcon(icon())
        button.setToolTip(tr("The panel's layers, DEM, corrections and check points"))
    if isinstance(algorithm, CheckedModel):
        add_button("openInDesigner", tr("Model Designer…"), partial(open_in_designer, algorithm))
    return dialog


def _take(dialog: Any, dock: Any) -> None:
    algorithm, bar = dialog.algorithm(), dialog.messageBar()
    bar.clearWidgets()
    if sip.isdeleted(dock) or dock.session.study is None or dock.session.is_stale:
        bar.pushMessage(
            tr("The panel has no current results."), Qgis.MessageLevel.Warning, _SHOWN_S
        )
        return
    values = panel_values(dock, algorithm)
    dialog.setParameters(values)
    if not values:
        text = tr("The panel has nothing that this takes.")
    else:
        text = tr("Parameters taken from the panel: {}.").format(len(values))
    bar.pushMessage(text, Qgis.MessageLevel.Info, _SHOWN_S)
