"""Matching histograms by mean shift."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def shifted_matches(*, discs: Array, targets: Array, starts: Array, reach: int) -> Array:
    """The best coefficient that mean shift meets, for every start and target at once."""
    origins = starts[:, None].repeat(len(targets), 1).astype(int)
    low = np.maximum(origins - reach, 0)
    high = np.minimum(origins + reach, np.subtract(discs.shape[:2], 1))
    at, best = origins.astype(np.float32), np.zeros(origins.shape[:2], np.float32)
    for _ in range(20):
        y, x = np.moveaxis((at + 0.5).astype(int), -1, 0)
        sums = (discs[y, x].reshape(*best.shape, 3, 16) * targets[:, None]).sum(-1)
        best, step = np.maximum(best, sums[..., 0]), sums[..., 1:] / sums[..., :1]
        at = np.clip(at + step * (np.abs(step).max(-1, keepdims=True) >= 0.1), low, high).astype(
            np.float32
        )
    return best
