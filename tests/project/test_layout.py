"""The project's own rules: which way imports point, and that its descriptions agree."""

import ast
import configparser
import re
import subprocess
import sys
from pathlib import Path

import pytest

from sar_geoloc import core
from sar_geoloc.core.base.version import VERSION

ROOT = Path(__file__).resolve().parents[2]
CORE_ORDER = (
    *("base", "io", "geodesy", "geometry", "products", "survey", "rasters", "corrections"),
    *("services", "imaging", "analysis", "reporting", "demo", "api", "__init__", "cli"),
)


def imports(folder):
    """Each file, with each module that it imports as a tuple of names from the package's root."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        package = path.relative_to(ROOT).parts[:-1]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((path, tuple(alias.name.split("."))) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                start = package[: len(package) - node.level + 1] if node.level else ()
                module = tuple(node.module.split(".")) if node.module else ()
                yield from ((path, (*start, *module, alias.name)) for alias in node.names)


def test_imports_in_the_core_point_one_way():
    for path, module in imports("core"):
        assert module[0] not in ("qgis", "PyQt5", "PyQt6", "ui", "sar_geoloc_plugin"), path
        if module[0] == "core":
            own = Path(path.relative_to(ROOT).parts[1]).stem
            assert CORE_ORDER.index(module[1]) <= CORE_ORDER.index(own), (path, module)


def test_only_geometry_and_products_take_a_row_for_a_time():
    zero_doppler = {"viewing", "ground_at", "from_image", "line_time_s", "line_interval_s"}
    zero_doppler |= {"range_axis", "range_spacing_m", "range_step_m", "is_slant_range"}
    spacings = {"az_spacing_m", "rg_spacing_m"}
    # These pair the spacings with azimuth and range, not with rows and columns.
    may_use_spacings = {"stereo.py", "coregister.py"}
    own = [ROOT / "core" / name for name in ("geometry", "products", "demo")]
    for folder in ("core", "sar_geoloc_plugin", "ui"):
        for path in (ROOT / folder).rglob("*.py"):
            if not any(each in path.parents for each in own):
                nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
                used = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
                assert not used & zero_doppler, path
                assert not used & spacings or path.name in may_use_spacings, path
        for path, module in imports(folder):
            if not any(each in path.parents for each in own):
                assert not {"ImageGrid", "SlantRange", "viewing", "zero_doppler"} & {*module}, path


def test_no_folder_is_a_heap():
    for package in (ROOT / "core").rglob("__init__.py"):
        assert len(list(package.parent.glob("[a-z]*.py"))) <= 17, package.parent


def test_the_simulator_shares_no_solver():
    used = {module[1] for _, module in imports("core/demo") if module[0] == "core"}
    assert used == {"base", "io", "demo"}


def test_only_the_plugin_class_knows_the_widgets():
    for path, module in imports("sar_geoloc_plugin"):
        if module[0] == "ui" or "QtWidgets" in module:
            assert path.name == "plugin.py", (path, module)


@pytest.mark.parametrize("folder", ["core", "sar_geoloc_plugin", "ui"])
def test_nothing_is_imported_that_qgis_may_lack_or_shares(folder):
    allowed = {"core", "sar_geoloc_plugin", "ui", "qgis", "processing", "distributed", "pandas"}
    allowed |= {"numpy", "scipy", "pyproj", "matplotlib", *sys.stdlib_module_names}
    found = list(imports(folder))
    assert found
    for path, module in found:
        assert module[0] in allowed and "pyplot" not in module, (path, module)


def test_the_public_names_are_there():
    assert {"open_scenes", "read_points", "locate", "assess", "geocode"} <= set(core.__all__)
    assert all(getattr(core, name) for name in core.__all__)


def test_versions_and_packages_agree():
    metadata = configparser.ConfigParser(interpolation=None)
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    project = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    assert metadata["general"]["version"] == VERSION
    assert f'\nversion = "{VERSION}"' in project
    assert (ROOT / metadata["general"]["icon"]).is_file()
    for path in (ROOT / "core").rglob("__init__.py"):
        assert f'"sar_geoloc.{".".join(path.relative_to(ROOT).parts[:-1])}"' in project


def test_links_in_the_docs_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


def test_a_command_starts_without_scipy():
    script = "import sys, sar_geoloc.core.api.exports; print('scipy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.strip() == "False", "Import scipy in the function that uses it."


def test_loading_the_plugin_imports_no_heavy_library():
    pytest.importorskip("qgis")
    script = """
import sys
from qgis.core import QgsApplication
application = QgsApplication([], False)
before = set(sys.modules)
import sar_geoloc
plugin = sar_geoloc.classFactory(None)
plugin.initProcessing()
assert plugin.provider.algorithms()
print(sorted({"numpy", "scipy", "pyproj", "matplotlib"} & set(sys.modules) - before), flush=True)
plugin.unload()
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120
    )
    assert done.stdout.strip() == "[]", done.stderr
