import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference
from texloom.segmentation.auto import gaussians

from ..helpers import generators, on_every_machine


@given(generators, st.integers(1, 37), st.lists(st.integers(1, 700), min_size=1, max_size=3))
def test_moments_match_twin(rng, size, counts):
    sets = [(100 + rng.normal(size=(n, size)).cumsum(1)).astype(np.float32) for n in counts]
    got = on_every_machine(lambda: gaussians.moments(sets))
    for ours, theirs in zip(got, reference.moments(sets=sets), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=1e-5, atol=1e-5)


@given(generators, st.integers(1, 700), st.integers(1, 37), st.integers(1, 9), st.booleans())
def test_class_costs_match_twin(rng, count, size, classes, student):
    problem = {
        "samples": rng.standard_normal((count, size), "f"),
        "means": rng.standard_normal((classes, size), "f"),
        "whiteners": rng.standard_normal((classes, size, size), "f"),
        "student": (rng.standard_normal(classes, "f"), 8.0, 6.0) if student else None,
    }

    def score():
        _core.class_costs(costs=(costs := np.empty((count, classes), "f")), **problem)
        return costs

    expected = reference.class_costs(**problem)
    np.testing.assert_allclose(on_every_machine(score), expected, rtol=1e-5, atol=1e-4)
