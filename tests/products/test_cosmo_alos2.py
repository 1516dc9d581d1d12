"""COSMO-SkyMed and ALOS-2 level 1.1: simulated files, as sarpy and ISCE3 read them too."""

import pickle
import struct

import numpy as np
import pytest

from sar_geoloc.core import GeolocError, open_scenes
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.geodesy.ellipsoid import to_geodetic
from sar_geoloc.core.io.gdal_access import gdal
from support import alos2_files, cosmo_files
from support.alos2_files import write_alos2
from support.cosmo_files import PIXELS, write_cosmo
from support.mutation import assert_survives_damage
from support.peers import peer_values
from support.product_files import ARCHIVE_KINDS, LIGHT_M_S, archived, only

FEW = PIXELS[:12, :8]


def opened(path, polarisation=None):
    (scene,) = open_scenes(path, polarisation, monitor=Monitor())
    return scene


def whole(scene, burst=None):
    return scene.read(range(scene.grid.rows), range(scene.grid.cols), burst)


def by_peer(scene, variant):
    """Its cases, and the row and column at which the scene holds each one's value."""
    peer = peer_values("cosmo_alos2")
    case = {column: values[peer["variant"] == variant] for column, values in peer.items()}
    pixels = whole(scene)
    places = np.vstack([np.argwhere(pixels == value) for value in case["i"] + 1j * case["q"]])
    assert len(places) == 5
    return case, *places.T.astype(float)


def assert_agrees_with_peer(scene, variant):
    case, row, col = by_peer(scene, variant)
    found = scene.to_radar(*to_geodetic(np.column_stack([case[axis] for axis in "xyz"])))
    assert np.array(found) == pytest.approx(np.array([row, col]), abs=0.01)
    assert not scene.warnings
    assert (scene.carrier is not None) == ("spotlight" in variant)
    if variant in ("csk-spotlight", "csg-spotlight"):
        before, after = (scene.carrier.phase_rad(row + half, col, 0) for half in (-0.5, 0.5))
        doppler_hz = (after - before) / (2 * np.pi * scene.grid.line_interval_s)
        assert doppler_hz == pytest.approx(case["doppler_hz"], abs=1)
        assert np.ptp(doppler_hz) > 50
    if case["gain"].any():  # it has none for the second generation, and one for the whole image
        assert scene.beta0.gain(row, col) == pytest.approx(case["gain"], rel=0.003)


@pytest.mark.parametrize("variant", cosmo_files.VARIANTS)
def test_cosmo_agrees_with_sarpy(tmp_path, variant):
    assert_agrees_with_peer(opened(write_cosmo(tmp_path / "a.h5", variant)), variant)


@pytest.mark.parametrize("variant", ["fine", "fine-isce3", "left-isce3", "spotlight-isce3"])
def test_alos2_agrees_with_sarpy_and_isce3(missions, tmp_path, variant):
    leader = write_alos2(tmp_path, missions, variant.removesuffix("-isce3"))
    assert_agrees_with_peer(opened(leader), variant)


def test_alos2s_ramp_follows_its_centroid_along_the_lines(missions, tmp_path):
    scene = opened(write_alos2(tmp_path, missions, "spotlight"))
    row, col = np.array([[10.0, 290], [150, 20]])
    before, after = (scene.carrier.phase_rad(row + half, col, 0) for half in (-0.5, 0.5))
    doppler_hz = (after - before) / (2 * np.pi * scene.grid.line_interval_s)
    assert doppler_hz == pytest.approx(40 + 0.25 * row - 0.01 * col)


def test_a_delivered_cosmo_spotlights_timing_closes_on_its_corners(missions, tmp_path):
    """From Orfeo ToolBox's extract. The file is small, so the far corners lie beyond it."""
    lines = only(missions / "cosmo-skymed", "*/*.geom").read_text().splitlines()
    geom = dict(line.replace("support_data.", "").split(":", 1) for line in lines)

    def seconds(text):
        return np.array(text.partition("T")[2].split(":"), float) @ (3600, 60, 1)

    def of_vectors(kind):
        return [[float(geom[f"orbitList.orbit[{n}].{a}_{kind}"]) for a in "xyz"] for n in range(15)]

    corners = {
        c: [float(geom[f"{c}_{x}"]) for x in ("lat", "lon")] for c in ("ul", "ur", "ll", "lr")
    }
    edits = {
        "State Vectors Times": seconds(geom["orbitList.orbit[0].time"]).round()
        + 10 * np.arange(15),
        "ECEF Satellite Position": of_vectors("pos"),
        "ECEF Satellite Velocity": of_vectors("vel"),
        "Zero Doppler Azimuth First Time": seconds(geom["first_line_time"]),
        "Zero Doppler Azimuth Last Time": seconds(geom["last_line_time"]),
        "Zero Doppler Range First Time": float(geom["slant_range_to_first_pixel"]),
        "Zero Doppler Range Last Time": 0.005,
        "Line Time Interval": float(geom["line_time_interval"]),
        "Column Time Interval": 2 * float(geom["range_spacing"]) / LIGHT_M_S,
        "Top Left Geodetic Coordinates": [*corners["ul"], 0.0],
    }
    scene = opened(write_cosmo(tmp_path / "a.h5", "csk-stripmap", edits, FEW))
    lat, lon = np.array(list(corners.values())).T
    truth = np.array([[0, 0, 14379, 14379], [0, 17501, 0, 17501]])
    assert np.array(scene.to_radar(lon, lat, 0)) == pytest.approx(truth, abs=0.017)
    assert scene.closure_m < 0.012


def test_corners_that_disagree_are_a_warning(missions, tmp_path):
    scene = opened(write_cosmo(tmp_path / "a.h5", "csk-stripmap", pixels=FEW))
    lon, lat, _ = scene.to_ground(0, 7, 0)
    for side, warns in (("Right", False), ("Left", True)):
        edits = {f"Top {side} Geodetic Coordinates": [lat, lon, 0]}
        found = opened(write_cosmo(tmp_path / f"{side}.h5", "csk-stripmap", edits, FEW))
        assert bool(found.warnings) == warns
    scene = opened(write_alos2(tmp_path / "a", missions, pixels=FEW))
    corners = np.stack(scene.to_ground([[0], [11]], [0, 7], 0)[:2], axis=-1)
    assert (
        opened(write_alos2(tmp_path / "b", missions, corners=corners, pixels=FEW)).closure_m < 0.1
    )
    wrong = opened(write_alos2(tmp_path / "c", missions, corners=corners[::-1], pixels=FEW))
    assert "its corners disagree" in wrong.warnings[0]


@pytest.mark.parametrize(
    ("variant", "edits", "gain"),
    [
        ("csg-stripmap", {}, 900.0**-2 / np.sin(np.radians(35))),
        ("csk-stripmap", {"Calibration Constant Compensation Flag": 1}, 7.5e5**3 / 900**2),
        (
            "csk-stripmap",
            {"Incidence Angle Compensation Geometry": "NONE", "Reference Incidence Angle": 20.0},
            7.5e5**3 / 900**2 / 4e13,
        ),
        ("csk-stripmap", {"Product Type": "SCS_U"}, None),
    ],
)
def test_cosmo_is_calibrated_as_its_flags_say(tmp_path, variant, edits, gain):
    beta0 = opened(write_cosmo(tmp_path / "a.h5", variant, edits, FEW)).beta0
    assert (beta0 and beta0.gain(np.array(5.0), np.array(5.0))) == pytest.approx(gain, rel=1e-3)


@pytest.mark.parametrize("mission", ["cosmo", "alos2"])
def test_each_polarisation_is_read_from_a_folder_or_an_archive(missions, tmp_path, mission):
    (folder := tmp_path / "a").mkdir()
    if mission == "cosmo":
        write_cosmo(folder / "CSKS2_SCS_B.h5", "csk-stripmap", pixels=FEW, pols=("HH", "HV"))
    else:
        write_alos2(folder, missions, pixels=FEW)
        assert opened(only(folder, "IMG-HV*")).name == "ALOS2015976960-140909-FBDR1.1__A_HV"
    assert opened(folder).pol == "HH"
    for path in (folder, *(archived(folder, tmp_path / kind) for kind in ARCHIVE_KINDS)):
        scene = pickle.loads(pickle.dumps(opened(path, "HV")))
        assert np.array_equal(whole(scene), 2 * FEW)
        assert np.array_equal(scene.read(range(1, 12), range(8), step=(3, 2)), 2 * FEW[1::3, ::2])


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"Product Type": "GTC_B"}, "GTC_B product, which is map-projected"),
        ({"Product Type": "DGM_B"}, "Use the SCS"),
        ({"Acquisition Mode": "WIDEREGION"}, "ScanSAR"),
        ({"Mission ID": "KMPS"}, "not of COSMO-SkyMed"),
        ({"Lines Order": "NORTH-SOUTH"}, "not EARLY-LATE or LATE-EARLY"),
        ({"State Vectors Times": None}, "has no State Vectors Times"),
    ],
)
def test_cosmo_is_refused_by_name(tmp_path, edits, message):
    with pytest.raises(GeolocError, match=message):
        opened(write_cosmo(tmp_path / "a.h5", "csk-stripmap", edits, FEW))


def test_alos2_is_refused_by_name(missions, tmp_path):
    with pytest.raises(GeolocError, match=r"level 1\.5 ALOS-2 product, which is map-projected"):
        opened(alos2_files.delivered_zip(missions))
    leader = write_alos2(tmp_path, missions, "left", pixels=FEW)
    content = (image := only(tmp_path, "IMG*")).read_bytes()
    near, farther = (struct.pack(">i", alos2_files.NEAR_M + more) for more in (0, 9))
    for damaged, message in (
        (content.replace(near, farther, 1), "near range changes"),
        (content[:-9], "cut short"),
    ):
        image.write_bytes(damaged)
        with pytest.raises(GeolocError, match=message):
            opened(leader)
    image.unlink()
    with pytest.raises(GeolocError, match="beside it, for the line times"):
        opened(leader)
    with pytest.raises(GeolocError, match="ScanSAR"):
        opened(leader.rename(tmp_path / leader.name.replace("UBS", "WBD")))


def use(path):
    scene = opened(path)
    scene.to_radar(scene.centre.lon, scene.centre.lat, 0)
    whole(scene, 0)


@pytest.mark.parametrize("variant", ["csk-spotlight", "csg-spotlight"])
def test_damaged_cosmo(tmp_path, variant):
    if int(gdal.VersionInfo()) < 3_090_000:
        pytest.skip("the HDF5 library of GDAL 3.8's build crashes on a damaged attribute")
    assert_survives_damage(write_cosmo(tmp_path / "CSG_1.h5", variant, pixels=FEW), use)


def test_damaged_alos2(missions, tmp_path):
    leader = write_alos2(tmp_path, missions, "spotlight", pixels=FEW[:3])
    content = leader.read_bytes()
    leader.write_bytes(content[:9496] + content[25880:25980])  # only the records that are read
    assert_survives_damage(leader, use, count=150)
    assert_survives_damage(only(tmp_path, "IMG*"), use, count=150)
