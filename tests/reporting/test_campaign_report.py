"""The report to file on reflectors, on real data and on the simulated campaign."""

import re
from dataclasses import replace

import numpy as np
import pytest

from sar_geoloc.core import Monitor, assess, open_scenes, read_points, report
from sar_geoloc.core.base.table import texts
from sar_geoloc.core.reporting.document import Listing, Picture
from sar_geoloc.core.reporting.reflectors.target import CHIP_PIXELS, image_chip
from sar_geoloc.core.reporting.reflectors.ticks import date_ticks, number_ticks
from sar_geoloc.core.reporting.residuals import residual_sections
from support.real_crops import surat_points, surat_product

QUIET = {"monitor": Monitor()}


@pytest.fixture(scope="module")
def prievidza(data, reflectors, tmp_path_factory):
    """Without its CRS."""
    path = tmp_path_factory.mktemp("prievidza") / "report.html"
    given = data / "prievidza/reflector.csv", data / "prievidza/picks.csv"
    residuals = assess(reflectors / "prievidza_series/scenes", *given, report=path, **QUIET)
    return residuals, path.read_text("utf-8")


def blocks_of(residuals, kind):
    return [x for x in residual_sections(residuals)[0].blocks if isinstance(x, kind)]


def test_findings_stand_first_and_defaults_are_not_dumped(prievidza):
    _, page = prievidza
    assert re.findall("<h2>(.*?)</h2>", page) == [
        *("Findings", "Warnings", "Site", "Products", "Points", "Residuals", "Point by point"),
        *("List of scenes", "Inputs", "Assumptions"),
    ]
    assert re.search("<h3>(.*?)</h3>", page)[1].startswith("1. Frame: 0.6")
    assert re.findall("<dt>(.*?)</dt>", page) == [
        *("Scenes", "Surveyed points", "Picks"),
        *("Search radius (m)", "Least signal-to-clutter ratio (dB)"),
    ]
    assert "<details" not in page, "a printer leaves out what is folded"
    assert set(re.findall('href="#(.*?)"', page)) <= set(re.findall(' id="(.*?)"', page))


def test_statistics_by_track_and_satellite(prievidza):
    residuals, page = prievidza
    tables = {x.caption: x.table for x in blocks_of(residuals, Listing)}
    for caption, field in (("By track", "track"), ("By satellite", "mission")):
        table, groups = tables[f"{caption}, in metres"], residuals.groups(field)
        means = [np.mean(groups[name]["rg_m"]) for name in table[caption[3:]]]
        np.testing.assert_allclose(table["range mean"], means)
        assert len(table) == 2 and table["n"].sum() == 120
    assert "By swath" in page and "By polarisation" not in page
    mixed = residuals.with_columns({"pol": texts(["VV", "VH"] * 60)})
    captions = {x.caption for x in blocks_of(mixed, Listing)}
    assert "By polarisation, in metres" in captions


def test_no_bar_is_empty_and_an_enlarged_panel_is_so(prievidza):
    residuals, _ = prievidza
    scatter, terms, _ = (x.figure for x in blocks_of(residuals, Picture))
    assert len(scatter.axes) == 1  # the scatter in azimuth is as large as the delays
    names = [[x.get_text() for x in axes.get_yticklabels()] for axes in terms.axes]
    assert names == [
        ["Troposphere", "Solid Earth tide", "Sensor timing", "Residual"],
        ["Solid Earth tide", "Sensor timing", "Residual"],
    ]
    precise = residuals.with_columns({x: residuals[x] / 20 for x in ("az_m", "rg_m")})
    whole, close = blocks_of(precise, Picture)[0].figure.axes
    assert "enlarged" in close.get_title()
    assert np.ptp(whole.get_ylim()) > 5 * np.ptp(close.get_ylim())


def test_surat_has_chips_cuts_and_rcs(data, reflectors, tmp_path):
    (scene,) = open_scenes(surat_product(reflectors, tmp_path), **QUIET)
    scenes = [replace(scene, beta0_db=0.0, processor="<b>IPF</b>")]
    points = surat_points(data, reflectors)
    residuals = assess(scenes, points, check_validity=False, response=True, **QUIET)
    page = report(residuals, scenes=scenes, output=tmp_path / "a.html", **QUIET).read_text("utf-8")
    assert page.count('aria-label="Chip"') == page.count('aria-label="Cuts"') == 4
    assert "&lt;b&gt;IPF" in page and "<h2>Impulse response" in page
    # Both were worked out apart from the project, in the data's README.
    found = np.array(re.findall(r"RCS ([\d.]+) dBm², in theory ([\d.]+)", page), float)
    np.testing.assert_allclose(found[:, 0], [43.45, 47.57, 38.65, 47.22], atol=0.1)
    np.testing.assert_allclose(found[:, 1], [43.29, 47.17, 38.36, 47.15], atol=0.02)


def test_a_chips_mark_lies_on_its_brightest_place(data):
    name = "ALPSRP025826990"
    (scene,) = open_scenes(data / f"nisar/calib_RSLC_{name}_RIO_BRANCO_CR.h5", **QUIET)
    points = read_points(data / f"nisar/Corner_Reflector_Rio_Branco_{name}.csv", **QUIET)
    chip = image_chip(scene, next(assess([scene], points, **QUIET).records()))
    side = len(chip.power_db)
    brightest = np.array(np.unravel_index(chip.power_db.argmax(), (side, side)))
    np.testing.assert_allclose(
        (brightest + 0.5 - side / 2) * CHIP_PIXELS / side, chip.measured, atol=0.13
    )


def test_ticks():
    def labels(first, last):
        days = np.array([first, last], "datetime64[D]").astype(float)
        return [text for _, text in date_ticks(*days, 5)]

    assert labels("2020-02-20", "2021-02-01") == ["Apr 2020", "Jul", "Oct", "Jan 2021"]
    assert labels("2014-06-01", "2019-03-01") == ["2015", "2016", "2017", "2018", "2019"]
    assert labels("2018-08-30", "2018-09-02") == ["30 Aug 2018", "31 Aug", "1 Sep", "2 Sep"]
    assert [text for _, text in number_ticks(-0.31, 0.12, 3)] == ["−0.2", "0.0"]
    assert len(number_ticks(5.01, 5.93, 1)) >= 2
