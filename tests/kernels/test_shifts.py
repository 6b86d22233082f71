import numpy as np
import pytest
from hypothesis import given

from texloom import _core, reference

from ..helpers import generators, on_every_machine


def shift_problem(rng):
    shape = rng.integers(2, 45, 2)
    known = rng.random(shape) < rng.choice([0.05, 0.6, 1])
    known[0, 0] = True
    return {
        "planes": rng.normal(size=(rng.integers(1, 4), *shape)).astype(np.float32),
        "known": known.view(np.uint8),
        "rim": rng.permutation(np.argwhere(known))[:30].astype(np.uint32, order="C"),
        "sites": rng.integers(shape, size=(rng.integers(1, 40), 2), dtype=np.uint32),
        "reach": int(rng.choice([16, 32])),
        "falloff": int(rng.choice([0, 3, 5])),
        "floor": 0.01,
        "per_site": 0.02,
        "unknown_share": 0.7,
    }


def best_shifts(problem, count):
    sources = np.empty((len(problem["sites"]), count), np.uint32)
    costs = np.empty(sources.shape, np.float32)
    _core.best_shifts(**problem, sources=sources, costs=costs)
    return sources, costs


@given(generators)
def test_the_best_shifts_are_the_twins_cheapest(rng):
    problem, count = shift_problem(rng), int(rng.integers(1, 9))
    sources, costs = on_every_machine(lambda: best_shifts(problem, count))
    every = reference.shift_costs(**problem)
    np.testing.assert_allclose(costs, np.sort(every.reshape(len(every), -1))[:, :count], rtol=1e-4)

    site, rank = np.nonzero(sources != _core.UNKNOWN)
    assert len(site) == np.isfinite(costs).sum()
    places = np.divmod(sources[site, rank].astype(int), problem["known"].shape[1])
    dy, dx = places - problem["sites"][site].T.astype(int) + problem["reach"]
    np.testing.assert_allclose(costs[site, rank], every[site, dy, dx], rtol=1e-4)


def test_a_site_outside_the_picture_is_refused(rng):
    problem = shift_problem(rng)
    problem["sites"][0, 0] = 99
    with pytest.raises(ValueError, match="leaves the picture"):
        best_shifts(problem, 1)
