"""The choice of window, on ESA's restituted orbit with faults added."""

import numpy as np
import pytest

from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.geometry.orbit import StateVectors, fit_orbit
from sar_geoloc.core.products.opening import open_scenes
from support.product_files import columns, only, xml_of

EPOCH = np.datetime64("2023-08-23T12:31:39", "ns")


@pytest.fixture(scope="module")
def states(data):
    vectors = xml_of(only(data, "sentinel-1/*.EOF")).findall(".//OSV")[:61]
    return columns(vectors, "X", "Y", "Z", "VX", "VY", "VZ").T


def fitted(states, every=1):
    """For a scene from 295 to 320 s; the vectors are 10 s apart."""
    times = EPOCH + np.arange(len(states)) * np.timedelta64(10, "s")
    vectors = StateVectors(times[::every], states[::every, :3], states[::every, 3:], "orbit")
    return fit_orbit(vectors, EPOCH, 295.0, 320.0)


@pytest.mark.parametrize("every", [1, 3, 6])
def test_sparse_vectors_give_those_left_out(states, every):
    orbit = fitted(states, every)
    assert np.abs(orbit.position_m([310.0, 320.0]) - states[31:33, :3]).max() < 0.005
    assert np.abs(orbit.velocity_m_s([310.0, 320.0]) - states[31:33, 3:]).max() < 2e-4


def test_rounded_positions_are_smoothed(states):
    rounded = np.hstack([states[:, :3].round(2), states[:, 3:]])
    times_s = np.linspace(295, 320, 26)
    error = fitted(rounded).velocity_m_s(times_s) - fitted(states).velocity_m_s(times_s)
    assert np.abs(error).max() < 2e-4


def test_a_damaged_vector_is_not_hidden_by_fitting_through_it(states):
    def damaged(index, error_m):
        changed = states.copy()
        changed[index, 0] += error_m
        return changed

    assert fitted(damaged(31, 0.5)).position_error_m > 0.1
    with pytest.raises(GeolocError, match="one is damaged"):
        fitted(damaged(31, 10))
    assert np.abs(fitted(damaged(38, 10)).position_m(310.0) - states[31, :3]).max() < 0.001


def noisy_fits(states, times_s, scene_s, position_m, velocity_m_s):
    """Simulated noise on that orbit: each fit with its errors in velocity during the scene."""
    truth, rng = fitted(states), np.random.default_rng(0)
    times = EPOCH + (times_s * 1e9).astype("timedelta64[ns]")
    for _ in range(20):
        noise = rng.normal(size=(2, len(times_s), 3))
        positions = truth.position_m(times_s) + position_m * noise[0]
        velocities = velocity_m_s and truth.velocity_m_s(times_s) + velocity_m_s * noise[1]
        orbit = fit_orbit(StateVectors(times, positions, velocities, "orbit"), EPOCH, *scene_s)
        yield orbit, orbit.velocity_m_s(scene_s) - truth.velocity_m_s(scene_s)


@pytest.mark.parametrize(
    ("count", "position_m", "velocity_m_s", "within_m_s"),
    [
        (7, 0.15, None, 0.07),  # through every vector, about 0.5
        (7, 0.15, 0.3, 0.07),
        (10, 0.3, 0.001, 0.001),
        (16, 0.1, 0.003, 0.002),
        (16, 1e-4, 0.05, 1e-4),
        (140, 0.15, None, 0.002),
    ],
)
def test_noisy_vectors_a_second_apart(states, count, position_m, velocity_m_s, within_m_s):
    times_s = 305.0 - count // 2 + np.arange(count)
    fits = list(noisy_fits(states, times_s, (304.0, 306.0), position_m, velocity_m_s))
    error_m_s = np.sqrt(np.mean([error**2 for _, error in fits]))
    assert error_m_s < within_m_s
    assert not any(orbit.velocity_mismatch_m_s is not None for orbit, _ in fits)
    stated_m_s = np.mean([orbit.velocity_noise_m_s for orbit, _ in fits])
    assert stated_m_s == pytest.approx(error_m_s, rel=0.5)


@pytest.mark.parametrize("every", [1, 2, 3, 6])
@pytest.mark.parametrize("count", [6, 8, 11])
def test_the_orbits_own_shape_is_not_taken_for_noise(states, every, count):
    kept = np.arange(30 - count // 2 * every, 61, every)[:count]
    times = EPOCH + kept * np.timedelta64(10, "s")
    orbit = fit_orbit(StateVectors(times, states[kept, :3], None, "orbit"), EPOCH, 295.0, 305.0)
    assert not orbit.is_noisy and len(orbit.position_series) == min(count, 8)


def test_vectors_sampled_from_a_winding_polynomial_are_not_taken_for_noise(data):
    """Prievidza's nine are centimetres from degree 6, and exactly of degree 7."""
    (scene,) = open_scenes(data / "prievidza/scenes/dsc51_20210222.slc.par")
    assert not scene.viewing.orbit.is_noisy and not scene.warnings
