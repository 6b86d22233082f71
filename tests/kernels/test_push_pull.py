import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import reference
from texloom.synthesis.auto.hole.guides import spread_inward

from ..helpers import generators, on_every_machine


@given(generators, st.integers(1, 3), st.integers(1, 40), st.integers(1, 70))
def test_push_pull_matches_twin(rng, planes, height, width):
    weights = (rng.random((height, width)) < 0.1) * 3 * rng.random((height, width), "f")
    sums = rng.standard_normal((planes, height, width), "f") * weights
    got = on_every_machine(lambda: spread_inward(sums, weights))
    np.testing.assert_allclose(got, reference.push_pull(sums=sums, weights=weights), atol=1e-5)
