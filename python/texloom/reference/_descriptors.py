"""Descriptors of texture, and the models of classes that are fitted to them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Array = NDArray[Any]


def blur(*, values: Array, taps: Array) -> Array:
    """Filter the first two axes, mirrored at their ends. ``taps`` runs from the centre outward."""
    whole, reach = np.concatenate([taps[:0:-1], taps]).astype(float), len(taps) - 1
    for axis in (0, 1):
        mirrored = values.take(np.pad(np.arange(values.shape[axis]), reach, "symmetric"), axis)
        values = sliding_window_view(mirrored, len(whole), axis) @ whole
    return values


def _box(values: Array, side: int) -> Array:
    return blur(values=values, taps=np.full(side // 2 + 1, 1 / side))


def _pooled(values: Array, side: int) -> Array:
    shape = (len(values) // side, side, values.shape[1] // side, side, -1)
    return np.asarray(values.reshape(shape).mean((1, 3)))


def describe(*, planes: Array, bands: Sequence[Array]) -> Array:
    """The descriptor of each 4x4 cell, from grey and colour planes and grey's complex bands."""
    (grey, *colours), moduli = planes.astype(float), [np.abs(level) for level in bands]
    coarse = [_box(m.repeat(n, 0).repeat(n, 1), n + 1) for m, n in ((moduli[2], 2), (moduli[3], 4))]
    energies = [_pooled(moduli[0], 2), moduli[1], *coarse]
    fine, broad = grey - _box(grey, 3), grey - _box(grey, 9)
    pixels = [
        np.log(np.abs(fine) + 0.02),
        np.log(np.abs(broad) + 0.02),
        grey,
        6 * np.tanh(broad / (2 * _box(np.abs(broad), 9) + 0.02)) ** 3,
        1.5 * np.clip(200 * broad, -1, 1),
        2 * np.clip(200 * fine, -1, 1),
    ]
    for colour in colours:
        pixels += [np.log(np.abs(colour - _box(colour, 5)) + 0.01), 4 * colour]
    logs = [np.log(energy / 2**level + 0.003) for level, energy in enumerate(energies)]
    return np.dstack([*logs, _pooled(np.dstack(pixels), 4)])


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
