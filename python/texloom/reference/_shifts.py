"""The shifts that best continue the rim of a hole."""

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
