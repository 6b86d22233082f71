"""A photo of a wall with an irregular bond, straightened and grown into a tile."""

import numpy as np
import pytest
from skimage import data

import texloom as tl


@pytest.fixture(scope="module")
def wall():
    return tl.straighten(np.rot90(data.brick()))


def continuity(picture):
    """How much of the variance is that of whole rows. Broken courses lower it."""
    return picture.mean(1).var() / picture.var()


@pytest.mark.parametrize("side", [512, 529, 700])
def test_courses_run_right_round_a_tile(wall, side):
    tile = tl.synthesize(wall, (side, side), tileable=True)
    assert continuity(tile) > 0.8 * continuity(wall)
