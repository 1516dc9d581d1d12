"""What Windows adds: files that another program holds open, and short paths."""

import os
from contextlib import contextmanager

import pytest

from sar_geoloc.core import GeolocError, Monitor, Points, locate, open_scenes, read_table
from sar_geoloc.core.io import files, open_files
from sar_geoloc.core.rasters.writing import distinct_file_names


@pytest.fixture
def held(monkeypatch):
    """On Windows, the file is really open. Elsewhere that would stop nobody, so it is simulated."""

    @contextmanager
    def holding(path):
        with path.open(), monkeypatch.context() as patch:
            for module in (files, open_files) if os.name != "nt" else ():
                patch.setattr(module, "is_held", path.__eq__)
            yield

    return holding


def test_a_result_goes_beside_an_open_file_and_beside_the_users_own(tmp_path, data, held):
    (scene,) = open_scenes(data / "tandem-x")
    points = Points.at(scene.centre.lon, scene.centre.lat, 700, ids=["A"])
    (output := tmp_path / "out.csv").write_text("old")
    (tmp_path / "out (2).csv").write_text("mine")
    with held(output):
        located = locate(scene, points, output=output, monitor=(monitor := Monitor()))
    assert (output.read_text(), (tmp_path / "out (2).csv").read_text()) == ("old", "mine")
    assert read_table(tmp_path / "out (3).csv")["row"].tolist() == located["row"].tolist()
    assert any("open in another program" in x and "out (3).csv" in x for x in monitor.warnings)
    locate(scene, points, output=output, monitor=Monitor())
    assert read_table(output)["id"].tolist() == ["A"]


def test_work_is_kept_if_the_file_was_opened_meanwhile(tmp_path, held):
    (target := tmp_path / "a.shp").write_text("old")
    refusal = pytest.raises(GeolocError, match=r"result is in a \(2\)\.shp")
    with held(target), refusal, files.replacing(target) as scratch:
        scratch.write_text("new")
        scratch.with_suffix(".dbf").write_text("fields")
    found = {path.name: path.read_text() for path in tmp_path.iterdir()}
    assert found == {"a.shp": "old", "a (2).shp": "new", "a (2).dbf": "fields"}


def test_the_longest_names_leave_a_hundred_characters_for_the_folder(tmp_path):
    (scene,) = distinct_file_names(["s" * 300])
    names = distinct_file_names(["p" * 300, "p" * 301, "q"], f"{scene}_")
    assert len(set(names)) == 3
    for name in (f"{scene}_difference.tif", *(f"{name}.tif" for name in names)):
        with files.replacing(tmp_path / name) as scratch:
            assert len(f"{scratch.relative_to(tmp_path)}.aux.xml") <= 160
