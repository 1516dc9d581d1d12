"""Adding a pass computes only that pass, in each door. The campaign is simulated."""

import datetime
import os

import pytest

from sar_geoloc import core
from sar_geoloc.core.analysis.residuals import assess as assessing
from sar_geoloc.core.cli import main
from support.campaign import tiny_campaign
from support.open_services import polar_motion
from support.qgis_app import run_algorithm


@pytest.fixture
def computed(monkeypatch, tmp_path):
    """The names of the scenes that were measured."""
    monkeypatch.setenv("SAR_GEOLOC_DOWNLOADS", str(tmp_path / "kept"))
    names, real = [], assessing.predict

    def predict(scene, *rest):
        names.append(scene.name)
        return real(scene, *rest)

    monkeypatch.setattr(assessing, "predict", predict)
    return names


@pytest.fixture(scope="module")
def passes():
    return tiny_campaign().scenes_of("reference", "repeat", "opposite")


def in_python(paths, output, **more):
    return core.assess(paths, tiny_campaign().survey, output=output, monitor=core.Monitor(), **more)


def on_the_command_line(paths, output, resume):
    words = ["assess", *paths, "--points", tiny_campaign().survey, "-o", output]
    assert main([*map(str, words), *["--resume"] * resume]) == 0
    return core.read_table(output)


def in_the_toolbox(paths, output, resume):
    scenes = run_algorithm("scenes", INPUT=list(map(str, paths)))
    points = run_algorithm("points", INPUT=tiny_campaign().survey)
    given = {"SCENES": scenes.layer(), "POINTS": points.layer(), "RESUME": resume}
    return run_algorithm("assess", **given, OUTPUT="TEMPORARY_OUTPUT" if resume else output).table()


@pytest.mark.parametrize("door", [in_python, on_the_command_line, in_the_toolbox])
def test_only_the_new_pass_is_computed(door, passes, computed, tmp_path):
    paths, output = [each.path for each in passes], tmp_path / "out" / "residuals.gpkg"
    door(paths[:-1], output, resume=False)
    computed.clear()
    grown = list(door(paths, output, resume=True).records())
    assert computed == [passes[-1].name] and os.listdir(output.parent) == [output.name]
    afresh = list(door(paths, output, resume=False).records())
    assert len(computed) == 1 + len(passes)
    assert [{k: v for k, v in x.items() if k != "fid"} for x in afresh] == [
        {k: v for k, v in x.items() if k != "fid"} for x in grown
    ]


def test_a_longer_polar_motion_file_redoes_nothing_and_a_changed_day_does(
    passes, computed, tmp_path
):
    def run(content):
        (eop := tmp_path / "finals2000A.all").write_bytes(content)
        computed.clear()
        in_python(passes[0].path, None, resume=True, eop=eop)
        return len(computed)

    first = datetime.date(2018, 1, 1)
    assert run(polar_motion(datetime.date(2019, 6, 1), first)) == 1
    assert run(longer := polar_motion(datetime.date(2019, 7, 1), first)) == 0
    assert (
        run(
            longer.replace(b"  0.3", b"  0.1")
            .replace(b"  0.4", b"  0.1")
            .replace(b"  0.2", b"  0.1")
        )
        == 1
    )


def test_what_is_kept_may_be_damaged_or_cleared_or_have_no_room(
    passes, computed, tmp_path, monkeypatch
):
    run = lambda: list(in_python(passes[0].path, None, resume=True).records())  # noqa: E731
    whole = run()
    (kept,) = (tmp_path / "kept").glob("*results/*.json")
    kept.write_bytes(kept.read_bytes().replace(b'"ok"', b'"no"'))
    assert run() == whole and core.downloads_size() > 0
    core.clear_downloads()
    assert run() == whole
    monkeypatch.setenv("SAR_GEOLOC_DOWNLOADS", str(kept))  # a file
    assert run() == whole and len(computed) == 4
