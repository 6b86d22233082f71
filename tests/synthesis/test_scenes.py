"""Holes in pictures that are more than one texture."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl

from ..helpers import disc, on_every_machine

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


def test_a_fill_is_as_crisp_as_what_it_replaces():
    ratios = []
    for photo in (EARTH, MEADOW, tl.samples.brick()[..., None]):
        hole = disc(Y.shape, 110, 140, 24)
        greys = (picture.mean(-1) for picture in (photo, tl.inpaint(photo, hole)))
        before, after = (np.abs(g - ndimage.gaussian_filter(g, 1.5))[hole].mean() for g in greys)
        ratios.append(after / before)
    assert np.mean(ratios) == pytest.approx(1, abs=0.1)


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
def test_the_rim_of_a_large_hole_in_a_soft_photo_is_no_line(dtype):
    photo = ndimage.zoom(tl.samples.gravel()[:128, :128], 6).astype(dtype)
    hole = disc(photo.shape, 380, 380, 150)
    result = tl.inpaint(photo, hole)
    steps, rim = np.abs(np.diff(result.astype(float))), np.diff(hole)
    assert steps[rim].mean() < 1.5 * np.abs(np.diff(photo.astype(float))).mean()
    np.testing.assert_array_equal(result[~hole], photo[~hole])
