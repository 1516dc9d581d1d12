from dataclasses import replace

import numpy as np
import pytest
from pyproj import Transformer

from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.table import Geometry, Table, texts
from sar_geoloc.core.io.tables.table_files import write_table
from sar_geoloc.core.survey.point_tables import points_from_table, points_table
from sar_geoloc.core.survey.points import Points
from sar_geoloc.core.survey.reading.hints import why_none_inside
from sar_geoloc.core.survey.reading.point_files import read_points
from support.survey_files import read_text

AWKWARD = (
    "id,lon,lat,h,group,valid_to,code,count,ID,fid\n"
    "=1+1,18.5,48.5,,-a,2020-01-01T00:00:00.000000001,007,1,x,5\n"
    "点 2,18.6,48.6,5,,,1e3,2,y,5\n"
)


def layer(shapes, crs="EPSG:4326", **columns):
    monitor = Monitor()
    table = Table(columns, Geometry("PointZ", np.array(shapes, dtype=float), crs), source="mine")
    return points_from_table(table, monitor=monitor), " ".join(monitor.warnings)


@pytest.mark.parametrize("name", ["NISAR", "rosamond", "slovakia", "surat", "awkward"])
@pytest.mark.parametrize("through", ["table", "gpkg", "csv"])
def test_nothing_is_lost(tmp_path, data, name, through):
    if name == "awkward":
        points, _ = read_text(tmp_path, AWKWARD, crs="EPSG:4269")
        assert points.extra["code"].tolist() == ["007", "1e3"]
    else:
        points = read_points(next((data / "points").glob(f"{name}*")))
    table = points_table(points)
    if through == "table":
        again = points_from_table(table, monitor=Monitor())
    else:
        write_table(table, path := tmp_path / f"out.{through}")
        again = read_points(path, crs=points.crs if through == "csv" else None, monitor=Monitor())
    assert list(points_table(again).records()) == list(table.records())
    np.testing.assert_array_equal(again.geometry.shapes, points.geometry.shapes)
    assert again.crs == points.crs


@pytest.mark.parametrize("crs", [25833, 4936, 4258])
def test_any_crs(crs):
    shape = Transformer.from_crs(4937, crs, always_xy=True).transform(15.5, 50.25, 300.0)
    points, warnings = layer([shape], f"EPSG:{crs}", ID=np.array([7.0]))
    assert points.geometry.shapes[0] == pytest.approx([15.5, 50.25, 300], abs=2e-4)
    assert points.lat[0] == pytest.approx(50.25, abs=1e-8)
    assert (points.crs, points.ids.tolist(), warnings) == ("EPSG:4937", ["7"], "")


def test_fields_in_any_case_and_none_at_all():
    points, _ = layer(
        [[1, 2, 3]], Valid_From=texts(["2020/01/02 03:00:00+02"]), EPOCH=texts(["2019.5"])
    )
    assert (points.valid_from[0], points.epoch[0]) == (np.datetime64("2020-01-02T01"), 2019.5)
    assert layer([[1, 2, 3], [4, 5, 6]])[0].ids.tolist() == ["1", "2"]
    assert len(layer(np.empty((0, 3)), "EPSG:25833", id=texts([]))[0]) == 0


def test_missing_heights_and_shapes_are_named():
    points, warnings = layer([[1, 2, np.nan]])
    assert np.isnan(points.h[0])
    assert "has no heights" in warnings
    assert "every height is 0" in layer([[1, 2, 0], [3, 4, 0]])[1]
    points, warnings = layer([[1, 2, 3], [np.nan] * 3], id=texts("ab"))
    assert points.ids.tolist() == ["a"]
    assert "record 2 (b): has no position" in warnings
    with pytest.raises(GeolocError, match="not a point layer"):
        points_from_table(Table({"id": texts("a")}))


def around(lon, lat):
    return lambda points: np.hypot(points.lon - lon, points.lat - lat) < 0.1


def test_hints_name_the_slip():
    holds = around(18.7, 48.7)
    assert "latitude and longitude swapped" in why_none_inside(Points.at(48.7, 18.7, 0), holds)
    assert "longitude's sign" in why_none_inside(Points.at(-18.7, 48.7, np.nan), holds)
    assert why_none_inside(Points.at(100, 20, 0), holds) is None


def test_hint_of_northing_before_easting_where_both_orders_lie_in_the_zone(tmp_path):
    lon, lat = Transformer.from_crs(32631, 4326, always_xy=True).transform(550e3, 720e3)
    points, _ = read_text(tmp_path, "id,x,y,h\nA,720000,550000,9\n", crs="EPSG:32631")
    # The layer keeps only degrees, and the hint must outlive it.
    for each in (points, replace(points, map_crs=None)):
        assert "northing and easting swapped" in why_none_inside(each, around(lon, lat))
