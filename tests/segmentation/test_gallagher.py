"""The step that defines each method of Gallagher's chapter 6."""

import numpy as np
import pytest

import texloom as tl
from texloom import reference
from texloom._progress import Meter
from texloom.segmentation.published import patch_costs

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


@pytest.mark.parametrize(("method", "noise"), [("patch", 1), ("wavelet", 4)])
def test_a_near_copy_of_an_example_is_no_outlier(method, noise):
    example = tl.samples.grass()[:96, :96].astype(float)
    copy = example + np.random.default_rng(0).normal(0, noise, example.shape)
    assert np.mean(labels_of(copy, [example], method, outliers=True) == 0) < 0.05


def test_a_smooth_foreign_texture_is_an_outlier_though_near_to_the_example():
    grass = tl.samples.grass().astype(float)
    waves = grass.mean() + 15 * np.sin(np.indices((48, 48)).sum(0) / 4)
    assert np.mean(labels_of(waves, [grass[:96, :96]], "patch", outliers=True) == 0) > 0.9


def test_the_gain_leaves_the_margin_of_an_outlier_alone():
    image, example = np.random.default_rng(0).normal(size=(2, 24, 24, 1)).astype(np.float32)
    examples = [(example, np.ones((24, 24), bool))]
    plain, gained = (
        patch_costs.Matcher(3).costs(image, examples, 2, Meter(None), gain=g) for g in (1, 4)
    )
    np.testing.assert_allclose(gained[..., 0], 4 * plain[..., 0], rtol=1e-6)
    np.testing.assert_allclose(np.diff(gained), np.diff(plain), atol=1e-5)


@pytest.mark.parametrize("window", [1, 5, 9])
def test_the_windows_of_strokes_are_packed_with_none_lost_or_added(window):
    rng, (y, x) = np.random.default_rng(0), np.indices((90, 101))
    example = rng.integers(256, size=(90, 101, 2)).astype(np.float32)
    image = rng.integers(256, size=(2, 30, 30)).astype(np.float32)
    corners = (abs(y - x) < 2) | ((y == 90 - window) & (x % 50 < 9))
    corners &= (y <= 90 - window) & (x <= 101 - window)
    small, kept = patch_costs.packed(example, corners, window)
    assert kept.size < corners.size / 2
    assert kept.sum() == corners.sum()
    whole, packed = (
        reference.nearest_patches(
            image=image, example=np.moveaxis(pixels, -1, 0), allowed=allowed, window=window
        )
        for pixels, allowed in ((example, corners), (small, kept))
    )
    assert_same(packed, whole)


def test_each_band_counts_by_its_share_of_the_energy():
    image = np.zeros((5, 5, 12), np.float32)
    image[..., 0], image[..., 3] = 3, 1
    example = image.copy()
    example[..., [0, 3, 4]] += 1, 2, 5
    found = patch_costs.Matcher(3, ()).distances(image, example, np.ones((5, 5), bool))
    np.testing.assert_allclose(found, 9 * (3 / 4 * 1**2 + 1 / 4 * 2**2), rtol=1e-5)


def test_the_lowpass_image_tells_apart_what_differs_only_in_brightness():
    dark = np.random.default_rng(0).normal(80, 10, (64, 96))
    image, examples = dark[:32] + 80 * (np.arange(96) >= 48), [dark[32:], dark[32:] + 80]
    labels = labels_of(image, examples, "wavelet-refined")
    assert (labels[:, :40] == 1).all()
    assert (labels[:, 56:] == 2).all()


def test_refinement_moves_a_boundary_off_the_coarse_grid():
    truth = np.tile(1 + (np.arange(64) >= 29), (48, 1))
    noise = np.random.default_rng(0).normal(0, 3, (3, 48, 64))
    method = tl.NearestWavelet(window=1, levels=2, refined=True)
    labels = labels_of(80 * truth + noise[0], [80 + noise[1], 160 + noise[2]], method)
    assert_same(labels, truth.astype(np.int32))


@pytest.fixture(scope="module")
def right_by_depth():
    """Where one refined level, and three, are right about grass, gravel and brick of one contrast."""
    samples = tl.samples.grass(), tl.samples.gravel(), tl.samples.brick()
    samples = [(s - s.mean()) / s.std() for s in samples]
    image, truth = np.hstack([s[:96, :96] for s in samples]), np.arange(288) // 96 + 1
    examples = [s[128:256, 128:256] for s in samples]
    methods = (tl.NearestWavelet(levels=n, refined=True) for n in (1, 3))
    return [labels_of(image, examples, method) == truth for method in methods]


def test_three_refined_levels_are_as_good_as_one(right_by_depth):
    shallow, deep = right_by_depth
    assert deep.mean() > shallow.mean() - 0.02


@pytest.mark.xfail(strict=True, reason="three levels take gravel for grass, and one the reverse")
def test_three_refined_levels_keep_both_grass_and_gravel(right_by_depth):
    assert min(part.mean() for part in np.hsplit(right_by_depth[1], 3)) > 0.5


def test_three_refined_levels_lose_no_class_of_streaks():
    image, truth, examples = collage((96, 330))
    labels = labels_of(image, examples, tl.NearestWavelet(levels=3, refined=True))
    for k in (1, 2, 3):
        assert np.mean(labels[truth == k] == k) > 0.5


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


def test_the_label_distance_of_mignotte_removes_most_boundaries(photograph):
    rough, smooth = (labels_of(*photograph, tl.Mignotte(levels=0, smoothness=s)) for s in (0, 1))
    assert np.count_nonzero(np.diff(smooth)) < np.count_nonzero(np.diff(rough)) / 2


def test_the_label_distance_of_mignotte_cleans_a_picture_taught_with_boundaries():
    truth = np.tile(np.repeat([1, 2], 20), (40, 1))
    taught, image = truth + np.random.default_rng(0).normal(0, 0.8, (2, *truth.shape))
    rough, smooth = (
        tl.train_segmenter(image=taught, scribbles=truth, method=method).segment(image).labels
        for method in (tl.Mignotte(window=3, levels=0, smoothness=s) for s in (0, 1))
    )
    assert np.mean(smooth != truth) < np.mean(rough != truth) / 2


def test_the_coarser_levels_of_mignotte_see_stripes_wider_than_its_window():
    across = np.tile(np.repeat(np.uint8([0, 200]), 8), (64, 4))
    image, truth = np.hstack([across, across.T]), np.arange(128) // 64 + 1
    flat, deep = (
        labels_of(image, [across, across.T], tl.Mignotte(window=3, levels=n)) == truth
        for n in (0, 2)
    )
    assert flat.mean() < 0.8
    assert deep.mean() > 0.9


def test_autoregressive_tells_textures_of_one_histogram_apart():
    across = np.tile(np.uint8([0, 0, 200, 200]), (36, 9))
    labels = labels_of(np.hstack([across, across.T]), [across, across.T], "autoregressive")
    assert (labels[9:-9, 9:27] == 1).all()
    assert (labels[9:-9, 45:63] == 2).all()
