"""The lattice search's own transforms, spline and flood, against scipy's."""

import numpy as np
import pytest
from scipy import fft, ndimage

from texloom.analysis.structure import _numerics
from texloom.analysis.structure.correlation import Correlation, band_passed

pytestmark = pytest.mark.parametrize("shape", [(1, 1), (1, 9), (2, 3), (12, 7), (45, 64)])


def noise(shape):
    return np.random.default_rng(0).standard_normal(shape, np.float32)


def test_lengths(shape):
    for least in range(shape[0], shape[0] * shape[1] + 1):
        assert _numerics.fast_length(least) == fft.next_fast_len(least, real=True)


def test_the_band_pass(shape):
    values = noise(shape)
    squares = np.add.outer(*((np.pi * np.arange(n) / n) ** 2 for n in shape))
    gain = np.exp(-0.5 * 0.8**2 * squares) - np.exp(-0.5 * 3**2 * squares)
    found = band_passed(values, 0.8, 3)
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, fft.idctn(fft.dctn(values) * gain), atol=1e-5)


def test_the_spline_inside_on_the_border_and_outside(shape):
    values, last = noise(shape), np.subtract(shape, 1)
    scattered = np.random.default_rng(1).uniform(-1, shape, (500, 2))
    points = np.concatenate([scattered, [(0, 0), last, last / 2]])
    expected = ndimage.map_coordinates(values, points.T, cval=np.nan)
    np.testing.assert_allclose(_numerics.Spline(values).at(points), expected, atol=1e-5)
    assert np.isnan(Correlation(values, values).at(np.array([(np.nan, 0), (0, np.inf)]))).all()


@pytest.mark.parametrize("threshold", [-9, -0.3, 0.5, 9])
def test_the_flood(shape, threshold):
    mask = noise(shape) > threshold
    labels = ndimage.label(mask)[0]
    for y, x in list(np.ndindex(shape))[::37]:
        expected = mask & (labels == labels[y, x])
        assert np.array_equal(_numerics.connected_to(mask, y, x), expected)
