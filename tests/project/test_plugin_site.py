"""The zip against the rules of plugins.qgis.org, as its validator and scanner have them."""

import configparser
import re
import runpy
import zipfile
from enum import Enum
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
NEEDED = ("name", "description", "version", "qgisMinimumVersion", "author", "email", "about")
LEFT_TO_THE_PUBLISHER = ("homepage", "repository", "tracker")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    build_zip = runpy.run_path(str(ROOT / "scripts" / "build_zip.py"))["build_zip"]
    with zipfile.ZipFile(build_zip(tmp_path_factory.mktemp("dist"))) as opened:
        yield opened


def test_the_files(archive):
    names = archive.namelist()
    assert Path(archive.filename).stat().st_size <= 25_000_000 and archive.testzip() is None
    assert {name.partition("/")[0] for name in names} == {"sar_geoloc"}
    assert {"sar_geoloc/__init__.py", "sar_geoloc/LICENSE"} <= set(names)
    refused = re.compile(r"\.\.|\\|\.pyc|/\.|__pycache__|\.(exe|dll|so|dylib|bat|sh|ps1|cmd)$")
    assert list(filter(refused.search, names)) == []
    assert [x.filename for x in archive.infolist() if x.external_attr >> 16 & 0o111] == []


def test_the_metadata(archive):
    parser = configparser.ConfigParser()  # with interpolation, as there: a lone % fails
    parser.optionxform = str
    parser.read_string(archive.read("sar_geoloc/metadata.txt").decode())
    metadata = dict(parser.items("general"))
    assert [key for key in NEEDED if not metadata.get(key)] == []
    assert "/" not in metadata["author"] and "supportsQt6" not in metadata
    assert f"sar_geoloc/{metadata['icon']}" in archive.namelist()
    readme = archive.read("sar_geoloc/README.md").decode()
    assert all(key in metadata and f"`{key}`" in readme for key in LEFT_TO_THE_PUBLISHER)


def test_enums_are_named_with_their_scope_as_qt_6_needs(archive):
    """QGIS's own checker does this too, but knows QGIS's enums only in a build on Qt 6."""
    from qgis import core, gui
    from qgis.PyQt import QtCore, QtGui, QtNetwork, QtWidgets

    modules = core, gui, QtCore, QtGui, QtNetwork, QtWidgets
    classes = {name: each for module in modules for name, each in vars(module).items()}
    del classes["QVariant"]  # its types serve only before QGIS 3.38
    source = b"".join(archive.read(x) for x in archive.namelist() if x.endswith(".py")).decode()
    used = set(re.findall(r"\b(Q\w+)\.([A-Z]\w*)", source))
    found = {f"{x}.{name}": getattr(classes.get(x), name, None) for x, name in used}
    assert len(found) > 50
    assert not [name for name, value in found.items() if isinstance(value, int | Enum)]
