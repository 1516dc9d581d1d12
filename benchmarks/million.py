"""`locate` on a million points in the real TanDEM-X scene, with the default corrections.

From CSV to CSV it is the whole command, against numpy reading the same file and writing the
result's numbers. Through Processing it is against QGIS's own copy of the resulting GeoPackage.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import best_seconds, judged

from sar_geoloc.core import Monitor, locate, open_scenes, read_points
from sar_geoloc.core.base.table_display import with_geometry_as_columns

COUNT = 1_000_000
PRODUCT = Path(os.environ["SAR_GEOLOC_DATA"], "tandem-x")
MOST_MIB = 1024


def write_survey(path: Path, count: int = COUNT) -> None:
    (scene,), random = open_scenes(PRODUCT), np.random.default_rng(0)
    with path.open("w") as file:
        file.write("id,lon,lat,h\n")
        for ids in np.array_split(np.arange(count), 100):
            ends = scene.grid.rows - 1, scene.grid.cols - 1, 900
            places = scene.to_ground(*random.uniform(0, ends, (len(ids), 3)).T)
            np.savetxt(file, np.column_stack([ids, *places]), "P%d,%.9f,%.9f,%.3f")


def from_csv_to_csv(survey: Path) -> bool:
    words = ["locate", PRODUCT, "--points", survey, "-o", survey.with_name("located.csv"), "-q"]
    peaks_mib = []

    def ours() -> None:
        process = subprocess.Popen([sys.executable, "-m", "sar_geoloc.core.cli", *map(str, words)])
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        peaks_mib.append(usage.ru_maxrss / 1024)

    ours_s, limit_mib = best_seconds(ours, repeats=1), MOST_MIB
    table = with_geometry_as_columns(locate(PRODUCT, survey, monitor=Monitor()))
    assert (table["status"] == "ok").mean() > 0.999
    numbers = np.column_stack([table[x] for x in table.columns if table.kind(x) != "text"])

    def with_numpy() -> None:
        np.loadtxt(survey, delimiter=",", skiprows=1, usecols=(1, 2, 3))
        np.savetxt(survey.with_name("numpy.csv"), numbers, delimiter=",")

    numpy_s = best_seconds(with_numpy, repeats=1)
    text = f"CSV to CSV: {ours_s:.1f} s, {ours_s / numpy_s:.2f} x loadtxt and savetxt"
    met = judged(text, "at most 3 x", ours_s <= 3 * numpy_s)
    text = f"  peak memory {peaks_mib[0]:.0f} MiB"
    return judged(text, f"at most {limit_mib:.0f}", peaks_mib[0] <= limit_mib) and met


def through_processing(survey: Path) -> bool:
    from qgis.core import QgsCoordinateTransformContext, QgsVectorFileWriter, QgsVectorLayer

    from support.qgis_app import run_algorithm, start_qgis

    start_qgis()
    scenes, points, located, copy = (
        str(survey.with_name(f"{name}.gpkg")) for name in ("scenes", "points", "located", "copy")
    )
    open_scenes(PRODUCT, output=scenes, monitor=Monitor())
    read_points(survey, output=points, monitor=Monitor())
    values = {"SCENES": scenes, "POINTS": points, "OUTPUT": located}
    ours_s = best_seconds(lambda: run_algorithm("locate", **values), repeats=1)
    layer = QgsVectorLayer(located)
    assert layer.featureCount() == COUNT
    how = QgsCoordinateTransformContext(), QgsVectorFileWriter.SaveVectorOptions()
    qgis_s = best_seconds(lambda: QgsVectorFileWriter.writeAsVectorFormatV3(layer, copy, *how), 1)
    assert QgsVectorLayer(copy).featureCount() == COUNT
    text = f"Processing to a GeoPackage: {ours_s:.1f} s, {ours_s / qgis_s:.2f} x QGIS's copy of it"
    return judged(text, "at most 2 x", ours_s <= 2 * qgis_s)


def main(folder: Path) -> bool:
    write_survey(survey := folder / "survey.csv")
    print(f"{COUNT:,} points")
    return all([from_csv_to_csv(survey), through_processing(survey)])


if __name__ == "__main__":
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as scratch:
        is_met = main(Path(scratch))
    sys.stdout.flush()
    os._exit(not is_met)  # QGIS would need a shutdown of its own
