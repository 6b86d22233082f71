import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import texloom as tl
from benches.peers import dtcwt_transform
from texloom import _core, reference

from .helpers import assert_same, generators, on_every_machine

shapes = st.tuples(st.integers(1, 150), st.integers(1, 290))
dtypes = st.sampled_from([np.float32, np.float64])
TOLERANCE = {np.float32: 2e-5, np.float64: 1e-10}


def arrays_of(pyramid):
    return (pyramid.lowpass, *pyramid.highpasses)


def random_pyramid(rng, shape, levels, dtype):
    pyramid = tl.wavelet.forward(np.zeros(shape, dtype), levels)
    for array in arrays_of(pyramid):
        array.view(dtype)[...] = rng.uniform(-1, 1, array.view(dtype).shape)
    return pyramid


@given(generators, shapes, st.integers(0, 4), dtypes)
def test_forward_matches_twin(rng, shape, levels, dtype):
    image = rng.uniform(-1, 1, shape).astype(dtype)
    got = on_every_machine(lambda: arrays_of(tl.wavelet.forward(image, levels)))
    lowpass, highpasses = reference.wavelet_forward(image, levels)
    assert got[0].dtype == dtype
    for a, b in zip(got, [lowpass, *highpasses], strict=True):
        np.testing.assert_allclose(a, b, rtol=0, atol=TOLERANCE[dtype])


@given(generators, shapes, st.integers(0, 4), dtypes)
def test_inverse_matches_twin(rng, shape, levels, dtype):
    pyramid = random_pyramid(rng, shape, levels, dtype)
    got = on_every_machine(lambda: tl.wavelet.inverse(pyramid))
    expected = reference.wavelet_inverse(pyramid.lowpass, pyramid.highpasses, shape)
    assert (got.shape, got.dtype) == (shape, dtype)
    np.testing.assert_allclose(got, expected, rtol=0, atol=TOLERANCE[dtype])


@given(generators, st.integers(1, 40), st.integers(1, 70), st.booleans())
def test_inverse_picks_sites_by_index(rng, height, width, first):
    bands, lowpass = rng.random((3, 5, 12)), rng.random((2 * height, 2 * width))
    sources = rng.integers(15, size=(height, width), dtype=np.uint32)
    picked, copied = np.empty((2, *np.multiply(lowpass.shape, 2 - first)))
    shared = {"lowpass": lowpass, "first": first}
    _core.wavelet_inverse(**shared, bands=bands, sources=sources, image=picked)
    _core.wavelet_inverse(
        **shared, bands=bands.reshape(15, 12)[sources], sources=None, image=copied
    )
    assert_same(picked, copied)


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


def test_bindings_refuse_fortran_order():
    outputs = {"lowpass": np.empty((4, 6)), "bands": np.empty((2, 3, 12))}
    with pytest.raises(ValueError, match="C-ordered"):
        _core.wavelet_forward(image=np.ones((6, 4)).T, first=True, **outputs)
