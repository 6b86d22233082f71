import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference
from texloom.analysis.cliques import merged

from ..helpers import assert_same, generators, graph, on_every_machine, seeds


@given(generators, st.integers(1, 70), st.sampled_from([1, 1000]))
def test_merge_matches_twin(rng, count, spread):
    weights = graph(rng, count, spread)
    assert (
        on_every_machine(lambda: merged(weights.copy())).tolist()
        == reference.merge_cliques(weights).tolist()
    )


@given(generators, st.integers(1, 20), seeds)
def test_annealing_matches_twin(rng, count, seed):
    problem = {
        "weights": graph(rng, count),
        "temperatures": np.array([20, 5, 1, 0.0]),
        "seed": seed,
    }
    start = rng.integers(count, size=(3, count), dtype=np.uint32)

    def anneal():
        _core.anneal_cliques(chains=(chains := start.copy()), **problem)
        return chains

    assert_same(on_every_machine(anneal), reference.anneal_cliques(chains=start, **problem))
