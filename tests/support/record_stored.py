"""`record_stored.py FILE.zip` keeps what this release stores on the tiny simulated campaign."""

import re
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from sar_geoloc import core
from sar_geoloc.core.demo.manifest import load_campaign

ROOT = Path(__file__).resolve().parents[2]


def store_a_project(user, folder):
    """With a pick, a DEM, the image layer and a fit."""
    from qgis.core import QgsRasterLayer

    user.load_demo(folder)
    user.pick(0, 0)
    dem = list(load_campaign(folder).dems.values())[-1]
    user.project.addMapLayer(QgsRasterLayer(str(dem), "DEM"))
    user.open_tab(4)
    user.select(user.dock.map.dem, user.dock.map.dem.itemText(1))
    user.settle()
    user.click(user.dock.map.fit)
    user.settle()
    core.write_table(user.residuals, folder / "residuals.gpkg")
    assert user.project.write(str(folder / "project.qgs"))
    user.settle()
    user.start_afresh()


def main(target):
    from support.campaign import tiny_campaign
    from support.desktop import Desktop

    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(tiny_campaign().folder, Path(scratch, "stored"))
        with Desktop() as desktop:
            desktop.call(store_a_project, folder=folder)
        elsewhere = b"/elsewhere".ljust(len(scratch), b"_")  # as long, so that SQLite stays whole
        stored = folder / "project.qgs", *folder.glob("*.gpkg")
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in (*stored, *ROOT.glob("resources/models/*.model3")):
                content = path.read_bytes().replace(scratch.encode(), elsewhere)
                archive.writestr(path.name, re.sub(rb'(saveUser\w*=")[^"]*', rb"\1", content))


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT / "tests"))
    import conftest  # noqa: F401  it keeps every connection on this machine

    main(sys.argv[1])
