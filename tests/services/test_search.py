"""`search`, against catalogues on this machine. Which records are real is in support/catalogues."""

import datetime
import json
import time

import numpy as np
import pytest
from osgeo import ogr

from sar_geoloc.core import Cancelled, GeolocError, Monitor, Points, read_table, search
from sar_geoloc.core.cli import main
from sar_geoloc.core.services.search import cmr, index, odata, records
from sar_geoloc.core.services.search.missions import chosen_missions
from sar_geoloc.core.services.search.places import Places, rings_of_geojson
from support import catalogues as fake
from support.mirror import Answer, as_json

SLC = "S1B_IW_SLC__1SDV_20210102T032031_20210102T032058_024970_02F8C3_C081"
NISAR = (
    "NISAR_L1_PR_RSLC_005_172_A_008_2005_DHDH_A_20251122T024618_20251122T024652_X05007_N_F_J_001"
)
WORLD = -180, -90, 180, 90


@pytest.fixture
def listed(mirror, services):
    return fake.serve_catalogues(mirror, services)


def at(lon, lat):
    return Points.at(lon, lat, 0, ids=range(np.size(lon)))


def found(*given, **options):
    monitor = Monitor()
    return search(*given, **options, monitor=monitor), monitor.warnings


def passes(count, corners, every_days=6):
    days = (datetime.date(2018, 1, 1) + datetime.timedelta(every_days * n) for n in range(count))
    names = (
        f"S1A_IW_SLC__1SDV_{day:%Y%m%d}T050000_{day:%Y%m%d}T050027_{n:06}_000000_0000"
        for n, day in enumerate(days)
    )
    return [fake.product(name, corners) for name in names]


def test_a_point_gives_the_product_with_its_track_and_cost(listed, mirror, each_sender, tmp_path):
    _, warnings = found(at(*fake.FAIRBANKS), output=tmp_path / "found.gpkg")
    layer = read_table(tmp_path / "found.gpkg")
    (record,) = layer.records()
    assert record == {
        "scene": SLC,
        "path": f"s3://eodata/Sentinel-1/SAR/IW_SLC__1S/2021/01/02/{SLC}.SAFE/manifest.safe",
        "mission": "S1B",
        "mode": "IW SLC",
        "pol": "VV",
        "start_utc": "2021-01-02T03:20:31.000000",
        "pass": "ascending",
        "look": "right",
        "track": "S1 asc 94",
        "size_mb": 4193.7,
        "read_mb": pytest.approx(5, abs=5),
        "account": "Data Space",
        "catalogue": "catalogue.dataspace.copernicus.eu",
    }
    footprint = ogr.CreateGeometryFromWkt(layer.geometry.shapes[0])
    assert footprint.GetEnvelope() == (-150.172562, -144.136368, 63.942123, 65.99025)
    assert warnings == ["Products that cannot be read without your S3 keys of the Data Space: 1."]
    assert not any("eodata" in address for address in mirror.addresses())


def test_both_catalogues_give_the_same_grds(listed, mirror):
    ours, _ = found(at(*fake.FAIRBANKS), missions="GRD")
    mirror[fake.DATA_SPACE] = Answer(status=503)
    theirs, warnings = found(at(*fake.FAIRBANKS), missions="GRD")
    assert len(ours) == 4 and "in the other catalogue" in warnings[0]
    for field in ("scene", "path", "track", "pol", "mode", "account"):
        assert ours.values(field) == theirs.values(field)
    assert "/GRD/2021/12/4/IW/DV/S1B_IW_GRDH_1SDV_20211204T032038" in ours["path"][2]


def test_an_earthdata_account_alone_chooses_asfs_bursts(listed, monkeypatch):
    monkeypatch.setenv("EARTHDATA_USERNAME", "ada")
    monkeypatch.setenv("EARTHDATA_PASSWORD", "made-up")
    table, warnings = found(at(*fake.FAIRBANKS), missions="s1")
    assert table["path"][0].startswith(f"https://sentinel1-burst.asf.alaska.edu/{SLC}")
    assert table["size_mb"][0] == 4193.7 and not warnings  # its BYTES are 4193723581


@pytest.mark.parametrize(
    ("period", "count"),
    [
        ({"start": "2021-11-22", "end": "2021-12-04"}, 2),
        ({"start": datetime.date(2021, 12, 16)}, 1),
        ({"end": "2021-11-10T03:00"}, 0),
        ({"end": "2021-11-09T22:00-06:00"}, 1),
    ],
)
def test_the_period_has_its_last_day(listed, period, count):
    table, warnings = found(at(*fake.FAIRBANKS), missions="grd", **period)
    assert len(table) == count and bool(warnings) == (not count)


def test_the_data_space_is_paged_past_where_its_links_stop(mirror, monkeypatch):
    monkeypatch.setattr(odata, "PAGE_SIZE", 10)
    monkeypatch.setattr(odata, "LAST_SKIP", 30)
    fake.serve_data_space(mirror, products := passes(125, fake.box_around(10, 50)), last_skip=30)
    table, _ = found(at(10, 50), missions="sentinel-1")
    assert table.values("scene") == [each["Id"] for each in products]


def test_the_recorded_pages_are_followed(mirror, services):
    """They are of auxiliary products, so none is a scene."""
    mirror[fake.DATA_SPACE] = [
        (services / f"cdse/odata_page_{n}.json").read_bytes() for n in range(1, 6)
    ]
    assert not len(found(at(10, 50), missions="sentinel-1")[0])
    assert [each.query.get("$skip") for each in mirror.asked] == [None, "10", "20", "30", "40"]


def test_nasas_catalogue_is_paged_and_its_best_collection_wins(mirror, monkeypatch):
    monkeypatch.setattr(cmr, "_PAGE_SIZE", 2)
    corners, again = fake.box_around(40, 13), NISAR.replace("X05007", "X05009")
    later = NISAR.replace("_005_", "_006_").replace("20251122", "20251204")
    granules = [fake.nisar_granule(name, corners) for name in (again, NISAR, later)]
    validated = later.replace("X05007", "P05000")
    fake.serve_cmr(mirror, [*granules, fake.nisar_granule(validated, corners, "NISAR_L1_RSLC_V1")])
    table, _ = found(at(40, 13), missions="NISAR")
    assert table.values("scene") == [again, validated] and len(mirror.asked) == 2
    assert table["path"][1].endswith(f".nasa.gov/NISAR/NISAR_L1_RSLC_V1/{validated}/{validated}.h5")
    assert (table["track"][0], table["pol"][0], table["size_mb"][0]) == (
        "NISAR asc 172",
        "HH",
        26e3,
    )


def test_a_product_made_again_counts_once_and_the_next_slice_stays(mirror):
    corners = fake.box_around(10, 50)
    again = SLC.replace("T032031", "T032032").replace("C081", "0A11")
    following = SLC.replace("T032058", "T032123").replace("T032031", "T032056")
    grd = SLC.replace("SLC_", "GRDH")
    products = [fake.product(name, corners) for name in (SLC, following, grd)]
    products += [
        fake.product(name, corners, made="2024-01-01T00:00:00Z")
        for name in (again, grd.replace("C081", "77F0_COG"), SLC.replace("_IW_", "_WV_"))
    ]
    fake.serve_data_space(mirror, products)
    table, _ = found(at(10, 50), missions="slc grd")
    assert table.values("scene") == [grd, again, following]


def test_far_points_get_their_own_requests_and_only_products_that_hold_one(mirror):
    one, two, between = (
        passes(n + 1, fake.box_around(*place, 0.3))[n]
        for n, place in enumerate([(10.1, 50.1), (-70, -30), (11, 51)])
    )
    fake.serve_data_space(mirror, [one, two, between])
    table, _ = found(at([10.1, 10.2, 11.9, -70], [50.1, 50.1, 51.9, -30]), missions="s1")
    assert table.values("scene") == [one["Id"], two["Id"]] and len(mirror.asked) == 2
    assert table["read_mb"][0] > table["read_mb"][1]


@pytest.mark.parametrize(
    "where",
    [
        {"points": at(-179.8, -17)},
        {"extent": (179.9, -17.1, -179.9, -16.9)},
        {"extent": "800000,830000,8110000,8130000 [EPSG:32760]"},
        {"extent": WORLD},
    ],
)
def test_across_the_antimeridian(mirror, where):
    halves = [
        [[[x, -18], [y, -18], [y, -16], [x, -16], [x, -18]]] for x, y in ((179, 180), (-180, -179))
    ]
    shape = {"type": "MultiPolygon", "coordinates": halves}
    fake.serve_data_space(mirror, [fake.product(SLC, [[0, 0]], GeoFootprint=shape)])
    (wkt,) = found(**where, missions="s1")[0].geometry.shapes
    assert ogr.CreateGeometryFromWkt(wkt).GetArea() == 4


def test_footprints_hold_what_gdal_says_they_do(services):
    rng = np.random.default_rng(1)
    items = fake.recorded(services, "open_sar/capella_slc_items.json")
    for item in [*items, *fake.recorded(services, "open_sar/iceye_items.json")]:
        shape = ogr.CreateGeometryFromJson(json.dumps(item["geometry"]))
        rings, (west, east, south, north) = rings_of_geojson(item["geometry"]), shape.GetEnvelope()
        inner, outer = shape.Buffer(-0.002 * (north - south)), shape.Buffer(0.05 * (east - west))
        for lon, lat in rng.uniform((west, south), (east, north), (40, 2)):
            point = ogr.CreateGeometryFromWkt(f"POINT ({lon} {lat})")
            is_held = Places.of_points(at(lon, lat)).count_in(rings)
            assert inner.Contains(point) <= is_held <= outer.Contains(point)


def test_a_polar_extent_goes_round_the_pole():
    places = Places.of_extent((-2e5, -2e5, 3e5, 3e5), "EPSG:3031")
    assert places.extent[:3] == (-180, -90, 180) and -87 < places.extent.north < -86
    assert places.count_in([[[0, -88], [120, -88], [-120, -88]]])


def test_the_open_archives_are_indexed_once(listed, mirror, each_sender):
    table, warnings = found(extent=WORLD, missions="umbra, capella, iceye")
    paths = {name: table.take(table["catalogue"] == name).values("path") for name in listed[2]}
    assert paths[fake.UMBRA] == [
        f"https://{fake.UMBRA}/sar-data/tasks/Puerto%20Cabello,%20R%26D/3e08e05e/"
        "2024-01-01-02-10-11_UMBRA-04/2024-01-01-02-10-11_UMBRA-04_SICD.nitf"
    ]
    assert sorted(path[-3:] for path in paths[fake.CAPELLA]) == 4 * ["ntf"] + 2 * ["tif"]
    assert sum(path.endswith("_SLC.tif") for path in paths[fake.ICEYE]) == 5
    assert len(table) == 13 and not warnings
    assert {"UMBRA-04", "CAPELLA-15", "ICEYE-X42"} <= set(table["mission"])
    assert not any(
        x.endswith((".tif", ".ntf", ".nitf")) or "-geo/" in x for x in mirror.addresses()
    )
    mirror.asked.clear()
    near, _ = found(at(-68.0, 10.49), missions="umbra capella iceye")
    assert near.values("mission") == ["UMBRA-04"] and not mirror.asked


def test_an_index_grows_by_the_period_and_by_what_is_new(listed, mirror, monkeypatch):
    def fetched(**period):
        mirror.asked.clear()
        table, warnings = found(extent=WORLD, missions="iceye", **period)
        return len(table), len(mirror.addresses("stac-items")), " ".join(warnings)

    mirror[f"{fake.ICEYE}/stac-items/ICEYE_9G3MZC.*"] = [Answer(status=403)]
    assert fetched(end="2025-12-31") == (3, 3, "")
    assert fetched()[:2] == (5, 3) and fetched() == (6, 1, "")
    monkeypatch.setattr(index, "_LISTED_AGAIN_AFTER_S", 0)
    assert fetched() == (6, 0, "") and len(mirror.asked) == 1
    mirror[f"{fake.ICEYE}/.*"] = Answer(status=500)
    count, _, warning = fetched()
    assert count == 6 and f"as it was on {time.strftime('%Y-%m-%d', time.gmtime())}" in warning


def test_a_cancelled_index_keeps_what_it_has(listed, mirror, downloads):
    steps = []
    # Past half of the footprints: how many more have come by then is a matter of timing.
    monitor = Monitor(on_progress=steps.append, is_cancelled=lambda: max(steps, default=0) > 0.6)
    with pytest.raises(Cancelled):
        search(extent=WORLD, missions="capella", monitor=monitor)
    mirror.asked.clear()
    assert len(found(extent=WORLD, missions="capella")[0]) == 6 > len(mirror.asked)
    next(downloads.rglob("index-capella.json")).write_text('{"format": 1, "list')
    assert len(found(extent=WORLD, missions="capella")[0]) == 6


@pytest.mark.parametrize(
    "fault", [Answer(status=500), b"<html>Sign in</html>", b"[]", Answer(b'{"val', cut_at=3)]
)
def test_one_failing_service_stops_nothing(listed, mirror, fault):
    for address in (fake.CMR, f"{fake.UMBRA}/.*", f"{fake.CAPELLA}/.*"):
        mirror[address] = fault
    table, warnings = found(extent=WORLD)
    assert len(table) == 7
    assert [x.split()[0] for x in warnings if "not be searched" in x] == [
        "NISAR",
        "Umbra",
        "Capella",
    ]
    with pytest.raises(GeolocError, match=r"NISAR could not be searched. https://cmr"):
        search(extent=WORLD, missions="nisar")


def test_the_last_answer_stands_in_for_catalogues_that_are_down(listed, mirror):
    before, _ = found(at(*fake.FAIRBANKS), missions="grd", end="2021-12-10")
    mirror.stop()
    after, warnings = found(at(*fake.FAIRBANKS), missions="grd")
    assert list(after.records()) == list(before.records())
    assert "Sentinel-1 GRD is listed only up to 2021-12-10" in warnings[0]


def test_pages_that_end_early_or_never_are_no_result(mirror, monkeypatch):
    mirror[fake.CMR] = as_json(
        {"hits": 3, "items": [fake.nisar_granule(NISAR, fake.box_around(0, 0))]}
    )
    with pytest.raises(GeolocError, match="end after 1 of 3"):
        search(at(0, 0), missions="nisar")
    mirror[fake.DATA_SPACE] = as_json(
        {"value": [], "@odata.nextLink": f"https://{fake.DATA_SPACE}?a=1"}
    )
    with pytest.raises(GeolocError, match="do not end"):
        search(at(0, 0), missions="s1")
    monkeypatch.setattr(records, "MAX_FOUND_PRODUCTS", 2)
    with pytest.raises(GeolocError, match="more than 2 products"):
        search(at(0, 0), missions="nisar")


ELSEWHERE = (
    "/home/ada/scene.ntf",
    "file:///home/ada/scene.ntf",
    "/vsicurl/https://other.example/scene.ntf",
    "s3://eodata/scene.ntf",
    "https://other.example/scene.ntf",
    "https://{host}.other.example/scene.ntf",
    "https://{host}@other.example/scene.ntf",
    "https://{host}/%2E%2E/other.example/scene.ntf",
)


@pytest.mark.parametrize("address", ELSEWHERE)
def test_an_address_in_a_reply_leads_nowhere_else(mirror, services, address):
    """The made-up hosts stand only in replies, and any request for them would reach the mirror."""

    def change(item):
        for asset in item["assets"].values():
            asset["href"] = address.format(host=fake.ICEYE)
        return item

    files = fake.serve_open_archives(mirror, services, change)[fake.ICEYE]
    links = json.loads(files["collections/iceye-sar.json"])["links"]
    links += [{"rel": rel, "href": address.format(host=fake.ICEYE)} for rel in ("item", "child")]
    files["collections/iceye-sar.json"] = json.dumps(
        {"links": links[: -2 * (address[0] == "/") or None]}
    ).encode()
    good, bad = passes(2, corners := fake.box_around(0, 0))
    bad["S3Path"] = f"{address}/{bad['Name']}".format(host="eodata")
    fake.serve_data_space(mirror, [good, bad])
    granule = fake.nisar_granule(NISAR, corners)
    url = f"{address}/{NISAR}.h5".format(host="nisar.asf.earthdatacloud.nasa.gov")
    fake.serve_cmr(mirror, [granule | {"RelatedUrls": [{"URL": url}]}])
    table, warnings = found(extent=WORLD, missions="s1 nisar iceye")
    assert table.values("scene") == [good["Id"]]
    assert sum("Of the first, its address is not" in text for text in warnings) == 3
    assert not mirror.addresses("other.example")

    mirror[fake.DATA_SPACE] = as_json({"value": [], "@odata.nextLink": address})
    mirror[fake.CMR] = Answer(status=400)
    with pytest.raises(GeolocError, match="next page is not in this catalogue"):
        search(at(5, 5), missions="s1")


@pytest.mark.parametrize("field", ["Name", "GeoFootprint", "Attributes", "ContentLength", "S3Path"])
@pytest.mark.parametrize("value", [None, "?", [[]]])
def test_one_odd_record_stops_nothing(mirror, field, value):
    good, odd = passes(2, fake.box_around(0, 0))
    mirror[fake.DATA_SPACE] = as_json({"value": [odd | {field: value}, good]})
    assert found(at(0, 0), missions="s1")[0]["scene"][0] == good["Id"]


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "either points= or extent="),
        ({"points": at(0, 0), "extent": WORLD}, "either"),
        ({"extent": (5e5, 5e6, 6e5, 6e6)}, "add its CRS"),
        ({"extent": (10, 51, 11, 50)}, "minimum above its maximum"),
        ({"extent": WORLD, "start": "31/01/2024"}, "start= is '31/01/2024'; give a day"),
        ({"extent": WORLD, "start": "2024-02-01", "end": "2024-01-31"}, "but end= is"),
        ({"extent": WORLD, "start": "2200-01-01"}, "still to come"),
        ({"extent": WORLD, "missions": "Capela"}, "Did you mean 'capella'"),
    ],
)
def test_mistakes_are_named_before_any_request(mirror, options, expected):
    with pytest.raises(GeolocError, match=expected):
        search(**options)
    assert not mirror.asked


def test_an_extent_in_the_west_on_the_command_line(listed, tmp_path):
    words = ["search", "--extent", "-148,-147,64,65", "--missions", "grd", "-o"]
    assert main([*words, str(tmp_path / "found.csv")]) == 0
    assert len(read_table(tmp_path / "found.csv")) == 4


def test_missions_as_people_type_them():
    assert chosen_missions("Sentinel 1 GRD; S1，ICEYE") == ["sentinel-1", "sentinel-1-grd", "iceye"]
    assert chosen_missions(["s1_slc", "Umbra"]) == ["sentinel-1", "umbra"]
    assert len(chosen_missions("ALL")) == len(chosen_missions(None)) + 1 == 6


def test_the_check_covers_the_catalogues(listed, mirror, downloads, capsys):
    listed[0].append(fake.product(SLC.replace("20210102", "20240615"), fake.box_around(0, 0)))
    listed[1].append(fake.nisar_granule(NISAR, fake.box_around(0, 0)))
    mirror[f"{fake.CAPELLA}/.*"] = b"<html>"
    main(["download", "--check"])
    lines = [
        x for x in capsys.readouterr().out.splitlines() if "'s catalogue" in x or "'s open" in x
    ]
    assert [line.split()[0] for line in lines] == ["ok", "ok", "ok", "FAILED", "ok"]
    assert not downloads.exists()
