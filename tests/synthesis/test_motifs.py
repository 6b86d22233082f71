"""Motifs that repeat along one axis and fit less than twice across it."""

import numpy as np
import pytest
from scipy import ndimage

import texloom as tl
from benches.quality.cases import periodic
from benches.quality.scores import lattice_error

PLANK, CABLE = 36, (60, 170)


def grainy(rng, picture):
    grain = ndimage.gaussian_filter(rng.normal(0, 25, picture.shape), 0.7)
    return np.clip(ndimage.gaussian_filter(picture, 0.7) + grain, 0, 255).astype(np.uint8)


def herringbone(rng):
    """One spine, on row 85, of planks that each have their own tone. Its period is 2 PLANK."""
    y, x = np.indices((190, 280))
    u, v = (x + y - 85) / (2 * PLANK), (x - y + 85) / (2 * PLANK)
    rising = np.floor(u) > np.floor(v)
    plank = np.floor(np.where(rising, u, v)).astype(int)
    tones = rng.normal(160, 15, (2, 16))[rising.astype(int), plank]
    ends = np.where(rising, v, u) % 1
    joints = np.where(rising, u, v) % 1 < 0.05
    joints |= (np.floor(u) - np.floor(v) == 0) & (ends > 0.95)
    return grainy(rng, np.where(joints, 30, tones))


def cable(rng):
    """A bright braid on column 110 between two ribs, a little uneven as if made by hand."""
    wobble = ndimage.gaussian_filter(rng.normal(0, 40, (2, 230, 220)), (0, 15, 15))
    y, x = np.indices((230, 220)) + wobble
    turn = 2 * np.pi * y / CABLE[0]
    braid = np.exp(-(((x - 110 - 35 * np.sin(turn)) / 5) ** 2))
    rib = np.exp(-(((np.abs(x - 110) - CABLE[1] / 2) / 6) ** 2)) * (1.2 + np.sin(3 * turn))
    return grainy(rng, 110 + 120 * braid - 40 * rib)


def repeats(picture, shift):
    """The correlation of the picture's fine detail with itself at a (dy, dx) shift."""
    detail = ndimage.gaussian_laplace(picture.astype(float), 2)
    moved = detail[shift[0] :, shift[1] :]
    return np.corrcoef(moved.ravel(), detail[: len(moved), : moved.shape[1]].ravel())[0, 1]


def test_a_herringbone_has_one_period(rng):
    assert lattice_error(tl.analyze(herringbone(rng)).lattice, [(0, 2 * PLANK)]) < 0.5


def test_matching_margins_give_a_period_that_fits_less_than_twice(rng):
    found = tl.analyze(cable(rng)).lattice
    np.testing.assert_allclose(found, np.diag(CABLE), atol=2)


@pytest.mark.parametrize("across", [35, 40, 45, 50, 55, 60])
def test_a_lattice_that_fits_a_few_times_is_no_frieze(rng, across):
    periods = [(30, 0), (0, across)]
    found = tl.analyze(periodic(rng, periods, (130, 130), noise=0.5))
    assert lattice_error(found.lattice, periods) < 0.5


@pytest.mark.parametrize("tileable", [False, True])
def test_a_herringbone_keeps_its_rows(rng, tileable):
    grown = tl.synthesize(herringbone(rng), (600, 720), seed=0, tileable=tileable)
    down, across = (
        ndimage.gaussian_filter(grown.astype(float), 1, order) for order in [(1, 0), (0, 1)]
    )
    # In each row of the picture, nearly all the joints lean the same way.
    lean = down * across
    assert np.median(np.abs(lean.sum(1)) / np.abs(lean).sum(1)) > 0.8
    assert repeats(grown, (0, 2 * PLANK)) > 0.7


@pytest.mark.parametrize("tileable", [False, True])
@pytest.mark.parametrize("turned", [False, True])
def test_cables_stay_in_evenly_spaced_columns(rng, tileable, turned):
    turn = np.transpose if turned else np.asarray
    shape = (680, 600) if turned else (600, 680)
    grown = turn(tl.synthesize(turn(cable(rng)), shape, seed=0, tileable=tileable))
    assert repeats(grown, (CABLE[0], 0)) > 0.7
    # The dark rib of every column stays on its line from top to bottom, to within its own wobble.
    bands = grown.reshape(-1, CABLE[0], 4, CABLE[1]).mean(1)
    ribs = ndimage.gaussian_filter1d(bands, 3).argmin(-1)
    assert np.ptp(ribs) <= 6


@pytest.mark.parametrize("shape", [(1, 1), (40, 500), (500, 40), (221, 221), (90, 230)])
@pytest.mark.parametrize("tileable", [False, True])
def test_any_canvas_is_filled_from_inside_the_mask(rng, shape, tileable):
    example = np.pad(cable(rng).clip(1), 20)
    grown = tl.synthesize(example, shape, source_mask=example > 0, seed=0, tileable=tileable)
    assert grown.shape == shape
    assert grown.min() > 0
