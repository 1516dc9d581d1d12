"""QGIS's cache of coordinate systems, which a thread must leave before it ends.

A cached system belongs to the thread that first asked for it, and is emptied when that thread ends.
Its layers are then drawn without their projection, in silence, until QGIS is closed.
"""

from __future__ import annotations

from qgis.core import QgsApplication, QgsCoordinateReferenceSystem
from qgis.PyQt.QtCore import QThread


def leave_crs_cache() -> None:
    """The systems that were made so far stay whole."""
    if QThread.currentThread() != QgsApplication.instance().thread():
        QgsCoordinateReferenceSystem.invalidateCache()
