"""Missing pixels, alpha and extreme values are told from ordinary ones."""

import numpy as np
import pytest

import texloom as tl
from texloom.images.colour import has_alpha
from texloom.images.missing import split_missing
from texloom.images.ranges import robust_range

GRAVEL = tl.samples.gravel()


def test_a_pixel_is_missing_if_any_channel_is_nan_or_hidden():
    image = np.ma.masked_equal([[[1, np.nan], [2, 3], [-9, 4]]], -9)
    assert split_missing(image)[1].tolist() == [[False, True, False]]
    assert split_missing(np.ma.MaskedArray(GRAVEL))[1] is None
    with pytest.raises(ValueError, match="every pixel of dem is missing"):
        split_missing(image[:, :1], "dem")
    with pytest.raises(ValueError, match="infinity"):
        split_missing([[np.nan, np.inf]])


def test_alpha_is_as_declared_or_as_it_looks():
    speck = np.zeros_like(GRAVEL)
    speck[:3, :3] = 255
    for last, looks in ((speck, True), (speck * 0, True), (GRAVEL, False)):
        image = np.dstack([GRAVEL, last])
        assert has_alpha(image) is has_alpha(image / 255) is looks
        assert has_alpha(image, not looks) is not looks
    assert not has_alpha(np.dstack([GRAVEL, speck / 255 + (GRAVEL > 100)]) * 2)
    assert not has_alpha(np.dstack([speck] * 3), True)


def test_the_range_leaves_out_only_a_few_extreme_values():
    stars = np.where(GRAVEL.max() == GRAVEL, 255, GRAVEL // 64).astype(np.uint8)
    for image in (GRAVEL, GRAVEL * 3.5 - 900, stars, stars / 255, (stars > 9) * 1000.0):
        assert robust_range(image) == (image.min(), image.max())
    spoilt = GRAVEL.astype(np.float32)
    spoilt[:3, :3], spoilt[9, 9] = 1e6, -9999
    assert robust_range(spoilt) == (GRAVEL.min(), GRAVEL.max())
    assert robust_range(spoilt, GRAVEL[50, 50] == GRAVEL) == (GRAVEL[50, 50],) * 2
