"""What the plugin adds to the start of the real QGIS desktop, by QGIS's own stopwatch."""

from __future__ import annotations

import statistics
import sys
from typing import Any

from support.desktop import Desktop

SHARE_OF_PROCESSING = 0.5
STARTS = 15


def load_seconds(user: Any) -> list[float]:
    """The plugin's import and start, and those of QGIS's own Processing plugin."""
    import qgis.utils

    return [float(qgis.utils.plugin_times[n].rstrip("s")) for n in ("sar_geoloc", "processing")]


def main() -> bool:
    from timing import judged  # not above: QGIS runs this file too, from another path

    times = []
    for _ in range(STARTS):
        with Desktop() as desktop:
            times.append(desktop.call(load_seconds))
    ours_s = statistics.median(ours for ours, _ in times)
    share = statistics.median(ours / processing for ours, processing in times)
    text = f"Loading the plugin: {ours_s:.3f} s, {share:.2f} x Processing's own"
    return judged(text, f"at most {SHARE_OF_PROCESSING} x", share <= SHARE_OF_PROCESSING)


if __name__ == "__main__":
    sys.exit(not main())
