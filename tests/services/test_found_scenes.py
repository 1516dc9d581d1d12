"""A search's layer as the scenes of other algorithms. The product is a real one of three swaths."""

import json
import re
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc import core
from sar_geoloc.core import GeolocError, Monitor, Points
from sar_geoloc.core.base.table import concatenate, texts
from sar_geoloc.core.products import opening
from sar_geoloc.core.services.search import swaths
from sar_geoloc.core.services.search.places import Places
from support import catalogues as fake
from support.mirror import Answer
from support.open_services import serve_bucket
from support.product_files import only
from support.safe_products import write_bursts
from support.watched_site import serve_ranges


@pytest.fixture(scope="module")
def package(data):
    return only(data / "sentinel-1", "*_7768.zip")


@pytest.fixture(scope="module")
def grids(package):
    """ESA's own tie points in each swath: line, pixel, latitude, longitude and height."""
    tags = "line", "pixel", "latitude", "longitude", "height"
    pattern = r"\s*".join(f"<{tag}>([^<]+)</{tag}>" for tag in tags)
    with zipfile.ZipFile(package) as files:
        return {
            found[1].upper(): np.array(re.findall(pattern, files.read(name).decode()), float)
            for name in files.namelist()
            if (found := re.search(r"annotation/s1a-(iw\d)-slc-vv", name))
        }


@pytest.fixture
def layer(mirror, package):
    """As a search gives it, with the address changed to the copy on disk."""
    with zipfile.ZipFile(package) as files:
        manifest = files.read(next(x for x in files.namelist() if x.endswith(".safe"))).decode()
    pairs = re.search("<gml:coordinates>([^<]+)", manifest)[1].split()
    corners = [list(map(float, pair.split(",")))[::-1] for pair in pairs]
    track = int(re.search(r'relativeOrbitNumber type="start">(\d+)', manifest)[1])
    fake.serve_data_space(mirror, [fake.product(package.stem, corners, track, "DESCENDING")])
    found = core.search(extent=(-180, -90, 180, 90), missions="s1", monitor=Monitor())
    return found.with_columns({"path": texts([str(package)])})


@pytest.fixture
def swaths_read(monkeypatch):
    names = []

    def read_scene(product, name):
        names.append(name[-6:-3])
        return opening.read_scene(product, name)

    monkeypatch.setattr(swaths, "read_scene", read_scene)
    return names


def points_at(nodes):
    return Points.at(nodes[:, 3], nodes[:, 2], nodes[:, 4], ids=range(len(nodes)))


def middle(grid):
    return grid[[np.abs(grid[:, :2] - grid[:, :2].mean(axis=0)).sum(axis=1).argmin()]]


def located(scenes, points, **options):
    return core.locate(scenes, points, **options, monitor=Monitor())


@pytest.mark.parametrize("swath", ["IW1", "IW2", "IW3"])
def test_a_point_opens_its_swath_and_no_far_one(layer, grids, swaths_read, swath):
    node = middle(grids[swath])
    table = located(layer, points_at(node))
    assert set(table["scene"]) == {f"{layer['scene'][0]}_{swath}_VV"}
    assert set(table["track"]) == set(layer["track"])
    assert np.abs(table["col"] - node[0, 1]).max() < 2 and set(swaths_read) == {swath, "IW2"}


def test_no_swath_that_holds_a_point_is_missed(layer, grids, package):
    """At the edges of each swath, where neighbours overlap and the bursts are staggered."""
    whole = core.open_scenes(package, monitor=Monitor())

    for grid in grids.values():
        lines, pixels = np.unique(grid[:, 0]), np.unique(grid[:, 1])
        chosen = np.isin(grid[:, 0], lines[[0, 4, -1]]) & np.isin(
            grid[:, 1], pixels[[0, 1, 2, -3, -2, -1]]
        )
        for node in grid[chosen]:
            places = Places.of_points(points_at(node[None]))
            holding = {
                scene.name
                for scene in whole
                for row, col in [scene.to_radar(places.lon, places.lat, places.h)]
                if -0.5 <= row[0] < scene.grid.rows and -0.5 <= col[0] < scene.grid.cols
            }
            for start in ("IW1", "IW2", "IW3"):
                opener = swaths._Opener(places, None)
                opener._swath_of_track[layer["track"][0]] = start
                opened = opener.open(next(layer.records()), Monitor())
                assert holding <= {scene.name for scene, is_held in opened if is_held}, node
            assert not holding or places.count_in(swaths._rings(layer.geometry.shapes[0])), node


@pytest.mark.parametrize("suffix", ["gpkg", "csv"])
def test_a_stored_layer_gives_what_the_product_gives(layer, grids, package, tmp_path, suffix):
    core.write_table(layer, stored := tmp_path / f"found.{suffix}")
    points = points_at(np.vstack([grids["IW1"][::7], grids["IW3"][::7]]))
    ours, whole = (located(each, points, polarisation="VH") for each in (stored, package))
    assert set(ours["pol"]) <= {"VH", None} and list(ours.records()) == list(whole.records())


def test_with_no_points_it_is_the_whole_product_and_edits_hold(layer):
    edited = layer.with_columns({"rg_shift_m": np.array([1.5]), "pol": texts(["VH"])})
    scenes = core.open_scenes(_stored(edited), monitor=Monitor())
    assert [(x.swath, x.pol, x.rg_shift_m) for x in scenes] == [
        (f"IW{n}", "VH", 1.5) for n in (1, 2, 3)
    ]


def _stored(table):
    core.write_table(table, path := core.download_folder() / "layer.gpkg")
    return path


def test_calibrate_takes_the_layer(layer, grids):
    points = points_at(middle(grids["IW3"]))
    picks = located(layer, points)
    picks = core.Table(
        {key: picks[key] for key in ("id", "scene", "row")} | {"col": picks["col"] + 1}
    )
    residuals = core.assess(layer, points, picks, monitor=Monitor())
    fitted = core.calibrate(layer, residuals, monitor=Monitor())
    assert fitted["rg_shift_m"] == pytest.approx([0, 0, 2.33], abs=0.01)


def test_one_bad_product_stops_nothing_and_a_far_one_is_not_read(layer, grids, tmp_path):
    gone = layer.with_columns({"path": texts([str(tmp_path / "gone.zip")])})
    other = layer.with_columns({"start_utc": texts(["2020-05-23T13:51:17"])})
    square = "MULTIPOLYGON (((0 0, 1 0, 1 1, 0 1, 0 0)))"
    far = replace(gone, geometry=replace(gone.geometry, shapes=texts([square])))
    far = far.with_columns({"path": texts([str(tmp_path / "far.zip")])})
    points, monitor = points_at(middle(grids["IW2"])), Monitor()
    table = core.locate(concatenate([gone, other, far, layer]), points, monitor=monitor)
    skipped = [text for text in monitor.warnings if text.startswith("Skipped")]
    assert set(table["status"]) == {"ok"} and len(skipped) == 2
    assert "gone.zip" in skipped[0] and "is not the product that the search found" in skipped[1]
    with pytest.raises(GeolocError, match=r"gone\.zip"):
        located(gone, points)


def test_points_that_no_product_holds_are_told_so(layer):
    table = core.locate(layer, Points.at(10, 50, 0, ids=["a"]), monitor=(monitor := Monitor()))
    assert table.values("status") == ["outside"] and "No point falls" in " ".join(monitor.warnings)


def assert_same_records(ours, local):
    assert set(ours["status"]) == {"ok"} and list(ours.records()) == list(local.records())


def test_at_asf_each_swath_has_its_own_address(mirror, package, grids, tmp_path, monkeypatch):
    """The extractor's files are simulated, from the real annotation."""
    shutil.unpack_archive(package, tmp_path)
    manifest = only(tmp_path, "safe/*/manifest.safe")
    manifest.write_text(manifest.read_text().partition("?>")[2])  # it goes inside other XML
    for swath in grids:
        files = write_bursts(tmp_path / "asf", only(tmp_path, "safe/*"), swath, "VV", {0: []})
    serve_ranges(mirror, f"sentinel1-burst.asf.alaska.edu/{package.stem}", files)
    mirror["sentinel1.asf.alaska.edu/.*"] = Answer(headers={"Set-Cookie": "asf-urs=a"})
    monkeypatch.setenv("EARTHDATA_TOKEN", "made-up")
    node = middle(grids["IW3"])
    granule = fake.nisar_granule(package.stem, fake.box_around(*node[0, [3, 2]]), "SENTINEL-1A_SLC")
    fake.serve_cmr(mirror, [granule])
    found = core.search(points := points_at(node), missions="s1", monitor=Monitor())
    assert_same_records(located(found, points), located(package, points))
    assert {x[-12:] for x in mirror.addresses("-burst.")} == {"IW2/VV/0.xml", "IW3/VV/0.xml"}
    with pytest.raises(GeolocError, match="has no HH image, only VV, VH"):
        located(found, points, polarisation="HH")


def test_a_grd_is_read_under_awss_names(mirror, data, tmp_path):
    safe = only(data / "sentinel-1", "*_GRDH_*")
    copy = shutil.copytree(safe, tmp_path / safe.stem, copy_function=shutil.copyfile)
    for file in copy.glob("*/s1b-*"):
        file.parent.chmod(0o755)
        file.rename(file.with_stem("iw-vv"))
    bucket = "sentinel-s1-l1c.s3.eu-central-1.amazonaws.com"
    serve_ranges(mirror, f"{bucket}/GRD/2021/12/23/IW/DV/{safe.stem}", copy)
    lon, lat, h = core.open_scenes(safe, monitor=Monitor())[0].centre[:3]
    fake.serve_data_space(mirror, [fake.product(safe.stem, fake.box_around(lon, lat))])
    points = Points.at(lon, lat, h, ids=["a"])
    found = core.search(points, missions="grd", monitor=Monitor())
    assert_same_records(located(found, points), located(safe, points))


def test_an_open_archives_sicd_is_read_from_its_bucket(mirror, services, missions, tmp_path):
    """A real SICD, under Umbra's item with that scene's time and place."""
    file = shutil.copyfile(only(missions, "**/sicd_50x50.nitf"), tmp_path / "chip_SICD.nitf")
    (scene,) = core.open_scenes(file, monitor=Monitor())
    item = fake.recorded(services, "open_sar/umbra_item.json")
    item["properties"]["start_datetime"] = str(scene.start_time)
    item["geometry"]["coordinates"] = [np.column_stack(scene.outline()).tolist()]
    files = {f"{fake.UMBRA_FOLDER}/chip.stac.v2.json": json.dumps(item).encode()}
    serve_bucket(mirror, fake.UMBRA, files | {f"{fake.UMBRA_FOLDER}/{file.name}": b""})
    serve_ranges(mirror, f"{fake.UMBRA}/{fake.UMBRA_FOLDER}/{file.name}", file)
    points = Points.at(*scene.centre[:3], ids=["a"])
    found = core.search(points, missions="umbra", monitor=Monitor())
    assert not mirror.addresses(".nitf")
    assert_same_records(located(found, points), located(file, points))
