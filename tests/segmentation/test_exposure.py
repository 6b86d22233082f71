"""Pictures that differ from the painted one: in exposure, or altogether."""

import dask.array as da
import numpy as np
import pytest
from scipy import ndimage

import texloom as tl

from ..scenes import strokes_on


def alloy(seed, share=0.5, shape=(192, 192)):
    """Two phases 16 grey levels apart, of which the brighter has this ``share``; and their labels."""
    rng = np.random.default_rng(seed)
    field = ndimage.gaussian_filter(rng.normal(size=shape), 8)
    truth = np.uint8(1 + (field >= np.quantile(field, 1 - share)))
    return 104 + 16 * ndimage.gaussian_filter(truth * 1.0, 1) + rng.normal(0, 4, shape), truth


@pytest.fixture(scope="module")
def segmenter():
    image, truth = alloy(0)
    return tl.train_segmenter(image=image, scribbles=strokes_on(truth))


@pytest.mark.parametrize(
    ("gain", "offset", "share"),
    [(0.9, 0, 0.5), (1, 20, 0.5), (1, -14, 0.15), (1, 0, 0.1), (1, 0, 1)],
)
def test_a_share_does_not_follow_the_exposure(segmenter, gain, offset, share):
    labels = segmenter.segment(alloy(1, share)[0] * gain + offset).labels
    assert np.mean(labels == 2) == pytest.approx(share, abs=0.03)


def test_calibrated_values_are_taken_as_they_are(segmenter):
    """The darker phase is given the values of the brighter."""
    image = alloy(1, 0.3)[0] + 16
    assert segmenter.segment(image).shares[2] == pytest.approx(0.3, abs=0.03)
    assert segmenter.segment(image, exposure=False).shares[2] > 0.8
    lazy = tl.dask.segment(da.from_array(image), segmenter, exposure=False)
    assert np.mean(lazy.compute() == 2) > 0.8


@pytest.mark.parametrize("painted", [1, 2])
@pytest.mark.parametrize(("offset", "dtype", "zero"), [(16, np.uint8, 0), (-16, np.int16, 112)])
def test_one_class_painted_at_another_exposure_does_not_take_the_picture(
    offset, dtype, zero, painted
):
    (first, truth), (second, wanted) = alloy(0), alloy(1)
    first, second = (first - zero).astype(dtype), (second + offset - zero).astype(dtype)
    known = tl.train_segmenter(image=first, scribbles=strokes_on(truth))
    corrected = known.learn(second, strokes_on(wanted) * (wanted == painted))
    assert np.mean(corrected.segment(second).labels == wanted) > 0.95
    assert np.mean(corrected.segment(first).labels == truth) > 0.95


def test_calibrated_values_are_learnt_as_they_are(segmenter):
    """Both phases of the second picture are at least as bright as the brighter of the first."""
    image, truth = alloy(1)
    strokes = strokes_on(np.full_like(truth, 2))
    wider = segmenter.learn(image + 16, strokes, exposure=False)
    assert wider.segment(image + 16, exposure=False).shares[2] > 0.95
    assert np.mean(wider.segment(image, exposure=False).labels == truth) > 0.95


def test_the_chunks_of_a_picture_share_one_exposure(segmenter):
    """By itself, the last chunk would pass for the brighter phase."""
    image, truth = alloy(1, shape=(192, 1536))
    image[:, 850:], truth[:, 850:] = np.random.default_rng(0).normal(120, 4, (192, 686)), 1
    image += 16
    assert segmenter.segment(image[:, 864:]).shares[2] > 0.9
    lazy = tl.dask.segment(da.from_array(image, 512), segmenter)
    assert lazy.numblocks == (1, 3)
    assert np.mean(lazy.compute() == truth) > 0.95


def test_each_time_point_has_an_exposure_of_its_own(segmenter):
    image, truth = alloy(1)
    series = np.array([image - 14, image + 20])
    lazy = tl.dask.segment(da.from_array(series), segmenter, dims="TYX")
    for labels in *segmenter.segment(series, dims="TYX").labels, *lazy.compute():
        assert np.mean(labels == truth) > 0.95


def test_an_unfamiliar_picture_draws_a_warning_and_low_confidence(segmenter):
    assert segmenter.segment(alloy(1)[0], confidence=True).confidence.mean() > 0.8
    rough = 128 + np.random.default_rng(0).normal(0, 25, (192, 192))
    with pytest.warns(UserWarning, match="unlike the pictures that were learnt") as caught:
        result = segmenter.segment(rough, confidence=True)
    assert result.confidence.mean() < 0.6
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(UserWarning, match="unlike the pictures that were learnt"):
        tl.dask.segment(da.from_array(rough), segmenter).compute()
