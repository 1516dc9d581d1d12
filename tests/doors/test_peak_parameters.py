"""SEEK_PEAKS, MAX_CHANCE and RESPONSE reach the peaks from the Toolbox and the command line."""

import csv

import pytest

from sar_geoloc.core.cli import main
from support.qgis_app import run_algorithm


@pytest.mark.parametrize(
    ("parameters", "flags", "expected"),
    [
        ({}, [], "ok"),
        ({"SEEK_PEAKS": False}, ["--no-seek-peaks"], "not picked"),
        ({"MAX_CHANCE": 0}, ["--max-chance", "0"], "no target"),
    ],
)
def test_both_doors(faults, tmp_path, parameters, flags, expected):
    product, survey = str(faults / "peaks/clean.slc"), str(faults / "peaks/point.csv")
    outputs = tmp_path / "toolbox.csv", tmp_path / "command.csv"
    scenes = run_algorithm("scenes", INPUT=[product], OUTPUT=tmp_path / "scenes.gpkg")["OUTPUT"]
    points = run_algorithm("points", INPUT=survey, OUTPUT=tmp_path / "points.gpkg")["OUTPUT"]
    run_algorithm("assess", SCENES=scenes, POINTS=points, OUTPUT=outputs[0], **parameters)
    assert main(["assess", product, "--points", survey, "-o", str(outputs[1]), *flags]) == 0
    for path in outputs:
        (record,) = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
        assert record["status"] == expected


def test_response_and_a_typed_gain_through_both_doors(data, tmp_path):
    """SCT measures 40.18 dB on this reflector's pixels as they are, and its theory is 80 dBm2."""
    product, survey = data / "nisar/REE_RSLC_out17.h5", data / "nisar/REE_CR_INFO_out17.csv"
    scenes, outputs = tmp_path / "scenes.csv", (tmp_path / "toolbox.csv", tmp_path / "command.csv")
    assert main(["scenes", str(product), "-o", str(scenes)]) == 0
    (typed,) = csv.DictReader(scenes.read_text(encoding="utf-8-sig").splitlines())
    with scenes.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([typed, (typed | {"beta0_db": "39.82"}).values()])
    points = run_algorithm("points", INPUT=str(survey), OUTPUT=tmp_path / "points.gpkg")["OUTPUT"]
    run_algorithm("assess", SCENES=str(scenes), POINTS=points, OUTPUT=outputs[0], RESPONSE=True)
    words = ["assess", scenes, "--points", survey, "--response", "-o", outputs[1]]
    assert main(list(map(str, words))) == 0
    for path in outputs:
        (record,) = csv.DictReader(path.read_text(encoding="utf-8").splitlines())
        both = float(record["rcs_dbm2"]), float(record["rcs_theory_dbm2"])
        assert both == pytest.approx((80, 80), abs=0.02)
