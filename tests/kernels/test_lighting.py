import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import generators, on_every_machine

shapes = st.tuples(st.integers(1, 300), st.integers(1, 500), st.integers(1, 5))
nodes = st.tuples(st.integers(2, 9), st.integers(2, 9))


@given(generators, shapes, nodes, st.sampled_from(["u1", "u2", "f4", "f8"]))
def test_relight_matches_twin(rng, shape, grid, dtype):
    problem = {
        "image": rng.uniform(0, 255, shape).astype(dtype),
        "gains": rng.uniform(0.3, 3, (*grid, shape[2])),
        "offsets": rng.uniform(-90, 90, (*grid, shape[2])),
        "limits": (3, 250),
    }

    def relight():
        _core.relight(out=(out := np.empty_like(problem["image"])), **problem)
        return out

    np.testing.assert_allclose(on_every_machine(relight), reference.relight(**problem), rtol=1e-6)
