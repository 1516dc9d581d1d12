"""What the dock offers until it has scenes and points."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QLabel, QPushButton, QWidget

from ..sar_geoloc_plugin.resources import icon, tr
from ..sar_geoloc_plugin.session.store import POINTS, SCENES
from .data_commands import DataCommands
from .downloads import DownloadSwitch
from .widgets import column, holder, label, open_manual, row, split_button
from .words import tooltip


class StartPage(QWidget):
    def __init__(self, commands: DataCommands) -> None:
        super().__init__()
        self.session = commands.session
        self.products = split_button(tr("Add products…"), commands.add_product_files)
        self.points = split_button(tr("Import points…"), commands.import_points)
        commands.fill_products_menu(self.products.menu())
        commands.fill_points_menu(self.points.menu())
        self.search = QPushButton(tr("Search for scenes…"), clicked=commands.search.ask)
        self.search.setToolTip(
            tooltip(tr("Over your points or the map's view. Only what is needed is read."))
        )
        self.demo = QPushButton(tr("Load the demo…"), clicked=commands.load_demo)
        self.reopen = QPushButton(tr("Open earlier picks…"), clicked=commands.open_package)
        self.help = QPushButton(tr("Show me how"), clicked=lambda: open_manual("walk-map"))
        self.restore = QPushButton(tr("Put the layers back"), clicked=commands.restore_layers)
        self.probe = QPushButton(tr("Probe without points"))
        self.terrain = QPushButton(tr("Choose the image's terrain"))
        self.about_products, self.about_points = label(size=0.92), label(size=0.92)
        self.download = DownloadSwitch(self.session)
        self.about_removed = label()
        self.removed = holder(column(self.about_removed, self.restore, 10))
        self.others = holder(
            column(label(tr("Or"), bold=True), self.demo, self.reopen, self.help, spacing=6)
        )

        logo = QLabel(pixmap=icon().pixmap(44, 44), alignment=Qt.AlignmentFlag.AlignTop)
        title = label(tr("How far off is the image?"), size=1.25, bold=True)
        purpose = label(tr("Find your surveyed points in SAR images, and see what moves them."))
        self.setLayout(
            column(
                row(logo, (holder(column(title, purpose)), 1), spacing=12),
                12,
                self.removed,
                *(label(tr("1  SAR images"), bold=True), self.about_products, self.products),
                *(self.search, self.terrain, 10),
                *(label(tr("2  Surveyed points"), bold=True), self.about_points, self.points),
                self.probe,
                10,
                self.download,
                label(
                    tr("Orbits, weather, ionosphere, geoid and DEM, with no account."), size=0.92
                ),
                10,
                self.others,
                None,
                spacing=6,
                margin=14,
            )
        )
        self.session.layers_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        layers, store = self.session.layers, self.session.store
        about_products = tr(
            "TerraSAR-X, Sentinel-1, NISAR, RADARSAT, SICD, Capella, ICEYE and more, zipped or not."
        )
        about_points = tr("A list of names, coordinates and heights, or a point layer.")
        for role, button, note, wanted, done in (
            (SCENES, self.products, self.about_products, about_products, tr("Scenes added: {}")),
            (POINTS, self.points, self.about_points, about_points, tr("Points imported: {}")),
        ):
            count = max(layers[role].featureCount(), 0) if role in layers else 0
            note.setText(done.format(count) if count else wanted)
            button.setIcon(icon("done") if count else QIcon())
        self.probe.setVisible(
            SCENES in layers and POINTS not in layers and not self.session.removed
        )
        self.terrain.setHidden(self.probe.isHidden())
        self.removed.setVisible(bool(self.session.removed))
        if store is not None:
            kept = tr("A layer was removed from the project. Its data is safe in {}.")
            self.about_removed.setText(kept.format(store.path.name))
