"""SAOCOM: a delivered level 1A stripmap, and simulated variants made from its annotation."""

import copy
import shutil
import zipfile

import numpy as np
import pytest

from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.products.catalogue import scenes_from_table, scenes_table
from sar_geoloc.core.products.opening import open_scenes
from support.mutation import assert_survives_damage
from support.product_files import (
    LIGHT_M_S,
    archived,
    columns,
    editing,
    only,
    pairs,
    set_texts,
    speckle,
    xml_of,
)

NAME = "slc-acqId0000588416-a-sm5-2111181029-s5dp-hh"
NEAR_S = 0.005163780674006887


@pytest.fixture(scope="module")
def delivered(missions):
    return only(missions, "saocom/*/*.xemt")


@pytest.fixture
def channel(delivered, tmp_path):
    """The HH annotation of an unpacked copy."""
    shutil.copyfile(delivered, tmp_path / delivered.name)
    with zipfile.ZipFile(delivered.with_suffix(".zip")) as packed:
        for pol in ("hh", "hv"):
            packed.extract(f"Data/{NAME[:-2]}{pol}.xml", tmp_path / delivered.stem)
    return tmp_path / delivered.stem / f"Data/{NAME}.xml"


def test_the_frame_closes_as_a_separate_solution_found(delivered):
    (scene,) = open_scenes(delivered)
    lon, lat = columns(xml_of(delivered).iter("vertex"), "lon", "lat")[:, :4]
    row, col = scene.to_radar(lon, lat, 0)
    assert np.abs(row - [0, 32596, 32596, 0]).max() < 0.21
    assert np.abs(col - [0, 0, 6419, 6419]).max() < 0.0012
    assert scene.closure_m == pytest.approx(0.63, abs=0.01)
    assert (scene.name, scene.pixels, scene.warnings) == (NAME, None, ())


def test_any_of_its_files_gives_it_once_and_a_layer_reopens_it(delivered, channel):
    picks = delivered.parent, delivered.with_suffix(".zip"), channel, channel.parents[2]
    for pick in picks:
        (scene,) = scenes_from_table(scenes_table(open_scenes(pick)))
        assert scene.name == NAME and scene.closure_m < 0.7
    assert [scene.pol for scene in open_scenes(delivered, "all")] == ["HH", "HV"]
    assert open_scenes(channel.with_name(f"{NAME[:-2]}hv.xml"))[0].pol == "HV"


def test_a_manifest_without_its_images_says_where_they_are(delivered, tmp_path):
    alone = shutil.copyfile(delivered, tmp_path / delivered.name)
    with pytest.raises(GeolocError, match=r"T174240\.zip, which is not beside it"):
        open_scenes(alone)


def test_pixels_are_sigma_nought(delivered):
    """The annotated ground range gives the incidence angle's sine."""
    (scene,), echo_s = open_scenes(delivered), 3200 / 30e6
    sine = LIGHT_M_S / 2 / (242805007.55 - 2 * 37587666768.6 * echo_s)
    assert scene.beta0.gain(np.array(16000), np.array(3200)) == pytest.approx(1 / sine, rel=0.002)


@pytest.mark.parametrize("kind", [None, "deflated.zip"])
def test_pixels(channel, tmp_path, kind):
    pixels, raster = speckle(40, 30), channel.with_suffix("")
    with editing(channel) as root:
        set_texts(root, {".//Lines": 40, ".//Samples": 30, ".//HeaderOffsetBytes": 18})
    raster.write_bytes(b"x" * 18 + pairs(pixels, "<f4").tobytes())
    (scene,) = open_scenes(archived(channel.parent, tmp_path / kind) if kind else raster)
    assert np.array_equal(scene.read(range(3, 40), range(5, 25)), pixels[3:, 5:25])
    raster.write_bytes(b"x" * 100)
    with pytest.raises(GeolocError, match="cut short"):
        open_scenes(raster)


def as_tops(channel):
    with editing(channel) as root:
        bursts = root.find(".//BurstInfo")
        bursts.append(copy.deepcopy(bursts.find("Burst")))
        set_texts(bursts[-1], {"AzimuthStartTime": "14-NOV-2021 22:17:24.058780018675"})
        set_texts(bursts[-1], {"RangeStartTime": 0.00516378148332407 + 10 / 30e6})
        set_texts(root, {".//AcquisitionMode": "TOPSAR", ".//AzimuthSteeringRatePol/val": 0.02})
        set_texts(root, {".//Lines": 5000, ".//LinesPerBurst": 2500})


def test_tops_bursts(delivered, channel):
    as_tops(channel)
    (scene,), place = open_scenes(channel), open_scenes(delivered)[0].to_ground(4000, 500, 0)
    assert scene.to_radar(*place) == pytest.approx((2500 + 4000 - 2173, 490), abs=0.02)
    beam_hz_s, fm_hz_s = 2 * 7640 * 1275e6 / LIGHT_M_S * 0.02, -581.7
    rate_hz_s = scene.carrier.sweeps[1].rate_hz_s(NEAR_S * LIGHT_M_S / 2)
    assert rate_hz_s == pytest.approx(fm_hz_s * beam_hz_s / (fm_hz_s - beam_hz_s), rel=0.005)
    assert scene.closure_m is None and "not been confirmed" in scene.warnings[0]


def test_ground_range(delivered, channel):
    """The delivered SlantToGround, which is not read, checks the use of GroundToSlant."""
    with editing(channel) as root:
        set_texts(root, {".//Projection": "GROUND RANGE", ".//CellType": "FLOAT32"})
        set_texts(root, {".//SamplesStart": 0, ".//SamplesStep": 10, ".//Samples": 5000})
    (scene,), echo_s = open_scenes(channel), 3200 / 30e6
    col = scene.to_radar(*open_scenes(delivered)[0].to_ground(100, 3200, 0))[1]
    ground_m = 6.67 + 242805007.55 * echo_s - 37587666768.6 * echo_s**2
    assert scene.mode == "Stripmap L1B" and col == pytest.approx(ground_m / 10, abs=0.1)


def test_map_projected_is_refused_by_name(delivered, channel, tmp_path):
    with pytest.raises(GeolocError, match="SAOCOM L1D product, which is map-projected"):
        open_scenes(shutil.copyfile(channel, tmp_path / channel.name.replace("slc", "gtc")))
    with pytest.raises(GeolocError, match="SAOCOM L1C product, which is map-projected"):
        open_scenes(shutil.copyfile(delivered, tmp_path / delivered.name.replace("L1A", "L1C")))


def test_damage(delivered, channel, tmp_path):
    assert_survives_damage(tmp_path / delivered.name, open_scenes, 20)
    assert_survives_damage(channel, open_scenes, 40)
    as_tops(channel)
    assert_survives_damage(channel, open_scenes, 40, seed=1)
