"""Peaks that must not pass: real town clutter, and simulated damage."""

from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc.core import Monitor, Points, assess, open_scenes
from sar_geoloc.core.analysis.residuals.assess import assess as assess_with
from sar_geoloc.core.corrections.chain import Corrections
from sar_geoloc.core.corrections.settings import NO_CORRECTIONS
from sar_geoloc.core.imaging.targets.peaks import PeakSearch, find_peak, find_peaks
from sar_geoloc.core.imaging.targets.windows import Sought
from support.orbits import ArrayPixels, simulated_image, simulated_scene, with_targets

SCENE = simulated_scene(rows=129, cols=129)


def measure(scene, points, **options):
    return assess(scene, points, troposphere="none", tides=False, monitor=Monitor(), **options)


def peak_in(image, **changes):
    return find_peak(replace(SCENE, pixels=ArrayPixels(image), **changes), 64, 64, 0, PeakSearch())


def target(db, seed=0):
    return simulated_image((129, 129), [(64.3, 64.4, db)], seed=seed)


@pytest.mark.parametrize("name", ["SanAnd_138.h5", "SanAnd_129.h5"])
def test_random_places_in_a_real_town_are_rarely_targets(data, name):
    (scene,) = open_scenes(data / "nisar" / name)
    shape = scene.grid.rows, scene.grid.cols
    scene = replace(scene, pixels=ArrayPixels(scene.read(*map(range, shape))))
    row, col = np.random.default_rng(1).uniform(0, np.subtract(shape, 1), (1500, 2)).T
    found = measure(scene, Points.at(*scene.to_ground(row, col, 200)))
    assert np.mean(found["status"] == "ok") <= 0.03
    assert np.mean(found["scr_db"] > 13) > 0.05  # which the ratio alone would let through
    assert 0.05 < np.mean(found["chance"] < 0.1) < 0.15


def test_a_peak_does_not_depend_on_those_sought_with_it(data):
    (scene,), search = open_scenes(data / "nisar" / "SanAnd_138.h5"), PeakSearch(40, 6, 0.6)
    places = np.random.default_rng(0).uniform(-5, (155, 405), (120, 2))
    sought = Sought(places, np.zeros(len(places), int))
    together = [x for x, _ in find_peaks(scene, sought, lambda _: None, search, False, Monitor())]
    alone = [find_peak(scene, *place, 0, search) for place in places]
    assert {x.status for x in alone} == {"ok", "no target", "ambiguous", "edge"}
    assert [x[:2] for x in together] == [x[:2] for x in alone]
    np.testing.assert_allclose([x[2:] for x in together], [x[2:] for x in alone], atol=1e-4)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("clean", "ok"),
        ("saturated", "damaged"),
        ("nan_pixel", "damaged"),
        ("zero_lines", "damaged"),
        ("slanted_edge", "damaged"),
        ("neighbour", "ambiguous"),
    ],
)
def test_faulty_scenes(faults, name, expected):
    (record,) = measure(faults / f"peaks/{name}.slc", faults / "peaks/point.csv").records()
    assert record["status"] == expected
    if expected == "ok":
        assert np.hypot(record["az_m"], record["rg_m"]) < 0.003
    else:
        assert record["rg_m"] is None and record["message"]


class Steering:
    def phase_rad(self, row, col, burst):
        return 0.01 * row**2 + 0 * col


@pytest.mark.parametrize(("gain", "expected"), [(100, "ok"), (700, "damaged")])
def test_saturation_is_seen_under_a_steering_ramp(gain, expected):
    ramp = np.exp(1j * Steering().phase_rad(*np.indices((129, 129)), 0))
    parts = (gain * target(40) * ramp).view(float).round().clip(-32768, 32767)
    assert peak_in(parts.view(complex).astype("c8"), carrier=Steering()).status == expected


@pytest.mark.parametrize(("gain", "ceiling"), [(6, 255), (900, 65535), (1, 30.7)])
def test_saturated_amplitudes(gain, ceiling):
    amplitude = gain * np.abs(target(40))
    assert peak_in(amplitude).status == "ok"
    assert peak_in(np.minimum(amplitude, ceiling)).status == "damaged"


@pytest.mark.parametrize("gain", [1, 3, 10])
def test_dark_whole_numbers_are_no_holes_but_a_lost_peak_is(gain):
    for seed in range(15):
        image = (gain * target(30, seed)).round()
        assert peak_in(image).status == peak_in(np.abs(image).round()).status == "ok"
    image[64, 64] = 0
    assert peak_in(image).status == "damaged"


def test_a_hole_over_the_whole_target():
    image = target(25)
    image[58:71, 58:71] = np.nan
    assert peak_in(image).status == "damaged"


def test_other_surveyed_targets_are_no_clutter():
    places = [(row, col) for row in (64, 34, 94) for col in (64, 24, 104)]
    scene = with_targets(SCENE, [(*at, 25 if at == (64, 64) else 50) for at in places], hamming=1)
    survey = Points.at(*scene.to_ground(*np.transpose(places), 0))
    together, one = measure(scene, survey), survey.take([0])
    assert set(together["status"]) == {"ok"}

    alone = measure(scene, one)
    assert alone["status"][0] == "no target" and "MAX_CHANCE" in alone["message"][0]
    assert measure(scene, one, max_chance=1)["status"][0] == "ok"
    told = assess_with([scene], one, Corrections(NO_CORRECTIONS), Monitor(), neighbours=survey)
    assert told["chance"][0] == pytest.approx(together["chance"][0])


def test_the_brightest_power_is_given_with_or_without_a_target():
    assert peak_in(10 * target(40)).peak_db == pytest.approx(60, abs=0.2)
    absent = peak_in(10 * target(-99))
    assert absent.status == "no target" and 24 < absent.peak_db < 32 and absent.chance > 0.02
