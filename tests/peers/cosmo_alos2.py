"""Writes cosmo_alos2.json: what sarpy and ISCE3 read in the simulated files.

Needs sarpy, h5py and conda's isce3, and `sar_geoloc` and `support` importable. Its argument is the
folder missions of the test data. Each case is a pixel, known by its value alone: its place on the
ground, its Doppler centroid, and its gain to beta nought.

sarpy 2.1.1 times a left-looking ALOS-2 image before its first line, and scales its Doppler
polynomials by the pixel spacing in place of its inverse. So it gives only the first variant.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import isce3
import numpy as np
import sarpy
from nisar.products.readers import SLC
from sarpy.io.complex.converter import open_complex

from support import alos2_files, cosmo_files


def cases_of(name, path):
    reader = open_complex(str(path))
    sicd = reader.get_sicds_as_tuple()[0]
    pixels, grid, inca = reader.read(index=0), sicd.Grid, sicd.RMA.INCA
    if len(reader.get_sicds_as_tuple()) > 1:
        pols = [each.ImageFormation.TxRcvPolarizationProc for each in reader.get_sicds_as_tuple()]
        pixels = reader.read(index=pols.index("H:H"))
    # Projected at zero Doppler, so that the files' rough FM rates play no part.
    grid.TimeCOAPoly = [inca.TimeCAPoly.Coefs]
    sicd.define_coa_projection(override=True)
    for row, col, h in ((0, 0, 0), (199, 0, 800), (0, 299, -50), (199, 299, 0), (100, 150, 0)):
        x = (row - sicd.ImageData.SCPPixel.Row) * grid.Row.SS
        y = (col - sicd.ImageData.SCPPixel.Col) * grid.Col.SS
        xyz = sicd.project_image_to_ground([row, col], "HAE", hae0=h, tolerance=1e-5)
        gain = sicd.Radiometric.BetaZeroSFPoly(x, y) if sicd.Radiometric else 0
        value = pixels[row, col]
        numbers = [value.real, value.imag, *xyz.round(4), inca.DopCentroidPoly(x, y), gain]
        yield [name, *np.array(numbers, float).tolist()]


def cases_by_isce3(name, leader):
    """Through its converter to NISAR's format, which scales the pixels to sigma nought."""
    script, converted = (
        Path(sys.prefix, "share/nisar/examples/alos2_to_nisar_l1.py"),
        leader.parent / "a.h5",
    )
    subprocess.run([sys.executable, script, "-q", "-i", leader.parent, "-o", converted], check=True)
    product = SLC(hdf5file=str(converted))
    grid, orbit = product.getRadarGrid(), product.getOrbit()
    with h5py.File(converted) as file:
        pixels = file["science/LSAR/RSLC/swaths/frequencyA/HH"][:]
    scale = np.abs(pixels).sum() / np.abs(alos2_files.PIXELS).sum()
    for row, col, h in ((0, 0, 0), (0, 511, 800), (519, 0, -50), (519, 511, 0), (150, 100, 0)):
        time_s, dem = grid.sensing_start + row / grid.prf, isce3.geometry.DEMInterpolator(h)
        range_m = grid.starting_range + col * grid.range_pixel_spacing
        xyz = isce3.geometry.rdr2geo_bracket(
            time_s, range_m, orbit, grid.lookside, 0.0, grid.wavelength, dem
        )
        up = isce3.core.Ellipsoid().n_vector(*isce3.core.Ellipsoid().xyz_to_lon_lat(xyz)[:2])
        sine = np.linalg.norm(np.cross(up, orbit.interpolate(time_s)[0] - xyz)) / range_m
        value = np.round(pixels[row, col] / scale)
        numbers = [value.real, value.imag, *np.round(xyz, 4), 0, scale**2 / sine]
        yield [f"{name}-isce3", *np.array(numbers, float).tolist()]


cases = []
with tempfile.TemporaryDirectory() as folder:
    for name in cosmo_files.VARIANTS:
        cases += cases_of(name, cosmo_files.write_cosmo(Path(folder) / f"{name}.h5", name))
    for name in alos2_files.VARIANTS:
        leader = alos2_files.write_alos2(Path(folder) / name, Path(sys.argv[1]), name)
        cases += cases_of(name, leader) if name == "fine" else []
        cases += cases_by_isce3(name, leader)
record = {
    "peer": f"sarpy {sarpy.__version__}, isce3 {isce3.__version__}",
    "columns": "variant i q x y z doppler_hz gain",
    "cases": cases,
}
Path(__file__).with_suffix(".json").write_text(json.dumps(record).replace("], ", "],\n") + "\n")
