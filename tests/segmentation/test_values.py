"""Missing pixels, extreme values, and channels that are not alpha."""

import dask.array as da
import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from texloom.segmentation.methods import SUPERVISED, UNSUPERVISED

from ..helpers import assert_same, disc
from ..scenes import phases, strokes_on

GRASS, GRAVEL = tl.samples.grass(), tl.samples.gravel()
PHOTO = np.hstack([GRASS[:160, :160], GRAVEL[:160, :160]]).astype(np.float32)
TRUTH = 1 + (np.indices(PHOTO.shape)[1] >= 160)
EXAMPLES = [texture[160:, :96].astype(np.float32) for texture in (GRASS, GRAVEL)]
STROKES = np.zeros(PHOTO.shape, np.uint8)
STROKES[110:116, 20:140], STROKES[110:116, 180:300] = 1, 2
GAPS = disc(PHOTO.shape, 100, 70, 22) | (np.indices(PHOTO.shape)[0] < 24)

CALLS = {
    **{f"{name} examples": {"examples": EXAMPLES, "method": name} for name in SUPERVISED},
    **{f"{name} unaided": {"method": name} for name in UNSUPERVISED},
    "strokes": {"scribbles": STROKES},
}
AUTO = ["auto examples", "auto unaided", "strokes"]


@pytest.mark.parametrize("call", CALLS)
def test_missing_pixels_get_label_0_and_their_values_are_ignored(call):
    with_nan = tl.segment(np.where(GAPS, np.nan, PHOTO), confidence=True, **CALLS[call])
    masked = tl.segment(np.ma.array(np.where(GAPS, -9999, PHOTO), mask=GAPS), **CALLS[call])
    assert_same(with_nan.labels == 0, GAPS)
    assert_same(with_nan.labels, masked.labels)
    assert not with_nan.confidence[GAPS].any()


@pytest.mark.parametrize("call", AUTO)
def test_the_rim_of_a_gap_is_no_texture(call):
    labels = tl.segment(np.where(GAPS, np.nan, PHOTO), **CALLS[call]).labels
    assert np.mean((labels == TRUTH)[~GAPS]) > 0.97


@pytest.mark.parametrize("call", AUTO)
def test_a_few_hot_pixels_are_ignored(call):
    hot = PHOTO.copy()
    hot[40:43, 50:53] = 1e6
    assert np.mean(tl.segment(hot, **CALLS[call]).labels == TRUTH) > 0.97


def test_gaps_in_an_example_are_not_learnt_and_survive_saving(tmp_path):
    holed = np.where(disc((96, 96), 48, 48, 30), np.nan, EXAMPLES[0])
    tl.train_segmenter([holed, EXAMPLES[1]]).save(tmp_path / "model.npz")
    labels = tl.Segmenter.load(tmp_path / "model.npz").segment(PHOTO).labels
    assert np.mean(labels == TRUTH) > 0.97


def test_a_class_that_is_marked_only_on_gaps_is_refused():
    with pytest.raises(ValueError, match="class 2 only on missing"):
        tl.segment(np.where(STROKES == 2, np.nan, PHOTO), scribbles=STROKES)


def test_a_chunk_with_no_values_gets_label_0():
    slide = np.full((160, 1600), np.nan, np.float32)
    slide[:, :320] = PHOTO
    labels = tl.dask.segment(da.from_array(slide, 512), tl.train_segmenter(EXAMPLES)).compute()
    assert_same(labels == 0, np.isnan(slide))


@pytest.mark.parametrize("channels", [2, 4])
def test_the_last_measured_channel_counts(channels):
    image = np.random.default_rng(0).normal(2000, 100, (*PHOTO.shape, channels)).astype(np.uint16)
    image[..., -1] = 16 * PHOTO
    assert np.mean(tl.segment(image, scribbles=STROKES).labels == TRUTH) > 0.97


def test_a_channel_that_looks_like_alpha_counts_when_declared_a_measurement():
    noise = np.random.default_rng(0).integers(256, size=PHOTO.shape)
    saturated = np.dstack([noise, np.where(TRUTH == 1, 255, 90)]).astype(np.uint8)
    segmenter = tl.train_segmenter(image=saturated, scribbles=STROKES, alpha=False)
    assert np.mean(segmenter.segment(saturated[:, ::-1]).labels == TRUTH[:, ::-1]) > 0.97


def stains(seed, channels, dimness):
    """Bright stains that show nothing, then one that shows the phases; and the labels."""
    image, truth = phases(seed)
    noise = np.random.default_rng(seed + 10).normal(size=(*truth.shape, channels - 1))
    bright = 2000 + 1400 * ndimage.gaussian_filter(noise, (2, 2, 0))
    return np.dstack([bright, dimness * image]), truth


@pytest.mark.parametrize("dimness", [1, 0.001])
@pytest.mark.parametrize("channels", [2, 3, 4, 6])
def test_a_channel_counts_however_dim(channels, dimness):
    (image, truth), (other, wanted) = (stains(seed, channels, dimness) for seed in (0, 1))
    segmenter = tl.train_segmenter(image=image, scribbles=strokes_on(truth))
    for gain in 1, 1.15:
        assert np.mean(segmenter.segment(gain * other).labels == wanted) > 0.95


def test_a_fourth_channel_that_clips_is_not_alpha():
    (image, truth), (_, stained) = phases(0), phases(1)
    picture = np.dstack([image, phases(2)[0], phases(3)[0], 255 * (stained - 1)])
    assert np.mean(tl.segment(picture, scribbles=strokes_on(truth)).labels == truth) > 0.95
