import numpy as np
import pytest
from scipy import ndimage

import texloom as tl


def test_gibbs_has_no_arrangement(grey):
    with pytest.raises(ValueError, match="'gibbs' copies nothing"):
        tl.arrange(grey, (64, 64), method="gibbs")


def test_the_corrections_bring_the_cooccurrences_closer(rng):
    example = ndimage.gaussian_filter(rng.normal(size=(96, 96)), (2.5, 0.8))

    def histograms(image):
        levels = np.digitize(image, np.quantile(example, [0.25, 0.5, 0.75]))
        return tl.cooccurrence(levels, [(1, 0), (2, 0), (0, 1), (0, 2)], 4) / image.size

    def error(method):
        result = tl.synthesize(example, example.shape, method=method)
        return np.abs(histograms(result) - histograms(example)).sum()

    assert error("gibbs") < error(tl.Gibbs(rate=0)) / 2
