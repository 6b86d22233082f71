"""The Gaussian models of classes: their moments and their costs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def moments(*, sets: Sequence[Array]) -> tuple[Array, Array]:
    """The mean and the covariance, over n, of each ``(n, D)`` set."""
    means = np.array([samples.mean(0, dtype=float) for samples in sets])
    centred = [samples - mean for samples, mean in zip(sets, means, strict=True)]
    return means, np.array([rows.T @ rows / len(rows) for rows in centred])


def class_costs(
    *, samples: Array, means: Array, whiteners: Array, student: tuple[Array, float, float] | None
) -> Array:
    """``(n, K)`` squared Mahalanobis distances; or, with (volumes, freedom, cap), Student's costs."""
    white = (samples - means[:, None]) @ np.tril(whiteners).swapaxes(1, 2)
    distances: Array = np.square(white).sum(-1).T
    if student is None:
        return distances
    volumes, freedom, cap = student
    costs = np.log1p(distances / freedom) * (freedom + samples.shape[1]) / 2 + volumes
    return np.asarray(np.minimum(costs - costs.min(1, keepdims=True), cap))
