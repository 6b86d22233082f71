import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import generators, on_every_machine

sides = st.integers(1, 40)


def guide(rng, height, width):
    taps = rng.uniform(0.1, 1, rng.integers(1, 5))
    return {
        "grey": rng.normal(size=(height, width)).astype(np.float32),
        "taps": (taps / (2 * taps.sum() - taps[0])).astype(np.float32),
        "edge": rng.uniform(0.05, 1),
    }


@given(generators, sides, sides, st.integers(1, 4))
def test_lines_match_twin(rng, height, width, levels):
    costs = rng.random((rng.integers(1, 4), height, width), np.float32)
    problem = {"costs": costs, **guide(rng, height, width)}
    expected = reference.guided_lines(**problem, levels=levels)

    def run():
        lines = [np.empty(level.shape, np.float32) for level in expected]
        _core.guided_lines(**problem, lines=lines)
        return tuple(lines)

    for ours, theirs in zip(on_every_machine(run), expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-4)


@given(generators, sides, sides, st.integers(1, 4))
def test_smoothing_matches_twin(rng, height, width, levels):
    problem = {
        "votes": rng.integers(256, size=(height, width, rng.integers(1, 4)), dtype=np.uint8),
        "table": rng.random(256, np.float32),
        "weights": rng.random(1 + levels, np.float32),
        **guide(rng, height, width),
    }
    expected = reference.smooth_votes(**problem)

    def run():
        _core.smooth_votes(**problem, out=(out := np.empty(expected.shape, np.float32)))
        return out

    np.testing.assert_allclose(on_every_machine(run), expected, atol=1e-4)


def test_lines_of_another_shape_are_refused():
    costs, lines = np.zeros((2, 5, 5), np.float32), [np.empty((2, 2, 3, 3), np.float32)]
    with pytest.raises(ValueError, match="out has shape"):
        _core.guided_lines(costs=costs, **guide(np.random.default_rng(0), 5, 5), lines=lines)
