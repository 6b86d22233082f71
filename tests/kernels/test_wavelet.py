import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import texloom as tl
from texloom import _core, reference

from ..helpers import arrays_of, assert_same, generators, on_every_machine, random_pyramid

shapes = st.tuples(st.integers(1, 150), st.integers(1, 290))
dtypes = st.sampled_from([np.float32, np.float64])
TOLERANCE = {np.float32: 2e-5, np.float64: 1e-10}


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


def test_bindings_refuse_fortran_order():
    outputs = {"lowpass": np.empty((4, 6)), "bands": np.empty((2, 3, 12))}
    with pytest.raises(ValueError, match="C-ordered"):
        _core.wavelet_forward(image=np.ones((6, 4)).T, first=True, **outputs)
