import numpy as np
import pytest

from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.table import Table, texts
from sar_geoloc.core.io.tables.table_files import write_table
from sar_geoloc.core.survey.picks import picks_from_table, picks_table, read_picks
from support.mutation import assert_survives_damage
from support.survey_files import read_text, write_workbook

CLEAN = "id,scene,row,col\n007,20180819_VV,110.125,87.5\nB,20180831,1539.25,2967\n"
BODY = CLEAN.partition("\n")[2]


def assert_clean(picks):
    assert picks.ids.tolist() == ["007", "B"]
    assert picks.scenes.tolist() == ["20180819_VV", "20180831"]
    assert (picks.row.tolist(), picks.col.tolist()) == ([110.125, 1539.25], [87.5, 2967])
    assert not picks.rejected.any()


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " "),
        ("My picks\n\n" + CLEAN.replace(",", "\t")).encode("utf-16"),
        "ID,Scene,Row (px),COL [pixels]\n" + BODY,
        ("点名,影像,行,列\n" + BODY).encode("gbk"),
        BODY,
    ],
)
def test_forms_give_the_clean_result(tmp_path, text):
    assert_clean(read_text(tmp_path, text, read_picks)[0])


def test_workbook(tmp_path):
    rows = [
        ["id", "scene", "row", "col"],
        ["007", "20180819_VV", 110.125, 87.5],
        ["B", 20180831, 1539.25, 2967],
    ]
    assert_clean(read_picks(write_workbook(tmp_path / "a.xlsx", {"a": rows})))


def test_real_picks(data):
    picks = read_picks(data / "prievidza/picks.csv")
    assert (len(picks), picks.row[0], picks.col[0]) == (120, 539.1303, 2967.0307)


def test_rejected_in_many_spellings_needs_no_position(tmp_path):
    yes, no = ["TRUE", "1", "Yes", "x", "WAHR", "是"], ["False", "0", "no", "", "否"]
    rows = [f"A,s,,,{word}" for word in yes] + [f"A,s,1,2,{word}" for word in [*no, "maybe"]]
    picks, monitor = read_text(
        tmp_path, "\n".join(["id,scene,row,col,rejected", *rows]), read_picks
    )
    assert picks.rejected.tolist() == [True] * len(yes) + [False] * len(no)
    assert "'maybe' is neither true nor false" in monitor.warnings[0]


def test_residuals_serve_through_the_measured_positions_of_ok_records():
    located = {
        "id": texts("abc"),
        "scene": texts("sss"),
        "status": texts(["ok", "edge", "outside"]),
        "row": np.ones(3),
        "col": np.ones(3),
        "range_m": np.ones(3),
    }
    measured = {"row_measured": np.array([5, 6, np.nan]), "col_measured": np.array([7, 8, np.nan])}
    monitor = Monitor()
    picks = picks_from_table(Table({**located, **measured}), monitor)
    assert ([*picks.ids, *picks.row, *picks.col], monitor.warnings) == (["a", 5, 7], [])
    with pytest.raises(GeolocError, match="predicted positions"):
        picks_from_table(Table(located))


@pytest.mark.parametrize("suffix", ["csv", "gpkg"])
def test_ids_and_notes_that_look_like_formulas_come_back(tmp_path, suffix):
    text = 'id,scene,row,col,note\n=A1,s,1,2,"-1, or\n""so"""\n+007,s,3,4,@home\n'
    table = picks_table(read_text(tmp_path, text, read_picks)[0])
    write_table(table, path := tmp_path / f"out.{suffix}")
    picks = read_picks(path)
    assert [*picks.ids, *picks.note] == ["=A1", "+007", '-1, or\n"so"', "@home"]


def test_wrong_kind_and_bad_rows(tmp_path):
    with pytest.raises(GeolocError, match="no field scene, row, col"):
        read_text(tmp_path, "id,lon,lat,h\nA,1,2,3\n", read_picks)
    picks, monitor = read_text(tmp_path, CLEAN + "C,s,1,\n", read_picks)
    assert_clean(picks)
    assert "line 4 (C): has no row or col" in monitor.warnings[0]


def test_damaged_files(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN * 3)
    assert_survives_damage(tmp_path / "a.csv", lambda path: read_picks(path, Monitor()), count=200)
