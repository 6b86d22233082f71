"""Planes on a grid of half the side, and back on a finer grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._blur import blur

Array = NDArray[Any]


def halve_planes(*, planes: Array, taps: Array) -> Array:
    """The means of the 2x2 cells of ``(K, H, W)``, filtered. The edge completes a cell that it cuts."""
    count, height, width = planes.shape
    whole = np.pad(planes.astype(float), [(0, 0), (0, height % 2), (0, width % 2)], "edge")
    means = whole.reshape(count, -1, 2, whole.shape[2] // 2, 2).mean((2, 4))
    return np.array([blur(values=plane, taps=taps) for plane in means])


def enlarge_planes(*, cells: Array, factor: int, shape: Sequence[int]) -> Array:
    """``(K, *shape)``: linear between the middles of ``(K, h, w)`` cells of ``factor`` pixels."""

    def weights(count: int, length: int) -> Array:
        middles = factor * (np.arange(count) + 0.5)
        return np.array([np.interp(np.arange(length) + 0.5, middles, own) for own in np.eye(count)])

    return np.asarray(
        weights(cells.shape[1], shape[0]).T @ cells @ weights(cells.shape[2], shape[1])
    )
