import numpy as np
import pytest

import texloom as tl

from ..helpers import assert_same, disc


@pytest.mark.parametrize("method", ["auto", "efros-leung"])
@pytest.mark.parametrize("restricted", [False, True])
def test_maps_are_filled_from_the_same_places_as_the_picture(grey, method, restricted):
    hole = disc(grey.shape, 30, 30, 8)
    options = {"method": method, "source_mask": ~disc(grey.shape, 0, 0, 20) if restricted else None}
    height = np.where(hole, np.nan, grey / 255)
    normal = np.dstack([grey, 255 - grey, grey]) * np.uint16(257)
    labels = (grey > np.median(grey)) * np.uint8(7)
    filled = tl.inpaint(grey, hole, maps=[height, normal, labels], **options)
    assert_same(filled[0], tl.inpaint(grey, hole, **options))
    assert np.abs(filled[1] * 255 - filled[0]).max() < 2
    assert np.abs(255 - filled[2][..., 1] / 257 - filled[0]).max() < 2
    assert_same(filled[2][~hole], normal[~hole])
    assert set(filled[3][hole]) == {0, 7}


def test_what_a_map_lacks_is_not_copied_and_stays_missing(grey):
    hole, void = disc(grey.shape, 30, 30, 8), disc(grey.shape, 30, 52, 12)
    _, height = tl.inpaint(grey, hole, maps=[np.where(void, np.nan, grey)])
    assert_same(np.isnan(height), void & ~hole)


def test_maps_that_cannot_be_filled_alike_are_refused(grey):
    hole = disc(grey.shape, 30, 30, 8)
    with pytest.raises(ValueError, match=r"maps\[1\] has shape \(72, 64\).*\(64, 72\)"):
        tl.inpaint(grey, hole, maps=[grey, grey.T])
    with pytest.raises(ValueError, match="maps cannot be used with example"):
        tl.inpaint(grey, hole, maps=[grey], example=grey)
    with pytest.raises(TypeError, match="maps is a ndarray"):
        tl.inpaint(grey, hole, maps=grey)
