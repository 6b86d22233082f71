import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import generators, on_every_machine


@given(generators, st.integers(1, 70), st.integers(1, 40), st.sampled_from([3, 5]))
def test_derivatives_match_twin(rng, height, width, measures):
    plane = rng.normal(size=(height, width)).astype(np.float32)

    def run():
        _core.derivatives(plane=plane, out=(out := np.empty((measures, height, width), np.float32)))
        return out

    expected = reference.derivatives(plane=plane)[:measures]
    np.testing.assert_allclose(on_every_machine(run), expected, atol=1e-5)
