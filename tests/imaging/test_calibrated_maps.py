"""`geocode`'s RADIOMETRY, against the angles and scale factors that products state."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from sar_geoloc.core import GeolocError, geocode, open_scenes
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.corrections.settings import NO_CORRECTIONS
from support.orbits import ArrayPixels, simulated_scene
from support.qgis_app import start_qgis
from support.rasters import read_raster
from support.sicd_variants import UMBRA_SQUINTED

NONE = {k: getattr(NO_CORRECTIONS, k) for k in ("troposphere", "tides", "timing", "frame")}


class Even:
    """Simulated pixels of amplitude 10."""

    is_complex = False

    def read(self, rows, cols):
        return np.full((len(rows), len(cols)), 10, np.float32)


class Sloping:
    def gain(self, row, col):
        return 1 + row / 100 + col / 50


def value_at(scene, lon, lat, h, folder, radiometry):
    extent = lon - 1e-4, lat - 1e-4, lon + 1e-4, lat + 1e-4
    options = {"height": h, "extent": extent, "radiometry": radiometry, **NONE}
    raster = read_raster(geocode([scene], folder, **options)[0])
    assert raster.names == [radiometry]
    return np.nanmean(raster.values)


def test_sigma0_follows_the_incidence_across_a_real_swath(data, tmp_path):
    (product,) = (data / "sentinel-1").glob("S1B_IW_GRDH*")
    scene = replace(open_scenes(product)[0], pixels=Even(), beta0_db=-30.0)
    nodes = list(
        ElementTree.parse(next(product.glob("annotation/s1b*"))).iter("geolocationGridPoint")
    )
    for node in (nodes[22], nodes[31], nodes[40]):
        lon, lat, h, incidence = (
            float(node.findtext(tag))
            for tag in ("longitude", "latitude", "height", "incidenceAngle")
        )
        assert value_at(scene, lon, lat, h, tmp_path, "beta0") == pytest.approx(0.1)
        # ESA measures its angle from the Earth's centre, not from the ellipsoid's normal.
        truth = 0.1 * np.sin(np.radians(incidence))
        assert value_at(scene, lon, lat, h, tmp_path, "sigma0") == pytest.approx(truth, rel=2e-3)


def test_under_squint_sigma0_follows_the_slope_of_the_slant_plane(missions, tmp_path):
    file = missions / "sicd" / UMBRA_SQUINTED
    slope, graze = (
        np.radians(float(re.search(f"<{tag}>(.*?)<", file.read_text())[1]))
        for tag in ("SlopeAng", "GrazeAng")
    )
    scene = replace(open_scenes(file)[0], pixels=Even(), beta0_db=-20.0)
    found = value_at(scene, *scene.centre[:3], tmp_path, "sigma0")
    assert found == pytest.approx(np.cos(slope), rel=1e-3)
    assert found != pytest.approx(np.cos(graze), rel=0.02)


@pytest.mark.parametrize("pixel_m", [1, 6])
def test_the_gain_is_that_of_each_pixel(tmp_path, pixel_m):
    scene = replace(simulated_scene(rows=200, cols=200), pixels=Even(), radiometry=Sloping())
    options = {"height": 0, "pixel_m": pixel_m, "lookup": True, **NONE}
    beta0, row, col = read_raster(
        geocode([scene], tmp_path, radiometry="beta0", **options)[0]
    ).values
    inside = (np.minimum(row, col) > 6) & (np.maximum(row, col) < 193)
    np.testing.assert_allclose(beta0[inside], 100 * Sloping().gain(row, col)[inside], rtol=1e-4)


def test_an_uncalibrated_scene_is_refused_and_the_others_go_on(tmp_path):
    plain = replace(simulated_scene(name="plain", rows=50, cols=50), pixels=Even())
    with pytest.raises(GeolocError, match=r"plain .* no calibration.*beta0_db.*radiometry='ampl"):
        geocode([plain], tmp_path, height=0, radiometry="sigma0")
    both, monitor = [plain, replace(plain, name="typed", beta0_db=0.0)], Monitor()
    files = geocode(both, tmp_path, height=0, radiometry="sigma0", monitor=monitor)
    assert [file.name for file in files] == ["typed.tif"]
    assert any("no calibration" in text for text in monitor.warnings)


def test_power_and_amplitude_get_the_same_stretch_in_db(tmp_path):
    start_qgis()
    from qgis.core import QgsRasterLayer

    from sar_geoloc.sar_geoloc_plugin.styles.rasters import style_amplitude

    pixels = ArrayPixels(np.random.default_rng(0).rayleigh(30, (99, 99)).astype(np.float32))
    scene = replace(simulated_scene(rows=99, cols=99), pixels=pixels, beta0_db=0.0)
    white = {}
    for name in ("amplitude", "beta0"):
        (file,) = geocode([scene], tmp_path / name, height=0, radiometry=name, **NONE)
        style_amplitude(layer := QgsRasterLayer(str(file)))
        white[name] = layer.renderer().classificationMax()
    assert white["beta0"] == pytest.approx(white["amplitude"] ** 2, rel=1e-3)
