"""The plugin class: registers the provider and, on the desktop, the dock's button."""

from __future__ import annotations

import sys
from contextlib import suppress
from importlib.util import resolve_name
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, Qt, QTranslator, QUrl
from qgis.PyQt.QtWidgets import QAction

from ..core.base.errors import present
from ..core.io.web.transport import set_sender
from .image_layer import layer_type
from .manual import Manual
from .network import send_with_qgis
from .provider import Provider
from .requirements import missing_libraries_message
from .resources import PROJECT_ENTRY, RESOURCES, icon, tr

_WITH_THREADS = {
    "base.projection": "stop_proj_thread",
    "io.web.quota": "stop_connections",
    "io.web.relay": "stop_relay",
}


class SarGeolocPlugin:
    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: Provider | None = None
        self.action: Any = None
        self.dock: Any = None
        self.model_command: Any = None
        self.manual: Manual | None = None
        self.translator = QTranslator()
        if self.translator.load(f"sar_geoloc_{QgsApplication.locale()}", str(RESOURCES / "i18n")):
            QCoreApplication.installTranslator(self.translator)

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = Provider()
            self.provider.register()
            set_sender(send_with_qgis)

    def initGui(self) -> None:
        self.initProcessing()
        self.action = QAction(icon(), tr("SAR Geolocation"), self.iface.mainWindow())
        self.action.setObjectName("sarGeolocAction")
        self.action.setStatusTip(tr("Pick surveyed points in SAR images, and see their residuals"))
        self.action.setCheckable(True)
        self.action.triggered.connect(self.show_dock)
        self.iface.addToolBarIcon(self.action)
        self.iface.addPluginToRasterMenu(tr("SAR Geolocation"), self.action)
        layer_type.register(self._show_image_properties)
        self.manual = manual = Manual(self.iface.mainWindow(), self._make_manual_window)
        in_help = QAction(icon(), tr("SAR Geolocation"), manual)
        in_help.triggered.connect(lambda: manual.open(QUrl()))
        self.iface.pluginHelpMenu().addAction(in_help)
        self.iface.projectRead.connect(self._resume)
        self.iface.initializationCompleted.connect(self._extend_toolbox)
        if self._has_libraries():
            self._extend_toolbox()
            self._resume()

    def show_dock(self, is_shown: bool = True) -> None:
        if self.dock is None and self._has_libraries():
            from ..ui.dock import Dock  # numpy and scipy come with it, so it waits until now

            self.dock = Dock(self.iface)
            self.iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
            self.dock.share_place_with_toolbox()
            self.dock.visibilityChanged.connect(self.action.setChecked)
            self.dock.session.restore()
        if self.dock is not None:
            self.dock.setUserVisible(is_shown)
        self.action.setChecked(self.dock is not None and is_shown)

    def unload(self) -> None:
        layer_type.drawings.stop()
        if self.dock is not None:
            self.dock.stop()
            self.iface.removeDockWidget(self.dock)
            sip.delete(self.dock)
            self.dock = None
        if self.action is not None:
            layer_type.unregister()
            self.iface.projectRead.disconnect(self._resume)
            self.iface.initializationCompleted.disconnect(self._extend_toolbox)
            self.iface.removeToolBarIcon(self.action)
            self.iface.removePluginRasterMenu(tr("SAR Geolocation"), self.action)
            sip.delete(self.action)
            self.action = None
        if self.manual is not None:
            self.manual.close()
            self.manual = None
        if self.model_command is not None:
            self.model_command.remove()
            self.model_command = None
        QCoreApplication.removeTranslator(self.translator)
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider(self.provider)
            self.provider = None
        set_sender(None)
        for name, stop in _WITH_THREADS.items():
            if module := sys.modules.get(resolve_name(f"..core.{name}", __package__)):
                getattr(module, stop)()

    def _show_image_properties(self) -> None:
        if self.dock is None:
            self.show_dock()
        if self.dock is not None:
            self.dock.image_dialog.show()

    def _extend_toolbox(self) -> None:
        """Once QGIS has loaded Processing, which may be after us."""
        if self.model_command or "processing" not in sys.modules or missing_libraries_message():
            return
        with suppress(ImportError):  # Processing's own Python classes are no stable interface
            from ..ui.toolbox.model_designer import OpenInDesigner

            self.model_command = OpenInDesigner()
            present(self.provider).make_dialog = self._make_dialog

    def _make_manual_window(self) -> Any:
        from ..ui.manual_window import ManualWindow

        return ManualWindow(self.iface.mainWindow())

    def _make_dialog(self, algorithm: Any, parent: Any) -> Any:
        try:
            from ..ui.toolbox.dialogs import extended_dialog
        except ImportError:
            return None
        return extended_dialog(algorithm, self.iface.mainWindow(), self.dock)

    def _has_libraries(self) -> bool:
        if message := missing_libraries_message():
            self.iface.messageBar().pushCritical(tr("SAR Geolocation"), message)
        return not message

    def _resume(self) -> None:
        if QgsProject.instance().readEntry(*PROJECT_ENTRY)[1]:
            self.show_dock()
