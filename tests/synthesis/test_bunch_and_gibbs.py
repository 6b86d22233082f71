"""What the two methods that rest on the interaction map have in common."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl

from ..helpers import assert_same, on_every_machine


@pytest.mark.parametrize(("method", "slack"), [("bunch", 0.3), ("gibbs", 0.08)])
def test_stochastic_methods_keep_short_range_correlation(rng, method, slack):
    def correlations(a):
        return [
            np.corrcoef(a[dy:, dx:].ravel(), a[: 128 - dy, : 128 - dx].ravel())[0, 1]
            for dy, dx in [(2, 0), (0, 2)]
        ]

    example = ndimage.gaussian_filter(rng.normal(size=(128, 128)), (2.5, 0.8))
    result = tl.synthesize(example, (128, 128), method=method)
    assert correlations(result) == pytest.approx(correlations(example), abs=slack)
    assert result.std() == pytest.approx(example.std(), rel=0.15)


@pytest.mark.parametrize("method", ["bunch", tl.Gibbs(steps=4)], ids=["bunch", "gibbs"])
def test_awkward_examples(rgb, method):
    result = on_every_machine(lambda: tl.synthesize(rgb * np.uint16(99), (1, 37), method=method))
    assert (result.shape, result.dtype) == ((1, 37, 3), np.uint16)
    for shape in [(1, 1), (2, 30), (40, 40)]:
        assert_same(tl.synthesize(np.full(shape, 0.1), (9, 8), method=method), np.full((9, 8), 0.1))
    assert tl.synthesize(rgb[:3, :2, 0] > 99, (9, 8), method=method).dtype == bool
    allowed = rgb[..., 0] > 100
    masked = tl.synthesize(
        np.where(allowed, rgb[..., 0], np.nan), (50, 50), method=method, source_mask=allowed
    )
    assert masked.min() > 100
