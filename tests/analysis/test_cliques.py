import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import texloom as tl
from texloom import _core, reference
from texloom.analysis.cliques import merged
from texloom.segmentation.published.cliques import _discs

from ..helpers import assert_same, generators, on_every_machine, seeds


def graph(rng, count, spread=9):
    upper = np.triu(rng.integers(-spread, spread + 1, (count, count)), 1)
    return (upper + upper.T).astype(float)


def value(weights, labels):
    return weights[np.equal.outer(labels, labels)].sum() / 2


def partitions(count):
    if count == 0:
        return [[]]
    return [[*p, label] for p in partitions(count - 1) for label in range(max(p, default=-1) + 2)]


@given(generators, st.integers(1, 70), st.sampled_from([1, 1000]))
def test_merge_matches_twin(rng, count, spread):
    weights = graph(rng, count, spread)
    assert (
        on_every_machine(lambda: merged(weights.copy())).tolist()
        == reference.merge_cliques(weights).tolist()
    )


@given(generators, st.integers(2, 40))
def test_merge_is_independent_of_vertex_order(rng, count):
    weights, order = graph(rng, count, 10**9), rng.permutation(count)
    a = tl.partition_cliques(weights, method="merge")[order]
    b = tl.partition_cliques(weights[order][:, order], method="merge")
    assert_same(np.equal.outer(a, a), np.equal.outer(b, b))


@given(generators, st.integers(1, 14), seeds)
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


@given(generators, st.integers(1, 7))
def test_auto_finds_the_optimum_of_a_small_graph(rng, count):
    weights = graph(rng, count)
    assert value(weights, tl.partition_cliques(weights)) == max(
        value(weights, p) for p in partitions(count)
    )


def test_auto_beats_merge_and_repeats():
    weights = graph(np.random.default_rng(0), 80)
    best = on_every_machine(lambda: tl.partition_cliques(weights, effort=0.1))
    assert value(weights, best) > 1.03 * value(
        weights, tl.partition_cliques(weights, method="merge")
    )


@pytest.mark.parametrize(
    ("weights", "options", "message"),
    [
        (np.zeros((2, 3)), {}, "square"),
        ([[0, 1], [2, 0]], {}, r"\[0, 1\] is 1 but \[1, 0\] is 2"),
        ([[0, np.inf], [np.inf, 0]], {}, "infinity"),
        ([[np.nan]], {}, "NaN"),
        ([[0]], {"method": "merge", "effort": 2}, "cannot honour effort"),
        (np.broadcast_to(0.0, (40000, 40000)), {}, "limit"),
    ],
)
def test_refusals(weights, options, message):
    with pytest.raises(ValueError, match=message):
        tl.partition_cliques(weights, **options)


@given(generators, st.integers(1, 20), st.integers(1, 20), st.integers(0, 6))
def test_shifted_matches_match_twin(rng, height, width, reach):
    discs = np.concatenate(
        [rng.integers(1, 5, (height, width, 16)), rng.integers(-9, 10, (height, width, 32))], -1
    )
    problem = {
        "discs": discs.astype(np.float32),
        "targets": rng.integers(1, 5, (5, 16)).astype(np.float32),
        "starts": rng.integers([height, width], size=(4, 2)).astype(np.uint32),
        "reach": reach,
    }

    def match():
        _core.shifted_matches(scores=(scores := np.empty((4, 5), np.float32)), **problem)
        return scores

    assert_same(on_every_machine(match), reference.shifted_matches(**problem))


def test_mean_shift_climbs_away_from_a_boundary():
    discs = _discs(np.eye(16, dtype=np.float32)[np.indices((40, 40))[1] // 20], 8)
    problem = {
        "discs": discs,
        "targets": discs[20, [5, 35], :16].copy(),
        "starts": np.uint32([[20, 20]]),
    }
    assert reference.shifted_matches(**problem, reach=0).max() < 0.8
    assert reference.shifted_matches(**problem, reach=9).min() > 0.97
