"""Envisat and ERS: a delivered ASAR header, and simulated variants made from it."""

import re
import struct

import numpy as np
import pytest

from sar_geoloc.core.base.arrays import dot, unit
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.io.gdal_access import gdal, gdal_errors
from sar_geoloc.core.products.opening import open_scenes
from support.mutation import assert_survives_damage
from support.product_files import LIGHT_M_S, archived, only, pairs, speckle

PARAMETERS, DOPPLER, GRID, PIXELS = 7516, 17585, 19123, 25896
CONSTANT = 32284.94


@pytest.fixture(scope="module")
def delivered(missions):
    return only(missions, "envisat-ers/ASA*/*.N1")


def placed(content, name, offset, records, size):
    """With a data set's descriptor rewritten."""
    start = content.index(f'DS_NAME="{name:28}'.encode())
    values = {"DS_OFFSET": offset, "DS_SIZE": records * size, "NUM_DSR": records, "DSR_SIZE": size}
    for key, value in values.items():
        at = re.compile(key.encode() + rb"=\+(\d+)").search(content, start)
        content[slice(*at.span(1))] = b"%0*d" % (len(at[1]), value)


def with_lines(content, lines, channel=1):
    placed(content, f"MDS{channel}", len(content), len(lines), 17 + lines[0].nbytes)
    struct.pack_into(">II", content, PARAMETERS + 56, *lines.shape[:2])
    content[:] = content.replace(b"LINE_LENGTH=+05177", b"LINE_LENGTH=+%05d" % lines.shape[1])
    content += b"".join(b"\0" * 17 + line.tobytes() for line in lines)


def saved(content, folder, name="ASA_test.N1"):
    folder.mkdir(exist_ok=True)
    (folder / name).write_bytes(content)
    return folder / name


def test_the_grid_closes_as_a_separate_solution_found(delivered):
    (scene,), content = open_scenes(delivered), delivered.read_bytes()
    assert (scene.mission, scene.mode, scene.swath, scene.pol) == ("Envisat", "IMS", "IS2", "VV")
    assert scene.pixels is None and not scene.warnings and scene.closure_m < 0.13
    for start in range(GRID, PIXELS, 521):
        (line,), near_ns = struct.unpack_from(">I", content, start + 13), 5525977.5
        echo_ns = np.frombuffer(content, ">f4", 11, start + 69).astype(float)
        lat, lon = np.frombuffer(content, ">i4", 22, start + 157).reshape(2, 11) / 1e6
        row, col = scene.to_radar(lon, lat, 276.7301)
        assert np.abs(row - (line - 1)).max() < 0.024
        assert np.abs(col - (echo_ns - near_ns) * 0.01920768).max() < 0.014


def test_timing_adds_the_echos_way_back(delivered):
    (scene,) = open_scenes(delivered)
    late_s, farther_m = scene.timing.shift(0, np.array([850e3]), 0, 0)
    assert late_s == pytest.approx(850e3 / LIGHT_M_S) and farther_m == 0


def test_a_complex_images_gain_is_esas_formula_at_the_reference_look_angle(delivered):
    """At the annotated 20.138 degrees it is 1 / K, times the cube of range over 800 km."""
    (scene,), cols = open_scenes(delivered), np.arange(0, 5177.0, 50)
    seen = scene.model.observe(scene.model.to_ground(0 * cols + 15000, cols, 0 * cols + 277))
    look_deg = np.degrees(np.arccos(dot(seen.sight.to_sensor, unit(seen.sight.sensor_m))))
    pattern = (seen.range_m / 8e5) ** 3 / CONSTANT / scene.beta0.gain(0 * cols, cols)
    assert np.interp(20.138, look_deg, pattern) == pytest.approx(1, abs=0.005)
    assert pattern[0] < 0.6


@pytest.mark.parametrize("kind", [None, "deflated.zip", "plain.tar"])
def test_complex_pixels_agree_with_gdal(delivered, tmp_path, kind):
    content, pixels = bytearray(delivered.read_bytes()), speckle(40, 30)
    with_lines(content, pairs(pixels, ">i2"))
    file = saved(content, tmp_path / "product")
    (scene,) = open_scenes(archived(file.parent, tmp_path / kind) if kind else file)
    with gdal_errors(file):
        by_gdal = gdal.Open(str(file)).ReadAsArray()
    assert np.array_equal(by_gdal, pixels)
    assert np.array_equal(scene.read(range(3, 40), range(5, 25)), pixels[3:, 5:25])
    with pytest.raises(GeolocError, match="cut short"):
        open_scenes(saved(content[:-1], tmp_path))


def test_ground_range_in_two_polarisations(delivered, tmp_path):
    """Simulated: slant range is a known quadratic in ground range."""
    content = delivered.read_bytes().replace(b"ASA_IMS", b"SAR_APP").replace(b'.N1"', b'.E2"', 1)
    content = content.replace(b'"COMPLEX "', b'"DETECTED"').replace(b"SWORD", b"UWORD")
    content = bytearray(content.replace(b'MDS2_TX_RX_POLAR="   "', b'MDS2_TX_RX_POLAR="V/H"'))
    placed(content, "SR GR ADS", DOPPLER, 1, 55)
    struct.pack_into(">6f", content, DOPPLER + 17, 0, 828000, 0.3125, 5e-7, 0, 0)
    struct.pack_into(">f", content, PARAMETERS + 44, 12.5)
    struct.pack_into(">f", content, PARAMETERS + 1389, 500)
    content[PARAMETERS + 121] = content[PARAMETERS + 126] = 1
    amplitudes = np.arange(2400).reshape(2, 40, 30).astype(">u2")
    for channel in (1, 2):
        with_lines(content, amplitudes[channel - 1], channel)
    first, second = open_scenes(saved(content, tmp_path, "SAR_test.E2"), "all")
    assert (first.mission, second.name) == ("ERS-2", "SAR_test_VH")
    assert np.array_equal(second.read(range(40), range(30)), amplitudes[1])
    range_m = first.grid.from_image(np.zeros(1), np.array([20.0]))[1]
    assert range_m == pytest.approx(828000 + 0.3125 * 250 + 5e-7 * 250**2, abs=1e-3)
    gains = [scene.beta0.gain(np.array(0), np.array(0)) for scene in (first, second)]
    assert gains == pytest.approx([1 / CONSTANT, 1 / 500])
    assert "its own geolocation grid" in first.warnings[0]


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("IMG", "ASA_IMG product, which is map-projected.*IMS or IMP"),
        ("WSS", "ASA_WSS_1P product, which is not read"),
        ("IM_", "ASA_IM__1P product, which is not read"),
    ],
)
def test_refused_by_name(delivered, tmp_path, kind, message):
    content = delivered.read_bytes().replace(b"ASA_IMS", f"ASA_{kind}".encode())
    with pytest.raises(GeolocError, match=message):
        open_scenes(saved(content, tmp_path))


def test_ers_in_ceos_is_refused_by_name(missions):
    with pytest.raises(GeolocError, match="CEOS format"):
        open_scenes(only(missions, "envisat-ers/SAR_IMS*"))


def test_damage(delivered, tmp_path):
    content = bytearray(delivered.read_bytes())
    with_lines(content, pairs(speckle(4, 3), ">i2"))
    assert_survives_damage(saved(content, tmp_path), open_scenes, 150)


def test_damage_to_each_binary_field(delivered, tmp_path):
    fields = [0, 4, 13, 17, 60, 983, 987, 1541, 1765, 1769, 1777, 1789, 2029, 6049]
    refused = 0
    for at in [PARAMETERS + at for at in fields] + [GRID + at for at in (13, 25, 69, 157, 3239)]:
        for index, word in enumerate((b"\0\0\0\0", b"\xff\xff\xff\xff", b"\x7f\x7f\xff\xff")):
            content = bytearray(delivered.read_bytes())
            content[at : at + 4] = word
            try:
                open_scenes(saved(content, tmp_path, f"ASA_{at}_{index}.N1"))
            except GeolocError:
                refused += 1
    assert refused > 20
