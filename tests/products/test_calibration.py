"""Each format's calibration to beta nought, and the user's own."""

import pickle
import re
import shutil
import zipfile

import numpy as np
import pytest

from sar_geoloc import core
from sar_geoloc.core.base.errors import GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.io.entry import Entry
from sar_geoloc.core.io.gdal_access import gdal, gdal_errors
from sar_geoloc.core.products.calibrations import mda_gain, nisar_gain
from sar_geoloc.core.products.catalogue import scenes_from_table, scenes_table
from sar_geoloc.core.products.opening import open_scenes
from sar_geoloc.core.products.radiometry import TableGain
from support import sicd_variants
from support.product_files import copied, editing, only, set_texts, write_tiff


def test_a_table_is_bilinear_as_scipy_has_it_and_constant_beyond():
    from scipy.interpolate import RegularGridInterpolator

    rng = np.random.default_rng(0)
    rows, cols, gains = [-3, 10, 50], [90, 40, 7, 0], rng.uniform(1, 2, (3, 4))
    row, col = rng.uniform(-20, 70, (30, 1)), rng.uniform(-20, 120, 20)
    expected = RegularGridInterpolator((rows, cols[::-1]), gains[:, ::-1])(
        (row.clip(-3, 50), col.clip(0, 90))
    )
    assert TableGain.of(rows, cols, gains).gain(row, col) == pytest.approx(expected)
    by_column = TableGain.by_column(cols, gains[0]).gain(row, col)
    assert by_column.shape == (30, 20)
    assert by_column[7] == pytest.approx(np.interp(col, cols[::-1], gains[0, ::-1]))


@pytest.mark.parametrize("gains", [[1, 0], [1, -1], [1, np.nan], [1, np.inf], [1, 2, 3]])
def test_an_unusable_table_is_refused(gains):
    with pytest.raises(ValueError, match="calibration table"):
        TableGain.by_column([0, 1], gains)


def test_sentinel1_in_its_zip_and_after_pickling(data):
    scene = open_scenes(only(data, "sentinel-1/*.zip"))[1]
    beta0 = pickle.loads(pickle.dumps(scene)).beta0
    assert beta0.gain(np.array([[0], [9000.5]]), np.arange(3) * 9e3) == pytest.approx(
        np.full((2, 3), 237.0**-2)
    )


def test_sentinel1s_table_is_followed_and_read_again_when_it_changes(data, tmp_path):
    with zipfile.ZipFile(only(data, "sentinel-1/*.zip")) as archive:
        archive.extractall(tmp_path, [name for name in archive.namelist() if "iw2-slc-vv" in name])
    (scene,) = open_scenes(only(tmp_path, "*/*/annotation/*.xml"))
    file = only(tmp_path, "*/*/annotation/calibration/calibration-*")
    with editing(file) as root:
        for vector in root.iter("calibrationVector"):
            vector.find("betaNought").text = vector.findtext("sigmaNought")
    # The file's second vector, at its second pixel.
    assert scene.beta0.gain(np.array(486), np.array(40)) == pytest.approx(307.5386**-2)
    file.write_text(file.read_text().replace('<betaNought count="635">3', "<betaNought>-3"))
    with pytest.raises(GeolocError, match=r"calibration-s1a.*is damaged"):
        scene.beta0.gain(np.array(0), np.array(0))


def test_products_without_their_tables_are_uncalibrated(data):
    for path in ("radarsat-2", "gamma/20180819_VV.mli", only(data, "sentinel-1/*GRDH*")):
        assert open_scenes(data / path)[0].beta0 is None


def test_terrasar_has_its_factor_only_if_calibrated(data, tmp_path):
    main = only(copied(only(data, "tandem-x/*"), tmp_path), "*.xml")
    assert open_scenes(main)[0].beta0.gain(3, 4) == pytest.approx(1.128829e-5)
    with editing(main) as root:
        set_texts(root, {".//radiometricCorrection": "NOTCALIBRATED"})
    assert open_scenes(main)[0].beta0 is None


def test_radarsat2_as_gdal_calibrates_it(data, tmp_path):
    product = copied(only(data, "radarsat-2/*"), tmp_path)
    grid = open_scenes(product)[0].grid
    gains = " ".join(map(str, np.linspace(9000, 14000, grid.cols)))
    for name in ("Beta", "Sigma", "Gamma"):
        (product / f"lut{name}.xml").write_text(
            f"<lut><offset>0</offset><gains>{gains}</gains></lut>"
        )
    pixels = np.full((1, 256), 500 + 0j)  # GDAL applies the right gains only in the first tile
    options = ("SPARSE_OK=YES", "TILED=YES")
    write_tiff(product / "imagery_HH.tif", (grid.rows, grid.cols), [pixels], options=options)
    with gdal_errors(product):
        by_gdal = gdal.Open(f"RADARSAT_2_CALIB:BETA0:{product}/product.xml").ReadAsArray(
            0, 0, 256, 1
        )
    gain = open_scenes(product)[0].beta0.gain(np.zeros((1, 1)), np.arange(256))
    assert gain * 500**2 == pytest.approx(np.abs(by_gdal) ** 2, rel=1e-5)


def test_a_detected_table_that_runs_backwards(missions):
    file = only(missions, "rcm/RCM2*/metadata/calibration/lutBeta_HH.xml")
    gain = mda_gain(Entry(str(file)), is_complex=False).gain(np.zeros(1), np.array([4844, 4843]))
    assert 1 / gain == pytest.approx([1.27111912e8, 1.27117944e8], rel=1e-9)


def test_ones_in_nisars_table_calibrate_only_nisar(data):
    assert all(open_scenes(file)[0].beta0 is None for file in (data / "nisar").glob("*.h5"))
    nodes = np.arange(2.0)
    assert nisar_gain(nodes, nodes, np.ones(4), "NISAR").gain(0, 0) == 1


def test_nisars_table_lies_on_its_own_times_and_ranges(data, tmp_path):
    file = shutil.copyfile(data / "nisar/REE_RSLC_out17.h5", tmp_path / "scaled.h5")
    ones, table = (np.asarray(x, "<f4").tobytes() for x in (np.ones(9), np.arange(2, 11)))
    file.write_bytes(file.read_bytes().replace(ones, table))
    # By h5py, its nodes lie at every 50th line and sample.
    gain = open_scenes(file)[0].beta0.gain(np.array([[0], [50]]), np.array([0, 50, 100]))
    assert gain**-0.5 == pytest.approx(np.array([[2, 3, 4], [5, 6, 7]]), rel=1e-3)


@pytest.mark.parametrize("file", [sicd_variants.UMBRA, sicd_variants.SLIDING])
def test_a_sicds_scale_factors_all_give_its_beta_nought(missions, tmp_path, file):
    text = sicd_variants.sicd_xml(missions / "sicd", file)
    stated = float(re.search(r"<BetaZeroSFPoly[^>]*>\s*<Coef[^>]*>([^<]*)", text)[1])
    for index, tag in enumerate(("BetaZero", "RCS", "SigmaZero", "GammaZero")):
        (path := tmp_path / f"{index}.xml").write_text(text)
        (scene,) = open_scenes(path)
        assert scene.beta0.gain(*scene.grid.pixel(0.0, 0.0)) == pytest.approx(stated, rel=0.005), (
            tag
        )
        text = re.sub(f"<{tag}SFPoly.*</{tag}SFPoly>", "", text, flags=re.DOTALL)
    (path := tmp_path / "none.xml").write_text(text)
    assert open_scenes(path)[0].beta0 is None


@pytest.mark.parametrize("suffix", [".csv", ".gpkg"])
def test_the_users_gain_wins_and_is_stored(data, tmp_path, suffix):
    table = scenes_table(open_scenes(data / "tandem-x") + open_scenes(data / "radarsat-2"))
    assert table.values("beta0_db") == [None, None]
    table["beta0_db"][0] = 0.0
    core.write_table(table, tmp_path / f"scenes{suffix}")
    first, second = scenes_from_table(core.read_table(tmp_path / f"scenes{suffix}"))
    assert (first.beta0.gain(0, 0), second.beta0) == (1, None)
    assert scenes_table([first, second]).values("beta0_db") == [0, None]


def test_a_mistyped_gain_names_its_scene(data):
    table = scenes_table(open_scenes(data / "tandem-x"))
    typed = lambda text: table.with_columns({"beta0_db": np.array([text], object)})  # noqa: E731
    assert scenes_from_table(typed("−47,5"))[0].beta0_db == -47.5
    with pytest.raises(GeolocError, match=r"TDX1.*beta0_db is 'high'.*decibels"):
        scenes_from_table(typed("high"), monitor=Monitor())
