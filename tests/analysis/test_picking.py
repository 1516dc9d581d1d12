"""Chips with less speckle."""

from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc import core
from sar_geoloc.core import Monitor, Points
from sar_geoloc.core.analysis.picking import mean_view, others_of_stack, smoothed_view, view_of
from sar_geoloc.core.imaging.geocoding.speckle import smoothed


def test_smoothing_leaves_an_edge_in_its_place():
    """Simulated single-look speckle, 10 dB brighter from column 50 on, with no data from 90."""
    amplitude = np.random.default_rng(0).rayleigh(size=(2000, 100)).astype(np.float32)
    amplitude[:, 50:] *= 10**0.5
    amplitude[:, 90:] = np.nan
    decibels = 20 * np.log10(smoothed(amplitude, 2))
    assert np.isnan(decibels[:, 90:]).all() and decibels[:, :40].std() < 1
    profile = decibels[:, :90].mean(axis=0)
    dark, bright = profile[:40].mean(), profile[60:].mean()
    assert bright - dark == pytest.approx(10, abs=0.1) and abs(profile[89] - bright) < 0.3
    assert np.interp((dark + bright) / 2, profile[46:54], range(46, 54)) == pytest.approx(
        49.5, abs=0.1
    )


def test_the_mean_of_a_real_stack_shows_a_reflector_that_one_date_lacks(data):
    """Samford's nine dates. The reflector was put up after the first two."""
    quiet, point = Monitor(), Points.at(152.87291, -27.38846, 100, ids="CR")
    scenes = core.open_scenes(sorted((data / "gamma").glob("2018*.mli")), monitor=quiet)
    residuals = core.assess(scenes, point, seek_peaks=False, monitor=quiet)
    others = others_of_stack(residuals, 0, {scene.name: scene for scene in scenes})
    assert others == scenes[1:]

    view = view_of(scenes[0], point, 0, None, 260, quiet)
    mean = mean_view(view, [*others, replace(others[0], pixels=None)], None, quiet)
    assert mean.scene_count == 9 and mean.chip.lookup.scene is scenes[0]
    y, x = np.unravel_index(mean.chip.amplitude.argmax(), mean.chip.grid.shape)
    assert mean.image_at(x + 0.5, y + 0.5) == pytest.approx((109.6, 87), abs=0.3)
    assert mean.chip.amplitude[y, x] > 4 * view.chip.amplitude[y, x]

    def grain_db(shown):
        return np.diff(20 * np.log10(shown.chip.amplitude[:40, ::8])).std()

    assert max(grain_db(mean), grain_db(smoothed_view(view))) < 0.65 * grain_db(view)
