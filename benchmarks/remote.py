"""One reflector on 120 full-size IW passes, from a simulated Copernicus Data Space.

Each pass is a real product's annotation under another date, with all three swaths in both
polarisations, and TIFFs in ESA's layout. The reflector and its clutter are simulated. The server
adds 50 ms to each request, sends 20 MB/s on a connection, and counts what would break the quota.
"""

from __future__ import annotations

import datetime
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlsplit

import numpy as np
from timing import best_seconds, judged, processor_seconds

from sar_geoloc.core import Monitor, assess, open_scenes, read_points, read_table
from support.safe_products import size_in, write_strips

PASSES = 120
TARGET_S, TARGET_BYTES = 300, 10_000_000
LATENCY_S, BYTES_A_SECOND, CONNECTIONS, REQUESTS_A_MINUTE = 0.05, 20e6, 4, 2000
FIRST_DAY = datetime.date(2020, 5, 11)
ROW, COL, BURST = 6780, 12_000, 4


class Served(NamedTuple):
    time_s: float
    name: str
    bytes: int
    at_once: int


def write_product(folder: Path) -> tuple[Path, Path]:
    """The first pass, and its survey."""
    (packed,) = Path(os.environ["SAR_GEOLOC_DATA"]).glob("sentinel-1/*20200511*.zip")
    with zipfile.ZipFile(packed) as archive:
        archive.extractall(folder, [x for x in archive.namelist() if "/measurement/" not in x])
    (safe,) = folder.rglob("*.SAFE")
    (safe / "measurement").mkdir()
    scene = next(x for x in open_scenes(safe, monitor=Monitor()) if x.swath == "IW2")
    assert scene.carrier
    rows, cols = np.arange(-80.0, 81)[:, None], np.arange(-80.0, 81)
    chip = 5000 * np.sinc(0.65 * (rows - 0.3)) * np.sinc(0.75 * (cols + 0.2))
    chip = chip + np.random.default_rng(0).normal(0, 40, (*chip.shape, 2)) @ [1, 1j]
    chip *= np.exp(1j * scene.carrier.phase_rad(ROW + rows, COL + cols, BURST))
    for annotation in safe.glob("annotation/*.xml"):
        tiff = safe / "measurement" / f"{annotation.stem}.tiff"
        write_strips(tiff, size_in(annotation.read_bytes()), [(ROW - 80, COL - 80, chip)])
    place = ",".join(str(float(x)) for x in scene.to_ground(ROW, COL, 1500.0))
    (survey := folder / "survey.csv").write_text(f"id,lon,lat,h_ellipsoid\nCR1,{place}\n")
    return safe, survey


def dated(text: str, old: datetime.date, new: datetime.date) -> str:
    return text.replace(f"{old}", f"{new}").replace(f"{old:%Y%m%d}", f"{new:%Y%m%d}")


def day_in(name: str) -> datetime.date:
    return datetime.datetime.strptime(re.findall(r"_(\d{8})T", name)[0], "%Y%m%d").date()


def listing(safe: Path, prefix: str) -> bytes:
    entries = "".join(
        f"<Contents><Key>{prefix}{dated(file.relative_to(safe).as_posix(), FIRST_DAY, day)}</Key>"
        f'<Size>{file.stat().st_size}</Size><ETag>"1"</ETag></Contents>'
        for day in [day_in(prefix)]
        for file in sorted(safe.rglob("*"))
        if file.is_file()
    )
    return f"<ListBucketResult>{entries}</ListBucketResult>".encode()


def part_of(safe: Path, key: str, first: int, last: int) -> tuple[bytes, int]:
    file = safe / dated(key.partition(".SAFE/")[2], day_in(key), FIRST_DAY)
    if file.suffix == ".tiff":
        with file.open("rb") as opened:
            content = os.pread(opened.fileno(), last + 1 - first, first)
    else:
        content = dated(file.read_text(), FIRST_DAY, day_in(key)).encode()[first : last + 1]
    return content, file.stat().st_size


def start_server(safe: Path, log: list[Served]) -> ThreadingHTTPServer:
    active: set[object] = set()

    class Handler(BaseHTTPRequestHandler):
        protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

        def do_GET(self) -> None:
            active.add(self)
            began_s, at_once, parts = time.monotonic(), len(active), urlsplit(self.path)
            if parts.query:
                content = listing(safe, parse_qs(parts.query)["prefix"][0])
                self.send_response(200)
            else:
                first, last = map(int, re.findall(r"\d+", self.headers["Range"]))
                content, size = part_of(safe, parts.path, first, last)
                self.send_response(206)
                self.send_header("Content-Range", f"bytes {first}-{last}/{size}")
            self.send_header("ETag", '"1"')
            self.send_header("Content-Length", str(len(content)))
            time.sleep(LATENCY_S + len(content) / BYTES_A_SECOND)
            log.append(Served(began_s, parts.path, len(content), at_once))
            active.discard(self)
            self.end_headers()
            self.wfile.write(content)

        def log_message(self, *_: Any) -> None:
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return server


def main(folder: Path) -> bool:
    safe, survey = write_product(folder)
    log: list[Served] = []
    os.environ.update(
        SAR_GEOLOC_MIRROR=f"http://127.0.0.1:{start_server(safe, log).server_port}",
        SAR_GEOLOC_DOWNLOADS=str(folder / "kept"),
        CDSE_S3_ACCESS_KEY="simulated",
        CDSE_S3_SECRET_KEY="simulated",
    )
    days = [FIRST_DAY + datetime.timedelta(12 * n) for n in range(PASSES)]
    addresses = [f"s3://eodata/Sentinel-1/{dated(safe.name, FIRST_DAY, day)}" for day in days]
    words = ["assess", *addresses, "--points", str(survey), "-o", str(folder / "out.gpkg")]
    local = assess(safe, read_points(survey, monitor=Monitor()), monitor=Monitor())

    def seconds(*more: str) -> float:
        log.clear()
        command = [sys.executable, "-m", "sar_geoloc.core.cli", *words, *more]
        taken_s = best_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 1)
        residuals = read_table(folder / "out.gpkg")
        assert list(residuals["status"]) == ["ok"] * PASSES
        assert (
            abs(residuals["col_measured"][0] - local["col_measured"][0]) < 0.01 * len(more) + 1e-9
        )
        return taken_s

    first_s = seconds()
    print(f"The first run takes {processor_seconds():.0f} s of the processor")
    times_s, a_pass = np.sort([x.time_s for x in log]), sum(x.bytes for x in log) / PASSES
    in_a_minute = (np.searchsorted(times_s, times_s + 60) - np.arange(len(log))).max()
    at_once = max(x.at_once for x in log)
    kept = sum(x.stat().st_size for x in folder.glob("kept/*/*/*")) / PASSES
    met = [
        judged(f"{PASSES} passes: {first_s:.0f} s", f"{TARGET_S} s", first_s < TARGET_S),
        judged(
            f"A pass: {a_pass / 1e6:.1f} MB in {len(log) / PASSES:.0f} requests, "
            f"of which {kept / 1e6:.1f} MB are kept",
            f"{TARGET_BYTES / 1e6:.0f} MB",
            a_pass < TARGET_BYTES,
        ),
        judged(
            f"At most {in_a_minute} requests in a minute, and {at_once} at once",
            f"{REQUESTS_A_MINUTE} and {CONNECTIONS}",
            int(in_a_minute) <= REQUESTS_A_MINUTE and at_once <= CONNECTIONS,
        ),
    ]
    for label, more in (("Again", ()), ("With other corrections", ("--troposphere", "none"))):
        text = f"{label}: {seconds(*more):.0f} s, {len(log)} requests"
        of_files = sum(".SAFE/" in x.name for x in log)
        met.append(
            judged(f"{text}, {of_files} of them for pixels or annotation", "0", not of_files)
        )
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(not main(Path(scratch)))
