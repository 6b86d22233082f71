import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texloom import _core, reference

from ..helpers import generators, on_every_machine


@given(
    generators,
    st.sampled_from([(1, 1), (3, 70), (67, 4), (9, 9)]),
    st.sampled_from([1, 3, 5]),
    st.booleans(),
)
def test_nearest_patches_match_twin(rng, shape, window, bands):
    planes = int(rng.integers(1, 4)) * (1 + bands)
    example = rng.integers(256, size=(planes, *(window + rng.integers(9, size=2)))).astype(
        np.float32
    )
    allowed = rng.random(example.shape[1:]) < 0.7
    allowed[0, 0] = True
    problem = {
        "image": rng.integers(256, size=(planes, *np.add(shape, window - 1))).astype(np.float32),
        "example": example,
        "allowed": allowed.view(np.uint8),
        "window": window,
        "weights": rng.random((*shape, planes // 2), np.float32) if bands else None,
    }

    def measure():
        _core.nearest_patches(distances=(distances := np.empty(shape, np.float32)), **problem)
        return distances

    # Squares of 8-bit values add up exactly.
    tolerance = {"rtol": 1e-5, "atol": 0.01} if bands else {"rtol": 0}
    np.testing.assert_allclose(
        on_every_machine(measure), reference.nearest_patches(**problem), **tolerance
    )


@given(generators, st.sampled_from([(3, 70), (67, 4)]), st.sampled_from([5, 9]), st.booleans())
def test_wanted_sites_of_floats_match_twin(rng, shape, window, bands):
    example = rng.standard_normal((2, window + 3, window + 4), np.float32)
    problem = {
        "image": rng.standard_normal((2, *np.add(shape, window - 1)), np.float32),
        "example": example,
        "allowed": np.ones(example.shape[1:], np.uint8),
        "window": window,
        "weights": rng.random((*shape, 1), np.float32) if bands else None,
    }
    # So few that a tile often has one or none.
    wanted = np.zeros(shape, bool)
    wanted.flat[rng.integers(wanted.size, size=2)] = True

    def measure():
        distances = np.empty(shape, np.float32)
        _core.nearest_patches(distances=distances, wanted=wanted.view(np.uint8), **problem)
        return distances[wanted]

    # A running sum takes a few hundred steps in a tile, each rounded to float32.
    expected = reference.nearest_patches(**problem)[wanted]
    np.testing.assert_allclose(on_every_machine(measure), expected, rtol=1e-4)
