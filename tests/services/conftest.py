import pytest

from sar_geoloc.core import open_scenes
from sar_geoloc.core.io.web import transport
from sar_geoloc.core.io.web.accounts import provide_accounts
from sar_geoloc.core.services import climate_data_store
from support.mirror import Mirror
from support.open_services import orbit_of, serve_open_services
from support.real_crops import surat_product


@pytest.fixture(autouse=True)
def downloads(tmp_path, monkeypatch):
    """An empty download folder, and short waits."""
    monkeypatch.setenv("SAR_GEOLOC_DOWNLOADS", str(folder := tmp_path / "downloads 下载"))
    monkeypatch.setattr(climate_data_store, "FIRST_POLL_S", 0.01)
    provide_accounts({})
    return folder


@pytest.fixture
def mirror():
    with Mirror() as started:
        yield started


@pytest.fixture(params=["urllib", "qgis"])
def each_sender(request, monkeypatch):
    send = transport.send_with_urllib
    if request.param == "qgis":
        from sar_geoloc.sar_geoloc_plugin.network import send_with_qgis as send
        from support.qgis_app import start_qgis

        start_qgis()
    monkeypatch.setattr(transport, "_senders", [send])


@pytest.fixture(scope="session")
def product(reflectors, tmp_path_factory):
    """Sentinel-1A over four reflectors at Surat, on 9 August 2015 at 08:32."""
    return surat_product(reflectors, tmp_path_factory.mktemp("surat"))


@pytest.fixture(scope="session")
def scene(product):
    return open_scenes(product)[0]


@pytest.fixture
def orbits(scene, tmp_path):
    return orbit_of(tmp_path / "made", scene, shift_m=0.5)


@pytest.fixture
def served(mirror, services, data, orbits, tmp_path):
    serve_open_services(mirror, services, data, tmp_path / "made", orbits)
    return mirror
