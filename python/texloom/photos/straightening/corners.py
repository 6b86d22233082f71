"""The warp that takes four corners to a rectangle."""

import numpy as np
from numpy.typing import ArrayLike

from ..._types import Array, Shape
from ...images.checks import as_numbers
from ...images.warp import Warp

# The focal length of a phone's main camera, in diagonals of the picture. It sets the aspect where
# the corners do not: too short a one squashes the receding side, and too long a one stretches it.
_USUAL_FOCAL_LENGTH = 0.65
_FOCAL_LENGTHS = np.geomspace(0.3, 6, 600)
# The cosine of a corner's angle that is worth a factor e in focal length. With less, a slip of the
# hand changes the aspect; with more, every lens is taken for the usual one.
_SKEW_TOLERANCE = 0.01
# A corner nearer than this many pixels to the line through its neighbours fixes no plane.
_LEAST_HEIGHT = 1.0
# Sides are stretched at most this much; more comes only from corners that were no rectangle.
_MOST_STRETCH = 8.0


def _ordered(corners: ArrayLike, shape: tuple[int, ...], name: str) -> Array:
    """``(4, 2)`` checked points, clockwise from the top left."""
    points = as_numbers(corners, name).astype(float)
    if points.shape != (4, 2):
        raise ValueError(f"{name} has shape {points.shape}; use four (y, x) points")
    for y, x in points:
        if not (-0.5 <= y <= shape[0] and -0.5 <= x <= shape[1]):
            raise ValueError(
                f"{name} has a point at x={x:g}, y={y:g}, outside the picture, which is "
                f"{shape[1]} wide and {shape[0]} high; use points within it"
            )
    points = points.clip(0, np.subtract(shape[:2], 1))
    points = points[np.argsort(np.arctan2(*(points - points.mean(0)).T))]
    before, after = np.roll(points, 1, 0), np.roll(points, -1, 0)
    chords, arms = after - before, points - before
    areas = chords[:, 0] * arms[:, 1] - chords[:, 1] * arms[:, 0]
    if (flat := areas <= _LEAST_HEIGHT * np.hypot(*chords.T)).any():
        y, x = points[flat.argmax()]
        raise ValueError(
            f"{name} has a point at x={x:g}, y={y:g} that is in line with two others or lies "
            "between them; use the four corners of a rectangle on the surface"
        )
    # The top is the side that, with its opposite, runs most nearly to the right.
    sides = after - points
    directions = sides - np.roll(sides, 2, 0)
    return np.roll(points, -int(np.argmax(directions[:, 1] / np.hypot(*directions.T))), 0)


def _homography(points: Array) -> Array:
    """The matrix that takes (down, across, 1) in the unit square to a multiple of (y, x, 1)."""
    top_left, top_right, bottom_right, bottom_left = np.c_[points, np.ones(4)]
    depths = np.linalg.solve(np.c_[bottom_left, top_right, -bottom_right], top_left)
    return np.column_stack(
        [depths[0] * bottom_left - top_left, depths[1] * top_right - top_left, top_left]
    )


def _aspect(points: Array, shape: tuple[int, ...]) -> float:
    """Width over height on the surface, for a camera aimed at the middle of the picture.

    The focal length is the one that makes the corners square (Zhang and He, Whiteboard scanning
    and image enhancement, 2007), drawn towards the usual one where they say little about it.
    """
    centred = (points - np.subtract(shape[:2], 1) / 2) / np.hypot(shape[0], shape[1])
    scales = np.c_[np.ones((len(_FOCAL_LENGTHS), 2)), _FOCAL_LENGTHS]
    down, across = (scales * side for side in _homography(centred).T[:2])
    heights, widths = np.linalg.norm(down, axis=1), np.linalg.norm(across, axis=1)
    skews = (down * across).sum(1) / (heights * widths)
    costs = (skews / _SKEW_TOLERANCE) ** 2 + np.log(_FOCAL_LENGTHS / _USUAL_FOCAL_LENGTH) ** 2
    best = costs.argmin()
    # If no lens makes them square the picture was cropped, and the best fit means nothing.
    if best in (0, len(costs) - 1):
        best = np.searchsorted(_FOCAL_LENGTHS, _USUAL_FOCAL_LENGTH)
    return float(widths[best] / heights[best])


def _size(points: Array, aspect: float) -> Shape:
    """The smallest of that aspect in which no pair of opposite sides shrinks on average."""
    top, right, bottom, left = np.hypot(*(np.roll(points, -1, 0) - points).T)
    seen = np.array([left + right, top + bottom]) / 2
    sides = np.maximum(seen, seen[::-1] * (1 / aspect, aspect))
    sides *= min(_MOST_STRETCH * (seen / sides).min(), 1)
    return max(round(sides[0]), 1) + 1, max(round(sides[1]), 1) + 1


def corner_warp(corners: ArrayLike, shape: tuple[int, ...], name: str = "corners") -> Warp:
    """The warp of a picture of ``shape`` whose result has its corner pixels at ``corners``."""
    points = _ordered(corners, shape, name)
    size, matrix = _size(points, _aspect(points, shape)), _homography(points)

    def source_of(sites: Array) -> Array:
        seen = (sites / np.subtract(size, 1)) @ matrix[:, :2].T + matrix[:, 2]
        return np.asarray(seen[..., :2] / seen[..., 2:])

    return Warp.of(size, source_of)
