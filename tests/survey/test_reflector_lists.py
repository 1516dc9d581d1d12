"""The NISAR, JPL, SARCalNet, SCT and GECORIS lists, as their owners publish and define them."""

import json

import numpy as np
import pytest

from sar_geoloc.core import locate, open_scenes, write_table
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.survey.point_tables import points_from_layer, points_table
from sar_geoloc.core.survey.reading.point_files import read_points
from sar_geoloc.core.survey.reflectors import Reflectors
from support.survey_files import read_text

NISAR = "points/NISAR_ANC_CORNER_REFLECTORS_001.csv"


def heights_at(points, date):
    stands, valid = points.surveys_at(np.datetime64(date, "ns"))
    return dict(zip(points.ids[stands & valid], points.h[stands & valid], strict=True))


def test_nisar_takes_the_latest_survey_before_the_pass(data):
    points = read_points(data / NISAR)
    assert heights_at(points, "2021-01-01") == {}
    assert heights_at(points, "2021-07-01") == {"N01K": 480.08, "N03K": 479.2867}
    assert heights_at(points, "2022-09-28")["N02K"] == 491.0222
    assert heights_at(points, "2024-01-01")["N02K"] == 481.174
    assert points.epoch[0] == pytest.approx(2021 + 154 / 365)
    assert points.velocity_m_yr[0] == pytest.approx([-0.01486, -0.00428, 0], abs=1e-8)


@pytest.mark.parametrize("flag", [0, 3])
def test_nisar_survey_unfit_for_geometry_also_ends_the_one_before(tmp_path, data, flag):
    lines = (data / NISAR).read_text().splitlines()
    lines[2] = lines[2].replace("  7,", f"{flag},")
    points, _ = read_text(tmp_path, "\n".join([lines[0], *lines[:0:-1]]))
    seen = [heights_at(points, day).get("N01K") for day in ("2021-07", "2022-01", "2022-10")]
    assert seen == [480.08, None, 480.154]


def test_nisar_header_is_optional(tmp_path, data):
    points, _ = read_text(tmp_path, (data / NISAR).read_text().partition("\n")[2])
    assert heights_at(points, "2021-07-01") == {"N01K": 480.08, "N03K": 479.2867}
    assert points.lon[0] == -98.93222547


def test_lists_beside_the_nisar_products(data):
    counts = [len(read_points(path)) for path in sorted((data / "nisar").glob("*.csv"))]
    assert counts == [1, 1, 3, 1]


def test_sct_geocentric_columns_agree_with_its_degrees(data):
    for name, count in (("surat_basin", 40), ("rosamond", 38)):
        points = read_points(data / "points" / f"{name}.csv")
        assert len(points) == count
        np.testing.assert_allclose(points.lat, points.extra["latitude_deg"], rtol=0, atol=2e-7)
        np.testing.assert_allclose(points.lon, points.extra["longitude_deg"], rtol=0, atol=2e-7)
        np.testing.assert_allclose(points.h, points.extra["altitude_m"], rtol=0, atol=2e-3)


def test_sct_motion_and_validity(data):
    surat = read_points(data / "points/surat_basin.csv")
    assert (surat.epoch[0], surat.plate[0]) == (2020.0, "AUST")
    # Australia goes north-north-east, and level.
    assert surat.velocity_m_yr[0] == pytest.approx([0.023, 0.0545, 0], abs=5e-4)
    rosamond = read_points(data / "points/rosamond.csv")
    assert np.isnan(rosamond.velocity_m_yr).all()
    assert [len(heights_at(rosamond, day)) for day in ("2020-05-11", "2024-07-03")] == [0, 38]


def test_gecoris_log_is_etrf2000_unless_told_otherwise(data):
    points = read_points(data / "points/slovakia.csv")
    assert (points.crs, points.epoch[0], points.h[3]) == ("EPSG:7931", 2010.0, 460.176)
    assert list(heights_at(points, "2020-02-19T10:30")) == ["LHE-KU-4"]
    assert len(heights_at(points, "2100-01-01")) == 7
    assert read_points(data / "points/slovakia.csv", crs="EPSG:7912").crs == "EPSG:7912"


def test_jpl_states_its_epoch_among_the_headers(faults):
    points = read_points(faults / "points/jpl_epoch.csv")
    assert points.epoch[0] == pytest.approx(2024.393, abs=5e-4)
    assert not [name for name in points.extra if "Epoch" in name]
    assert read_points(faults / "points/jpl_epoch.csv", epoch=2020).epoch[0] == 2020


@pytest.mark.parametrize(
    ("title", "epoch"),
    [
        ("# Epoch: 2020.5", 2020.5),
        ("Survey at epoch 2010", 2010),
        ("epoch 2010.0 or epoch 2020.0", np.nan),
    ],
)
def test_epoch_in_a_title(tmp_path, title, epoch):
    points, monitor = read_text(tmp_path, f"{title}\nid,lon,lat,h\nA,1.5,2.5,3\n")
    np.testing.assert_equal(points.epoch, [epoch])
    assert ("several epochs" in " ".join(monitor.warnings)) == np.isnan(epoch)


@pytest.mark.parametrize("columns", [None, {"id": 1, "z": 4}])
def test_nisar_list_with_shapes_and_no_header(faults, columns):
    points = read_points(faults / "points/nisar_shape.csv", columns=columns)
    assert points.epoch[0] == pytest.approx(2021.42, abs=0.005)
    assert points.valid_to[0] == np.datetime64("2022-06-04")
    assert points.velocity_m_yr[0, 0] == pytest.approx(-0.0148, abs=5e-5)
    assert points.extra["Shape"][0] == "triangular"


@pytest.mark.parametrize(
    ("name", "target", "crs", "h", "speed_m_yr"),
    [
        ("sarcalnet.xlsx", "TEST-CR-0001", "EPSG:9989", 100.123, 0.0265),
        ("sarcalnet_export.csv", "TEST-CR-0002", "EPSG:7912", 60.5, 0.0590),
    ],
)
def test_sarcalnet(faults, name, target, crs, h, speed_m_yr):
    monitor = Monitor()
    imported = read_points(faults / "points" / name, monitor=monitor)
    for points in (imported, points_from_layer(points_table(imported), monitor=monitor)):
        assert (points.ids.tolist(), points.crs, points.h[0]) == ([target], crs, h)
        assert points.epoch[0] == pytest.approx(2019 + 130 / 365)
        assert np.linalg.norm(points.velocity_m_yr) == pytest.approx(speed_m_yr, abs=5e-5)
        assert abs(points.velocity_m_yr[0, 2]) < 0.001  # level only if read as geocentric
    assert not monitor.warnings


def test_sarcalnets_later_survey_replaces_the_earlier(faults, tmp_path):
    header, row = (faults / "points/sarcalnet_export.csv").read_text().splitlines()
    later = row.replace("2019-", "2022-").replace("60.5", "61.5")
    points, _ = read_text(tmp_path, "\n".join([header, later, row]))
    assert [heights_at(points, day)["TEST-CR-0002"] for day in ("2020", "2023")] == [60.5, 61.5]


def station(name, ascending, descending):
    """A made-up entry of GECORIS's reflectors.json at Prievidza, with a height for each pass."""

    def side(h):
        place = {"longitude": 18.671392697, "latitude": 48.757213448, "elevation": h}
        frame = {"CRS": "ETRS-89", "FRAME": "ETRF2000", "EPOCH": "2010.0", "EPSG": "4258"}
        return {"orientation": h is not None, "coordinates": place | frame}

    dates = {"startDate": "20200219T1410Z", "endDate": "99999999T9999Z"}
    return {"id": name, **dates, "ascending": side(ascending), "descending": side(descending)}


def test_gecoris_json_gives_each_pass_its_own_centre(tmp_path, data):
    stations = [station("A", 460.1, 460.1), station("B", 461, 462), station("C", None, 463), "?"]
    (path := tmp_path / "reflectors.json").write_text(json.dumps({"stations": stations}))
    monitor = Monitor()
    points = points_from_layer(points_table(read_points(path, monitor=monitor)))
    assert (points.crs, set(points.epoch)) == ("EPSG:7931", {2010.0})
    assert points.valid_from[0] == np.datetime64("2020-02-19T14:10")
    [warning] = monitor.warnings
    assert "record 5: has no position" in warning
    expected = {"asc": [460.1, 461, 463], "dsc": [460.1, 462, 463]}
    for track, heights in expected.items():
        scene = sorted((data / "prievidza").rglob(f"{track}*.par"))[-1]
        located = locate(open_scenes(scene), points, monitor=Monitor())
        assert located.geometry.shapes[:, 2].tolist() == heights
        assert (located["status"][2] == "no valid survey") == (track == "asc")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('{"stations": [{"id"', "not valid JSON"),
        ('{"stacks": []}', "lists no stations"),
        ('{"stations": [{}]}', "has no position"),
    ],
)
def test_broken_gecoris_json(tmp_path, text, words):
    with pytest.raises(GeolocError, match=words):
        read_text(tmp_path, text)


@pytest.mark.parametrize(
    "date", ["24 May 2024", "2024 05 24", "24.5.2024", "20240524", "5/24/2024"]
)
def test_a_stated_epoch_in_other_spellings(tmp_path, date):
    points, _ = read_text(tmp_path, f"id,lon,lat,h,Epoch: {date}\nA,1.5,2.5,3\n")
    assert points.epoch[0] == pytest.approx(2024.393, abs=5e-4)


def test_a_stated_epoch_that_is_ambiguous(tmp_path):
    points, monitor = read_text(tmp_path, "id,lon,lat,h,Epoch: 05/06/2024\nA,1.5,2.5,3\n")
    assert np.isnan(points.epoch[0])
    assert "day or the month first" in monitor.warnings[0]


@pytest.mark.parametrize(
    "change", [(",7,", ",7.0,"), ("2021-06-04T", "Jun 4 2021 "), ("2021-06-04T", "4 June 2021 ")]
)
def test_nisar_list_saved_by_a_spreadsheet(faults, tmp_path, change):
    row = (faults / "points/nisar_shape.csv").read_text().splitlines()[0]
    assert read_text(tmp_path, row.replace(*change))[0].epoch[0] == pytest.approx(
        2021.42, abs=0.005
    )


def test_jpl_and_sct_describe_rosamond_alike(data, tmp_path):
    """SCT's list is its authors' conversion of JPL's, whose first row has these angles."""
    header = (data / "nisar/REE_CORNER_REFLECTORS_INFO.csv").read_text().splitlines()[0]
    jpl, _ = read_text(tmp_path, f"{header}\n0,34.79696932,-118.09653089,660.78,170.5,12.1,2.4384")
    sct = read_points(data / "points/rosamond.csv")
    for points in (jpl, sct):
        first = [points.extra[field][0] for field in ("shape", "size_m", "facing_deg", "tilt_deg")]
        assert first == ["triangular", 2.4384, 260.5, 47.3644]
    assert jpl.extra["Azimuth (deg)"][0] == 170.5


def test_a_nisar_lists_own_shapes_count(faults, tmp_path):
    text = (faults / "points/nisar_shape.csv").read_text().replace("triangular", "Square", 1)
    points = points_from_layer(points_table(read_text(tmp_path, text)[0]))
    assert Reflectors.of(points).shape.tolist() == ["square", "triangular"]


def test_scts_transponders_and_its_zeros_for_unknown(data, tmp_path):
    header, row = (data / "points/rosamond.csv").read_text().splitlines()[:2]
    blank = row.replace("260.5,47.3644,2.4384", "0,0,0")
    active = blank.replace("ROS00CR", "T").replace(",0,CR,", ",1.5e-6,TX,")
    points, monitor = read_text(tmp_path, "\n".join([header, blank, active]))
    assert points.extra["shape"].tolist() == ["triangular", "transponder"]
    assert points.extra["delay_s"].tolist() == [0, 1.5e-6]
    assert np.isnan([points.extra["facing_deg"], points.extra["size_m"]]).all()
    assert not monitor.warnings


def test_gecoris_offsets(tmp_path):
    one, two = station("A", 460, 460), station("B", 461, 462)
    one["geometry"] = {"shape": "square", "leglength": 1, "azimuthDip": 10, "zenithDip": -15}
    two["geometry"] = one["geometry"] | {"shape": "squareflipped", "zenithDip": 0}
    (path := tmp_path / "reflectors.json").write_text(json.dumps({"stations": [one, two]}))
    found = Reflectors.of(points_from_layer(points_table(read_points(path))))
    assert found.facing_deg.tolist() == [100, 260, 100]
    assert found.tilt_deg.tolist() == [50.2644, 54.7356, 54.7356]
    assert (found.mirrored.tolist(), found.flipped.tolist()) == ([1, 0, 0], [0, 1, 1])


@pytest.mark.parametrize("suffix", [".csv", ".gpkg"])
def test_an_edit_of_our_fields_wins_over_the_lists(data, tmp_path, suffix):
    table = points_table(read_points(data / "points/surat_basin.csv"))
    table["facing_deg"][:], table["size_m"][0] = np.nan, 3
    write_table(table, tmp_path / f"points{suffix}")
    found = Reflectors.of(read_points(tmp_path / f"points{suffix}"))
    assert np.isnan(found.facing_deg).all() and found.size_m[:2].tolist() == [3, 1.5]


def test_the_layer_offers_the_fields_but_does_not_carry_them_empty(tmp_path):
    table = points_table(read_text(tmp_path, "id,lon,lat,h\nA,1.5,2.5,3\n")[0])
    assert {"shape", "size_m", "facing_deg", "tilt_deg", "delay_s", "for_pass"} <= {*table.columns}
    assert not points_from_layer(table).extra


def test_unusable_values_are_named_and_the_points_stay(tmp_path):
    text = "id,lon,lat,h,shape,size_m,facing_deg,delay_s\nA,1,2,3,round,1.5,west,0\n"
    points, monitor = read_text(tmp_path, text + "B,1,3,3,Square,1500,270,850\n")
    assert len(points) == 2 and Reflectors.of(points).facing_deg[1] == 270
    for words in (
        ("size_m", "B (1500)"),
        ("facing_deg", "A (west)"),
        ("delay_s", "B (850)"),
        ("shape", "A (round)"),
    ):
        assert any(f"{words[0]} is not used for {words[1]}." in each for each in monitor.warnings)


def test_our_fields_as_people_type_them(tmp_path):
    text = "id;lon;lat;h;SHAPE;Size (m);Facing (deg);For pass;Delay (s)\n"
    text += (
        "A;1,5;2,5;3;Square;1,5 m;260°;Ascending;\nA;1,5;2,5;4;Square;1,5;100;descending;2E-07\n"
    )
    points, monitor = read_text(tmp_path, text)
    found = Reflectors.of(points)
    assert (found.size_m.tolist(), found.facing_deg.tolist()) == ([1.5, 1.5], [260, 100])
    assert points.extra["delay_s"][1] == 2e-7 and not monitor.warnings
    assert points.surveys_at(np.datetime64("2020"), "descending")[0].tolist() == [False, True]
