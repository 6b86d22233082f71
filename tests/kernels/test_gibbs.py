import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import assert_same, generators, on_every_machine, seeds


@given(generators, st.integers(1, 12), st.integers(1, 30), st.sampled_from([30, 300, 30000]), seeds)
def test_gibbs_sweep_matches_twin(rng, height, width, strength, seed):
    image = rng.integers(16, size=(height, width), dtype=np.uint8)
    field = {
        "offsets": rng.integers(-4, 5, (5, 2)),
        "potentials": rng.integers(-strength, strength, (5, 16, 16), np.int16),
        "base": rng.integers(-strength, strength, 16, np.int16),
        "odds": (2**20 * 0.99 ** np.arange(2048)).astype(np.uint32),
        "seed": seed,
    }

    def sweep():
        _core.gibbs_sweep(image=(result := image.copy()), **field)
        return result

    assert_same(on_every_machine(sweep), reference.gibbs_sweep(image=image, **field))
