"""Tiles of which any may lie beside any other."""

import pickle
from itertools import combinations

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl

from ..helpers import assert_same, on_every_machine
from .test_patterns import assert_even_squares, floor

GRAVEL = tl.samples.gravel()


def noise(width, seed=0):
    field = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(300, 300)), width)
    return field / field.std()


def edges(tile):
    return np.concatenate([tile[0], tile[-1], tile[:, 0], tile[:, -1]])


def shared(one, other):
    return (one.coordinates() == other.coordinates()).all(2).mean()


@pytest.mark.parametrize("shape", [(512, 512), (200, 333)])
def test_tiles_meet_without_a_step_and_differ_inside(shape):
    layouts = tl.variations(GRAVEL, shape, 4)
    tiles = [layout.render(GRAVEL).astype(float) for layout in layouts]
    for pair in combinations(layouts, 2):
        assert shared(*pair) < 0.2
    for one, other in combinations(tiles, 2):
        assert one.shape == shape
        for axis in (0, 1):
            steps = np.abs(np.diff(np.concatenate([one, other], axis), axis=axis)).mean(1 - axis)
            assert steps[shape[axis] - 1] < 1.3 * steps.mean()


def test_every_map_has_the_same_edges_in_all_tiles():
    """Smooth heights need the most levelling, and show the least step."""
    height = np.rint(32768 + 6000 * noise(12)).astype(np.uint16)
    down, right = np.gradient(height / 500)
    normal = np.dstack([-right, down, np.ones_like(down)])
    normal = np.rint(127.5 + 127.5 * normal / np.linalg.norm(normal, axis=2, keepdims=True))
    colour = 0.5 + 0.1 * noise(1) + 0.1 * noise(20, 1)
    maps = [height, normal.astype(np.uint8)]
    first, *others = tl.variations(colour, (400, 400), 3, maps=maps)
    for picture in (colour, *maps):
        for other in others:
            assert_same(edges(other.render(picture)), edges(first.render(picture)))


@pytest.mark.parametrize("seed", range(3))
def test_heights_have_no_crease_where_two_tiles_meet(seed):
    height = np.rint(32768 + 6000 * noise(12)).astype(np.uint16)
    _, *later = tl.variations(height, (400, 400), 3, seed=seed)
    pair = np.hstack([layout.render(height) for layout in later])
    bends, usual = (np.abs(ndimage.laplace(each.astype(float)))[2:-2] for each in (pair, height))
    assert np.percentile(bends[:, 388:412], 99.5) < 1.5 * np.percentile(usual[:, 2:-2], 99.5)


def test_the_rim_holds_no_blemish():
    spots = np.zeros(GRAVEL.shape, bool)
    for y, x in [(60, 70), (120, 170), (190, 100)]:
        spots[y : y + 20, x : x + 20] = True
    example = np.where(spots, 250, GRAVEL // 2).astype(np.uint8)
    for seed in range(4):
        (layout,) = tl.variations(example, (512, 512), 1, seed=seed, even=False)
        assert not edges(layout.render(spots)).any()


@pytest.mark.parametrize("masked", [False, True])
def test_a_floor_runs_on_from_tile_to_tile(masked):
    example = floor((250, 290), 46)
    mask = np.ones(example.shape, bool)
    mask[100:140, 100:150] = not masked
    layouts = tl.variations(example, (400, 530), 4, source_mask=mask)
    a, b, c, d = (layout.render(example) for layout in layouts)
    assert_even_squares(np.block([[a, b], [c, d]]))
    assert all(layout.render(mask).all() for layout in layouts)
    assert len({layout.stretch for layout in layouts}) == 1
    assert max(shared(*pair) for pair in combinations(layouts, 2)) < 0.25


@pytest.mark.parametrize("turns", ["quarters", "any"])
def test_turned_tiles_fit_too(turns):
    grain = 0.5 + 0.1 * noise(1.5)
    one, other = tl.variations(grain, (300, 300), 2, turns=turns)
    assert_same(edges(one.render(grain)), edges(other.render(grain)))
    assert shared(one, other) < 0.2
    goes_right = np.diff(other.coordinates()[..., 2], axis=1) == 1
    assert goes_right.mean() < 0.7


def test_a_saved_tile_and_a_window_keep_the_rim(tmp_path):
    layout = tl.variations(GRAVEL, (256, 256), 2)[1]
    tile = layout.render(GRAVEL)
    layout.save(tmp_path / "tile.npz")
    assert_same(tl.SourceMap.load(tmp_path / "tile.npz").render(GRAVEL), tile)
    assert_same(pickle.loads(pickle.dumps(layout)).render(GRAVEL), tile)
    for window in (np.s_[:40, 200:], np.s_[100:120, 100:120], np.s_[253:, 1:2]):
        assert_same(layout.render(GRAVEL, window=window), tile[window])


def test_a_damaged_rim_is_refused(tmp_path):
    tl.variations(GRAVEL, (64, 64), 2)[1].save(tmp_path / "tile.npz")
    with np.load(tmp_path / "tile.npz") as entries:
        np.savez(tmp_path / "bad.npz", **{**entries, "rim_index": entries["rim_index"][1:]})
    with pytest.raises(ValueError, match="damaged"):
        tl.SourceMap.load(tmp_path / "bad.npz")


def test_more_tiles_begin_with_the_same_ones_on_every_machine():
    second = on_every_machine(lambda: tl.variations(GRAVEL, (96, 96), 2)[1].render(GRAVEL))
    assert_same(tl.variations(GRAVEL, (96, 96), 5)[1].render(GRAVEL), second)


@pytest.mark.parametrize("size", [(1, 1), (2, 3), (5, 200), (16, 16), (40, 25)])
@pytest.mark.parametrize("shape", [(32, 32), (33, 150)])
def test_small_examples_and_tiles(size, shape):
    example = GRAVEL[: size[0], : size[1]]
    one, other = (layout.render(example) for layout in tl.variations(example, shape, 2))
    assert one.shape == shape
    assert_same(edges(one), edges(other))


def test_progress_rises_to_the_end():
    reports = []
    tl.variations(GRAVEL, (128, 128), 3, progress=lambda done, total: reports.append(done / total))
    assert reports == sorted(reports)
    assert reports[0] < 0.5 < reports[-1] == 1


@pytest.mark.parametrize(
    ("shape", "count", "words"), [((31, 64), 2, "no room for a rim"), ((64, 64), 0, "count is 0")]
)
def test_bad_requests(shape, count, words):
    with pytest.raises(ValueError, match=words):
        tl.variations(GRAVEL, shape, count)
