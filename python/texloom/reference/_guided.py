"""The guided filter of He, Sun and Tang, on ever coarser cells."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._blur import blur
from ._pyramid import enlarge_planes, halve_planes

Array = NDArray[Any]


def guided_lines(
    *, costs: Array, grey: Array, taps: Array, edge: float, levels: int
) -> list[Array]:
    """``(K, 2, h, w)`` slopes and offsets of costs against grey, on cells of 1, 2, 4, ... pixels."""

    def in_windows(planes: Array) -> Array:
        return np.array([blur(values=plane, taps=taps) for plane in planes])

    grey = grey.astype(float)[None]
    moments, found = [grey, grey**2, costs, costs * grey], []
    for _ in range(levels):
        mean, square, cost, product = map(in_windows, moments)
        slopes = (product - cost * mean) / (square - mean**2 + edge)
        found.append(np.stack([in_windows(slopes), in_windows(cost - slopes * mean)], 1))
        moments = [halve_planes(planes=planes, taps=np.ones(1)) for planes in moments]
    return found


def smooth_votes(
    *, votes: Array, table: Array, grey: Array, taps: Array, edge: float, weights: Array
) -> Array:
    """``(K, H, W)``: the weighted sum of the votes' costs and of their lines on cells of 2, 4, ..."""
    costs = np.moveaxis(table[votes], -1, 0).astype(float)
    levels = guided_lines(costs=costs, grey=grey, taps=taps, edge=edge, levels=len(weights))
    total = weights[0] * costs
    for level in range(1, len(weights)):
        planes = levels[level].reshape(-1, *levels[level].shape[2:])
        for finer in levels[level - 1 :: -1]:
            planes = enlarge_planes(cells=planes, factor=2, shape=finer.shape[2:])
        total += weights[level] * (planes[::2] * grey + planes[1::2])
    return np.asarray(total)
