"""Ray tracing and delay maps against release 1.0.0, on simulated ERA5 and terrain.

Each job runs in a process of its own, which reads the weather from disk and interpolates between
two hours. Imports and the writing of the inputs are not timed. Each time is the best of three
runs, taken in turn with that release's own copy of this file.
"""

from __future__ import annotations

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from peers import first_release
from timing import judged

from sar_geoloc.core.analysis.atmosphere.delay_maps import delay_maps
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.parallel import map_each, thread_count
from sar_geoloc.core.corrections.chain import Corrections
from sar_geoloc.core.corrections.seam import Targets
from sar_geoloc.core.corrections.settings import CorrectionSettings
from sar_geoloc.core.corrections.troposphere.correction import Troposphere
from sar_geoloc.core.rasters.dem import Dem
from sar_geoloc.core.survey.points import Points
from support.atmosphere import HOUR, NOON, Atmosphere, write_grib, write_new_netcdf
from support.orbits import simulated_scene
from support.rasters import read_raster, write_surface
from support.tropospheric_delays import slant

AIR = Atmosphere()
PASSES = NOON + HOUR // 3 + 11 * 24 * HOUR * np.arange(11)
SIDE, STEP_DEG = 4000, 1 / 3600
WIDE = {"line_interval_s": 0.012, "range_step_m": 45.0}  # larger than the DEM
TARGET_MIB, TARGET_ERROR_M = 1024, 0.001
RUNS, MOST_OF_FIRST = 3, 1.15  # about what two runs of the same code differ by


def hills(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    return 1200 + 900 * np.sin(30 * lon) * np.cos(40 * lat) + 200 * np.sin(700 * (lon + lat))


def prepare(folder: Path) -> None:
    for name, write in (("nc", write_new_netcdf), ("grib", write_grib)):
        (folder / name).mkdir()
        for index, start in enumerate(PASSES.astype("datetime64[h]")):
            write(folder / name / f"{index}.{name}", *AIR.era5([start, start + HOUR], 2))
    corner = AIR.lon - SIDE * STEP_DEG / 2, AIR.lat + SIDE * STEP_DEG / 2
    write_surface(folder / "dem.tif", hills, *corner, STEP_DEG, (SIDE, SIDE))


def trace(weather: Path, scenes: int, count: int) -> float:
    east, north = np.random.default_rng(0).uniform(-0.5, 0.5, (2, count))
    lon, lat = AIR.lon + east, AIR.lat + north
    points = Points.at(lon, lat, hills(lon, lat))
    batches = [Targets.of(simulated_scene(time=t, **WIDE), points) for t in PASSES[:scenes]]
    start = time.perf_counter()
    troposphere = Troposphere(CorrectionSettings(weather=str(weather)))
    shifts = map_each(troposphere.shift, batches, Monitor())
    assert all(np.isfinite(shift.rg_m).all() for shift in shifts)
    return time.perf_counter() - start


def delay_map(folder: Path) -> float:
    start = time.perf_counter()
    corrections = Corrections(CorrectionSettings(weather=str(folder / "nc"), vtec=25))
    scene = simulated_scene(time=PASSES[0], **WIDE)
    delay_maps([scene], Dem.open(folder / "dem.tif"), folder, corrections)
    return time.perf_counter() - start


def map_error_m(folder: Path) -> float:
    """The largest difference between 100,000 pixels and rays of their own."""
    raster = read_raster(folder / "simulated_delay.tif")
    assert raster.values.shape[1:] == (SIDE, SIDE)
    row, col = np.random.default_rng(0).integers(SIDE, size=(2, 100_000))
    lon, lat = raster.xy(row, col)
    points = Points.at(lon, lat, raster.values[2, row, col])
    targets = Targets.of(simulated_scene(time=PASSES[0], **WIDE), points)
    return float(abs(slant(targets, folder / "nc").rg_m - raster.values[0, row, col]).max())


JOBS: dict[str, Callable[[Path], float]] = {
    "100,000 rays": lambda folder: trace(folder / "nc", 1, 100_000),
    "1,000,000 rays": lambda folder: trace(folder / "nc", 1, 1_000_000),
    "164 points on 11 scenes, NetCDF": lambda folder: trace(folder / "nc", 11, 164),
    "164 points on 11 scenes, GRIB": lambda folder: trace(folder / "grib", 11, 164),
    "4,000 x 4,000 delay map": delay_map,
}


def in_own_process(job: str, folder: str, release: Path | None = None) -> list[float]:
    """Seconds and MiB."""
    script, environment = Path(__file__), dict(os.environ)
    if release:
        script = release / "sar_geoloc" / "benchmarks" / script.name
        environment["PYTHONPATH"] = f"{release}{os.pathsep}{release / 'sar_geoloc' / 'tests'}"
    printed = subprocess.check_output([sys.executable, script, job, folder], env=environment)
    return list(map(float, printed.split()))


def main() -> int:
    print(f"{thread_count()} threads")
    with tempfile.TemporaryDirectory() as folder:
        in_own_process("prepare", folder)  # a child would inherit this process's peak memory
        release, met = first_release(Path(folder)), True
        for job in JOBS:
            runs = [[in_own_process(job, folder, x) for x in (release, None)] for _ in range(RUNS)]
            first_s, seconds = np.min(runs, axis=0)[:, 0]
            mib = max(ours[1] for _, ours in runs)
            text = f"{job}: {seconds:.2f} s, {seconds / first_s:.2f} x release 1.0.0; {mib:.0f} MiB"
            is_met = seconds <= MOST_OF_FIRST * first_s and mib <= TARGET_MIB
            met &= judged(text, f"at most {MOST_OF_FIRST} x; {TARGET_MIB}", is_met)
        error_m = map_error_m(Path(folder))
    text = f"The map is within {1000 * error_m:.2f} mm of single rays"
    return not (judged(text, f"{1000 * TARGET_ERROR_M:g} mm", error_m <= TARGET_ERROR_M) and met)


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(main())
    if sys.argv[1] == "prepare":
        prepare(Path(sys.argv[2]))
    else:
        seconds = JOBS[sys.argv[1]](Path(sys.argv[2]))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10))
