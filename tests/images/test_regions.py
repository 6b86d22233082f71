import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from texloom.images import regions
from texloom.images.cells import enlarged_smoothly
from texloom.images.missing import filled
from texloom.segmentation import potts

from ..helpers import assert_same, generators, on_every_machine

shapes = st.tuples(st.integers(1, 90), st.integers(1, 50))


@given(generators, shapes, st.integers(0, 4))
def test_masks_grow_as_scipys_filters_make_them(rng, shape, radius):
    labels, side = (rng.random(shape) < 0.02) * rng.integers(3, size=shape), 2 * radius + 1
    highest, lowest = ndimage.maximum_filter(labels, side), ndimage.minimum_filter(labels, side)
    assert_same(potts.near_boundary(labels, radius), highest != lowest)
    assert_same(regions.dilated(labels > 0, radius), highest > 0)


@given(generators, st.integers(1, 300), st.integers(1, 300), st.integers(440, 520), st.booleans())
def test_blocks_are_found_in_a_mask_large_enough_to_be_packed(rng, height, width, length, turned):
    mask = rng.random((length, length + 8)) > 1 / (height * width + 1)
    mask = mask.T if turned else mask
    gaps = np.pad((~mask).cumsum(0).cumsum(1), ((1, 0), (1, 0)))
    rows = gaps[height:] - gaps[:-height]
    assert_same(regions.corners(mask, height, width), rows[:, width:] == rows[:, :-width])


def test_bands_leave_no_trace_in_an_enlargement():
    cells = np.random.default_rng(0).random((150, 140), np.float32)
    found = on_every_machine(lambda: enlarged_smoothly(cells, 7, (1053, 982)))
    places = (np.indices(found.shape) + 0.5) / 7 - 0.5
    assert np.allclose(
        found, ndimage.map_coordinates(cells, places, order=1, mode="nearest"), atol=1e-6
    )


def test_each_gap_in_a_large_picture_takes_its_nearest_pixel():
    rng = np.random.default_rng(0)
    image, valid = rng.integers(256, size=(700, 600, 3)), rng.random((700, 600)) < 0.01
    valid[:20] = valid[:, -30:] = True
    nearest = ndimage.distance_transform_edt(~valid, return_distances=False, return_indices=True)
    assert_same(on_every_machine(lambda: filled(image, valid)), image[*nearest])
