import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import assert_same, generators, on_every_machine, seeds


def offsets_in_runs(rng):
    """Three runs of one to seven offsets that lie side by side."""
    firsts, lengths = rng.integers(-4, 5, (3, 2)), rng.integers(1, 8, 3)
    return np.array(
        [(y, x + k) for (y, x), n in zip(firsts, lengths, strict=True) for k in range(n)]
    )


@given(generators, st.integers(1, 40), st.integers(1, 30), st.sampled_from([30, 300, 30000]), seeds)
def test_gibbs_sweep_matches_twin(rng, height, width, strength, seed):
    image = rng.integers(16, size=(height, width), dtype=np.uint8)
    offsets = offsets_in_runs(rng)
    field = {
        "offsets": offsets,
        "potentials": rng.integers(-strength, strength, (len(offsets), 16, 16), np.int16),
        "base": rng.integers(-strength, strength, 16, np.int16),
        "odds": (2**20 * 0.99 ** np.arange(2048)).astype(np.uint32),
        "seed": seed,
    }

    def sweep():
        _core.gibbs_sweep(image=(result := image.copy()), **field)
        return result

    assert_same(on_every_machine(sweep), reference.gibbs_sweep(image=image, **field))


@given(generators, st.integers(1, 12), st.integers(1, 30))
def test_gibbs_counts_matches_twin(rng, height, width):
    image = rng.integers(16, size=(height, width), dtype=np.uint8)
    offsets = offsets_in_runs(rng)

    def count():
        counts = np.empty((len(offsets), 16, 16), np.uint32)
        _core.gibbs_counts(image=image, offsets=offsets, counts=counts)
        return counts

    assert_same(on_every_machine(count), reference.gibbs_counts(image=image, offsets=offsets))
