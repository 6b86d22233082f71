import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import disc, generators, on_every_machine

# The shares of the sites that are held, free and absent.
MIXTURES = [(0, 1, 0), (0.1, 0.9, 0), (0, 0.7, 0.3), (0.02, 0.88, 0.1), (0.4, 0.3, 0.3), (1, 0, 0)]


def solved(pulls, **problem):
    values = pulls.copy()
    _core.poisson(**problem, pulls=values)
    return values


@given(generators, st.integers(1, 3), st.integers(1, 21), st.integers(1, 37))
def test_the_cycles_converge_on_the_exact_solution(rng, planes, height, width):
    problem = {
        "kinds": rng.choice(3, (height, width), p=rng.choice(MIXTURES)).astype(np.uint8),
        "screening": float(rng.choice([0.01, 0.1, 3])),
        "pulls": rng.standard_normal((planes, height, width), "f"),
    }
    got = on_every_machine(lambda: solved(**problem, cycles=1500))
    exact = reference.poisson(**problem)
    np.testing.assert_allclose(got, exact, atol=1e-3 * np.abs(exact).max())


@pytest.mark.parametrize("centre", [(22, 24), (0, 24), (0, 0)], ids=["inside", "edge", "corner"])
@pytest.mark.parametrize("reach", [3, 24, 1000])
def test_four_cycles_carry_a_step_at_the_rim_across_a_hole(centre, reach):
    hole = disc((45, 51), *centre, 20)
    rim = hole > disc(hole.shape, *centre, 19)
    problem = {"kinds": hole.view(np.uint8), "screening": reach**-2, "pulls": np.float32([rim])}
    exact = reference.poisson(**problem)
    np.testing.assert_allclose(solved(**problem, cycles=4), exact, atol=0.1 * exact.max())


def test_planes_that_threads_share_are_solved_as_if_alone(rng):
    problem = {
        "kinds": disc((301, 203), 90, 99, 120).view(np.uint8),
        "screening": 1e-3,
        "cycles": 4,
    }
    pulls = rng.standard_normal((5, 301, 203), "f")
    alone = [solved(plane[None], **problem)[0] for plane in pulls]
    np.testing.assert_array_equal(on_every_machine(lambda: solved(pulls, **problem)), alone)


@pytest.mark.parametrize(
    "change",
    [
        *({"screening": value} for value in (0, -1, np.nan, np.inf, 1e-30)),
        {"kinds": np.ones((5, 4), np.uint8)},
        {"kinds": np.ones((4, 5, 2), np.uint8)},
        {"pulls": np.ones((0, 4, 5), "f")},
        {"kinds": np.ones((4, 0), np.uint8), "pulls": np.ones((1, 4, 0), "f")},
    ],
)
def test_a_bad_problem_is_refused(change):
    sound = {"kinds": np.ones((4, 5), np.uint8), "screening": 1, "pulls": np.ones((1, 4, 5), "f")}
    with pytest.raises(ValueError, match=r"screening|shape|empty"):
        solved(**sound | change, cycles=1)
