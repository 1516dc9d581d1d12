"""How far two pictures of the same ground lie apart, and what GDAL makes of a map for a screen."""

import numpy as np
from osgeo import gdal
from scipy import ndimage

from sar_geoloc.core.io.gdal_access import gdal_errors


def textured_image(rows, cols, grain_px, seed=0):
    """Simulated amplitudes without speckle, whose features are about so many pixels wide."""
    grain = np.broadcast_to(grain_px, 2)
    coarse = np.random.default_rng(seed).normal(size=(np.array([rows, cols]) // grain + 2))
    down, across = (
        np.exp(-(((np.arange(size)[:, None] / step - np.arange(count)) / 0.8) ** 2))
        for size, step, count in zip((rows, cols), grain, coarse.shape, strict=True)
    )
    return (100 * np.exp(0.3 * down @ coarse @ across.T)).astype(np.float32)


def on_screen(path, grid):
    """A map's amplitude on a grid of the same CRS, by GDAL's own interpolation of power."""
    with gdal_errors(path):
        power = gdal.Translate("", str(path), format="MEM", bandList=[1])
        power.GetRasterBand(1).WriteArray(power.ReadAsArray() ** 2)
        size = {"width": grid.cols, "height": grid.rows}
        warped = gdal.Warp(
            "", power, format="MEM", outputBounds=grid.bounds, resampleAlg="bilinear", **size
        )
        return np.sqrt(warped.ReadAsArray())


def shifts_px(first, second, patches=3, blur_px=2.0):
    """(n, 2): the rows and columns by which the second lies from the first, in each patch.

    By least squares on the gradients, which holds for shifts under about a pixel.
    """
    known = np.isfinite(first + second)
    a, b = (ndimage.gaussian_filter(np.where(known, x, 0.0) ** 2, blur_px) for x in (first, second))
    known = ndimage.binary_erosion(known, iterations=int(4 * blur_px) + 1)
    a, b = (np.log(np.where(x > 0, x, 1)) for x in (a, b))
    terms = np.stack([*np.gradient((a + b) / 2), np.ones(a.shape)], axis=-1)
    found = []
    for rows in np.array_split(np.arange(a.shape[0]), patches):
        for cols in np.array_split(np.arange(a.shape[1]), patches):
            at = np.ix_(rows, cols)
            if (inside := known[at]).sum() > 1000:
                found.append(np.linalg.lstsq(terms[at][inside], (a - b)[at][inside], None)[0][:2])
    assert found, "the pictures have too little in common"
    return np.array(found)
