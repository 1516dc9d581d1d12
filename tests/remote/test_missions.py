"""Simulated products whose annotation GDAL reads, at an address that offers no listing."""

import numpy as np
import pytest

from sar_geoloc.core import Monitor, open_scenes
from support.cosmo_files import write_cosmo
from support.iceye_files import simulated_cog, simulated_hdf5

WRITERS = {
    "iceye-tiff": lambda folder: simulated_cog(folder)[0],
    "iceye-json": lambda folder: simulated_cog(folder)[0].with_suffix(".json"),
    "iceye-hdf5": lambda folder: simulated_hdf5(folder / "ICEYE_X1_SLC_1.h5"),
    "cosmo": lambda folder: write_cosmo(folder / "CSKS2_SCS_B.h5", "csk-spotlight"),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_an_address_gives_what_the_file_does(web, tmp_path, kind):
    (folder := tmp_path / "product").mkdir()
    path = WRITERS[kind](folder)
    address = f"{web.publish(folder, 'https://example.org/sar')}/{path.name}"
    (far,), (near,) = (open_scenes(each, monitor=Monitor()) for each in (address, path))
    assert (far.name, far.centre) == (near.name, near.centre)
    window = range(10, 50), range(5, 40), 0
    assert np.array_equal(far.read(*window), near.read(*window))
