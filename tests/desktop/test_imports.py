"""What an import leaves in the GeoPackage: edits of scenes, and notes. Without the desktop."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Message, Monitor
from sar_geoloc.core.base.notes import NOTES_KEY, notes_from_text
from sar_geoloc.core.io.gdal_access import gdal_errors, ogr
from sar_geoloc.core.products.catalogue import scenes_table
from sar_geoloc.core.products.opening import find_scenes
from sar_geoloc.core.survey.point_tables import points_table
from sar_geoloc.core.survey.points import Points
from sar_geoloc.sar_geoloc_plugin.session.store import Store, picks_as_table
from support.campaign import tiny_campaign

EDITS = {"az_shift_m": 0.5, "rg_shift_m": -2.0, "shift_basis": "tides", "orbit_path": "/a.EOF"}


@pytest.fixture
def store(tmp_path):
    return Store.open(tmp_path / "picks.gpkg")


@pytest.fixture(scope="module")
def scenes():
    return find_scenes([each.path for each in tiny_campaign().stack])


def noted(table, *texts):
    return replace(table, notes=tuple(Message(text, True) for text in texts))


def points(ids, *texts, crs="EPSG:4979"):
    table = points_table(Points.at([10.0] * len(ids), [50.0] * len(ids), 0, ids=list(ids)))
    return noted(replace(table, geometry=replace(table.geometry, crs=crs)), *texts)


def notes_on(store, role):
    """As any reader of the layer finds them."""
    with gdal_errors(store.path):
        package = ogr.Open(str(store.path))
        text = package.GetLayerByName(role).GetMetadataItem(NOTES_KEY)
    return [note.text for note in notes_from_text(text)]


def stored_edits(store):
    with closing(sqlite3.connect(store.path)) as database:
        return database.execute(f"SELECT {', '.join(EDITS)}, mine FROM scenes").fetchall()


def test_a_layers_edits_reach_scenes_that_were_stored_without_shift_basis(store, scenes):
    old = scenes_table(scenes)
    columns = {name: old[name] for name in old.columns if name != "shift_basis"}
    store.add_scenes(replace(old, columns={**columns, "mine": old["look"]}), Monitor())
    calibrated = scenes_table([replace(scenes[0], **EDITS)])
    store.add_scenes(calibrated, monitor := Monitor(), with_edits=True)
    assert stored_edits(store) == [(*EDITS.values(), "right"), (0, 0, None, None, "right")]
    assert [message.text for message in monitor.messages] == [
        "Took the layer's shifts for 1 of its 1 scenes. "
        "Took the layer's orbit file for 1 of its 1 scenes."
    ]

    store.add_scenes(calibrated, monitor := Monitor(), with_edits=True)
    assert "here already" in monitor.messages[0].text
    store.add_scenes(old, monitor := Monitor(), with_edits=True)
    assert stored_edits(store)[0] == (0, 0, None, None, "right")
    assert monitor.warnings[0].startswith(f"Cleared the shifts of {scenes[0].name}")


def test_the_notes_of_points_go_with_the_last_point_of_their_import(store):
    odd = "<b> & 'é' \"点\""
    store.add_points(points("AB", odd), False)
    store.add_points(points("BC", "second"), False)
    assert notes_on(store, "points") == [odd, "second"]
    with pytest.raises(GeolocError, match="another reference frame"):
        store.add_points(points("ABC", "refused", crs="EPSG:4480"), False)
    store.add_points(points("A"), False)
    assert notes_on(store, "points") == ["second"]
    store.add_points(points("Z", "third"), True)
    assert notes_on(store, "points") == ["third"]
    assert store.copy_to(store.path.with_name("copy.gpkg")).notes() == [Message("third", True)]


def test_adding_products_again_renews_their_notes_but_not_a_calibrations(store, scenes):
    store.add_scenes(noted(scenes_table(scenes), "first"), Monitor())
    store.add_scenes(noted(scenes_table(scenes[:1]), "fitted"), Monitor(), with_edits=True)
    store.add_scenes(noted(scenes_table(scenes), "again"), Monitor())
    assert notes_on(store, "scenes") == ["fitted", "again"]


def test_picks_that_are_left_out_leave_no_notes(store):
    for row, note, kept in ((1, "first", "first"), (2, "other", "first"), (1, "mended", "mended")):
        table = picks_as_table([{"id": "A", "scene": "s", "row": row, "col": 1}])
        store.add_picks(noted(table, note), Monitor())
        assert notes_on(store, "picks") == [kept]


def test_a_gain_of_0_db_reaches_scenes_that_were_stored_without_the_field(store, scenes):
    old = scenes_table(scenes)
    columns = {name: old[name] for name in old.columns if name != "beta0_db"}
    store.add_scenes(replace(old, columns=columns), Monitor())
    calibrated = scenes_table([replace(scenes[0], beta0_db=0.0)])
    store.add_scenes(calibrated, monitor := Monitor(), with_edits=True)
    assert monitor.messages[0].text == "Took the layer's calibration for 1 of its 1 scenes."
    with closing(sqlite3.connect(store.path)) as database:
        assert database.execute("SELECT beta0_db FROM scenes").fetchall() == [(0,), (None,)]
