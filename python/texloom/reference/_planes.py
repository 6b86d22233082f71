"""Mixing channels into planes, and reducing them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def mix_planes(*, channels: Array, centres: Array, weights: Array) -> Array:
    """``(K, H, W)`` planes from ``(H, W, C)`` channels and ``(C, K)`` weights."""
    return np.asarray(np.einsum("yxc,ck->kyx", channels.astype(float) - centres, weights))


def box_means(*, planes: Array, factor: int) -> Array:
    """The means of the whole tiles of ``(K, H, W)`` planes."""
    count, rows, columns = len(planes), planes.shape[1] // factor, planes.shape[2] // factor
    whole = planes[:, : rows * factor, : columns * factor]
    return np.asarray(whole.reshape(count, rows, factor, columns, factor).mean((2, 4), float))
