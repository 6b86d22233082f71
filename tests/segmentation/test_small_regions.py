"""Thin strokes on pictures like micrographs: small regions, and classes of several looks."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from texloom.segmentation.auto.pixels import marks

from ..helpers import on_every_machine

GRASS, GRAVEL = tl.samples.grass(), tl.samples.gravel()
Y, X = np.indices((256, 256))


def precipitates(seed, radius=5):
    """Bright, noisy discs on a textured ground, and strokes on a few of them and on the ground."""
    rng = np.random.default_rng(seed)
    centres = np.zeros(Y.shape, bool)
    centres[*(np.indices((8, 8)) * 32 + rng.integers(8, 24, (2, 8, 8)))] = True
    distances = ndimage.distance_transform_edt(~centres)
    discs = distances < radius
    picture = 0.3 * GRAVEL + 40 + 70 * ndimage.gaussian_filter(discs * 1.0, 0.8)
    strokes = np.zeros(Y.shape, np.uint8)
    strokes[(Y % 64 == 20) & (distances > radius + 2)] = 1
    strokes[(distances < radius - 1) & (Y < 32)] = 2
    return (picture + rng.normal(0, 8, Y.shape)).astype(np.uint8), strokes, discs


def overlap(a, b):
    return np.count_nonzero(a & b) / np.count_nonzero(a | b)


@pytest.mark.parametrize("radius", [4, 9])
def test_small_regions_have_their_true_area(radius):
    picture, strokes, discs = precipitates(0, radius)
    found = on_every_machine(lambda: tl.segment(picture, scribbles=strokes).labels) == 2
    assert found.mean() == pytest.approx(discs.mean(), rel=0.2)
    assert overlap(found, discs) > 0.75


def test_a_crack_is_found_in_a_direction_that_was_not_marked():
    across, down = np.abs(Y - 60) < 2, np.abs(X - 150 - 0.2 * Y) < 2
    picture = np.where(across | down, 0.15, 0.5) * GRAVEL + 90 * ~(across | down)
    strokes = np.zeros(Y.shape, np.uint8)
    strokes[59:62, 10:120], strokes[100:230:40, 10:130] = 2, 1
    found = tl.segment(picture.astype(np.uint8), scribbles=strokes).labels == 2
    assert found[down & (Y > 80)].mean() > 0.9
    assert found[~(across | down)].mean() < 0.03


def test_a_class_may_have_two_looks_on_either_side_of_another():
    shades = np.array([60, 120, 180, 120])[X // 16 % 4]
    picture = (shades + np.random.default_rng(0).normal(0, 15, Y.shape)).astype(np.uint8)
    truth = 1 + (shades == 120)
    strokes = np.where((np.abs(X % 16 - 7.5) < 6) & (Y % 64 < 3), truth, 0)
    assert np.mean(tl.segment(picture, scribbles=strokes).labels == truth) > 0.9


@pytest.mark.parametrize(("y", "x"), [(40, 330), (120, 400), (200, 460)])
def test_a_dot_holds_its_own_against_a_filled_area(y, x):
    picture = np.hstack([GRAVEL, GRASS])
    strokes = np.zeros(picture.shape, np.uint8)
    strokes[15:240, 15:235], strokes[y : y + 8, x : x + 8] = 1, 2
    assert np.mean(tl.segment(picture, scribbles=strokes).labels[:, 256:] == 2) > 0.8


def test_a_dot_on_one_small_region_does_not_erase_the_others():
    picture, strokes, discs = precipitates(0)
    strokes[:, 32:][strokes[:, 32:] == 2] = 0
    assert overlap(tl.segment(picture, scribbles=strokes).labels == 2, discs) > 0.75


@pytest.mark.parametrize("seed", range(3))
def test_cracks_three_pixels_wide_have_their_true_area(seed):
    rng = np.random.default_rng(seed)
    cracks = ((X + 14 * np.sin(Y / 30 + seed)) % 80 < 3) | ((Y + 9 * np.sin(X / 21)) % 96 < 3)
    shade = 1 - 0.5 * ndimage.gaussian_filter(cracks * 1.0, 0.7)
    picture = (shade * (100 + 0.3 * GRAVEL) + rng.normal(0, 5, Y.shape)).astype(np.uint8)
    strokes = np.zeros(Y.shape, np.uint8)
    strokes[(Y % 64 == 40) & ~ndimage.binary_dilation(cracks, iterations=3)] = 1
    strokes[ndimage.binary_erosion(cracks) & (Y > 20) & (Y < 70)] = 2
    found = tl.segment(picture, scribbles=strokes).labels == 2
    assert found.mean() == pytest.approx(cracks.mean(), rel=0.2)


def test_detail_sets_the_smallest_region():
    picture, strokes, discs = precipitates(1)
    segmenter = tl.train_segmenter(image=picture, scribbles=strokes)
    fine, coarse = (segmenter.segment(picture[::-1], detail=d).labels == 2 for d in (4, 40))
    assert overlap(fine, discs[::-1]) > 0.75
    assert not coarse.any()


@pytest.mark.parametrize(("gain", "offset"), [(0.8, 10), (1.2, -5)])
def test_small_regions_are_found_at_another_exposure(gain, offset):
    (picture, strokes, _), (other, _, discs) = precipitates(0), precipitates(1)
    segmenter = tl.train_segmenter(image=picture, scribbles=strokes)
    found = segmenter.segment((other * gain + offset).clip(0, 255).astype(np.uint8)).labels == 2
    assert overlap(found, discs) > 0.7


def test_tiles_leave_no_trace(monkeypatch):
    picture, strokes, _ = precipitates(0)
    segmenter, wide = tl.train_segmenter(image=picture, scribbles=strokes), np.tile(picture, (2, 3))
    whole = segmenter.segment(wide).labels
    monkeypatch.setattr(marks, "_TILE", 256)
    assert np.mean(segmenter.segment(wide).labels == whole) > 0.999


def test_a_large_picture_is_learnt_from_the_part_near_its_strokes(monkeypatch):
    picture, strokes, discs = (np.tile(part, (3, 3)) for part in precipitates(0))
    strokes[:256] = strokes[320:] = strokes[:, :300] = 0
    monkeypatch.setattr(marks, "_TILE", 256)
    found = on_every_machine(lambda: tl.segment(picture, scribbles=strokes).labels)
    assert overlap(found == 2, discs) > 0.75
