"""Writes resources/models/*.model3. Run it on the oldest QGIS served, for all to read."""

from __future__ import annotations

from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from qgis.core import (
    QgsApplication,
    QgsProcessing,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.PyQt.QtCore import QPointF

from sar_geoloc import classFactory
from sar_geoloc.core.api.declarations.residuals import PEAK_SEARCH
from sar_geoloc.core.api.declarations.watching import ASSESSING, WATCHED_MISSIONS
from sar_geoloc.core.corrections.registry import CORRECTION_OPTIONS
from sar_geoloc.sar_geoloc_plugin.resources import RESOURCES

Source = QgsProcessingModelChildParameterSource

PRODUCTS = ("INPUT", "FOLDER", "POLARISATION", "ORBITS", "DOWNLOAD")
SURVEY = {
    "INPUT": "SURVEY",
    "CRS": "CRS",
    "EPOCH": "EPOCH",
    "HEIGHTS": "HEIGHTS",
    "HEIGHT_CRS": "HEIGHT_CRS",
    "GEOID": "GEOID",
}
CORRECTIONS = tuple(option.name for option in CORRECTION_OPTIONS)
DATA = {"SCENES": "scenes.OUTPUT", "POINTS": "points.OUTPUT"}
DEM_HEIGHTS = {"HEIGHTS": "DEM_HEIGHTS", "HEIGHT_CRS": "DEM_HEIGHT_CRS"}


def same(*names: str) -> dict[str, str]:
    return {name: name for name in names}


class Model:
    """Every model starts by reading a survey, and products unless it searches for them."""

    def __init__(self, name: str, purpose: str, takes_products: bool = True) -> None:
        self.model = QgsProcessingModelAlgorithm(name, "6 Models", "models")
        self.model.setHelpContent({"ALG_DESC": purpose})
        self.order: list[str] = []
        if takes_products:
            self.step("scenes", same(*PRODUCTS), {"OUTPUT": "Scenes"})
        self.step("points", SURVEY | same("DOWNLOAD"), {"OUTPUT": "Points"})

    def step(self, name: str, inputs: dict[str, str], outputs: dict[str, str]) -> None:
        """An input is a parameter of the model, or `step.OUTPUT`; several go between spaces."""
        child = QgsProcessingModelChildAlgorithm(f"sargeoloc:{name}")
        algorithm = child.algorithm()
        place = QPointF(480 + 90 * (count := len(self.model.childAlgorithms())), 70 + 150 * count)
        child.setChildId(name)
        child.setDescription(algorithm.displayName())
        child.setPosition(place)
        for parameter, sources in inputs.items():
            definition = algorithm.parameterDefinition(parameter)
            child.addParameterSources(
                parameter, [self._source(s, definition) for s in sources.split()]
            )
        results = {}
        for index, (output, result) in enumerate(outputs.items()):
            results[result] = QgsProcessingModelOutput(result, result)
            results[result].setChildId(name)
            results[result].setMandatory(output == "REPORT")
            results[result].setChildOutputName(output)
            results[result].setDefaultValue(QgsProcessing.TEMPORARY_OUTPUT)
            results[result].setPosition(place + QPointF(330, 45 * index))
        child.setModelOutputs(results)
        self.model.addChildAlgorithm(child)

    def _source(self, source: str, definition: Any) -> Any:
        if "." in source:
            return Source.fromChildOutput(*source.split("."))
        if source not in self.order:
            own, component = definition.clone(), QgsProcessingModelParameter(source)
            own.setName(source)
            component.setPosition(QPointF(130, 40 + 50 * len(self.order)))
            self.model.addModelParameter(own, component)
            self.order.append(source)
        return Source.fromModelParameter(source)

    def assess(self, *more: str, **outputs: str) -> None:
        inputs = DATA | same("PICKS", *(option.name for option in PEAK_SEARCH), *more, *CORRECTIONS)
        self.step("assess", inputs, {"OUTPUT": "Residuals", "ARROWS": "Arrows", **outputs})

    def report(self, results: str) -> None:
        self.step(
            "report", {"RESIDUALS": "assess.OUTPUT", "RESULTS": results}, {"OUTPUT": "Report"}
        )

    def save(self, stem: str) -> None:
        self.model.setParameterOrder(self.order)
        self.model.updateDestinationParameters()
        path = RESOURCES / "models" / f"{stem}.model3"
        if not self.model.toFile(str(path)):
            raise SystemExit(f"{path.name} could not be written.")
        tidy(path)


def tidy(path: Path) -> None:
    """Qt varies the attributes' order, and the empty comments would slow QGIS's start."""
    root = ElementTree.parse(path).getroot()
    for parent in root.findall(".//*[@name='comment']/.."):
        parent.remove(parent.findall("*[@name='comment']")[0])
    ElementTree.indent(root)
    for element in root.iter():
        element.attrib = dict(sorted(element.items()))
    text = ElementTree.tostring(root, encoding="unicode")
    path.write_text(f"<!DOCTYPE model>\n{text}\n", encoding="utf-8")


def build() -> None:
    main = Model(
        "Survey to residuals",
        "From SAR products and a survey file to residuals, arrows, chips and a report.",
    )
    main.assess("RESPONSE", REPORT="Report")
    main.step("chips", DATA | same(*CORRECTIONS), {"OUTPUT": "Chips"})
    main.save("survey_to_residuals")

    dem = Model(
        "DEM study",
        "What one or more DEMs cost in geolocation, beside the residuals at the surveyed heights.",
    )
    dem.assess()
    inputs = DATA | same("DEM") | {**DEM_HEIGHTS, "RESIDUALS": "assess.OUTPUT"}
    inputs |= same("HEIGHTS_EACH", *CORRECTIONS)
    dem.step("demerror", inputs, {"OUTPUT": "DEM errors"})
    dem.report("demerror.OUTPUT")
    dem.save("dem_study")

    stack = Model(
        "Stack study",
        "Residuals of a stack, each scene's constant shift, and its offset from a reference scene.",
    )
    stack.assess()
    inputs = {"SCENES": "scenes.OUTPUT", "RESIDUALS": "assess.OUTPUT"}
    stack.step("calibrate", inputs, {"OUTPUT": "Calibrated scenes"})
    inputs = {"SCENES": "scenes.OUTPUT", **same("REFERENCE", "DEM"), **DEM_HEIGHTS}
    stack.step("coregister", inputs | same("HEIGHT", *CORRECTIONS), {"OUTPUT": "Offsets"})
    stack.report("calibrate.OUTPUT coregister.OUTPUT")
    stack.save("stack_study")

    watch = Model(
        "Watch reflectors",
        "From a survey file and dates to scenes, residuals, their history and a report. It reads "
        "only the pixels around the points, and a later run does only the new passes.",
        takes_products=False,
    )
    inputs = {"POINTS": "points.OUTPUT", **same("START", "END", "MISSIONS")}
    watch.step("search", inputs, {"OUTPUT": "Scenes"})
    watch.model.parameterDefinition("MISSIONS").setDefaultValue(WATCHED_MISSIONS.default)
    watch.model.parameterDefinition("MISSIONS").setHelp(WATCHED_MISSIONS.help)
    inputs = {"SCENES": "search.OUTPUT", "POINTS": "points.OUTPUT"}
    inputs |= same(*(x.name for x in ASSESSING if x.in_toolbox and x.name != "POINTS"))
    watch.step("assess", inputs, {"OUTPUT": "Residuals", "REPORT": "Report"})
    watch.model.childAlgorithm("assess").addParameterSources(
        "RESUME", [Source.fromStaticValue(True)]
    )
    watch.step("history", {"RESIDUALS": "assess.OUTPUT"}, {"OUTPUT": "History", "EVENTS": "Events"})
    watch.save("watch_reflectors")

    fit = Model(
        "Fit and map",
        "Shifts each image onto the surveyed points, geocodes it, and reports the map's accuracy.",
    )
    fit.assess()
    inputs = {"RESIDUALS": "assess.OUTPUT", **same("CHECK_POINTS")}
    fit.step("accuracy", inputs, {"OUTPUT": "Accuracy"})
    fit.step("calibrate", inputs | {"SCENES": "scenes.OUTPUT"}, {"OUTPUT": "Fitted scenes"})
    inputs = {"SCENES": "calibrate.OUTPUT", **same("DEM"), **DEM_HEIGHTS, "CRS": "MAP_CRS"}
    inputs |= same("HEIGHT", "EPOCH", "EXTENT", "PIXEL_M", *CORRECTIONS)
    fit.step("geocode", inputs, {"OUTPUT": "Maps"})
    fit.report("accuracy.OUTPUT calibrate.OUTPUT")
    fit.save("fit_and_map")


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    plugin = classFactory(None)
    plugin.initProcessing()
    build()
    plugin.unload()
