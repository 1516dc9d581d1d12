"""The probe: where any place on the map falls in the image, and what moves it there."""

from __future__ import annotations

from functools import partial
from typing import Any

from qgis.core import QgsMapLayerProxyModel
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDoubleSpinBox, QFormLayout, QWidget

from ..core.base.errors import present
from ..sar_geoloc_plugin.resources import tr
from ..sar_geoloc_plugin.session.jobs import Probed, probe_place
from ..sar_geoloc_plugin.session.work import Worker
from .overlay import Shown
from .picker import Picker
from .plots import TermBars
from .widgets import choice_box, column, heights_box, label, row, tool_button
from .words import scene_date, scene_title, terms, tooltip


class ProbeTab(QWidget):
    def __init__(self, picker: Picker) -> None:
        super().__init__()
        self.picker, self.session = picker, picker.session
        self.worker = Worker("probe", self)
        self.place: tuple[float, float] | None = None
        self.result: Probed | None = None

        self.dem = QgsMapLayerComboBox()
        self.dem.setFilters(QgsMapLayerProxyModel.Filter.RasterLayer)
        self.dem.setExcludedProviders(["wms", "wcs", "arcgismapserver", "virtualraster"])
        self.dem.setAllowEmptyLayer(True, tr("None: a typed height"))
        self.dem.setLayer(None)
        self.dem.setSizeAdjustPolicy(choice_box().sizeAdjustPolicy())
        self.datum = heights_box()
        self.height_m = QDoubleSpinBox(
            minimum=-499, maximum=8999, suffix=" m", keyboardTracking=False
        )
        self.datum_title, self.height_title = (
            label(tr("Its heights"), wrap=False),
            label(tr("Ellipsoidal height"), wrap=False),
        )
        self._has_typed = False
        source = QFormLayout()
        source.addRow(tr("DEM"), self.dem)
        source.addRow(self.datum_title, self.datum)
        source.addRow(self.height_title, self.height_m)

        self.advice, self.bars, self.notes = label(), TermBars(), label(size=0.88)
        self.fields = {}
        figures = QFormLayout(verticalSpacing=2)
        for name, title in (
            ("scene", tr("Scene")),
            ("pixel", tr("Row, column")),
            ("time", tr("Time (UTC)")),
            ("range", tr("Slant range")),
            ("incidence", tr("Incidence")),
            ("place", tr("Lon, lat")),
            ("height", tr("Height")),
        ):
            self.fields[name] = field = label(size=0.95, wrap=False)
            field.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            figures.addRow(title, field)
        self.figures = QWidget(visible=False)
        self.figures.setLayout(column(figures, self.bars, self.notes, spacing=8))
        advice = row(tool_button(picker.commands["pick"]), (self.advice, 1))
        self.setLayout(column(source, advice, self.figures, None, spacing=6, margin=6))

        picker.probed.connect(self._probe_at)
        picker.records.renewed.connect(self._take_study)
        picker.records.changed.connect(self.probe)
        self.session.project_left.connect(self._reset)
        self.dem.layerChanged.connect(self.probe)
        self.datum.activated.connect(self.probe)
        self.height_m.valueChanged.connect(self.probe)
        self.height_m.editingFinished.connect(lambda: setattr(self, "_has_typed", True))
        self.probe()

    def probe(self, *_: Any) -> None:
        layer, study = self.dem.currentLayer(), self.session.study
        for widget in (self.datum_title, self.datum):
            widget.setVisible(layer is not None)
        for widget in (self.height_title, self.height_m):
            widget.setVisible(layer is None)
        self.worker.abandon_all()
        if self.place is None or study is None or not self.picker.is_probing:
            self._fail(tr("Click anywhere on the map."))
            return
        height = (
            self.height_m.value() if layer is None else (layer.source(), self.datum.currentData())
        )
        scene, size_m = self.picker.records.scene, self.session.state.chip_size_m
        self.advice.setText(tr("Probing…"))
        work = partial(probe_place, study, scene, self.place, height, size_m)
        self.worker.submit(work, self._show, self._fail)

    def _reset(self) -> None:
        self.dem.setLayer(None)
        self.datum.setCurrentIndex(0)

    def _probe_at(self, lon: float, lat: float) -> None:
        self.place = lon, lat
        self.probe()

    def _take_study(self) -> None:
        study = self.session.study
        if study is None:
            self.place, self._has_typed = None, False
        elif study.scenes and not self._has_typed:
            self.height_m.blockSignals(True)
            self.height_m.setValue(round(next(iter(study.scenes.values())).height_m))
            self.height_m.blockSignals(False)

    def _fail(self, problem: str) -> None:
        self.result = None
        self.advice.setText(problem)
        self.figures.hide()
        if self.picker.is_probing:
            self.picker.overlay.display(None)

    def _show(self, result: Probed) -> None:
        self.result, record = result, result.record
        burst = "" if record["burst"] is None else tr(" (burst {})").format(record["burst"])
        for name, text in {
            "scene": scene_title(present(self.session.study).scenes[record["scene"]]),
            "pixel": f"{record['row']:.3f},  {record['col']:.3f}{burst}",
            "time": record["time_utc"].replace("T", " "),
            "range": f"{record['range_m']:.3f} m",
            "incidence": f"{record['incidence_deg']:.3f}°",
            "place": f"{record['lon']:.7f}°,  {record['lat']:.7f}°",
            "height": tr("{:.2f} m above the ellipsoid").format(record["h"]),
        }.items():
            self.fields[name].setText(text)
            self.fields[name].setToolTip(tooltip(text))
        self.bars.plot(terms(record))
        self.notes.setText("\n".join(each.text for each in result.messages if each.is_warning))
        self.notes.setToolTip(tooltip(*(each.text for each in result.messages)))
        self.advice.setText(tr("Click anywhere on the map."))
        self.figures.show()
        if self.picker.is_probing and self.picker.is_active:
            overlay, shown = self.picker.overlay, None
            if result.picture:
                date = scene_date(result.picture.view.chip.lookup.scene)
                shown = Shown(result.picture, f"{tr('Probe')}  ·  {date}")
            overlay.display(shown)
            if overlay.to_screen() is None:
                overlay.zoom()
