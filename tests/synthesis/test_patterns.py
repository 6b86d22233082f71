"""Man-made patterns, which must not tear."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from benches.quality import pattern_scores as scores

from ..helpers import assert_same, on_every_machine


def stained(picture, amount=6, width=1.5):
    noise = ndimage.gaussian_filter(np.random.default_rng(3).normal(size=picture.shape), width)
    return (picture + amount * noise / noise.std()).clip(0, 255).astype(np.uint8)


def floor(shape, side):
    """Square tiles with thin, dark joints."""
    y, x = np.indices(shape)
    return stained(np.where((y % side < 3) | (x % side < 3), 30, 170))


def gaps(tile, axis):
    """The distances between the joints that run right round a repeated tile."""
    lines = np.tile((tile < 100).mean(1 - axis) > 0.97, 2)
    return np.diff(np.flatnonzero(lines[1:] & ~lines[:-1]))


def assert_even_squares(tile, tolerance=0.12):
    down, across = gaps(tile, 0), gaps(tile, 1)
    assert np.ptp(down) <= 2
    assert np.ptp(across) <= 2
    assert down.mean() / across.mean() == pytest.approx(1, abs=tolerance)


@pytest.mark.parametrize(
    ("shape", "side"), [((250, 290), 46), ((300, 340), 64), ((900, 1300), 170)]
)
def test_a_floor_of_broken_periods_is_tiled_in_even_squares(shape, side):
    tile = tl.make_tileable(floor(shape, side))
    assert tile.shape == shape
    assert_even_squares(tile)
    assert gaps(tile, 0).mean() == pytest.approx(side, rel=0.25)


@pytest.mark.parametrize("shape", [(128, 128), (512, 512), (200, 600)])
def test_a_floor_is_tiled_to_any_shape(shape):
    tile = tl.make_tileable(floor((250, 290), 46), shape=shape)
    assert tile.shape == shape
    assert min(gaps(tile, 0).size, gaps(tile, 1).size) >= 3
    assert_even_squares(tile)


@pytest.mark.parametrize("seed", range(3))
def test_a_grown_tile_has_even_squares_and_says_its_stretch(seed):
    example = floor((250, 290), 46)
    source_map = tl.arrange(example, (400, 530), tileable=True, seed=seed)
    tile = source_map.render(example)
    assert_even_squares(tile)
    measured = gaps(tile, 0).mean() / 46, gaps(tile, 1).mean() / 46
    assert source_map.stretch == pytest.approx(measured, abs=0.005)


def test_a_straight_pattern_is_grown_without_resampling_and_does_not_repeat_its_stains():
    example = floor((250, 290), 46)
    source_map = tl.arrange(example, (512, 512))
    assert not source_map.resampled
    grown = source_map.render(example)
    assert set(gaps(grown, 0)[:9]) == set(gaps(grown, 1)[:9]) == {46}
    assert scores.echo(example, grown, False) < 0.35


def test_stripes_that_differ_only_in_hue_keep_their_colours():
    y, x = np.indices((230, 230))
    palette = np.array([[200, 30, 30], [250, 250, 250], [30, 200, 30], [250, 250, 250]])
    tile = tl.make_tileable(stained(palette[(y + x) // 13 % 4], 2))
    repeated = np.tile(tile, (2, 2, 1)).astype(int)
    red, green = (repeated[..., a] - repeated[..., b] > 100 for a, b in ((0, 1), (1, 0)))
    assert not (ndimage.binary_dilation(red, iterations=4) & green).any()


def test_the_joints_of_planks_run_from_one_course_to_the_next(rng):
    planks = np.full((330, 360), 170.0)
    for top in range(0, 330, 36):
        planks[top : top + 2] = 40
        for left in rng.choice(np.arange(0, 358, 30), 3, replace=False) + rng.integers(20):
            planks[top : top + 36, left : left + 2] = 40
    dark = tl.synthesize(stained(planks), (600, 600)) < 100
    courses = np.flatnonzero(dark.mean(1) > 0.9)
    joints, _ = ndimage.label((dark & (dark.mean(1) < 0.9)[:, None])[courses[0] : courses[-1]])
    lengths = [rows.stop - rows.start for rows, _ in ndimage.find_objects(joints)]
    assert len(lengths) > 30
    assert np.mean(np.less(lengths, 32)) < 0.05


@pytest.mark.parametrize("shift", [0, 7])
def test_a_pattern_that_fits_keeps_its_middle(shift):
    example = np.roll(floor((240, 240), 40), (shift, shift), (0, 1))
    assert_same(tl.make_tileable(example)[70:-70, 70:-70], example[70:-70, 70:-70])


def test_without_stretch_nothing_is_resampled():
    example = floor((250, 290), 46)
    assert_same(tl.make_tileable(example, stretch=False)[70:-70, 70:-70], example[70:-70, 70:-70])
    source_map = tl.arrange(example, (400, 530), tileable=True, stretch=False)
    assert (source_map.stretch, source_map.resampled) == ((1, 1), False)
    with pytest.raises(ValueError, match="stretch=False resamples nothing"):
        tl.make_tileable(example, shape=(128, 128), stretch=False)
    with pytest.raises(ValueError, match="stretch is 'always'"):
        tl.make_tileable(example, stretch="always")


def test_one_axis_is_closed_and_the_other_keeps_its_scale():
    band = tl.make_tileable(floor((250, 290), 46), axes="x")
    assert np.ptp(gaps(band, 1)) <= 2
    assert set(gaps(band, 0)[:4]) == {46}


def test_a_random_texture_is_resized_only_when_asked():
    gravel = tl.samples.gravel()
    assert not tl.arrange(gravel, (300, 300), tileable=True).resampled
    tile = tl.make_tileable(gravel, shape=(128, 128)).astype(float)
    halved = gravel.reshape(128, 2, 128, 2).mean((1, 3))
    assert np.corrcoef(tile[32:96, 32:96].ravel(), halved[32:96, 32:96].ravel())[0, 1] > 0.97
    assert np.abs(tile[0] - tile[-1]).mean() < 1.3 * np.abs(np.diff(tile, axis=0)).mean()


@pytest.mark.parametrize("kind", ["uint16", "voids", "alpha", "labels"])
def test_other_kinds_of_picture_are_tiled_alike(kind):
    example = floor((250, 290), 46)
    voids = np.zeros(example.shape, bool)
    voids[100:112, 150:170] = True
    picture, to_bytes = {
        "uint16": (example * np.uint16(257), lambda tile: tile / 257),
        "voids": (np.where(voids, np.nan, example), np.asarray),
        "alpha": (np.dstack([example, np.uint8(255) * ~voids]), lambda tile: tile[..., 0]),
        "labels": (np.where(example < 100, 3, 200).astype(np.int32), np.asarray),
    }[kind]
    tile = on_every_machine(lambda: tl.make_tileable(picture))
    assert (tile.shape, tile.dtype) == (picture.shape, picture.dtype)
    assert_even_squares(to_bytes(tile))
    assert kind != "labels" or set(np.unique(tile)) == {3, 200}


@pytest.mark.parametrize("seed", range(3))
def test_a_floor_with_a_part_barred_is_still_a_pattern(seed):
    example = floor((250, 290), 46)
    mask = np.ones(example.shape, bool)
    mask[100:140, 100:150] = False
    tile = tl.synthesize(example, (400, 530), tileable=True, source_mask=mask, seed=seed)
    assert_even_squares(tile)


def square_tiles(stagger):
    y, x = np.indices((256, 256))
    joints = ((y + 1) % 128 < 2) | ((x + 1 + y // 128 * stagger) % 128 < 2)
    clouds = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=joints.shape), 3)
    return (230 - 70 * ndimage.gaussian_filter(1.0 * joints, 0.7) + 30 * clouds).astype(np.uint8)


def test_square_tiles_in_staggered_courses_take_no_quarter_turn():
    with pytest.warns(UserWarning, match="turned only by 180 degrees"):
        tl.arrange(square_tiles(64), (512, 512), turns="quarters", tileable=True)
