"""What the two methods that rest on the interaction map have in common."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl

from ..helpers import assert_same, on_every_machine

OFFSETS = [(1, 0), (2, 0), (0, 1), (0, 2)]


@pytest.fixture
def grain(rng):
    return ndimage.gaussian_filter(rng.normal(size=(128, 128)), (2.5, 0.8))


def pairs(image, dy, dx):
    height, width = image.shape
    return image[dy:, dx:].ravel(), image[: height - dy, : width - dx].ravel()


def correlations(image):
    return np.array([np.corrcoef(*pairs(image, *offset))[0, 1] for offset in OFFSETS])


def sampling_error(image):
    """Three deviations of a measured correlation, by Bartlett's formula."""
    spectrum = np.abs(np.fft.fft2(image - image.mean())) ** 2
    lags = np.fft.ifft2(spectrum).real
    near = np.roll(lags / lags[0, 0], (8, 8), (0, 1))[:17, :17]
    return 3 * np.sqrt(np.square(near).sum() / image.size)


def test_gibbs_keeps_short_range_correlation(grain):
    result = tl.synthesize(grain, grain.shape, method="gibbs")
    assert correlations(result) == pytest.approx(correlations(grain), abs=sampling_error(grain))
    assert result.std() == pytest.approx(grain.std(), rel=sampling_error(grain))


@pytest.mark.parametrize("grid", ["lattice", "map"])
def test_bunch_keeps_the_correlation_of_pixels_that_share_a_texel(grain, grid):
    # Of the texels that cover either of two pixels, the first to fall must cover both.
    texel = np.pad(tl.analyze(grain).texel, 2)
    shifted = [pairs(texel, *offset) for offset in OFFSETS]
    together = np.array([(a & b).sum() / (a | b).sum() for a, b in shifted])
    expected = together * correlations(grain)
    assert expected[1] > 3 * sampling_error(grain)
    result = tl.synthesize(grain, (256, 256), method=tl.Bunch(grid=grid))
    assert correlations(result) == pytest.approx(expected, abs=sampling_error(grain))
    assert result.std() == pytest.approx(grain.std(), rel=sampling_error(grain))


@pytest.mark.parametrize(
    "method", ["bunch", tl.Bunch(grid="map"), tl.Gibbs(steps=4)], ids=["bunch", "map", "gibbs"]
)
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
