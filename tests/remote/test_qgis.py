"""Addresses in the Toolbox: QGIS's network manager, and keys from its authentication manager."""

import numpy as np
import pytest

from sar_geoloc.core import assess
from sar_geoloc.core.io.web import transport
from support.servers import KEYS

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def in_qgis(monkeypatch):
    from sar_geoloc.sar_geoloc_plugin.network import send_with_qgis
    from support.qgis_app import start_qgis

    start_qgis()
    monkeypatch.setattr(transport, "_senders", [send_with_qgis])


def test_the_toolbox_signs_with_the_keys_that_qgis_keeps(
    in_qgis, web, s3, azores, azores_on_s3, bright, tmp_path, monkeypatch
):
    from qgis.core import QgsApplication, QgsAuthMethodConfig, QgsProcessingException

    from sar_geoloc.core.io.web.accounts import provide_accounts
    from sar_geoloc.sar_geoloc_plugin.accounts import set_configuration
    from support.qgis_app import run_algorithm

    for name in KEYS:
        monkeypatch.delenv(name)
    with pytest.raises(QgsProcessingException, match="needs S3 keys"):
        run_algorithm("scenes", FOLDER=azores_on_s3)
    manager, configuration = QgsApplication.authManager(), QgsAuthMethodConfig("Basic")
    assert manager.setMasterPassword("of this test", True)
    configuration.setName("Data Space S3")
    configuration.setConfigMap(dict(zip(("username", "password"), KEYS.values(), strict=True)))
    assert manager.storeAuthenticationConfig(configuration)[0]
    set_configuration("cdse-s3", configuration.id())
    place = f"{bright.lon[0]:.12f},{bright.lat[0]:.12f},{bright.h[0]:.6f}"
    (survey := tmp_path / "survey.csv").write_text(f"id,lon,lat,h_ellipsoid\na,{place}\n")
    try:
        scenes, points = (
            run_algorithm("scenes", INPUT=[azores_on_s3]),
            run_algorithm("points", INPUT=survey),
        )
        provide_accounts({})  # so that the layer's paths must bring them back
        done = run_algorithm("assess", SCENES=scenes.layer(), POINTS=points.layer())
    finally:
        set_configuration("cdse-s3", "")
    local = assess(azores, survey)
    for name in ("az_m", "rg_m", "scr_db"):
        assert done.table()[name] == pytest.approx(local[name], abs=1e-6)
    assert KEYS["CDSE_S3_SECRET_KEY"] not in " ".join(done.log.lines)


def test_gdals_bytes_come_through_qgis_too(in_qgis, web, data):
    from sar_geoloc.core import open_scenes

    path, sent, send = data / "nisar/SanAnd_129.h5", [], transport.sender()
    transport.set_sender(lambda *request: sent.append(request[1]) or send(*request))
    distant = open_scenes(web.publish(path, "https://example.org/a b+ü"))[0]
    window = range(9, 99), range(9, 99)
    assert np.array_equal(distant.read(*window), open_scenes(path)[0].read(*window))
    assert len(sent) == len(web.take_served()) > 2
