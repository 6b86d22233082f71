import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from texloom import reference
from texloom.images.missing import nearest_known

from ..helpers import assert_same, disc, generators, on_every_machine


@given(generators, st.integers(1, 50), st.integers(1, 50), st.sampled_from([0, 0.01, 0.1, 0.7]))
def test_nearest_known_matches_twin(rng, height, width, share):
    known = rng.random((height, width)) < share
    known[rng.integers(height), rng.integers(width)] = True
    assert_same(
        on_every_machine(lambda: nearest_known(known)), reference.nearest_known(known=known)
    )


@pytest.mark.parametrize("share", [0.0005, 0.02, 0.5, 1])
def test_ties_are_broken_as_scipy_breaks_them(share):
    """Saved files were made with scipy's choices."""
    known = (np.random.default_rng(0).random((400, 500)) < share) & ~disc((400, 500), 200, 250, 150)
    y, x = ndimage.distance_transform_edt(~known, return_distances=False, return_indices=True)
    assert np.array_equal(on_every_machine(lambda: nearest_known(known)), y * 500 + x)


def test_some_pixel_must_be_known():
    with pytest.raises(ValueError, match="no pixel is known"):
        nearest_known(np.zeros((3, 4), bool))
