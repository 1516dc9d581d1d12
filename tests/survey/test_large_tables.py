"""Tables that pass through in blocks: nothing may change where two blocks meet."""

import csv
import sqlite3
import struct
import tracemalloc
from contextlib import closing

import numpy as np
import pytest

from sar_geoloc import core
from sar_geoloc.core import (
    GeolocError,
    Geometry,
    Monitor,
    Table,
    locate,
    open_scenes,
    read_points,
    write_table,
)
from sar_geoloc.core.analysis import locate as locating
from sar_geoloc.core.base import table as tables
from sar_geoloc.core.base.table import texts
from sar_geoloc.core.survey.reading.formats import row_tables, text_rows


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(row_tables, "_BLOCK_ROWS", 7)
    monkeypatch.setattr(text_rows, "_PIECE_CHARACTERS", 50)
    monkeypatch.setattr(tables, "_BLOCK_CELLS", 12)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_faults_in_later_blocks_are_named_by_their_lines(tmp_path, small_blocks, end):
    lines = ["id,lon,lat,h,note", *(f"P{n},{n}.25,45.5,{n},ok" for n in range(2, 41))]
    lines[11] = "# a remark"
    lines[15] = lines[0]
    lines[19] = "P20,x,45.5,1,ok"
    lines[24] = "P25,25.25,45.5,25," + "long " * 20 + "note, with a comma"
    lines[29] = ""
    (path := tmp_path / "a.csv").write_bytes(end.join([*lines, "total,1,2,3,", ""]).encode())
    points = read_points(path, monitor=(monitor := Monitor()))
    numbers = [n for n in range(2, 41) if n not in (12, 16, 20, 30)]
    assert points.ids.tolist() == [f"P{n}" for n in numbers]
    assert points.lon.tolist() == [n + 0.25 for n in numbers]
    assert points.extra["note"][numbers.index(25)].endswith("note with a comma")
    (warning,) = monitor.warnings
    assert "line 20 (P20): lon 'x'" in warning and "line 41 (total): is a summary row" in warning


def test_one_point_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(row_tables, "MAX_POINTS", 3)
    (path := tmp_path / "a.csv").write_text("lon,lat,h\n" + "1.5,2.5,3\n" * 3)
    assert len(read_points(path, monitor=Monitor())) == 3
    path.write_text(path.read_text() + "1.5,2.5,3\n")
    monkeypatch.setattr(row_tables._Body, "add", lambda *_: pytest.fail("its body was read"))
    with pytest.raises(GeolocError, match=r"a\.csv: has more than 3 rows"):
        read_points(path)


def test_one_cell_past_the_limit_is_refused(tmp_path, monkeypatch):
    (path := tmp_path / "a.csv").write_text("A title\nlon,lat,h\n" + "1.5,2.5,3\n" * 3 + "\n\n")
    monkeypatch.setattr(row_tables, "MAX_CELLS", 9)
    assert len(read_points(path, monitor=Monitor())) == 3
    monkeypatch.setattr(row_tables, "MAX_CELLS", 8)
    monkeypatch.setattr(row_tables._Body, "add", lambda *_: pytest.fail("its body was read"))
    with pytest.raises(GeolocError, match=r"a\.csv: has more than .* 8 cells"):
        read_points(path)


@pytest.mark.parametrize(
    ("written", "read"),
    [
        (["1", "-20"], [1, -20]),
        (["1", ""], [1.0, np.nan]),
        (["1.234", "-0.5"], [1.234, -0.5]),
        (["1", "007"], ["1", "007"]),
        (["1", "1234567890123456"], ["1", "1234567890123456"]),
        (["1", '"2\n3"'], ["1", "2\n3"]),
    ],
)
def test_other_columns_become_numbers_only_without_loss(tmp_path, written, read):
    lines = "".join(f"1.5,2.5,3,{cell}\n" for cell in written)
    (path := tmp_path / "a.csv").write_text(f"lon,lat,h,mine\n{lines}")
    assert repr(read_points(path, monitor=Monitor()).extra["mine"].tolist()) == repr(read)


NAMES = ["a", "a", "a", "=1+1", None, 'say "b", c', "x\ny", None, None, "-"]
NUMBERS = [0.1, 0.1, 0.1, np.nan, np.nan, np.nan, 1 / 3, 1e-300, -2.5e22, np.nan]


def mixed_table():
    places = np.column_stack([NUMBERS, np.arange(10.0), np.ones(10)])
    columns = {"name": texts(NAMES), "x_m": np.array(NUMBERS), "flag": np.arange(10) > 4}
    columns["big"] = np.arange(10) + 2**60
    return Table(columns, Geometry("PointZ", places, "EPSG:4979"))


@pytest.mark.parametrize("few", [0, 1000], ids=["by columns", "by records"])
def test_a_geopackage_holds_every_value_as_sqlite_reads_it(
    tmp_path, small_blocks, monkeypatch, few
):
    monkeypatch.setattr("sar_geoloc.core.io.tables.table_files._FEW_RECORDS", few)
    write_table(mixed_table(), tmp_path / "t.gpkg")
    with closing(sqlite3.connect(tmp_path / "t.gpkg")) as package:
        rows = package.execute("SELECT name, x_m, flag, big, geom FROM t ORDER BY fid").fetchall()
    for n, (*cells, shape) in enumerate(rows):
        x = None if np.isnan(NUMBERS[n]) else NUMBERS[n]
        assert cells == [NAMES[n], x, n > 4, n + 2**60]
        assert (shape and struct.unpack("<3d", shape[-24:])) == (x and (x, n, 1))
    assert len(rows) == 10


@pytest.mark.parametrize("has_points", [True, False])
def test_a_long_table_replaces_a_layer_whatever_its_fields_are_called(tmp_path, has_points):
    count = 2501
    whole = np.where(np.arange(count) % 3, np.arange(count), np.nan)
    columns = {"fid": texts(f"角{n}" for n in range(count)), "geom": whole, "OGC_FID": whole + 1}
    columns |= {"a.b": texts(None, count), "wkb_geometry": texts("", count), "x": whole / 7}
    shapes = Geometry("PointZ", np.column_stack([whole / 99, whole / 98, whole]), "EPSG:4979")
    table = Table(columns, shapes if has_points else None, frozenset({"geom", "OGC_FID"}))
    for name in ("other", "t", "t"):
        write_table(table, f"{tmp_path / 't.gpkg'}|layername={name}")
    with closing(sqlite3.connect(tmp_path / "t.gpkg")) as package:
        for name in columns:
            stored = package.execute(f'SELECT "{name}" FROM t ORDER BY fid_').fetchall()
            assert [value for (value,) in stored] == table.values(name), name
        if has_points:
            assert package.execute("SELECT count(*) FROM rtree_t_geom_").fetchone() == (1667,)


def test_a_long_layer_keeps_the_one_value_in_an_empty_field(tmp_path, monkeypatch):
    from qgis.core import QgsVectorLayer

    from sar_geoloc.sar_geoloc_plugin import layers
    from support.qgis_app import start_qgis

    start_qgis()
    monkeypatch.setattr(layers, "_BLOCK_FEATURES", 120)
    columns = {"id": np.arange(300), "epoch": np.full(300, np.nan), 'a "b"': texts(None, 300)}
    write_table(Table(columns), tmp_path / "t.gpkg")
    layer = QgsVectorLayer(str(tmp_path / "t.gpkg"))
    table = layers.read_table(layer)
    assert [table.values(name) for name in columns] == [list(range(300)), *[[None] * 300] * 2]
    layer.startEditing()
    layer.changeAttributeValue(250, layer.fields().lookupField("epoch"), 2020.5)
    for _ in ("while it is edited", "once it is saved"):
        assert layers.read_table(layer).values("epoch") == [None] * 249 + [2020.5] + [None] * 50
        layer.commitChanges()


def test_a_csv_file_holds_every_value_as_python_reads_it(tmp_path, small_blocks):
    write_table(mixed_table(), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    guarded = {"=1+1": "'=1+1", "-": "'-", None: ""}
    assert [row["name"] for row in rows] == [guarded.get(name, name) for name in NAMES]
    np.testing.assert_array_equal([float(row["x_m"] or "nan") for row in rows], NUMBERS)
    assert [(row["flag"], int(row["big"])) for row in rows][5] == ("True", 5 + 2**60)


@pytest.mark.parametrize(("name", "start"), [("P1", b"id\r\n"), ("角反射器", b"\xef\xbb\xbfid")])
def test_only_text_beyond_ascii_gets_a_byte_order_mark(tmp_path, name, start):
    write_table(Table({"id": texts(["first", name])}), tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes().startswith(start)
    assert (tmp_path / "t.csv").read_text("utf-8-sig").split() == ["id", "first", name]


def survey_file(product, path, count, columns=0):
    (scene,) = open_scenes(product)
    header = ",".join(["id,lon,lat,h", *(f"c{n}" for n in range(columns))])
    lon, lat = scene.centre.lon, scene.centre.lat
    rows = (f"P{n},{lon + n / 1e7:.9f},{lat:.9f},700" + ",1" * columns for n in range(count))
    path.write_text("\n".join([header, *rows]))
    return path


def test_a_point_takes_under_a_kilobyte_from_file_to_file(tmp_path, data, monkeypatch):
    monkeypatch.setattr(row_tables, "_BLOCK_ROWS", 1000)
    monkeypatch.setattr(tables, "_BLOCK_CELLS", 10_000)
    monkeypatch.setattr("sar_geoloc.core.analysis.prediction._BLOCK_POINTS", 500)
    product, count = data / "tandem-x", 10_000
    locate(product, survey_file(product, tmp_path / "few.csv", 2), monitor=Monitor())
    survey, peaks = survey_file(product, tmp_path / "many.csv", count), []
    for _ in range(2):  # one run may pay for Python growing a table of its own
        tracemalloc.start()
        try:
            located = locate(product, survey, monitor=Monitor())
            write_table(located, tmp_path / "out.csv")
            peaks.append(tracemalloc.get_traced_memory()[1])
        finally:
            tracemalloc.stop()
        assert (located["status"] == "ok").sum() == count
    assert min(peaks) < 1000 * count


def test_too_wide_a_result_is_refused_before_the_work(tmp_path, data, monkeypatch):
    product, counts, predict = data / "tandem-x", [], locating.predict_in_blocks
    own = len(
        locate(product, survey_file(product, tmp_path / "a.csv", 1), monitor=Monitor()).columns
    )
    fitting = survey_file(product, tmp_path / "b.csv", 5, 1998 - own)
    locate(product, fitting, output=tmp_path / "out.gpkg", monitor=Monitor())

    def counted(scene, points, *rest):
        counts.append(len(points))
        return predict(scene, points, *rest)

    monkeypatch.setattr(locating, "predict_in_blocks", counted)
    wide = survey_file(product, tmp_path / "c.csv", 5, 1999 - own)
    with pytest.raises(GeolocError, match=r"out\.gpkg: this format holds 1,998 fields.*CSV"):
        locate(product, wide, output=tmp_path / "out.gpkg", monitor=Monitor())
    assert counts == [1]


@pytest.mark.parametrize("name", ["assess", "dem_error"])
def test_the_other_results_with_a_points_fields_are_refused_as_early(tmp_path, data, name):
    product, said = data / "tandem-x", []
    wide = survey_file(product, tmp_path / "wide.csv", 5, 1980)
    more = (
        {"dem": data / "dem/Rome-30m-DEM.tif", "geoid": data / "earth"} if name != "assess" else {}
    )
    monitor = Monitor(lambda message: said.append(message.text))
    with pytest.raises(GeolocError, match="holds 1,998 fields"):
        getattr(core, name)(product, wide, output=tmp_path / "out.gpkg", monitor=monitor, **more)
    assert not any(text.startswith("Records") for text in said)
    getattr(core, name)(product, wide, output=tmp_path / "out.csv", monitor=monitor, **more)
    assert any(text.startswith("Records") for text in said)


def test_running_out_of_memory_is_a_message(tmp_path, data, monkeypatch):
    def greedy(*_):
        return np.empty(2**58)

    monkeypatch.setattr(locating, "predict_in_blocks", greedy)
    product = data / "tandem-x"
    with pytest.raises(GeolocError, match="memory ran out"):
        locate(product, survey_file(product, tmp_path / "a.csv", 1), monitor=Monitor())
