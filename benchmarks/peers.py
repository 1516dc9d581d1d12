"""The peers, in their own environment on the same cores and scene; and our own first release."""

from __future__ import annotations

import json
import os
import subprocess
import zipfile
from io import BytesIO
from pathlib import Path
from typing import Any

from sar_geoloc.core.base.parallel import thread_count
from sar_geoloc.core.base.times import format_utc, seconds_between
from sar_geoloc.core.geometry.grid import ImageGrid
from sar_geoloc.core.products.scene import Scene

FIRST_RELEASE = "eca9fd2"


def first_release(folder: Path) -> Path:
    """A folder for PYTHONPATH."""
    command = ["git", "-C", str(Path(__file__).resolve().parents[1]), "archive", "--format=zip"]
    with zipfile.ZipFile(BytesIO(subprocess.check_output([*command, FIRST_RELEASE]))) as archive:
        archive.extractall(folder / "1.0.0" / "sar_geoloc")
    return folder / "1.0.0"


def run_peer(script: str, scene: Scene, job: dict[str, Any], folder: Path) -> Any:
    """The script gets the job and the scene's geometry as JSON, and answers in JSON."""
    image, vectors = scene.grid, scene.vectors
    assert isinstance(image, ImageGrid)
    axis: Any = image.range_axis
    epoch = vectors.times[0].astype("datetime64[s]")
    start_s = float(seconds_between(epoch, image.epoch))
    sampling = [1 / image.line_interval_s, axis.first_m, axis.step_m]
    assert vectors.velocity_m_s is not None
    geometry = {
        "epoch": str(format_utc(epoch)),
        "times_s": seconds_between(epoch, vectors.times).tolist(),
        "positions": vectors.position_m.tolist(),
        "velocities": vectors.velocity_m_s.tolist(),
        "radar_grid": [start_s, scene.wavelength_m, *sampling, scene.look, image.rows, image.cols],
        "answer": str(folder / "answer.json"),
    }
    (folder / "job.json").write_text(json.dumps(job | geometry))
    run_script("peer_jobs.py", script, folder / "job.json")
    return json.loads((folder / "answer.json").read_text())


def run_script(name: str, *arguments: object) -> str:
    """What a script of this folder prints."""
    python = Path(os.environ["SAR_GEOLOC_PEERS"])
    own = ("PROJ_", "GDAL_", "PYTHON")  # the peer has libraries of its own
    environment = {key: value for key, value in os.environ.items() if not key.startswith(own)}
    environment["PROJ_DATA"] = str(python.parent.parent / "share" / "proj")
    environment["OMP_NUM_THREADS"] = str(thread_count())
    command = list(map(str, [python, Path(__file__).with_name(name), *arguments]))
    return subprocess.check_output(command, env=environment, text=True, errors="replace")
