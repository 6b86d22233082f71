import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import generators, on_every_machine


@given(generators, st.integers(1, 40), st.integers(1, 40), st.integers(1, 5))
def test_halving_matches_twin(rng, height, width, taps):
    problem = {
        "planes": rng.normal(size=(rng.integers(1, 4), height, width)).astype(np.float32),
        "taps": rng.random(taps, np.float32) / taps,
    }
    expected = reference.halve_planes(**problem)

    def run():
        _core.halve_planes(**problem, out=(out := np.empty(expected.shape, np.float32)))
        return out

    np.testing.assert_allclose(on_every_machine(run), expected, atol=1e-5)


@given(generators, st.integers(1, 150), st.integers(1, 40), st.integers(1, 17))
def test_enlarging_matches_twin(rng, height, width, factor):
    """The cells may end before the pixels do, or after."""
    sides = [max(n // factor + rng.integers(-1, 3), 1) for n in (height, width)]
    problem = {"cells": rng.normal(size=(2, *sides)).astype(np.float32), "factor": factor}

    def run():
        _core.enlarge_planes(**problem, out=(out := np.empty((2, height, width), np.float32)))
        return out

    expected = reference.enlarge_planes(**problem, shape=(height, width))
    np.testing.assert_allclose(on_every_machine(run), expected, atol=1e-5)


def test_an_output_of_another_shape_is_refused():
    planes, out = np.zeros((2, 5, 5), np.float32), np.empty((1, 3, 3), np.float32)
    with pytest.raises(ValueError, match="out has shape"):
        _core.halve_planes(planes=planes, taps=np.ones(1, np.float32), out=out)
    with pytest.raises(ValueError, match="out has shape"):
        _core.enlarge_planes(cells=planes, factor=2, out=out)
