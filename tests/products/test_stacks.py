"""Windows that are read together equal those read one by one, and what other software reads."""

import numpy as np
import pytest

from sar_geoloc.core import Monitor, open_scenes
from support.product_files import cosar_of, small_terrasar, speckle
from support.real_crops import AZORES_BURST, AZORES_COLS, AZORES_ROWS
from support.safe_products import azores_safe

SHAPE = (21, 33)


def assert_stack_is_as_read(scene, corners, bursts=0):
    corners = np.array(corners)
    bursts = np.full(len(corners), bursts)
    stack, is_read = scene.read_stack(corners, SHAPE, bursts)
    for window, corner, burst in zip(
        stack[is_read], corners[is_read], bursts[is_read], strict=True
    ):
        expected = scene.read(*map(range, corner, corner + SHAPE), int(burst))
        np.testing.assert_array_equal(window, expected)
    return is_read


def all_over(scene):
    """Also across the edges and beyond them."""
    ends = scene.grid.rows + 10, scene.grid.cols + 10
    return np.random.default_rng(0).integers(-40, ends, (200, 2))


@pytest.mark.parametrize("name", ["SanAnd_129.h5", "SanAnd_138.h5"])
def test_deflated_chunks(data, name):
    scene = open_scenes(data / "nisar" / name, monitor=Monitor())[0]
    knows_chunks = any(scene.pixels._layout.chunk)  # GDAL 3.8 does not tell them
    assert (assert_stack_is_as_read(scene, all_over(scene)) == knows_chunks).all()


def test_half_precision_is_what_libhdf5_gives(data):
    from osgeo import gdal

    path = data / "nisar" / "REE_RSLC_out17.h5"
    (scene,) = open_scenes(path, monitor=Monitor())
    with gdal.ExceptionMgr():
        file = gdal.OpenEx(str(path), gdal.OF_MULTIDIM_RASTER)
        expected = file.GetRootGroup().OpenMDArrayFromFullname(scene.pixels.dataset_name)
        np.testing.assert_array_equal(scene.read(range(129), range(129)), expected.ReadAsArray())
    assert_stack_is_as_read(scene, all_over(scene))


def test_cosar_leaves_windows_with_invalid_pixels_to_read(data, tmp_path):
    pixels = speckle(120, 150)
    main = small_terrasar(data, tmp_path, pixels, valid_rows=(11, 110), valid_cols=(6, 140))
    (scene,) = open_scenes(main, monitor=Monitor())
    assert 20 < assert_stack_is_as_read(scene, all_over(scene)).sum() < 180
    edges = [(10, 5), (9, 5), (10, 4), (89, 107), (90, 107), (89, 108)]
    assert assert_stack_is_as_read(scene, edges).tolist() == [True, False, False] * 2
    (stack, _) = scene.read_stack(np.array([(30, 40)]), SHAPE, np.zeros(1, int))
    np.testing.assert_array_equal(stack[0], pixels[30:51, 40:73])

    cosar_of(main).write_bytes(cosar_of(main).read_bytes()[:40_000])
    assert not scene.read_stack(np.array([(89, 50)]), SHAPE, np.zeros(1, int))[1].any()


def test_tops_windows_lose_their_ramp(reflectors, tmp_path):
    (scene,) = open_scenes(azores_safe(reflectors, tmp_path), monitor=Monitor())
    ends = [(x.start, x.stop) for x in (AZORES_ROWS, AZORES_COLS)]
    corners = np.random.default_rng(0).integers(*np.transpose(ends), (60, 2))
    assert assert_stack_is_as_read(scene, corners, AZORES_BURST).all()
