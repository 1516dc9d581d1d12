"""The dock's one place for messages, and for the progress of long work."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.PyQt.QtCore import QSize, Qt, QTimer
from qgis.PyQt.QtWidgets import QFrame, QProgressBar, QPushButton, QSizePolicy, QToolButton, QWidget

from ..sar_geoloc_plugin.resources import icon, tr
from ..sar_geoloc_plugin.session.session import Session
from ..sar_geoloc_plugin.session.work import Job, Worker
from .widgets import AMBER, BLUE, column, holder, label, row
from .words import tooltip, without_folders

_SHOWN_CHARACTERS = 420


class StatusBar(QWidget):
    def __init__(self, session: Session, others: Sequence[Worker] = ()) -> None:
        super().__init__()
        self.session, self.workers = session, (session.worker, *others)
        self.text = ""
        self.message = label(size=0.92)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.banner = QFrame(objectName="banner", visible=False)
        dismiss = self._close_button(tr("Dismiss"))
        dismiss.clicked.connect(lambda: self.say("", False))
        self.banner.setLayout(column(row((self.message, 1), column(dismiss, None)), margin=5))
        self.banner.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)

        self.progress = QProgressBar(textVisible=False, maximumHeight=8)
        self.activity = label(size=0.92, wrap=False)
        self.cancel = self._close_button(tr("Cancel"))
        self.cancel.clicked.connect(self._cancel)
        self.working = holder(row(self.activity, (self.progress, 1), self.cancel))
        self.again = QPushButton(icon("warning"), tr("Out of date: assess again"))
        self.again.clicked.connect(session.assess_soon)
        self.setLayout(column(self.banner, self.working, self.again))

        self._poll = QTimer(self, interval=100, timeout=self._show_work)
        for worker in self.workers:
            worker.changed.connect(self._show_work)
        session.said.connect(self.say)
        self._show_work()

    def say(self, text: str, is_warning: bool) -> None:
        self.text = text
        tint = "{}, {}, {}".format(*(AMBER if is_warning else BLUE).getRgb())
        self.banner.setStyleSheet(
            f"#banner {{background: rgba({tint}, 40); border-left: 3px solid rgb({tint})}}"
            "#banner QLabel, #banner QToolButton {background: transparent; border: none}"
        )
        short = without_folders(text)
        if len(short) > _SHOWN_CHARACTERS:
            short = short[:_SHOWN_CHARACTERS] + "…"
        self.message.setText(short)
        self.message.setToolTip(tooltip(*text.splitlines()[:30]) if short != text else "")
        self.banner.setVisible(bool(text))

    def _close_button(self, tip: str) -> QToolButton:
        return QToolButton(icon=icon("close"), autoRaise=True, toolTip=tip, iconSize=QSize(14, 14))

    def _shown_jobs(self) -> list[Job]:
        """Those of the first worker that has any to speak of."""
        each = ([job for job in x.jobs if job.is_wanted and job.label] for x in self.workers)
        return next(filter(None, each), [])

    def _show_work(self) -> None:
        job = next(iter(self._shown_jobs()), None)
        self.working.setVisible(job is not None)
        self.again.setVisible(self.session.is_stale and not self.session.is_busy)
        if job is None:
            self._poll.stop()
            return
        self.activity.setText(tr("Cancelling") if job.is_cancelled else job.label)
        self.progress.setValue(round(100 * job.fraction))
        self._poll.start()

    def _cancel(self) -> None:
        for job in self._shown_jobs():
            job.cancel()
        self._show_work()
