"""Taking no more samples than a model needs."""

import numpy as np

from ..._types import Array, Mask

# Fewer make covariances noisy, and more only cost time. Up to twice as many may be kept.
_MOST_SAMPLES = 6000


def thinned(samples: Array) -> Array:
    """Enough rows to fit a model. An odd step does not fall in with the rows of a picture."""
    return np.asarray(samples[:: len(samples) // _MOST_SAMPLES | 1])


def picked(cells: Array, mask: Mask) -> Array:
    """Enough of the ``(h, w, D)`` cells under ``mask`` to fit a model, as ``(n, D)``."""
    return cells.reshape(-1, cells.shape[-1]).take(thinned(np.flatnonzero(mask)), axis=0)
