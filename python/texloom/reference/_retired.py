"""Twins of kernels that are gone. They stay because their names were released."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[Any]


def shift_costs(
    *,
    planes: Array,
    known: Array,
    rim: Array,
    sites: Array,
    reach: int,
    falloff: int,
    floor: float,
    per_site: float,
    unknown_share: float,
) -> Array:
    """``(sites, 2 * reach, 2 * reach)``: the cost of every shift, of which the kernel keeps the least."""
    values = np.where(known != 0, planes, np.nan).astype(float)
    padded = np.pad(values, [(0, 0), (reach, reach), (reach, reach)], constant_values=np.nan)
    around = sliding_window_view(padded, (2 * reach, 2 * reach), (1, 2))
    errors = np.square(around[:, *rim.T] - values[:, *rim.T, None, None]).sum(0)
    errors = np.where(
        np.isnan(errors), unknown_share * np.nanmean(errors, (1, 2), keepdims=True), errors
    )

    distances = np.linalg.norm(sites[:, None].astype(float) - rim, axis=-1) + 2
    weights = (distances.min(1, keepdims=True) / distances) ** falloff
    weights *= weights >= 1 / 256
    means = np.tensordot(weights / weights.sum(1, keepdims=True), errors, 1)
    lengths = np.hypot(*(np.indices((2 * reach, 2 * reach)) - reach))
    return np.where(
        np.isnan(around[0, *sites.T]), np.inf, (means + floor) * (1 + per_site * lengths)
    )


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
