"""Gaofen-3: delivered level 1A annotation, and simulated variants made from it."""

import shutil

import numpy as np
import pytest

from sar_geoloc.core import locate
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.products.opening import open_scenes
from support.mutation import assert_survives_damage
from support.product_files import (
    archived,
    columns,
    editing,
    only,
    set_texts,
    speckle,
    write_tiff,
    xml_of,
)

STEM = "GF3_MYN_SL_013044_E116.7_N40.4_20190131_L1A_{}_L10003803930"
ROWS, COLS = [0, 0, 28311, 28311], [17079, 0, 17079, 0]


@pytest.fixture(scope="module")
def delivered(missions):
    return only(missions, "gaofen3/*L1A*/*.meta.xml")


@pytest.fixture
def product(delivered, tmp_path):
    (tmp_path / "product").mkdir()
    return shutil.copyfile(delivered, tmp_path / "product" / f"{STEM.format('HHHV')}.meta.xml")


@pytest.mark.filterwarnings("ignore")
def test_the_corners_close_at_the_doppler_centroid(delivered, tmp_path):
    (scene,) = open_scenes(delivered)
    lon, lat = columns(xml_of(delivered).find("imageinfo/corner"), "longitude", "latitude")
    assert np.abs(scene.closure.az_m).max() < 0.19 and np.abs(scene.closure.rg_m).max() < 0.05
    assert ROWS - scene.to_radar(lon, lat, 45.304)[0] == pytest.approx(378, abs=3)
    points = tmp_path / "corners.csv"
    points.write_text(
        "lon,lat,h\n" + "".join(f"{x},{y},45.304\n" for x, y in zip(lon, lat, strict=True))
    )
    found = locate([scene], points, heights="ellipsoid", troposphere="none", tides=False)
    assert found["row"] == pytest.approx(ROWS, abs=0.53)
    assert found["col"] == pytest.approx(COLS, abs=0.09)


def test_the_shift_is_always_told_with_its_size(delivered, product):
    assert "136.3 m (378 lines) from zero Doppler" in open_scenes(delivered)[0].warnings[0]
    with editing(product) as root:
        set_texts(root, {".//d0": 0, ".//EphemerisData": "PRECISE"})
    assert "0.0 m (0 lines) from zero Doppler" in open_scenes(product)[0].warnings[0]


def test_beijing_time_is_noticed(delivered, product):
    assert not any("Beijing" in warning for warning in open_scenes(delivered)[0].warnings)
    product.write_text(product.read_text().replace("2019-01-31 22:", "2019-02-01 06:"))
    assert "may be Beijing time" in open_scenes(product)[0].warnings[1]


def test_beta_nought_at_the_annotated_incidence_angles(delivered):
    gains = open_scenes(delivered)[0].beta0.gain(np.array(14000), np.array([0, 17079]))
    sigma0 = (1548.829956 / 32767) ** 2 / 10**1.51602
    assert gains == pytest.approx(sigma0 / np.sin(np.radians([46.89278, 47.49438])), rel=0.003)


def test_the_sliding_centroid_fits_the_processed_band(delivered):
    """The annotated 17,578 Hz hold the sweep, and one target's band from a 7.5 m antenna."""
    (scene,) = open_scenes(delivered)
    rate_hz_s = scene.carrier.sweeps[0].rate_hz_s(scene.centre.range_m)
    target_hz = 2 * 7567 / 7.5 * (1 - rate_hz_s / 1727)
    assert rate_hz_s < 0 and target_hz - rate_hz_s * 1.534 == pytest.approx(17578, rel=0.05)


@pytest.mark.parametrize("kind", [None, "packed.tar.gz"])
def test_each_polarisation_has_its_tiff(product, tmp_path, kind):
    with editing(product) as root:
        set_texts(root, {".//height": 40, ".//width": 30, ".//QualifyValue/HV": 400})
    pixels, tiff = speckle(40, 30), product.with_name(f"{STEM.format('HV')}.tiff")
    write_tiff(tiff, pixels.shape, [pixels.real, pixels.imag], kind="Int16")
    (scene,) = (
        open_scenes(archived(tiff.parent, tmp_path / kind), "HV") if kind else open_scenes(tiff)
    )
    assert scene.pol == "HV" and scene.beta0 is None
    assert np.array_equal(scene.read(range(3, 40), range(5, 25)), pixels[3:, 5:25])
    assert open_scenes(product)[0].pixels is None


def test_refused_by_name(missions, product):
    with pytest.raises(GeolocError, match="Gaofen-3 level 2 product, which is map-projected"):
        open_scenes(only(missions, "gaofen3/GF3UFS*"))
    with editing(product) as root:
        root.find(".//waveParams").append(root.find(".//wave"))
    with pytest.raises(GeolocError, match="ScanSAR"):
        open_scenes(product)
    with editing(product) as root:
        set_texts(root, {".//productType": "MLP"})
    with pytest.raises(GeolocError, match="level 1B"):
        open_scenes(product)


def test_damage(product):
    assert_survives_damage(product, open_scenes, 120)
