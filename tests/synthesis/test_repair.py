import numpy as np
import pytest

import texloom as tl
from texloom.synthesis.pieces import by_thickness

from ..helpers import assert_same, disc, on_every_machine, tiled


@pytest.fixture(params=["auto", "efros-leung"])
def fill(request):
    return lambda *arguments, **options: tl.inpaint(*arguments, method=request.param, **options)


def holes(shape):
    ys, xs = np.indices(shape)
    return {
        "middle": disc(shape, 40, 50, 12),
        "corner": disc(shape, 0, 0, 15),
        "border": (xs > shape[1] - 6),
        "scratch": ys == xs,
        "specks": (ys % 19 == 3) & (xs % 23 == 5),
    }


@pytest.mark.parametrize("name", holes((9, 9)))
def test_a_periodic_pattern_is_restored_exactly(fill, name):
    truth, hole = tiled((7, 9), (90, 100)), holes((90, 100))[name]
    assert_same(fill(np.where(hole, 999, truth), hole), truth)


def test_only_the_hole_changes_and_what_was_in_it_has_no_say(fill, rgb):
    image, hole = rgb / np.float32(7), disc(rgb.shape, 30, 30, 9)
    result = on_every_machine(lambda: fill(image, hole))
    assert_same(result[~hole], image[~hole])
    assert_same(fill(np.where(hole[..., None], np.nan, image), hole), result)
    assert result[hole].std() > 0.5 * image.std()
    image[0, 0] = np.inf
    with pytest.raises(ValueError, match="image holds NaN or infinity"):
        fill(image, hole)


def test_every_form_of_mask_means_the_same(fill, grey):
    hole = disc(grey.shape, 30, 30, 6)
    white, black = hole * np.uint8(255), np.zeros_like(grey)
    forms = [
        hole.astype(int),
        hole / 2,
        white,
        np.dstack([white] * 3),
        np.dstack([white, white, white, black + 255]),
        np.dstack([black, black, black, white]),
        np.dstack([black + 255, white]),
    ]
    for mask in forms:
        assert_same(fill(grey, mask), fill(grey, hole))


def test_an_empty_mask_gives_a_copy(fill, grey):
    result = fill(grey, np.zeros_like(grey))
    assert_same(result, grey)
    assert not np.shares_memory(result, grey)


def test_impossible_masks_are_refused(fill, grey):
    hole = disc(grey.shape, 30, 30, 6)
    with pytest.raises(ValueError, match="mask covers the whole image"):
        fill(grey, np.ones_like(grey))
    with pytest.raises(ValueError, match="source_mask allows nothing"):
        fill(grey, hole, source_mask=hole)
    with pytest.raises(ValueError, match=r"\(72, 64\).*\(64, 72\)"):
        fill(grey, hole.T)


def test_sources_come_from_the_source_mask_or_the_example(fill, grey):
    image, hole = grey * np.uint16(1), disc(grey.shape, 20, 20, 6)
    image[:, 40:] += 1000
    assert fill(image, hole, source_mask=image >= 1000)[hole].min() >= 500
    assert fill(image, hole, example=grey + np.uint16(5000))[hole].min() >= 2500


def test_far_apart_holes_are_each_searched_in_their_own_surroundings(fill, monkeypatch):
    from texloom.synthesis import filling

    truth, areas = tiled((7, 9), (1500, 2000)), []
    hole = disc(truth.shape, 200, 300, 4) | disc(truth.shape, 1400, 1990, 5)
    original = filling.Repair
    monkeypatch.setattr(
        filling,
        "Repair",
        lambda layers, hole, *rest: areas.append(hole.size) or original(layers, hole, *rest),
    )
    assert_same(fill(np.where(hole, 0, truth), hole), truth)
    assert len(areas) == 2
    assert sum(areas) < truth.size / 10


def test_auto_fills_where_no_window_fits(grey):
    hole = np.indices(grey.shape).sum(0) % 2 == 0
    image = np.where(hole, 0, grey | 1)
    assert tl.inpaint(image, hole).min() > 0
    with pytest.raises(ValueError, match=r"11x11.*the masks leave no such square"):
        tl.inpaint(image, hole, method="efros-leung")


def test_scattered_holes_become_small_pieces_that_cover_them_once():
    y, x = np.ogrid[:1500, :1500]
    hole = (np.abs(y - x) < 2) | (y % 97 + x % 211 == 0) | disc((1500, 1500), 300, 900, 25)
    covered = np.zeros(hole.shape, int)
    for box, unknown, wanted in by_thickness(hole):
        assert_same(unknown, (hole & (covered == 0))[box])
        assert max(wanted.shape) < 400
        covered[box] += wanted
    assert_same(covered, hole.astype(int))


@pytest.mark.parametrize("shape", [(8, 700), (300, 420)])
def test_a_pattern_continues_across_the_pieces_of_a_long_hole(shape):
    truth, (y, x) = tiled((5, 7), shape), np.indices(shape)
    hole = (x > 60) & (np.abs(y - x / 2) < 9 if shape[0] > 8 else True)
    assert_same(tl.inpaint(np.where(hole, np.nan, truth), hole), truth.astype(float))


def test_a_hole_in_a_void_is_filled_from_known_pixels_that_are_far_and_scattered():
    photo, hole = np.full((200, 700), np.nan), np.zeros((200, 700), bool)
    photo[::2, :100:2] = np.random.default_rng(0).uniform(1, 2, (100, 50))
    hole[90:110, 600:620] = True
    found = tl.inpaint(photo, hole)[hole]
    assert np.all((found >= 1) & (found <= 2))


def test_nan_under_a_hole_of_most_of_the_picture_has_no_say():
    picture, hole = tl.samples.grass().astype(np.float32), np.ones((256, 256), bool)
    hole[100:145, 30:80] = False
    blanked = np.where(hole, np.float32("nan"), picture)
    np.testing.assert_array_equal(tl.inpaint(blanked, hole), tl.inpaint(picture, hole))


@pytest.mark.parametrize("spacing", [40, 12, 4, 2])
def test_scattered_voids_do_not_stop_a_picture_from_tiling(spacing):
    heights = tl.samples.gravel().astype(np.float32)
    heights[1::spacing, 1::spacing] = np.nan
    tile = tl.make_tileable(heights)
    assert not (np.isnan(tile) & ~np.isnan(heights)).any()
    assert (tile[-1] != heights[-1]).mean() > 0.5
