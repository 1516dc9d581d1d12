"""The demo's workbench: runs the Toolbox on a simulated campaign, and keeps what it leaves."""

from __future__ import annotations

import base64
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any, NamedTuple

from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QBuffer
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter

from sar_geoloc.core.analysis.residuals.statistics import ce90_m, inliers, spread
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.table import Table
from sar_geoloc.core.base.version import VERSION
from sar_geoloc.core.demo.manifest import Campaign, SimulatedScene
from sar_geoloc.core.io.files import replacing
from sar_geoloc.sar_geoloc_plugin.layers import read_table
from sar_geoloc.sar_geoloc_plugin.resources import RESOURCES

NOTICE = (
    "Every image, survey, DEM and weather file behind these results is simulated. "
    "They show what the tool does, not how accurate any real satellite is."
)

_PICTURE = re.compile(r'(?<=src="data:image/png;base64,)[^"]+')
_STAMP_PX = 26


class Report(NamedTuple):
    figures: str
    """Its counterparts in Li and Zeng (2024)."""
    title: str
    algorithm: str
    path: Path


class _Feedback(QgsProcessingFeedback):
    def __init__(self, monitor: Monitor) -> None:
        super().__init__(False)
        self.monitor = monitor

    def pushWarning(self, text: str) -> None:
        # A later step repeats the warnings of its inputs, each after the name of its step.
        if not text.endswith(tuple(self.monitor.warnings)):
            self.monitor.warn(text)


class DemoRun:
    def __init__(self, campaign: Campaign, monitor: Monitor) -> None:
        self.campaign, self.monitor = campaign, monitor
        self.results = campaign.folder / "simulated-results"
        self.best_dem = list(campaign.dems.values())[-1]
        self.reports: list[Report] = []
        self.corrections = {name.upper(): value for name, value in campaign.corrections.items()}

    def file(self, name: str) -> Path:
        """Where the vector result of this name is."""
        return self.results / f"simulated_{name}.gpkg"

    def table(self, name: str) -> Table:
        return read_table(QgsVectorLayer(str(self.file(name)), name))

    def process(self, algorithm_id: str, **parameters: Any) -> dict[str, Any]:
        """Run `sargeoloc:<algorithm_id>`, as the Toolbox does."""
        self.monitor.check()
        registry = QgsApplication.processingRegistry()
        algorithm = registry.createAlgorithmById(f"sargeoloc:{algorithm_id}")
        values = {name: _plain(value) for name, value in parameters.items()}
        try:
            results, _ = algorithm.run(
                values, QgsProcessingContext(), _Feedback(self.monitor), {}, False
            )
        except QgsProcessingException as error:
            raise GeolocError(f"The demo's `{algorithm_id}` failed: {error}") from error
        return dict(results)

    def add_scenes(self, name: str, scenes: Sequence[SimulatedScene]) -> None:
        self.process("scenes", INPUT=[scene.path for scene in scenes], OUTPUT=self.file(name))

    def report(self, name: str, figures: str, title: str, algorithm: str) -> Path:
        """Where to write a report that the index will list."""
        path = self.campaign.folder / "simulated-reports" / f"simulated_{name}.html"
        self.reports.append(Report(figures, title, algorithm, path))
        return path

    def write_index(self) -> Path:
        """Lists the reports, and marks each as simulated, which an algorithm cannot know."""
        rows = []
        for report in sorted(self.reports, key=lambda r: int(r.figures.split(",")[0] or 0)):
            page = report.path.read_text(encoding="utf-8")
            results = page[page.index("</p>") + len("</p>") : page.rindex("</body>")]
            _write_page(report.path, report.title, _PICTURE.sub(_stamped, results))
            link = escape(report.path.relative_to(self.campaign.folder).as_posix())
            cells = (f'<a href="{link}">{escape(report.title)}</a>', *report[::2])
            rows.append("".join(f'<td class="text">{cell}</td>' for cell in cells))
        headings = ("Report", "Figures of Li and Zeng (2024)", "Algorithm")
        rows.insert(0, "".join(f'<th class="text">{heading}</th>' for heading in headings))
        index = self.campaign.folder / "index.html"
        _write_page(
            index,
            "SAR Geolocation demo",
            '<figure><img src="map.png" alt="Residuals without and with corrections"></figure>'
            f"<h2>Reports</h2><table><tr>{'</tr><tr>'.join(rows)}</tr></table>"
            '<p>Open <a href="demo.qgz">demo.qgz</a> in QGIS for the layers.</p>',
        )
        return index


def describe(residuals: Table, raw: bool = False, decimals: int = 3) -> str:
    """Mean and deviation of the measured residuals without outliers, in a line."""
    ok, parts = inliers(residuals), []
    for name, axis in (("range", "rg"), ("azimuth", "az")):
        mean, deviation, _ = spread(ok.numbers(f"{axis}_raw_m" if raw else f"{axis}_m"))
        mean = round(mean, decimals) + 0.0  # never -0.00
        parts.append(f"{name} {mean:+.{decimals}f} ± {deviation:.{decimals}f} m")
    return ",   ".join(parts if raw else [*parts, f"CE90 {ce90_m(ok):.2f} m"])


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(each) for each in value]
    return str(value) if isinstance(value, Path) else value


def _stamped(picture: re.Match[str]) -> str:
    """A figure with a line above it, so that it stays labelled when it is copied out."""
    figure = QImage.fromData(base64.b64decode(picture[0]))
    page = QImage(figure.width(), figure.height() + _STAMP_PX, QImage.Format.Format_RGB32)
    page.fill(QColor("white"))
    painter, font = QPainter(page), QFont()
    font.setPixelSize(_STAMP_PX * 2 // 3)
    painter.setFont(font)
    painter.setPen(QColor("#5a6673"))
    painter.drawText(6, _STAMP_PX * 3 // 4, "SIMULATED DATA")
    painter.drawImage(0, _STAMP_PX, figure)
    painter.end()
    buffer = QBuffer()
    page.save(buffer, "PNG")
    return base64.b64encode(bytes(buffer.data())).decode()


def _write_page(path: Path, title: str, body: str) -> None:
    template = Template((RESOURCES / "report" / "page.html").read_text(encoding="utf-8"))
    page = template.substitute(
        title=escape(f"{title} (simulated)"), made=f"SAR Geolocation {VERSION}. {NOTICE}", body=body
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
