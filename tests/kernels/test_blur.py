import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from texloom import _core, reference
from texloom.images.planes import blurred

from ..helpers import generators, on_every_machine

shapes = st.tuples(st.integers(1, 90), st.integers(1, 50))


@given(generators, shapes, st.integers(1, 9), st.integers(1, 12))
def test_blur_matches_twin(rng, shape, depth, count):
    problem = {"values": rng.random((*shape, depth), "f"), "taps": rng.random(count, "f")}

    def blur():
        _core.blur(out=(out := np.empty_like(problem["values"])), **problem)
        return out

    np.testing.assert_allclose(on_every_machine(blur), reference.blur(**problem), rtol=1e-5)


def test_blurred_is_scipys_gaussian():
    values = np.random.default_rng(0).random((200, 300, 20), "f")
    expected = ndimage.gaussian_filter(values, (1.5, 1.5, 0), truncate=2.5)
    got = on_every_machine(lambda: blurred(values, 1.5))
    np.testing.assert_allclose(got, expected, atol=1e-6)
