import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import generators, on_every_machine


def problem_of(rng, factor, count):
    cells = rng.normal(size=(*rng.integers(2, 30, 2), 4)).astype(np.float32)
    shape = tuple(factor * length for length in cells.shape[:2])
    return {
        "cells": cells,
        "factor": factor,
        "shape": shape,
        "points": (rng.uniform(-0.1, 1, (count, 150, 2)) * shape).astype(np.float32),
        "shifts": (rng.uniform(-0.3, 0.5, (count, 2)) * shape).astype(np.float32),
        "bend": rng.normal(0, 0.5, (7, 2)).astype(np.float32),
    }


@given(generators, st.integers(1, 4), st.integers(1, 4))
def test_sums_match_twin(rng, factor, count):
    problem = problem_of(rng, factor, count)

    def run():
        _core.registration_sums(**problem, out=(out := np.empty((count, 27, 8), np.float32)))
        return out

    expected = reference.registration_sums(**problem)
    np.testing.assert_allclose(on_every_machine(run), expected, rtol=1e-3, atol=1e-2)


def test_a_bend_of_another_size_is_refused(rng):
    problem = problem_of(rng, 1, 1) | {"bend": np.zeros((6, 2), np.float32)}
    with pytest.raises(ValueError, match="bend has shape"):
        _core.registration_sums(**problem, out=np.empty((1, 27, 8), np.float32))
