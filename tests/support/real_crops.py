"""Sentinel-1 products rebuilt from crops of real pixels: ESA's annotation beside a sparse TIFF.

Each builder takes the `reflectors` fixture and a scratch folder, and gives the TIFF, which
`open_scenes` opens. `options` are GDAL's: tiles, or `STRIPS` of one line as ESA's files have.
"""

import csv
import shutil

import numpy as np

from sar_geoloc.core import open_scenes, read_points
from sar_geoloc.core.geodesy.heights import geoid_height_m
from support.product_files import only

TILES = ("SPARSE_OK=YES", "TILED=YES")
STRIPS = ("SPARSE_OK=YES", "BLOCKYSIZE=1")

AZORES_ROWS, AZORES_COLS, AZORES_BURST = range(9799, 10400), range(10999, 12400), 6
SURAT_BURST = 4


def azores_pixels(reflectors):
    """Coast and sea in IW3, as delivered: still under the TOPS ramp."""
    from sar_geoloc.core.io.gdal_access import gdal, gdal_errors

    file = only(reflectors / "azores_s1_tops", "*.tiff")
    with gdal_errors(file):
        return gdal.Open(str(file)).ReadAsArray()


def azores_product(reflectors, folder, options=TILES):
    annotation = _copied_annotation(reflectors / "azores_s1_tops", folder)
    chips = [(AZORES_ROWS.start, AZORES_COLS.start, azores_pixels(reflectors))]
    return _write_pixels(annotation, chips, "CInt16", options)


def surat_chips(reflectors):
    """Each reflector's first row, first column and pixels, which their publisher deramped.

    Only the column and the row through the brightest pixel are real. The rest is their outer
    product, so a chip holds no true clutter. The levels behave as the root of β⁰.
    """
    with (reflectors / "surat_s1_20150809/samples.csv").open() as file:
        samples = list(csv.DictReader(file))

    def cut(name, direction, axis):
        found = [each for each in samples if (each["id"], each["cut"]) == (name, direction)]
        values = [complex(float(each["real"]), float(each["imag"])) for each in found]
        return int(found[0][axis]), np.array(values)

    chips = {}
    for name in dict.fromkeys(each["id"] for each in samples):
        (row, down), (col, across) = cut(name, "azimuth", "row"), cut(name, "range", "col")
        chips[name] = row, col, np.outer(down, across) / down[np.abs(down).argmax()]
    return chips


def surat_product(reflectors, folder, options=TILES, noise=0.01, margin=128):
    """The four chips under the tool's own TOPS ramp, so they do not test deramping.

    Simulated noise of that RMS amplitude lies around them, since zeros would mean missing data.
    """
    annotation = _copied_annotation(reflectors / "surat_s1_20150809", folder)
    (scene,) = open_scenes(annotation)
    rng, chips = np.random.default_rng(0), []
    for row, col, chip in surat_chips(reflectors).values():
        shape = np.add(chip.shape, 2 * margin)
        pixels = rng.normal(0, noise / np.sqrt(2), (*shape, 2)) @ [1, 1j]
        pixels[margin : margin + chip.shape[0], margin : margin + chip.shape[1]] = chip
        row, col = row - margin, col - margin
        rows, cols = row + np.arange(shape[0])[:, None], col + np.arange(shape[1])
        ramp = np.exp(1j * scene.carrier.phase_rad(rows, cols, SURAT_BURST))
        chips.append((row, col, pixels * ramp))
    return _write_pixels(annotation, chips, "CFloat32", options)


def surat_points(data, reflectors):
    """The four as surveyed. Their list is valid only from 2020: use `check_validity=False`."""
    points = read_points(data / "points/surat_basin.csv")
    return points.take(np.flatnonzero(np.isin(points.ids, list(surat_chips(reflectors)))))


def _copied_annotation(source, folder):
    annotation = only(source, "*.xml")
    folder.mkdir(parents=True, exist_ok=True)
    return shutil.copyfile(annotation, folder / annotation.name)


def _write_pixels(annotation, chips, kind, options):
    from sar_geoloc.core.io.gdal_access import gdal, gdal_errors

    grid, tiff = open_scenes(annotation)[0].grid, annotation.with_suffix(".tiff")
    with gdal_errors(tiff):
        dataset = gdal.GetDriverByName("GTiff").Create(
            str(tiff), grid.cols, grid.rows, 1, gdal.GetDataTypeByName(kind), list(options)
        )
        for row, col, pixels in chips:
            dataset.GetRasterBand(1).WriteArray(pixels, col, row)
        dataset.FlushCache()
    return tiff


def surat_survey(data, reflectors, path):
    """The four with heights above EGM96, which the header says, and nothing else."""
    points = surat_points(data, reflectors)
    heights = points.h - geoid_height_m("EGM96", points.lon, points.lat, data / "earth")
    rows = zip(points.ids, points.lon, points.lat, heights, strict=True)
    lines = ["id,lon,lat,height_egm96", *(",".join(map(str, row)) for row in rows)]
    path.write_text("\n".join(lines))
    return path, points
