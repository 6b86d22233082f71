"""The length or surface of borders, by Crofton's formula.

Counting the sides of pixels makes a circle 27 % too long. Lines in all directions cross a border
in proportion to its size, so the crossings are counted along each direction of the grid.
"""

import itertools
import math

import numpy as np

from .._threads import side_by_side
from .._types import Array
from .class_map import ClassMap

# So many even directions are dealt to the nearest of the grid, which gives each its weight.
_DIRECTIONS = 20_000
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
# A border's size over its mean shadow on a line, and a surface's over that on a plane.
_SIZE_PER_SHADOW = {2: math.pi / 2, 3: 2.0}


def _even_directions(ndim: int) -> Array:
    """Unit vectors that cover half of the circle or the sphere evenly."""
    steps = np.arange(_DIRECTIONS) + 0.5
    if ndim == 2:
        angles = math.pi * steps / _DIRECTIONS
        return np.column_stack([np.sin(angles), np.cos(angles)])
    heights, angles = steps / _DIRECTIONS, _GOLDEN_ANGLE * steps
    radii = np.sqrt(1 - heights**2)
    return np.column_stack([heights, radii * np.sin(angles), radii * np.cos(angles)])


def _crossings(places: Array, step: Array, count: int) -> Array:
    """For each class, the pairs of pixels ``step`` apart that have it and another class."""
    first, second = (
        places[
            tuple(slice(max(s, 0), n + min(s, 0)) for s, n in zip(own, places.shape, strict=True))
        ]
        for own in (step, -step)
    )
    differ = first != second
    first, second = first[differ], second[differ]
    counted = (first > 0) & (second > 0)
    ends = np.concatenate([first[counted], second[counted]])
    return np.bincount(ends, minlength=count + 1)[1:]


def borders(classes: ClassMap, spacing: tuple[float, ...]) -> Array:
    """For each class, the size of its borders with the others. The frame and the mask are none."""
    places, ndim = classes.places, len(spacing)
    around = itertools.product((-1, 0, 1), repeat=ndim)
    steps = np.array([step for step in around if step > (0,) * ndim])
    vectors = steps * np.array(spacing)
    lengths = np.linalg.norm(vectors, axis=1)
    nearest = np.abs(_even_directions(ndim) @ (vectors.T / lengths)).argmax(1)
    weights = np.bincount(nearest, minlength=len(steps)) / _DIRECTIONS
    count = len(classes.labels)
    crossings = side_by_side(places.size, lambda step: _crossings(places, step, count), steps)
    # Each line along a step stands for this width, or area, of the shadow.
    widths = math.prod(spacing) / lengths
    return np.asarray(_SIZE_PER_SHADOW[ndim] * (weights * widths) @ np.array(crossings))
