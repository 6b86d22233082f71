import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import assert_same, generators, on_every_machine, seeds


@given(generators, st.sampled_from([(1, 1), (70, 3), (5, 40), (12, 12)]), seeds)
def test_bunches_match_twin(rng, shape, seed):
    texel = rng.random(rng.integers(1, 6, 2)) < 0.6
    texel.flat[rng.integers(texel.size)] = True
    problem = {
        "texel": texel.view(np.uint8),
        "stacks": rng.integers(1000, size=rng.integers(1, 5, 3), dtype=np.uint32),
        "waves": rng.normal(0, 0.1, (2, 2)).tolist(),
        "pitch": 50,
        "seed": seed,
    }

    def drop():
        _core.drop_bunches(sources=(sources := np.empty(shape, np.uint32)), **problem)
        return sources

    assert_same(on_every_machine(drop), reference.drop_bunches(shape=shape, **problem))
