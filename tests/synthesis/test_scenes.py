"""Holes in pictures that are more than one texture."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl

from ..helpers import disc, known_fault, on_every_machine

Y, X = np.indices((256, 256))
EARTH = (tl.samples.gravel()[..., None] * [0.9, 0.75, 0.5]).astype(np.uint8)
MEADOW = (tl.samples.grass()[..., None] * [0.4, 0.85, 0.25]).astype(np.uint8)
GRAIN = np.random.default_rng(3).normal(size=(256, 256, 1))
SKY = np.dstack([70 + 0.3 * Y, 120 + 0.25 * Y, 215 + 0.05 * Y]) + GRAIN

LANDS = {
    "level": Y > 120,
    "steep": Y > 120 + 0.7 * (X - 128),
    "hill": np.hypot(Y - 520, X - 128) < 400,
}


@pytest.mark.parametrize("column", [128, 250], ids=["middle", "border"])
@pytest.mark.parametrize("name", LANDS)
def test_an_edge_goes_on_through_a_hole(name, column):
    land = LANDS[name]
    hole = disc(land.shape, land[:, column].argmax(), column, 32)
    photo = np.where(land[..., None], MEADOW, SKY).astype(np.uint8)
    found = tl.inpaint(photo, hole)[..., 2] < 140
    assert np.mean((found != land)[hole]) < 0.05


def test_a_gradient_goes_on_through_a_hole():
    photo, hole = SKY.astype(np.uint8), disc(Y.shape, 128, 128, 40)
    error = ndimage.gaussian_filter(tl.inpaint(photo, hole) - SKY, (2, 2, 0))
    assert np.abs(error[hole]).max() < 3


@pytest.mark.parametrize("radius", [38, 39, 40])
def test_a_mask_on_an_objects_outline_leaves_no_tint(radius):
    cover = ndimage.gaussian_filter(disc(Y.shape, 120, 130, 40) * 1.0, 0.8)[..., None]
    photo = (EARTH * (1 - cover) + cover * [10, 40, 255]).astype(np.uint8)
    red, _, blue = tl.inpaint(photo, disc(Y.shape, 120, 130, radius))[
        disc(Y.shape, 120, 130, 36)
    ].mean(0)
    assert blue / red == pytest.approx(0.5 / 0.9, abs=0.03)


def test_an_example_keeps_its_colours_away_from_the_rim():
    filled = tl.inpaint(MEADOW, disc(Y.shape, 128, 128, 60), example=EARTH)
    middle = filled[disc(Y.shape, 128, 128, 35)].mean(0)
    assert middle / middle[0] == pytest.approx([1, 0.75 / 0.9, 0.5 / 0.9], abs=0.06)


@pytest.mark.parametrize(
    "photo",
    [
        known_fault(EARTH, "the fill keeps 88 % of the fine contrast"),
        MEADOW,
        tl.samples.brick()[..., None],
    ],
    ids=["earth", "meadow", "brick"],
)
def test_a_fill_is_as_crisp_as_what_it_replaces(photo):
    hole = disc(Y.shape, 110, 140, 24)
    greys = (picture.mean(-1) for picture in (photo, tl.inpaint(photo, hole)))
    before, after = (np.abs(g - ndimage.gaussian_filter(g, 1.5))[hole].mean() for g in greys)
    assert after / before == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("column", [500, 990], ids=["middle", "border"])
def test_an_edge_goes_on_through_a_hole_whose_guides_are_made_on_cells(column):
    y, x = np.indices((900, 1000))
    land, sky = y > 430 + 0.1 * (x - 500), ndimage.zoom(SKY, (4, 4, 1), order=1)[:900, :1000]
    meadow = np.tile(MEADOW, (4, 4, 1))[:900, :1000]
    photo, hole = (
        np.where(land[..., None], meadow, sky).astype(np.uint8),
        disc(y.shape, 450, column, 160),
    )
    found = on_every_machine(lambda: tl.inpaint(photo, hole))[..., 2] < 140
    assert np.mean((found != land)[hole]) < 0.05


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
@pytest.mark.parametrize("radius", [40, 150])
def test_the_rim_of_a_large_hole_in_a_soft_photo_is_no_line(dtype, radius):
    photo = ndimage.zoom(tl.samples.gravel()[:128, :128], 6).astype(dtype)
    hole = disc(photo.shape, 380, 380, radius)
    result = tl.inpaint(photo, hole)
    steps, rim = np.abs(np.diff(result.astype(float))), np.diff(hole)
    assert steps[rim].mean() < 1.5 * np.abs(np.diff(photo.astype(float))).mean()
    np.testing.assert_array_equal(result[~hole], photo[~hole])


def soft_photo():
    """From 0 to 1, with features so wide that a hole of 170 pixels has its rim closed."""
    values = ndimage.gaussian_filter(np.random.default_rng(0).random((400, 400, 3)), (8, 8, 0))
    return (values - values.min()) / np.ptp(values)


def step_at_the_rim(picture, hole):
    """The mean step across the rim of ``hole``."""
    steps = [np.abs(np.diff(picture, axis=axis))[np.diff(hole, axis=axis)] for axis in (0, 1)]
    return np.concatenate(steps).mean()


@pytest.mark.parametrize("turns", range(4), ids=["top", "left", "bottom", "right"])
@pytest.mark.parametrize("whole_side", [False, True])
def test_the_rim_of_a_hole_at_any_border_is_no_line(turns, whole_side):
    photo = soft_photo()
    hole = np.indices((400, 400))[0] < 130 if whole_side else disc(photo.shape, 0, 200, 150)
    photo, hole = np.rot90(photo, turns), np.rot90(hole, turns)
    # Left open, the rim has over four times the steps of the photo.
    assert step_at_the_rim(tl.inpaint(photo, hole), hole) < 2 * step_at_the_rim(photo, hole)


def test_the_rim_is_closed_among_the_largest_floats():
    photo, hole = 2 * soft_photo() - 1, disc((400, 400), 200, 200, 85)
    result = tl.inpaint(photo * 1.7e308, hole) / 1.7e308
    assert step_at_the_rim(result, hole) < 1.5 * step_at_the_rim(photo, hole)


def test_colour_under_transparency_has_no_say_in_the_tone_of_a_large_hole():
    photo = np.dstack([255 * soft_photo(), np.full((400, 400), 255)]).astype(np.uint8)
    hole, fills = disc(photo.shape, 200, 200, 85), []
    for hidden in ((0, 0, 0, 0), (255, 0, 255, 0)):
        photo[150:250, 270:330] = hidden
        fills.append(tl.inpaint(photo, hole, alpha=True)[hole])
    np.testing.assert_array_equal(*fills)


@pytest.mark.parametrize("least", [np.int64(-(2**63)), np.uint64(2**64 - 10**5 - 1)])
def test_integers_that_no_float_holds_are_copied_into_a_large_hole(least):
    photo = least + (10**5 * soft_photo()).astype(least.dtype)
    hole = disc(photo.shape, 200, 200, 85)
    fill = tl.inpaint(photo, hole)[hole]
    assert np.isin(fill, photo[~hole]).all()
    assert len(np.unique(fill)) > 1000


@pytest.mark.parametrize("place", [(200, 286), (200, 310)], ids=["on the rim", "near it"])
def test_an_extreme_pixel_of_a_map_does_not_tint_a_large_hole(place):
    photo, hole = soft_photo(), disc((400, 400), 200, 200, 85)
    heights = photo[..., 0].copy()
    _, usual = tl.inpaint(photo, hole, maps=[heights])
    heights[place] = -9999
    _, found = tl.inpaint(photo, hole, maps=[heights])
    assert np.mean(np.abs(found - usual)[hole] > 0.02) < 0.01


def test_rare_extreme_pixels_of_a_map_are_still_copied_with_the_picture():
    glow = EARTH[..., 0] / 255 + 1e4 * (np.random.default_rng(0).random(Y.shape) < 0.003)
    hole = disc(Y.shape, 128, 128, 40)
    _, found = tl.inpaint(EARTH, hole, maps=[glow])
    assert 0.001 < np.mean(found[hole] > 9000) < 0.006


@pytest.mark.parametrize("turns", range(4), ids=["top", "left", "bottom", "right"])
def test_a_drawn_pattern_goes_on_exactly_through_a_large_hole_at_any_border(turns):
    pattern = np.rot90(np.tile(EARTH[:20, :20], (20, 20, 1)), turns)
    hole = np.rot90(np.indices((400, 400))[0] < 130, turns)
    np.testing.assert_array_equal(tl.inpaint(pattern, hole), pattern)
