"""The `outlier` field, on simulated residuals whose blunders are known."""

import numpy as np
import pytest

from sar_geoloc.core import Table
from sar_geoloc.core.analysis.residuals.outliers import flag_outliers
from sar_geoloc.core.base.table import texts


def residuals(scenes, points, seed=0, scatter_m=1.0, bias_m=0.0, **more):
    rng, count = np.random.default_rng(seed), scenes * points
    az_m, rg_m = rng.normal(0, scatter_m, (2, count))
    columns = {
        "scene": texts(f"S{n // points}" for n in range(count)),
        "status": texts("ok", count),
        "az_m": az_m,
        "rg_m": rg_m - 8 + np.repeat(rng.normal(0, bias_m, scenes), points),
    }
    return Table(columns | more)


def flagged(table):
    return np.flatnonzero(flag_outliers(table)["outlier"]).tolist()


@pytest.mark.parametrize(
    ("scenes", "points", "bias_m"), [(1, 7, 0), (1, 15, 0), (5, 15, 50), (10, 3, 50), (12, 1, 0)]
)
def test_a_blunder_is_found_whatever_the_scenes_biases(scenes, points, bias_m):
    table = residuals(scenes, points, bias_m=bias_m)
    assert flagged(table) == []
    table["rg_m"][2] += 30
    assert flagged(table) == [2]


def test_blunders_to_one_side_do_not_hide_one_another():
    table = residuals(1, 30)
    table["az_m"][:10] += 30
    assert flagged(table) == list(range(10))


@pytest.mark.parametrize(
    ("scenes", "points"), [(1, 2), (1, 3), (1, 4), (1, 6), (1, 10), (1, 150), (6, 1), (5, 4)]
)
def test_clean_samples_are_left_alone(scenes, points):
    alarms = sum(bool(flagged(residuals(scenes, points, seed))) for seed in range(300))
    assert alarms <= 9


def test_a_short_track_keeps_its_own_bias():
    table = residuals(33, 1, scatter_m=0.1, incidence_deg=np.r_[[41.0] * 3, [33.0] * 30])
    table["rg_m"][:3] += 5
    assert flagged(table) == []


def test_two_points_that_agree_show_a_scenes_bias():
    table = residuals(10, 2)
    table["rg_m"][[0, 1, 6]] += 30
    assert flagged(table) == [6]


def test_a_weak_peak_may_lie_as_far_off_as_it_states():
    table = residuals(1, 20, scatter_m=0.01, sigma_az_m=np.r_[0.4, [0.01] * 19])
    table["az_m"][:2] += 1
    assert flagged(table) == [1]


def test_a_picked_blunder_is_found_where_rows_run_in_range():
    """Pixels of 0.75 m, as in a SICD. The blunder lies along the flight, so hardly changes rows."""
    table = residuals(1, 10, scatter_m=0.05)
    table["rg_m"][:] += 8
    table["az_m"][[2, 3]] += 20, 0.3
    places = {"row": np.zeros(10), "row_measured": table["rg_m"] / 0.75}
    places |= {"col": np.zeros(10), "col_measured": table["az_m"] / 0.75}
    assert flagged(table.with_columns(places)) == [2]
