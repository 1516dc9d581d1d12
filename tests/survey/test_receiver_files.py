"""Simulated exports in the layouts of receivers and GNSS services, all of one known place."""

import numpy as np
import pytest
from pyproj import Transformer

from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.io.tables.table_files import write_table
from sar_geoloc.core.survey.point_tables import points_table
from sar_geoloc.core.survey.reading.hints import why_none_inside
from sar_geoloc.core.survey.reading.point_files import read_points
from support.mutation import assert_survives_damage
from support.survey_files import read_text

LON, LAT, H = -105.505, 39.7575, 1524.0  # 105°30'18" W, 39°45'27" N, 5000 ft
X, Y, Z = Transformer.from_crs(4979, 4978, always_xy=True).transform(LON, LAT, H)
E, N = Transformer.from_crs(6318, 6428, always_xy=True).transform(LON, LAT)  # US survey feet
GRID = "NAD83(2011) / Colorado Central (ftUS)"


def emlid(system, height=5000, unit="ft", east=E):
    return (
        "Name,Easting,Northing,Elevation,Longitude,Latitude,Ellipsoidal height,Elevation RMS,"
        "Antenna height,Antenna height units,Base longitude,Base latitude,CS name\n"
        f"A,{east},{N},5045,{LON},{LAT},{height},0.03,6.5,{unit},-105,39,{system}\n"
    )


def rtklib(names, values, legend="WGS84/ellipsoidal", time="2020/02/19 11:50:00.000"):
    return (
        "% program   : RTKPOST\n% ref pos   : 39.700000000 -105.600000000  1300.0000\n%\n"
        f"% (lat/lon/height={legend},Q=1:fix,2:float,ns=# of satellites)\n"
        f"%  GPST          {names}   Q  ns   sdn(m)\n{time}   {values}   1   9   0.0031\n"
    )


def opus(name="mark"):
    axes = zip("XYZ", (X, Y, Z), strict=True)
    return (
        f" NGS OPUS SOLUTION REPORT\n\nRINEX FILE: {name}.20o      TIME: 01:23:45 UTC\n\n"
        " REF FRAME: NAD_83(2011)(EPOCH:2010.0000)          ITRF2014 (EPOCH:2020.1354)\n\n"
        + "".join(
            f"   {a}:  {v + 1:.4f}(m)   0.005(m)     {v:.4f}(m)   0.005(m)\n" for a, v in axes
        )
        + "\n    LAT:   39 45 27.00000      0.004(m)        39 45 27.00000      0.004(m)\n"
    )


SINEX = (
    "%=SNX 2.02 SIM 20:051:00000 SIM 20:050:00000 20:050:86370 P 00006 2 X\n+SOLUTION/ESTIMATE\n"
    + "".join(
        f"     1 STA{a}   MARK  A    1 20:184:00000 m    2 {v:.14e} 4.00000e-03\n"
        f"     2 VEL{a}   MARK  A    1 20:184:00000 m/y  2 {v / 1e9:.14e} 1.00000e-04\n"
        for a, v in zip("XYZ", (X, Y, Z), strict=True)
    )
    + "-SOLUTION/ESTIMATE\n+SOLUTION/APRIORI\n"
    "     1 STAX   MARK  A    1 20:184:00000 m    2 1.00000000000000e+00 4.00000e-03\n"
)
DEGREES = "latitude(deg) longitude(deg)  height(m)", f"{LAT} {LON} {H}"
SPLIT = "A,39,45,27.0,-105,30,18.0,1524\n"
FILES = {
    "emlid in feet": emlid(f"{GRID} + NAVD88(GEOID18) height (ftUS)"),
    "emlid in feet, no vertical datum": emlid(GRID),
    "emlid, global": emlid("Global CS", H, "m"),
    "rtklib": rtklib(*DEGREES),
    "rtklib, week and second": rtklib(*DEGREES, time="2093 301800.000"),
    "rtklib, commas": rtklib(*(",".join(x.split()) for x in DEGREES)),
    "rtklib, dms": rtklib("latitude(d'\") longitude(d'\") height(m)", "39 45 27 -105 30 18 1524"),
    "rtklib, geocentric": rtklib("x-ecef(m) y-ecef(m) z-ecef(m)", f"{X} {Y} {Z}"),
    "rtklib, no header": rtklib(*DEGREES).splitlines()[-1],
    "opus": opus(),
    "opus, typed": "Station,LAT,W LON,ORTHO HGT,EL HGT\nA,39 45 27,105 30 18,1540,1524\n",
    "sinex": SINEX,
    "auspos, pasted": "Station Latitude Longitude Ellipsoidal AHD\n"
    "A 39 45 27.0 -105 30 18.0 1524.0 1540.0\n",
    "leica": "Point Id;Ellip. Height [m];WGS84 Latitude [°];WGS84 Longitude [°];"
    "WGS84 Ellip. Height [m]\nA;1480;39° 45' 27\" N;105° 30' 18\" W;1524\n",
    "leica, geocentric": "Point Id,{0} X [m],{0} Y [m],{0} Z [m]\n".format("WGS84 Cartesian")
    + f"A,{X},{Y},{Z}\n",
    "trimble": "GlobalID,Point ID,Latitude (Local),Longitude (Local),Ellipsoid Height (Local),"
    "Latitude (Global),Longitude (Global),Ellipsoid Height (Global),Elevation\n"
    f"x,A,39.7,-105.5,1480,{LAT},{LON},{H},1540\n",
    "chc": "点名,本地高程,WGS84纬度,WGS84经度,WGS84大地高\nA,1540,039:45:27N,105:30:18W,1524\n",
    "south": "序号,点名,纬度B(度.分秒),经度L(度.分秒),大地高H(m)\n1,A,39.4527,-105.3018,1524\n",
    "ddmmss": "id,Lat (DDMMSS.s),Lon (DDDMMSS.s),h\nA,394527.0,-1053018.0,1524\n",
    "d m s is not south": "id,Lat (d m s),Lon (d m s),h\nA,39 45 27,-105 30 18,1524\n",
    "merged headers": "id,lat,,,lon,,,h\n" + SPLIT,
    "two header rows": "id,lat,,,lon,,,h\n,deg,min,sec,deg,min,sec,m\n" + SPLIT,
    "m and s": "id,lat,m,s,lon,m,s,h\n" + SPLIT,
    "lat_m": "id,lat_d,lat_m,lat_s,lon_d,lon_m,lon_s,h\n" + SPLIT,
    "LatMin": "id,LatDeg,LatMin,LatSec,LonDeg,LonMin,LonSec,h\n" + SPLIT,
    "split, no header": SPLIT,
    "split at spaces": "id lat lon h\n" + SPLIT.replace(",", " "),
    "hemisphere columns": "id,lat,hemisphere,lon,hemisphere,h\nA,39.7575,N,105.505,W,1524\n",
    "hemispheres, no header": "A,105.505,W,39.7575,N,1524\n",
    "hemispheres at spaces": "id lat lon h\nA 39.7575 N 105.505 W 1524\n",
    "facing east": f"id,lat,lon,facing,h,ns\nA,{LAT},{LON},E,{H},9\n",
    "a code before the position": f"A,10,{LAT},{LON},{H}\n",
    "unit within the header": f"id,lat,lon,Height (ft) above ellipsoid\nA,{LAT},{LON},5000\n",
    "units twice": f"id,lat,lon,h_m,elevation_deg,t\n,-,-,m,deg,s\nA,{LAT},{LON},{H},45,0\n",
    "WLON": f"id,LAT,WLON,h\nA,{LAT},{-LON},{H}\n",
    "units of another column": f"id,lat,lon,h,sinking,units\nA,{LAT},{LON},{H},4,mm\n",
    "HeightFt": f"id,lat,lon,HeightFt\nA,{LAT},{LON},5000\n",
    "column of units": f"id,lat,lon,h,Units\nA,{LAT},{LON},5000,feet\n",
    "french": f"Nom,Latitude,Longitude,Altitude,Hauteur ellipsoïdale\nA,{LAT},{LON},1540,{H}\n",
    "epochs counted": f"id,lat,lon,h,Epoch\nA,{LAT},{LON},{H},30\n",
}


def assert_there(points):
    assert [*points.lon, *points.lat] == pytest.approx([LON, LAT], abs=2e-9)
    assert points.h[0] == pytest.approx(H, abs=0.004)  # the two feet differ by 3 mm here


@pytest.mark.parametrize("name", FILES)
def test_each_gives_the_place_and_so_does_its_saved_table(tmp_path, name):
    points, _ = read_text(tmp_path, FILES[name])
    assert_there(points)
    for saved in (tmp_path / "out.csv", tmp_path / "out.gpkg"):
        write_table(points_table(points), saved)
        again = read_points(saved, monitor=Monitor())
        assert_there(again)
        assert (again.crs, again.ids[0]) == (points.crs, points.ids[0])


def test_frames_and_epochs_of_solutions(tmp_path):
    points, _ = read_text(tmp_path, opus("a") + opus("b"))
    assert (points.crs, *points.ids, *points.epoch) == ("EPSG:7912", "a", "b", 2020.1354, 2020.1354)
    points, monitor = read_text(tmp_path, opus(), crs="EPSG:6318")
    back = Transformer.from_crs(6319, 6317, always_xy=True).transform(*points.geometry.shapes[0])
    assert back == pytest.approx([X + 1, Y + 1, Z + 1], abs=1e-3)
    assert (points.epoch[0], monitor.warnings) == (2010, [])
    points, monitor = read_text(tmp_path, SINEX)
    assert points.epoch[0] == 2020.5
    assert points.velocity_m_yr[0] == pytest.approx([0, 0, 0.00637], abs=3e-5)
    assert "does not name its frame" in monitor.warnings[0]
    assert read_text(tmp_path, FILES["emlid in feet"])[0].crs == "EPSG:6319"
    assert read_text(tmp_path, FILES["trimble"])[0].ids[0] == "A"


@pytest.mark.parametrize("order", ["1,{e},{n},1524,CR", "1,{n},{e},1524,CR", "1,7,{e},{n},1524"])
def test_a_grid_without_a_header_in_either_order(tmp_path, order):
    assert_there(read_text(tmp_path, order.format(e=E, n=N), crs="EPSG:6428")[0])


@pytest.mark.parametrize(
    ("name", "crs", "epoch"),
    [
        ("NAD_83(2011)", 6319, np.nan),
        ("NAD83(CSRS)", 4955, np.nan),
        ("ITRF14", 7912, np.nan),
        ("IGS14", 9018, np.nan),
        ("SIRGAS 2000", 4989, np.nan),
        ("ITRF2014 (2020.5)", 7912, 2020.5),
        ("ITRF2008@2005.0", 7911, 2005),
        ("19.02.2020", 4979, np.nan),
    ],
)
def test_a_datum_column(tmp_path, name, crs, epoch):
    points, monitor = read_text(tmp_path, f"id,lat,lon,h,Datum\nA,{LAT},{LON},{H},{name}\n")
    assert points.crs == f"EPSG:{crs}"
    np.testing.assert_equal(points.epoch[0], epoch)
    assert not [text for text in monitor.warnings if "area" not in text]


def test_of_two_frames_the_one_that_crs_names_is_read(tmp_path):
    header = ",".join(
        f"{x} {frame}" for frame in ("NAD83", "ITRF2014") for x in ("Lat", "Lon", "h")
    )
    assert_there(read_text(tmp_path, f"{header}\n39,-105,5,{LAT},{LON},{H}", crs="EPSG:7912")[0])


PACKED = "B,L,H\n" + "".join(f"40.1{n}{n}512,116.2{n}{5 - n}312,50\n" for n in range(5))


@pytest.mark.parametrize(
    ("text", "crs", "words"),
    [
        ("id,lat,lon,h,datum\nA,40,-100,5,Site 7\n", None, "Site 7 is not a known CRS"),
        ("id,lat,lon,h,crs\nA,40,-100,5,EPSG:6319\n", 4326, "column crs says NAD83(2011)"),
        ("id,Lat (NAD83),Lon (NAD83),h\nA,40,-100,5\n", 4326, "says NAD83"),
        ("id,Lat (Local),Lon (Local),h\nA,40,-100,5\n", None, "on a local datum"),
        ("id,lat,lon,h\nA,51.5,-0.1,5\n", 27700, "If they are from GNSS"),
        ("id,lat,lon,height,undulation\nA,40,-100,5,-25\n", None, "taken as ellipsoidal"),
        ("Heights in feet\nid,lat,lon,h\nA,40,-100,5\n", None, "title speaks of feet"),
        ("id,e,n,zone,h\nA,4e5,7e6,53,5\nB,4e5,7e6,54,5\n", 7853, "zones 53, 54"),
        (emlid(GRID, east=E + 10), None, "lie 3.0 m or more from Longitude and Latitude"),
        (PACKED, None, "look like DD.MMSS"),
    ],
)
def test_doubts_are_warned_of(tmp_path, text, crs, words):
    _, monitor = read_text(tmp_path, text, crs=crs and f"EPSG:{crs}")
    assert words in " ".join(monitor.warnings)


def test_rounded_degrees_are_noted_and_full_ones_are_not(tmp_path):
    log = [x.text for x in read_text(tmp_path, "lat,lon,h\n40.123,7.25,5\n")[1].messages]
    assert any("3 decimals, or about 111 m" in text for text in log)
    rows = np.random.default_rng(0).uniform(40, 41, (9, 3))
    _, monitor = read_text(tmp_path, "lat,lon,h\n" + "\n".join(",".join(map(str, x)) for x in rows))
    assert not [x for x in monitor.messages if "decimal" in x.text]


def test_hint_of_packed_angles(tmp_path):
    points, _ = read_text(tmp_path, "id,lat,lon,h\nA,39.4527,-105.3018,5\n")
    hint = why_none_inside(points, lambda each: np.hypot(each.lon - LON, each.lat - LAT) < 1e-6)
    assert "DD.MMSS" in hint


def test_the_geoids_own_height_is_not_the_points(tmp_path, data):
    text = "id,lat,lon,EGM96 geoid height,h\nA,0,0,17.16,100\n"
    points, _ = read_text(tmp_path, text, heights="EGM96", geoid=data / "earth")
    assert points.h[0] == pytest.approx(117.16, abs=0.01)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (rtklib(*DEGREES, legend="WGS84/geodetic"), {}, "above sea level"),
        (rtklib("e-baseline(m) n-baseline(m) u-baseline(m)", "1 2 3"), {}, "holds baselines"),
        (opus().partition("   Z:")[0], {}, "cut short"),
        ("id,lat,lon,h,datum\nA,1,2,3,NAVD88\n", {}, "above sea level"),
        ("Punkt;Breite;Länge;Höhe ü. NN\nA;48;12;3\n", {}, "above sea level"),
        ("id,lat,lon,h,datum\nA,1,2,3,WGS84\nB,1,2,3,ED50\n", {}, "mixes coordinate systems"),
        ("1,,39438000.2,4452000.1,50\n", {"crs": "EPSG:4548"}, "start with a zone's number"),
    ],
)
def test_refusals(tmp_path, text, options, cause):
    with pytest.raises(GeolocError, match=cause):
        read_text(tmp_path, text, **options)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", ["rtklib, dms", "opus", "sinex", "emlid in feet", "m and s"])
def test_damaged_files(tmp_path, name):
    (tmp_path / "a.txt").write_text(FILES[name])
    assert_survives_damage(tmp_path / "a.txt", lambda path: read_points(path, monitor=Monitor()))
