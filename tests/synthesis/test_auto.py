"""The default method's jobs: structure, tiling, guides and materials."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from benches.quality.cases import periodic
from benches.quality.scores import lattice_error

from ..helpers import assert_same, disc, on_every_machine, tiled


@pytest.fixture
def smooth():
    return ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(150, 160)), 3)


def edge_step(image, axis):
    """The step across the wrapped edge, in ordinary steps."""
    lines = np.moveaxis(image.astype(float), axis, 0)
    return np.abs(lines[0] - lines[-1]).mean() / np.abs(np.diff(lines, axis=0)).mean()


def test_an_exact_pattern_is_continued_exactly():
    result = tl.synthesize(tiled((11, 13), (90, 90)), (300, 300))
    assert_same(result[11:, 13:], result[:-11, :-13])


def test_a_fractional_lattice_is_kept():
    periods = [(14.3, 2.2), (-3.1, 18.6)]
    result = tl.synthesize(periodic(np.random.default_rng(0), periods, (128, 128)), (500, 500))
    assert lattice_error(tl.analyze(result).lattice, periods) < 0.1


@pytest.mark.parametrize(
    ("tileable", "joins"), [(True, [1, 1]), ("x", [0, 1]), ("y", [1, 0]), (False, [0, 0])]
)
def test_tileable_joins_the_chosen_edges(smooth, tileable, joins):
    result = on_every_machine(lambda: tl.synthesize(smooth, (230, 250), tileable=tileable))
    assert [edge_step(result, axis) < 1.6 for axis in (0, 1)] == joins


def test_a_tile_holds_a_whole_number_of_periods():
    example = periodic(np.random.default_rng(0), [(15, 0), (0, 15)], (128, 128), noise=0.2)
    power = np.abs(np.fft.fft2(tl.synthesize(example, (307, 307), tileable=True))) ** 2
    for line in (power[:, 0], power[0]):
        assert line[20] > 0.9 * line[15:26].sum()


@pytest.mark.parametrize("shape", [(1, 1), (2, 50), (7, 9), (31, 200)])
def test_tiles_of_any_size(grey, shape):
    assert tl.synthesize(grey, shape, tileable=True).shape == shape
    assert tl.make_tileable(np.resize(grey, shape)).shape == shape


@pytest.mark.parametrize(("axes", "joins"), [(True, [1, 1]), ("x", [0, 1])])
def test_make_tileable_joins_the_edges_and_keeps_the_middle(smooth, axes, joins):
    result = on_every_machine(lambda: tl.make_tileable(smooth, axes=axes))
    assert [edge_step(result, axis) < 1.8 for axis in (0, 1)] == joins
    assert_same(result[30:-30, 30:-30], smooth[30:-30, 30:-30])
    # These floats are heights, which are ironed for some way beside each seam. A photograph is not.
    photo = np.rint(128 + 300 * smooth).astype(np.uint8)
    assert np.mean(tl.make_tileable(photo, axes=axes) == photo) > 0.6


def test_make_tileable_leaves_a_tile_alone():
    tile = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(128, 128)), 2, mode="wrap")
    assert_same(tl.make_tileable(tile), tile)


def test_a_blemish_is_copied_less_than_plain_texture_in_its_place():
    example = np.random.default_rng(0).normal(size=(160, 160))
    spot = disc(example.shape, 60, 100, 4)
    plain, marked = (
        tl.arrange(x, (800, 800)).render(spot, blend=False) for x in (example, example + 8 * spot)
    )
    assert marked.sum() < 0.8 * plain.sum()


def test_label_guides_within_one_example(smooth):
    labels, target = 7 * disc(smooth.shape, 75, 80, 45), 7 * disc((200, 220), 90, 100, 70)
    example = smooth / smooth.std() + labels
    source_map = tl.arrange(example, target.shape, guides=(labels, target))
    assert np.mean(source_map.render(labels, blend=False) == target) > 0.97


def test_label_guides_over_separate_examples(grey):
    target = np.uint8(disc((120, 130), 60, 60, 40)) * 9
    guides = ([np.zeros_like(grey), np.full_like(grey, 9)], target)
    sources = tl.arrange([grey, grey[::-1]], target.shape, guides=guides).coordinates()
    assert_same(sources[..., 0] == 1, target == 9)


def test_ramp_guides_and_transfer():
    ramp = np.linspace(0, 1, 128)[:, None].repeat(128, 1)
    target = np.hypot(*(np.indices((160, 160)) - 80)) / 114
    example = tl.samples.grass()[:128, :128] / 600 + ramp
    for guides in ((ramp, target), (None, target * 50)):
        result = ndimage.gaussian_filter(tl.synthesize(example, target.shape, guides=guides), 3)
        assert np.corrcoef(result.ravel(), target.ravel())[0, 1] > 0.9


def test_a_map_that_joins_the_match_has_no_seams(smooth):
    height = tiled((9, 12), smooth.shape)

    def continued(**options):
        result = tl.arrange(smooth, (250, 250), **options).render(height, blend=False)
        return np.mean(result[9:, 12:] == result[:-9, :-12])

    assert continued(maps=[height]) > 0.95 > 0.8 > continued()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"tileable": "z"}, ValueError, "tileable is 'z'"),
        ({"tileable": 2}, TypeError, "tileable is 2"),
        ({"guides": np.zeros((64, 72))}, TypeError, "example_guide, target_guide"),
        ({"guides": (np.zeros((64, 72)), np.zeros((9, 9)))}, ValueError, r"\(9, 9\).*\(80, 80\)"),
        ({"guides": (np.zeros((9, 9)), np.zeros((80, 80)))}, ValueError, r"\(9, 9\).*\(64, 72\)"),
        ({"maps": [np.zeros((9, 9))]}, ValueError, r"maps\[0\] has shape \(9, 9\)"),
        ({"maps": [np.zeros((64, 72))], "method": "wavelet"}, ValueError, "cannot honour maps"),
    ],
)
def test_refusals(grey, options, error, message):
    with pytest.raises(error, match=message):
        tl.synthesize(grey, (80, 80), **options)
