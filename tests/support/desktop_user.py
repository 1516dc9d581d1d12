"""Inside the QGIS desktop: a user with a mouse and a keyboard, and the loop that serves calls."""

import faulthandler
import gc
import itertools
import json
import os
import runpy
import sys
import time
import traceback
from contextlib import contextmanager
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsProject,
)
from qgis.PyQt.QtCore import (
    QEvent,
    QEventLoop,
    QMetaObject,
    QObject,
    QPoint,
    Qt,
    QTimer,
    QUrl,
    pyqtSlot,
)
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialog, QDockWidget, QLabel, QLineEdit, QToolBar

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
_PATIENCE_S = int(os.environ.get("SAR_GEOLOC_PATIENCE_S", 150))
_errors = []


def serve(folder):
    faulthandler.enable(sys.__stderr__)

    def note(kind, error, trace, *_, **__):
        _errors.append("".join(traceback.format_exception(kind, error, trace)))

    sys.excepthook = qgis.utils.showException = note
    sys.unraisablehook = lambda fault: note(fault.exc_type, fault.exc_value, fault.exc_traceback)
    QTimer.singleShot(0, lambda: _answer(Path(folder), User(), itertools.count(1), 0))


def _answer(folder, user, numbers, number):
    if (folder / "quit").exists():
        sys.excepthook = qgis.utils.showException = lambda *fault, **_: sys.__excepthook__(
            *fault[:3]
        )
        user.project.setDirty(False)
        QDesktopServices.unsetUrlHandler("file")
        # QGIS 3.34 crashes if an idle task thread outlives its authentication manager.
        QgsApplication.taskManager().threadPool().waitForDone()
        # From Qt's own loop, as for a user: `trigger` keeps Python's lock, which a drawing needs.
        queued = Qt.ConnectionType.QueuedConnection
        QMetaObject.invokeMethod(user.iface.actionExit(), "trigger", queued)
        print(*_errors, file=sys.__stderr__, flush=True)
        return
    number = number or next(numbers)
    if (file := folder / f"{number}.request").exists():
        request, result = json.loads(file.read_text()), None
        given = {k: Path(v) if isinstance(v, str) else v for k, v in request["with"].items()}
        # A hang ends QGIS, and leaves in its log where each thread was.
        faulthandler.dump_traceback_later(4 * _PATIENCE_S, exit=True, file=sys.__stderr__)
        try:
            user.start_afresh()
            result = runpy.run_path(request["file"])[request["name"]](user, **given)
            user.pause()
            gc.collect()  # here, lest another thread free what Processing's dialogs leave
        except BaseException as error:
            frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
            known = {k: repr(v)[:200] for k, v in frames[-1].f_locals.items()}
            _errors.append(f"{traceback.format_exc()}{known}\nThe dock says: {user.message!r}")
        faulthandler.cancel_dump_traceback_later()
        (folder / "reply").write_text(json.dumps({"result": result, "errors": _errors}))
        _errors.clear()
        (folder / "reply").rename(folder / f"{number}.answer")
        number = 0
    QTimer.singleShot(20, lambda: _answer(folder, user, numbers, number))


class User(QObject):
    def __init__(self):
        super().__init__()
        self.iface, self.project = qgis.utils.iface, QgsProject.instance()
        self.window, self.canvas = self.iface.mainWindow(), self.iface.mapCanvas()
        self.opened, self._answers = [], []
        self._watch = QTimer(self, interval=20, timeout=self._answer_dialog)
        self._watch.start()
        QDesktopServices.setUrlHandler("file", self.open_url)
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        self.window.setGeometry(QApplication.primaryScreen().geometry())
        self.window.findChild(QDockWidget, "Browser").hide()
        for bar in self.window.findChildren(QToolBar):
            if bar.parent() is self.window:
                kept = ("mFileToolBar", "mMapNavToolBar", "mAttributesToolBar", "mPluginToolBar")
                bar.setVisible(bar.objectName() in kept)

    @pyqtSlot(QUrl)
    def open_url(self, url):
        self.opened.append(url.toLocalFile())

    @property
    def plugin(self):
        return qgis.utils.plugins["sar_geoloc"]

    @property
    def dock(self):
        return self.plugin.dock

    @property
    def message(self):
        is_open = "sar_geoloc" in qgis.utils.plugins and self.dock is not None
        return self.dock.status.text if is_open else ""

    @property
    def record(self):
        return self.dock.records.values(self.dock.records.current)

    @property
    def residuals(self):
        return self.dock.records.table

    def layer(self, role):
        return self.dock.session.layers[role]

    def start_afresh(self):
        self._answers = []
        self.iface.newProject(False)
        self.canvas.setRenderFlag(True)
        self.iface.messageBar().clearWidgets()
        self.pause()

    def pause(self, milliseconds=5):
        loop = QEventLoop()
        QTimer.singleShot(milliseconds, loop.quit)
        loop.exec()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    def wait_until(self, condition):
        deadline = time.monotonic() + _PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline and not _errors, "it never happened"
            self.pause(2)

    def settle(self):
        """Until the dock and the map have nothing more to do."""
        for _ in range(2):
            self.pause()
            self.wait_until(lambda: self.dock.is_idle and not self.canvas.isDrawing())

    def click(self, widget, position=None):
        assert widget.isVisible() and widget.isEnabled(), widget
        self._activate(widget)
        QTest.mouseClick(widget, LEFT, PLAIN, position or widget.rect().center())

    def press(self, keys):
        """Type where the focus is. A capital is typed with Shift."""
        self._activate(self.window)
        for key in keys:
            target = QApplication.focusWidget() or self.window
            shift = Qt.KeyboardModifier.ShiftModifier if key.isupper() else PLAIN
            QTest.keyClick(target, Qt.Key.Key_Return if key == "\n" else key, shift)

    def open_dock(self):
        self.pause()
        if self.dock is None or not self.dock.isVisible():
            self.click(self.iface.pluginToolBar().widgetForAction(self.plugin.action))
            self.wait_until(lambda: self.dock.isVisible())
            self.pause()

    def open_tab(self, index):
        bar = self.dock.tabs.tabBar()
        self.click(bar, bar.tabRect(index).center())
        self.settle()

    def click_row(self, row):
        view = self.dock.points.view
        view.scrollTo(index := view.model().index(row, 0))
        self.click(view.viewport(), view.visualRect(index).center())
        self.settle()

    def pixel_of(self, lon, lat, crs="EPSG:4979"):
        """Where QGIS itself draws a place."""
        to_map = QgsCoordinateTransform(
            QgsCoordinateReferenceSystem(crs), self.project.crs(), self.project
        )
        at = self.canvas.getCoordinateTransform().transform(to_map.transform(lon, lat))
        return QPoint(int(at.x()), int(at.y()))

    def click_map(self, position):
        assert self.canvas.viewport().rect().contains(position), position
        self.canvas.setFocus()
        self.click(self.canvas.viewport(), position)

    def arm(self):
        if self.canvas.mapTool() is not self.dock.picker.tool:
            self.click(self.dock.card.buttons["pick"])

    def pick(self, right=20, down=10):
        """Click this many screen pixels from the middle of the map."""
        self.arm()
        self.click_map(self.canvas.viewport().rect().center() + QPoint(right, down))
        self.settle()

    def choose(self, button, *texts):
        """Go through a button's menu."""
        menu = button.menu()
        for text in texts:
            menu.popup(button.mapToGlobal(QPoint()))
            action = next(each for each in menu.actions() if each.text() == text)
            assert action.isEnabled(), text
            if action.menu() is None:
                QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())
            else:
                menu.hide()
                menu = action.menu()

    @contextmanager
    def answering(self, *answers):
        """Each dialog in turn gets a path typed, None for Escape, or a function of the dialog."""
        self._answers = list(answers)
        yield
        self.wait_until(lambda: not self._answers)

    def tick(self, box):
        self.click(box, QPoint(8, box.height() // 2))

    def select(self, box, text):
        """Open a list, and click an entry."""
        row = box.findText(text)
        assert row >= 0, [box.itemText(i) for i in range(box.count())]
        self.click(box)
        view, index = box.view(), box.model().index(row, 0)
        view.scrollTo(index)
        self.pause(QApplication.doubleClickInterval() + 50)  # Qt ignores an earlier release
        QTest.mouseClick(view.viewport(), LEFT, PLAIN, view.visualRect(index).center())
        assert box.currentText() == text

    def load_demo(self, folder, armed=True):
        self.open_dock()
        with self.answering(folder):
            self.click(self.dock.start.demo)
        self.settle()
        assert self.residuals is not None and self.dock.picker.showing
        if armed:
            self.arm()

    def screenshot(self, path):
        self.settle()
        self.pause(300)  # for QGIS's own delayed redraw
        self.settle()
        assert QApplication.primaryScreen().grabWindow(0).save(str(path))

    def set_theme(self, name):
        QgsApplication.setUITheme(name)
        self.pause()

    def docks(self):
        return self.window.findChildren(QDockWidget, "sarGeolocDock")

    def _activate(self, widget):
        """There is no window manager to do it."""
        if not (window := widget.window()).isActiveWindow():
            window.activateWindow()
            self.pause(50)
            # X sends no event if the window has the focus already, as after a brief dialog.
            QApplication.setActiveWindow(window)
            assert window.isActiveWindow()

    def _answer_dialog(self):
        if not isinstance(dialog := QApplication.activeModalWidget(), QDialog):
            return
        if getattr(dialog, "is_busy", False):  # it closes by itself, unless its work fails
            return
        if not self._answers:
            words = [each.text() for each in dialog.findChildren(QLabel)]
            _errors.append(f"An unexpected dialog: {dialog.windowTitle()} {words}")
            dialog.reject()
        elif callable(reply := self._answers.pop(0)):
            try:
                reply(dialog)
            except BaseException:
                dialog.reject()
                raise
        elif reply is None:
            QTest.keyClick(dialog, Qt.Key.Key_Escape)
        else:
            edit = dialog.findChild(QLineEdit, "fileNameEdit")
            edit.setText(str(reply))
            QTest.keyClick(edit, Qt.Key.Key_Return)
