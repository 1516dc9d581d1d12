"""Runs the benchmarks, or those named, each in a process of its own. `make bench` calls it."""

from __future__ import annotations

import os
import platform
import subprocess
import sys
import time
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
BENCHMARKS = (
    "ground_to_image",
    "sicd",
    "geocoding",
    "assessing",
    "nisar",
    "deflated",
    "remote",
    "response",
    "million",
    "limits",
    "troposphere",
    "startup",
    "dock",
    "image_layer",
    "diagnosis",
    "reporting",
)


def main(names: list[str]) -> int:
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"No benchmark {', '.join(unknown)}; there are {', '.join(BENCHMARKS)}.")
    os.environ.setdefault("SAR_GEOLOC_DATA", str(FOLDER.parents[1] / "shared" / "data"))
    os.environ["PYTHONPATH"] += f"{os.pathsep}{FOLDER.parent / 'tests'}"  # for its simulations
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # users compile our code only once
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores")
    missed = []
    for name in names or BENCHMARKS:
        print(f"\n== {name}", flush=True)
        start = time.monotonic()
        if subprocess.call([sys.executable, FOLDER / f"{name}.py"]):
            missed.append(name)
        print(f"({(time.monotonic() - start) / 60:.0f} min)", flush=True)
    print(f"\nFailed, or missed a target: {', '.join(missed) or 'none'}")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
