import numpy as np
import pytest

import texloom as tl
from benches.quality.cases import periodic
from benches.quality.scores import lattice_error
from texloom.analysis.structure import interaction
from texloom.analysis.structure.placement import placement_grid, primary_offsets

from ..helpers import SHEARED, assert_same, on_every_machine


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
    texel = primary_offsets(tl.analyze(example))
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
