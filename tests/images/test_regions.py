from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from texloom.images import regions
from texloom.segmentation import potts

from ..helpers import assert_same, generators

shapes = st.tuples(st.integers(1, 90), st.integers(1, 50))


@given(generators, shapes, st.integers(0, 4))
def test_masks_grow_as_scipys_filters_make_them(rng, shape, radius):
    labels, side = (rng.random(shape) < 0.02) * rng.integers(3, size=shape), 2 * radius + 1
    highest, lowest = ndimage.maximum_filter(labels, side), ndimage.minimum_filter(labels, side)
    assert_same(potts.near_boundary(labels, radius), highest != lowest)
    assert_same(regions.dilated(labels > 0, radius), highest > 0)
