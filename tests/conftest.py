"""Makes the checkout importable as `sar_geoloc`, whatever its folder is called."""

import contextlib
import importlib.util
import os
import socket
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent

os.environ["PROJ_NETWORK"] = "OFF"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each command that a test starts compiles anew
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
sys.path.insert(0, str(ROOT / "tests"))

# Qt's connections pass no audit hook, so all addresses lead to a port of ours that takes none.
# No test meets the user's own downloads or accounts either.
_closed_port, _own = socket.socket(), tempfile.TemporaryDirectory(prefix="sar-geoloc-home-")
_closed_port.bind(("127.0.0.1", 0))
os.environ["SAR_GEOLOC_MIRROR"] = f"http://127.0.0.1:{_closed_port.getsockname()[1]}"
for _name in ("SAR_GEOLOC_DOWNLOADS", "CDSAPI_RC", "NETRC"):
    os.environ[_name] = os.path.join(_own.name, _name.lower())
for _name in list(os.environ):
    if _name.startswith(("CDSAPI_KEY", "CDSE_", "EARTHDATA_", "AWS_", "SAR_GEOLOC_WINDOWS_MB")):
        del os.environ[_name]

spec = importlib.util.spec_from_file_location("sar_geoloc", ROOT / "__init__.py")
sys.modules["sar_geoloc"] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules["sar_geoloc"])

# The same for the processes that tests start. Windows may refuse the link.
_links = tempfile.TemporaryDirectory(prefix="sar-geoloc-link-")
with contextlib.suppress(OSError):
    Path(_links.name, "sar_geoloc").symlink_to(ROOT, target_is_directory=True)
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [_links.name, os.getenv("PYTHONPATH")]))


DATA = Path(os.environ.get("SAR_GEOLOC_DATA", ROOT.parent / "shared" / "data")).resolve()


def _present(folder):
    if not folder.is_dir():
        reason = f"no test data at {folder}; set SAR_GEOLOC_DATA"
        pytest.fail(reason) if os.environ.get("CI") else pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def data():
    """The folder of real files, read in place. The next four lie beside it."""
    return _present(DATA)


@pytest.fixture(scope="session")
def faults():
    return _present(DATA.parent / "faults")


@pytest.fixture(scope="session")
def missions():
    return _present(DATA.parent / "missions")


@pytest.fixture(scope="session")
def reflectors():
    return _present(DATA.parent / "reflectors")


@pytest.fixture(scope="session")
def services():
    return _present(DATA.parent / "services")


_foreign_hosts = []


def _refuse_other_machines(event, arguments):
    if event == "socket.connect" and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event == "socket.getaddrinfo":
        host = arguments[0]
    else:
        return
    if host not in (None, "", "localhost", "::1") and not str(host).startswith("127."):
        _foreign_hosts.append(host)
        raise OSError(f"tests stay on this machine, and {host} is another")


sys.addaudithook(_refuse_other_machines)


@pytest.fixture(autouse=True)
def _no_other_machine_was_contacted():
    """Also where the code under test swallowed the refusal."""
    yield
    hosts, _foreign_hosts[:] = list(_foreign_hosts), []
    assert not hosts


@pytest.fixture(autouse=True)
def _short_waits_between_tries(monkeypatch):
    monkeypatch.setattr("sar_geoloc.core.io.web.client.RETRY_WAITS_S", (0.01, 0.02, 0.04))


def pytest_unconfigure():
    if qgis_app := sys.modules.get("support.qgis_app"):
        qgis_app.stop_qgis()


def _lacks_gdal_or_qgis(error):
    """Whether a test failed only for want of them, as on Windows' own Python."""
    while error is not None:
        name = error.name if isinstance(error, ModuleNotFoundError) else None
        if (name or "").partition(".")[0] in ("osgeo", "qgis", "distributed"):
            return True
        if "needs GDAL's Python bindings" in str(error):
            return True
        error = error.__cause__ or error.__context__
    return False


if os.environ.get("SAR_GEOLOC_WITHOUT_GDAL"):
    collect_ignore = ["desktop"]  # they all run in QGIS

    def _skipped_for_want_of_gdal(report, call):
        if call and call.excinfo and _lacks_gdal_or_qgis(call.excinfo.value):
            report.outcome, report.longrepr = "skipped", (report.nodeid, 0, "needs GDAL or QGIS")
        return report

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(call):
        return _skipped_for_want_of_gdal((yield), call)

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report():
        report = yield
        return _skipped_for_want_of_gdal(report, getattr(report, "call", None))
