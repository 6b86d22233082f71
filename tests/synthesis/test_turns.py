"""Turned patches, and grain that follows a direction."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from texloom.synthesis.direction_fields import field_of
from texloom.synthesis.stretch_words import describe_stretch

SHAPE = (400, 400)
Y, X = np.indices(SHAPE) - 199.5
RINGS = np.arctan2(-Y, X) + np.pi / 2
OUTSIDE = np.hypot(Y, X) > 60


def noise(widths, shape=(200, 200), seed=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=shape), widths)
    return (128 + 30 * field / field.std()).clip(0, 255).astype(np.uint8)


def apart(one, other):
    return np.degrees(np.abs(np.angle(np.exp(2j * (one - other))))) / 2


def errors(picture, wanted):
    down, right = (ndimage.gaussian_filter(picture.astype(float), 1, o) for o in ((1, 0), (0, 1)))
    return apart(np.angle(ndimage.gaussian_filter(-((right - 1j * down) ** 2), 6)) / 2, wanted)


def quarters_used(layout):
    steps = np.diff(layout.coordinates()[..., 1:], axis=1)
    ways = [(0, 1), (1, 0), (0, -1), (-1, 0)]
    return [bool((steps == way).all(-1).mean() > 0.05) for way in ways]


@pytest.mark.parametrize(
    ("turns", "used"), [("none", [1, 0, 0, 0]), ("halves", [1, 0, 1, 0]), ("quarters", [1] * 4)]
)
def test_patches_take_the_turns_that_are_asked(turns, used):
    gravel = tl.samples.gravel()[:160, :200]
    layout = tl.arrange(gravel, (600, 600), turns=turns, even=False)
    assert quarters_used(layout) == used
    assert not layout.resampled
    _, y, x = np.moveaxis(layout.coordinates(), -1, 0)
    assert np.array_equal(layout.render(gravel, blend=False), gravel[y, x])


@pytest.mark.parametrize(
    "options", [{"turns": "quarters"}, {"turns": "any"}, {"direction": RINGS}], ids=range(3)
)
def test_turned_patches_keep_every_other_option(options, tmp_path):
    widths = (1, 8) if "direction" in options else 2
    examples = [noise(widths).astype(np.float32), noise(widths, (150, 230), 1).astype(np.float32)]
    mask = np.ones((200, 200), bool)
    mask[:40], examples[0][:40], examples[1][:20, :20] = False, 1e6, np.nan
    maps = [[noise(3, example.shape) for example in examples]]
    options = options | {"source_mask": [mask, None], "maps": maps, "tileable": True}
    layout = tl.arrange(examples, SHAPE, **options)
    layout.save(tmp_path / "layout.npz")
    grown = tl.SourceMap.load(tmp_path / "layout.npz").render(examples)
    assert np.array_equal(grown, tl.synthesize(examples, SHAPE, **options))
    assert grown.max() < 300
    assert set(np.unique(layout.coordinates()[..., 0])) == {0, 1}
    assert np.abs(grown[0] - grown[-1]).mean() < 2 * np.abs(np.diff(grown, axis=0)).mean(1).max()
    assert describe_stretch(layout) is None


def test_turned_patches_follow_guides():
    labels = np.indices((200, 200))[1] >= 100
    example = noise(2) // 2 + np.uint8(128) * labels
    target = ~OUTSIDE
    layout = tl.arrange(example, SHAPE, guides=(labels, target), turns="quarters")
    assert np.mean((layout.render(example) >= 128) == target) > 0.98
    assert sum(quarters_used(layout)) > 2


def test_a_grain_is_not_laid_across_itself():
    with pytest.warns(UserWarning, match="only by 180"):
        layout = tl.arrange(noise((1, 8)), (600, 600), turns="quarters")
    assert quarters_used(layout) == [1, 0, 1, 0]


def lined(height, width):
    y, x = np.indices((230, 250))
    return np.where((y % height < 4) | (x % width < 4), 20, noise(1, y.shape) // 2 + 128)


def lines_are_whole(picture):
    dark = picture < 80
    rows, columns = dark.mean(1) > 0.9, dark.mean(0) > 0.9
    return np.mean(dark == (rows[:, None] | columns)) > 0.99


def test_a_square_grid_takes_quarter_turns_in_step():
    layout = tl.arrange(lined(30, 30), (600, 600), turns="quarters")
    assert sum(quarters_used(layout)) == 4
    assert lines_are_whole(layout.render(lined(30, 30)))


def test_an_oblong_grid_takes_only_half_turns():
    with pytest.warns(UserWarning, match="only by 180"):
        layout = tl.arrange(lined(24, 44), (600, 600), turns="quarters")
    assert quarters_used(layout) == [1, 0, 1, 0]
    assert lines_are_whole(layout.render(lined(24, 44)))


def test_the_views_of_a_large_example_are_crops():
    example = noise(1, (1500, 2000))
    views = tl.arrange(example, SHAPE, turns="any")._arrangement.views
    assert sum(np.prod(view.warp.shape) for view in views) < example.size


@pytest.mark.parametrize("wanted", [RINGS, 0.5], ids=["rings", "one angle"])
def test_grain_follows_the_direction(wanted):
    grown = tl.synthesize(noise((8, 1)), SHAPE, direction=wanted)
    assert errors(grown, wanted)[OUTSIDE].mean() < 6


def test_the_examples_own_direction_is_found_at_each_place():
    example = np.hstack([noise((8, 1)), noise((1, 8))])
    assert errors(tl.synthesize(example, SHAPE, direction=1.0), 1.0).mean() < 6


def test_nan_leaves_the_grain_free():
    example = noise((1, 8))
    grown = tl.synthesize(example, SHAPE, direction=np.where(X < 0, 1.0, np.nan))
    assert errors(grown, 1.0)[:, :180].mean() < 6
    free = tl.synthesize(example, SHAPE, direction=np.nan)
    assert np.array_equal(free, tl.synthesize(example, SHAPE))


def test_an_example_without_grain_is_reported():
    with pytest.warns(UserWarning, match="no grain"):
        tl.synthesize(noise(1), SHAPE, direction=1.0)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"turns": "thirds"}, "turns"),
        ({"turns": "halves", "method": "wavelet-pixel"}, "'wavelet-pixel' cannot honour turns"),
        ({"direction": 0, "method": "gibbs"}, "'gibbs' cannot honour direction"),
        ({"direction": np.zeros((3, 3))}, "direction has shape"),
        ({"direction": np.inf}, "infinity"),
        ({"direction": 0, "guides": (None, X)}, "guides"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        tl.synthesize(noise(1), SHAPE, **options)


def test_a_flow_map_gives_its_angles():
    flow = 127.5 + 127 * np.dstack([np.cos(RINGS), np.sin(RINGS), 0 * X])
    flow[:, :40] = 128
    field = field_of(flow.astype(np.uint8), (800, 800))[::2, ::2]
    assert np.isnan(field[:, :35]).all()
    assert apart(field, RINGS)[OUTSIDE & (X > -150)].max() < 2


@pytest.mark.parametrize(
    ("paper", "ink"),
    [((255,), (0,)), ((255, 255, 255), (255, 0, 0)), ((0, 0, 0, 0), (0, 0, 0, 255))],
)
def test_drawn_lines_give_a_field_between_them(paper, ink):
    radii = np.hypot(Y, X)
    drawing = np.where((radii % 50 > 47)[..., None], ink, paper).astype(np.uint8)
    assert apart(field_of(drawing, SHAPE), RINGS)[OUTSIDE].mean() < 4


def test_a_blank_drawing_is_refused():
    with pytest.raises(ValueError, match="no lines"):
        field_of(np.full(SHAPE, 255, np.uint8), SHAPE)
