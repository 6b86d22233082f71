"""Rendering a map of sources, and spreading a correction over a hole."""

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
