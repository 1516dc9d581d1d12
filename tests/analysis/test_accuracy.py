"""Horizontal accuracy, on the simulated campaign with a planted offset."""

from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc import core
from sar_geoloc.core import GeolocError, Monitor
from support.campaign import tiny_campaign


@pytest.fixture(scope="module")
def residuals():
    """The survey is moved 4 m east and 3 m south, and its first point 30 m more."""
    campaign, quiet = tiny_campaign(), Monitor()
    points, scene = core.read_points(campaign.survey, monitor=quiet), campaign.reference.path
    true = core.assess(scene, points, monitor=quiet, **campaign.corrections)
    east_m, north_m = 4.0 + 30 * (np.arange(len(points)) == 0), -3.0
    lon = points.lon + east_m / (111_400 * np.cos(np.radians(points.lat)))
    moved = replace(points, lon=lon, lat=points.lat + north_m / 111_000)
    return core.assess(scene, moved, true, monitor=quiet, **campaign.corrections)


def test_the_planted_offset_and_blunder_are_found(residuals):
    (record,) = core.accuracy(residuals, monitor=Monitor()).records()
    assert (record["n"], record["n_outliers"]) == (list(residuals["status"]).count("ok") - 1, 1)
    assert (record["east_m"], record["north_m"]) == pytest.approx((-4, 3), abs=0.05)
    assert (record["rmse_m"], record["ce90_m"]) == pytest.approx((5, 5), abs=0.1)
    assert 0.01 < record["rmse_fitted_m"] < 0.08


def test_no_point_vouches_for_itself(residuals):
    two, monitor = residuals.take(np.array([1, 2])), Monitor()
    apart_m = np.hypot(*(np.diff(two[name])[0] for name in ("east_m", "north_m")))
    assert core.accuracy(two, monitor=monitor)["rmse_fitted_m"] == pytest.approx(apart_m, abs=0.003)
    assert "Fewer than 5 points" in monitor.warnings[-1]
    assert np.isnan(core.accuracy(two.take(np.array([0, 0])), monitor=monitor)["rmse_fitted_m"])
    with pytest.raises(GeolocError, match="no measured point"):
        core.accuracy(residuals.take(np.array([0])), monitor=monitor)


def test_check_points_test_the_fit_and_take_no_part_in_it(residuals):
    """Two points are off by 8 cm more along the flight: too little for a blunder."""
    ok = residuals.take((residuals["status"] == "ok") & ~residuals["outlier"])
    ids, groups = ok["id"].copy(), np.array(["late"] + [None] * (len(ok) - 1), object)
    ids[1] = "a, b"
    az_m, rg_m = 3.0 + 0.08 * (np.arange(len(ok)) < 2), np.full(len(ok), -2.0)
    planted = ok.with_columns({"id": ids, "group": groups, "az_m": az_m, "rg_m": rg_m})
    scene, monitor = tiny_campaign().reference.path, Monitor()

    for names in ('late, "a, b", typo', ["late", "a, b"]):
        (record,) = core.accuracy(planted, check_points=names, monitor=monitor).records()
        assert (record["n"], record["n_check"], record["n_outliers"]) == (len(ok) - 2, 2, 0)
        assert record["rmse_fitted_m"] == pytest.approx(0, abs=1e-9)
        assert record["rmse_check_fitted_m"] == pytest.approx(0.08)
        assert record["rmse_check_m"] == pytest.approx(5, abs=0.1)

        fitted = core.calibrate(scene, planted, check_points=names, monitor=monitor)
        figures = [fitted[x][0] for x in ("az_shift_m", "n_check", "check_az_m", "check_rg_m")]
        assert figures == pytest.approx([3, 2, 0.08, 0], abs=1e-9)
        assert list(fitted.extras["checks"]["is_check"][:3]) == [True, True, False]
    assert any("names typo, but" in text for text in monitor.warnings)

    with pytest.raises(GeolocError, match="no point has such an id"):
        core.accuracy(planted, check_points="SIM003 SIM004", monitor=monitor)
    with pytest.raises(GeolocError, match="Leave some to fit"):
        core.calibrate(scene, planted, check_points=list(ids), monitor=monitor)


def test_a_blunder_among_the_check_points_is_left_out(residuals, tmp_path):
    names, scene = list(residuals["id"][:3]), tiny_campaign().reference.path
    given = {"check_points": names, "report": tmp_path / "a.html", "monitor": Monitor()}
    (record,) = core.accuracy(residuals, **given).records()
    assert (record["n_check"], record["n_outliers"]) == (2, 1)
    assert record["rmse_check_fitted_m"] < 0.1 and "their RMSE" in given["report"].read_text(
        "utf-8"
    )
    fitted = core.calibrate(scene, residuals, **given)
    assert fitted["n_check"] == 2 and fitted.extras["checks"]["status"][0] == "rejected"
    assert "held back" in given["report"].read_text("utf-8")
