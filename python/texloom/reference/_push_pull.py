"""Spreading a correction over a hole."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def push_pull(*, sums: Array, weights: Array) -> Array:
    """``(planes, H, W)`` weighted sums as values, mixed with their ever coarser means."""
    values, (height, width) = sums / np.maximum(weights, 1e-9), weights.shape
    if weights.size == 1:
        return np.asarray(values)
    both = np.pad([*sums, weights], [(0, 0), (0, height % 2), (0, width % 2)])
    both = both.reshape(len(both), -1, 2, both.shape[2] // 2, 2).sum((2, 4)) / 2
    coarse = push_pull(sums=both[:-1], weights=both[-1])
    for axis, length in ((1, height), (2, width)):
        near = np.arange(length) // 2
        far = near + np.arange(length) % 2 * 2 - 1
        coarse = 0.75 * coarse.take(near, axis) + 0.25 * coarse.take(far, axis, mode="clip")
    return np.asarray(coarse + 0.5 * np.minimum(weights, 1) * (values - coarse))
