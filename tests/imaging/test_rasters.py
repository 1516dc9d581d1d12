from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal

from sar_geoloc.core.base.errors import Cancelled, GeolocError
from sar_geoloc.core.base.monitor import Monitor
from sar_geoloc.core.io.gdal_access import gdal_errors
from sar_geoloc.core.rasters.geotiff import whole_raster_metadata
from sar_geoloc.core.rasters.map_grid import MapGrid, pixel_steps
from sar_geoloc.core.rasters.writing import (
    Bands,
    distinct_file_names,
    staged_name_of,
    write_cog,
    write_geotiff,
)
from support.rasters import read_raster

GRID = MapGrid("EPSG:32633", 0.0, 0.0, 1.0, 1.0, 1101, 4203)
BANDS = Bands(["x", "code"], {"KEY": "value"}, classes=["code"], compress=False)


def east_and_code(grid, monitor):
    x, _ = grid.xy(*np.indices(grid.shape))
    return np.where(x < 3000, [x, x // 1 % 2 * 2], np.nan) if grid.west < 3000 else None


@pytest.mark.parametrize("tile_side", [1024, 341])
def test_tiles_make_a_valid_cog_with_true_overviews(tmp_path, tile_side):
    path = tmp_path / "ü [1].tif"
    killed = tmp_path / ".partial-killed"
    killed.mkdir()
    (killed / staged_name_of(path)).touch()
    write_cog(path, GRID, BANDS, east_and_code, Monitor(), tile_side=tile_side)
    assert list(tmp_path.iterdir()) == [path]
    raster = read_raster(path)
    np.testing.assert_array_equal(raster.values, east_and_code(GRID, None))
    assert (raster.names, raster.geotransform) == (["x", "code"], (0, 1, 0, 0, 0, -1))
    with gdal_errors(path):
        dataset = gdal.Open(str(path))
        assert dataset.GetMetadataItem("LAYOUT", "IMAGE_STRUCTURE") == "COG"
        assert dataset.GetRasterBand(1).GetOverviewCount() == 4
        x, code = (dataset.GetRasterBand(n).GetOverview(2).ReadAsArray() for n in (1, 2))
        validator = pytest.importorskip("osgeo_utils.samples.validate_cloud_optimized_geotiff")
        assert validator.validate(dataset, full_check=True)[:2] == ([], [])
    assert (x[:, :375] == 8 * np.arange(375) + 4).all() and np.isnan(x[:, 375:]).all()
    assert set(np.unique(code[:, :375])) <= {0, 2}


@pytest.mark.parametrize("stop_at", [0.2, 0.9])
def test_cancelling_keeps_the_earlier_file(tmp_path, stop_at):
    (path := tmp_path / "a.tif").write_text("earlier")
    done = [0.0]
    monitor = Monitor(on_progress=done.append, is_cancelled=lambda: done[-1] > stop_at)
    with pytest.raises(Cancelled):
        write_cog(path, GRID, BANDS, east_and_code, monitor)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "earlier"


@pytest.mark.parametrize("room_mb", [0, 0.001, 0.03, 5, 9.5, 10.48])
def test_a_full_disk_is_a_message_and_keeps_the_earlier_file(tmp_path, room_mb):
    resource = pytest.importorskip("resource")
    (path := tmp_path / "a.tif").write_text("earlier")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(room_mb * 1e6), before[1]))
    try:
        with pytest.raises(GeolocError, match=r"a\.tif: cannot be written"):
            if room_mb == 0.03:
                write_geotiff(path, replace(GRID, rows=65, cols=65), BANDS, np.ones((2, 65, 65)))
            else:  # 10.49 MB when whole
                write_cog(path, replace(GRID, rows=600, cols=600), BANDS, east_and_code, Monitor())
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "earlier"


def test_a_file_cut_short_is_not_whole(tmp_path):
    write_cog(path := tmp_path / "a.tif", GRID, BANDS, east_and_code, Monitor())
    assert whole_raster_metadata(path)["KEY"] == "value"
    for size in (path.stat().st_size - 100, 300, 0):
        path.write_bytes(path.read_bytes()[:size])
        assert whole_raster_metadata(path) is None
    assert whole_raster_metadata(tmp_path / "absent.tif") is None


def test_names_differ_on_any_disk():
    names = distinct_file_names(["CR1", "cr1", "CR1", "cr1-2", "../x", "é", "e\u0301"])
    assert names[:4] == ["CR1", "cr1-2", "CR1-3", "cr1-2-2"]
    assert "/" not in names[4] and names[6].endswith("-2")


def test_metres_in_feet_and_degrees():
    assert pixel_steps("EPSG:2227", 6e6, 2e6, 10) == pytest.approx((32.8083, 32.8083), rel=1e-5)
    # At 60 degrees, one of longitude is 55,800 m and one of latitude 111,412 m.
    assert pixel_steps("EPSG:4326", 5, 60, 1) == pytest.approx((1 / 55800, 1 / 111412), rel=1e-4)
