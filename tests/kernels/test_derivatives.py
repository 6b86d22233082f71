import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import generators, on_every_machine


@given(generators, st.integers(1, 70), st.integers(1, 40))
def test_derivatives_match_twin(rng, height, width):
    plane = rng.normal(size=(height, width)).astype(np.float32)

    def run():
        _core.derivatives(plane=plane, out=(out := np.empty((5, height, width), np.float32)))
        return out

    np.testing.assert_allclose(on_every_machine(run), reference.derivatives(plane=plane), atol=1e-5)
