"""The parts of a painted picture that its strokes' features depend on."""

import math

import numpy as np

from .._types import Array, Box, Mask
from ..images.regions import dilated, sites
from .auto.pixels.features import COARSEST, REACH
from .task import Swatch


def crops(swatch: Swatch) -> list[Swatch]:
    """One for each group of strokes, on the grid of the coarsest features. Each mark is in one."""
    from scipy import ndimage

    pixels, marks, thickness = swatch
    y, x = sites(marks if marks.ndim == 2 else marks.max(0))
    cells = np.zeros([math.ceil(n / COARSEST) for n in marks.shape[-2:]], bool)
    cells[y // COARSEST, x // COARSEST] = True
    groups, _ = ndimage.label(dilated(cells, REACH // COARSEST))
    # Groups whose boxes overlap are joined, so that no pixel is kept twice.
    while not groups[covered := _covered(groups)].all():
        groups, _ = ndimage.label(covered)
    boxes = [_in_pixels(box) for box in ndimage.find_objects(groups)]
    return [
        Swatch(pixels[..., *box, :].copy(), marks[..., *box].copy(), thickness) for box in boxes
    ]


def _covered(groups: Array) -> Mask:
    """The cells within the box of some group."""
    from scipy import ndimage

    covered = np.zeros(groups.shape, bool)
    for box in ndimage.find_objects(groups):
        covered[box] = True
    return covered


def _in_pixels(box: tuple[slice, ...]) -> Box:
    rows, columns = (slice(side.start * COARSEST, side.stop * COARSEST) for side in box)
    return rows, columns
