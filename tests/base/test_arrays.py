import numpy as np
import pytest

from sar_geoloc.core.base.arrays import product, quick_median


@pytest.mark.parametrize("shape", [(13, 4, 32_000), (121, 61, 71), (2, 5, 0), (600, 600, 3)])
def test_a_product_in_parts_is_numpys(shape):
    rows, inner, cols = shape
    random = np.random.default_rng(0)
    left, right = random.normal(size=(rows, inner)), random.normal(size=(cols, inner)).T
    np.testing.assert_allclose(product(left, right), left @ right, rtol=0, atol=1e-12)
    stacks = np.stack([left, -left]), np.stack([right, 2 * right])
    for pair in (stacks, (left, stacks[1]), (stacks[0], right)):
        np.testing.assert_allclose(product(*pair), np.matmul(*pair), rtol=0, atol=1e-12)


def test_the_median_passes_over_infinite_values():
    values = np.random.default_rng(0).normal(size=(20, 9))
    values[values > 0.8] = np.inf
    expected = np.nanmedian(np.where(np.isinf(values), np.nan, values), axis=1)
    np.testing.assert_allclose(quick_median(values), expected)
