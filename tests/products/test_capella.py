"""Capella: geometry on delivered annotation, and simulated pixels."""

import json
import pickle

import numpy as np
import pytest

from sar_geoloc.core import GeolocError, open_scenes
from sar_geoloc.core.base.arrays import length
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.geodesy.ellipsoid import to_ecef, to_geodetic
from support.geotiff_tags import tag_tiff
from support.mutation import assert_survives_damage
from support.product_files import ARCHIVE_KINDS, archived, speckle, write_tiff

STRIPMAP = "CAPELLA_C11_SM_SLC_VV_20251031191104_20251031191109"
RIGHT = "CAPELLA_C13_SP_SLC_HH_20241126045307_20241126045346"
LEFT = "CAPELLA_C13_SP_SLC_HH_20250826023518_20250826023527"
PIXELS = speckle(40, 24)


@pytest.fixture
def annotation(missions):
    return lambda name: json.loads((delivered(missions, name)).read_text())


def delivered(missions, name):
    return missions / "capella" / name / f"{name}_extended.json"


def opened(path):
    (scene,) = open_scenes(path, monitor=Monitor())
    return scene


def lean(root):
    """Without the bulk that is not read, so that damage falls on what is."""
    collect = root["collect"]
    for fields, names in (
        (collect, ("pointing", "transmit_antenna", "receive_antenna")),
        (collect["radar"], ("time_varying_parameters", "prf")),
    ):
        for name in names:
            del fields[name]
    return root


def small_product(folder, name, root, embedded=True, **tags):
    """The pixels about the centre one."""
    image = lean(root)["collect"]["image"]
    geometry, (rows, cols) = image["image_geometry"], PIXELS.shape
    top, left = image["rows"] // 2 - rows // 2, image["columns"] // 2 - cols // 2
    image.update(rows=rows, columns=cols)
    if geometry["type"] == "pfa":
        in_range, in_azimuth = geometry["scene_reference_point_row_col"]
        geometry["scene_reference_point_row_col"] = [in_range - left, in_azimuth - top]
    else:
        later = np.timedelta64(round(top * geometry["delta_line_time"] * 1e9), "ns")
        geometry["first_line_time"] = str(np.datetime64(geometry["first_line_time"][:-1]) + later)
        geometry["range_to_first_sample"] += left * geometry["delta_range_sample"]
    folder.mkdir(exist_ok=True)
    options = ("TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16", "COMPRESS=DEFLATE")
    write_tiff(tiff := folder / f"{name}.tif", PIXELS.shape, [PIXELS], options=options)
    (folder / f"{name}_extended.json").write_text(json.dumps(root))
    return tag_tiff(
        tiff, {"TIFFTAG_IMAGEDESCRIPTION": json.dumps(root)} if embedded else {}, **tags
    )


@pytest.mark.parametrize("name", [STRIPMAP, RIGHT, LEFT])
def test_the_centre_target_closes_and_pixels_have_their_annotated_size(missions, annotation, name):
    scene, image = opened(delivered(missions, name)), annotation(name)["collect"]["image"]
    centre, middle = image["center_pixel"], (image["rows"] // 2, image["columns"] // 2)
    assert (scene.grid.rows, scene.grid.cols) == (image["rows"], image["columns"])
    found = scene.to_radar(*to_geodetic(np.array(centre["target_position"])))
    assert found == pytest.approx(middle, abs=0.01)
    assert np.ravel(scene.tie_points[:2]) == pytest.approx(middle)
    assert scene.azimuth_range_axes == [0, 1]
    spacing_m = image["pixel_spacing_row"], image["pixel_spacing_column"]
    assert scene.ground_spacing_m == pytest.approx(spacing_m, rel=1e-3)
    assert scene.centre.incidence_deg == pytest.approx(centre["incidence_angle"], abs=0.01)
    assert scene.beta0.gain(0.0, 0.0) == pytest.approx(image["scale_factor"] ** 2)
    assert any("real-time" in warning for warning in scene.warnings)


@pytest.mark.parametrize("name", [RIGHT, LEFT])
def test_polar_format_follows_the_annotated_plane_and_orbit(missions, annotation, name):
    scene, collect = opened(delivered(missions, name)), annotation(name)["collect"]
    geometry = collect["image"]["image_geometry"]
    # Within 20 m of the reference point, wavefronts are flat to a millimetre.
    for x, y in ((20, 0), (0, 20), (-10, -15)):
        axes = np.array([geometry["row_direction"], geometry["col_direction"]])
        xyz = geometry["scene_reference_point_ecef"] + np.array([x, y]) @ axes
        steps = x / geometry["row_sample_spacing"], y / geometry["col_sample_spacing"]
        col, row = np.add(geometry["scene_reference_point_row_col"], steps)
        assert scene.to_radar(*to_geodetic(xyz)) == pytest.approx((row, col), abs=0.02)
    vectors = collect["state"]["state_vectors"]
    times = np.array([each["time"][:-1] for each in vectors], "M8[ns]")
    nearest = np.abs(times - scene.mid_time).argmin()
    time_s = (times[nearest] - scene.grid.epoch) / np.timedelta64(1, "s")
    assert length(scene.viewing.orbit.position_m(time_s) - vectors[nearest]["position"]) < 0.02
    assert (scene.mission, scene.mode, scene.pol) == ("Capella-13", "Spotlight SLC", "HH")


@pytest.mark.parametrize("name", [STRIPMAP, LEFT])
def test_any_file_or_archive_gives_the_one_scene_with_its_pixels(annotation, tmp_path, name):
    tiff = small_product(folder := tmp_path / "a", name, annotation(name))
    (folder / f"{name}_preview.tif").write_text("not an image")
    archives = [archived(folder, tmp_path / kind) for kind in ARCHIVE_KINDS]
    for path in (folder, tiff, folder / f"{name}_extended.json", *archives):
        scene = pickle.loads(pickle.dumps(opened(path)))
        assert scene.name == name
        assert np.array_equal(scene.read(range(40), range(24), 0), PIXELS)
        assert np.array_equal(scene.read(range(1, 40), range(24), step=(3, 2)), PIXELS[1::3, ::2])
    (folder / f"{name}_extended.json").unlink()
    target = annotation(name)["collect"]["image"]["center_pixel"]["target_position"]
    alone = opened(tiff)
    assert length(to_ecef(*alone.to_ground(20, 12, alone.height_m)) - target) < 0.002


def test_a_tiff_without_its_annotation_needs_the_json(annotation, tmp_path):
    tiff = small_product(tmp_path, LEFT, annotation(LEFT), embedded=False)
    assert opened(tiff).pixels
    (tmp_path / f"{LEFT}_extended.json").unlink()
    with pytest.raises(GeolocError, match="json beside it"):
        opened(tiff)


@pytest.mark.parametrize("mirrored", [False, True])
def test_control_points_that_run_the_other_way_are_a_warning(annotation, tmp_path, mirrored):
    scene = opened(small_product(tmp_path / "a", LEFT, annotation(LEFT)))
    row, col = np.array([[0, 39], [0, 23]])
    points = np.array([row[::-1] if mirrored else row, col, *scene.to_ground(row, col, 0)]).T
    points[:, 2:] = np.transpose(scene.to_ground(row, col, scene.height_m))
    tiff = small_product(tmp_path / "b", LEFT, annotation(LEFT), control_points=points)
    assert any("up to 39 rows" in warning for warning in opened(tiff).warnings) == mirrored


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        (
            {'"slant_plane"': '"geotransform"', '"SLC"': '"GEO"'},
            "Capella GEO product, which",
        ),
        ({"[[0.0, 0.0,": "[[50.0, 0.0,"}, "not lie at zero Doppler"),
        ({'"ecef"': '"eci"'}, "not Earth-fixed"),
        ({'"rows": 19626': '"rows": "many"'}, "rows should be a number"),
        ({'"rows": 19626': '"rows": 2000000'}, "must be 1 to 1,000,000"),
        ({"{": "[" * 100_000}, "not whole, well-formed JSON"),
    ],
)
def test_it_is_refused_by_name(annotation, tmp_path, edits, message):
    text = json.dumps(annotation(STRIPMAP))
    for old, new in edits.items():
        text = text.replace(old, new, 1)
    (path := tmp_path / f"{STRIPMAP}_extended.json").write_text(text)
    with pytest.raises(GeolocError, match=message):
        opened(path)


def use(path):
    scene = opened(path)
    scene.to_radar(scene.centre.lon, scene.centre.lat, 0)
    if scene.pixels:
        scene.read(range(40), range(24), 0)


@pytest.mark.parametrize("name", [STRIPMAP, LEFT])
def test_damaged_json(annotation, tmp_path, name):
    (path := tmp_path / f"{name}_extended.json").write_text(json.dumps(lean(annotation(name))))
    assert_survives_damage(path, use, count=200)


def test_damaged_tiff(annotation, tmp_path):
    assert_survives_damage(small_product(tmp_path, STRIPMAP, annotation(STRIPMAP)), use)
