import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference
from texloom.synthesis.published.start import gaussian

from ..helpers import assert_same, generators, on_every_machine, seeds


@st.composite
def problems(draw):
    rng = draw(generators)
    window = draw(st.sampled_from([3, 5, 9]))
    is_complex = draw(st.booleans())
    height, width = (draw(st.integers(window, window + extra)) for extra in (8, 70))
    shape = (height, width, draw(st.integers(1, 3)) * (1 + is_complex))
    # Few distinct values make many ties.
    example = rng.integers(0, draw(st.sampled_from([1, 2, 1000])), shape) / 7
    allowed = rng.random((height, width)) < draw(st.sampled_from([0.05, 0.7, 1]))
    allowed[window // 2, window // 2] = True
    canvas = (draw(st.integers(1, 14)), draw(st.integers(1, 14)))
    known = rng.random(canvas) < draw(st.sampled_from([0, 0.1, 0.8]))
    known.flat[rng.integers(known.size)] = True
    sources = np.where(known, rng.integers(height * width, size=canvas), _core.UNKNOWN)
    weights = gaussian(window) if draw(st.booleans()) else np.ones((window, window), np.float32)
    return {
        "example": example.astype(np.float32),
        "allowed": allowed.view(np.uint8),
        "weights": weights,
        "sources": sources.astype(np.uint32),
        "complex": is_complex,
        "tolerance": draw(st.sampled_from([0, 0.1, 2])),
        "seed": draw(seeds),
    }


def run_kernel(problem):
    sources = problem["sources"].copy()
    shortlists = np.full((*sources.shape, _core.SHORTLIST), _core.UNKNOWN, np.uint32)
    _core.grow(**problem | {"sources": sources}, shortlists=shortlists)
    return sources, shortlists


def assert_matches_twin(problem):
    got = on_every_machine(lambda: run_kernel(problem))
    for a, b in zip(got, reference.grow(**problem), strict=True):
        assert_same(a, b)


@given(problems())
def test_exhaustive_search_equals_the_sequential_twin(problem):
    assert_matches_twin(problem)


@given(problems(), st.sampled_from([0.25, 30]))
def test_penalty_matches_twin(problem, penalty):
    assert_matches_twin(problem | {"penalty": penalty})


@given(problems(), generators, st.integers(1, 3), st.integers(0, 3), st.integers(1, 8))
def test_led_search_matches_twin(problem, rng, ratio, spread, length):
    height, width = (n // ratio for n in problem["allowed"].shape)
    coarse = [-(-n // ratio) for n in problem["sources"].shape]
    shortlists = rng.integers(height * width, size=(*coarse, _core.SHORTLIST), dtype=np.uint32)
    shortlists[..., length:] = _core.UNKNOWN
    assert_matches_twin(problem | {"lead": (shortlists, ratio, spread)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sources": np.full((3, 3), _core.UNKNOWN, np.uint32)}, "no site is known"),
        ({"sources": np.full((3, 3), 25, np.uint32)}, "outside the example"),
        ({"example": np.full((5, 5, 1), np.nan, np.float32)}, "features"),
        ({"weights": np.ones((4, 4), np.float32)}, "weights has shape"),
        ({"weights": np.ones((7, 7), np.float32)}, "no allowed site"),
        ({"complex": True}, "pairs"),
    ],
)
def test_kernel_refuses_what_it_cannot_run(change, message):
    problem = {
        "example": np.ones((5, 5, 1), np.float32),
        "allowed": np.ones((5, 5), np.uint8),
        "weights": gaussian(3),
        "sources": np.array([[0, _core.UNKNOWN]], np.uint32),
    }
    with pytest.raises(ValueError, match=message):
        _core.grow(**problem | {"complex": False, "tolerance": 0, "seed": 0} | change)
