"""Outputs are whole or absent, and users' text stays text."""

import csv
import os
import subprocess
import sys

import numpy as np
import pytest
from osgeo import ogr

from sar_geoloc.core import GeolocError, Table, read_points, write_table
from sar_geoloc.core.base.table import Geometry, texts
from sar_geoloc.core.io.files import replacing, safe_file_name

IDS = ["007", "=cmd|' /C calc'!A0", "-5", "点 1", 'a"; DROP TABLE x;--', "'+quoted"]
TABLE = Table(
    {"id": texts(IDS), "value": np.array([1.5, np.nan, -2, 0, 0, 0]), "burst": np.full(6, np.nan)},
    Geometry("PointZ", np.tile([18.67, 48.75, 460.0], (6, 1)), "EPSG:7931"),
    frozenset({"burst"}),
)


def test_csv_cells_are_never_formulas_and_ids_come_back(tmp_path):
    write_table(TABLE, tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    assert not any(row["id"].startswith(("=", "-", "+")) for row in rows)
    assert [row["value"] for row in rows[:3]] == ["1.5", "", "-2.0"]
    points = read_points(tmp_path / "out.csv")
    assert (list(points.ids), points.crs) == (IDS, "EPSG:7931")


def test_geopackage_keeps_text_nulls_types_and_frame(tmp_path):
    write_table(TABLE, tmp_path / "résidus 点.gpkg")
    package = ogr.Open(str(tmp_path / "résidus 点.gpkg"))
    layer = package.GetLayer(0)
    features = list(layer)
    assert [feature["id"] for feature in features] == IDS
    assert features[1]["value"] is None
    assert layer.schema[2].GetTypeName() == "Integer64"
    assert features[0].geometry().GetPoint() == (18.67, 48.75, 460.0)
    assert layer.GetSpatialRef().GetAuthorityCode(None) == "7931"


def test_a_failure_leaves_the_old_file_and_no_litter(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("good")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "good" and os.listdir(tmp_path) == ["out.csv"]


@pytest.mark.skipif(os.name != "posix", reason="limits the file size through setrlimit")
@pytest.mark.parametrize("name", ["out.csv", "out.gpkg"])
@pytest.mark.parametrize("killed", [False, True])
def test_a_full_disk_or_a_kill_mid_write_keeps_the_earlier_result(tmp_path, name, killed):
    path = tmp_path / name
    write_table(TABLE, path)
    before = path.read_bytes()
    script = f"""
import resource, signal, sys, numpy as np
from sar_geoloc.core import GeolocError, Table, write_table
signal.signal(signal.SIGXFSZ, signal.SIG_DFL if {killed} else signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
try:
    write_table(Table({{"x": np.arange(30_000) / 7}}), sys.argv[1])
except GeolocError as error:
    print(error)
"""
    done = subprocess.run(
        [sys.executable, "-B", "-c", script, path], capture_output=True, text=True
    )
    assert done.returncode < 0 if killed else (name in done.stdout and not done.stderr), done
    assert path.read_bytes() == before


def test_an_unknown_format_is_refused(tmp_path):
    with pytest.raises(GeolocError, match=r"out\.xls.*\.csv or \.gpkg"):
        write_table(TABLE, tmp_path / "out.xls")


def test_file_names_are_safe_and_distinct():
    hostile = [
        "../up",
        "a/b",
        "a\\b",
        "a_b",
        "CON",
        "nul.txt",
        "",
        ".",
        "x" * 400,
        "点" * 200,
        "a\nb",
    ]
    names = [safe_file_name(text) for text in hostile]
    assert len(set(names)) == len(names)
    assert not any(set(name) & set("/\\\n") or name.startswith(".") for name in names)
    assert max(len(name.encode()) for name in names) < 128
    assert safe_file_name("点名 007") == "点名 007"
