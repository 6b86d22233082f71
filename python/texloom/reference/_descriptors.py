"""Descriptors of texture."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._blur import blur

Array = NDArray[Any]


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
