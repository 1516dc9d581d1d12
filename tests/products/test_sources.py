"""Products through a source that is not the disk, and what reading them asks of it."""

import pickle
import zipfile

import numpy as np
import pytest

from sar_geoloc.core import open_scenes
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.io.archives import index_of
from sar_geoloc.core.io.data_files import Stored
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.io.sources.registry import SOURCES
from sar_geoloc.core.products.pixels.tiff import open_tiff
from support.memory_source import Store
from support.product_files import (
    ARCHIVE_KINDS,
    archived,
    cosar_bytes,
    cosar_of,
    orbit_file,
    small_terrasar,
    speckle,
    tianhui_pair,
    write_tiff,
)


@pytest.fixture
def store(monkeypatch):
    store = Store()
    monkeypatch.setitem(SOURCES, "memory", store.source)
    yield store
    store.close()


def uploaded(store, folder, kind):
    return store.upload(folder if kind == "folder" else archived(folder, folder.parent / kind))


@pytest.mark.parametrize("kind", ["folder", *ARCHIVE_KINDS])
def test_a_product_gives_its_pixels_in_few_requests(store, data, tmp_path, kind):
    pixels = speckle(600, 2000)
    address = uploaded(store, small_terrasar(data, tmp_path, pixels).parent, kind)
    (scene,) = pickle.loads(pickle.dumps(open_scenes(address)))
    assert scene.path.startswith(address)
    opening = store.take_count()
    assert np.array_equal(scene.read(range(70, 134), range(900, 964)), pixels[70:134, 900:964])
    window = store.take_count()
    assert np.array_equal(scene.read(range(600), range(2000), step=(50, 9)), pixels[::50, ::9])
    overview = store.take_count()
    if kind in ("folder", "stored.zip", "plain.tar"):
        # Each COSAR line starts with 8 bytes that tell its valid columns.
        assert window == (1, 64 * (8 + 64 * 4))
        assert overview == (1, 12 * (8 + 1999 * 4))
        assert opening[0] <= 14 and opening[1] < 500_000
    else:
        assert opening[0] + window[0] + overview[0] <= 25
    open_scenes(address)
    assert store.take_count()[0] <= (2 if kind == "folder" else 0)  # the first tag of each XML


@pytest.mark.parametrize("product", ["rcm/RCM2*", "saocom/*", "envisat-ers/ASA*", "gaofen3/*L1A*"])
@pytest.mark.filterwarnings("ignore:.*gf3_test")
def test_other_missions_open_as_on_disk(store, missions, product):
    (folder,) = missions.glob(product)
    (scene,), (local,) = open_scenes(store.upload(folder)), open_scenes(folder)
    scene, middle = pickle.loads(pickle.dumps(scene)), (np.array(99), np.array(99))
    assert scene.path.startswith("memory:") and scene.closure_m == local.closure_m
    assert scene.beta0.gain(*middle) == local.beta0.gain(*middle)


@pytest.mark.parametrize(("count", "requests"), [(300, 1), (5000, 2)])
def test_a_zips_index_costs_no_request_for_each_member(store, tmp_path, count, requests):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for number in range(count):
            archive.writestr(f"product/annotation/{number}.xml", f"{number:500}")
    address = store.upload(tmp_path / "a.zip")
    assert len(index_of(address).members) == count
    member = Entry(address, "product/annotation/77.xml")
    assert member.size == 500 and store.take_count()[0] == requests
    assert int(member.read_all(999)) == 77 and store.take_count()[0] == 2
    assert int(member.read_all(999)) == 77 and store.take_count() == (1, 500)


@pytest.mark.parametrize(
    "pattern",
    ["gamma", "nisar/SanAnd_129.h5", "radarsat-2", "sentinel-1/*7768.zip", "sentinel-1/*F1F1.SAFE"],
)
def test_real_products_are_as_on_disk(store, data, pattern):
    (path,) = data.glob(pattern)
    on_disk, distant = (
        open_scenes([each], monitor=Monitor()) for each in (path, store.upload(path))
    )
    assert on_disk
    for one, other in zip(on_disk, distant, strict=True):
        assert other.path == one.path.replace(str(path.parent), store.root).replace("\\", "/")
        assert (one.name, one.to_ground(3, 4, 0)) == (other.name, other.to_ground(3, 4, 0))
        assert (one.pixels is None) == (other.pixels is None)
        if one.pixels:
            window = range(5, 60), range(9, 70)
            assert np.array_equal(one.read(*window), other.read(*window))


def test_a_pair_finds_its_other_half(store, data, tmp_path):
    master, slave = tianhui_pair(data, tmp_path / "pair", speckle(9, 12))
    (scene,) = open_scenes(f"{store.upload(master.parent)}/{slave.name}")
    assert scene.transmitter.name == open_scenes(master)[0].name
    assert np.array_equal(scene.read(range(9), range(12)), speckle(9, 12))


@pytest.mark.parametrize("kind", ["folder", *ARCHIVE_KINDS])
def test_gdal_reads_at_the_sources_address(store, tmp_path, kind):
    (tmp_path / "p").mkdir()
    write_tiff(tmp_path / "p/a.tif", (70, 50), [speckle(70, 50)], options=["COMPRESS=DEFLATE"])
    address = uploaded(store, tmp_path / "p", kind)
    file = Entry(address).child("a.tif") if kind == "folder" else Entry(address, "p/a.tif")
    assert np.array_equal(open_tiff(file, (70, 50)).read(range(70), range(50)), speckle(70, 50))
    assert len(store.given_to_gdal) == (kind != "deflated.zip")  # which we inflate and keep


def test_a_scenes_layer_keeps_the_addresses_of_product_and_orbit(store, data, tmp_path):
    (path,) = data.glob("sentinel-1/*F1F1.SAFE")
    (tmp_path / "orbits").mkdir()
    orbit_file(tmp_path / "orbits", open_scenes(path, monitor=Monitor())[0])
    orbits, layer = store.upload(tmp_path / "orbits"), tmp_path / "scenes.csv"
    first = open_scenes(store.upload(path), orbits=orbits, output=layer, monitor=Monitor())[0]
    again = open_scenes(layer, monitor=Monitor())[0]
    assert again.orbit_path.startswith(orbits)
    assert (again.path, again.orbit_path) == (first.path, first.orbit_path)


def test_a_new_version_is_read_again(store, data, tmp_path):
    main = small_terrasar(data, tmp_path, speckle(9, 12))
    address = store.upload(main.parent)
    (first,) = open_scenes(address)
    assert open_scenes(f"{address}/")[0] is first
    name = cosar_of(main).relative_to(tmp_path).as_posix()
    store.put(name, cosar_bytes([speckle(9, 12, seed=1)]))
    (second,) = open_scenes(address)
    assert second is not first
    assert np.array_equal(second.read(range(9), range(12)), speckle(9, 12, seed=1))
    store.put(name, b"cut")
    with pytest.raises(GeolocError, match=r"^memory://.*\.cos: is cut short"):
        second.read(range(9), range(12))


def test_addresses_that_lead_nowhere(store):
    with pytest.raises(GeolocError, match=f"^{store.root}/absent: no such file"):
        open_scenes(f"{store.root}/absent")
    with pytest.raises(GeolocError, match="is not a SAR product"):
        open_scenes(store.put("notes.txt", b"nothing"))
    with pytest.raises(GeolocError, match=r"^unknown://a/b\.zip: unknown:// addresses cannot be"):
        open_scenes("unknown://a/b.zip")


@pytest.mark.parametrize(
    "method", [zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA]
)
def test_data_files_are_unzipped_and_their_checksums_tested(tmp_path, method):
    content = np.random.default_rng(0).bytes(300_000)
    with zipfile.ZipFile(path := tmp_path / "download.nc", "w", method) as archive:
        archive.writestr("a.nc", content)
    with Stored(path, "a.nc").local() as copy:
        assert copy.read_bytes() == content
    damaged = bytearray(path.read_bytes())
    damaged[damaged.rindex(b"PK\x01\x02") + 16] ^= 1  # the checksum in the index
    path.write_bytes(damaged)
    with pytest.raises(GeolocError, match="damaged"), Stored(path, "a.nc").local():
        pass
