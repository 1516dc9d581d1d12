"""The image layer on a scene of 29,000 x 21,000 pixels, in the real QGIS desktop under Xvfb.

The scene is simulated speckle in a COSAR file, which is not in the system's cache when it is added.
It is then put on real terrain at one arcsecond above EGM96, with ray tracing and all corrections.
"""

# ruff: noqa: E402

from __future__ import annotations

import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

sys.path[:0] = [str(Path(__file__).parent), str(Path(__file__).resolve().parents[1] / "tests")]

import numpy as np
from timing import judged

from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.demo.campaign import simulate_campaign
from sar_geoloc.core.demo.manifest import load_campaign
from sar_geoloc.core.products.opening import open_scenes
from support.desktop import Desktop
from support.rasters import read_raster, write_raster

FIRST_S, MOVE_S, TARGET_MIB = 2.0, 0.3, 1024
ZOOMS = 9


def make_inputs(folder: Path, data: Path) -> None:
    alone: dict[str, Any] = {"dates": 1, "pair": False, "opposite": False, "year": False}
    campaign = simulate_campaign(folder, points=4, full_size=True, **alone)
    (scene,) = open_scenes(campaign.reference.path, monitor=Monitor())
    rows, cols = scene.grid.rows, scene.grid.cols
    lines = np.random.default_rng(0).normal(0, 100, (509, 4 + 2 * cols)).astype(">i2")
    lines.view(">i4")[:, :2] = 1, cols  # each line's valid columns
    with next(campaign.reference.path.parent.rglob("*.cos")).open("r+b") as file:
        file.seek(4 * lines[0].nbytes)
        for start in range(0, rows, len(lines)):
            file.write(lines[: rows - start].tobytes())
        file.flush()
        os.fsync(file.fileno())
        if hasattr(os, "posix_fadvise"):
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    real = read_raster(data / "dem" / "california.tif").values[0]
    heights = np.pad(real, [(0, 3600 - side) for side in real.shape], "reflect")
    corner = scene.centre.lon - 0.5, 1 / 3600, 0, scene.centre.lat + 0.5, 0, -1 / 3600
    write_raster(folder / "dem.tif", heights, corner, "EPSG:4326+5773")


def measure(user: Any, folder: Path, data: Path) -> dict[str, Any]:
    """Runs inside QGIS."""
    import resource

    from qgis.core import QgsPointXY, QgsRasterLayer

    campaign, canvas = load_campaign(folder), user.canvas
    user.open_dock()
    dock = user.dock
    drawings: list[Any] = []
    dock.image._drawn.connect(drawings.append)

    def until_drawn(act: Callable[[], Any]) -> float:
        drawings.clear()
        start = time.perf_counter()
        act()
        user.wait_until(lambda: drawings and not canvas.isDrawing())
        seconds = time.perf_counter() - start
        assert drawings[0].content.pictures and not dock.image.layer.problem, (
            dock.image.layer.problem
        )
        return seconds

    def peak_mib() -> float:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return peak / 2 ** (20 if sys.platform == "darwin" else 10)

    before_mib, start = peak_mib(), time.perf_counter()
    first_s = until_drawn(lambda: dock.commands._add_products([str(campaign.reference.path)]))
    user.settle()
    user.wait_until(lambda: not dock.image.builder.is_busy)
    user.settle()
    sharp_s = time.perf_counter() - start

    state = dock.session.state
    dem = user.project.addMapLayer(QgsRasterLayer(str(folder / "dem.tif")), False)
    state.dem_layer = dem.id()
    corrections = state.corrections.changed(**campaign.corrections | {"geoid": str(data / "earth")})
    dock.session.configure(corrections, state.search)
    user.settle()
    assert dock.image.layer.content.captions[1] == "On dem" and not dock.image.warnings

    def pan(across: float, down: float) -> None:
        box, centre = canvas.extent(), canvas.center()
        x, y = centre.x() + across * box.width(), centre.y() + down * box.height()
        canvas.setCenter(QgsPointXY(x, y))
        canvas.refresh()

    whole = canvas.extent()

    def tour() -> list[float]:
        canvas.setExtent(whole)
        seconds = []
        for _ in range(ZOOMS):
            for act in (canvas.zoomIn, lambda: pan(0.4, 0.3), lambda: pan(-0.5, -0.2)):
                seconds.append(until_drawn(act))
                user.settle()
                user.wait_until(lambda: not dock.image.builder.is_busy)
                user.settle()
        return seconds

    first_moves, start_cpu = tour(), time.process_time()  # it builds the finest overviews
    moves = tour()
    cpu_s = (time.process_time() - start_cpu) / len(moves)
    size = canvas.mapSettings().outputSize()
    return {
        **{"first_s": first_s, "sharp_s": sharp_s, "moves": moves, "cpu_s": cpu_s},
        "canvas": f"{size.width()} x {size.height()}",
        "first_moves": first_moves,
        "peak_mib": peak_mib(),
        "before_mib": before_mib,
    }


def main() -> int:
    os.environ["SAR_GEOLOC_PATIENCE_S"] = "600"
    data = Path(os.environ["SAR_GEOLOC_DATA"])
    with tempfile.TemporaryDirectory(prefix="sar-geoloc-") as name:
        folder = Path(name)
        os.environ["SAR_GEOLOC_DOWNLOADS"] = str(folder / "downloads")
        # QGIS first, because a child starts with its parent's peak memory.
        with Desktop((1920, 1080)) as desktop:
            make_inputs(folder, data)
            found = desktop.call(measure, folder=folder, data=data)
        kept_mb = sum(x.stat().st_size for x in folder.glob("downloads/*overviews/*")) / 1e6
    first_s, moves, peak_mib = found["first_s"], found["moves"], found["peak_mib"]
    met = judged(f"The first picture: {first_s:.2f} s", f"{FIRST_S} s", first_s <= FIRST_S)
    print(f"Sharp after {found['sharp_s']:.1f} s. In the end, {kept_mb:.0f} MB of overviews")
    print(f"The slowest pan or zoom to a new place: {max(found['first_moves']):.2f} s")
    text = f"A pan or zoom of {found['canvas']} pixels: median {median(moves):.2f} s, "
    text += f"slowest of {len(moves)} {max(moves):.2f} s"
    met &= judged(text, f"{MOVE_S} s", max(moves) <= MOVE_S)
    print(f"  {found['cpu_s']:.2f} s of CPU each; in turn:", *(f"{each:.2f}" for each in moves))
    text = f"Peak memory of all QGIS: {peak_mib:.0f} MiB, from {found['before_mib']:.0f} before"
    return not (judged(text, f"under {TARGET_MIB}", peak_mib < TARGET_MIB) and met)


if __name__ == "__main__":
    sys.exit(main())
