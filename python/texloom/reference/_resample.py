"""A picture read at places that a coarse grid of coordinates gives."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def _keys(distance: Array) -> Array:
    """The cubic convolution kernel of Keys (1981), with a = -1/2."""
    d = np.abs(distance)
    near, far = 1.5 * d**3 - 2.5 * d**2 + 1, -0.5 * d**3 + 2.5 * d**2 - 4 * d + 2
    return np.asarray(np.where(d < 1, near, far))


def _weights(places: Array, table: Array, length: int, wrap: bool) -> Array:
    """``(..., length)``: the say of each pixel of an axis at each place."""
    phases, taps = table.shape
    pixel, phase = np.divmod(np.floor(places * phases + 0.5).astype(int), phases)
    weights = table[phase]
    weights[..., taps // 2 - 1] += 1 - weights.sum(-1)
    padded = np.pad(np.arange(length), taps, "wrap" if wrap else "symmetric")
    sites = padded[pixel[..., None] + np.arange(taps) - (taps // 2 - 1) + taps]
    return np.asarray(np.einsum("...t,...tn->...n", weights, np.eye(length)[sites]))


def resample(
    *,
    image: Array,
    nodes: Array,
    step: int,
    limits: Array | None,
    shape: tuple[int, int],
    filters: tuple[Array, Array] | None = None,
    wrap: tuple[bool, bool] = (False, False),
) -> Array:
    """Unrounded samples of ``(H, W, C)`` within ``limits``, or without them the nearest.

    They are cubic, unless ``filters`` has a table of weights for each axis.
    """
    down, across = (
        np.maximum(1 - np.abs(np.arange(length)[:, None] / step - np.arange(count)), 0)
        for length, count in zip(shape, nodes.shape, strict=False)
    )
    last = np.subtract(image.shape[:2], 1)
    places = np.einsum("yi,xj,ijk->yxk", down, across, nodes, optimize=True)
    if filters is not None and limits is not None:
        places = places.clip(-0.5, last + 0.5)
        rows, columns = (
            _weights(places[..., axis], filters[axis], image.shape[axis], wrap[axis])
            for axis in (0, 1)
        )
        filtered = np.einsum("yxi,yxj,ijc->yxc", rows, columns, image, optimize=True)
        return np.asarray(np.clip(filtered, limits[0], limits[1]))
    places = places.clip(0, last)

    def read(sites: Array) -> Array:
        y, x = np.moveaxis(sites.astype(int).clip(0, last), -1, 0)
        return np.asarray(image[y, x])

    if limits is None:
        return read(np.floor(places + 0.5))
    taps = (np.floor(places) + offset for offset in product(range(-1, 3), repeat=2))
    total = sum(read(tap) * _keys(tap - places).prod(-1, keepdims=True) for tap in taps)
    return np.asarray(np.clip(total, limits[0], limits[1]))
