"""ICEYE: geometry against delivered RPCs as GDAL evaluates them, and simulated pixels."""

import json
import pickle
import shutil

import numpy as np
import pytest
from osgeo import gdal

from sar_geoloc import core
from sar_geoloc.core import GeolocError, open_scenes
from sar_geoloc.core.base.monitor import Monitor
from support.geotiff_tags import tag_tiff
from support.iceye_files import (
    HEIGHT_M,
    LAT,
    LINES,
    LON,
    SAMPLES,
    simulated,
    simulated_cog,
    simulated_hdf5,
    written,
)
from support.mutation import assert_survives_damage
from support.product_files import (
    ARCHIVE_KINDS,
    archived,
    editing,
    only,
    set_texts,
    write_tiff,
    xml_of,
)

COG, GRD_XML, HDF5, GRD_TIFF = "*X53*/*.json", "*X7*/*.xml", "*hollow/*.h5", "*hollow/*.tif"


@pytest.fixture
def delivered(missions):
    return lambda pattern: only(missions / "iceye", pattern)


@pytest.fixture
def item(delivered):
    return json.loads(delivered(COG).read_text())


def opened(path):
    (scene,) = open_scenes(path, monitor=Monitor())
    return scene


def whole(scene, burst=None):
    return scene.read(range(scene.grid.rows), range(scene.grid.cols), burst)


def misses_px(scene, rpc, shape):
    """The largest in rows and in columns, over the image at three heights."""
    with gdal.ExceptionMgr():
        dataset = gdal.GetDriverByName("MEM").Create("", 1, 1)
        texts = {k.upper(): " ".join(map(str, np.ravel(v))) for k, v in rpc.items()}
        dataset.SetMetadata(texts, "RPC")
        axes = [np.linspace(0, side - 1, 7) for side in shape]
        row, col, h = np.meshgrid(*axes, scene.height_m + np.array([-100, 0, 100]))
        ground = np.reshape(scene.to_ground(row, col, h), (3, -1)).T.tolist()
        found = gdal.Transformer(dataset, None, ["METHOD=RPC"]).TransformPoints(1, ground)[0]
    return np.abs(np.array(found).T[1::-1] - 0.5 - [row.ravel(), col.ravel()]).max(axis=1)


def tie_misses_px(scene):
    row, col, *ground = scene.tie_points[:5]
    assert len(row) >= 15
    return np.abs(np.array(scene.to_radar(*ground)) - [row, col]).max(axis=1)


def test_the_cog_closes_on_its_rpc_with_rows_in_range(delivered, item):
    scene = opened(delivered(COG))
    assert (scene.grid.rows, scene.grid.cols, scene.azimuth_range_axes) == (18032, 44840, [1, 0])
    # A separate solution missed by 0.004 pixel, and ours may miss by 0.01 more.
    assert misses_px(scene, item["properties"]["iceye:rpc"], (18032, 44840)).max() < 0.014
    assert tie_misses_px(scene).max() < 0.014
    assert (scene.mission, scene.mode, scene.pol) == ("ICEYE-X53", "Stripmap SLC", "VV")
    assert scene.beta0.gain(0.0, 0.0) == item["properties"]["iceye:calibration_factor"]
    (warning,) = scene.warnings
    assert "corrected twice" in warning


def test_a_cog_with_rounded_fields_or_its_shape_the_other_way_closes_too(item, tmp_path):
    properties = item["properties"]
    properties["proj:shape"].reverse()
    properties["iceye:range_near"] = 614586.9
    properties["sar:pixel_spacing_range"] = 0.9
    properties["iceye:zero_doppler_end_datetime"] = "2026-02-19T02:13:31.758Z"  # 7 m early
    scene = opened(written(tmp_path, item))
    assert misses_px(scene, properties["iceye:rpc"], (18032, 44840)).max() < 0.01


def test_the_grd_closes_on_its_rpc_and_gives_beta_nought(delivered):
    scene, root = opened(delivered(GRD_XML)), xml_of(delivered(GRD_XML))
    rpc = {each.tag: each.text for each in root.find("RPC")}
    assert misses_px(scene, rpc, (26447, 17617)).max() < 0.01
    assert tie_misses_px(scene).max() < 0.01
    incidence = [float(root.findtext(f"incidence_{edge}")) for edge in ("near", "far")]
    beta0 = float(root.findtext("calibration_factor")) / np.sin(np.radians(incidence))
    assert scene.beta0.gain(np.zeros((1, 1)), np.array([0, 17616]))[0] == pytest.approx(beta0)
    assert not scene.warnings


def test_the_delay_that_the_processor_took_out_is_not_counted_twice(delivered):
    scene = opened(delivered(GRD_XML))
    points = core.Points.at(*scene.to_ground([10, 20000], [10, 17000], 166))
    found = core.locate([scene], points, tides=False, frame=False, monitor=Monitor())
    assert found["timing_rg_m"] == pytest.approx([-2.4857] * 2, abs=1e-4)
    assert np.abs(found["timing_rg_m"] + found["tropo_m"]).max() < 0.25


def test_the_hdf5_closes_within_its_single_precision_rpc(delivered):
    scene = opened(delivered(HDF5))
    with gdal.ExceptionMgr():
        root = gdal.OpenEx(str(delivered(HDF5)), gdal.OF_MULTIDIM_RASTER).GetRootGroup()
        group = root.OpenGroup("RPC")
        rpc = {n: group.OpenMDArray(n).ReadAsArray().astype(float) for n in group.GetMDArrayNames()}
        i, q = (root.OpenMDArray(name).ReadAsArray() for name in ("s_i", "s_q"))
    assert (misses_px(scene, rpc, (28160, 7424)) < np.array([0.69, 0.054]) * 1.2).all()
    assert 0.13 < scene.closure_m < scene.tie_points.tolerance_m < 1
    assert np.array_equal(whole(scene), i + 1j * q)
    assert np.array_equal(scene.read(range(1, 20), range(20), step=(3, 2)), (i + 1j * q)[1::3, ::2])
    # The first two annotated centroids, which are 3129 lines apart.
    phase_rad = scene.carrier.phase_rad(np.array([[-0.5, 0.5], [3128.4, 3129.4]]), np.zeros(1), 0)
    hz = np.diff(phase_rad)[:, 0] / (2 * np.pi * 2.709350530535653e-05)
    assert hz == pytest.approx([-2259.75, -1743.73], abs=1)


def test_a_grd_is_read_from_its_own_tags_and_closes_on_its_control_points(delivered):
    scene = opened(delivered(GRD_TIFF))
    with gdal.ExceptionMgr():
        dataset = gdal.Open(str(delivered(GRD_TIFF)))
        points = [(p.GCPLine, p.GCPPixel, p.GCPX, p.GCPY, p.GCPZ) for p in dataset.GetGCPs()]
        assert np.array_equal(whole(scene), dataset.ReadAsArray())
    row, col, *ground = np.array(points).T
    # The file was cut to 10 columns, past which the ground range runs on straight.
    found = np.array(scene.to_radar(*ground))
    assert np.abs(found[0] - row).max() < 0.01
    assert np.abs(found[1] - col)[col < 10].max() < 0.13
    assert tie_misses_px(scene).max() < 0.13


def test_the_whole_grd_of_those_tags_closes_on_its_control_points(delivered, tmp_path):
    with gdal.ExceptionMgr():
        dataset = gdal.Open(str(delivered(GRD_TIFF)))
        points = [(p.GCPLine, p.GCPPixel, p.GCPX, p.GCPY, p.GCPZ) for p in dataset.GetGCPs()]
        size = {"NUMBER_OF_AZIMUTH_SAMPLES": "10779", "NUMBER_OF_RANGE_SAMPLES": "11748"}
        texts = dataset.GetMetadata() | size
    path, sparse = tmp_path / "ICEYE_X9_GRD_1.tif", ("SPARSE_OK=YES", "TILED=YES")
    write_tiff(path, (10779, 11748), [np.ones((1, 1))], kind="UInt16", options=sparse)
    row, col, *ground = np.array(points).T
    misses = np.abs(np.array(opened(tag_tiff(path, texts)).to_radar(*ground)) - [row, col])
    assert (misses.max(axis=1) < [0.01, 0.13]).all()


def assert_target_is_found(scene, tolerance_m):
    bare = {"troposphere": "none", "tides": False, "frame": False, "monitor": Monitor()}
    found = core.assess([scene], core.Points.at([LON], [LAT], [HEIGHT_M]), **bare)
    assert found["status"][0] == "ok"
    assert (found["az_m"][0], found["rg_m"][0]) == pytest.approx((0, 0), abs=tolerance_m)
    if scene.pixels.is_complex:
        pixels = np.moveaxis(whole(scene, 0), scene.azimuth_range_axes[0], 0)
        assert abs(np.angle(np.vdot(pixels[:-1], pixels[1:]))) < 0.02


@pytest.mark.parametrize("level", ["SLC", "GRD"])
@pytest.mark.parametrize("look", ["right", "left"])
def test_a_simulated_cog_gives_its_pixels_and_its_target(tmp_path, look, level):
    tiff, stored = simulated_cog(tmp_path, look, level)
    tiff.with_suffix(".json").unlink()
    scene = opened(tiff)
    assert whole(scene) == pytest.approx(stored, rel=2e-3)
    assert_target_is_found(scene, 0.01 if level == "SLC" else 0.03)


@pytest.mark.parametrize("orientation", ["native", "shadows_down"])
@pytest.mark.parametrize("look", ["right", "left"])
def test_a_simulated_hdf5_of_any_name_gives_its_target(tmp_path, look, orientation):
    assert_target_is_found(opened(simulated_hdf5(tmp_path / "a.h5", look, orientation)), 0.01)


def small_grd(delivered, folder):
    folder.mkdir()
    xml = shutil.copyfile(delivered(GRD_XML), folder / delivered(GRD_XML).name)
    with editing(xml) as root:
        set_texts(root, {"number_of_azimuth_samples": 9, "number_of_range_samples": 7})
    write_tiff(xml.with_suffix(".tif"), (9, 7), [np.arange(63).reshape(9, 7)], kind="UInt16")
    return xml


@pytest.mark.parametrize("kind", ["cog", "grd", "hdf5"])
def test_any_file_or_archive_gives_the_one_scene_with_its_pixels(delivered, tmp_path, kind):
    folder = tmp_path / "a"
    if kind == "cog":
        simulated_cog(folder)
    elif kind == "grd":
        summary = {"properties": {"sar:product_type": "GRD"}}
        written(folder, summary, small_grd(delivered, folder).stem)
    else:
        folder.mkdir()
        simulated_hdf5(folder / "ICEYE_X1_SLC_SL_1.h5")
        (folder / "ICEYE_X1_SLC_SL_1.xml").write_text("<Metadata/>")
    files = list(folder.iterdir())
    (folder / "ICEYE_SIM_X1_SLF_QLK.tif").write_text("not an image")
    pixels = whole(opened(folder), 0)
    assert pixels.any()
    for path in (*files, *(archived(folder, tmp_path / each) for each in ARCHIVE_KINDS)):
        assert np.array_equal(whole(pickle.loads(pickle.dumps(opened(path))), 0), pixels)


@pytest.mark.parametrize(
    ("edits", "name", "message"),
    [
        ({}, "ICEYE_A_X1_SM_ORT", "ICEYE ORT product, which is map-projected"),
        ({"iceye:orientation": "north-up"}, "ICEYE_SLC", "not native or shadows-down"),
        ({"iceye:coordinate_frame": "eci"}, "ICEYE_SLC", "not Earth-fixed"),
        ({"proj:shape": [LINES + 1, SAMPLES]}, "ICEYE_SLC", "cropped image needs annotation"),
        ({"sar:product_type": "GRD-COG"}, "ICEYE_GRD", "one band of amplitude"),
        ({"iceye:amplitude_mapping": {"function": "log"}}, "ICEYE_SLC", "mapped by 'log'"),
    ],
)
def test_it_is_refused_by_name(tmp_path, edits, name, message):
    simulated_cog(tmp_path)[0].rename(tmp_path / f"{name}.tif")
    properties = simulated("right", edits.get("sar:product_type", "SLC")[:3])[0]
    with pytest.raises(GeolocError, match=message):
        opened(written(tmp_path, {"properties": properties | edits}, name))


def test_scan_mode_is_not_calibrated(item, tmp_path):
    item["properties"]["sar:instrument_mode"] = "scan"
    scene = opened(written(tmp_path, item))
    assert scene.beta0 is None
    assert any("ramps are not annotated" in warning for warning in scene.warnings)


def use(path):
    scene = opened(path)
    scene.to_radar(scene.centre.lon, scene.centre.lat, 0)
    if scene.pixels:
        whole(scene, 0)


def test_damaged_json(item, tmp_path):
    del item["properties"]["iceye:orbit_states"][1:-1:2]
    assert_survives_damage(written(tmp_path / "a", item), use, count=150)
    assert_survives_damage(simulated_cog(tmp_path / "b")[0].with_suffix(".json"), use, count=150)


def test_damaged_xml_and_tags(delivered, tmp_path):
    assert_survives_damage(small_grd(delivered, tmp_path / "a"), use, count=150)
    assert_survives_damage(shutil.copyfile(delivered(GRD_TIFF), tmp_path / "ICEYE_GRD.tif"), use)


def test_damaged_hdf5(tmp_path):
    assert_survives_damage(simulated_hdf5(tmp_path / "ICEYE_SLC.h5"), use)
