"""What each piece of a hole is given: its sketch, its donors, and the far side of a tile."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from texloom.synthesis.auto.method import Auto

from ..helpers import assert_same, disc

Y, X = np.indices((160, 200))
HOLE = disc(Y.shape, 80, 100, 30)
TILE_HOLES = {
    "edge": (abs(Y - 80) < 30) & ((X < 14) | (X > 185)),
    "corner": np.roll(disc(Y.shape, 80, 100, 22), (80, 100), (0, 1)),
    "ring": abs(Y - 80) < 8,
    "frame": np.pad(np.zeros((148, 188), bool), 6, constant_values=True),
}


@pytest.fixture
def repairs(monkeypatch):
    """What the default method is asked to repair."""
    seen, repair = [], Auto.repair
    monkeypatch.setattr(Auto, "repair", lambda self, job: seen.append(job) or repair(self, job))
    return seen


@pytest.fixture
def photo():
    return (tl.samples.gravel()[:160, :200, None] * [1, 0.8, 0.6]).astype(np.uint8)


def test_a_small_sketch_says_which_ground_goes_where(photo):
    photo[:, :60] = tl.samples.grass()[:160, :60, None] * [0.4, 0.9, 0.3]
    sketch = np.broadcast_to(photo[:, :60].mean((0, 1)) / 255, (20, 25, 3))
    for rough, share in ((None, 0), (sketch, 1)):
        filled = tl.inpaint(photo, HOLE, sketch=rough)
        assert abs((filled[..., 1] > filled[..., 0])[HOLE].mean() - share) < 0.25
        assert_same(filled[~HOLE], photo[~HOLE])


@pytest.mark.parametrize("white", [np.uint8(255), np.uint16(65535), np.float32(1)])
@pytest.mark.parametrize("own", [np.uint8(51), np.uint16(13107), np.float16(0.2), 0.2])
@pytest.mark.parametrize(("channels", "shape"), [(3, (8, 10)), (1, (480, 600, 3))])
def test_a_sketch_takes_the_values_of_the_picture(repairs, photo, white, own, channels, shape):
    picture = (photo[..., :channels] / 255 * white).astype(white.dtype)
    tl.inpaint(picture, disc(Y.shape, 80, 100, 5), sketch=np.full(shape, own))
    ((sketch, around),) = ((each.sketch, each.atlas.pixels) for each in repairs)
    assert (sketch.shape, sketch.dtype) == (around.shape, around.dtype)
    assert np.allclose(sketch / white, 0.2, atol=1e-3)


@pytest.mark.parametrize("tileable", [False, True])
@pytest.mark.parametrize("step", [0.5, 1, 8])
def test_a_sketch_lies_smoothly_where_the_picture_does(repairs, step, tileable):
    y, x = (np.indices((int(160 / step), int(200 / step))) + 0.5) * step - 0.5
    hole = disc(Y.shape, 40, 150, 20)
    tl.inpaint(700.0 + Y + 3 * X, hole, sketch=700 + y + 3 * x, tileable=tileable)
    (repair,) = repairs
    assert np.allclose(repair.sketch[repair.wanted], repair.atlas.pixels[repair.wanted])


def test_daubs_say_nothing_beyond_themselves(repairs, photo):
    layer = np.zeros((40, 50, 4), np.uint8)
    assert_same(tl.inpaint(photo, HOLE, sketch=layer), tl.inpaint(photo, HOLE))
    layer[18:22, 20:30] = 200, 90, 40, 100
    tl.inpaint(photo, HOLE, sketch=layer)
    sketch = repairs[-1].sketch
    assert sketch.mask.shape == sketch.shape
    assert 0.95 < sketch.count() / (16 * 40 * 3) <= 1
    assert (sketch.compressed().reshape(-1, 3) == (200, 90, 40)).all()


@pytest.mark.parametrize(
    ("sketch", "method", "words"),
    [
        (np.zeros((50, 50)), "auto", "sketch has shape .* proportions"),
        (np.zeros((16, 20, 5)), "auto", "sketch has 5 channels"),
        (np.full((16, 20), np.inf), "auto", "sketch holds"),
        (np.zeros((16, 20)), "efros-leung", "efros-leung.* cannot honour sketch"),
    ],
)
def test_a_sketch_that_cannot_be_followed_is_refused(photo, sketch, method, words):
    with pytest.raises(ValueError, match=words):
        tl.inpaint(photo, HOLE, sketch=sketch, method=method)


@pytest.mark.parametrize("name", TILE_HOLES)
def test_a_retouched_tile_still_joins(name):
    noise = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=Y.shape), 2, mode="wrap")
    hole = TILE_HOLES[name]
    filled, twice = tl.inpaint(np.where(hole, np.nan, noise), hole, maps=[2 * noise], tileable=True)
    assert_same(filled[~hole], noise[~hole])
    assert np.allclose(twice, 2 * filled, atol=0.01)
    steps = np.r_[(filled[0] - filled[-1])[hole[0]], (filled[:, 0] - filled[:, -1])[hole[:, 0]]]
    assert abs(steps).mean() < 1.6 * abs(np.diff(noise)).mean()


@pytest.mark.parametrize("method", ["auto", "efros-leung"])
@pytest.mark.parametrize("axis", ["x", "y"])
def test_a_fill_sees_across_the_edge_that_joins(method, axis):
    strip = np.where((X > 150) & (abs(Y - 12) < 6), 200, 50).astype(np.uint8)[:48]
    hole = (X < 12)[:48] & (abs(Y - 12) < 6)[:48]
    # Only the far edge shows that the bright band goes on.
    strip, hole = (strip, hole) if axis == "x" else (strip.T, hole.T)
    edge = np.s_[8:16, 0] if axis == "x" else np.s_[0, 8:16]
    assert tl.inpaint(strip, hole, method=method, tileable=axis)[edge].mean() > 150
    assert tl.inpaint(strip, hole, method=method)[edge].mean() < 100


@pytest.mark.parametrize("name", ["ring", "frame"])
def test_efros_leung_fills_right_round_a_tile(name):
    tile = (np.indices((160, 200)).sum(0) % 8 * 30).astype(np.uint8)
    hole = TILE_HOLES[name]
    assert_same(tl.inpaint(tile * ~hole, hole, method="efros-leung", tileable=True), tile)


def test_each_speck_is_given_the_near_part_of_a_large_source_mask(repairs):
    wide = np.tile(tl.samples.gravel() // 4, (2, 6))
    wide[:, 768:] += 150
    hole = disc(wide.shape, 100, 100, 4) | disc(wide.shape, 100, 1400, 4)
    source = np.indices(wide.shape)[0] > 200
    filled = tl.inpaint(wide, hole, source_mask=source)
    assert abs(filled.astype(int) - wide)[hole].max() < 64
    assert [each.atlas.pixels[each.atlas.allowed].min() >= 150 for each in repairs] == [False, True]
    assert all(1 < each.atlas.allowed.sum() / each.hole.size < 2.5 for each in repairs)


def test_a_large_example_is_cropped_where_it_allows_most(repairs, photo):
    example, hole = np.tile(photo, (6, 6, 1)), disc(Y.shape, 80, 100, 4)
    allowed = disc(example.shape, 700, 900, 200) | disc(example.shape, 20, 20, 9)
    fills = [tl.inpaint(photo, hole, example=example, source_mask=allowed, seed=s) for s in (0, 0)]
    assert_same(*fills)
    assert 1.7 < repairs[0].atlas.allowed.sum() / repairs[0].hole.size < 2.5
    tl.inpaint(photo, hole, example=photo)
    assert repairs[-1].atlas.allowed.sum() == Y.size
