"""Histories of real reflectors, and of simulated series with known events."""

import csv

import numpy as np
import pytest

from sar_geoloc.core import GeolocError, Monitor, Points, Table, assess, history, read_table, report
from sar_geoloc.core.base.table import concatenate, texts
from support.released import unpack_stored

QUIET = {"monitor": Monitor()}


def events(residuals, *fields):
    found = history(residuals, monitor=Monitor()).extras["events"]
    return [tuple(x[name] for name in fields or ("event", "scene")) for x in found.records()]


def simulated(count=40, seed=0, **changes):
    """One point every 12 days. Scenes are named by their number."""
    noise = np.random.default_rng(seed).normal(size=(3, count))
    times = np.datetime64("2020-01-01T05:00:00") + np.arange(count) * np.timedelta64(12, "D")
    columns = {
        "id": texts("A", count),
        "scene": texts(map(str, range(count))),
        "track": texts("T", count),
        "status": texts("ok", count),
        "time_utc": texts(map(str, times)),
        "az_m": 0.3 * noise[0],
        "rg_m": 0.04 * noise[1],
        "peak_db": 60 + 0.2 * noise[2],
    }
    return Table(columns | {name: columns[name] + more for name, more in changes.items()})


def without_target(table, passes):
    table["status"][passes] = "no target"
    table["peak_db"][passes] -= 22
    table["az_m"][passes] = table["rg_m"][passes] = np.nan
    return table


def test_samford_is_installed_and_fades(data, tmp_path):
    residuals = assess(data / "gamma", Points.at(152.87291, -27.38846, 100, ids=["S"]), **QUIET)
    assert events(residuals) == [
        ("appeared", "20180819_VV"),
        *(("dimmed", f"201810{day}_VV") for day in ("06", "18", "30")),
    ]
    outputs = {"output": tmp_path / "history.csv", "events": tmp_path / "events.csv"}
    (record,) = history(residuals, report=tmp_path / "a.html", **outputs, **QUIET).records()
    assert (record["n"], record["n_passes"]) == (4, 9)
    assert (record["first_seen"][:10], record["last_seen"][:10]) == ("2018-08-19", "2018-09-24")
    assert 'aria-label="History"' in (tmp_path / "a.html").read_text("utf-8")
    page = report(results=list(outputs.values()), output=tmp_path / "b.html", **QUIET).read_text()
    assert "3 dimmed, 1 appeared" in page and "2018-09-24" in page


@pytest.mark.parametrize("before", ["no target", "ok"])
def test_prievidza_agrees_with_gecoris(reflectors, before):
    folder = reflectors / "prievidza_series"
    series = read_table(folder / "series.csv")
    residuals = Table(
        {
            "id": texts("LHE-KU-1", len(series)),
            "scene": series["scene"],
            "track": texts(name.split("_")[0] for name in series["scene"]),
            "time_utc": series["time_utc"],
            "status": texts("ok" if x else before for x in series.flags("installed")),
            "az_m": -series.numbers("gecoris_az_m"),
            "rg_m": -series.numbers("gecoris_rg_m"),
            "peak_db": series.numbers("apparent_rcs_dbm2"),
            "rcs_dbm2": series.numbers("apparent_rcs_dbm2"),
        }
    )
    dark = series["scene"][series.flags("installed") & ~series.flags("kept")]
    assert len(dark) == 3
    installed = {("appeared", "asc175_20200224"), ("appeared", "dsc51_20200222")}
    assert set(events(residuals)) == installed | {("dimmed", scene) for scene in dark}
    ours = {x["track"]: x for x in history(residuals, **QUIET).records()}
    for theirs in csv.DictReader((folder / "summary.csv").read_text().splitlines()):
        assert ours[theirs["track"]]["rcs_dbm2"] == pytest.approx(
            float(theirs["rcs_dbm2"]), abs=0.15
        )


@pytest.mark.parametrize(
    ("missing", "expected"),
    [
        ([], []),
        ([0], [("appeared", "1")]),
        ([*range(7), *range(8, 15)], [("appeared", "15")]),
        ([20, 21], [("dimmed", "20"), ("dimmed", "21")]),
        ([39], [("dimmed", "39")]),
        (list(range(30, 40)), [("vanished", "30")]),
        (list(range(10, 20)), [("vanished", "10"), ("appeared", "20")]),
        (list(range(39)), [("appeared", "39")]),
        (list(range(40)), []),
    ],
)
def test_gaps(missing, expected):
    assert events(without_target(simulated(), missing)) == expected


def test_a_step_is_a_move_and_a_drift_the_seasons_or_a_blunder_are_not():
    number = np.arange(40)
    ((kind, scene, rg_m),) = events(simulated(rg_m=0.4 * (number >= 33)), "event", "scene", "rg_m")
    assert (kind, scene) == ("moved", "33") and rg_m == pytest.approx(0.4, abs=0.1)
    for rg_m in (0.03 * number, 0.2 * np.sin(number * 12 / 58.1), 5.0 * (number == 36)):
        assert events(simulated(rg_m=rg_m)) == []


def test_trends_are_as_sure_as_they_say_and_steady_points_have_few_events():
    drift = 0.1 * np.arange(40) * 12 / 365.25
    results = [history(simulated(seed=seed, rg_m=drift), **QUIET) for seed in range(200)]
    off = [(x["rg_trend_m_yr"][0] - 0.1) / x["rg_trend_sigma_m_yr"][0] for x in results]
    assert abs(np.mean(off)) < 0.2 and 0.8 < np.std(off) < 1.2
    assert sum(len(x.extras["events"]) for x in results) <= 2


def test_a_darker_polarisation_of_the_same_passes_is_no_event():
    both = [
        simulated(peak_db=db).with_columns({"pol": texts(pol, 40), "scr_db": np.full(40, 30 + db)})
        for pol, db in (("VH", -15), ("VV", 0))
    ]
    (record,) = history(concatenate([both[0], both[1].take(slice(5, None))]), **QUIET).records()
    assert (record["n_passes"], record["n"], record["events"]) == (40, 75, None)


def test_residuals_of_release_1_get_tracks_from_their_geometry(tmp_path):
    old = read_table(unpack_stored(tmp_path) / "residuals.gpkg")
    assert "track" not in old
    result = history(old.with_columns({"track": texts("gravel", len(old))}), **QUIET)
    views = {(x["id"], x["pass"]) for x in old.records() if x["status"] in ("ok", "no target")}
    assert sorted((x["id"], x["track"].split()[0]) for x in result.records()) == sorted(views)
    assert (result["n"] + result["n_outliers"]).sum() == (old["status"] == "ok").sum()


def test_the_users_own_track_column_is_passed_over():
    table = simulated().with_columns({"track_sar": texts("ours", 40)})
    assert history(table, **QUIET).values("track") == ["ours"]


def test_tables_that_tell_nothing_are_refused():
    with pytest.raises(GeolocError, match="not a table of residuals"):
        history(Table({"id": texts(["A"])}), **QUIET)
    with pytest.raises(GeolocError, match="40 no pixels"):
        history(simulated().with_columns({"status": texts("no pixels", 40)}), **QUIET)
