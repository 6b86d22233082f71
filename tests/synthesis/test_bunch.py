import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from benches.quality.cases import periodic
from benches.quality.scores import lattice_error
from texloom.analysis.structure import interaction
from texloom.analysis.structure.placement import placement_grid, primary_offsets

from ..helpers import SHEARED, assert_same, on_every_machine

OBLIQUE = [(9.4, -7.5), (9.2, 7.9)], [(17.4, 0.6), (-8.5, 20.5)], [(3.3, 12.6), (14.5, -2.4)]


def ring_of(example):
    return primary_offsets(tl.analyze(example), example[..., None])


def phases(periods, side):
    return np.moveaxis(np.indices((side, side)), 0, -1) @ np.linalg.inv(periods)


def net(turns):
    """Light threads on a dark ground, at ``(H, W, 2)`` places counted in periods."""
    return 40 + 180 * np.exp(-np.square((turns % 1 - 0.5) / 0.1)).max(-1)


def likeness(first, second):
    return np.corrcoef(first.ravel(), second.ravel())[0, 1]


def grown_by_map(example, side):
    return tl.synthesize(example, (side, side), method=tl.Bunch(grid="map"))


@pytest.mark.parametrize("texel", ["probable", "random"])
@pytest.mark.parametrize("periods", [SHEARED, [(2.3, 14.6)]])
def test_bunch_keeps_fractional_periods_across_a_large_output(rng, periods, texel):
    example = periodic(rng, periods, (128, 128), noise=0.3)
    result = on_every_machine(
        lambda: tl.synthesize(example, (500, 500), method=tl.Bunch(texel=texel))
    )
    # The pattern slips by less than a pixel in twenty periods.
    assert lattice_error(tl.analyze(result).lattice, periods) < 1 / 20
    # Two noisy copies correlate at 1 / 1.09, and rounding to whole pixels may cost a tenth more.
    assert np.corrcoef(result[:128, :128].ravel(), example.ravel())[0, 1] > 0.9 / 1.09


def test_the_most_probable_texel_drops_blemishes(rng):
    clean = np.tile(rng.integers(0, 200, (10, 12)), (12, 10))
    example = np.where(rng.random(clean.shape) < 0.1, 255, clean)
    assert_same(tl.synthesize(example, clean.shape, method="bunch"), clean)
    assert (tl.synthesize(example, clean.shape, method=tl.Bunch(texel="random")) == 255).any()


def test_a_drifting_lattice_keeps_its_motif_and_its_tone(rng):
    y, x = np.indices((128, 128))
    down, across = y + 4 * np.sin(x / 17), x + 4 * np.sin(y / 19)
    net = (down % 12 < 2.5) | (across % 12 < 2.5)
    example = np.where(net, rng.normal(200, 20, net.shape), rng.normal(40, 4, net.shape))
    assert len(tl.analyze(example).lattice) == 2
    threads = tl.synthesize(example, (240, 240), method="bunch") > 120
    # Threads half a pixel wider or thinner would change their share by this much.
    assert threads.mean() == pytest.approx(net.mean(), abs=0.065)


def test_the_grid_of_the_map_is_read_from_the_map(rng, monkeypatch):
    example = np.tile(rng.integers(0, 200, (10, 12)), (12, 10))
    method = tl.Bunch(grid="map")
    texel = ring_of(example)
    ring = {(dy, dx) for dy in (-10, 0, 10) for dx in (-12, 0, 12)} - {(0, 0)}
    assert set(map(tuple, texel.tolist())) == ring
    assert sorted(np.abs(placement_grid(texel)).tolist()) == [[0, 24], [20, 0]]
    assert_same(tl.synthesize(example, (240, 240), method=method), np.tile(example, (2, 2)))

    real = interaction.interaction_map
    monkeypatch.setattr(interaction, "interaction_map", lambda *arguments: 0 * real(*arguments))
    assert np.mean(tl.synthesize(example, example.shape, method=method) == example) < 0.1


def test_the_cell_around_a_hexagonal_texel_holds_four_cells_of_the_lattice():
    half = np.array([(0, 10), (9, 5), (9, -5)])
    sides = placement_grid(np.concatenate([half, -half]))
    steps = sides @ np.linalg.inv(half[:2])
    assert steps == pytest.approx(np.rint(steps))
    assert abs(np.linalg.det(steps)) == pytest.approx(4)


@pytest.mark.parametrize("periods", OBLIQUE)
def test_the_map_continues_a_net_of_fractional_oblique_periods(rng, periods):
    truth = net(phases(periods, 360))
    example = rng.normal(truth[:128, :128], 8)
    # The pattern slips by less than half a pixel in twenty periods.
    assert lattice_error(ring_of(example)[:2], periods) < 1 / 40
    assert likeness(grown_by_map(example, 360), truth) > 0.9


def test_a_few_clusters_give_periods_to_a_fraction_of_a_pixel(rng):
    periods = [(38.5, 6.4), (-4.6, 41.5)]
    assert lattice_error(ring_of(periodic(rng, periods, (128, 128), noise=0.3))[:2], periods) < 0.2


def test_clusters_where_light_meets_dark_are_no_periods(rng):
    periods = [(4.3, 18.6), (21.4, -3.7)]
    truth = np.cos(2 * np.pi * phases(periods, 256)).sum(-1)
    example = rng.normal(truth[:128, :128], 0.2)
    assert lattice_error(ring_of(example)[:2], periods) < 1 / 10
    assert likeness(grown_by_map(example, 256), truth) > 0.9


def test_the_map_finds_a_faint_direction_beside_a_strong_one(rng):
    periods = [(0, 14.6), (17.4, -2.2)]
    # Each row adds a pattern of its own, so pixels are far more alike along the rows.
    rows = np.concatenate([periodic(rng, periods[:1], (1, 128), noise=0) for _ in range(128)])
    example = periodic(rng, periods, (128, 128), noise=0.1) + 0.7 * rows
    assert lattice_error(ring_of(example)[:2], periods) < 1 / 10


def test_faint_echoes_in_a_random_texture_make_no_grid(rng):
    grain = ndimage.gaussian_filter(rng.normal(size=(256, 256)), 1)
    example = grain + 0.22 * (np.roll(grain, 15, 0) + np.roll(grain, 20, 1))
    assert {(15, 0), (0, 20)} <= set(map(tuple, tl.analyze(example).offsets.tolist()))
    assert not len(ring_of(example))


def test_whole_texels_vote_so_that_drifting_margins_do_not_erase_threads(rng):
    turns = phases(OBLIQUE[1], 128)
    y, x = np.indices((128, 128, 1))[:2] / 64 - 1
    example = rng.normal(net(turns + y * x / 2), 2)
    threads = grown_by_map(example, 256) > 130
    assert threads.mean() > 0.7 * np.mean(example > 130)


def test_the_cell_of_the_map_may_be_larger_than_the_example(rng):
    periods = [(52.4, 27.3), (-26.6, 53.5)]
    truth = net(phases(periods, 256))
    assert likeness(grown_by_map(rng.normal(truth[:128, :128], 8), 256), truth) > 0.9


@pytest.mark.parametrize("blur", [1, 2, 4, (1, 6)])
def test_the_map_finds_no_grid_in_blurred_noise(rng, blur):
    assert not len(ring_of(ndimage.gaussian_filter(rng.normal(size=(128, 128)), blur)))
