"""Draws the manual's screenshots in the real QGIS desktop, under Xvfb. It needs the test data.

Name some of `demo`, `mapper`, `reflectors` and `replay` to draw only those.
"""

# ruff: noqa: E402

from __future__ import annotations

import os
import runpy
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from support import walks
from support.desktop import Desktop, missing_program
from support.mirror import Mirror
from support.servers import KEYS

PICTURES = ROOT / "docs" / "images"


def steps_of(test: str) -> dict[str, Any]:
    """The pictures are taken on the way that the desktop tests go."""
    return runpy.run_path(str(ROOT / "tests" / "desktop" / f"test_{test}.py"))


def save(user: Any, name: str, widget: Any = None) -> None:
    user.iface.mainWindow().statusBar().clearMessage()
    if widget is None:
        user.screenshot(PICTURES / f"{name}.png")
    else:
        user.pause(300)
        widget.grab().save(str(PICTURES / f"{name}.png"))


def _put_quietly(edit: Any, text: str) -> None:
    edit.blockSignals(True)
    edit.setText(text)
    edit.blockSignals(False)


def demo(user: Any, folder: Path, data: Path) -> None:
    user.load_demo(folder)
    user.dock.card.snap.click()
    for _ in range(4):
        user.pick(3, -2)
        user.press("1n")
        user.settle()
    user.pick(3, -2)
    user.press("c")  # uncorrected, so that the arrow shows what the atmosphere does
    user.canvas.zoomByFactor(1.12)
    save(user, "dock")


def mapper(user: Any, folder: Path, data: Path) -> None:
    from qgis.PyQt.QtWidgets import QApplication

    def look(step: str) -> None:
        if dialog := QApplication.activeModalWidget():  # it would show this computer's folders
            typed = dialog.file.edit.text()
            _put_quietly(dialog.file.edit, Path(typed).name)
            save(user, f"map-{step}", dialog)
            _put_quietly(dialog.file.edit, typed)
        elif step in ("picked", "verdict", "exported"):
            if step == "verdict":
                user.iface.setActiveLayer(user.layer("scenes"))
                user.iface.zoomToActiveLayer()
            save(user, f"map-{step}")

    steps_of("mappers_job")["from_nothing_to_a_map"](user, folder, data, look)


def reflectors(user: Any, folder: Path, data: Path) -> None:
    steps = steps_of("reflectors")
    walks.simulated_array(folder)
    steps["start"](user, folder / "products", folder / "reflectors.csv")
    steps["open_page"](user, steps["TARGET"])
    save(user, "reflectors-target")

    user.start_afresh()
    walks.prievidza_files(folder, data, data.parent / "reflectors")
    steps["start"](user, folder / "passes", folder / "prievidza.csv")
    user.click(user.dock.results.alert)
    user.settle()
    with user.answering(folder / "peaks.csv"):
        steps["press"](user, "Import picks")
    for page in ("SCATTER", "FINDINGS"):
        steps["open_page"](user, steps[page])
        save(user, f"reflectors-{page.lower()}", user.dock)
    steps["press"](user, "Take the points as ETRF2000")
    steps["open_page"](user, steps["HISTORY"])
    save(user, "reflectors-history", user.dock)


def replay(user: Any, folder: Path, data: Path) -> None:
    os.environ.update(KEYS, SAR_GEOLOC_DOWNLOADS=str(folder / "downloads"))
    (here := folder / "here").mkdir()
    with Mirror() as mirror:
        walks.replayed_site(here, data.parent / "reflectors", mirror, data.parent / "services")
        user.open_dock()
        survey = str(here / "reflectors.csv")
        with user.answering(lambda x: (x.file.edit.setText(survey), x.accept())):
            user.choose(user.dock.start.points, "From a file…")
        user.settle()
        with user.answering(steps_of("searching")["searching"]("sentinel-1")):
            user.click(user.dock.start.search)
        user.settle()
        save(user, "watch-found", choice := user.dock.commands.search.choice)
        user.click(choice.ok)
        user.settle()
        user.select(user.dock.scene, "All scenes")
        save(user, "watch-measured")
        user.start_afresh()


def main(names: list[str]) -> None:
    if program := missing_program():
        sys.exit(f"The screenshots need {program}.")
    data = Path(os.environ.get("SAR_GEOLOC_DATA", ROOT.parent / "shared" / "data")).resolve()
    # Not in the system's temporary folder, where QGIS flags every layer.
    (ROOT / "build").mkdir(exist_ok=True)
    with Desktop() as desktop:
        for pose in (demo, mapper, reflectors, replay):
            if pose.__name__ in names or not names:
                with tempfile.TemporaryDirectory(dir=ROOT / "build") as folder:
                    desktop.call(pose, folder=folder, data=data)


if __name__ == "__main__":
    os.environ["SAR_GEOLOC_MIRROR"] = "http://127.0.0.1:0"  # no picture needs a real service
    main(sys.argv[1:])
