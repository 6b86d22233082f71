import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import generators, on_every_machine

shapes = st.tuples(st.integers(1, 40), st.integers(1, 150))
dtypes = st.sampled_from(["uint8", "uint16", "float32", "float64"])


@given(generators, shapes, shapes, st.integers(1, 6), st.integers(1, 20), dtypes, st.booleans())
def test_resample_matches_twin(rng, source, shape, depth, step, dtype, cubic):
    top = 65535 if dtype == "uint16" else 255
    counts = [(length - 1) // step + 2 for length in shape]
    problem = {
        "image": rng.uniform(0, top, (*source, depth)).astype(dtype),
        "nodes": rng.uniform(-0.2, 1.2, (*counts, 2)) * source,
        "step": step,
        "limits": (top * (rng.uniform(0, 0.2, (2, depth)) + np.c_[[0, 0.8]])).astype(dtype),
    }
    if not cubic:
        problem["limits"] = None

    def resample():
        _core.resample(out=(out := np.empty((*shape, depth), dtype)), **problem)
        return out

    tolerance = {"float32": 1e-3, "float64": 1e-8}.get(dtype, 0.55)
    expected = reference.resample(shape=shape, **problem)
    np.testing.assert_allclose(on_every_machine(resample), expected, atol=tolerance, rtol=0)


def test_wild_places_stay_in_the_picture_and_too_few_nodes_are_refused():
    image, out = np.full((5, 5), 7.0), np.zeros((4, 4))
    problem = {"image": image, "nodes": np.resize([np.nan, np.inf, -1e300], (2, 2, 2)), "out": out}
    _core.resample(step=4, limits=np.array([[0.0], [9.0]]), **problem)
    assert (out == 7).all()
    with pytest.raises(ValueError, match="nodes has shape"):
        _core.resample(step=3, limits=None, **problem)


small_shapes = st.tuples(st.integers(1, 20), st.integers(1, 40))
wraps = st.tuples(st.booleans(), st.booleans())


@given(generators, small_shapes, small_shapes, st.integers(1, 9), st.integers(1, 9), dtypes, wraps)
def test_filters_match_twin(rng, source, shape, depth, step, dtype, wrap):
    counts = [(length - 1) // step + 2 for length in shape]
    problem = {
        "image": rng.uniform(0, 255, (*source, depth)).astype(dtype),
        "nodes": rng.uniform(-0.2, 1.2, (*counts, 2)) * source,
        "step": step,
        "limits": np.repeat([[10], [240]], depth, axis=1).astype(dtype),
        "filters": tuple(rng.uniform(-0.1, 0.3, rng.integers((1, 2), (9, 13))) for _ in "yx"),
        "wrap": wrap,
    }

    def resample():
        _core.resample(out=(out := np.empty((*shape, depth), dtype)), **problem)
        return out

    tolerance = {"float32": 1e-3, "float64": 1e-8}.get(dtype, 0.55)
    expected = reference.resample(shape=shape, **problem)
    np.testing.assert_allclose(on_every_machine(resample), expected, atol=tolerance, rtol=0)
