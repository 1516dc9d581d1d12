"""The shared HTML report."""

import re

import numpy as np
import pytest

from sar_geoloc.core import GeolocError, Monitor, Points, Table, assess
from sar_geoloc.core.analysis.residuals.statistics import summary
from sar_geoloc.core.base.monitor import Message
from sar_geoloc.core.base.table import texts
from sar_geoloc.core.reporting.document import write_report
from sar_geoloc.core.reporting.results import result_sections
from support.orbits import simulated_scene, with_targets

HOSTILE = "<script>alert('$x^$')</script>"


def test_statistics_by_hand():
    table = Table(
        {
            "status": texts(["ok", "ok", "ok", "no target"]),
            "az_m": np.array([1.0, 2, 3, np.nan]),
            "rg_m": np.array([-3.0, -3, -3, np.nan]),
            "east_m": np.array([0.0, 3, 6, np.nan]),
            "north_m": np.array([0.0, 4, 8, np.nan]),
        }
    )
    (record,) = summary(table).records()
    found = [record[k] for k in ("n", "az_mean_m", "az_std_m", "az_rmse_m", "rg_rmse_m", "ce90_m")]
    np.testing.assert_allclose(found, [3, 2, 1, np.sqrt(14 / 3), 3, 9])


@pytest.mark.parametrize(("targets", "figures"), [([(64, 67, 40)], 5), ([], 2)])
def test_it_is_self_contained_and_text_stays_text(tmp_path, targets, figures):
    scenes = [
        with_targets(simulated_scene(time=day, name=HOSTILE + day, rows=129, cols=129), targets)
        for day in ("2019-01-17", "2019-01-28")
    ]
    points = Points.at([116.28, 0], [40.21, 0], 0, ids=[HOSTILE, HOSTILE + "2"])
    points.group[:] = HOSTILE
    sections = result_sections([assess(scenes, points, monitor=Monitor())], scenes)
    messages = [Message(HOSTILE, True), Message(HOSTILE, False)]
    write_report(tmp_path / "r.html", HOSTILE, sections, {HOSTILE: HOSTILE}, messages)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert re.findall(r'(?:src|href)="(?!#)(.{10})', page) == ["data:image"] * figures
    assert ("By group" in page) == bool(targets)


def test_a_foreign_table_is_refused():
    with pytest.raises(GeolocError, match="roads is not the result"):
        result_sections([Table({"name": texts(["A1"])}, source="roads")])
