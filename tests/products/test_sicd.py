"""SICD: geometry against sarkit and the producers' own vertices, and pixels against GDAL."""

import pickle
import shutil
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.path import Path
from osgeo import gdal

from sar_geoloc import core
from sar_geoloc.core import GeolocError, open_scenes
from sar_geoloc.core.base.arrays import dot, length, unit
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.geodesy.ellipsoid import local_axes, to_ecef, to_geodetic
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.io.xml import read_xml
from support import sicd_variants as files
from support.mutation import assert_survives_damage
from support.nitf_files import write_nitf
from support.orbits import simulated_image
from support.peers import peer_values
from support.product_files import pairs
from support.rasters import read_raster
from support.sicd_variants import VARIANTS, sicd_xml

ROWS, COLS = 11, 7


@pytest.fixture
def folder(missions):
    return missions / "sicd"


@pytest.fixture
def edited(folder, tmp_path):
    def scene(file, *edits):
        (path := tmp_path / "edited.xml").write_text(sicd_xml(folder, file, *edits))
        return open_scenes(path, monitor=Monitor())[0]

    return scene


def small_xml(folder, pixel_type, more=""):
    fields = f"<PixelType>{pixel_type}</PixelType>{more}"
    fields += f"<NumRows>{ROWS}</NumRows><NumCols>{COLS}</NumCols>"
    return sicd_xml(folder, files.UMBRA_SQUINTED, ("<PixelType>.*?</NumCols>", fields))


def stored(number_type):
    return np.random.default_rng(0).uniform(0, 256, (ROWS, COLS, 2)).astype(number_type)


def whole(scene, burst=None):
    return scene.read(range(scene.grid.rows), range(scene.grid.cols), burst)


@pytest.mark.parametrize("name", VARIANTS)
def test_it_agrees_with_sarkit_both_ways_also_500_m_above_and_below(edited, name):
    scene, peer = edited(*VARIANTS[name]), peer_values("sicd")
    case = {column: values[peer["variant"] == name] for column, values in peer.items()}
    xyz = np.column_stack([case[axis] for axis in "xyz"])
    assert np.ptp(case["h"]) == 1000
    pixels = np.array([case["row_back"], case["col_back"]])
    assert np.array(scene.to_radar(*to_geodetic(xyz))) == pytest.approx(pixels, abs=1e-4)
    assert np.array(scene.model.to_image(scene.model.observe(xyz))) == pytest.approx(
        pixels, abs=1e-4
    )
    found = to_ecef(*scene.to_ground(case["row"], case["col"], case["h"]))
    assert length(found - xyz).max() < 1e-4
    assert not scene.warnings


@pytest.mark.parametrize(("file", "rounding"), [(files.UMBRA_SQUINTED, 0), (files.UMBRA, 0.5)])
def test_umbras_own_vertices_close_within_their_rounding(folder, file, rounding):
    (scene,), root = open_scenes(folder / file), read_xml(Entry(str(folder / file)))
    lon, lat, row, col = (
        np.array([vertex.number(tag) for vertex in root.all(f"{part}/ValidData/Vertex")])
        for part, tags in (("GeoData", ("Lon", "Lat")), ("ImageData", ("Row", "Col")))
        for tag in tags
    )
    centre = [root.number(f"GeoData/SCP/LLH/{tag}") for tag in ("Lon", "Lat", "HAE")]
    # They lie on the plane that is level at the scene centre point.
    below_m = (to_ecef(*centre) - to_ecef(lon, lat, centre[2])) @ local_axes(*centre[:2])[2]
    missed = np.array(scene.to_radar(lon, lat, centre[2] + below_m)) - [row, col]
    assert np.abs(missed - rounding).max() < 0.51


@pytest.mark.parametrize("name", ["umbra-squinted", "capella", "sliding", "xctyat"])
def test_shifts_are_metres_along_and_across_the_line_of_sight(edited, name):
    scene = edited(*VARIANTS[name])
    model, (rows, cols) = scene.model, (scene.grid.rows, scene.grid.cols)
    xyz = model.to_ground(np.array([[9.0], [rows - 9]]), np.array([9.0, cols / 3, cols]), 300.0)
    seen = model.observe(xyz)
    away = unit(xyz - seen.sight.sensor_m)
    across = unit(np.cross(local_axes(*to_geodetic(xyz)[:2])[..., 2, :], away))
    across *= np.sign(dot(across, seen.sight.along_track))[..., None]
    moved = model.to_image(model.observe(xyz + 2 * across + 3 * away))
    assert np.array(model.to_image(seen, (2, 3))) == pytest.approx(np.array(moved), abs=0.01)
    az_m, rg_m = model.shift_to(seen, *model.to_image(seen, (20, -30)))
    assert (az_m, rg_m) == (pytest.approx(20, abs=1e-4), pytest.approx(-30, abs=1e-4))


@pytest.mark.parametrize("name", ["umbra", "capella", "sliding", "xrgycr"])
def test_positions_run_on_beside_the_image_and_end_out_of_view(edited, name):
    scene = edited(*VARIANTS[name])
    row, col = np.array([[-1.0, 3, 0.5, 3], [-2, 0.5, 3, 3]]) * [
        [scene.grid.rows],
        [scene.grid.cols],
    ]
    back = scene.to_radar(*scene.to_ground(row, col, 0))
    assert np.array(back) == pytest.approx(np.array([row, col]), abs=1e-3)

    (lon,), (lat,) = scene.nadir_track(1)
    centre = scene.centre
    lons, lats = [2 * lon - centre.lon, centre.lon + 180, np.nan], [2 * lat - centre.lat, 0, 0]
    assert np.isnan(scene.to_radar(lons, lats, 0)).all()
    unseen = scene.model.observe(to_ecef(lons, lats, 0))
    assert np.isnan([unseen.time_s, *scene.model.shift_to(unseen, 0.0, 0.0)]).all()
    assert np.isfinite(scene.model.sensor_state(unseen.xyz)).all()


def test_the_scene_is_described(folder):
    (scene,) = open_scenes(folder / files.UMBRA)
    assert (scene.name, scene.mission, scene.mode, scene.pol, scene.look, scene.pixels) == (
        "2025-02-16-04-56-03_UMBRA-05_SICD", "Umbra-05", "Spotlight SICD", "VV", "right", None,
    )  # fmt: skip
    assert str(scene.mid_time).startswith("2025-02-16T04:56:04.364")
    assert scene.frequency_hz == pytest.approx(9.7527e9, rel=1e-4)
    assert scene.azimuth_range_axes == [1, 0]


def test_versions_0_5_to_1_2_of_one_chip_agree(folder):
    scenes = open_scenes((folder / files.TSX_CHIP).parent)
    corners = np.array([to_ecef(*scene.to_ground(4, 4, 500)) for scene in scenes])
    assert len(scenes) == 3
    assert np.ptp(corners, axis=0).max() < 1e-6


def test_real_chips_hold_the_pixels_that_gdal_reads(folder):
    chips = sorted(folder.glob("*/*.nitf"))
    assert len(chips) == 4
    for chip in chips:
        with gdal.ExceptionMgr():
            values = gdal.Open(str(chip)).ReadAsArray()
        values = values if values.ndim == 2 else values[0] + 1j * values[1]
        assert np.array_equal(whole(open_scenes(chip)[0]), values)


@pytest.mark.parametrize(("file", "offset_rad"), [(files.RCM_CHIP, 0.28), (files.TSX_CHIP, -2.9)])
def test_real_pixels_come_to_baseband(folder, file, offset_rad):
    def centroid_rad(pixels):
        return np.angle(np.vdot(pixels[:, :-1], pixels[:, 1:]))

    (scene,) = open_scenes(folder / file)
    assert centroid_rad(whole(scene)) == pytest.approx(offset_rad, abs=0.01)
    assert centroid_rad(whole(scene, 0)) == pytest.approx(0, abs=0.03)


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_carriers_slopes_are_the_annotated_offsets(edited, sign):
    def offset(*terms):
        coefs = "".join(f'<Coef exponent1="{i}" exponent2="{j}">{c}</Coef>' for i, j, c in terms)
        return f"<Sgn>{sign}</Sgn><DeltaKCOAPoly>{coefs}</DeltaKCOAPoly>"

    # The slopes of 0.2 x - 0.1 y + 1e-4 x y + 1e-7 y^3.
    in_rows, in_cols = (
        offset((0, 0, 0.2), (0, 1, 1e-4)),
        offset((0, 0, -0.1), (1, 0, 1e-4), (0, 2, 3e-7)),
    )
    scene = edited(
        files.UMBRA_SQUINTED,
        ("<Sgn>.*?</Sgn>|<DeltaKCOAPoly.*?</DeltaKCOAPoly>", ""),
        (r"<Row>(\s*<UVectECF>)", rf"<Row>{in_rows}\1"),
        (r"<Col>(\s*<UVectECF>)", rf"<Col>{in_cols}\1"),
    )
    row, col = np.array([[0.0], [5000], [8000]]), np.array([100.0, 9000])
    x, y = (row - 4394) * 0.3556292484019653, (col - 6087) * 0.4129195749749643
    cycles = 0.2 * x - 0.1 * y + 1e-4 * x * y + 1e-7 * y**3
    assert np.ptp(scene.carrier.phase_rad(row, col, 0) + sign * 2 * np.pi * cycles) < 1e-6


_TABLE = "".join(f'<Amplitude index="{i}">{i * i / 4}</Amplitude>' for i in range(255, -1, -1))


@pytest.mark.parametrize("cuts", [[], [4, 5]], ids=["one segment", "three"])
@pytest.mark.parametrize(
    ("pixel_type", "number_type", "table", "value"),
    [
        ("RE32F_IM32F", ">f4", "", lambda i, q: i + 1j * q),
        ("RE16I_IM16I", ">i2", "", lambda i, q: i + 1j * q),
        ("AMP8I_PHS8I", "u1", "", lambda a, p: a * np.exp(1j * np.pi * p / 128)),
        ("AMP8I_PHS8I", "u1", _TABLE, lambda a, p: a * a / 4 * np.exp(1j * np.pi * p / 128)),
    ],
    ids=["float", "integer", "amplitude", "table"],
)
def test_simulated_pixels_of_every_type(
    folder, tmp_path, cuts, pixel_type, number_type, table, value
):
    pairs = stored(number_type)
    xml = small_xml(folder, pixel_type, table and f"<AmpTable>{table}</AmpTable>")
    path = write_nitf(tmp_path / "a.ntf", xml, *np.split(pairs, cuts), texts=["<other/>"])
    with gdal.ExceptionMgr():  # GDAL vouches for the test's writer
        last = gdal.Open(f"NITF_IM:{len(cuts)}:{path}")
    assert (last.RasterYSize, last.RasterXSize) == (ROWS - max(cuts, default=0), COLS)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, path.name)
    truth = value(*np.moveaxis(pairs.astype(float), -1, 0))
    for source in (path, tmp_path / "a.zip"):
        scene = pickle.loads(pickle.dumps(open_scenes(source)[0]))
        assert whole(scene).dtype == np.complex64
        assert whole(scene) == pytest.approx(truth, rel=1e-6)
        some = scene.read(range(3, 11), range(1, 6), step=(3, 2))
        assert some == pytest.approx(truth[3::3, 1:6:2], rel=1e-6)


def test_xml_beside_its_nitf_gives_one_scene_with_pixels(folder, tmp_path):
    xml = small_xml(folder, "RE16I_IM16I")
    write_nitf(tmp_path / "a.nitf", xml, stored(">i2"))
    (tmp_path / "a.xml").write_text(xml)
    (scene,) = open_scenes(tmp_path)
    assert scene.pixels is not None


def test_locate_takes_a_chip_but_no_edit_of_its_line_time(folder):
    (scene,) = open_scenes(folder / files.RCM_CHIP)
    lon, lat, h = scene.to_ground(20, 30, 40)
    points = core.Points.at([lon], [lat], [h])
    bare = {"troposphere": "none", "tides": False, "frame": False, "monitor": Monitor()}
    found = core.locate([scene], points, **bare)
    assert (found["row"][0], found["col"][0]) == pytest.approx((20, 30), abs=1e-3)
    with pytest.raises(GeolocError, match="no line_time but zero-doppler"):
        core.locate([replace(scene, line_time="receive")], points, **bare)


@pytest.mark.parametrize(
    ("variant", "message"),
    [
        ((files.BISTATIC,), "bistatic SICD"),
        ((files.UMBRA, ("Algo>PFA<", "Algo>OTHER<")), "'RGAZIM' formed by 'OTHER'"),
        ((files.UMBRA, ("</TxFrequency>", r"\g<0><RefFreqIndex>2</RefFreqIndex>")), "RefFreq"),
        ((files.UMBRA, ("Track>R<", "Track>L<")), "cannot see its scene centre"),
        ((files.UMBRA, ('exponent1="5"', 'exponent1="5000000"')), "order 0 to 40"),
    ],
)
def test_xml_is_refused_by_name(edited, variant, message):
    with pytest.raises(GeolocError, match=message):
        edited(*variant)


def test_a_scene_centre_point_that_does_not_close_is_a_warning(edited):
    scene = edited(files.CAPELLA, ("<R_CA_SCP>712352", "<R_CA_SCP>712362"))
    assert scene.closure_m == pytest.approx(10, abs=0.2)
    assert "its own scene centre point disagree by" in scene.warnings[0]


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda content: content[:-100], "cut short"),
        (lambda content: content.replace(b"NC2", b"C82"), "compressed"),
        (lambda content: content.replace(b"0P0001", b"0S0001"), "band by band"),
        (lambda content: content.replace(b"RE16I_IM16I", b"RE32F_IM32F"), "4 bytes"),
        (lambda content: content.replace(b"Rows>11<", b"Rows>12<"), "holds 11 by 7 pixels"),
        (lambda content: content.replace(b"SICD", b"SIDD"), "SIDD product, which is map-proj"),
        (lambda content: content.replace(b"SICD", b"ELSE"), "is not a SAR product"),
    ],
)
def test_nitf_is_refused_by_name(folder, tmp_path, damage, message):
    path = write_nitf(tmp_path / "a.ntf", small_xml(folder, "RE16I_IM16I"), stored(">i2"))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(GeolocError, match=message):
        open_scenes(path)


def use(path):
    (scene,) = open_scenes(path)
    scene.to_radar(scene.centre.lon, scene.centre.lat, 0)
    if scene.pixels:
        whole(scene, 0)


@pytest.mark.parametrize("name", ["umbra-squinted", "adjusted-rgzero", "xrgycr"])
def test_damaged_xml(folder, tmp_path, name):
    unread = "<(Antenna|Radiometric|ValidData)[ >].*?</\\1>", ""
    (path := tmp_path / "a.xml").write_text(sicd_xml(folder, *VARIANTS[name], unread))
    assert_survives_damage(path, use, count=300)


def test_damaged_nitf(folder, tmp_path):
    assert_survives_damage(shutil.copyfile(folder / files.TSX_CHIP, tmp_path / "a.nitf"), use)
    xml = small_xml(folder, "AMP8I_PHS8I", f"<AmpTable>{_TABLE}</AmpTable>")
    path = write_nitf(tmp_path / "b.nitf", xml, *np.split(stored("u1"), range(1, ROWS)))
    assert_survives_damage(path, use, count=300)


def test_the_valid_pixels_are_those_inside_umbras_polygon(folder):
    (scene,) = open_scenes(folder / files.UMBRA_SQUINTED)
    vertices = read_xml(Entry(scene.path)).all("ImageData/ValidData/Vertex")
    polygon = Path([(vertex.number("Row"), vertex.number("Col")) for vertex in vertices])
    row, col = np.random.default_rng(0).integers(0, (8808, 12207), (5000, 2)).T
    inside, valid = polygon.contains_points(np.c_[row, col]), scene.grid.in_valid_spans(row, col)
    assert 0.4 < inside.mean() < 0.7
    assert (inside != valid).sum() <= 2  # on the edge
    assert scene.grid.valid_area()[0] == range(255, 8555)


def test_pixels_outside_valid_data_are_neither_measured_nor_mapped(folder, tmp_path):
    """A chip from row 100 and column 200, whose valid part is a triangle."""
    corners = enumerate([(100, 200), (100, 320), (220, 200)], 1)
    polygon = "".join(
        f'<Vertex index="{n}"><Row>{r}</Row><Col>{c}</Col></Vertex>' for n, (r, c) in corners
    )
    xml = sicd_xml(
        folder,
        files.UMBRA_SQUINTED,
        ("<NumRows>.*?</FirstCol>", "<NumRows>128</NumRows><NumCols>128</NumCols><Chip/>"),
        ("<Chip/>", "<FirstRow>100</FirstRow><FirstCol>200</FirstCol>"),
        (r"(</SCPPixel>\s*)<ValidData.*?</ValidData>", rf"\1<ValidData>{polygon}</ValidData>"),
    )
    image = simulated_image((128, 128), [(30, 30, 40), (100, 100, 40)])
    (scene,) = open_scenes(write_nitf(tmp_path / "a.ntf", xml, pairs(image, ">f4")))
    row, col = np.indices(image.shape)
    assert np.array_equal(whole(scene), image)
    assert np.array_equal(whole(scene, 0) != 0, row + col <= 120)

    bare = {"troposphere": "none", "tides": False, "frame": False, "monitor": Monitor()}
    points = core.Points.at(*scene.to_ground([30, 100], [30, 100], scene.height_m))
    assert list(core.assess([scene], points, search_m=3, **bare)["status"]) == ["ok", "edge"]
    core.geocode([scene], tmp_path, height=scene.height_m, lookup=True, average=False, **bare)
    amplitude, row, col = read_raster(tmp_path / "a.tif").values
    assert 118 < (row + col)[np.isfinite(amplitude)].max() <= 121
