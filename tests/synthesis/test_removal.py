"""What each term of a fill's energy is there for."""

import numpy as np
import pytest

import texloom as tl
from texloom.synthesis.auto.hole.rim import polluted_width

from ..helpers import disc, known_fault

Y, X = np.indices((280, 320))


def grainy(values, amount=4):
    noise = np.random.default_rng(1).normal(0, amount, values.shape)
    return (values + noise).clip(0, 255).astype(np.uint8)


def test_a_pole_beside_the_hole_is_neither_cloned_nor_taken_for_its_outline():
    photo, hole = grainy(np.full(Y.shape, 90.0)), (abs(Y - 140) < 50) & (abs(X - 160) < 80)
    photo[194:230, 70:250] = 240
    assert polluted_width(photo[..., None], hole, ~hole) == 0
    assert np.mean(tl.inpaint(photo, hole)[hole] > 130) < 0.01


def test_a_round_glow_rises_on_into_the_hole():
    glow, hole = 60 + ((X - 170.0) ** 2 + (Y - 130) ** 2) / 300, disc(Y.shape, 150, 190, 55)
    glow[0, 0] = 0  # A fill stays within the range of its surroundings.
    assert np.abs(tl.inpaint(glow, hole) - glow)[hole].mean() < 1.5


CORNERS = [((37, 41), 0), ((52, 33), 3), ((29, 61), 2), ((45, 55), 0)]
# Where the rim beside the hole is plain wall, it says too little of the rows.
CORNERS += [known_fault(((48, 48), 1), "a twentieth is wrong")]


@pytest.mark.parametrize("case", CORNERS)
def test_windows_go_on_into_a_corner(case):
    (down, across), turns = case
    glass = np.rot90((Y % down > 0.45 * down) & (X % across > 0.45 * across), turns)
    hole = np.rot90((Y > 165) & (X > 190), turns)
    found = tl.inpaint(grainy(np.where(glass, 60, 180)), hole) < 120
    assert np.mean((found != glass)[hole]) < 0.02


def wrong_in_perspective(vanishing, column):
    """The share of a hole in a tiled floor that is of the wrong colour."""
    depth = 1 / (1 + Y / vanishing)
    tiles = (((X - 160) * depth + 400) % 34 > 8) & (Y * depth * 1.5 % 30 > 8)
    hole = (abs(Y - 140) < 52) & (abs(X - column) < 50)
    return np.mean(((tl.inpaint(grainy(np.where(tiles, 70, 190)), hole) < 130) != tiles)[hole])


def test_a_floor_in_perspective_keeps_its_rows():
    assert wrong_in_perspective(300, 110) < 0.1


def test_zooms_follow_a_steep_perspective_better_than_shifts_alone(monkeypatch):
    with_zooms = [wrong_in_perspective(200, column) for column in (90, 230)]
    monkeypatch.setattr("texloom.synthesis.auto.hole.start._MOST_ZOOMS", 0)
    without = [wrong_in_perspective(200, column) for column in (90, 230)]
    assert np.less(with_zooms, without).all(), (with_zooms, without)
