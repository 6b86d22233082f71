import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import texloom as tl
from texloom import _core

from ..helpers import assert_same, generators, graph, on_every_machine


def value(weights, labels):
    return weights[np.equal.outer(labels, labels)].sum() / 2


def partitions(count):
    if count == 0:
        return [[]]
    return [[*p, label] for p in partitions(count - 1) for label in range(max(p, default=-1) + 2)]


@given(generators, st.integers(2, 40))
def test_merge_is_independent_of_vertex_order(rng, count):
    weights, order = graph(rng, count, 10**9), rng.permutation(count)
    a = tl.partition_cliques(weights, method="merge")[order]
    b = tl.partition_cliques(weights[order][:, order], method="merge")
    assert_same(np.equal.outer(a, a), np.equal.outer(b, b))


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


def test_auto_stops_early_only_where_the_answer_is_plain(monkeypatch):
    sweeps, anneal = [], _core.anneal_cliques

    def counted(**problem):
        sweeps.append(len(problem["temperatures"]) * len(problem["chains"]))
        anneal(**problem)

    monkeypatch.setattr(_core, "anneal_cliques", counted)
    noise, truth = graph(np.random.default_rng(0), 120), np.arange(120) % 4
    together = np.equal.outer(truth, truth)
    labels = tl.partition_cliques(noise + noise.std() * np.where(together, 0.7, -0.7))
    assert_same(labels - 1, truth.astype(np.int32))
    plain = sum(sweeps)
    tl.partition_cliques(noise)
    assert sum(sweeps) > 20 * plain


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
