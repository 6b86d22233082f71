import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import assert_same, generators, on_every_machine


def optimised(kernel, labels, **problem):
    kernel(labels=(labels := labels.copy()), **problem)
    return labels


@given(
    generators,
    st.integers(1, 30),
    st.integers(1, 30),
    st.sampled_from([1, 2, 8, 19]),
    st.sampled_from([3, 5, 9]),
)
def test_icm_matches_twin_and_never_raises_the_energy(rng, height, width, classes, side):
    costs = rng.integers(30, size=(height, width, classes))
    weights = rng.integers(3, size=(side, side))
    problem = {
        "costs": costs.astype(np.float32),
        "weights": (weights + weights[::-1, ::-1]).astype(np.float32),
    }
    start = rng.integers(classes, size=(height, width), dtype=np.uint8)

    def energy(labels):
        around = np.lib.stride_tricks.sliding_window_view(
            np.pad(labels + 1, side // 2), (side, side)
        )
        differing = (around > 0) & (around != labels[..., None, None] + 1)
        return (
            np.take_along_axis(costs, labels[..., None], -1).sum()
            + (differing * problem["weights"]).sum() / 2
        )

    steps = [optimised(_core.icm, start, sweeps=n, **problem) for n in range(4)]
    assert all(energy(b) <= energy(a) for a, b in itertools.pairwise(steps))
    got = on_every_machine(lambda: optimised(_core.icm, start, sweeps=50, **problem))
    assert_same(got, reference.icm(labels=start, sweeps=50, **problem))


def potts_problem(rng, shape, classes):
    costs = rng.integers(rng.choice([3, 40, 200]), size=(*shape, classes), dtype=np.int32)
    start = rng.integers(classes, size=shape, dtype=np.uint8)
    return {
        "costs": costs,
        "weights": rng.integers(12, size=4).tolist(),
        "labels": start,
    }


@given(
    generators, st.integers(1, 8), st.integers(1, 9), st.integers(1, 4), st.sampled_from([4, 99])
)
def test_expansion_matches_twin(rng, height, width, classes, tile):
    problem = potts_problem(rng, (height, width), classes) | {"tile": tile, "cycles": 2}
    if rng.random() < 0.5:
        # Mostly at rest, so that the kernel builds only part of the graph.
        problem["labels"][:] = 0
        problem["costs"][..., 1:] += 15
    weights = np.broadcast_to(problem["weights"], (height, width, 4))
    got = on_every_machine(lambda: optimised(_core.expand, **problem))
    assert_same(got, reference.expand(**problem | {"weights": weights}))


@given(generators, st.integers(2, 3))
def test_expansion_against_brute_force(rng, classes):
    problem = potts_problem(rng, (3, 3), classes)
    every = np.array(list(itertools.product(range(classes), repeat=9))).reshape(-1, 3, 3)
    energies = problem["costs"][*np.indices((3, 3)), every].sum((1, 2))
    for y, x, k in np.ndindex(3, 3, 4):
        dy, dx = [(0, 1), (1, 0), (1, 1), (1, -1)][k]
        if y + dy < 3 and 0 <= x + dx < 3:
            energies += problem["weights"][k] * (every[:, y, x] != every[:, y + dy, x + dx])
    got = optimised(_core.expand, **problem, tile=99, cycles=20)
    found = energies[(every == got).all((1, 2))][0]
    for label in range(classes):
        assert found == energies[((every == got) | (every == label)).all((1, 2))].min()
    assert found <= (1 if classes == 2 else 2) * energies.min()
