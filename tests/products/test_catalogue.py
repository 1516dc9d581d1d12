import shutil
from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.base.table import Table, concatenate, texts
from sar_geoloc.core.geodesy.ellipsoid import to_ecef
from sar_geoloc.core.io.gdal_access import gdal_errors, ogr
from sar_geoloc.core.products.catalogue import scenes_from_table, scenes_table
from sar_geoloc.core.products.footprint import cut_at_antimeridian, footprint_wkt
from sar_geoloc.core.products.opening import find_scenes, open_scenes
from support.product_files import only, orbit_file, speckle, tianhui_pair


def edited(table, **fields):
    return table.with_columns({name: texts(values) for name, values in fields.items()})


@pytest.fixture
def project(data, tmp_path):
    """A folder with a scene and its orbit, and the table as it is saved in `layers`."""
    folder, name = tmp_path / "projet é", "asc175_20200224.slc.par"
    (folder / "data").mkdir(parents=True)
    par = shutil.copyfile(data / "prievidza/scenes" / name, folder / "data" / name)
    orbit_file(folder / "orbits", open_scenes(par)[0], mission="S1B", span_s=(-10, 20))
    return folder, scenes_table(open_scenes(par, orbits=folder / "orbits"), folder / "layers")


def test_fields_and_reopening_every_real_scene(data):
    scenes = find_scenes([data], "all")
    table = scenes_table(scenes, None)
    assert [scene.name for scene in scenes_from_table(table, None, Monitor())] == list(
        table["scene"]
    )
    record = next(r for r in table.records() if r["scene"].startswith("TDX1"))
    assert record["start_utc"] == "2017-04-11T19:28:21.237341"
    assert (record["pass"], record["look"], record["has_pixels"]) == ("descending", "right", False)
    assert (record["rows"], record["cols"], record["line_time"]) == (29475, 20748, "zero-doppler")
    # DLR's projectedSpacingAzimuth and slantRange.
    assert record["az_spacing_m"] == pytest.approx(1.9306, abs=0.002)
    assert record["rg_spacing_m"] == pytest.approx(0.9094036, abs=1e-6)


@pytest.mark.parametrize("action", [shutil.move, shutil.copytree])
def test_a_project_moves_with_its_data(project, tmp_path, action):
    folder, table = project
    action(folder, tmp_path / "elsewhere")
    (scene,) = scenes_from_table(table, tmp_path / "elsewhere/layers")
    assert scene.path.startswith(str(tmp_path / "elsewhere"))
    assert scene.orbit_path.startswith(str(tmp_path / "elsewhere"))


def test_a_layer_moves_alone(data, project, tmp_path):
    folder, table = project
    # Another project has a different image at the same relative path.
    (tmp_path / "other/data").mkdir(parents=True)
    decoy = tmp_path / "other/data/asc175_20200224.slc.par"
    shutil.copyfile(data / "prievidza/scenes/asc175_20200301.slc.par", decoy)
    for place in (None, tmp_path / "other/layers"):
        assert scenes_from_table(table, place)[0].path == table["path"][0]
    shutil.rmtree(folder)
    with pytest.raises(GeolocError, match="is not the image that the scenes layer calls"):
        scenes_from_table(table, tmp_path / "other/layers")
    with pytest.raises(GeolocError, match="no longer there"):
        scenes_from_table(table, None)


@pytest.mark.parametrize(
    ("path", "saved_in"),
    [
        (r"D:\work\data\asc175_20200224.slc.par", r"D:\work\layers"),
        ("/gone/work/data/asc175_20200224.slc.par", None),
        ("../data/asc175_20200224.slc.par", None),
    ],
)
def test_paths_from_other_systems_temporary_layers_and_users(project, path, saved_in):
    folder, table = project
    (scene,) = scenes_from_table(edited(table, path=[path], saved_in=[saved_in]), folder / "layers")
    assert scene.path == table["path"][0]


def test_edits_in_a_table_of_text(project):
    _, table = project
    as_text = Table(
        {n: texts("" if v is None else str(v) for v in table.values(n)) for n in table.columns}
    )
    changes = {
        "line_time": [" Receive"],
        "az_shift_m": ["-1,5"],
        "rg_shift_m": [""],
        "orbit_path": [""],
    }
    (scene,) = scenes_from_table(edited(as_text, scene=["mine"], **changes))
    assert (scene.name, scene.line_time, scene.orbit_path) == ("mine", "receive", "")
    assert (scene.az_shift_m, scene.rg_shift_m) == (-1.5, 0)
    (plain,) = scenes_from_table(Table({name: table[name] for name in ("scene", "path")}))
    late_rows = plain.grid.range_axis.first_m / 299792458 / plain.grid.line_interval_s
    assert scene.to_radar(*plain.to_ground(9, 0, 0))[0] == pytest.approx(9 + late_rows, abs=1e-4)


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("line_time", "transmit"),
        ("az_shift_m", "one"),
        ("rg_shift_m", "inf"),
        ("transmitter", "nobody"),
        ("orbit_path", "/no/such.EOF"),
    ],
)
def test_a_bad_edit_is_named_and_spares_the_rest(data, project, field, value):
    bad = edited(project[1], **{field: [value]})
    with pytest.raises(GeolocError, match=field):
        scenes_from_table(bad)
    monitor = Monitor()
    good = scenes_table(open_scenes(data / "tandem-x"))
    assert len(scenes_from_table(concatenate([bad, good]), None, monitor)) == 1
    assert field in monitor.warnings[0]


def test_transmitters(data, tmp_path):
    master, slave = tianhui_pair(data, tmp_path / "pair", speckle(9, 9))
    table = scenes_table(open_scenes(slave) + open_scenes(master))
    slave_name, master_name = table["scene"]
    assert list(table["transmitter"]) == [master_name, None]
    assert scenes_from_table(table.take([0]))[0].viewing.transmitter
    swapped = scenes_from_table(edited(table.take([1]), transmitter=[slave_name]))
    assert swapped[0].transmitter.name == slave_name
    cleared = scenes_from_table(edited(table, transmitter=[None, None]))[0]
    assert cleared.transmitter is None and "hundreds of metres" in cleared.warnings[0]

    master = master.rename(tmp_path / master.name)
    apart = scenes_table(open_scenes(slave) + open_scenes(master))
    assert scenes_from_table(apart)[0].warnings
    joined = scenes_from_table(edited(apart, transmitter=[master_name, None]))[0]
    assert joined.transmitter.name == master_name and not joined.warnings


def test_one_name_for_two_images_is_refused(data):
    table = scenes_table(find_scenes(sorted(data.glob("gamma/*.mli.par"))[:2]))
    assert len(scenes_from_table(table.take([0, 0, 1]))) == 2
    with pytest.raises(GeolocError, match="two records named a are different images"):
        scenes_from_table(edited(table, scene=["a", "a"]))
    with pytest.raises(GeolocError, match="differ in rg_shift_m"):
        scenes_from_table(edited(table.take([0, 0]), rg_shift_m=[0, 1]))
    with pytest.raises(GeolocError, match="is not a scenes layer"):
        scenes_from_table(Table({"id": texts(["a"])}))


@pytest.mark.parametrize(
    ("lon", "lat", "parts"), [(20, 40, 1), (180, -17, 2), (0, 90, 1), (77, -89.8, 1), (180, 88, 2)]
)
def test_footprints_hold_their_pixels_anywhere(data, lon, lat, parts):
    """A real scene, with its orbit turned about the Earth's centre to another place."""
    from scipy.spatial.transform import Rotation

    (scene,) = open_scenes(only(data, "sentinel-1/*GRD*"))
    here, there = to_ecef(scene.centre.lon, scene.centre.lat, 0), to_ecef(lon, lat, 0)
    axis = np.cross(here, there)
    angle = np.arctan2(np.linalg.norm(axis), here @ there)
    turn = Rotation.from_rotvec(angle * axis / np.linalg.norm(axis)).apply
    vectors = scene.vectors
    turned = replace(
        vectors, position_m=turn(vectors.position_m), velocity_m_s=turn(vectors.velocity_m_s)
    )
    scene = replace(scene, vectors=turned)
    rng = np.random.default_rng(0)
    shares = rng.uniform(-0.3, 1.3, (2, 300))
    from_edge = np.minimum(shares, 1 - shares).min(axis=0)
    places = np.transpose(
        scene.to_ground(shares[0] * scene.grid.rows, shares[1] * scene.grid.cols, scene.height_m)
    )
    with gdal_errors("footprint"):
        shape = ogr.CreateGeometryFromWkt(footprint_wkt(scene))
        held = np.array(
            [shape.Contains(ogr.CreateGeometryFromWkt(f"POINT ({x} {y})")) for x, y, _ in places]
        )
        assert shape.IsValid() and shape.GetGeometryCount() == parts
        assert np.abs(shape.GetEnvelope()[:2]).max() <= 180
    assert held[from_edge > 0.01].all() and not held[from_edge < -0.01].any()


def test_a_curved_edge_may_cross_the_antimeridian_twice():
    rings = cut_at_antimeridian(np.array([178.0, 181, 179, 181, 178]), np.array([0.0, 0, 1, 2, 2]))
    assert sorted(len(ring) for ring in rings) == [3, 3, 7]
