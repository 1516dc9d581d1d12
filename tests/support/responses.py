"""Simulated targets whose responses are known in closed form, and the peers' values."""

import csv

import numpy as np

WIDTH_CELLS, PSLR_DB, ISLR_DB = 0.8859, -13.26, -10.22
"""Of an unweighted sinc. The ISLR is to ten widths, by numerical integration."""

_ALOS = "ALPSRP025826990"
PEER_FILES = {
    f"calib_RSLC_{_ALOS}_RIO_BRANCO_CR.h5": f"Corner_Reflector_Rio_Branco_{_ALOS}.csv",
    "REE_RSLC_out17.h5": "REE_CR_INFO_out17.csv",
    "calib_slc_pass1_20mhz.h5": "REE_CORNER_REFLECTORS_INFO.csv",
}


def peer_rows(reflectors, name):
    with (reflectors / "peer_point_targets" / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def sinc_image(shape, targets, to_cells, clutter=1e-3, seed=0, cycles=(0, 0)):
    """Targets of row, column and complex amplitude. `to_cells` takes pixels to resolution cells.

    The clutter has the targets' spectrum and that RMS amplitude. `cycles` moves both off baseband.
    """
    pixel = np.moveaxis(np.indices(shape), 0, -1)
    frequency = np.stack(np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij"), -1)
    in_band = (np.abs(frequency @ np.linalg.inv(to_cells)) <= 0.5).all(axis=-1)
    white = np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]
    image = np.fft.ifft2(np.fft.fft2(white) * in_band) * clutter / np.sqrt(2 * in_band.mean())
    image = image * np.exp(2j * np.pi * pixel @ cycles)
    for *place, amplitude in targets:
        lobes = np.sinc((pixel - place) @ np.transpose(to_cells)).prod(axis=-1)
        image += amplitude * lobes * np.exp(2j * np.pi * (pixel - place) @ cycles)
    return image.astype(np.complex64)
