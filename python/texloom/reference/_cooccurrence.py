"""Co-occurrences and interaction energies."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def cooccurrence(image: Array, offsets: Array, levels: int) -> Array:
    """``(n, levels, levels)`` counts. A pixel whose value is ``levels`` is left out."""
    y, x = np.nonzero(image < levels)
    counts = np.zeros((len(offsets), levels + 1, levels + 1), np.uint32)
    for table, (dy, dx) in zip(counts, offsets, strict=True):
        inside = (
            (y + dy >= 0) & (y + dy < image.shape[0]) & (x + dx >= 0) & (x + dx < image.shape[1])
        )
        np.add.at(table, (image[y, x][inside], image[y[inside] + dy, x[inside] + dx]), 1)
    return counts[:, :levels, :levels]


def interaction_energies(image: Array, offsets: Array, reference: Array, published: bool) -> Array:
    """For each offset, how far its shares of pairs lie from those of ``reference``."""
    counts = cooccurrence(image, offsets, len(reference))
    pairs = counts.sum((1, 2), keepdims=True).astype(float)
    shares = counts / np.maximum(pairs, 1)
    terms = (
        pairs**2 * (shares - reference) * shares if published else pairs * (shares - reference) ** 2
    )
    return np.asarray(terms.sum((1, 2)))
