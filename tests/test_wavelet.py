import pickle

import numpy as np
import pytest

import texloom as tl
from benches.peers import dtcwt_transform

from .helpers import arrays_of, random_pyramid


@pytest.mark.filterwarnings("ignore::DeprecationWarning:dtcwt")
@pytest.mark.parametrize("shape", [(64, 64), (37, 91), (50, 42), (131, 18)])
def test_agrees_with_dtcwt(shape):
    rng, oracle = np.random.default_rng(0), dtcwt_transform()
    image = rng.random(shape)
    ours, theirs = tl.wavelet.forward(image, 4), oracle.forward(image, 4)
    for a, b in zip(arrays_of(ours), arrays_of(theirs), strict=True):
        np.testing.assert_allclose(a, b, rtol=0, atol=1e-12)
    pyramid = random_pyramid(rng, shape, 4, np.float64)
    theirs.lowpass, theirs.highpasses = pyramid.lowpass, pyramid.highpasses
    expected = oracle.inverse(theirs)[: shape[0], : shape[1]]
    np.testing.assert_allclose(tl.wavelet.inverse(pyramid), expected, rtol=0, atol=1e-12)


def test_round_trip_of_colour_integers_through_pickle(rgb):
    pyramid = pickle.loads(pickle.dumps(tl.wavelet.forward(rgb[:33, :47], 3)))
    assert pyramid.highpasses[0].shape == (17, 24, 6, 3)
    np.testing.assert_allclose(tl.wavelet.inverse(pyramid), rgb[:33, :47], rtol=0, atol=1e-9)


@pytest.mark.parametrize("row", range(10))
def test_nan_is_refused_wherever_it_lies(row):
    image = np.zeros((10, 9))
    pyramid = tl.wavelet.forward(image, 2)
    image[row, 8] = pyramid.highpasses[0][row // 2, 4, row % 6] = np.nan
    with pytest.raises(ValueError, match=f"NaN.*row {row}"):
        tl.wavelet.forward(image, 2)
    with pytest.raises(ValueError, match="NaN"):
        tl.wavelet.inverse(pyramid)


def test_mismatched_pyramid_is_refused(grey):
    pyramid = tl.wavelet.forward(grey, 2)
    with pytest.raises(ValueError, match=r"lowpass has shape \(31, 36\); use \(32, 36\)"):
        tl.wavelet.inverse(tl.wavelet.Pyramid(pyramid.lowpass[1:], pyramid.highpasses))
    with pytest.raises(ValueError, match=r"highpasses\[1\]"):
        tl.wavelet.inverse(tl.wavelet.Pyramid(pyramid.lowpass, pyramid.highpasses[::-1]))
    with pytest.raises(TypeError, match="pyramid"):
        tl.wavelet.inverse(grey)
