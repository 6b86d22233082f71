"""Strokes as a person would paint them, drawn from a picture's true labels."""

from typing import Any

import numpy as np
from scipy import ndimage

from texloom._types import Array


def _depth(region: Array) -> Any:
    """How far each pixel lies inside `region`. The picture's frame is no border."""
    return ndimage.distance_transform_edt(np.pad(region, 1, "edge"))[1:-1, 1:-1]


def _pen(depth: Array, start: Array, wanted: float) -> list[Array]:
    """A path of up to 25 pixels each way, which keeps ``wanted`` pixels inside its region.

    It follows the middle of a thinner region, and ends before it would leave.
    """

    def miss(point: Array, headings: Array) -> Any:
        ahead = point[:, None] + 2.5 * np.array([np.sin(headings), np.cos(headings)])
        return np.abs(ndimage.map_coordinates(depth, ahead, order=1, mode="nearest") - wanted)

    corner = np.maximum(start - 2, 0)
    near = np.abs(depth[corner[0] : start[0] + 3, corner[1] : start[1] + 3] - wanted)
    start = corner + np.unravel_index(near.argmin(), near.shape)
    around, turns = np.linspace(0, np.pi, 12, endpoint=False), np.linspace(-0.6, 0.6, 7)
    first = around[(miss(start, around) + miss(start, around + np.pi)).argmin()]
    path = [start]
    for heading in (first, first + np.pi):
        point = start.astype(float)
        for _ in range(25):
            heading += turns[(miss(point, heading + turns) + 0.5 * np.abs(turns)).argmin()]
            point = point + np.array([np.sin(heading), np.cos(heading)])
            pixel = np.rint(point).astype(int)
            if (pixel < 0).any() or (pixel >= depth.shape).any() or not depth[tuple(pixel)]:
                break
            path.append(pixel)
    return path


def _brush(marks: Array, k: int, path: list[Array], depth: Array) -> None:
    """Three pixels wide where that stays clear of the class's border, and otherwise one."""
    for y, x in path:
        reach = int(depth[y, x] >= 2.5)
        marks[max(y - reach, 0) : y + reach + 1, max(x - reach, 0) : x + reach + 1] = k


def first_strokes(truth: Array) -> Array:
    """Six strokes a class: three anywhere in it, and three along its border or its thin parts."""
    rng, marks = np.random.default_rng(5), np.zeros(truth.shape, np.uint8)
    for k in np.unique(truth[truth > 0]):
        if np.mean(truth == k) >= 0.003:
            depth = _depth(truth == k)
            for sites in (np.argwhere(depth > 0), np.argwhere((depth > 0) & (depth <= 4))):
                for start in sites[rng.integers(len(sites), size=3)]:
                    _brush(marks, k, _pen(depth, start, max(depth[tuple(start)], 4)), depth)
    return marks


def corrected(marks: Array, truth: Array, labels: Array) -> Array:
    """``marks`` and a stroke along each of the five largest errors. Slivers count for little."""
    marks, errors = marks.copy(), []
    for k in np.unique(marks[marks > 0]):
        wrong = (truth == k) & (labels != k)
        regions, depth, inside = (
            ndimage.label(wrong, np.ones((3, 3)))[0],
            _depth(wrong),
            _depth(truth == k),
        )
        sizes = np.bincount(regions.ravel(), depth.ravel())
        errors += [
            (sizes[n], k, depth * (regions == n), inside)
            for n in np.argsort(-sizes, kind="stable")[:5]
            if sizes[n]
        ]
    for _, k, depth, inside in sorted(errors, key=lambda error: -error[0])[:5]:
        start = np.array(np.unravel_index(depth.argmax(), depth.shape))
        _brush(marks, k, _pen(depth, start, depth.max()), inside)
    return marks
