"""From a map that flattens a picture to the warp that reads its largest flat rectangle."""

import numpy as np

from ..._types import Array, Shape
from ...images.warp import PointMap, Warp

# Points along each edge of the picture. With fewer, the rectangle can poke out between two.
_OUTLINE_POINTS = 400
# Newton's method starts from the nearest of so many points each way, and then needs few steps.
_START_POINTS = 40
_NEWTON_STEPS = 3


def spread(shape: tuple[int, ...], count: int) -> Array:
    """``(count * count, 2)`` points from edge to edge."""
    axes = (np.linspace(0, length - 1, count) for length in shape[:2])
    return np.dstack(np.meshgrid(*axes, indexing="ij")).reshape(-1, 2)


def jacobians(flatten: PointMap, points: Array) -> Array:
    """``(..., 2, 2)``: the change in the flat point for a pixel's step along each axis."""
    here = flatten(points)
    return np.stack([flatten(points + step) - here for step in np.eye(2)], axis=-1)


def _outline(shape: Shape) -> Array:
    along = np.linspace(0, 1, _OUTLINE_POINTS)
    edges = [np.c_[along, np.full_like(along, end)] for end in (0, 1)]
    around: Array = np.concatenate([*edges, *(edge[:, ::-1] for edge in edges)])
    return np.asarray(around * np.subtract(shape, 1))


def _largest_rectangle(outline: Array, middle: Array) -> tuple[Array, Array]:
    """The top left and bottom right of the largest upright one around ``middle``."""
    ys, xs = (outline - middle).T

    def reaches(half: Array) -> tuple[Array, Array, Array]:
        """Each distance from the middle row, and the room to the left and right up to it."""
        order = np.argsort(np.abs(ys[half]))
        across = xs[half][order]
        left, right = (np.where(side >= 0, side, np.ptp(xs)) for side in (-across, across))
        return np.abs(ys[half][order]), np.minimum.accumulate(left), np.minimum.accumulate(right)

    (up, upper_left, upper_right), (down, lower_left, lower_right) = map(reaches, (ys <= 0, ys > 0))
    # A point bounds the rectangles that pass it, and not the one that ends on it.
    up, down = up[1:], down[1:]
    left = np.minimum.outer(upper_left[:-1], lower_left[:-1])
    right = np.minimum.outer(upper_right[:-1], lower_right[:-1])
    areas = np.add.outer(up, down) * (left + right)
    i, j = np.unravel_index(areas.argmax(), areas.shape)
    return middle - (up[i], left[i, j]), middle + np.array([down[j], right[i, j]])


def cropped_warp(flatten: PointMap, shape: Shape) -> Warp:
    """``flatten`` takes pixels of a picture of ``shape`` to flat ones, and has no folds."""
    from scipy.spatial import KDTree

    middle = flatten(np.subtract(shape, 1) / 2)
    first, last = _largest_rectangle(flatten(_outline(shape)), middle)
    height, width = (last - first).astype(int) + 1
    starts = spread(shape, _START_POINTS)

    def source_of(sites: Array) -> Array:

        wanted = sites + first
        points: Array = starts[KDTree(flatten(starts)).query(wanted)[1]]
        for _ in range(_NEWTON_STEPS):
            errors = (wanted - flatten(points))[..., None]
            points += np.linalg.solve(jacobians(flatten, points), errors)[..., 0]
        return points

    return Warp.of((int(height), int(width)), source_of)
