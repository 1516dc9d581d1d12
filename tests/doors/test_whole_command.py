"""The main job as a command of its own, with nothing that needs GDAL: so it runs on Windows too."""

import csv
import subprocess
import sys

import numpy as np

from support.examples import lay_out


def test_from_real_passes_and_a_chinese_name_to_residuals_and_a_report(data, tmp_path):
    real, name = data / "prievidza", "角反射器"
    folder = lay_out(tmp_path / "my survey 测量", {"passes": real / "scenes"})
    for file in ("reflector.csv", "picks.csv"):
        text = (real / file).read_text("utf-8").replace("LHE-KU-1", name)
        (folder / file).write_text(text, "utf-8")
    words = ["assess", "passes", "--points", "reflector.csv", "--picks", "picks.csv"]
    words += ["--crs", "EPSG:7931", "-o", "residuals.csv", "--report", "report.html"]
    command = [sys.executable, "-m", "sar_geoloc.core.cli", *words]
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0 and b"120 of 120 records measured" in done.stdout, done.stderr
    assert (folder / "residuals.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    with (folder / "residuals.csv").open(encoding="utf-8-sig", newline="") as file:
        records = list(csv.DictReader(file))
    assert {each["id"] for each in records} == {name}
    # The ionosphere, which is left in, is one to three decimetres here.
    assert 0.1 < np.mean([float(each["rg_m"]) for each in records]) < 0.4
    assert name in (folder / "report.html").read_text("utf-8")
