"""The GeoPackage and the picking helpers, without the desktop."""

import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc.core.analysis.picking import record_for, records_of, surveyed_point, view_of
from sar_geoloc.core.analysis.residuals.assess import assess
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.corrections.chain import Corrections
from sar_geoloc.core.io.tables.table_files import write_table
from sar_geoloc.core.products.catalogue import scenes_table
from sar_geoloc.core.products.opening import find_scenes
from sar_geoloc.core.survey.picks import picks_from_table
from sar_geoloc.core.survey.points import Points
from sar_geoloc.sar_geoloc_plugin.session.store import Store, picks_as_table
from support.campaign import tiny_campaign
from support.desktop import ROOT
from support.desktop_checks import kill_a_writer, stored_picks

PICK = {"row": 1.25, "col": 2.5, "rejected": False}


def execute(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        return database.execute(statement).fetchall()


@pytest.mark.parametrize("kind", ["empty", "text", "truncated", "foreign", "newer"])
def test_a_file_that_is_not_ours_is_refused_and_left_as_it_is(tmp_path, kind):
    path = Store.open(tmp_path / "picks.gpkg").path
    if kind == "foreign":
        path.unlink()
        write_table(picks_as_table([PICK]), path)
    elif kind == "newer":
        execute(path, "UPDATE gpkg_metadata SET metadata = replace(metadata, '>1<', '>2<')")
    else:
        path.write_bytes(
            {"empty": b"", "text": b"id,x", "truncated": path.read_bytes()[:5000]}[kind]
        )
    before = path.read_bytes()
    with pytest.raises(GeolocError, match="newer" if kind == "newer" else "picks.gpkg"):
        Store.open(path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_ids_stay_text_and_the_users_own_fields_are_kept(tmp_path):
    store = Store.open(tmp_path / "it's.gpkg")
    execute(store.path, "ALTER TABLE picks ADD COLUMN who TEXT")
    ids = ["007", "7", "x' OR 'a'='a", '点 "1" %_\\']
    for name in ids:
        store.set_picks(name, "s", [{**PICK, "who": name}])
    store.set_picks("7", "s", [])
    store.set_picks("007", "s", [{**store.picks_of("007", "s")[0], "row": 9.0}])
    copy = store.copy_to(tmp_path / "o'clock.gpkg")
    assert {(p["id"], p["who"]) for p in stored_picks(copy.path)} == {
        (n, n) for n in ids if n != "7"
    }
    with pytest.raises(GeolocError, match="exists"):
        store.copy_to(copy.path)


def test_a_file_that_another_program_holds_refuses_the_pick_and_keeps_the_old_one(
    tmp_path, monkeypatch
):
    monkeypatch.setattr("sar_geoloc.sar_geoloc_plugin.session.store._BUSY_TIMEOUT_MS", "100")
    store = Store.open(tmp_path / "picks.gpkg")
    store.set_picks("A", "s", [PICK])
    with closing(sqlite3.connect(store.path)) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(GeolocError, match=r"picks\.gpkg"):
            store.set_picks("A", "s", [{**PICK, "row": 5.0}])
    assert [pick["row"] for pick in stored_picks(store.path)] == [1.25]


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_pick_waits_for_another_writer(tmp_path, journal):
    store = Store.open(tmp_path / "picks.gpkg")
    execute(store.path, f"PRAGMA journal_mode = {journal}")
    with closing(sqlite3.connect(store.path, check_same_thread=False)) as other:
        other.execute("INSERT INTO picks (id, scene) VALUES ('B', 's')")
        (later := threading.Timer(0.3, other.commit)).start()
        try:
            store.set_picks("A", "s", [PICK])
        finally:
            later.join()
    assert [pick["id"] for pick in stored_picks(store.path)] == ["A", "B"]


def test_two_programs_that_pick_at_once_lose_nothing(tmp_path):
    path = Store.open(tmp_path / "picks.gpkg").path
    code = f"""
import pathlib, sys, conftest
from sar_geoloc.sar_geoloc_plugin.session.store import Store
store = Store.open({str(path)!r})
print(flush=True), input()
for n in range(25):
    store.set_picks(f"P{{n}}", sys.argv[1], [{PICK!r}])
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": ROOT / "tests"}
    with (
        subprocess.Popen([sys.executable, "-c", code, "a"], **pipes) as one,
        subprocess.Popen([sys.executable, "-c", code, "b"], **pipes) as other,
    ):
        for writer in (one, other):
            writer.stdout.readline()
        for writer in (one, other):
            writer.stdin.write(b"\n")
            writer.stdin.flush()
    assert (one.returncode, other.returncode, len(stored_picks(path))) == (0, 0, 50)


def test_a_change_that_was_killed_half_way_is_rolled_back(tmp_path):
    store = Store.open(tmp_path / "picks.gpkg")
    store.set_picks("A", "s", [PICK])
    kill_a_writer(store.path)
    assert [pick["row"] for pick in Store.open(store.path).picks_of("A", "s")] == [1.25]
    assert list(tmp_path.iterdir()) == [store.path] and len(stored_picks(store.path)) == 1


def test_a_crash_loses_no_pick_that_was_shown(tmp_path):
    path = Store.open(tmp_path / "picks.gpkg").path
    execute(path, "PRAGMA journal_mode = WAL")  # as it is while QGIS has it open
    code = f"""
import itertools, pathlib, conftest
from sar_geoloc.sar_geoloc_plugin.session.store import Store
for n in itertools.count():
    Store(pathlib.Path({str(path)!r})).set_picks(f"P{{n:05}}", "s", [{PICK!r}])
    print(n, flush=True)
"""
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, cwd=ROOT / "tests"
    ) as writer:
        shown = [f"P{int(writer.stdout.readline()):05}" for _ in range(12)]
        writer.kill()
    assert [pick["id"] for pick in stored_picks(Store.open(path).path)][:12] == shown


def test_adding_a_product_again_mends_its_path_but_takes_no_namesake(tmp_path):
    one, other = find_scenes([each.path for each in tiny_campaign().stack])
    store, monitor = Store.open(tmp_path / "picks.gpkg"), Monitor()
    store.add_scenes(scenes_table([replace(one, path="/gone", rg_shift_m=2.0)]), monitor)
    store.add_scenes(scenes_table([one]), monitor)
    store.add_scenes(scenes_table([replace(other, name=one.name)]), monitor)
    assert execute(store.path, "SELECT path, rg_shift_m FROM scenes") == [(one.path, 2.0)]
    assert len(monitor.warnings) == 1 and one.name in monitor.warnings[0]


def test_a_pick_belongs_to_the_record_that_assess_gives_it_to():
    campaign = tiny_campaign()
    (scene,) = find_scenes([campaign.reference.path])
    twins = Points.at(*(campaign.points[name][:2] for name in ("lon", "lat", "h")), ids=["A", "A"])
    located = assess([scene], twins, Corrections(), Monitor())
    for record in (0, 1):
        row, col = located["row"][record] + 3, located["col"][record] - 2
        picks = picks_from_table(
            picks_as_table([{"id": "A", "scene": scene.name, "row": row, "col": col}])
        )
        assert (
            assess([scene], twins, Corrections(), Monitor(), picks=picks)["source"][record]
            == "pick"
        )
        assert record_for(located, records_of(located, "A", scene.name), scene, row, col) == record
        assert surveyed_point(located, record, twins, scene).lon == twins.lon[record]


def test_directions_in_a_real_left_looking_scene(data):
    (scene,) = find_scenes([next((data / "nisar").glob("SanAnd_129*.h5"))])
    point = Points.at(*scene.to_ground(scene.grid.rows / 2, scene.grid.cols / 2, 0))
    view = view_of(scene, point, 0, None, None, Monitor())
    bearing_deg = [np.degrees(np.arctan2(x, -y)) for x, y in (view.flight, view.look)]
    # The chip's north is the grid's, which is within a few degrees of true north.
    assert (bearing_deg[0] - scene.centre.heading_deg + 180) % 360 == pytest.approx(180, abs=3)
    assert (bearing_deg[0] - bearing_deg[1]) % 360 == pytest.approx(90, abs=1)
    assert view.place_of(*view.image_at(40, 90)) == pytest.approx([40, 90], abs=0.3)
