"""The step that defines each method of Gallagher's chapter 6."""

import numpy as np
import pytest

import texloom as tl

from ..helpers import assert_same, collage


def labels_of(image, examples, method, **options):
    return tl.segment(image, examples, method=method, **options).labels


@pytest.fixture(scope="module")
def photograph():
    """Grass beside gravel, and a swatch of each from elsewhere."""
    samples = tl.samples.grass(), tl.samples.gravel()
    return np.hstack([s[:64, :64] for s in samples]), [s[128:192, 128:192] for s in samples]


def test_patch_matches_yuv():
    # Grey differs from the first example by 52 in RGB and 30 in YUV; from the second by 60 and 28.
    image, lighter, bluer = (
        np.full((12, 12, 3), rgb, np.uint8) for rgb in (100, 130, (100, 100, 160))
    )
    assert (labels_of(image, [lighter, bluer], "patch") == 2).all()


def test_the_prior_of_patch_removes_most_boundaries(photograph):
    rough, smooth = (labels_of(*photograph, tl.NearestPatch(smoothness=s)) for s in (0, 1))
    assert np.count_nonzero(np.diff(smooth)) < np.count_nonzero(np.diff(rough)) / 2


def test_an_outlier_class_that_never_wins_changes_no_label(photograph):
    method = tl.NearestPatch(gamma=100)
    assert_same(labels_of(*photograph, method, outliers=True), labels_of(*photograph, method))


@pytest.mark.parametrize("method", ["patch", "wavelet", "wavelet-refined"])
@pytest.mark.parametrize("withheld", [tl.samples.grass, tl.samples.gravel])
def test_a_withheld_texture_is_an_outlier_beside_brick(method, withheld):
    brick = tl.samples.brick()
    image = np.hstack([brick[:64, :64], withheld()[:64, :64]])
    foreign = labels_of(image, [brick[128:224, 128:224]], method, outliers=True) == 0
    # Two deviations leave out a twentieth of a class's own windows.
    assert foreign[:, :60].mean() < 0.05
    assert foreign[:, 68:].mean() > 0.75


def test_an_example_is_no_outlier_to_itself(photograph):
    example = photograph[1][0]
    assert labels_of(example, [example], "patch", outliers=True)[4:-4, 4:-4].all()


@pytest.mark.parametrize("refined", [False, True])
def test_the_wavelet_stage_sees_what_the_pixels_cannot(refined):
    # Windows of one pixel find every value in both examples; only the bands know the direction.
    across = np.tile(np.uint8([0, 0, 200, 200]), (32, 8))
    method = tl.NearestWavelet(window=1, refined=refined)
    labels = labels_of(np.hstack([across, across.T]), [across, across.T], method)
    assert (labels[:, :24] == 1).all()
    assert (labels[:, 40:] == 2).all()


def test_finer_levels_recover_from_a_wrong_coarse_one_unless_refined():
    image, truth, examples = collage((96, 150))
    full, refined = (
        labels_of(image, examples, tl.NearestWavelet(levels=3, refined=r)) for r in (False, True)
    )
    for k in (1, 2, 3):
        assert np.mean(full[truth == k] == k) > 0.5
    assert np.mean(refined == truth) < np.mean(full == truth)


def test_mignotte_learns_from_a_labelled_picture_that_thin_stripes_occur():
    truth = np.tile(np.repeat([1, 2, 1], [14, 2, 14]), (30, 2))
    taught, image = truth * 60.0 + np.random.default_rng(0).normal(0, 5, (2, *truth.shape))
    # This prior erases a stripe that is compared only with windows of one class.
    method = tl.Mignotte(levels=0, smoothness=1.5)
    segmenter = tl.train_segmenter(image=taught, scribbles=truth, method=method)
    assert_same(segmenter.segment(image).labels, truth.astype(np.int32))


def test_autoregressive_tells_textures_of_one_histogram_apart():
    across = np.tile(np.uint8([0, 0, 200, 200]), (36, 9))
    labels = labels_of(np.hstack([across, across.T]), [across, across.T], "autoregressive")
    assert (labels[9:-9, 9:27] == 1).all()
    assert (labels[9:-9, 45:63] == 2).all()
