"""Point files as people save them. Every form must give the clean file's points."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal

from sar_geoloc.core.base.errors import Cancelled, GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.survey.reading.formats import row_tables, sheet_files, vector_files
from sar_geoloc.core.survey.reading.point_files import read_points
from support.mutation import assert_survives_damage
from support.survey_files import read_text, write_workbook

IDS = ["007", "B2"]
LON, LAT, H = [18.6725, -116.505], [48.7575, -8.2525], [460.224, 1200.5]
CLEAN = "id,lon,lat,h\n007,18.6725,48.7575,460.224\nB2,-116.505,-8.2525,1200.5\n"
BODY = CLEAN.partition("\n")[2]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
CHINESE = "点名,经度,纬度,大地高\n" + BODY


def angles(*texts, header="id,lon,lat,h"):
    return "{}\n007,{},{},460.224\nB2,{},{},1200.5\n".format(header, *texts)


SYMBOLS = angles("18°40'21\"E", "48°45'27\"N", "116°30'18\"W", "8°15'09\"S")
FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": GERMAN,
    "excel's sep line": "sep=;\n" + GERMAN,
    "quoted decimal commas": "\n".join(f'"{x}"'.replace(";", '","') for x in GERMAN.split()),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": GERMAN.replace(";", " "),
    "spaces in headers": "Point ID  Longitude (deg)  Latitude (deg)  Ell. height (m)\n"
    + BODY.replace(",", " "),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "title and empty rows": "Survey, May 2020\nlatitude, longitude\n\n,,,\n" + CLEAN + ",,,\n\n",
    "commented header": "# made by a receiver\n# " + CLEAN,
    "files joined": CLEAN.replace("\nB2", "\nid,lon,lat,h\nB2"),
    "row of units": "id,lon,lat,h\n,deg,deg,m\n" + BODY,
    "upper case": CLEAN.upper(),
    "units in headers": "Name,Longitude [°],LAT_DEG,Height above ellipsoid (m)\n" + BODY,
    "millimetres": "id,lon,lat,h (mm)\n007,18.6725,48.7575,460224\nB2,-116.505,-8.2525,1200500\n",
    "units in cells": CLEAN.replace("224", "224 m").replace("1200.5", "120050cm"),
    "thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "german thousands": GERMAN.replace("1200,5", "1.200,5"),
    "typographic minus": CLEAN.replace("-", "−"),
    "longitude to 360": CLEAN.replace("-116.505", "243.495"),
    "excel's text formula": CLEAN.replace("007", '="007"'),
    "dms symbols": SYMBOLS,
    "dms primes": angles("E18°40′21″", "N48°45′27″", "W116°30′18″", "S8°15′9″"),
    "dms spaces": angles("18 40 21.0 E", "48 45 27.0 N", "-116 30 18", "-8 15 9"),
    "dms colons": angles("18:40:21", "48:45:27", "116:30:18W", "-8:15:09"),
    "dms letters": angles("18d40m21s", "48d45m27s", "116d30m18sW", "8d15m09sS"),
    "dms chinese": angles(
        "东经18度40分21秒", "北纬48度45分27秒", "西经116度30分18秒", "南纬8度15分9秒"
    ),
    "dms in spaced columns": SYMBOLS.replace("°", "° ").replace("'", "' ").replace(",", " "),
    "decimal minutes": angles("18°40.35'", "48°45.45'", "116°30.3' W", "8°15.15' S"),
    "letters": angles("18.6725E", "48.7575 N", "116.505 W", "S8.2525"),
    "packed": angles(18.4021, 48.4527, -116.3018, -8.1509, header="id,L (dd.mmss),B (dms),H"),
    "dms columns": angles(
        *("18,40,21,E", "48,45,27,N", "116,30,18,W", "8,15,9,S"),
        header="id,Lon deg,Lon min,Lon sec,E/W,Lat deg,Lat min,Lat sec,N/S,h",
    ),
    "bare dms columns": angles(
        *("18,40,21", "48,45,27", "-116,30,18", "-8,15,9"), header="id,lon,min,sec,lat,min,sec,h"
    ),
    "wkt": 'WKT,id\n"POINT Z (18.6725 48.7575 460.224)",007\nPointZ(-116.505 -8.2525 1200.5),B2\n',
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "gbk": CHINESE.encode("gbk"),
    "gbk dms": SYMBOLS.replace("id,lon,lat,h", "点号,经度,纬度,大地高(米)").encode("gbk"),
    "windows-1252 dms": SYMBOLS.replace("id,lon,lat,h", "Punkt,Länge,Breite,Höhe").encode("cp1252"),
}


def assert_clean(points, ids=IDS):
    assert points.ids.tolist() == ids
    np.testing.assert_allclose([points.lon, points.lat], [LON, LAT], rtol=0, atol=1e-11)
    np.testing.assert_allclose(points.h, H, rtol=0, atol=1e-6)


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_clean_result(tmp_path, form):
    points, monitor = read_text(tmp_path, FORMS[form])
    assert_clean(points)
    assert (points.crs, dict(points.extra), monitor.warnings) == ("EPSG:4979", {}, [])


def test_the_log_says_what_is_assumed(tmp_path):
    log = " ".join(message.text for message in read_text(tmp_path, CLEAN)[1].messages)
    assert "taken as WGS 84" in log
    assert "taken as ellipsoidal" in log


def test_workbook_with_notes_sheet_and_title(tmp_path):
    rows = [
        ["测量成果"],
        [],
        ["点名", "经度", "纬度", "大地高"],
        *zip(IDS, LON, LAT, H, strict=True),
    ]
    path = write_workbook(tmp_path / "a b.xlsx", {"notes": [["See next"]], "points": rows})
    assert_clean(read_points(path))
    assert_clean(read_points(f"{path}|layername=points"))


@pytest.mark.parametrize("name", ["plain", "odd} name"])
@pytest.mark.parametrize("suffix", ["shp", "geojson"])
def test_a_zipped_layer_within_the_limit(tmp_path, monkeypatch, name, suffix):
    (tmp_path / "a.csv").write_text(CLEAN)
    (tmp_path / "layer").mkdir()
    options = ["X_POSSIBLE_NAMES=lon", "Y_POSSIBLE_NAMES=lat"]
    source = gdal.OpenEx(str(tmp_path / "a.csv"), open_options=options)
    gdal.VectorTranslate(
        str(tmp_path / f"layer/b.{suffix}"), source, dstSRS="EPSG:4258", reproject=False
    )
    path = shutil.make_archive(tmp_path / name, "zip", tmp_path / "layer")
    assert_clean(read_points(path, monitor=Monitor()))
    monkeypatch.setattr(vector_files, "MAX_TEXT_BYTES", 100)
    with pytest.raises(GeolocError, match="expands to over"):
        read_points(path)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "fgb"])
@pytest.mark.parametrize("z_field", [["Z_POSSIBLE_NAMES=h"], []])
def test_vector_layers_with_heights_in_geometry_or_field(tmp_path, suffix, z_field):
    (tmp_path / "a.csv").write_text(CLEAN)
    options = ["X_POSSIBLE_NAMES=lon", "Y_POSSIBLE_NAMES=lat", *z_field]
    source = gdal.OpenEx(str(tmp_path / "a.csv"), open_options=options)
    path = tmp_path / f"b.{suffix}"
    gdal.VectorTranslate(
        str(path),
        source,
        dstSRS="EPSG:4258",
        reproject=False,
        geometryType="POINTZ" if z_field else "POINT",
    )
    points = read_points(path, monitor=Monitor())
    assert_clean(points.take(np.argsort(points.ids)))
    assert points.crs == "EPSG:4937"


@pytest.mark.parametrize(
    "text",
    [BODY, "007 48.7575 18.6725 460.224\nB2 -8.2525 -116.505 1200.5", SYMBOLS.partition("\n")[2]],
)
def test_no_header_says_which_columns_were_taken(tmp_path, text):
    points, monitor = read_text(tmp_path, text)
    assert_clean(points)
    assert "has no header" in monitor.warnings[0]


def test_no_header_and_no_ids(tmp_path):
    points, _ = read_text(tmp_path, BODY.replace("007,", "").replace("B2,", ""))
    assert_clean(points, ["1", "2"])


def test_damaged_vector_layer(tmp_path):
    shape = '"geometry": {"type": "Point", "coordinates": [1.5, 2.5, 3]}'
    path = tmp_path / "a.geojson"
    path.write_text(f'{{"type": "Feature", "properties": {{"id": "A"}}, {shape}}}')
    assert_survives_damage(path, lambda path: read_points(path, monitor=Monitor()), count=200)


def test_overrides_by_name_and_number(tmp_path):
    text = "Bod,Délka,Šířka,Výška\n" + BODY
    with pytest.raises(GeolocError, match=r"Bod, Délka.*X_COLUMN"):
        read_text(tmp_path, text)
    assert_clean(
        read_text(tmp_path, text, columns={"id": "BOD", "x": 2, "y": "3", "z": "Výška"})[0]
    )
    points, monitor = read_text(tmp_path, BODY, columns={"id": 1, "x": 2, "y": 3, "z": 4})
    assert_clean(points)
    assert not monitor.warnings
    with pytest.raises(GeolocError, match="Z_COLUMN is '9'"):
        read_text(tmp_path, text, columns={"z": 9})


# GDA2020 Technical Manual: Alice Springs, geocentric. Degrees and the grid are PROJ's.
@pytest.fixture(scope="module")
def alice():
    from pyproj import Transformer

    xyz = (-4052052.7379, 4212835.9897, -2545104.5898)
    lon, lat, h = Transformer.from_crs(7842, 7843, always_xy=True).transform(*xyz)
    east, north = Transformer.from_crs(7844, 7853, always_xy=True).transform(lon, lat)
    return dict(zip("xyz", xyz, strict=True), lon=lon, lat=lat, h=h, e=east, n=north)


@pytest.mark.parametrize(
    ("text", "crs"),
    [
        ("id,X,Y,Z\nA,{x},{y},{z}", "EPSG:7842"),
        ("id,X,Y,Z\nA,{x},{y},{z}", "EPSG:7844"),
        ("id,X (GDA2020),Y,Z\nA,{x},{y},{z}", None),
        ("id,Northing,Easting,h\nA,{n},{e},{h}", "EPSG:7853"),
        ("点名,北坐标,东坐标,大地高\nA,{n},{e},{h}", "EPSG:7853"),
        ("id,x,y,z\nA,{e},{n},{h}", "EPSG:7853"),
        ("id,lon,lat,h\nA,{lon},{lat},{h}", "EPSG:7853"),
        ("id,e,n,h,epsg\nA,{e},{n},{h},7853", None),
        ("id,e,n,h,CS name\nA,{e},{n},{h},GDA2020 / MGA zone 53", None),
        ("id,E,N,Elevation,Lon,Lat,Ellipsoidal height\nA,1,2,3,{lon},{lat},{h}", "EPSG:7844"),
    ],
)
def test_projected_and_geocentric(tmp_path, alice, text, crs):
    points, monitor = read_text(tmp_path, text.format(**alice), crs=crs)
    assert (points.crs, monitor.warnings) == ("EPSG:7843", [])
    assert [*points.lon, *points.lat] == pytest.approx([alice["lon"], alice["lat"]], abs=1e-8)
    assert points.h[0] == pytest.approx(alice["h"], abs=1e-3)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("", {}, "is empty"),
        ("id,lon,lat,h\n", {}, "holds no points"),
        ("Dear reader,\nthis is a letter.\n", {}, "holds no table"),
        pytest.param(b"\x89PNG\r\n" + bytes(range(256)), {}, "not a text table", id="binary"),
        ("id,lat,lon,h\nA,116.2,40.2,5\n", {}, "seem to be swapped"),
        ("id,lat,lon,h\nA,18.5E,40.2N,5\n", {}, "seem to be swapped"),
        (
            "点名,X,Y,H\nA,4452000.1,438000.2,50\n",
            {"crs": "EPSG:4548"},
            "easting seem to be swapped",
        ),
        ("id,x,y,z\nA,500000.1,6350000.2,50\n", {}, "set `CRS`"),  # as long as the Earth's radius
        ("id,x,y,z\nA,18.5,48.5,50\n", {"crs": "EPSG:25834"}, "look like degrees"),
        ("id,lon,lat,h\nA,18,5,48,5,50\n", {}, "6 cells for 4 columns"),
        (CLEAN + "\nid,lat,lon,h\nC,1,2,3\n", {}, "line 5 starts another table"),
        ("id,lon,lat,h,Height datum\nA,1,2,3,MSL\n", {}, "above sea level"),
        pytest.param(f"id,lon,lat,h\nA,{'1' * 100_000}x,2,3", {}, "not an angle", id="long cell"),
        ("id,lon,lat,h,crs\nA,1,2,3,4326\nB,1,2,3,4258\n", {}, "mixes coordinate systems"),
        ("id,lon,lat,h,valid_from\nA,1,2,3,03/04/2020\n", {}, "day or the month first"),
        ("id,lon,lat,h,valid_from\nA,1,2,3,43880\n", {}, "spreadsheet's day number"),
    ],
)
def test_refusals_name_the_file_and_the_cause(tmp_path, text, options, cause):
    with pytest.raises(GeolocError, match=rf"survey ü\.csv: .*{cause}"):
        read_text(tmp_path, text, **options)


@pytest.mark.parametrize("options", [{"epoch": 20.5}, {"heights": "msl"}, {"crs": "EPSG:1"}])
def test_bad_options(tmp_path, options):
    with pytest.raises(GeolocError, match=r"EPOCH|HEIGHTS|not a coordinate system"):
        read_text(tmp_path, CLEAN, **options)


@pytest.mark.parametrize(
    "row",
    [
        "X,oops,48.1,5",
        "X,,48.1,5",
        "X,18.1,98.1,5",
        "X,18,1,48,1,5",
        '"X,18.1,48.1,5',
        "X,1°75',4,5",
    ],
)
def test_a_bad_row_is_named_and_loses_nothing_else(tmp_path, row):
    points, monitor = read_text(tmp_path, CLEAN.replace("B2", f"{row}\nB2"))
    assert_clean(points)
    assert "1 of 3 rows left out. line 3 (X" in monitor.warnings[0]


@pytest.mark.parametrize("tail", ["Total,-97.8325,40.505,1660.724\n", "C3,18.67,48.7"])
def test_a_total_or_a_cut_line_is_no_point(tmp_path, tail):
    points, monitor = read_text(tmp_path, CLEAN + tail)
    assert_clean(points)
    assert "line 4" in monitor.warnings[0]


def test_a_gap_in_spaced_columns_does_not_shift_them(tmp_path):
    points, monitor = read_text(tmp_path, (CLEAN + "C3,18.6,45\n").replace(",", " "))
    assert_clean(points)
    assert "which is missing is unknown" in monitor.warnings[0]


@pytest.mark.parametrize(
    ("title", "warning"),
    [
        ("Base,18.1,48.1,300", "line 1 is taken as a title"),
        ("Heights above mean sea level", "taken as ellipsoidal"),
        ("Frame: ETRS89", "title mentions ETRS89"),
    ],
)
def test_a_title_that_may_matter_is_warned_of(tmp_path, title, warning):
    points, monitor = read_text(tmp_path, f"{title}\n{CLEAN}")
    assert_clean(points)
    assert warning in monitor.warnings[0]


def test_a_script_without_a_monitor_is_warned(tmp_path):
    (tmp_path / "a.csv").write_text(CLEAN + "X,oops,1,2\n")
    with pytest.warns(UserWarning, match="line 4"):
        read_points(tmp_path / "a.csv")


@pytest.mark.parametrize("height", ["", "NaN", "#N/A", "-9999", "high", '"1,234"'])
def test_a_point_without_a_height_is_kept_and_named(tmp_path, height):
    points, monitor = read_text(tmp_path, f"{CLEAN}C3,1.5,2.5,{height}\n")
    assert np.isnan(points.h).tolist() == [False, False, True]
    assert "line 4 (C3)" in monitor.warnings[0]


def test_ids(tmp_path):
    points, monitor = read_text(tmp_path, CLEAN.replace("B2", "007"))
    assert_clean(points, ["007", "007"])
    assert "ids repeat: 007" in monitor.warnings[0]
    assert_clean(
        read_text(tmp_path, CLEAN.replace("007", "1.0").replace("B2", "2.0"))[0], ["1", "2"]
    )
    assert_clean(
        read_text(tmp_path, CLEAN.replace("007", "#1").replace("B2", "#2"))[0], ["#1", "#2"]
    )


@pytest.mark.parametrize(
    "date", ["2020-03-04", "4.3.2020", "04-MAR-2020", "March 4, 2020", "20200304", "2020年3月4日"]
)
def test_dates_and_velocities(tmp_path, date):
    header = "id;lon;lat;h;Epoch;Valid from;VE (mm/yr);VN (mm/yr);Plate"
    text = f"{header}\nA;1;2;3;{date};{date};20;-5;eurasian"
    points, _ = read_text(tmp_path, text)
    assert points.valid_from[0] == np.datetime64("2020-03-04")
    assert points.epoch[0] == pytest.approx(2020 + 63 / 366)
    assert (points.velocity_m_yr[0, :2].tolist(), points.plate[0]) == ([0.02, -0.005], "EURA")


def test_limits_and_cancelling(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text(CLEAN + BODY * 400)
    with pytest.raises(Cancelled):
        read_points(tmp_path / "a.csv", monitor=Monitor(is_cancelled=lambda: True))
    monkeypatch.setattr(row_tables, "MAX_CELLS", 1000)
    with pytest.raises(GeolocError, match="1,000 cells"):
        read_points(tmp_path / "a.csv")
    for module in (sheet_files, row_tables):
        monkeypatch.setattr(module, "MAX_POINTS", 100)
    with pytest.raises(GeolocError, match="more than 100 rows"):
        read_points(tmp_path / "a.csv")


def test_plain_text_needs_no_gdal(tmp_path, data):
    (tmp_path / "a.csv").write_text(CLEAN)
    script = (
        "import runpy, sys; sys.modules['osgeo'] = None; runpy.run_path(sys.argv[1]);"
        "from sar_geoloc.core.survey.reading.point_files import read_points;"
        "print(len(read_points(sys.argv[2], heights='EGM96', geoid=sys.argv[3])))"
    )
    arguments = [Path(__file__).parents[1] / "conftest.py", tmp_path / "a.csv", data / "earth"]
    assert subprocess.check_output([sys.executable, "-c", script, *arguments]).strip() == b"2"


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "name",
    [
        "dms symbols",
        "spaces in headers",
        "utf-16",
        "gbk",
        "wkt",
        "NISAR",
        "slovakia",
        "surat",
        "xlsx",
    ],
)
def test_damaged_files(tmp_path, data, name):
    path = tmp_path / "a.csv"
    if name == "xlsx":
        path = write_workbook(tmp_path / "a.xlsx", {"a": [x.split(",") for x in CLEAN.split()]})
    elif name in FORMS:
        path.write_bytes(FORMS[name] if isinstance(FORMS[name], bytes) else FORMS[name].encode())
    else:
        path.write_bytes(next((data / "points").glob(f"{name}*")).read_bytes()[:1200])
    assert_survives_damage(path, lambda path: read_points(path, monitor=Monitor()), count=80)
