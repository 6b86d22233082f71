import numpy as np

import texloom as tl
from texloom.segmentation.published import mft_boundaries

from ..helpers import collage


def test_boundary_links_run_along_an_edge_and_region_links_are_cut_across_it():
    field = mft_boundaries.gradient((np.indices((9, 9))[1] > 4)[..., None, None] * 1.0)
    assert (
        mft_boundaries.crossing(field, 0, 1)[4, 4]
        > 1
        > -1
        > mft_boundaries.crossing(field, 1, 0)[4, 4]
    )


def test_mft_finds_regions_and_their_boundaries():
    image, truth, _ = collage((160, 330))
    found = tl.segment(image, method="mft")
    assert np.mean(found.labels == truth) > 0.95
    assert found.boundary_strength[:, 105:115].mean() > 2 * found.boundary_strength[:, 20:80].mean()
    assert np.cos(2 * found.boundary_orientation[:, 105:115]).mean() > 0.7
