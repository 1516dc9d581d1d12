"""The zip through QGIS's own installer, and pip's two ways, each running the main job."""

import csv
import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from support.desktop import Desktop

ROOT = Path(__file__).resolve().parents[2]
PRODUCT = "calib_RSLC_ALPSRP025826990_RIO_BRANCO_CR.h5"
SURVEY = "Corner_Reflector_Rio_Branco_ALPSRP025826990.csv"
pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs QGIS and git")


def outside(folder, *command, first_on_path=(), **variables):
    """Runs where the checkout cannot be imported."""
    paths = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    paths = [path for path in paths if path and not Path(path, "sar_geoloc").exists()]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([*map(str, first_on_path), *paths])}
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=environment | {name: str(value) for name, value in variables.items()},
        capture_output=True,
        text=True,
        timeout=400,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_reflector_found(path):
    with open(path, encoding="utf-8", newline="") as file:
        (row,) = csv.DictReader(file)
    found = [float(row[name]) for name in ("row", "col", "row_measured", "col_measured")]
    assert found == pytest.approx([50.1103, 25.2109, 50.109, 25.211], abs=0.005)


@pytest.fixture(scope="module")
def plugin_zip(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    return Path(outside(folder, sys.executable, ROOT / "scripts" / "build_zip.py", folder).strip())


def test_the_zip_holds_the_plugin_and_no_tests(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        names = archive.namelist()
    assert {"sar_geoloc/metadata.txt", "sar_geoloc/LICENSE", "sar_geoloc/ui/dock.py"} <= set(names)
    assert not [n for n in names if "/tests/" in n or "/test_" in n or n.endswith(".pyc")]


def install(user, path):
    import pyplugin_installer
    import qgis.utils
    from qgis.core import QgsApplication

    registry = QgsApplication.processingRegistry()
    assert registry.providerById("sargeoloc") is None
    pyplugin_installer.instance().installFromZipFile(str(path))
    assert registry.algorithmById("sargeoloc:assess") is not None
    return qgis.utils.plugins["sar_geoloc"].provider.svgIconPath()


def test_the_zip_installs_into_a_clean_profile_and_serves_qgis_process(plugin_zip, data, tmp_path):
    with Desktop(with_plugin=False) as desktop:
        icon = Path(desktop.call(install, path=plugin_zip))
        assert icon.is_relative_to(desktop.folder.resolve())
        shutil.copytree(desktop.folder / "profiles", tmp_path / "profiles")

    def process(*words):
        return outside(tmp_path, "qgis_process", *words, QGIS_CUSTOM_CONFIG_PATH=tmp_path)

    if "* sar_geoloc" not in process("plugins"):
        process("plugins", "enable", "sar_geoloc")
    process("run", "sargeoloc:scenes", "--", f"INPUT={data / 'nisar' / PRODUCT}", "OUTPUT=s.gpkg")
    process("run", "sargeoloc:points", "--", f"INPUT={data / 'nisar' / SURVEY}", "OUTPUT=p.gpkg")
    inputs = ("SCENES=s.gpkg", "POINTS=p.gpkg", "TROPOSPHERE=none", "TIDES=false")
    process("run", "sargeoloc:assess", "--", *inputs, "OUTPUT=r.csv", "ARROWS=a.gpkg")
    assert_reflector_found(tmp_path / "r.csv")
    chips = json.loads(process("run", "sargeoloc:chips", "--json", "--", *inputs, "OUTPUT=chips"))
    assert (tmp_path / chips["results"]["LAYERS"][0]).is_file()


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A copy of the working tree as a git repository, so that a build leaves nothing here."""
    folder = tmp_path_factory.mktemp("source") / "any name"
    skipped = shutil.ignore_patterns(
        ".*", "__pycache__", "build", "dist", "demo-output", "*.egg-info"
    )
    shutil.copytree(ROOT, folder, ignore=skipped)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for words in (("init",), ("add", "."), (*identity, "commit", "-m", "Copy")):
        outside(folder, "git", *words)
    return folder


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_pip_installs_the_command_which_needs_no_qgis(way, repository, data, tmp_path):
    pip, offline = (
        (sys.executable, "-m", "pip"),
        ("--no-deps", "--no-build-isolation", "--no-index"),
    )
    source = f"git+{repository.as_uri()}"
    if way == "wheel":
        outside(tmp_path, *pip, "wheel", *offline, shutil.copytree(repository, tmp_path / "copy"))
        source = next(tmp_path.glob("*.whl"))
    outside(tmp_path, *pip, "install", *offline, "--target", "site", source)
    (tmp_path / "site" / "qgis.py").write_text("raise ImportError('not installed')")
    command = (tmp_path / "site" / "bin" / "sar-geoloc", "assess")
    inputs = (data / "nisar" / PRODUCT, "--points", data / "nisar" / SURVEY)
    options = ("--troposphere", "none", "--no-tides", "-o", "r.csv", "--report", "r.html")
    outside(tmp_path, *command, *inputs, *options, first_on_path=[tmp_path / "site"])
    assert_reflector_found(tmp_path / "r.csv")

    # pip brings no GDAL, and GAMMA, COSAR and CSV files need none.
    (tmp_path / "site" / "osgeo.py").write_text("raise ImportError('not installed')")
    folder = data / "prievidza"
    inputs = (
        folder / "scenes",
        "--points",
        folder / "reflector.csv",
        "--picks",
        folder / "picks.csv",
    )
    printed = outside(tmp_path, *command, *inputs, "-o", "p.csv", first_on_path=[tmp_path / "site"])
    assert "120 of 120 records measured" in printed
    mapping = ("geocode", data / "gamma" / "20180819_VV.mli.par", "--height", "100", "-o", "maps")
    with pytest.raises(AssertionError, match="is not geocoded: This step needs GDAL"):
        outside(tmp_path, command[0], *mapping, first_on_path=[tmp_path / "site"])
