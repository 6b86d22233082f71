"""Rendering a map of sources."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def render(*, example: Array, allowed: Array, sources: Array, radius: int) -> Array:
    """Each pixel as the tent-weighted mean of what its neighbours' patches would put there."""
    height, width = np.subtract(sources.shape, 2 * radius)
    ys, xs = np.divmod(sources.astype(int), example.shape[1])
    total, weights = np.zeros((height, width, example.shape[2])), np.zeros((height, width, 1))
    for dy, dx in np.ndindex(2 * radius + 1, 2 * radius + 1):
        near = np.s_[dy : dy + height, dx : dx + width]
        y, x = ys[near] + radius - dy, xs[near] + radius - dx
        inside = (y >= 0) & (y < len(allowed)) & (x >= 0) & (x < allowed.shape[1])
        tent = (radius + 1 - abs(dy - radius)) * (radius + 1 - abs(dx - radius))
        weight = (tent * (inside & allowed[y * inside, x * inside].astype(bool)))[..., None]
        total = total + weight * example[y * inside, x * inside].astype(float)
        weights = weights + weight
    return np.asarray(total / weights)
