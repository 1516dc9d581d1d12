"""RCM: two delivered GRD products, and simulated variants made from their annotation."""

import copy
import pickle

import numpy as np
import pytest

from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.products.opening import open_scenes
from support.mutation import assert_survives_damage
from support.product_files import (
    archived,
    columns,
    copied,
    editing,
    only,
    set_texts,
    speckle,
    write_tiff,
    xml_of,
)

STRIPMAP, SPOTLIGHT = "rcm/RCM2*", "rcm/RCM3*"
NEAR_M = 7.843543396705075e05


def grid_of(folder):
    points = xml_of(folder / "metadata/product.xml").iter("imageTiePoint")
    return columns(points, "*/longitude", "*/latitude", "*/height", "*/line", "*/pixel")


@pytest.fixture
def product(missions, tmp_path):
    """The spotlight's annotation, with few tie points."""
    file = copied(only(missions, SPOTLIGHT), tmp_path) / "metadata/product.xml"
    with editing(file) as root:
        del root.find(".//geolocationGrid")[4:]
    return file


@pytest.mark.parametrize(
    ("pattern", "rows", "cols", "closure_m"),
    [(STRIPMAP, 0.115, 0.017, 0.70), (SPOTLIGHT, 10, 0.64, 3.2)],
)
def test_tie_points_close_as_a_separate_solution_found(missions, pattern, rows, cols, closure_m):
    folder = only(missions, pattern)
    (scene,), ties = open_scenes(folder), grid_of(folder)
    miss = np.abs(np.array(scene.to_radar(*ties[:3])) - ties[3:]).max(axis=1)
    assert (miss < (rows, cols)).all() and scene.closure_m == pytest.approx(closure_m, rel=0.02)
    assert scene.name == f"{folder.name}_{scene.pol}" and scene.pixels is None


def test_only_the_downlinked_orbit_is_a_warning(missions):
    assert not open_scenes(only(missions, STRIPMAP))[0].warnings
    told = " ".join(open_scenes(only(missions, SPOTLIGHT))[0].warnings)
    assert "is downlinked" in told and "disagree by 3.2" in told and "noise in the state" in told


def test_beta_nought_over_sigma_nought_is_the_incidence_angles_sine(missions):
    folder = only(missions, STRIPMAP)
    (scene,) = open_scenes(folder)
    sigma = np.array(
        xml_of(folder / "metadata/calibration/lutSigma_HH.xml").findtext("gains").split()
    )
    near_and_far = pickle.loads(pickle.dumps(scene)).beta0.gain(np.zeros(2), np.array([4844, 0]))
    sines = 1 / sigma[[0, -1]].astype(float) / near_and_far
    assert np.degrees(np.arcsin(sines)) == pytest.approx([26.2354, 28.8369], abs=0.01)
    assert open_scenes(folder, "HV")[0].beta0 is None  # its table is not among the files


def as_complex(root, rows=40, cols=30):
    set_texts(root, {".//productType": "SLC", ".//numLines": rows, ".//samplesPerLine": cols})
    set_texts(root, {".//sampledPixelSpacing": 1.4})


@pytest.mark.parametrize("pick", ["imagery/1050063_1_CV.tif", "stored.zip", "packed.tar.gz"])
def test_complex_pixels_from_any_file_or_archive(product, tmp_path, pick):
    folder, pixels = product.parents[1], speckle(40, 30)
    with editing(product) as root:
        as_complex(root)
    (folder / "imagery").mkdir()
    tiff = folder / "imagery/1050063_1_CV.tif"
    write_tiff(tiff, pixels.shape, [pixels.real, pixels.imag], kind="Float32")
    (scene,) = (
        open_scenes(tiff) if "/" in pick else open_scenes(archived(folder, tmp_path / pick), "CV")
    )
    assert scene.name == f"{folder.name}_CV"
    assert np.array_equal(scene.read(range(5, 30), range(2, 9)), pixels[5:30, 2:9])
    assert scene.grid.from_image(np.zeros(1), np.array([29]))[1] == pytest.approx(NEAR_M)
    (sweep,) = scene.carrier.sweeps
    assert sweep.rate_hz_s(NEAR_M) == pytest.approx(2454.1, abs=0.1)
    assert sweep.centre_hz(NEAR_M) == pytest.approx(48.07, abs=0.01)


def test_scansar_bursts_are_parts_of_one_raster(product):
    with editing(product) as root:
        as_complex(root, 1000, 300)
    (whole,) = open_scenes(product)
    with editing(product) as root:
        first = root.find("sceneAttributes/imageAttributes")
        second = copy.deepcopy(first)
        root.find("sceneAttributes").append(second)
        first.set("burst", "0")
        second.set("burst", "1")
        set_texts(first, {"numLines": 600})
        set_texts(second, {"numLines": 500, "lineOffset": 500, "pixelOffset": 100})
        set_texts(second, {"samplesPerLine": 200})
    one, two = open_scenes(product)
    place = whole.to_ground(550, 150, 1600)
    assert one.to_radar(*place) == pytest.approx((550, 150), abs=0.01)
    assert two.to_radar(*place) == pytest.approx((50, 50), abs=0.1)
    assert two.name.endswith("_B1_CH") and "not been confirmed" in two.warnings[0]
    assert two.beta0.gain(np.array(50), np.array(50)) == whole.beta0.gain(
        np.array(0), np.array(150)
    )


@pytest.mark.parametrize(
    ("tag", "text", "message"),
    [
        ("productType", "GCD", "RCM GCD product, which is map-projected"),
        ("productType", "GCC", "RCM GCC product, which is map-projected"),
        ("productType", "MLC", "RCM MLC product, which is not read"),
        ("productFormat", "NITF 2.1", "Order it as GeoTIFF"),
    ],
)
def test_refused_by_name(product, tag, text, message):
    with editing(product) as root:
        set_texts(root, {f".//{tag}": text})
    with pytest.raises(GeolocError, match=message):
        open_scenes(product)


def test_processing_that_moves_positions_is_told(product):
    with editing(product) as root:
        set_texts(
            root, {".//atmosphericCorrection": "true", ".//bistaticCorrectionApplied": "false"}
        )
    first, second, *_ = open_scenes(product)[0].warnings
    assert "corrected twice" in first and "20 m off in azimuth" in second


@pytest.mark.parametrize("is_complex", [False, True])
def test_damage(product, is_complex):
    if is_complex:
        with editing(product) as root:
            as_complex(root)
    assert_survives_damage(product, open_scenes)
