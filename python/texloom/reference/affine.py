"""Hsu's affine fit for one block, on whole spectra."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def _spectrum(block: Array) -> tuple[Array, Array]:
    """With the phase at the block's centre; and the (2, n) frequencies, in bins."""
    axis = np.fft.fftfreq(len(block), 1 / len(block))
    bins = np.array(np.meshgrid(axis, axis, indexing="ij")).reshape(2, -1)
    return np.fft.fft2(block).ravel() * np.exp(
        1j * np.pi * (1 - 1 / len(block)) * bins.sum(0)
    ), bins


def _centroids(block: Array) -> Array:
    spectrum, bins = _spectrum(block)
    count, weights = min(len(block), 32), np.abs(spectrum) * bins.any(0)
    sectors = np.floor(np.arctan2(*bins) / np.pi * count + 1e-9)
    least, pair = np.inf, np.eye(2)
    for start in range(count):
        turned, splits = (sectors - start) % (2 * count), np.arange(1, count - start)[:, None]
        masses = np.array([turned < splits, (turned >= splits) & (turned < count)]) * weights
        masses /= masses.sum(-1, keepdims=True) + 1e-30
        means = masses @ bins.T
        variances = (masses @ np.square(bins).sum(0) - np.square(means).sum(-1)).sum(0)
        if len(variances) and variances.min() < least:
            least, pair = variances.min(), means[:, variances.argmin()].T
    return pair


def fit_block(block: Array, prototype: Array) -> tuple[Array, Array, float]:
    """The matrix, shift and correlation of the best of the eight warps between two windowed blocks."""
    side, (target, bins) = len(block), _spectrum(block)
    ours, theirs, source = (
        _centroids(block),
        _centroids(prototype),
        _spectrum(prototype)[0].reshape(side, side),
    )
    found = []
    for order, signs in product(([0, 1], [1, 0]), product((1, -1), repeat=2)):
        transform = theirs @ np.linalg.pinv(ours[:, order] * signs)
        places, warped = transform @ bins, np.zeros(side**2, complex)
        for corner in product((0, 1), repeat=2):
            at = np.floor(places).astype(int) + np.array(corner)[:, None]
            weights = np.prod((1 - np.abs(places - at)) * (2 * np.abs(at) < side), axis=0)
            warped += weights * source[at[0] % side, at[1] % side]
        field = np.fft.ifft2((target * warped.conj()).reshape(side, side)).real * side**2
        fit = field.max() / (np.linalg.norm(target) * np.linalg.norm(warped) + 1e-30)
        found.append((np.linalg.pinv(transform).T, bins[:, field.argmax()], float(fit)))
    return max(found, key=lambda warp: warp[2])
