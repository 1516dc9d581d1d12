import copy

import numpy as np
import pytest

from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.products.opening import open_scenes
from support.mutation import assert_survives_damage
from support.product_files import (
    columns,
    copied,
    editing,
    only,
    set_texts,
    speckle,
    write_tiff,
    xml_of,
)

COLS, SPACING_M, NEAR_M = 18465, 4.73307896, 9.157287974741652e05


@pytest.fixture
def product(data, tmp_path):
    return copied(only(data, "radarsat-2/*"), tmp_path) / "product.xml"


@pytest.fixture(scope="module")
def tie_points(data):
    points = xml_of(only(data, "radarsat-2/*/product.xml")).iter("imageTiePoint")
    return columns(points, "*/longitude", "*/latitude", "*/height", "*/line", "*/pixel")


def test_tie_points_close(data, tie_points):
    (scene,) = open_scenes(data / "radarsat-2")
    assert scene.name == f"{only(data, 'radarsat-2/*').name}_HH" and not scene.warnings
    assert scene.grid.line_interval_s < 0 and scene.pass_direction == "ascending"
    assert np.abs(np.array(scene.to_radar(*tie_points[:3])) - tie_points[3:]).max() < 0.01


def test_pixels_from_far_to_near(product, tie_points):
    with editing(product) as root:
        set_texts(root, {".//pixelTimeOrdering": "Decreasing"})
    (scene,) = open_scenes(product)
    assert np.abs(scene.to_radar(*tie_points[:3])[1] - (COLS - 1 - tie_points[4])).max() < 0.01
    assert "its own tie points disagree" in scene.warnings[0]


@pytest.mark.parametrize("ordering", ["Increasing", "Decreasing"])
def test_ground_range(product, tie_points, ordering):
    """Simulated: slant range is a known quadratic in ground range."""
    with editing(product) as root:
        set_texts(
            root,
            {
                ".//productType": "SGF",
                ".//pixelTimeOrdering": ordering,
                ".//sampledPixelSpacing": 8,
                ".//groundToSlantRangeCoefficients": f"{NEAR_M} 0.51 4e-7 0 0 0",
            },
        )
        later = copy.deepcopy(root.find(".//slantRangeToGroundRange"))
        set_texts(later, {"zeroDopplerAzimuthTime": "2017-04-30T08:42:55Z"})
        root.find("imageGenerationParameters").append(later)
    row, col = open_scenes(product)[0].to_radar(*tie_points[:3])
    expected = (np.sqrt(0.51**2 + 4 * 4e-7 * tie_points[4] * SPACING_M) - 0.51) / (2 * 4e-7) / 8
    inside = expected < COLS
    expected = expected if ordering == "Increasing" else COLS - 1 - expected
    assert np.abs(col - expected)[inside].max() < 0.02
    assert np.abs(row - tie_points[3]).max() < 0.01


def test_spotlight_centroid_rises_with_time(product):
    with editing(product) as root:
        set_texts(root, {".//acquisitionType": "Spotlight"})
    (sweep,) = open_scenes(product)[0].carrier.sweeps
    assert sweep.rate_hz_s(NEAR_M) == pytest.approx(1993.7, abs=0.2)
    assert sweep.centre_hz(NEAR_M) == pytest.approx(215.5, abs=0.2)


@pytest.mark.parametrize("kind", ["SSG", "SPG"])
def test_map_projected_is_refused_by_name(product, kind):
    with editing(product) as root:
        set_texts(root, {".//productType": kind})
    with pytest.raises(GeolocError, match=f"RADARSAT-2 {kind} product, which is map-projected"):
        open_scenes(product)


def test_pixels_as_two_bands_and_damage(product):
    with editing(product) as root:
        set_texts(root, {".//numberOfLines": 3000, ".//numberOfSamplesPerLine": 20})
        del root.find(".//geolocationGrid")[4:]
    pixels = speckle(3000, 20)
    write_tiff(
        product.parent / "imagery_HH.tif", pixels.shape, [pixels.real, pixels.imag], kind="Int16"
    )
    (scene,) = open_scenes(product.parent / "imagery_HH.tif")
    assert np.array_equal(scene.read(range(5, 2000), range(2, 9)), pixels[5:2000, 2:9])
    assert_survives_damage(product, open_scenes)


@pytest.mark.parametrize("source", ["Predicted", "Downlinked"])
def test_a_rough_orbit_is_told(product, source):
    with editing(product) as root:
        set_texts(root, {".//orbitDataSource": source})
    assert f"its orbit is {source.lower()}" in open_scenes(product)[0].warnings[0]
